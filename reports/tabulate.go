package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/table"
)

// Holdings are stored for every bar of a run up to this length, and for every trade up to this many.
const mostSnapshots = 600

// tabulator copies one track into the tables.
type tabulator struct {
	tables
	result *backtest.Result
	track  *backtest.Track
	name   string
	assets []string
}

func (r *Run) tabulate(in Input) {
	r.equity.dates = in.Result.Dates
	r.reserve(in.Result)
	for i := range in.Result.Tracks {
		t := tabulator{r.tables, in.Result, &in.Result.Tracks[i], r.record.Strategies[i].Name, r.record.Assets}
		r.equity.numbers[i] = t.track.Equity
		t.addLedger()
		t.addWeights()
		t.addYearly()
		t.addTrades()
		t.addPnL()
		t.addForeignPnL(in)
		t.addEvents()
		if in.Risk != nil {
			t.addForecasts(in.Risk.Tracks[i])
		}
	}
}

// reserve makes room in the tables that can reach millions of rows.
func (t tables) reserve(result *backtest.Result) {
	var fills, targets int
	for _, track := range result.Tracks {
		fills += len(track.Fills)
		for _, decision := range track.Decisions {
			targets += countHeld(decision.Weights)
		}
	}
	t.ledger.reserve(len(result.Tracks) * len(result.Dates))
	t.trades.reserve(fills)
	t.weights.reserve(targets + targets/8)
	t.holdings.reserve(min(targets+targets/8, len(result.Tracks)*len(result.Assets)*mostSnapshots))
}

func (t tabulator) held(bar int) []float64 {
	return t.track.Weights[bar*len(t.assets):][:len(t.assets)]
}

func (t tabulator) addLedger() {
	for bar, date := range t.result.Dates {
		earned, riskFree := math.NaN(), math.NaN()
		if bar > 0 {
			earned, riskFree = t.track.Returns[bar-1], t.result.RiskFree[bar-1]
		}
		s := t.track.Statements[bar]
		t.ledger.add(date, []string{t.name}, earned, riskFree, t.track.Cash[bar],
			s.PnL, s.Interest, s.Costs, s.Fees, s.Flows, t.track.Turnover[bar], float64(countHeld(t.held(bar))))
	}
}

func countHeld(weights []float64) (count int) {
	for _, weight := range weights {
		if math.Abs(weight) > 1e-9 {
			count++
		}
	}
	return count
}

func (t tabulator) addWeights() {
	var previous []float64
	for _, decision := range t.track.Decisions {
		if decision.Weights != nil {
			t.addSparse(t.weights, decision.Date, decision.Weights, previous)
			previous = decision.Weights
		}
	}
	previous = nil
	for _, bar := range t.snapshotBars() {
		t.addSparse(t.holdings, t.result.Dates[bar], t.held(bar), previous)
		previous = t.held(bar)
	}
}

// addSparse leaves out a weight that was zero and stays so, unless that would leave the date no row.
func (t tabulator) addSparse(f *frame, date time.Time, weights, previous []float64) {
	allCash := countHeld(weights) == 0
	for i, weight := range weights {
		wasHeld := previous != nil && previous[i] != 0
		if weight != 0 || allCash || wasHeld {
			f.add(date, []string{t.name, t.assets[i]}, weight)
		}
	}
}

// snapshotBars returns the first and last bar, those with trades (thinned if they are too many) and
// the end of each month that has no other; in a short run, all.
func (t tabulator) snapshotBars() []int {
	dates := t.result.Dates
	var bars []int
	for bar, s := range t.track.Statements {
		if s.Traded > 0 || len(dates) <= mostSnapshots {
			bars = append(bars, bar)
		}
	}
	stride := (len(bars) + mostSnapshots - 1) / mostSnapshots
	if stride > 1 {
		all := bars
		bars = nil
		for i := 0; i < len(all); i += stride {
			bars = append(bars, all[i])
		}
	}
	traded := slices.Clone(bars)
	monthStart := 0
	for _, monthEnd := range data.PeriodEnds(dates, data.Monthly) {
		k, _ := slices.BinarySearch(traded, monthStart)
		if k == len(traded) || traded[k] > monthEnd {
			bars = append(bars, monthEnd)
		}
		monthStart = monthEnd + 1
	}
	bars = append(bars, 0, len(dates)-1)
	slices.Sort(bars)
	return slices.Compact(bars)
}

