// Package strategytest audits strategies for look-ahead and for results that do not repeat.
//
// A backtest.View cannot reach a later price, but the code that builds a strategy can: it may scale
// by the whole sample, or keep the market and read ahead. So the audit builds the strategies anew on
// markets whose future is reversed, or redrawn and cut off, and compares their decisions up to that
// date, bit for bit.
//
// It cannot see knowledge that does not come from the market it hands over: a plug-in that opens its
// own files, a table of weights, parameters tuned on the whole sample, or a list of survivors. It
// probes a sample of the decisions, so it may also miss a strategy that peeks only now and then.
package strategytest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/signals"
)

// Build makes fresh entries, always the same ones in the same order, from nothing but the given
// market. Whatever they derive from data, such as shared forecasts, must be derived from it again.
type Build func(m *data.Market) ([]backtest.Entry, error)

// Options tune an audit.
type Options struct {
	// Probes is the number of each strategy's decisions after which the future is changed, spread
	// evenly from its first to its last. Each costs two partial runs. Zero selects 8.
	Probes int
	// Seed fixes the redrawn futures.
	Seed uint64
	// Progress, unless nil, is told after each run how many of the planned ones are done.
	Progress func(done, total int)
}

// Fault is what is wrong with a strategy.
type Fault string

// The faults. A strategy that does not repeat cannot be tested for look-ahead.
const (
	LookAhead    Fault = "look-ahead"
	Unrepeatable Fault = "unrepeatable"
)

// Finding is the earliest decision at which a strategy was seen to be at fault.
type Finding struct {
	Strategy string
	Fault    Fault
	Date     time.Time
	// Detail says what changed, and why.
	Detail string
}

func (f Finding) String() string {
	return fmt.Sprintf("strategy %q: %s on %s: %s", f.Strategy, f.Fault, data.FormatDate(f.Date), f.Detail)
}

// Report is the outcome of an audit.
type Report struct {
	// Findings has at most one for each strategy, in the entries' order.
	Findings []Finding
	// Probes is the number of dates after which the future was changed.
	Probes int
	// Result is the light run on the true data. A strategy whose decisions failed there has shown
	// the audit nothing.
	Result *backtest.Result
}

// Audit runs the strategies twice on the market, and then on changed futures. The signals of the
// configuration are computed again for each, with the future of their tables and external series changed too.
func Audit(ctx context.Context, m *data.Market, c backtest.Config, build Build, o Options) (*Report, error) {
	fromMarket := func(m *data.Market, _ *signals.Set) ([]backtest.Entry, error) { return build(m) }
	return AuditWithSignals(ctx, m, c, fromMarket, o)
}

// BuildWithSignals is a Build that may also use the signals and external series which go with the
// market. They are nil if the configuration has none.
type BuildWithSignals func(m *data.Market, set *signals.Set) ([]backtest.Entry, error)

// AuditWithSignals is Audit for strategies that derive something from the signals when they are built.
func AuditWithSignals(
	ctx context.Context, m *data.Market, c backtest.Config, build BuildWithSignals, o Options,
) (*Report, error) {
	c.Light = true
	c.Progress = nil
	a := &audit{market: m, config: c, build: build, options: o, probed: map[int]bool{}}
	result, truth, err := a.record(ctx, m, c, -1)
	if err != nil {
		return nil, err
	}
	a.truth = truth
	a.faults = make([]*fault, len(truth))
	a.config.PeriodsPerYear = result.PeriodsPerYear
	a.config.StopOnFailure = false
	probes := spread(truth, max(cmp.Or(o.Probes, 8), 1))
	a.done = 1
	a.total = 2 + len(futures)*len(probes) // two runs are on the true data
	final := len(m.Close.Dates) - 1
	if err := a.compare(ctx, m, a.config, final, Unrepeatable, "in a second run on the same data"); err != nil {
		return nil, err
	}
	for _, bar := range probes {
		if err := a.probe(ctx, bar); err != nil {
			return nil, err
		}
	}
	report := &Report{Result: result}
	for i := range a.faults {
		if err := a.narrow(ctx, i); err != nil {
			return nil, err
		}
	}
	for i, f := range a.faults {
		if f != nil {
			report.Findings = append(report.Findings, Finding{
				Strategy: result.Tracks[i].Name,
				Fault:    f.kind,
				Date:     m.Close.Dates[f.bar],
				Detail:   f.detail,
			})
		}
	}
	report.Probes = len(a.probed)
	return report, nil
}

