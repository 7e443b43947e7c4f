package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/num/rounding"
	"github.com/ballast/ballast/internal/run/wrapped"
	"github.com/ballast/ballast/signals"
	"github.com/ballast/ballast/strategy"
)

// piece is a strategy, or a part of one, as its table describes it.
type piece struct {
	*universe
	name string
	// schedule is nil if it follows the study's.
	schedule *backtest.Schedule
	// allForecasters and weightsFiles take in those of its parts.
	allForecasters []*sharedForecaster
	weightsFiles   []weightsFile
	// declaresLeverage and turnover are as in traits.Strategy.
	declaresLeverage bool
	turnover         float64
	// entry is the index of the strategy that it is, or belongs to.
	entry int
	// selection is its select, or nil.
	selection     *signals.Formula
	exposure      *exposure
	partExposures []*exposure
}

// add builds the strategy of a [[strategy]] table.
func (l *lineup) add(ctx context.Context, table *settings.Value) error {
	name := cmp.Or(textOf(table, "name"), textOf(table, "type"))
	if slices.ContainsFunc(l.entries, func(e backtest.Entry) bool { return e.Name == name }) {
		return settings.Blamef("name", "two strategies are called %q; give each its own name", name)
	}
	p, err := l.build(ctx, table, scope{name: name, schedule: l.study.config.Schedule})
	if err != nil {
		return err
	}
	p.stops = l.study.stopsOnFailure(table)
	entry := backtest.Entry{Name: name, Strategy: p.universe, Schedule: p.schedule, MaxGross: l.maxGross(p)}
	schedule := cmp.Or(p.schedule, &l.study.config.Schedule)
	l.notices = append(l.notices, nthBarNotice(name, *schedule, l.study.inputs.market.Close)...)
	l.entries = append(l.entries, entry)
	l.forecasters = append(l.forecasters, p.allForecasters)
	l.turnoverLimits = append(l.turnoverLimits, p.turnover)
	l.weightsFiles = append(l.weightsFiles, p.weightsFiles)
	return nil
}

// maxGross is as in backtest.Entry.
func (l *lineup) maxGross(p *piece) float64 {
	if l.study.config.MaxGross == 0 && p.declaresLeverage {
		return math.Inf(1)
	}
	return 0
}

// build makes a strategy or a part, with its filters and overlays.
func (l *lineup) build(ctx context.Context, table *settings.Value, within scope) (*piece, error) {
	keys, err := readStrategyKeys(table, within.depth > 0)
	if err != nil {
		return nil, err
	}
	p := &piece{name: cmp.Or(keys.Name, within.name), universe: new(universe), entry: len(l.entries)}
	p.screen, err = l.newScreen(keys, within)
	if err != nil {
		return nil, err
	}
	within.schedule, err = keys.schedule(within.schedule)
	if err != nil {
		return nil, err
	}
	if keys.scheduleKeys != (scheduleKeys{}) {
		p.schedule = new(within.schedule)
	}
	within.ownRebalance = within.ownRebalance || keys.Rebalance != nil

	setup := l.setup(ctx, p, within)
	p.core, err = strategy.New(keys.Type, setup, func(options any) error {
		defer table.Defaults(options)
		return table.Decode(new(strategyKeys), options)
	})
	if err != nil {
		return nil, blameType(keys.Type, err)
	}
	if err := l.complete(ctx, p, table, &keys, setup, within); err != nil {
		closeErr := wrapped.Close(p.core)
		return nil, errors.Join(err, closeErr)
	}
	table.Default("name", p.name)
	l.pieces = append(l.pieces, p)
	return p, nil
}

// complete wraps a piece's core, and gives it its parts or its table of weights.
func (l *lineup) complete(
	ctx context.Context, p *piece, table *settings.Value, keys *strategyKeys, setup strategy.Setup, within scope,
) (err error) {
	composite, hasParts := p.core.(wrapped.Composite)
	if hasParts {
		p.core = composite.Strategy
	}
	p.strategy, err = keys.wrap(p.core, table, setup)
	if err != nil {
		return err
	}
	limits := l.study.config
	if within.reweighted {
		limits = backtest.Config{}
	}
	if err := checkFeasible(p.strategy, p.core, p.modelled(), limits); err != nil {
		return err
	}
	t := keys.Trend
	if t != nil && *t.Few >= len(p.modelled()) {
		l.notices = append(l.notices, fmt.Sprintf("%s: its trend filter never asks the strategy, since no more than "+
			"few = %d assets can pass; each that does gets at most %.4g%%. Set few = 0 in trend to let the strategy "+
			"choose", p.name, *t.Few, 100*t.FewWeight))
	}
	declared := traits.Strategies.Of(p.core)
	if declared.Notice != "" {
		l.notices = append(l.notices, p.name+": "+declared.Notice)
	}
	p.allForecasters = slices.Clone(p.forecasters)
	p.declaresLeverage = declared.DeclaresLeverage
	p.turnover = declared.Turnover
	if hasParts {
		err = l.addParts(ctx, p, composite, within.inside(p, &keys.wrapperKeys))
	}
	if file, ok := p.core.(weightsFile); ok {
		err = l.addWeightsFile(p, file, within)
	}
	p.declaresLeverage = (p.declaresLeverage && keys.Scale == nil) || keys.TargetVolatility != nil
	p.selection = keys.selection
	p.exposure = exposureOf(p, &keys.wrapperKeys)
	if err != nil || within.reweighted {
		return err
	}
	return checkGross(p, &keys.wrapperKeys, limits)
}

// addWeightsFile makes each row a decision, unless the strategy has a schedule or is only a part.
func (l *lineup) addWeightsFile(p *piece, file weightsFile, within scope) error {
	bars := l.study.inputs.market.Close.Dates
	if err := file.placeBeside(bars); err != nil {
		return err
	}
	file.dateByPeriod(bars)
	p.weightsFiles = append(p.weightsFiles, file)
	l.provenance = append(l.provenance, &file.dataset.Provenance)
	if within.depth == 0 && !within.ownRebalance {
		p.schedule = new(file.Schedule())
		p.schedule.DriftBand = within.schedule.DriftBand
		p.schedule.RelativeBand = within.schedule.RelativeBand
	}
	return nil
}

// checkFeasible refuses a built-in strategy whose every decision would fail.
func checkFeasible(whole, core backtest.Strategy, assets []string, config backtest.Config) error {
	check := traits.Strategies.Of(core).CheckAssets
	if check != nil {
		if len(assets) == 0 {
			return settings.Blamef("assets", "its model covers none of them; change the assets of either")
		}
		return check(assets)
	}
	mix := traits.Strategies.Of(whole).Mix // a filter or an overlay may bring it within the limits
	gross := 0.0
	for _, asset := range slices.Sorted(maps.Keys(mix)) {
		gross += math.Abs(mix[asset])
		if mix[asset] < 0 && config.LongOnly {
			return settings.Blamef("weights", "%s is short, but [backtest] has long_only = true; change either", asset)
		}
	}
	limit := config.MaxGross*(1+1e-6) + rounding.OfSum(slices.Collect(maps.Values(mix)))
	if config.MaxGross > 0 && gross > limit {
		return settings.Blamef("weights",
			"their absolute values total %.6g, but [backtest] has max_gross = %g; change either",
			gross, config.MaxGross)
	}
	return nil
}

func blameType(name string, err error) error {
	if slices.Contains(strategy.Types(), name) {
		return err
	}
	return settings.Blame("type", err)
}
