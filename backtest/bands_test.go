package backtest_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

// flat has one asset whose price is always 1, on weekdays from Monday 1 January 2024.
func flat(bars int) *data.Market { return market(slices.Repeat([]float64{1}, bars)) }

func TestTheNthBarOfEachPeriod(t *testing.T) {
	// January has 23 weekdays, February and March 21 each, and the data ends on the 5th of April.
	m := flat(70)
	for _, c := range []struct {
		nth    int
		atOnce bool
		want   []int
	}{
		{1, false, []int{23, 44, 65}},
		{5, false, []int{27, 48}},
		{22, false, []int{43, 64}},
		{4, true, []int{24, 26, 47, 68}},
	} {
		config := backtest.Config{Schedule: backtest.Schedule{Nth: c.nth}, AtOnce: c.atOnce}
		if c.atOnce {
			config.Start = m.Close.Dates[24]
		}
		bars, err := backtest.Plan(m, config, backtest.Entry{Name: "test", Strategy: equalWeight})
		if err != nil || !slices.Equal(bars[0], c.want) {
			t.Errorf("bar %d: got %v, %v; want %v", c.nth, bars, err, c.want)
		}
	}
	mentions(t, backtest.Schedule{Nth: 2, Bars: 5}.Validate(), "only one")
	mentions(t, backtest.Schedule{Nth: -1}.Validate(), "count from 1")
}

func TestARelativeBand(t *testing.T) {
	// B's weight goes from 10% to 11.8%, 13.5% and 25%, unless it is rebalanced.
	m := market(series(1, 1, 1, 1, 1), series(1, 1.2, 1.4, 3, 3))
	for _, c := range []struct {
		absolute, relative float64
		want               []bool
	}{
		{0, 0.25, []bool{false, true, false, false}},
		{0.05, 0.25, []bool{false, true, false, false}},
		{0.05, 0.9, []bool{false, true, true, false}},
		{0.01, 0.9, []bool{false, false, false, false}},
	} {
		config := everyBar()
		config.Schedule.DriftBand = c.absolute
		config.Schedule.RelativeBand = c.relative
		result := run(t, m, config, fixed(0.9, 0.1))
		replayed, err := backtest.Replay(t.Context(), m, everyBar(), result)
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range []*backtest.Result{result, replayed} {
			var inBand []bool
			for _, d := range r.Tracks[0].Decisions {
				inBand = append(inBand, d.InBand)
			}
			if !slices.Equal(inBand, c.want) {
				t.Errorf("bands %v and %v: in band %v, want %v", c.absolute, c.relative, inBand, c.want)
			}
		}
	}
}

func TestFlowsAsAShareAndWithGrowth(t *testing.T) {
	m := flat(3 * 262)
	flows := func(flow backtest.Flow) (paid []float64) {
		config := once()
		config.Flows = []backtest.Flow{flow}
		result := track(t, m, config, equalWeight)
		near(t, "the returns", []float64{sum(result.Returns)}, 0)
		for _, s := range result.Statements {
			if s.Flows != 0 {
				paid = append(paid, s.Flows)
			}
		}
		return paid
	}
	near(t, "a share", flows(backtest.Flow{Every: data.Yearly, Share: -0.1}), -10, -9, -8.1)
	near(t, "one share", flows(backtest.Flow{Date: day("2024-06-03"), Share: 0.5}), 50)
	near(t, "yearly growth", flows(backtest.Flow{Every: data.Yearly, Amount: -10, Growth: 0.1}), -10, -11, -12.1)
	monthly := flows(backtest.Flow{Every: data.Monthly, Date: day("2024-03-01"), Amount: 1, Growth: 0.1})
	near(t, "monthly growth", []float64{monthly[0], monthly[6], monthly[12]}, 1, math.Sqrt(1.1), 1.1)

	config := once()
	config.Flows = []backtest.Flow{{Date: day("2024-06-03"), Amount: 1, Growth: 0.1}}
	mentions(t, config.Validate(m), "repeated")
}
