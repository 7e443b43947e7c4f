package backtest

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// accountIgnored is the warning of a decision that was given an account, which one of its parts could not see.
const accountIgnored = "the holdings do not show what each part of the strategy holds, so a part's turnover limit, " +
	"penalty or wish to hold refers to its simulated book: the orders may be far larger than these allow"

// partBook returns the book that the view's part would have on its own. If its last weights were
// ordered as they were, that is the real one.
func (v View) partBook() []float64 {
	parts := v.desk.parts
	weights := parts.answers[v.part]
	alone := weights != nil && parts.standsAlone(v.part)
	if alone && floats.EqualApprox(weights, parts.targets, limitSlack) {
		return v.desk.afterOrders
	}
	if !v.desk.givenAccount {
		return v.driftedBook()
	}
	account := v.desk.afterOrders
	if floats.Norm(account, 1) == 0 {
		return account
	}
	if alone {
		if factors, known := scalingOf(weights, parts.targets, account); known {
			return unscaled(account, factors, v.driftedBook())
		}
	}
	v.noteOnce(Event{Kind: Warning, Text: accountIgnored})
	return v.driftedBook()
}

// standsAlone reports whether every other part lies within this one, or around it.
func (p partBooks) standsAlone(part string) bool {
	for other := range p.answers {
		if !strings.HasPrefix(other+"/", part+"/") && !strings.HasPrefix(part, other+"/") {
			return false
		}
	}
	return true
}

// scalingOf returns each asset's target over the part's weight, or zero where that weight is zero. If one factor
// fits all assets, it is given for those too. Known says that every asset of the account has a factor.
func scalingOf(weights, targets, account []float64) (factors []float64, known bool) {
	common := floats.Dot(weights, targets) / floats.Dot(weights, weights)
	factors = floats.ScaleTo(make([]float64, len(weights)), common, weights)
	uniform := floats.EqualApprox(factors, targets, limitSlack)
	for i, weight := range weights {
		switch {
		case uniform:
			factors[i] = common
		case math.Abs(weight) > limitSlack:
			factors[i] = targets[i] / weight
		default:
			factors[i] = 0
		}
		if factors[i] == 0 && account[i] != 0 {
			return nil, false
		}
	}
	return factors, true
}

// unscaled returns the part's own book, as the account divided by the factors. The account shows only its mix, so
// the gross exposure is the simulated book's. So is the weight of an asset whose factor is zero.
func unscaled(account, factors, simulated []float64) []float64 {
	book := make([]float64, len(account))
	size := 0.0
	for i, factor := range factors {
		if factor != 0 {
			book[i] = account[i] / factor
			size += math.Abs(simulated[i])
		}
	}
	floats.Scale(size/floats.Norm(book, 1), book)
	for i, factor := range factors {
		if factor == 0 {
			book[i] = simulated[i]
		}
	}
	return book
}
