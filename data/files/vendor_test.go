package files_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
)

type vendorFile struct {
	Kind       string
	Assets     []string
	Rows       int
	FirstDate  string `json:"first_date"`
	LastDate   string `json:"last_date"`
	ShouldWarn string `json:"should_warn"`
	MayRefuse  string `json:"may_refuse"`
	Values     map[string]vendorValues
}

type vendorValues struct {
	Count       int
	First, Last float64
	FirstDate   string `json:"first_date"`
	LastDate    string `json:"last_date"`
}

func TestVendorFiles(t *testing.T) {
	expected := reference.JSON[struct{ Files map[string]vendorFile }](t, "vendor-files/expected.json")
	if len(expected.Files) != 45 {
		t.Fatalf("%d files are listed, want 45", len(expected.Files))
	}
	for name, want := range expected.Files {
		t.Run(name, func(t *testing.T) {
			paths := []string{reference.Path(t, "vendor-files/"+name)}
			d, err := files.Read(paths, files.Options{})
			if err != nil && want.MayRefuse != "" && strings.Contains(err.Error(), want.MayRefuse) && strings.Contains(err.Error(), "--duplicates") {
				d, err = files.Read(paths, files.Options{Duplicates: "last"})
			}
			if err != nil {
				t.Fatal(err)
			}
			want.compare(t, d.Panel)
			warnings := slices.DeleteFunc(d.Warnings, func(text string) bool { return strings.HasPrefix(text, "there are no values for") })
			if (len(warnings) > 0) != (want.ShouldWarn != "") {
				t.Errorf("warnings %q, want %q", warnings, want.ShouldWarn)
			}
		})
	}
}

func (want vendorFile) compare(t *testing.T, p *data.Panel) {
	first := data.FormatDate(p.Dates[0])
	last := data.FormatDate(p.Dates[len(p.Dates)-1])
	if string(p.Kind) != want.Kind || len(p.Dates) != want.Rows || first != want.FirstDate || last != want.LastDate || !slices.Equal(p.Assets, want.Assets) {
		t.Fatalf("%s of %q, %d rows from %s to %s; want %s of %q, %d rows from %s to %s",
			p.Kind, p.Assets, len(p.Dates), first, last, want.Kind, want.Assets, want.Rows, want.FirstDate, want.LastDate)
	}
	for asset, name := range p.Assets {
		var got vendorValues
		for bar, value := range p.Column(asset) {
			if !math.IsNaN(value) {
				got.Last, got.LastDate = value, data.FormatDate(p.Dates[bar])
				got.Count++
				if got.Count == 1 {
					got.First, got.FirstDate = got.Last, got.LastDate
				}
			}
		}
		w := want.Values[name]
		near := approx.Rel(1e-9).Equal
		if got.Count != w.Count || got.FirstDate != w.FirstDate || got.LastDate != w.LastDate || !near(got.First, w.First) || !near(got.Last, w.Last) {
			t.Errorf("%s: %+v, want %+v", name, got, w)
		}
	}
}

// Plain files of real markets, crashes and thin trading included, must read as they are written and
// raise no alarm beyond the listed ones.
func TestCleanFiles(t *testing.T) {
	warned := map[string]string{
		"dmbp.csv": "percent", "lw2008-hedge.csv": "percent", "lw2008-mutual.csv": "percent", "rc-bac-jpm-returns.csv": "percent", "rv-spy.csv": "percent",
		"sp500-20.csv": "RRC jumps from 3.322 to 1.107", // a third, to the last digit
	}
	paths, err := filepath.Glob(filepath.Join(reference.Path(t, "data"), "*.csv"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no files", err)
	}
	for _, path := range append(paths, "../sample/prices.csv") {
		name := filepath.Base(path)
		t.Run(name, func(t *testing.T) {
			d, err := files.Read([]string{path}, files.Options{})
			if slices.Contains([]string{"rc-b3.csv", "rc-bac-jpm.csv", "rc-banks5.csv"}, name) {
				d, err = files.ReadTable(path, files.Options{})
			}
			if err != nil {
				t.Fatal(err)
			}
			if name == "sp500-20.csv" { // RRC stands still on 96% of the days of one year
				checkWarning(t, d.Warnings, "RRC is thinly traded")
				d.Warnings = d.Warnings[1:]
			}
			if want := warned[name]; len(d.Warnings) != min(len(want), 1) || want != "" && !strings.Contains(d.Warnings[0], want) {
				t.Errorf("warnings %q, want %q", d.Warnings, want)
			}
			if name == "prices.csv" || name == "ndx.csv" || name == "intraday-future-1min.csv" || warned[name] == "percent" {
				return
			}
			plain := reference.CSV(t, "data/"+name)
			if !slices.Equal(d.Panel.Assets, plain.Names) || !slices.Equal(d.Panel.Dates, plain.Dates) {
				t.Fatalf("assets %q on %d dates, want %q on %d", d.Panel.Assets, len(d.Panel.Dates), plain.Names, len(plain.Dates))
			}
			for asset, want := range plain.Columns {
				if !slices.EqualFunc(d.Panel.Column(asset), want, func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }) {
					t.Errorf("%s differs from what is written", plain.Names[asset])
				}
			}
		})
	}
}
