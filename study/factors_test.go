package study_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

// frenchFile lays out, as that library's monthly downloads are, the excess return of IDX and a rate of 0.3%.
func frenchFile() string {
	text := "This file was made for a test.\n\n,Mkt-RF,SMB,RF\n"
	for first := day("1991-01-01"); first.Year() < 1994; first = first.AddDate(0, 1, 0) {
		earned := indexLevel(first.AddDate(0, 1, -1))/indexLevel(first.AddDate(0, 0, -1)) - 1
		text += fmt.Sprintf("%s, %.10f, %.2f, 0.30\n", first.Format("200601"), 100*earned-0.3, float64(first.Month()*7%5)-2)
	}
	return text + "\n Annual Factors: January-December \n,Mkt-RF,SMB,RF\n  1991, 40.1, 2.2, 3.6\n"
}

func TestFactorsOfAStudy(t *testing.T) {
	const report = "[report]\nfactors = [\"Mkt-RF\", \"SMB\"]\n"
	monthEnds := indexFile(func(d time.Time) bool { return d.AddDate(0, 0, 1).Day() == 1 })
	write := func(data, rest string) string {
		return writeStudy(t, indexStudy(`benchmark = "IDX"`, data, rest), "index.csv", monthEnds, "ff.csv", frenchFile())
	}
	for rate, alpha := range map[string]float64{
		"": 12 * 0.003, "risk_free = 0": 12 * 0.003, "risk_free = \"RF\"\nrisk_free_file = \"ff.csv\"": 0,
		`risk_free = "RF"`: 0,
	} {
		o := runStudy(t, write("factor_returns = \"ff.csv\"\n"+rate, report), study.Options{})
		index := strategiesOf[struct {
			Factors struct {
				Alpha    float64
				Loadings map[string]float64
			}
		}](t, o)[1].Factors
		// A month that ends on a weekend leaves those days' interest to the next.
		approx.Check(t, "alpha", index.Alpha, alpha, 3e-3)
		approx.Check(t, "loading", index.Loadings["Mkt-RF"], 1, 1e-2)
		if o.warns(`risk_free = "RF"`) != (rate == "") {
			t.Errorf("with %q the warnings are %q", rate, o.Warnings)
		}
		checkRebuilds(t, o)
	}
	stock := strings.Replace(monthEnds, "IDX", "RF", 1)
	twice := indexStudy("", "factor_returns = \"ff.csv\"\nrisk_free = \"RF\"", "")
	for want, path := range map[string]string{
		"add risk_free_file": writeStudy(t, twice, "index.csv", stock, "ff.csv", frenchFile()),
		"add factor_returns": write("", report),
		`did you mean "SMB"`: write(`factor_returns = "ff.csv"`, strings.Replace(report, "SMB", "smb", 1)),
		"stands twice":       write(`factor_returns = "ff.csv"`, strings.Replace(report, "SMB", "Mkt-RF", 1)),
	} {
		if _, err := study.Load(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
