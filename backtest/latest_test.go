package backtest_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

func adviceFor(
	t *testing.T, m *data.Market, c backtest.Config, h *backtest.Account, s backtest.Strategy,
) backtest.Advice {
	t.Helper()
	advice, err := backtest.Latest(t.Context(), m, c, h, backtest.Entry{Strategy: s})
	if err != nil {
		t.Fatal(err)
	}
	return advice[0]
}

func TestAdviceComesFromTheSimulatedBook(t *testing.T) {
	got := adviceFor(t, market(series(1, 3)), once(), nil, script(series(0.5)))
	near(t, "the drifted weight", got.Weights, 0.75)
	if !got.Hold || len(got.Events) > 0 {
		t.Errorf("got %+v", got)
	}
	got = adviceFor(t, market(series(1, 3, 3)), once(), nil, fixed(-1))
	if len(got.Events) != 1 || !strings.Contains(got.Events[0].Text, "ruined in the backtest") {
		t.Errorf("after ruin, the events are %v", got.Events)
	}
}

func TestGivenHoldingsReplaceTheSimulatedOrders(t *testing.T) {
	c := everyBar()
	c.Lag = new(2)
	c.Schedule.DriftBand = 0.2
	held := &backtest.Account{Cash: 0.25, Shares: map[string]float64{"A": 0.25}}
	got := adviceFor(t, flat(4), c, held, script(series(0), series(0), series(1)))
	near(t, "held", got.Weights, 0.5)
	got = adviceFor(t, flat(4), c, &backtest.Account{Cash: 100}, fixed(0.1))
	near(t, "an account of cash buys, whatever the band", series(got.Cash), 90)
}

func TestAdviceFromDataTooShortForABacktest(t *testing.T) {
	m := market(series(8, 8, gap), series(1, 1, 1), series(gap, gap, gap))
	m.Split = panel(series(1, 1, 2), series(1, 1, 1), series(1, 1, 1))
	held := &backtest.Account{Shares: map[string]float64{"B": 100, "C": 0}}
	got := adviceFor(t, m, backtest.Config{}, held, fixed(1, 0))
	want := accounting.Fill{Bar: 2, Shares: 25, Price: 4}
	if got.Orders[0] != want || !got.Date.Equal(day("2024-01-03")) || assetsOf(got.Events) != "A" {
		t.Errorf("got %+v, want the order %+v", got, want)
	}
}

func TestHoldingsThatCannotBeValuedAreRefused(t *testing.T) {
	for want, shares := range map[string]map[string]float64{
		"are NaN": {"A": gap}, "are -Inf": {"A": math.Inf(-1)}, "B has no price": {"B": 1}, "worth 0.00": {"A": -1},
	} {
		held := &backtest.Account{Cash: 1, Shares: shares}
		m := market(series(1, 1), series(gap, gap))
		_, err := backtest.Latest(t.Context(), m, once(), held, backtest.Entry{Strategy: equalWeight})
		mentions(t, err, want)
	}
}

type failsToClose struct{ backtest.Func }

func (failsToClose) Close() error { return errors.New("stuck") }

func TestAFailureToCloseWithholdsTheResult(t *testing.T) {
	entry := backtest.Entry{Strategy: failsToClose{equalWeight}}
	advice, err := backtest.Latest(t.Context(), flat(2), once(), nil, entry)
	mentions(t, err, "stuck")
	result, err := backtest.Run(t.Context(), flat(2), once(), entry)
	mentions(t, err, "stuck")
	if advice != nil || result != nil {
		t.Errorf("got %v and %v", advice, result)
	}
}
