package attribution

import (
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
)

// held makes a period from each sector's weight and return. The rest is cash at 1%.
func held(weightsAndReturns ...float64) Period {
	p := Period{Cash: 1}
	for k := 0; k < len(weightsAndReturns); k += 2 {
		weight, earned := weightsAndReturns[k], weightsAndReturns[k+1]
		p.Sectors = append(p.Sectors, Position{Weight: weight, Gross: max(weight, -weight), Gain: weight * earned})
		p.Cash -= weight
		p.Return += weight * earned
	}
	p.Interest = 0.01 * p.Cash
	p.Return += p.Interest
	return p
}

func TestOnePeriodByHand(t *testing.T) {
	benchmark := held(0.5, 0.10, 0.5, 0.02, 0, 0) // it returns 6%
	hedged := held(0.5, 0.10, 0.5, 0.02, 0, 0)
	hedged.Sectors[2] = Position{Gross: 0.4, Gain: 0.01}
	for name, c := range map[string]struct {
		own Period
		// want holds each sector's allocation and selection, and then cash.
		want []float64
	}{
		"textbook":         {held(0.7, 0.12, 0.3, 0.01, 0, 0), []float64{0.008, 0.014, 0.008, -0.003, 0, 0, 0}},
		"one side each":    {held(0.5, 0.10, 0, 0, 0.5, 0.08), []float64{0, 0, 0.02, 0, 0.01, 0, 0}},
		"half in cash":     {held(0.25, 0.10, 0.25, 0.02, 0, 0), []float64{-0.01, 0, 0.01, 0, 0, 0, -0.025}},
		"short and geared": {held(1.5, 0.10, -0.2, 0.05, 0, 0), []float64{0.04, 0, 0.028, -0.006, 0, 0, 0.015}},
		"a hedged sector":  {hedged, []float64{0, 0, 0, 0, 0, 0.01, 0}},
	} {
		e := effectsOf(c.own, benchmark)
		var got []float64
		for _, sector := range e.Sectors {
			got = append(got, sector.Allocation, sector.Selection)
		}
		approx.Abs(1e-15).CheckAll(t, name, append(got, e.Cash), c.want...)
	}
}

func TestLinkingByHand(t *testing.T) {
	var l Linked
	l.Add(held(1, 0.10, 0, 0), held(0.5, 0.10, 0.5, 0.02)) // 4% of allocation
	l.Add(held(0.5, 0.2, 0.5, 0), held(0.5, 0.1, 0.5, 0))  // 5% of selection
	all := l.AllSectors()
	approx.Abs(1e-15).CheckAll(t, "linked", []float64{l.Return, l.BenchmarkReturn, all.Allocation, all.Selection},
		1.1*1.1-1, 1.06*1.05-1, 0.04*1.05, 1.1*0.05)
}
