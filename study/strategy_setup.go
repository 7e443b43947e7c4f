package study

import (
	"context"
	"fmt"
	"hash/fnv"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/run/signalset"
	"github.com/ballast/ballast/signals"
	"github.com/ballast/ballast/strategy"
)

// setup offers a piece the study's models and signals. What it takes narrows its assets.
func (l *lineup) setup(ctx context.Context, p *piece, within scope) strategy.Setup {
	s := l.study
	setup := strategy.Setup{Name: p.name, Assets: p.assets(), Dir: s.inputs.dir, Seed: seedFor(s.seed, p.name)}
	setup.Sectors = s.inputs.sectorMembers
	setup.Model = func(name string) (strategy.Forecaster, error) {
		f, err := l.forecaster(ctx, name, within)
		if err != nil {
			return nil, settings.Blame("model", err)
		}
		p.forecasters = append(p.forecasters, f)
		return f, nil
	}
	setup.ModelWithIndex = func(name, index string) (strategy.Forecaster, error) {
		f, err := l.trackingForecaster(ctx, name, index, within)
		if err != nil {
			return nil, err
		}
		p.forecasters = append(p.forecasters, f)
		return f, nil
	}
	setup.Formula = func(text string) (*signals.Formula, error) {
		formula, err := signalset.Parse(text)
		if err == nil {
			err = (*signalset.Set)(s.config.Signals).Check(formula)
		}
		if err != nil {
			return nil, err
		}
		if p.allowed != nil {
			formula = formula.Listed(p.allowed)
		}
		p.formulas = append(p.formulas, (*signals.Formula)(formula))
		return (*signals.Formula)(formula), nil
	}
	return setup
}

func (l *lineup) forecaster(ctx context.Context, model string, within scope) (*sharedForecaster, error) {
	m, err := l.study.model(model)
	if err != nil {
		return nil, err
	}
	return l.forecasterOf(ctx, m, within)
}

func (l *lineup) forecasterOf(ctx context.Context, m *modelPlan, within scope) (*sharedForecaster, error) {
	f := &sharedForecaster{ctx: ctx, model: m, hub: l.hub, roller: l.roller(m), assets: len(l.market.Close.Assets)}
	returns := f.roller.Returns()
	if returns < m.spec.MinHistory {
		return nil, fmt.Errorf("model %q needs %d returns, but its assets are open together on only %d bars; "+
			"lower its window or min_history, or give it a slower frequency", m.spec.Name, m.spec.MinHistory, returns+1)
	}
	f.rebalancesPerYear = rebalancesPerYear(within.schedule, l.study.inputs)
	if m.parts != nil {
		return f, f.checkHorizons(len(l.market.Close.Dates) - 1)
	}
	if m.horizon == 0 && !within.ownRebalance {
		m.table.Default("horizon", f.horizon(len(l.market.Close.Dates)-1))
	}
	return f, nil
}

// seedFor derives a strategy's seed from its name, so that adding another strategy does not change it.
func seedFor(seed uint64, name string) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return rng.Derive(seed, hash.Sum64())
}
