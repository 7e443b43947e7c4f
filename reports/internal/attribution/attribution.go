// Package attribution splits the difference between the returns of a portfolio and a benchmark into the
// Brinson-Fachler effects of each sector, cash, trading, costs and fees, and links them over time.
package attribution

import "math"

// Effects are the parts of a difference in return. They sum to it.
type Effects struct {
	Sectors []SectorEffect `json:"sectors"`
	Cash    float64        `json:"cash"`
	Trading float64        `json:"trading_at_open"`
	Costs   float64        `json:"costs"`
	Fees    float64        `json:"fees"`
}

// SectorEffect is one sector's part. Against an index only its Total means anything.
type SectorEffect struct {
	Allocation float64 `json:"allocation"`
	Selection  float64 `json:"selection"`
}

// Total is the sum of the two.
func (e SectorEffect) Total() float64 { return e.Allocation + e.Selection }

// AllSectors sums the effects of the sectors.
func (e *Effects) AllSectors() (all SectorEffect) {
	for _, sector := range e.Sectors {
		all.Allocation += sector.Allocation
		all.Selection += sector.Selection
	}
	return all
}

// Linked holds the effects of some periods in a row. The zero value has none.
type Linked struct {
	// Return and BenchmarkReturn are compounded. The effects sum to their difference.
	Return          float64 `json:"return"`
	BenchmarkReturn float64 `json:"benchmark_return"`
	Effects
}

// Add links in the next period. With the portfolio's growth G so far, and the period's returns r and b, the
// difference D becomes D (1 + b) + G (r − b). Each effect grows by the same rule, so their sum stays D.
func (l *Linked) Add(own, benchmark Period) {
	next := effectsOf(own, benchmark)
	growth := 1 + l.Return
	link := func(linked *float64, effect float64) { *linked = *linked*(1+benchmark.Return) + growth*effect }
	if l.Sectors == nil {
		l.Sectors = make([]SectorEffect, len(next.Sectors))
	}
	for s, effect := range next.Sectors {
		link(&l.Sectors[s].Allocation, effect.Allocation)
		link(&l.Sectors[s].Selection, effect.Selection)
	}
	link(&l.Cash, next.Cash)
	link(&l.Trading, next.Trading)
	link(&l.Costs, next.Costs)
	link(&l.Fees, next.Fees)
	l.Return += growth * own.Return
	l.BenchmarkReturn += (1 + l.BenchmarkReturn) * benchmark.Return
}

// effectsOf splits one period. With a sector's weights w and v, its gains g and h, its return R in the
// benchmark, and the return B of all that the benchmark held,
//
//	allocation = (w − v)(R − B)    selection = (g − w R) − (h − v R).
//
// As h = v R, selection is w times the difference of the sector's two returns, and takes in the interaction.
func effectsOf(own, benchmark Period) Effects {
	held := benchmark.Return - benchmark.Trading - benchmark.Costs - benchmark.Fees
	e := Effects{
		Sectors: make([]SectorEffect, len(own.Sectors)),
		Cash:    own.Interest - benchmark.Interest - (own.Cash-benchmark.Cash)*held,
		Trading: own.Trading - benchmark.Trading,
		Costs:   own.Costs - benchmark.Costs,
		Fees:    own.Fees - benchmark.Fees,
	}
	for s, ours := range own.Sectors {
		var theirs Position
		if benchmark.Sectors != nil {
			theirs = benchmark.Sectors[s]
		}
		reference := sectorReturn(ours, theirs, held)
		e.Sectors[s].Allocation = (ours.Weight - theirs.Weight) * (reference - held)
		e.Sectors[s].Selection = (ours.Gain - ours.Weight*reference) - (theirs.Gain - theirs.Weight*reference)
	}
	return e
}

// sectorReturn is R. A sector that the benchmark lacks takes the portfolio's own return, and so is all
// allocation. One whose longs and shorts offset each other has no return; it takes B, and so is all selection.
func sectorReturn(ours, theirs Position, held float64) float64 {
	const dust, hedged = 1e-9, 0.1
	p := theirs
	if theirs.Gross <= dust {
		p = ours
	}
	if p.Gross <= dust || math.Abs(p.Weight) < hedged*p.Gross {
		return held
	}
	return p.Gain / p.Weight
}
