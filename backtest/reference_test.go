package backtest_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
)

func referenceMarket(t *testing.T, name string) *data.Market {
	table := reference.CSV(t, strings.TrimPrefix(name, "shared/"))
	return &data.Market{Close: panelOn(table.Dates, table.Names, table.Columns...)}
}

// checkPath returns the largest relative difference from the dated values.
func checkPath(t *testing.T, r *backtest.Result, path map[string]float64, tolerance float64) (worst float64) {
	t.Helper()
	for text, want := range path {
		got := r.Tracks[0].Equity[slices.IndexFunc(r.Dates, day(text).Equal)]
		worst = max(worst, math.Abs(got/want-1))
		if !approx.Equal(got/want, 1, tolerance) {
			t.Errorf("equity on %s = %.12g, want %.12g", text, got, want)
		}
	}
	return worst
}

// peerSchedules are the schedules by their names in the files.
var peerSchedules = map[string]backtest.Schedule{
	"months": {Every: data.Monthly}, "quarters": {Every: data.Quarterly}, "never": {Once: true},
}

func TestSampleAgreesWithPandas(t *testing.T) {
	cases := reference.Committed[struct {
		Cases []struct {
			On         string  `json:"rebalance_on"`
			Rate       float64 `json:"commission_rate"`
			Rebalances int
			Path       map[string]float64
		}
	}](t, "sample-ledger.json").Cases
	if len(cases) != 6 {
		t.Fatalf("%d cases, want 6", len(cases))
	}
	table := reference.Parse(t, sample.CSV())
	m := &data.Market{Close: panelOn(table.Dates, table.Names, table.Columns...)}
	for _, c := range cases {
		config := backtest.Config{Capital: 1, Schedule: peerSchedules[c.On], Lag: new(0), AtOnce: true}
		config.Terms.Cost = accounting.Proportional{Rate: c.Rate}
		r := run(t, m, config, equalWeight)
		t.Logf("%s at %g: largest difference %.1e", c.On, c.Rate, checkPath(t, r, c.Path, 1e-12))
		if got := len(r.Tracks[0].Decisions) - 1; got != c.Rebalances {
			t.Errorf("%s: %d rebalances, want %d", c.On, got, c.Rebalances)
		}
	}
}

func TestAgreesWithPerformanceAnalytics(t *testing.T) {
	file := reference.JSON[struct {
		Cases []struct {
			On           string `json:"rebalance_on"`
			Rebalances   int
			Path         map[string]float64
			Turnover     float64   `json:"total_turnover"`
			FinalWeights []float64 `json:"final_weights"`
		}
	}](t, "reference/rebalance.json")
	m := referenceMarket(t, "data/etfdata.csv")
	for _, c := range file.Cases {
		t.Run(c.On, func(t *testing.T) {
			r := run(t, m, backtest.Config{Capital: 1, Schedule: peerSchedules[c.On], Lag: new(0), AtOnce: true}, equalWeight)
			track := r.Tracks[0]
			t.Logf("largest difference %.1e", checkPath(t, r, c.Path, 1e-10))
			if got := len(track.Decisions) - 1; got != c.Rebalances {
				t.Errorf("%d rebalances, want %d", got, c.Rebalances)
			}
			near(t, "turnover", []float64{sum(track.Turnover)}, c.Turnover)
			near(t, "final weights", track.Weights[len(track.Weights)-len(r.Assets):], c.FinalWeights...)
		})
	}
}

func TestAgreesWithBT(t *testing.T) {
	file := reference.JSON[struct {
		Cases []struct {
			Name, Data string
			Rate       float64 `json:"commission_rate"`
			Whole      bool    `json:"whole_shares"`
			Rebalances int
			FinalDate  string  `json:"final_date"`
			FinalValue float64 `json:"final_value"`
			Values     map[string]float64
		}
	}](t, "reference/engine.json")
	for _, c := range file.Cases {
		t.Run(c.Name, func(t *testing.T) {
			m := referenceMarket(t, c.Data)
			listed := []time.Time{m.Close.Dates[0]}
			for _, bar := range data.PeriodStarts(m.Close.Dates, data.Monthly) {
				listed = append(listed, m.Close.Dates[bar])
			}
			config := backtest.Config{Schedule: backtest.Schedule{Dates: listed}, Lag: new(0)}
			config.Terms.Cost = accounting.Proportional{Rate: c.Rate}
			if c.Whole {
				config.Terms.Lot.All = 1
			}
			tolerance := 1e-9
			if c.Rate > 0 {
				tolerance = 1e-4 // bt pays each commission out of that order's own budget
			}
			if c.Whole {
				// On 1998-01-02 a target is exactly 38,231 shares, and bt's floating point buys 38,230.
				tolerance = max(tolerance, 1e-7)
			}
			r := run(t, m, config, equalWeight)
			c.Values[c.FinalDate] = c.FinalValue
			t.Logf("largest difference %.1e", checkPath(t, r, c.Values, tolerance))
			if got := len(r.Tracks[0].Decisions); got != c.Rebalances {
				t.Errorf("%d rebalances, want %d", got, c.Rebalances)
			}
		})
	}
}
