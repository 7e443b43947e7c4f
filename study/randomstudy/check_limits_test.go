package randomstudy

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/testkit/approx"
)

// limitTolerance covers the solvers' 5e-9 of the gross exposure.
const limitTolerance = 1e-7

// eachDecision calls test with each decision that gave weights.
func (a *account) eachDecision(test func(p *plainMarket, bar int, weights []float64) error) error {
	if len(a.targets) == 0 {
		return errInapplicable
	}
	p := newPlainMarket(a.draft)
	for bar, date := range p.bars {
		weights := a.targetsOn(date)
		if weights == nil {
			continue
		}
		if err := test(p, bar, weights); err != nil {
			return fmt.Errorf("%v, targets %.6g: %w", date, weights, err)
		}
	}
	return nil
}

func outside(what string, value, lower, upper float64) error {
	if approx.Between(value, lower-limitTolerance, upper+limitTolerance) {
		return nil
	}
	return fmt.Errorf("%s is %.10g, outside [%g, %g]", what, value, lower, upper)
}

func grossOf(weights []float64) (gross float64) {
	for _, weight := range weights {
		gross += math.Abs(weight)
	}
	return gross
}

// isWrapped reports whether something stands between a strategy's type and its targets.
func isWrapped(strategy table) bool {
	return strategy.hasAny("trend", "scale", "target_volatility", "derisk")
}

func checkSimpleTargets(a *account) error {
	simple := is("type", "equal-weight", "fixed")(a.draft, a.keys)
	if !simple || isWrapped(a.keys) || a.keys.hasAny("min_history", "select") {
		return errInapplicable
	}
	return a.eachDecision(func(p *plainMarket, bar int, weights []float64) (err error) {
		want := make([]float64, len(weights))
		for i, asset := range p.assets {
			if p.eligible(asset, bar) && slices.Contains(a.allowed(a.keys), asset.name) {
				want[i] = 1
			}
		}
		eligible := max(grossOf(want), 1)
		for i, asset := range p.assets {
			share := 1 / eligible
			if a.keys.has("weights") {
				share = a.keys.table("weights").number(asset.name)
			}
			err = cmp.Or(err, differ("the target of "+asset.name, weights[i], want[i]*share, 1e-12))
		}
		return err
	})
}

func checkStudyLimits(a *account) error {
	return a.eachDecision(func(p *plainMarket, bar int, weights []float64) error {
		most := a.backtest().numberOr("max_gross", math.Inf(1))
		if a.keys.has("target_volatility") {
			most = min(most, a.keys.table("target_volatility").numberOr("max_gross", 1))
		} else if a.keys.has("scale") || is("type", "blend", "exec", "weights-file")(a.draft, a.keys) {
			most = a.backtest().numberOr("max_gross", 1)
		}
		err := outside("the gross exposure", grossOf(weights), 0, most*(1+1e-6))
		for i, asset := range p.assets {
			if a.backtest().flag("long_only") {
				err = cmp.Or(err, outside("the long-only target of "+asset.name, weights[i], 0, math.Inf(1)))
			}
			if !p.eligible(asset, bar) || !slices.Contains(a.allowed(a.keys), asset.name) {
				err = cmp.Or(err, differ("the target of the ineligible "+asset.name, weights[i], 0, 0))
			}
		}
		return err
	})
}

// checkOptimiserLimits cannot tell an asset that was left out from one that got nothing. So a lower limit
// is tested only where something is held under it.
func checkOptimiserLimits(a *account) error {
	if !isOptimiser(a.keys) || isWrapped(a.keys) {
		return errInapplicable
	}
	return a.eachDecision(func(p *plainMarket, _ int, weights []float64) (err error) {
		limit := func(what string, bounds []float64, coefficient func(asset string) float64) {
			total, held := 0.0, false
			for i, asset := range p.assets {
				total += coefficient(asset.name) * weights[i]
				held = held || coefficient(asset.name)*weights[i] != 0
			}
			if held {
				err = cmp.Or(err, outside(what, total, bounds[0], bounds[1]))
			}
		}
		for _, name := range a.market.names() {
			limit("the target of "+name, boundsOf(a.keys, name), among(name))
		}
		for _, group := range a.keys.tables("groups") {
			members := group.texts("assets")
			for _, name := range a.market.names() {
				if group.has("sector") && a.data().table("sectors").text(name) == group.text("sector") {
					members = append(members, name)
				}
			}
			limit("a group", group.numbers("bounds"), among(members...))
		}
		for _, row := range a.keys.tables("rows") {
			limit("a row", row.numbers("bounds"), row.table("coefficients").number)
		}
		err = cmp.Or(err, checkPositions(a.keys, weights))
		if index := a.keys.text("track"); index != "" {
			limit("the tracked index", []float64{0, 0}, among(index))
		}
		budget := a.keys.numberOr("budget", 1)
		invested := []float64{budget, budget}
		if a.keys.flag("cash") {
			invested[0] = math.Inf(-1)
		}
		limit("the sum", invested, among(a.market.names()...))
		most := a.keys.numberOr("max_gross", math.Inf(1))
		return cmp.Or(err, outside("the gross exposure", grossOf(weights), 0, most))
	})
}

