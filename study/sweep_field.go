package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/fitcache"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/internal/run/sweep/store"
)

// answers is what one backtest of a strategy left.
type answers struct {
	// decisions hold under any costs and lag. If they are nil, only outcome or err stands.
	decisions *backtest.Result
	outcome   store.Outcome
	err       error
	warnings  []string
}

// book returns the strategy's outcome under a cell's costs and lag.
func (a *answers) book(ctx context.Context, s *Study, period store.Period) (store.Outcome, error) {
	if a.decisions == nil {
		return a.outcome, a.err
	}
	result, err := backtest.Replay(ctx, s.inputs.market, s.config, a.decisions)
	if err != nil {
		return store.Outcome{}, err
	}
	track := &result.Tracks[0]
	last := track.Decisions[len(track.Decisions)-1].Date // early, if these costs ruin it
	isAfterLast := func(e backtest.Event) bool { return e.Date.After(last) }
	track.Events = slices.DeleteFunc(slices.Clone(a.decisions.Tracks[0].Events), isAfterLast)
	return a.measure(result, s, period)
}

func (a *answers) measure(result *backtest.Result, s *Study, period store.Period) (store.Outcome, error) {
	prices := s.inputs.market.Close
	track := &result.Tracks[0]
	shut := observed.ShutBars(prices, result, track, s.config.AtOpen)
	outcome, err := period.Measure(result, prices.Dates, s.config.RiskFree, shut)
	outcome.Warnings = slices.Clone(a.warnings)
	for _, e := range track.Events {
		if e.Kind == backtest.Failure || e.Kind == backtest.Fallback {
			outcome.FirstFallback = data.FormatDate(e.Date) + ": " + e.Text
			break
		}
	}
	gaveWeights := slices.ContainsFunc(track.Decisions, func(d backtest.Decision) bool { return d.Weights != nil })
	if observed.NeverDecided(len(track.Decisions), track.Fallbacks(), gaveWeights) {
		outcome.Failure = fmt.Sprintf("strategy %q never made a decision: on %s", track.Name, outcome.FirstFallback)
	}
	return outcome, err
}

// job is the backtest of one strategy under one cell's rules.
type job struct {
	// lineup holds that strategy alone.
	lineup *lineup
	// key spells all that the strategy can see, and rules the costs and the lag.
	key, rules string
	answers    *answers
	// begun says that a backtest has taken the strategy, and will close it.
	begun bool
}

// newJob returns the job of a lineup's i-th strategy.
func newJob(all *lineup, i int) *job {
	s := all.study
	l := *all
	l.entries = all.entries[i : i+1]
	l.forecasters = all.forecasters[i : i+1]
	seen := []string{s.inputs.key, fmt.Sprint(s.seed), spell(s.root.Table("backtest"), "lag"), spell(s.strategies[i])}
	if tables := s.root.Get("signal"); tables != nil { // a plug-in may read any of them
		seen = append(seen, spell(tables))
	}
	for _, f := range l.forecasters[0] {
		seen = append(seen, f.model.whole)
	}
	return &job{
		lineup:  &l,
		key:     fmt.Sprintf("%q", seen),
		rules:   fmt.Sprint(*s.config.Lag, spell(s.root.Table("costs"))),
		answers: new(answers),
	}
}

// inTurn is a strategy whose decisions the engine holds until their turn.
type inTurn struct {
	*universe
	parallel.Turn
}

// run does the backtest. Only a strategy that shares forecasts has to keep abreast of the others.
func (j *job) run(ctx context.Context, turn parallel.Turn, period store.Period) {
	l := j.lineup
	entry := l.entries[0]
	if len(l.forecasters[0]) > 0 {
		entry.Strategy = inTurn{entry.Strategy.(*universe), turn}
	}
	j.begun = true
	result, err := backtest.Run(ctx, l.market, l.study.config, entry)
	j.answers.err = err
	if err == nil {
		j.keep(result, period)
	}
}

// keep stores the decisions for replays or, if other costs could change them, just their outcome.
func (j *job) keep(result *backtest.Result, period store.Period) {
	a := j.answers
	t := result.Tracks[0]
	for _, f := range j.lineup.forecasters[0] {
		a.warnings = lists.AppendNew(a.warnings, f.roller.Treatments()...)
	}
	if t.PathDependent || t.Ruined {
		a.outcome, a.err = a.measure(result, j.lineup.study, period)
		return
	}
	// A replay needs the decisions and all that the track knows of its schedule, but none of its series.
	t.Equity = nil
	t.Cash = nil
	t.Returns = nil
	t.Weights = nil
	t.Turnover = nil
	t.Statements = nil
	t.PnL = nil
	t.Fills = nil
	a.decisions = &backtest.Result{Assets: result.Assets, Tracks: []backtest.Track{t}}
}

// field is backtests that advance together from decision to decision, so that each forecast is made
// once and then dropped. Unlike the entries of one backtest, each has its own rules and fails alone.
type field struct {
	*commons
	period store.Period
	jobs   []*job
}

func newField(fits *fitcache.Cache, period store.Period) *field {
	return &field{commons: newCommons(fits), period: period}
}

// add takes a job, unless it has the same already, and returns where the answers will be.
func (f *field) add(j *job) *answers {
	for _, other := range f.jobs {
		if other.key == j.key && other.rules == j.rules {
			return other.answers
		}
	}
	f.jobs = append(f.jobs, j)
	return j.answers
}

func (f *field) run(ctx context.Context, workers int) error {
	if workers > 1 {
		stop := f.hub.Prefetch(ctx, f.needs(), workers)
		defer stop()
	}
	return parallel.Lockstep(ctx, workers, len(f.jobs), func(i int, turn parallel.Turn) {
		f.jobs[i].run(ctx, turn, f.period)
	})
}

func (f *field) needs() (needs []forecast.Need) {
	for _, j := range f.jobs {
		l := j.lineup
		if len(l.forecasters[0]) == 0 {
			continue
		}
		decisions, err := backtest.Plan(l.market, l.study.config, l.entries...)
		if err != nil {
			continue // its backtest reports the same error
		}
		needs = append(needs, l.needs(decisions)...)
	}
	return needs
}

// close ends the strategies that an error kept from running.
func (f *field) close() {
	for _, j := range f.jobs {
		if !j.begun {
			_ = j.lineup.close() // that error is the one to report
		}
	}
}
