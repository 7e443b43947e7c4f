package strategy

import (
	"errors"
	"math"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
)

// chargesTrades reports whether the optimum depends on the holdings by a charge.
func chargesTrades(c allocation.Constraints) bool {
	return c.Penalty > 0 || c.Impact > 0 || len(c.AssetPenalties) > 0 || len(c.AssetImpacts) > 0
}

func (o Optimize) checkPlanCosts() error {
	c := o.Constraints
	if o.PlanCosts && (chargesTrades(c) || c.ShortCost > 0 || len(c.AssetShortCosts) > 0) {
		return errors.New("plan_costs takes the charges from the ledger's costs; remove it, or the keys that end in " +
			"_bps")
	}
	return nil
}

// withLedgerCosts charges what the ledger would at this close, and its fee on short positions over some years.
func withLedgerCosts(c allocation.Constraints, v backtest.View, years float64) allocation.Constraints {
	c.AssetPenalties = map[string]float64{}
	c.AssetImpacts = map[string]float64{}
	c.AssetShortCosts = map[string]float64{}
	free := true
	for i, asset := range v.Assets() {
		rates := v.Rates(i)
		free = free && rates.Linear+rates.Impact+rates.ShortFee == 0
		if rates.Partial {
			v.Warn("plan_costs leaves flat fees, minimum fees and custom costs out of the plan; the ledger still " +
				"charges them")
		}
		if math.IsInf(rates.Impact, 1) {
			v.Warn("plan_costs knows no impact for " + asset + ", whose volume or volatility is unknown")
			rates.Impact = 0
		}
		c.AssetPenalties[asset] = rates.Linear
		c.AssetImpacts[asset] = rates.Impact
		c.AssetShortCosts[asset] = rates.ShortFee * years
	}
	if free {
		v.Warn("plan_costs found no cost to plan with")
	}
	return c
}
