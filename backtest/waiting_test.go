package backtest_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/ballast/ballast/backtest"
)

// B's order waits while A triples.
func TestAnOrderThatWaitsGetsWhatALongBookLeaves(t *testing.T) {
	for _, tt := range []struct{ targets, want []float64 }{
		{series(0.5, 0.5), series(0.75, 0.25)},
		{series(0.25, 0.25), series(0.5, 0.25)},
		{series(1, 0.5), series(1, 0.5)},
	} {
		var got []float64
		c := lagged(everyBar())
		c.MaxGross = 2
		run(t, market(series(1, 1, 3, 3), series(1, gap, gap, 1)), c,
			backtest.Func(func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
				got = v.AfterOrders()
				return script(tt.targets)(ctx, v)
			}))
		near(t, fmt.Sprint(tt.targets), got, tt.want...)
	}
}

func TestOrdersThatWaitedFillOnceAndMoveNothingElse(t *testing.T) {
	m := market(series(1, 1, 2, gap, gap, 5), series(1, gap, 1, 2, 3, 4), series(1, gap, gap, 1, 2, 3))
	got := track(t, m, lagged(once()), fixed(0.25, 0.25, 0.25))
	var shares []float64
	for _, fill := range got.Fills {
		shares = append(shares, fill.Shares)
	}
	near(t, "shares", shares, 25, 125.0/4, 156.25/4)
}

func TestWhichOrdersWait(t *testing.T) {
	for _, tt := range []struct {
		name          string
		held, targets []float64
		dividend      float64 // of A, which is shut
		delayed       string
		cash          float64
	}{
		{"rounding", series(0.5, 0, 0), series(0.5+1e-13, 0, 0), 0, "", 0.5},
		{"more than rounding", series(0.5, 0, 0), series(0.5+1.5e-12, 0, 0), 0, "A", 0.5},
		{"a dividend to reinvest is no order", series(0.5, 0, 0), series(0.5, 0, 0), 0.2, "", 0.6},
		{"cash pays for the purchase", series(0.5, 0, 0), series(0, 0.25, 0), 0, "A", 0.25},
		{"cash just pays for it", series(0.5, 0, 0), series(0, 0.5, 0), 0, "A", 0},
		{"a dividend to reinvest does not", series(0.5, 0, 0), series(0, 0.55, 0), 0.2, "AB", 0.1},
		{"nothing pays for it", series(0.5, 0.5, 0), series(0, 0.5, 0.5), 0, "AC", 0},
		{"a levered book borrows", series(1, 0, 0), series(0, 1.5, 0), 0, "A", -1.5},
		{"a debt makes all holdings wait", series(1, 0.25, 0), series(0, 0.125, 0), 0, "AB", 0},
	} {
		m := market(series(1, gap, gap), series(1, 1, 1), series(1, 1, 1))
		m.Dividend = panel(series(0, tt.dividend, 0), series(0, 0, 0), series(0, 0, 0))
		for _, capital := range []float64{1, 1 << 20} {
			c := everyBar()
			c.Capital, c.MaxGross = capital, 2
			got := track(t, m, c, script(tt.held, tt.targets))
			if delayed := assetsOf(events(got, backtest.Delayed)); delayed != tt.delayed {
				t.Errorf("%s: the orders of %q wait", tt.name, delayed)
			}
			near(t, tt.name, series(got.Cash[1]/c.Capital), tt.cash)
		}
	}
}

func finalWeights(got backtest.Track, assets int) []float64 {
	return got.Weights[len(got.Weights)-assets:]
}

func TestADecisionToBuyNothingEndsTheWait(t *testing.T) {
	m := market(series(1, 1, 1, 1, 1), series(1, gap, gap, 1, 1))
	got := track(t, m, lagged(everyBar()), script(series(0.5, 0.5), series(0.5, 0)))
	near(t, "weights", finalWeights(got, 2), 0.5, 0)
}

func TestAWithdrawalOnTheBarOfReopeningEndsTheWait(t *testing.T) {
	c := lagged(once())
	c.Flows = flowsFromBarOne(0, -60)
	got := track(t, market(series(1, 1, 1, 1), series(1, gap, 1, 0.5)), c, fixed(0.5, 0.25))
	near(t, "traded afterwards", series(got.Statements[2].Traded), 0)
}

