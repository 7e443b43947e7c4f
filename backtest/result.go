package backtest

import (
	"fmt"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/data"
)

// Result is the record of a run. It leaves out the warm-up.
type Result struct {
	// Dates begins with the bar of the first fill or, for fills at the open, with the close before it.
	Dates []time.Time
	// Offset is the market's bar of Dates[0]. The Bar of a fill or a decision is a market's bar.
	Offset int
	// Assets are all those of the market.
	Assets []string
	// Capital, Lag and PeriodsPerYear are the values that were used.
	Capital        float64
	Lag            int
	PeriodsPerYear float64
	// RiskFree holds the riskless return beside each of a track's Returns.
	RiskFree []float64
	Tracks   []Track
}

// Track is the record of one strategy. Series have one value for each of Result.Dates unless stated.
type Track struct {
	Name string
	// Equity and Cash are those at each close, after that bar's trades and costs.
	Equity, Cash []float64
	// Returns[i] is the time-weighted return from Dates[i] to Dates[i+1], so there is one fewer. The
	// first is measured from the capital, and so bears the first trade's cost. Ruin is a return of -1.
	Returns []float64
	// Weights holds the shares of equity held at each close: a row a date, a column an asset.
	Weights []float64
	// Statements explain each bar's change of equity, the first one's from the capital.
	Statements []accounting.Statement
	// Turnover is purchases plus sales over the equity before them. It leaves out the opening
	// purchase, which Statements include.
	Turnover []float64
	// PnL holds what each asset earned over the run.
	PnL       []accounting.AssetPnL
	Decisions []Decision
	Fills     []accounting.Fill
	Events    []Event
	// DriftBand and RelativeBand are those of the strategy's schedule.
	DriftBand, RelativeBand float64
	// Ruined says that the equity ran out. The strategy stopped there, and its equity stays as it was.
	Ruined bool
	// PathDependent says that the strategy looked at its holdings or equity, so that a Replay under
	// other costs is approximate.
	PathDependent bool

	// concluded says that the schedule has no decision after those listed, even beyond the data.
	concluded bool
}

// Decision is a strategy's answer on one bar.
type Decision struct {
	// Bar is the market's. It precedes Result.Offset for the first decision of a run with a lag.
	Bar  int
	Date time.Time
	// Weights has a target for each of Result.Assets, or is nil if the holdings were kept. Equal
	// decisions may share it.
	Weights []float64
	// InBand says that nothing was ordered, since the holdings lay within the drift band.
	InBand bool
}

// EventKind says what an Event records.
type EventKind string

// The kinds of event.
const (
	// Failure is a decision that failed, so that the holdings were kept.
	Failure EventKind = "failure"
	// Fallback is a decision that followed the strategy's stated substitute.
	Fallback EventKind = "fallback"
	// Warning is any other doubt.
	Warning EventKind = "warning"
	// Delayed is an order that waits, because its market is shut or that of a sale which is to pay for it.
	Delayed EventKind = "delayed"
	// Cancelled is an order that could not be filled.
	Cancelled EventKind = "cancelled"
	// ForcedSale is the sale of a holding that was delisted or went stale. Its text gives the rule.
	ForcedSale EventKind = "forced-sale"
	// Ruin is the end of a strategy whose equity ran out.
	Ruin EventKind = "ruin"
	// Choice is the first part that a strategy follows, and Switch each later change of that part.
	Choice EventKind = "choice"
	Switch EventKind = "switch"
)

// Event is something that did not go as planned, or a choice among parts.
type Event struct {
	Date time.Time
	Kind EventKind
	// Asset is empty unless the event concerns one.
	Asset string
	Text  string
}

// Fallbacks returns the number of decisions that failed or followed a fallback.
func (t *Track) Fallbacks() int {
	var last time.Time
	count := 0
	for _, e := range t.Events {
		if (e.Kind == Failure || e.Kind == Fallback) && (count == 0 || !e.Date.Equal(last)) {
			count++
			last = e.Date
		}
	}
	return count
}

// Totals returns the sum of the statements.
func (t *Track) Totals() accounting.Statement {
	var sum accounting.Statement
	for _, s := range t.Statements {
		sum.PnL += s.PnL
		sum.Interest += s.Interest
		sum.Costs += s.Costs
		sum.Fees += s.Fees
		sum.Flows += s.Flows
		sum.Traded += s.Traded
	}
	return sum
}

// DecisionError is the failure of a strategy on one date.
type DecisionError struct {
	Strategy string
	Date     time.Time
	Err      error
}

func (e *DecisionError) Error() string {
	return fmt.Sprintf("strategy %q on %s: %v", e.Strategy, data.FormatDate(e.Date), e.Err)
}

// Unwrap returns the cause.
func (e *DecisionError) Unwrap() error { return e.Err }
