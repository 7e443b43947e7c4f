package reports

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/run/observed"
)

// An index that is the benchmark follows the strategies in the record, the equity and the ledger. It has no
// decisions, holdings, trades or risk forecasts.

// bearsNoCosts is why an index has no break-even cost. Run folders store these words.
const bearsNoCosts = "an index bears no costs"

// indexRecord gives the rows of the equity on which the index has its first and its last value.
type indexRecord struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

func (x indexRecord) fits(rows int) bool { return 0 <= x.First && x.First <= x.Last && x.Last < rows }

// indexAccount is the capital and the flows of a run, held in the index free of charge.
type indexAccount struct {
	// result has one asset and one track, on the dates of the run.
	result *backtest.Result
	indexRecord
	// shut lists the returns that are no observations of the index.
	shut []int
}

func (in Input) validateIndex() error {
	if in.Index == nil {
		return nil
	}
	if bars := len(in.Market.Close.Dates); len(in.Index) != bars || in.Benchmark == "" {
		return fmt.Errorf("the index needs the benchmark's name, and a level for each of the market's %d bars", bars)
	}
	if slices.ContainsFunc(in.Index, func(level float64) bool { return level < 0 || math.IsInf(level, 0) }) {
		return errors.New("the index has a negative or infinite level")
	}
	return nil
}

// holdIndex books the index over the dates of a result. Between its values, and beyond them, the money
// keeps its worth.
func (in Input) holdIndex(ctx context.Context, beside *backtest.Result) (*indexAccount, error) {
	a := &indexAccount{indexRecord: indexRecord{First: -1}}
	levels := in.Index[beside.Offset:]
	for row, level := range levels {
		if row > 0 && (a.First < 0 || math.IsNaN(level)) {
			a.shut = append(a.shut, row-1)
		}
		if finite.Is(level) && a.First < 0 {
			a.First = row
		}
		if finite.Is(level) {
			a.Last = row
		}
	}
	if a.First < 0 || a.Last == a.First || levels[a.First] == 0 {
		return nil, fmt.Errorf("the benchmark, %s, has no return after %s",
			in.Benchmark, data.FormatDate(beside.Dates[0]))
	}
	prices := data.NewPanel(data.Prices, in.Market.Close.Dates, []string{in.Benchmark})
	latest := levels[a.First]
	for bar, level := range in.Index {
		if bar > beside.Offset+a.First && finite.Is(level) {
			latest = level
		}
		prices.Values[bar] = latest
	}
	// The order is placed a bar ahead where there is one, so that any flow of the first bar finds a book.
	lag := min(beside.Offset, 1)
	config := backtest.Config{
		Capital:        beside.Capital,
		Schedule:       backtest.Schedule{Once: true},
		Lag:            &lag,
		AtOnce:         true,
		Start:          prices.Dates[beside.Offset-lag],
		PeriodsPerYear: beside.PeriodsPerYear,
		RiskFree:       in.Config.RiskFree,
		Flows:          in.Config.Flows,
		Workers:        1,
	}
	hold := func(context.Context, backtest.View) (backtest.Weights, error) { return backtest.Weights{1}, nil }
	entry := backtest.Entry{Name: in.Benchmark, Strategy: backtest.Func(hold)}
	var err error
	a.result, err = backtest.Run(ctx, &data.Market{Close: prices}, config, entry)
	if err != nil {
		return nil, fmt.Errorf("the benchmark, %s: %w", in.Benchmark, err)
	}
	clear(a.track().Turnover)
	return a, nil
}

func (a *indexAccount) track() *backtest.Track { return &a.result.Tracks[0] }

func (a *indexAccount) series() observed.Series {
	return a.startLate(observed.Account(a.track().Equity, a.track().Returns, a.shut), a.result.Dates)
}

// startLate lets the first return of an index run from its first value.
func (x indexRecord) startLate(s observed.Series, dates []time.Time) observed.Series {
	if first := slices.IndexFunc(s.Returns, finite.Is); first >= 0 && x.First > 0 {
		s.Starts = map[int]time.Time{first: dates[x.First]}
	}
	return s
}