// checkPositions tests the limits on the norm of the weights, their number and their least size.
func checkPositions(strategy table, weights []float64) (err error) {
	squares, held := 0.0, 0.0
	for _, weight := range weights {
		if weight != 0 {
			squares += weight * weight
			held++
			err = cmp.Or(err, outside("a position", math.Abs(weight), strategy.number("min_position"), math.Inf(1)))
		}
	}
	return cmp.Or(err,
		outside("the norm", math.Sqrt(squares), 0, strategy.numberOr("max_norm", math.Inf(1))),
		outside("the number of assets", held, 0, strategy.numberOr("max_assets", math.Inf(1))))
}

func boundsOf(strategy table, asset string) []float64 {
	if own := strategy.table("asset_bounds").numbers(asset); own != nil {
		return own
	}
	if strategy.has("bounds") {
		return strategy.numbers("bounds")
	}
	return []float64{0, math.Inf(1)}
}

func among(names ...string) func(string) float64 {
	return func(name string) float64 {
		if slices.Contains(names, name) {
			return 1
		}
		return 0
	}
}

// checkFillLimits tests lots, the least trade and long_only on the position that each fill leaves.
func checkFillLimits(a *account) error {
	if !a.roundsOrders() && !a.backtest().flag("long_only") {
		return errInapplicable
	}
	positions := map[string]float64{}
	for _, fill := range a.trades {
		name := fill.text("asset")
		positions[name] += fill.number("shares")
		if fill.text("kind") != "rebalance" {
			continue
		}
		worth := positions[name] * fill.number("price") / a.size()
		var err error
		if a.backtest().flag("long_only") {
			err = outside("the long-only position", worth, 0, math.Inf(1))
		}
		if lots := positions[name] / a.lot(name); a.lot(name) > 0 {
			err = cmp.Or(err, differ("the number of lots", lots, math.Round(lots), 1e-6))
		}
		if closes := approx.Equal(worth, 0, bookTolerance); !closes {
			size := math.Abs(fill.number("value"))
			err = cmp.Or(err, outside("the value", size, a.backtest().number("min_trade"), math.Inf(1)))
		}
		if err != nil {
			return fmt.Errorf("%s, a fill of %s: %w", fill.text("date"), name, err)
		}
	}
	return nil
}

func (a *account) warnedOf(word string) bool {
	return slices.ContainsFunc(a.results.Warnings, func(warning string) bool {
		return strings.Contains(warning, a.Name) && strings.Contains(warning, word)
	})
}

// tradedOn sums the fills of a date that are no part of the opening purchase.
func (a *account) tradedOn(date time.Time) (value float64) {
	for _, fill := range a.trades.on(date).with("kind", "rebalance") {
		if !a.isOpening(fill) {
			value += math.Abs(fill.number("value"))
		}
	}
	return value
}

// isOpening reports whether a fill is of the first trade, or the first of an asset that this left waiting.
func (a *account) isOpening(fill line) bool {
	first := a.trades[0].date
	name := fill.text("asset")
	waits := a.events.with("kind", "delayed").with("asset", name)
	waited := len(waits) > 0 && !waits[0].date.After(first)
	return fill.date.Equal(first) || waited && fill.date.Equal(a.trades.with("asset", name)[0].date)
}

// checkTurnoverLimit measures the bars without a flow.
func checkTurnoverLimit(a *account) error {
	const ownCosts = 1.03
	if !a.keys.has("turnover") || len(a.trades) == 0 {
		return errInapplicable
	}
	for row, l := range a.ledger {
		equity := max(a.equity[row]+l.number("costs"), a.equity[max(row-1, 0)])
		turnover := a.tradedOn(l.date) / equity
		passed := l.number("flows") == 0 && turnover > ownCosts*a.keys.number("turnover")
		if passed && !a.warnedOf("turnover passed its limit") {
			return fmt.Errorf("%s: it traded %.4g of its equity, and no warning says so", l.text("date"), turnover)
		}
	}
	return nil
}
