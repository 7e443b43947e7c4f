package study

import (
	"cmp"
	"errors"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/registry"
	"github.com/ballast/ballast/internal/config/settings"
)

const basisPoint = 1e-4

var costTypes = registry.Registry[func(table *settings.Value) (accounting.Cost, error)]{Noun: "cost type"}

// RegisterCost makes a cost available as the type of a [[costs.custom]] table. The table's other
// keys are read into the struct O, as by RegisterModel. All strategies share the cost that build
// returns. RegisterCost panics if the name is taken.
func RegisterCost[O any](name string, build func(options O) (accounting.Cost, error)) {
	costTypes.Add(name, func(table *settings.Value) (accounting.Cost, error) {
		var options O
		if err := table.Decode(new(struct{ Type string }), &options); err != nil {
			return nil, err
		}
		table.Defaults(&options)
		return build(options)
	})
}

// costsTable is [costs].
type costsTable struct {
	assetCosts
	ManagementFee, BorrowSpread fraction
	// Asset holds the keys of each asset that departs from the common ones.
	Asset map[string]ownCosts
}

// ownCosts is a table of one asset's costs, without the common ones that it inherits.
type ownCosts struct{ given assetCosts }

func (c *ownCosts) UnmarshalSetting(v *settings.Value) error { return v.Decode(&c.given) }

// assetCosts are the keys that can differ by asset.
type assetCosts struct {
	BPS                       amount `toml:"bps"`
	PerTrade                  amount
	PerShare, PerShareMinimum amount
	HalfSpreadBPS             amount `toml:"half_spread_bps"`
	Impact                    amount
	ImpactVolatility          fraction
	Custom                    []*settings.Value
	ShortFee                  amount
}

// readCosts puts a [costs] table into the configuration.
func readCosts(table *settings.Value, m *data.Market, c *backtest.Config) error {
	var t costsTable
	if err := table.Decode(&t); err != nil {
		return err
	}
	if err := checkKeys(t.Asset, m.Close.Assets); err != nil {
		return table.At("asset").Locate(err)
	}
	common, err := t.cost(m)
	if err != nil {
		return table.Locate(err)
	}
	c.ManagementFee = float64(t.ManagementFee)
	c.Terms.BorrowSpread = float64(t.BorrowSpread)
	c.Terms.Cost = common
	c.Terms.ShortFee.All = float64(t.ShortFee)
	if len(t.Asset) == 0 {
		return nil
	}
	costs := map[string]accounting.Cost{}
	shortFees := map[string]float64{}
	for _, own := range table.Get("asset").Items {
		keys := t.assetCosts
		if err := own.Decode(&keys); err != nil {
			return err
		}
		costs[own.Key], err = keys.cost(m)
		if err != nil {
			return own.Locate(err)
		}
		shortFees[own.Key] = float64(keys.ShortFee)
	}
	c.Terms.Cost = accounting.CostByAsset{All: common, Assets: costs}
	c.Terms.ShortFee.Assets = shortFees
	return nil
}

// cost leaves out what is zero, which keeps a purely proportional cost on the ledger's fast path.
func (k assetCosts) cost(m *data.Market) (accounting.Costs, error) {
	if k.Impact > 0 && m.Volume == nil {
		return nil, settings.Blamef("impact",
			"the data has no volumes; give files that have them, or use half_spread_bps")
	}
	var costs accounting.Costs
	add := func(size amount, cost accounting.Cost) {
		if size > 0 {
			costs = append(costs, cost)
		}
	}
	add(k.BPS, accounting.Proportional{Rate: float64(k.BPS) * basisPoint})
	add(k.PerTrade, accounting.PerTrade{Fee: float64(k.PerTrade)})
	perShare := accounting.PerShare{Fee: float64(k.PerShare), Minimum: float64(k.PerShareMinimum)}
	add(k.PerShare+k.PerShareMinimum, perShare)
	add(k.HalfSpreadBPS, accounting.HalfSpread{Rate: float64(k.HalfSpreadBPS) * basisPoint})
	add(k.Impact, accounting.Impact{Coefficient: float64(k.Impact), Volatility: float64(k.ImpactVolatility)})
	for _, table := range k.Custom {
		cost, err := customCost(table)
		if err != nil {
			return nil, table.Locate(err)
		}
		costs = append(costs, cost)
	}
	return costs, nil
}

func customCost(table *settings.Value) (accounting.Cost, error) {
	var keys struct{ Type string }
	if err := table.DecodeKnown(&keys); err != nil {
		return nil, err
	}
	build, err := costTypes.Find(keys.Type)
	if err != nil {
		return nil, settings.Blame("type", err)
	}
	cost, err := build(table)
	if cost == nil {
		return nil, cmp.Or(err, errors.New("the plug-in built no cost"))
	}
	return cost, err
}
