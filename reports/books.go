package reports

import (
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/risk/performance"
)

// basisPoints make a whole.
const basisPoints = 1e4

// books sums up one strategy's ledger.
type books struct {
	ledger                             *frame
	final, costs, fees, interest, flow float64
	// paidBps is the trading costs over the traded value.
	paidBps                         performance.Figure
	cancelled, delayed, forcedSales int
}

func (r *Run) booksOf(i int, ledger *frame) books {
	s := r.record.Strategies[i]
	b := books{
		ledger:   ledger,
		final:    r.equity.numbers[i][len(r.equity.dates)-1],
		costs:    sum(ledger.number("costs")),
		fees:     sum(ledger.number("fees")),
		interest: sum(ledger.number("interest")),
		flow:     sum(ledger.number("flows")),
		paidBps:  lacking("nothing was traded"),
	}
	if s.Traded > 0 {
		b.paidBps = performance.Figure{Value: basisPoints * b.costs / s.Traded}
	}
	for _, kind := range r.events.of(s.Name).text("kind") {
		switch backtest.EventKind(kind) {
		case backtest.Cancelled:
			b.cancelled++
		case backtest.Delayed:
			b.delayed++
		case backtest.ForcedSale:
			b.forcedSales++
		}
	}
	return b
}

// turnover annualises a strategy's trading over the part of a period in which it lived.
func (r *Run) turnover(i int, p period) performance.Figure {
	if r.comparison.series[i].neverDecided {
		return lacking(undecidedReason)
	}
	turnover, err := p.figures[i].own.Turnover(r.books[i].ledger.number("turnover")[1:], p.first)
	if err != nil {
		return lacking(err.Error())
	}
	return turnover
}

func (r *Run) hasFlows() bool {
	return slices.ContainsFunc(r.ledger.number("flows"), func(flow float64) bool { return flow != 0 })
}