// noteIndex lists the index after the strategies.
func (r *record) noteIndex(a *indexAccount) {
	s := strategyRecord{
		Name:          r.Benchmark,
		Index:         &a.indexRecord,
		ShutBars:      a.shut,
		Ruined:        a.track().Ruined,
		MoneyWeighted: undefined("the index does not cover the run"),
		Expected:      prospect{Reason: "it is an index"},
	}
	// The rate is a yearly one over the whole run.
	if rate, ok := a.result.MoneyWeighted(0); ok && !a.leavesOut(a.result.Dates) {
		s.MoneyWeighted = defined(rate)
	}
	r.Strategies = append(r.Strategies, s)
}

// leavesOut reports whether the index misses more of a run's ends than a long weekend could.
func (x indexRecord) leavesOut(dates []time.Time) bool {
	const longWeekend = 4 * 24 * time.Hour
	return dates[x.First].Sub(dates[0]) > longWeekend || dates[len(dates)-1].Sub(dates[x.Last]) > longWeekend
}

// comparedRows lists the rows on which the index has a value, while its account lives. If it covers the run
// but for a long weekend, the run's own ends count too, so that the comparison is of the total returns.
func (a *indexAccount) comparedRows() []int {
	covers := !a.leavesOut(a.result.Dates)
	var rows []int
	for row := range lastRow(a.track()) + 1 {
		_, shut := slices.BinarySearch(a.shut, row-1)
		inside := a.First <= row && row <= a.Last
		valued := row == a.First || inside && !shut
		if valued || covers && !inside {
			rows = append(rows, row)
		}
	}
	return rows
}

// hasGaps reports whether an index lacks a value between its first and its last.
func (s strategyRecord) hasGaps() bool {
	inside := func(bar int) bool { return s.Index.First <= bar && bar < s.Index.Last }
	return s.Index != nil && slices.ContainsFunc(s.ShutBars, inside)
}

func (r *Run) tabulateIndex(a *indexAccount) {
	t := tabulator{r.tables, a.result, a.track(), r.record.Benchmark, []string{r.record.Benchmark}}
	r.equity.numbers[len(r.record.Strategies)-1] = t.track.Equity
	t.addLedger()
	t.addPnL()
}

// replayIndex measures the index on the dates of a replay, which a lag moves.
func (p replayer) replayIndex(ctx context.Context, beside *backtest.Result) (replayed, error) {
	a, err := p.holdIndex(ctx, beside)
	if err != nil {
		return replayed{}, err
	}
	return measureReplay(a.result, a.track(), a.series())
}

func (r *Run) isIndex(i int) bool { return r.record.Strategies[i].Index != nil }

// portfolios returns those of some strategies that have holdings: all but an index.
func (r *Run) portfolios(members []int) []int {
	return slices.DeleteFunc(slices.Clone(members), r.isIndex)
}

// countPortfolios counts the strategies before any index.
func (r *record) countPortfolios() int {
	if last := len(r.Strategies) - 1; r.Strategies[last].Index != nil {
		return last
	}
	return len(r.Strategies)
}

func (r *Run) indexWarnings() []string {
	x := r.record.Strategies[r.comparison.benchmark].Index
	dates := r.equity.dates
	if x == nil || !x.leavesOut(dates) {
		return nil
	}
	return []string{fmt.Sprintf("The benchmark, %s, covers only %s to %s of the run. Its figures and final value are "+
		"of that time, and the strategies are ranked and compared with it on that time alone.",
		r.comparison.Benchmark, data.FormatDate(dates[x.First]), data.FormatDate(dates[x.Last]))}
}

func (r *Run) indexTerms() []page.Term {
	if !r.isIndex(r.comparison.benchmark) {
		return nil
	}
	return []page.Term{{Name: "Benchmark", Text: r.comparison.Benchmark + " is an index, and none of the assets. " +
		"It takes the same capital and flows at the close, and bears no cost or fee. It earns dividends only if its " +
		"data include them. It has no holdings, so it has no weights and no VaR forecast."}}
}
