package allocation

import (
	"cmp"
	"math"
)

// ceiling is a limit on a convex function of the weights.
type ceiling struct {
	name string
	term
	max float64
	// scale is the size against which a violation is judged.
	scale float64
	// shown turns the term's value into the figure that the user limited.
	shown func(value float64) float64
	// floor is whether the user's limit is a lower one.
	floor bool
}

// ceilings lists the limits that the polytope does not hold.
func (p *problem) ceilings() (all []ceiling) {
	same := func(value float64) float64 { return value }
	for _, limit := range p.given.RiskLimits {
		c := ceiling{name: limit.Measure.String(), max: limit.Max, shown: same}
		if isSquared(limit.Measure) {
			c.term = p.deviationTerm(nil, 0)
			c.max = math.Sqrt(limit.Max)
			c.shown = func(value float64) float64 { return value * value }
		} else {
			c.term = p.riskTerm(limit.Measure, p.ownReturns(), false)
		}
		c.scale = cmp.Or(math.Abs(c.max), p.unit())
		all = append(all, c)
	}
	if most := p.given.MaxNorm; most > 0 {
		all = append(all, ceiling{
			name:  "the norm of the weights",
			term:  p.normTerm(),
			max:   most,
			scale: most,
			shown: same,
		})
	}
	if p.target != nil {
		all = append(all, ceiling{
			name:  "the target return",
			term:  p.shortfallTerm(),
			max:   p.RiskFree - *p.target,
			floor: true,
			scale: max(math.Abs(*p.target), 1e-2*p.unit()),
			shown: func(value float64) float64 { return p.RiskFree - value },
		})
	}
	return all
}

// violation returns the most by which the weights break a limit. For a ceiling that is relative.
func (p *problem) violation(weights []float64) float64 {
	worst := p.limits.violation(weights)
	for _, c := range p.ceilings() {
		worst = max(worst, (c.at(weights)-c.max)/c.scale)
	}
	return worst
}

func (p *problem) meetsLimits(weights []float64) bool {
	return p.violation(weights) <= acceptedViolation*max(1, gross(weights))
}

// explainCeilings adds the ceilings one at a time, and says why the first that cannot be met cannot. It
// returns nil if all can.
func (p *problem) explainCeilings() error {
	all := p.ceilings()
	for k, c := range all {
		least, err := p.leastOf(c.term, all[:k])
		if err != nil || c.at(least) <= c.max {
			continue
		}
		others := "the other limits"
		if k > 0 {
			others = "the other limits, with that on " + all[k-1].name + ","
		}
		if c.floor {
			return infeasible("%s is %.6g, but %s allow a mean of at most %.6g",
				c.name, c.shown(c.max), others, c.shown(c.at(least)))
		}
		return infeasible("%s may be at most %.6g, but the least that %s allow is %.6g",
			c.name, c.shown(c.max), others, c.shown(c.at(least)))
	}
	return nil
}

// leastOf returns the weights at which a term is least within the polytope and some ceilings.
func (p *problem) leastOf(t term, ceilings []ceiling) ([]float64, error) {
	d := p.newDraft(false, 0)
	held := d.addPortfolio(p, nil, ceilings)
	cost := t.above(held)
	solution, err := d.minimize(cost)
	if err != nil {
		return nil, err
	}
	return held.weightsIn(solution), nil
}

// stretchTurnover raises the turnover limit to the least that reaches the ceilings, and reports whether it did.
func (p *problem) stretchTurnover() bool {
	l := p.limits
	if !l.stretch || l.turnover == 0 {
		return false
	}
	free := p.branch()
	free.limits.turnover = 0
	least, err := free.leastOf(free.turnoverTerm(), free.ceilings())
	if err != nil {
		return false
	}
	needed := free.turnoverTerm().at(least)
	if needed < l.turnover-1e-6 {
		return false
	}
	l.raiseTurnover(needed + 1e-6)
	return true
}
