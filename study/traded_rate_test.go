package study_test

import (
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

// patchyWeeks has one Friday in two until September 2018, and then seven in eight.
func patchyWeeks(date time.Time) bool {
	_, week := date.ISOWeek()
	if date.Before(day("2018-09-01")) {
		return date.Weekday() == time.Friday && week%2 != 0
	}
	return date.Weekday() == time.Friday && week%8 != 0
}

func TestAnAuditPassesWhenTheBarsChangeTheirRate(t *testing.T) {
	lateCoin := func(date time.Time) bool { return date.Year() >= 2020 }
	fewerGaps := func(date time.Time) bool {
		_, week := date.ISOWeek()
		missing := date.Year() == 2018 && week%3 == 0 || date.Year() > 2018 && week%4 == 0
		return date.Weekday() == time.Friday && !missing
	}
	for name, p := range map[string]*data.Panel{
		"fewer gaps":  madeUp(1, data.Prices, fewerGaps, fewerGaps),
		"a late coin": madeUp(1, data.Prices, weekdays, weekdays, lateCoin),
	} {
		path := writeStudy(t, `data = { prices = "p.csv", risk_free = 0.03 }
			backtest = { start = 2019-01-01 }
			model.m = { type = "sample", window = 30 }
			strategy = [{ type = "mean-variance", aversion = 50, cash = true }]`, "p.csv", fileOf(t, p))
		s, err := study.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		audit, err := s.Check(t.Context(), 3, study.Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if len(audit.Findings) > 0 {
			t.Errorf("%s: %v", name, audit.Findings)
		}
	}
}

// A best-of waits for a year of returns, and so starts later at the higher rate of the traded bars.
func TestTheRateIsThatOfTheBarsFromTheStart(t *testing.T) {
	const text = `data = { prices = "p.csv" }
		backtest = { rebalance = "weekly" }
		sweep = { "costs.bps" = [0, 1] }
		strategy = [{ type = "best-of", parts = [{ type = "equal-weight" }, { type = "fixed", weights = { A = 1 } }] }]`
	p := madeUp(1, data.Prices, patchyWeeks, patchyWeeks)
	prices := fileOf(t, p)
	got := runOn(t, text, "p.csv", prices)
	start := day(got.rows(t, "weights.csv")[0][0])
	traded := p.Between(start, time.Time{}).DatesOf(0)
	years := traded[len(traded)-1].Sub(start).Hours() / 24 / 365.25
	approx.Rel(1e-12).Check(t, "the periods a year", got.PeriodsPerYear, float64(len(traded)-1)/years)

	dir := t.TempDir()
	if _, err := finishSweep(t, writeStudy(t, text, "p.csv", prices), dir, study.Options{}); err != nil {
		t.Fatal(err)
	}
	cell := sheet(t, dir, "sweep.csv")[0]
	approx.Rel(1e-12).Check(t, "the cell's Sharpe ratio", number(t, cell["sharpe"]), got.Strategies[0].Sharpe)
}
