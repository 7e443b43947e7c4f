package store

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func days(n int) (dates []time.Time) {
	for day := range n {
		dates = append(dates, time.Date(2020, 1, 1+day, 0, 0, 0, 0, time.UTC))
	}
	return dates
}

func TestUnevenCalendarsMeetOnTheirSharedDates(t *testing.T) {
	all := days(8)
	var c Calendar
	c.Add(all, all[1], 1, 1)
	c.Add([]time.Time{all[0], all[2], all[4], all[6]}, all[0], 1, 1)
	p, err := c.Period()
	if err != nil || !slices.Equal(p.Dates, []time.Time{all[2], all[4], all[6]}) || p.Start != all[2] {
		t.Fatalf("%+v, %v", p, err)
	}
	o, err := p.Measure(&backtest.Result{Offset: 3, Capital: 1, PeriodsPerYear: 360, Tracks: []backtest.Track{{
		Returns: []float64{0.1, 0.2, 0.5, 9}, Equity: []float64{1, 1.1, 1.32, 1.98, 19.8},
		Turnover: make([]float64, 5), Statements: slices.Repeat([]accounting.Statement{{Costs: 1}}, 5),
	}}}, all, nil, nil)
	if err != nil || o.Returns[0] != 0.1 || !approx.Equal(o.Returns[1], 0.8, 1e-15) || o.FinalValue != 1.98 ||
		o.TotalCosts != 4 || o.PeriodsPerYear != 180 {
		t.Errorf("%+v, %v", o, err)
	}
	c.Add(all[:3], all[0], 1, 1)
	if _, err := c.Period(); err == nil || !strings.Contains(err.Error(), "no period in common") {
		t.Error(err)
	}
}

func TestAnotherBuildOrKernelIsNeverMixedIn(t *testing.T) {
	planOf := func(id Identity) *Plan {
		return &Plan{Identity: id, Axes: grid.Axes{{Key: "seed", Values: []string{"1"}}}, Strategies: []string{"a"},
			Period: Period{Dates: days(3)}}
	}
	for want, other := range map[string]Identity{"build": {Build: "b"}, "kernel path": {Kernel: "portable"}} {
		dir := t.TempDir()
		store, err := Open(dir, planOf(Identity{}), Claim{Shard: 1, Shards: 2})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Open(dir, planOf(other), Claim{Shard: 2, Shards: 2}); err == nil || !strings.HasPrefix(err.Error(), "the "+want) {
			t.Errorf("another %s: %v", want, err)
		}
		stranger := &Store{Dir: dir, stamp: other.stamp()}
		if err := stranger.Put(0, Cell{Failure: "x"}); err != nil {
			t.Fatal(err)
		}
		if _, err := store.Get(0); err == nil || !strings.Contains(err.Error(), "000001.cell comes from another") {
			t.Errorf("a cell of another %s: %v", want, err)
		}
		store.Close()
	}
}
