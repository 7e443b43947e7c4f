package cli

import (
	"strings"
	"testing"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/modeltest"
)

func TestInitSuitsALargeUniverse(t *testing.T) {
	h := modeltest.History(120, 700, 1)
	panel := data.NewPanel(data.Returns, h.Dates, h.Assets)
	for bar := range h.Dates {
		linalg.Gather(panel.Row(bar), h.Returns, bar)
	}
	d, err := newDraft(&files.Dataset{Panel: panel}, []string{"returns.csv"}, files.Options{}, "")
	if err != nil {
		t.Fatal(err)
	}
	text, err := d.text()
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`shrinkage = "single-index"`, "\nwindow = 350\n", "\nmin_history = 233 "} {
		if !strings.Contains(string(text), want) {
			t.Errorf("the study lacks %q:\n%s", want, text)
		}
	}
	if strings.Contains(string(text), "copula") {
		t.Errorf("the study suggests a copula:\n%s", text)
	}
}
