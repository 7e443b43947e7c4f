package backtest_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/signals"
)

// onBar runs until a bar, and looks at its view.
func onBar(t *testing.T, m *data.Market, c backtest.Config, bar int, look func(v backtest.View)) backtest.Track {
	t.Helper()
	c.Start, c.StopOnFailure = m.Close.Dates[bar], true
	return track(t, m, c, watching(look))
}

func TestLengthsThatAViewIsAskedFor(t *testing.T) {
	onBar(t, market(series(1, 2, 4, 8), series(1, gap, 1, 1)), once(), 2, func(v backtest.View) {
		near(t, "one price", v.Prices(0, 1), 4)
		near(t, "more than there are", v.Prices(0, 9), 1, 2, 4)
		near(t, "no recent bars", v.Recent(0).Values)
		if got := v.WithHistory(2); !slices.Equal(got, []int{0}) {
			t.Errorf("two returns have %v", got)
		}
	})
}

func TestSignalsAndExternalSeriesOfAView(t *testing.T) {
	m := market(series(1, 1, 1, 1))
	c := once()
	c.RiskFree = series(0, 0.5, 0.5, 0.5)
	c.PeriodsPerYear = 252
	external := panelOn(m.Close.Dates, []string{"rate"}, series(5, 6, 7, 8))
	for growth, known := range map[float64][]float64{2.25: nil, 4: series(0, 1, 1, 1)} {
		c.KnownRiskFree = known
		c, err := c.WithSignals(t.Context(), m, external, signals.Definition{Name: "growth", Formula: "cash"})
		if err != nil {
			t.Fatal(err)
		}
		onBar(t, m, c, 2, func(v backtest.View) {
			near(t, "all so far", v.External(0).Values, 5, 6, 7)
			near(t, "the latest", v.External(1).Values, 7)
			near(t, "the growth of cash", series(v.Signal("growth", 0)), growth)
		})
	}
}

func TestAssetsThatLoseASignalAreNamed(t *testing.T) {
	m := market(series(1, 1, 1), series(1, 0.5, 1), series(1, 0.5, 1))
	c, err := once().WithSignals(t.Context(), m, nil, signals.Definition{Name: "odd", Formula: "1 / (price - 0.5)"})
	if err != nil {
		t.Fatal(err)
	}
	formula, err := signals.Parse("odd")
	if err != nil {
		t.Fatal(err)
	}
	got := onBar(t, m, c, 1, func(v backtest.View) {
		if having, err := v.WithSignalsOf(formula); err != nil || !slices.Equal(having, []int{0}) {
			t.Errorf("got %v, %v", having, err)
		}
	})
	if len(got.Events) != 1 || !strings.Contains(got.Events[0].Text, "B") {
		t.Errorf("events %v", got.Events)
	}
}

func TestAFailureCarriesTheStrategysExplanation(t *testing.T) {
	explains := backtest.Func(func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		v.ExplainFailure(func() string { return "see the log" })
		return v.AskPart(ctx, 0, answer(backtest.Weights{0.5, 0.5}, nil))
	})
	c := once()
	c.StopOnFailure = true
	_, err := backtest.Run(t.Context(), flat(2), c, backtest.Entry{Strategy: explains})
	mentions(t, err, "2 weights for 1 assets", "see the log")
}

// The real book holds cash. The part's order of bar 1 fills at 2, and its price then moves.
func TestAPartsBookDriftsFromItsFill(t *testing.T) {
	for _, tt := range []struct{ weight, price, want float64 }{
		{1, 4, 1}, {0.5, 6, 0.75}, {-1, 3, -3}, {-1, 4, 0}, {-1, 5, 0},
	} {
		var got []float64
		part := backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
			got = v.AfterOrders()
			return backtest.Weights{tt.weight}, nil
		})
		whole := backtest.Func(func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
			_, err := v.AskPart(ctx, 0, part)
			if v.Bar() != 1 {
				return nil, backtest.ErrHold
			}
			return backtest.Weights{0}, err
		})
		run(t, market(series(1, 1, 2, 7, tt.price, 1)), lagged(everyBar()), whole)
		near(t, fmt.Sprint(tt), got, tt.want)
	}
}

func TestAKeptPartKeepsTheBooksWithinIt(t *testing.T) {
	var got []float64
	inner := backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		got = v.AfterOrders()
		return backtest.Weights{0.5}, nil
	})
	outer := backtest.Func(func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		_, err := v.AskPart(ctx, 0, inner)
		return backtest.Weights{0.25}, err
	})
	whole := backtest.Func(func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		if v.Bar() == 1 {
			return v.KeepPart(0), nil
		}
		return v.AskPart(ctx, 0, outer)
	})
	run(t, flat(4), everyBar(), whole)
	near(t, "the inner book", got, 0.5)
}
