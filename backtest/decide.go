package backtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/rounding"
)

// limitSlack forgives the last digits of a solver's weights.
const limitSlack = 1e-6

// decider asks one strategy for its targets and checks them.
type decider struct {
	entry      Entry
	history    *history
	minHistory int
	caller     caller

	columns, scratch      []int
	holdings, afterOrders []float64
	// parts holds the books of the strategies that the entry's own asks.
	parts partBooks
	// givenAccount is as in desk.
	givenAccount bool
	// answered is the last accepted answer, for the assets in answeredFor, and targets its spread
	// over all assets.
	answered    Weights
	answeredFor []int
	targets     []float64
}

// outcome is what one decision produced. Nil targets keep the holdings.
type outcome struct {
	targets       []float64
	events        []Event
	pathDependent bool
	parts         map[string][]float64
	err           error
}

func newDecider(h *history, e Entry) *decider {
	return &decider{
		entry:       e,
		history:     h,
		minHistory:  e.minHistory(),
		caller:      caller{strategy: e.Strategy, timeout: h.config.Timeout},
		scratch:     make([]int, len(h.names)),
		holdings:    make([]float64, len(h.names)),
		afterOrders: make([]float64, len(h.names)),
	}
}

// decide asks about the latest bar of the history.
func (d *decider) decide(ctx context.Context, b *book) outcome {
	if d.caller.busy() {
		return outcome{err: errors.New("it is still working on the decision that passed the time limit")}
	}
	d.history.advancePapers(ctx, d.entry.Name)
	d.columns = d.history.eligible(d.minHistory, d.columns, d.scratch)
	b.ledger.Weights(d.holdings)
	account := &desk{
		holdings:     d.holdings,
		afterOrders:  d.holdings,
		equity:       b.ledger.Equity(),
		parts:        d.parts,
		entry:        &d.entry,
		givenAccount: d.givenAccount,
	}
	if len(b.queue) > 0 || b.waiting != nil || b.toSpread() != 0 {
		b.afterOrders(d.afterOrders)
		account.afterOrders = d.afterOrders
	}
	view := d.history.view(d.columns, account)
	var o outcome
	o.targets, o.err = d.answer(ctx, view)
	view.desk.complete(&o)
	return o
}

// answer returns the strategy's targets for all assets, or nil to keep the holdings.
func (d *decider) answer(ctx context.Context, view View) ([]float64, error) {
	if view.Len() == 0 {
		return d.withoutAssets(view), nil
	}
	weights, err := d.caller.call(ctx, view)
	if errors.Is(err, ErrHold) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return d.spread(weights)
}

// withoutAssets keeps the holdings through a bar without prices, and sells them once one has left
// the universe.
func (d *decider) withoutAssets(v View) []float64 {
	v.desk.markPathDependent()
	for i, held := range d.holdings {
		if held != 0 && !inUniverse(d.history.market, v.Bar(), i) {
			v.Warn("no asset is eligible: the target is cash")
			return make([]float64, len(d.holdings))
		}
	}
	v.Warn("no asset is eligible: the holdings were kept")
	return nil
}

// spread checks the weights of the view's assets and returns targets for all assets.
func (d *decider) spread(weights Weights) ([]float64, error) {
	if d.targets != nil && slices.Equal(weights, d.answered) && slices.Equal(d.columns, d.answeredFor) {
		return d.targets, nil
	}
	scale, err := d.check(weights)
	if err != nil {
		return nil, err
	}
	d.answered = append(d.answered[:0], weights...)
	d.answeredFor = d.columns
	d.targets = make([]float64, len(d.holdings))
	for i, column := range d.columns {
		if weights[i] > 0 || weights[i] < 0 && !d.history.config.LongOnly {
			d.targets[column] = scale * weights[i]
		}
	}
	return d.targets, nil
}

// check returns the factor that brings the weights within the gross limit, which is 1 unless they pass
// it by their own rounding.
func (d *decider) check(weights Weights) (scale float64, err error) {
	if len(weights) != len(d.columns) {
		return 0, fmt.Errorf("it returned %d weights for %d assets: return one for each asset of the view",
			len(weights), len(d.columns))
	}
	c := d.history.config
	gross := 0.0
	for i, w := range weights {
		switch {
		case !finite.Is(w):
			return 0, fmt.Errorf("the weight of %s is %v", d.history.names[d.columns[i]], w)
		case c.LongOnly && w < -limitSlack:
			return 0, fmt.Errorf("the weight of %s is %g, and the run is long only", d.history.names[d.columns[i]], w)
		}
		gross += math.Abs(w)
	}
	limit := cmp.Or(d.entry.MaxGross, c.MaxGross)
	if gross <= limit*(1+limitSlack) && finite.Is(gross) {
		return 1, nil
	}
	if !(gross-limit <= rounding.OfSum(weights)) {
		return 0, fmt.Errorf("the absolute weights sum to %.7g, past the gross limit of %g: "+
			"weights are fractions of equity "+
			"(a file in percent needs percent = true), and leverage needs a higher max_gross", gross, limit)
	}
	return limit / gross, nil
}