type audit struct {
	market  *data.Market
	config  backtest.Config
	build   BuildWithSignals
	options Options

	// truth holds each strategy's answers on the true data, and faults its earliest fault so far, or nil.
	truth       []*recorder
	faults      []*fault
	probed      map[int]bool
	done, total int
}

type fault struct {
	kind   Fault
	bar    int
	detail string
}

// spread returns the bars to probe. They are decision bars, since a strategy that peeks one bar
// ahead shows it only on the very last bar before the change.
func spread(truth []*recorder, probes int) []int {
	var bars []int
	for _, r := range truth {
		decisions := r.bars()
		n := min(probes, len(decisions))
		for i := range n {
			bars = append(bars, decisions[i*(len(decisions)-1)/max(n-1, 1)])
		}
	}
	slices.Sort(bars)
	return slices.Compact(bars)
}

// probe changes the future after a bar in every way.
func (a *audit) probe(ctx context.Context, bar int) error {
	// A probe can tell something new of a strategy that has no fault yet, or a later look-ahead.
	undecided := func(f *fault) bool { return f == nil || (f.kind == LookAhead && f.bar > bar) }
	if a.probed[bar] || !slices.ContainsFunc(a.faults, undecided) {
		return nil
	}
	a.probed[bar] = true
	lag := 1
	if a.config.Lag != nil {
		lag = *a.config.Lag
	}
	for _, f := range futures {
		cause := fmt.Sprintf("when the data after %s is %s", data.FormatDate(a.market.Close.Dates[bar]), f.name)
		m := f.after(a.market, bar, lag, a.options.Seed)
		c, err := a.configFor(ctx, m, f, bar)
		if err != nil {
			return fmt.Errorf("computing the signals %s: %w", cause, err)
		}
		if err := a.compare(ctx, m, c, bar, LookAhead, cause); err != nil {
			return err
		}
	}
	return nil
}

// narrow bisects the decisions between a strategy's last clean probe and its fault.
func (a *audit) narrow(ctx context.Context, strategy int) error {
	for {
		f := a.faults[strategy]
		if f == nil || f.kind != LookAhead {
			return nil
		}
		var open []int
		for _, bar := range a.truth[strategy].bars() {
			if bar >= f.bar {
				break
			}
			open = append(open, bar)
			if a.probed[bar] {
				open = nil
			}
		}
		if len(open) == 0 {
			return nil
		}
		if err := a.probe(ctx, open[len(open)/2]); err != nil {
			return err
		}
	}
}

// compare runs on a market up to the last bar, and keeps each strategy's earliest departure from the truth.
func (a *audit) compare(
	ctx context.Context, m *data.Market, c backtest.Config, last int, kind Fault, cause string,
) error {
	cut := func(rates []float64) []float64 { return rates[:min(len(rates), len(m.Close.Dates))] }
	c.RiskFree = cut(c.RiskFree)
	c.CashRate = cut(c.CashRate)
	c.KnownRiskFree = cut(c.KnownRiskFree)
	c.AccruedRiskFree = cut(c.AccruedRiskFree)
	_, rerun, runErr := a.record(ctx, m, c, last)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if len(rerun) != len(a.truth) {
		return fmt.Errorf("building the strategies %s: %w", cause, cmp.Or(runErr, errOtherEntries))
	}
	sameStart := start(rerun) == start(a.truth)
	departed := false
	for i, truth := range a.truth {
		bar, change := truth.firstChange(rerun[i], last, sameStart)
		if change == "" {
			continue
		}
		departed = true
		if f := a.faults[i]; f == nil || f.kind == kind && bar < f.bar {
			a.faults[i] = &fault{kind, bar, change + " " + cause}
		}
	}
	a.done++
	if a.options.Progress != nil {
		a.options.Progress(min(a.done, a.total), a.total)
	}
	if runErr != nil && !departed {
		return fmt.Errorf("running %s: %w", cause, runErr)
	}
	return nil
}