// addYearly averages the weights at every close of each year, and dates them by its last bar.
func (t tabulator) addYearly() {
	dates, from := t.result.Dates, 0
	for _, last := range append(data.PeriodEnds(dates, data.Yearly), len(dates)-1) {
		means := make([]float64, len(t.assets))
		for bar := from; bar <= last; bar++ {
			for i, weight := range t.held(bar) {
				means[i] += weight / float64(last+1-from)
			}
		}
		t.addSparse(t.yearly, dates[last], means, nil)
		from = last + 1
	}
}

func (t tabulator) addTrades() {
	for _, f := range t.track.Fills {
		t.trades.add(t.result.Dates[int(f.Bar)-t.result.Offset], []string{t.name, t.assets[f.Asset], f.Kind.String()},
			f.Shares, f.Price, f.Shares*f.Price, f.Commission, f.Slippage, f.Cost())
	}
}

func (t tabulator) addPnL() {
	last := t.result.Dates[len(t.result.Dates)-1]
	for i, p := range t.track.PnL {
		t.pnl.add(last, []string{t.name, t.assets[i]}, p.Realised, p.Unrealised, p.Dividends, p.Costs, p.Fees, p.Net())
	}
}

func (t tabulator) addForecasts(f TrackForecasts) {
	var row []float64
	for i, date := range t.result.Dates[1:] {
		row = append(row[:0], f.Returns[i], f.PIT[i])
		for _, tail := range f.Tails {
			row = append(row, tail.VaR[i], tail.ES[i])
		}
		t.forecasts.add(date, []string{t.name}, row...)
	}
}

func (t tabulator) addEvents() {
	for _, e := range t.track.Events {
		held := ""
		if e.Kind == backtest.Failure || e.Kind == backtest.Fallback {
			held = t.heldInstead(e.Date)
		}
		t.events.add(e.Date, []string{t.name, string(e.Kind), table.OneLine(e.Asset), table.OneLine(e.Text), held})
	}
}

// heldInstead describes the outcome of the decision of that date.
func (t tabulator) heldInstead(date time.Time) string {
	decisions := t.track.Decisions
	i, found := slices.BinarySearchFunc(decisions, date, func(d backtest.Decision, date time.Time) int {
		return d.Date.Compare(date)
	})
	switch {
	case !found:
		return ""
	case decisions[i].Weights != nil:
		return t.describe(decisions[i].Weights)
	case decisions[i].Bar < t.result.Offset:
		return "kept cash"
	}
	return "kept " + t.describe(t.held(decisions[i].Bar-t.result.Offset))
}

// describe lists the largest weights and the cash.
func (t tabulator) describe(weights []float64) string {
	const most = 5
	count := countHeld(weights)
	if count == 0 {
		return "cash"
	}
	var parts []string
	for _, i := range largest(weights)[:min(count, most)] {
		parts = append(parts, t.assets[i]+" "+table.Percent1.Text(weights[i]))
	}
	if count > most {
		parts = append(parts, fmt.Sprintf("%d more", count-most))
	}
	if cash := 1 - sum(weights); math.Abs(cash) >= 0.0005 {
		parts = append(parts, "cash "+table.Percent1.Text(cash))
	}
	return strings.Join(parts, ", ")
}

// largest orders the indices by absolute value, downwards.
func largest(values []float64) []int {
	order := lists.Indices(len(values))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(values[b]), math.Abs(values[a])) })
	return order
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}
