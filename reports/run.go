// Package reports turns a backtest, or any series of returns, into a report that says who led and
// whether the lead is more than luck: a terminal table, JSON, one self-contained HTML page, and its
// tables and charts as files.
//
// A Run stores only what took the market to compute. Every figure, test and chart is worked out
// from that record, by the same code after New and after Load, so a run folder can always rebuild
// its report.
package reports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/internal/zone"
)

// Run is the record of a backtest and its analysis.
type Run struct {
	record record
	tables
	// files are the inputs that the folder keeps, and formats those in which it was last written.
	files   []File
	formats []string

	comparison *comparison
	books      []books
	coverage   []riskTests
}

// New records a backtest and analyses it. It replays the decisions under other costs and lags, and
// asks no strategy again. The Run shares memory with the result.
func New(ctx context.Context, in Input) (*Run, error) {
	if err := in.validate(); err != nil {
		return nil, err
	}
	r := &Run{record: newRecord(in), files: in.Files}
	var index *indexAccount
	if in.Index != nil {
		var err error
		index, err = in.holdIndex(ctx, in.Result)
		if err != nil {
			return nil, err
		}
		r.record.noteIndex(index)
	}
	benchmark, err := benchmarkIndex(r.record.Benchmark, r.record.names())
	if err != nil {
		return nil, err
	}
	r.tables = r.record.emptyTables()
	r.tabulate(in)
	if index != nil {
		r.tabulateIndex(index)
	}
	r.addSignals(in)
	if err := r.addFactors(in); err != nil {
		return nil, err
	}
	if err := r.addSectors(ctx, in, benchmark, index); err != nil {
		return nil, err
	}
	r.record.Format = r.record.leastFormat()
	if err := r.record.addSensitivity(ctx, in, benchmark); err != nil {
		return nil, err
	}
	if err := r.addOutlook(ctx, in); err != nil {
		return nil, err
	}
	if err := r.analyse(ctx); err != nil {
		return nil, err
	}
	return r, nil
}

func newRecord(in Input) record {
	r := record{About: in.About, Study: in.Study, Rules: rulesOf(in.Config, in.Result)}
	r.Timezone = zone.Name(in.Result.Dates)
	r.Subperiods = slices.Clone(r.Subperiods)
	for i := range r.Subperiods {
		span := &r.Subperiods[i]
		span.From = zone.Place(span.From, zone.Of(in.Result.Dates...))
		span.To = zone.Place(span.To, zone.Of(in.Result.Dates...))
	}
	r.Title = cmp.Or(in.Title, "Backtest")
	r.Benchmark = table.OneLine(in.Benchmark)
	r.noteCurrencies(in.Conversion)
	for _, asset := range in.Result.Assets {
		r.Assets = append(r.Assets, table.OneLine(asset))
	}
	r.noteSignals(in.Config.Signals)
	for i, track := range in.Result.Tracks {
		s := strategyRecord{
			Name:          table.OneLine(track.Name),
			Decisions:     len(track.Decisions),
			Fallbacks:     track.Fallbacks(),
			Ruined:        track.Ruined,
			PathDependent: track.PathDependent,
			Traded:        track.Totals().Traded,
			MoneyWeighted: undefined("no rate explains the flows"),
		}
		s.ShutBars = observed.ShutBars(in.Market.Close, in.Result, &track, in.Config.AtOpen)
		if rate, ok := in.Result.MoneyWeighted(i); ok {
			s.MoneyWeighted = defined(rate)
		}
		if in.Risk != nil {
			s.InCash = in.Risk.Tracks[i].InCash
			s.ShutForecasts = in.Risk.Tracks[i].Shut
		}
		r.Strategies = append(r.Strategies, s)
	}
	if in.Risk != nil {
		r.Risk = &riskRecord{
			Model:         in.Risk.Model,
			Levels:        in.Risk.Tracks[0].levels(),
			CalibrateStep: in.Risk.CalibrateStep,
		}
	}
	return r
}

// analyse works out the figures and tests from the record alone.
func (r *Run) analyse(ctx context.Context) error {
	c := newComparison(r.record.About, "strategy", observed.Calendar{
		Dates:          r.equity.dates,
		RiskFree:       r.ledger.of(r.record.Strategies[0].Name).number("risk_free")[1:],
		PeriodsPerYear: r.record.Rules.PeriodsPerYear,
	})
	for i, s := range r.record.Strategies {
		ledger := r.ledger.of(s.Name)
		c.series = append(c.series, r.seriesOf(i, ledger.number("return")[1:]))
		r.books = append(r.books, r.booksOf(i, ledger))
	}
	c.factors = r.storedFactors()
	r.comparison = c
	if err := c.analyse(ctx); err != nil {
		return err
	}
	r.withholdBarred()
	return r.testForecasts(ctx)
}

// seriesOf returns the observations of a strategy, given its return on each bar.
func (r *Run) seriesOf(i int, returns []float64) series {
	stored, equity := r.record.Strategies[i], r.equity.numbers[i]
	s := series{name: stored.Name, Series: observed.Account(equity, returns, stored.ShutBars), ruined: stored.Ruined}
	if stored.Index != nil {
		s.Series = stored.Index.startLate(s.Series, r.equity.dates)
	}
	if row := observed.Emptied(equity, returns); row >= 0 {
		s.emptied = r.equity.dates[row]
		s.ruined = false
	}
	gaveWeights := len(r.weights.of(stored.Name).dates) > 0
	if observed.NeverDecided(stored.Decisions, stored.Fallbacks, gaveWeights) {
		s.neverDecided = true
		s.Returns = slices.Repeat([]float64{math.NaN()}, len(returns))
	}
	return s
}

// Failures returns an error that names the strategies whose every decision failed, or nil. They
// have no figures, and the results of the others stand.
func (r *Run) Failures() error {
	var failures []error
	for i, s := range r.comparison.series {
		if s.neverDecided {
			failures = append(failures, fmt.Errorf("strategy %q never made a decision: %s", s.name, r.firstFallback(i)))
		}
	}
	return errors.Join(failures...)
}

// WriteHTML writes the page.
func (r *Run) WriteHTML(w io.Writer) error { return r.page().WriteHTML(w) }

func (r *Run) page() *page.Page {
	c := r.comparison
	facts := append(c.facts(), plural(len(r.record.Assets), "asset"), "Rebalanced "+r.record.Rules.Schedule)
	return &page.Page{
		Kind: "Backtest report", Title: r.record.Title, Footer: c.footer(),
		Facts: append(facts, r.currencyFacts()...),
		Sections: []page.Section{
			r.verdictSection(), r.summarySection(), r.timeSection(), c.luckSection(), c.factorSection(),
			r.sensitivitySection(), r.riskSection(), r.calibrationSection(), r.holdingsSection(),
			r.sectorSection(), r.methodSection(),
		},
	}
}