// A has grown so much that B takes all the cash. It does not wait for more, as no sale is to come.
func TestAPurchaseThatWaitedSpendsWhatIsThere(t *testing.T) {
	c := lagged(once())
	c.Capital = 1
	m := market(series(1, 1, 5, 5), series(1, gap, 1, 1), series(1, gap, gap, 1))
	near(t, "weights", finalWeights(track(t, m, c, fixed(0.25, 0.5, 0.25)), 3), 1.25/2, 0.75/2, 0)
}

// B's gain is no sale, so C waits for that of A.
func TestAPositionThatWasFilledPaysForNoLaterPurchase(t *testing.T) {
	m := market(series(1, gap, gap, 1), series(1, 1, 9, 9), series(1, gap, 1, 1))
	got := track(t, m, everyBar(), script(series(0.5, 0.5, 0), series(0, 0.5, 0.25)))
	near(t, "weights", finalWeights(got, 3), 0, 0.9, 0.1)
}

// Had the deposit been spread at once, the positions would be worth 1, 1/4 and 1/2 when B opens, and
// 1, 1/4 and 1/4 when C does.
func TestADepositThatWaitsGivesEachAssetTheWeightThatItWouldHaveHad(t *testing.T) {
	c := once()
	c.Capital = 1
	c.Flows = flowsFromBarOne(1)
	m := market(series(1, 1, 1, 1), series(2, gap, 1, 1), series(4, gap, gap, 2))
	got := track(t, m, c, fixed(0.5, 0.25, 0.25))
	near(t, "weights of B and of C", series(got.Weights[2*3+1], got.Weights[3*3+2]), 1.0/7, 1.0/6)

	for _, capital := range []float64{2, 4} {
		c.Capital, c.Flows = capital, flowsFromBarOne(capital)
		got = track(t, market(series(1, 1, 1), series(1, gap, 0.5)), c, fixed(0.5, 0.5))
		near(t, "one asset waits", finalWeights(got, 2)[1:], 1.0/3)
	}

	c.Capital = 0.25
	c.Flows = flowsFromBarOne(0.25)
	near(t, "a short", finalWeights(track(t, market(series(1, gap, 1.5)), c, fixed(-1)), 1), -3)
	for _, price := range []float64{2, 2.5} { // at which that book would be ruined
		near(t, "a short that lost all", finalWeights(track(t, market(series(1, gap, price)), c, fixed(-1)), 1), -1)
	}
}

// B's order for a decision waits through withdrawals.
func TestADecisionThatWaitsKeepsItsWeightThroughFlows(t *testing.T) {
	for _, tt := range []struct {
		name                 string
		targets, flows       []float64
		priceA, priceB, want float64
	}{
		{"long", series(0.25, 0.75), series(0, -26, -2), 1, 2, 0.75},
		{"levered", series(1, 0.75), series(0, -30, -7.5), 1, 2, 0.75},
		{"long, and short of cash", series(0.25, 0.75), series(0, -30), 4, 0.5, 27.5 / 97.5},
	} {
		c := everyBar()
		c.MaxGross = 2
		c.Flows = flowsFromBarOne(tt.flows...)
		m := market(series(1, 1, 1, 1, tt.priceA), series(1, gap, gap, gap, tt.priceB))
		got := track(t, m, c, script(series(0.5, 0.5), tt.targets))
		near(t, tt.name, finalWeights(got, 2)[1:], tt.want)

		m = market(m.Close.Column(1), m.Close.Column(0))
		got = track(t, m, c, script(series(0.5, 0.5), series(tt.targets[1], tt.targets[0])))
		near(t, tt.name+", in the first column", finalWeights(got, 2)[:1], tt.want)
	}
}

func TestAWorthlessAssetTakesNoShareOfTheFunds(t *testing.T) {
	m := market(series(1, 1, gap, gap), series(1, 1, 1, 1), series(1, 1, 0, 0))
	got := track(t, m, lagged(everyBar()), script(series(0.5, 0, 0), series(0, 0.5, 0.5)))
	near(t, "weights", finalWeights(got, 3), 0.5, 0.5, 0)
}
