package reports_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/study"
)

// flawedStudy writes a study of 60 assets. Of each ten, one has a split, one goes stale and one ends early.
func flawedStudy(t *testing.T, rest string) string {
	const assets, bars = 60, 500
	random := rand.New(rand.NewPCG(2, 3))
	levels := slices.Repeat([]float64{100}, assets)
	var prices strings.Builder
	prices.WriteString("date")
	for i := range assets {
		fmt.Fprintf(&prices, ",S%d", i)
	}
	for bar := range bars {
		prices.WriteString("\n" + time.Date(2001, 1, 1+bar, 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
		for i := range levels {
			switch {
			case i%10 == 0 && bar == 200:
				levels[i] /= 2
			case i%10 != 1 || bar < 300 || bar > 330:
				levels[i] *= math.Exp(0.01 * random.NormFloat64())
			}
			prices.WriteString(",")
			missing := i%10 == 2 && bar >= 400 || i == 3 && bar == 150
			if !missing {
				fmt.Fprintf(&prices, "%.4f", levels[i])
			}
		}
	}
	dir := t.TempDir()
	for name, text := range map[string]string{"prices.csv": prices.String() + "\n", "study.toml": `
		data.prices = "prices.csv"
		backtest.lag = 0
		model.m = { type = "sample", window = 100 }
		strategy = [{ type = "equal-weight" }, { type = "min-risk" }, { name = "A <long> name & more", type = "risk-parity" }]
		` + rest} {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	return filepath.Join(dir, "study.toml")
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// The warnings come from their real sources, so a change in their words fails here.
func TestManyWarningsInABrowser(t *testing.T) {
	s, err := study.Load(flawedStudy(t, ""))
	check(t, err)
	run, err := s.Run(t.Context(), study.Options{})
	check(t, err)
	var page strings.Builder
	check(t, run.WriteHTML(&page))
	if warnings := run.Warnings(); len(warnings) < 20 || !strings.Contains(warnings[len(warnings)-1], "ends early") {
		t.Errorf("the warnings are %q", warnings)
	}
	lines := reports.CheckInBrowser(t, page.String(), ".notices li:not(.alike), .notices summary")
	wants := []string{"Lag 0", "as at a split or a bad value: 6 assets", "forced sales", "Stale prices: 6 assets",
		`model "m"`, `model "normal on EWMA(0.94)"`, "Series that end early: 6 assets"}
	if !slices.EqualFunc(lines, wants, strings.Contains) {
		t.Errorf("the page shows %q", lines)
	}
}

func TestAResampledSweepInABrowser(t *testing.T) {
	for _, table := range []string{
		`{ resample = { draws = 8, assets = 6, years = 0.5 }, "costs.bps" = [0, 50] }`,
		`{ resample = { draws = 8, assets = 6 } }`,
	} {
		sweep, err := study.LoadSweep(t.Context(), flawedStudy(t, "sweep = "+table), study.Options{})
		check(t, err)
		dir := t.TempDir()
		check(t, sweep.Run(t.Context(), dir, study.SweepOptions{}))
		_, err = sweep.Merge(t.Context(), dir, study.Options{})
		check(t, err)
		page, err := os.ReadFile(filepath.Join(dir, "report.html"))
		check(t, err)
		names := reports.CheckInBrowser(t, string(page), "#table-wins tbody th")
		if len(names) != sweep.Cells()/4 || !slices.Contains(names, "A <long> name & more") {
			t.Errorf("the table of wins has %q", names)
		}
	}
}
