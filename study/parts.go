package study

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/wrapped"
	"github.com/ballast/ballast/strategy"
)

// mostNesting is how deep parts may lie within parts.
const mostNesting = 4

// scope is what a strategy's table takes from the study, and from those that it is a part of.
type scope struct {
	// name is for a table that gives none.
	name string
	// depth is zero for a [[strategy]].
	depth int
	// assets are all that it may hold, in the order that settles ties. Nil means those of the market.
	assets []string
	// schedule is that of the whole strategy, and ownRebalance says that its period is not the study's.
	schedule     backtest.Schedule
	ownRebalance bool
	// filters are those of the strategies around it, from the innermost out.
	filters []func(backtest.Strategy) backtest.Strategy
	// reweighted says that its weights are scaled or added to before they are booked.
	reweighted bool
}

// inside returns the scope of a strategy's parts.
func (s scope) inside(whole *piece, keys *wrapperKeys) scope {
	_, blends := whole.core.(*strategy.Blend)
	s.depth++
	s.assets = whole.allowed
	s.reweighted = s.reweighted || blends || keys.reweights()
	filter := func(part backtest.Strategy) backtest.Strategy {
		return &universe{screen: whole.screen, strategy: keys.filter(part)}
	}
	s.filters = slices.Insert(slices.Clone(s.filters), 0, filter)
	return s
}

// addParts builds the parts of a blend or a best-of into it.
func (l *lineup) addParts(ctx context.Context, whole *piece, c wrapped.Composite, within scope) error {
	if within.depth > mostNesting {
		return settings.Blamef("parts", "parts lie within parts deeper than the limit of %d; flatten them", mostNesting)
	}
	var parts []*piece
	for i, table := range c.Parts {
		if table.Kind != settings.Table {
			return table.Errorf(`write each part as a table, such as { type = "equal-weight", scale = 0.5 }`)
		}
		within.name = fmt.Sprintf("%s part %d", whole.name, i+1)
		part, err := l.build(ctx, table, within)
		if err != nil {
			return table.Locate(err)
		}
		l.join(whole, part, within)
		if slices.ContainsFunc(parts, func(other *piece) bool { return other.name == part.name }) {
			return table.At("name").Errorf("two parts are called %q; give each its own name", part.name)
		}
		parts = append(parts, part)
	}
	best, chooses := whole.core.(*strategy.BestOf)
	if !chooses {
		return nil
	}
	whole.takeLoosestLimits(parts)
	return checkLookback(best.Lookback, parts, len(l.study.inputs.market.Close.Dates)-1)
}

// checkLookback refuses a look-back that the returns of the data cannot fill once the parts have warmed up.
func checkLookback(lookback int, parts []*piece, returns int) error {
	warmUp := 0
	for _, part := range parts {
		warmUp = max(warmUp, part.MinHistory())
	}
	if warmUp >= returns || lookback <= returns-warmUp {
		return nil
	}
	return settings.Blamef("lookback", "it needs %d returns of each part, and the data leaves them at most %d; "+
		"shorten it or give more data", lookback, returns-warmUp)
}

// join adds a part to its whole. A best-of backtests each part on its own, and so gives it the filters of the
// strategies around it.
func (l *lineup) join(whole, part *piece, within scope) {
	whole.parts = append(whole.parts, part.universe)
	whole.partExposures = append(whole.partExposures, part.exposure)
	whole.allForecasters = append(whole.allForecasters, part.allForecasters...)
	whole.weightsFiles = append(whole.weightsFiles, part.weightsFiles...)
	switch core := whole.core.(type) {
	case *strategy.Blend:
		core.Parts = append(core.Parts, part.universe)
	case *strategy.BestOf:
		entry := backtest.Entry{Name: part.name, Strategy: part.universe, MaxGross: l.maxGross(part)}
		for _, filter := range within.filters {
			entry.Strategy = filter(entry.Strategy)
		}
		if within.reweighted {
			entry.MaxGross = math.Inf(1)
		}
		core.Parts = append(core.Parts, entry)
	}
}

// takeLoosestLimits lets a best-of do whatever one of its parts may.
func (p *piece) takeLoosestLimits(parts []*piece) {
	for _, part := range parts {
		p.declaresLeverage = p.declaresLeverage || part.declaresLeverage
		p.turnover = max(p.turnover, part.turnover)
	}
	if slices.ContainsFunc(parts, func(part *piece) bool { return part.turnover == 0 }) {
		p.turnover = 0
	}
}

// withParts returns the tables of strategies, and those of their parts at any depth.
func withParts(tables []*settings.Value) (all []*settings.Value) {
	for _, table := range tables {
		all = append(all, table)
		listed := table.Get("parts")
		if listed == nil {
			continue
		}
		var parts []*settings.Value
		if err := listed.Decode(&parts); err == nil {
			all = append(all, withParts(parts)...)
		}
	}
	return all
}
