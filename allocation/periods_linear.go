package allocation

import (
	"math"
	"slices"

	"github.com/ballast/ballast/allocation/internal/plan"
	"github.com/ballast/ballast/internal/num/linalg"
)

// mostLinearRows is the number of rows, over all periods, beyond which the cone programme is the faster.
const mostLinearRows = 300

// planLinear solves a plan whose limits are all linear, by a method that knows its periods. It returns nil if the
// plan is of another kind or that method stops short, as it does where there is no optimum.
func (o MultiPeriod) planLinear(periods []*problem) [][]float64 {
	p := periods[0]
	rows := len(periods) * (len(p.limits.rows) + 1)
	if len(p.ceilings()) > 0 || p.Beliefs.Uncertainty.Set != "" || rows > mostLinearRows {
		return nil
	}
	quadratic := linalg.Pack(p.covariance())
	for i := range p.n {
		row := quadratic.Row(i)
		for j := range row {
			row[j] *= o.Aversion
		}
		row[i] += 2 * p.given.L2Penalty
	}
	unit := o.Aversion * p.unit() * p.unit()
	var weights []plan.Variable
	for _, period := range periods {
		shortCosts := period.shortCosts()
		for i, bounds := range period.limits.bounds {
			// The charge on a short weight is half that on its size, less half that on the weight.
			linear := period.RiskFree - period.Mean[i] - shortCosts[i]/2
			weights = append(weights, plan.Variable{Lower: bounds.Lower, Upper: bounds.Upper, Linear: linear})
			unit += math.Abs(linear) / float64(len(periods)*p.n)
		}
	}
	program := plan.New(quadratic, p.n, weights)
	for h, period := range periods {
		period.addRows(program, h)
		period.addTrades(program, h)
		period.addSizes(program, h)
	}
	solution, report, err := program.Minimize(p.ctx, unit)
	p.record(report)
	if err != nil {
		return nil
	}
	return linalg.Split(solution, len(periods))
}

// addRows writes the budget, the groups and the rows of period h.
func (p *problem) addRows(program *plan.Program, h int) {
	weights := make([]int, p.n)
	for i := range weights {
		weights[i] = h*p.n + i
	}
	budget := limitRow{coefficients: p.ones(), Range: p.limits.budget}
	for _, row := range append(slices.Clip(p.limits.rows), budget) {
		if row.Range != (Range{math.Inf(-1), math.Inf(1)}) {
			program.Limit(weights, row.coefficients, row.Lower, row.Upper)
		}
	}
}

// addTrades writes the charges on the trades of period h, and its turnover limit.
func (p *problem) addTrades(program *plan.Program, h int) {
	l := p.limits
	var parts []int
	for i, impact := range p.impacts() {
		if l.costs[i] == 0 && impact == 0 && l.turnover == 0 {
			continue
		}
		earlier := (h-1)*p.n + i
		origin := 0.0
		if h == 0 {
			earlier, origin = plan.None, p.Holdings[i]
		}
		purchase, sale := program.Split(h*p.n+i, earlier, origin, l.costs[i], impact)
		parts = append(parts, purchase, sale)
	}
	capSum(program, parts, l.turnover)
}

// addSizes writes the charge on the sizes of period h's weights, and its gross limit.
func (p *problem) addSizes(program *plan.Program, h int) {
	var parts []int
	for i, cost := range p.shortCosts() {
		if cost > 0 || p.limits.gross > 0 {
			long, short := program.Split(h*p.n+i, plan.None, 0, cost/2, 0)
			parts = append(parts, long, short)
		}
	}
	capSum(program, parts, p.limits.gross)
}

// capSum limits the sum of some variables, unless the limit is 0.
func capSum(program *plan.Program, variables []int, most float64) {
	if most > 0 {
		program.Limit(variables, slices.Repeat([]float64{1}, len(variables)), math.Inf(-1), most)
	}
}
