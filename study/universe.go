package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/wrapped"
	"github.com/ballast/ballast/signals"
	"github.com/ballast/ballast/strategy"
)

// universe narrows a strategy's view to the assets that pass its screen.
type universe struct {
	*screen
	strategy backtest.Strategy
	// core is the strategy without its filters and overlays, and parts are those of a blend or a best-of.
	core  backtest.Strategy
	parts []*universe
	// invested says that it has answered with a weight. Only a strategy with formulas keeps it.
	invested atomic.Bool
	// stops says that a failed decision ends the run, whatever the rule for the other strategies.
	stops bool
}

// screen passes the assets that a strategy names, that its models forecast and that have its signals.
type screen struct {
	// subject names the strategy in a message.
	subject    string
	minHistory int
	// allowed is nil if every asset of the market is.
	allowed, market []string
	forecasters     []*sharedForecaster
	formulas        []*signals.Formula
}

func (l *lineup) newScreen(keys strategyKeys, within scope) (*screen, error) {
	market := l.market.Close.Assets
	s := &screen{minHistory: int(keys.MinHistory), allowed: within.assets, market: market}
	s.subject = "the strategy's assets"
	if within.depth > 0 {
		s.subject = fmt.Sprintf("the assets of %q", cmp.Or(keys.Name, within.name))
	}
	if err := checkNames(keys.Assets, s.assets()); err != nil {
		return nil, settings.Blame("assets", err)
	}
	if keys.Assets != nil {
		s.allowed = keys.Assets
	}
	if keys.Exclude == nil {
		return s, nil
	}
	var excluded []string
	if err := keys.Exclude.Decode(&excluded); err != nil {
		return nil, err
	}
	if err := checkNames(excluded, market); err != nil {
		return nil, settings.Blame("exclude", err)
	}
	s.allowed = slices.DeleteFunc(s.assets(), func(name string) bool { return slices.Contains(excluded, name) })
	if len(s.allowed) == 0 {
		return nil, settings.Blamef("exclude", "it leaves the strategy no asset")
	}
	return s, nil
}

func (u *universe) mayHold(asset string) bool {
	if u.parts != nil {
		return slices.ContainsFunc(u.parts, func(part *universe) bool { return part.mayHold(asset) })
	}
	if mix, fixed := u.core.(strategy.Fixed); fixed {
		return mix[asset] != 0
	}
	return slices.Contains(u.assets(), asset)
}

func (s *screen) assets() []string {
	if s.allowed == nil {
		return slices.Clone(s.market)
	}
	return slices.Clone(s.allowed)
}

// modelled returns those of its assets that every one of its models covers.
func (s *screen) modelled() []string {
	return slices.DeleteFunc(s.assets(), func(name string) bool {
		return slices.ContainsFunc(s.forecasters, func(f *sharedForecaster) bool {
			covered := f.model.spec.Assets
			return covered != nil && !slices.Contains(covered, slices.Index(s.market, name))
		})
	})
}

func (u *universe) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	if u.allowed == nil && u.forecasters == nil && u.formulas == nil {
		return u.strategy.Weights(ctx, v)
	}
	eligible := u.eligible(v)
	having, err := wrapped.Having(v.Select(eligible), u.formulas)
	if err != nil {
		return nil, err
	}
	eligible = lists.Pick(eligible, having)
	if len(eligible) == 0 {
		v.Fallback("none of " + u.subject + " is eligible, so it holds cash")
		return make(backtest.Weights, v.Len()), nil
	}
	weights, err := wrapped.WeightsAmong(ctx, u.strategy, v, eligible)
	if slices.ContainsFunc(weights, func(weight float64) bool { return weight != 0 }) {
		u.invested.Store(true)
	}
	return weights, err
}

func (u *universe) Ready(v backtest.View) bool {
	if slices.ContainsFunc(u.forecasters, func(f *sharedForecaster) bool { return f.awaitsIndex(v.Bar()) }) {
		return false
	}
	return wrapped.ReadyHaving(u.strategy, v.Select(u.eligible(v)), u.formulas)
}

func (u *universe) MinHistory() int {
	least := max(u.minHistory, wrapped.MinHistory(u.strategy))
	for _, f := range u.forecasters {
		least = max(least, f.MinHistory())
	}
	return least
}

func (u *universe) Close() error { return wrapped.Close(u.strategy) }

// eligible returns the indices in the view of the assets that it names and that its models forecast.
func (s *screen) eligible(v backtest.View) []int {
	passed := map[string]int{} // the number of conditions that each asset meets
	conditions := len(s.forecasters)
	if s.allowed != nil {
		conditions++
	}
	for _, name := range s.allowed {
		passed[name]++
	}
	for _, f := range s.forecasters {
		for _, column := range f.covered(v.Bar()) {
			passed[s.market[column]]++
		}
	}
	eligible := []int{}
	for i, name := range v.Assets() {
		if passed[name] == conditions {
			eligible = append(eligible, i)
		}
	}
	return eligible
}
