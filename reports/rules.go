package reports

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/render/table"
)

func rulesOf(c backtest.Config, result *backtest.Result) rules {
	return rules{
		Capital:            result.Capital,
		PeriodsPerYear:     result.PeriodsPerYear,
		Lag:                result.Lag,
		AtOpen:             c.AtOpen,
		Schedule:           describeSchedule(c.Schedule),
		Costs:              cmp.Or(describeCost(c.Terms.Cost), "none"),
		ManagementFee:      c.ManagementFee,
		OwnCashRate:        c.CashRate != nil,
		StaleBars:          cmp.Or(c.StaleBars, gaps.DefaultStaleBars),
		StaleAfterTwoWeeks: c.StaleBars == 0,
		DelistingReturn:    c.DelistingReturn,
		OrdersWait:         !c.CancelWhenShut,
	}
}

func describeSchedule(s backtest.Schedule) string {
	text := string(cmp.Or(s.Every, data.Monthly))
	switch {
	case s.Once:
		text = "once"
	case s.Bars > 0:
		text = "every " + plural(s.Bars, "bar")
	case len(s.Dates) > 0:
		text = "on " + plural(len(s.Dates), "listed date")
	case s.Nth > 0:
		text += fmt.Sprintf(", on bar %d of each period", s.Nth)
	case s.First:
		text += ", on each period's first bar"
	}
	var bands []string
	if s.DriftBand > 0 {
		bands = append(bands, table.Share(s.DriftBand))
	}
	if s.RelativeBand > 0 {
		bands = append(bands, table.Share(s.RelativeBand)+" of a target")
	}
	if bands != nil {
		text += ", beyond a drift of " + strings.Join(bands, " or ")
	}
	return text
}

// describeCost returns nothing for a cost that charges nothing.
func describeCost(cost accounting.Cost) string {
	unlessZero := func(value float64, words string) string {
		if value == 0 {
			return ""
		}
		return fmt.Sprintf("%.6g %s", value, words)
	}
	switch c := pointers.Value(cost).(type) {
	case nil:
		return ""
	case accounting.Proportional:
		return unlessZero(basisPoints*c.Rate, "bp of traded value")
	case accounting.HalfSpread:
		return unlessZero(basisPoints*c.Rate, "bp of half spread")
	case accounting.PerTrade:
		return unlessZero(c.Fee, "a trade")
	case accounting.PerShare:
		return joinFilled(", ", unlessZero(c.Fee, "a share"), unlessZero(c.Minimum, "a trade at least"))
	case accounting.Impact:
		return unlessZero(c.Coefficient, "times the square-root market impact")
	case accounting.CostByAsset:
		if len(c.Assets) == 0 {
			return describeCost(c.All)
		}
		return joinFilled(", ", describeCost(c.All), "separate rates for "+plural(len(c.Assets), "asset"))
	case accounting.Costs:
		var parts []string
		for _, member := range c {
			parts = append(parts, describeCost(member))
		}
		return joinFilled(" plus ", parts...)
	}
	return "a custom cost"
}

func joinFilled(separator string, parts ...string) string {
	var filled []string
	for _, part := range parts {
		if part != "" {
			filled = append(filled, part)
		}
	}
	return strings.Join(filled, separator)
}

func (r rules) fills() string {
	switch {
	case r.Lag == 0:
		return "at the deciding close"
	case r.AtOpen:
		return "at the open " + plural(r.Lag, "bar") + " later"
	}
	return "at the close " + plural(r.Lag, "bar") + " later"
}

func (r rules) missingPrices() string {
	order := "is cancelled"
	if r.OrdersWait {
		order = "waits for the next one"
	}
	return "A holding is valued at its last price and an order for it " + order + "; " + r.delisting() + "."
}

func (r rules) delisting() string {
	wait := plural(r.StaleBars, "bar")
	if r.StaleAfterTwoWeeks {
		wait += " and at least two weeks"
	}
	return fmt.Sprintf("after %s without a price, a holding is sold at its last price with a delisting return of %s",
		wait, table.Share(r.DelistingReturn))
}
