package allocation

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/risk"
)

// testCase is a random problem whose limits can be met, and a judge that shares no code with the solvers.
type testCase struct {
	in        Inputs
	objective Objective
	c         Constraints
}

func (k testCase) String() string {
	return fmt.Sprintf("%d x %d, %T%+v, %+v, bounds %v", k.in.Scenarios.Count, len(k.in.Assets), k.objective, k.objective, k.c, k.c.Bounds)
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func names(n int) []string {
	assets := make([]string, n)
	for i := range assets {
		assets[i] = fmt.Sprint("A", i)
	}
	return assets
}

var hardKinds = []string{"plain", "duplicate", "collinear", "few scenarios", "tiny", "volatilities apart", "negative means", "skewed", "ties", "many scenarios"}

func hardScenarios(r *rand.Rand, kind string) risk.Scenarios {
	n := pick(r, 1, 2, 3, 5, 8, 12)
	count := pick(r, 40, 100, 250)
	if kind == "few scenarios" {
		n = pick(r, 6, 12, 20)
		count = 3 + r.IntN(n-3)
	}
	if kind == "many scenarios" {
		n = min(n, 5)
		count = 1500
	}
	s := risk.Scenarios{Count: count, Returns: make([]float64, n*count)}
	factor := make([]float64, count)
	for t := range factor {
		factor[t] = r.NormFloat64()
	}
	for i := range n {
		returns := s.Asset(i)
		volatility := 0.01 + 0.04*r.Float64()
		beta := 1.5*r.Float64() - 0.4
		if kind == "volatilities apart" {
			volatility = 0.1 * math.Pow(1e-3, float64(i)/float64(max(n-1, 1)))
		}
		for t := range returns {
			shock := r.NormFloat64()
			if kind == "skewed" {
				shock = (1.65 - math.Exp(shock)) * float64(1-2*(i%2))
			}
			returns[t] = volatility * (0.1 + beta*factor[t] + shock)
			switch {
			case kind == "duplicate" && i%2 == 1:
				returns[t] = s.Asset(i - 1)[t]
			case kind == "collinear" && i >= 2:
				returns[t] = (s.Asset(0)[t]+s.Asset(i - 1)[t])/2 + 1e-6*returns[t]
			case kind == "tiny":
				returns[t] *= 1e-4
			case kind == "ties":
				returns[t] = math.Round(50*returns[t]) / 50
			}
		}
		if kind == "negative means" {
			floats.AddConst(-stat.Mean(returns, nil)-0.1*volatility*r.Float64(), returns)
		}
	}
	return s
}

func randomObjective(r *rand.Rand, in Inputs, inside []float64, volatility float64) Objective {
	measure := pick[risk.Measure](r, risk.Variance{}, risk.MAD{}, risk.CVaR{Level: pick(r, 0.01, 0.05, 0.5)}, risk.CDaR{Level: 0.1}, risk.Minimax{},
		risk.LPM{Order: pick(r, 1, 1.05, 1.5, 2, 3, 4, 12)}, risk.LPM{Order: pick(r, 1, 1.2, 2, 4), Fixed: true, Threshold: volatility * pick(r, 0, 0, 0.3, -0.3)})
	aversion := pick(r, 0.02, 0.2, 1) / volatility
	target := testCase{in: in}.mean(inside)
	budgets := map[string]float64{}
	for _, asset := range in.Assets {
		budgets[asset] = math.Exp(r.NormFloat64())
	}
	return pick[Objective](r, MinRisk{Measure: measure}, MinRisk{measure, &target}, MaxRatio{measure}, MaxRatio{measure},
		RiskParity{Measure: measure}, RiskParity{measure, budgets},
		pick[Objective](r, MeanVariance{aversion}, CARA{Aversion: aversion, Exact: true}, CARA{Aversion: aversion, Moments: pick(r, 2, 4)}),
		pick[Objective](r, MaxDiversification{}, InverseVolatility{}, HierarchicalRiskParity{}))
}

// randomCase draws limits around a random long portfolio, often with no room to spare.
func randomCase(r *rand.Rand, s risk.Scenarios) testCase {
	n := s.Assets()
	volatility := stat.StdDev(s.Returns, nil)
	in := Inputs{Assets: names(n), Scenarios: s, Holdings: make([]float64, n), RiskFree: pick(r, 0, 0, 0.02*volatility)}
	inside := make([]float64, n)
	budget := pick(r, 1, 1, 1, 0.8, 1.3)
	for i := range inside {
		inside[i], in.Holdings[i] = 0.1+r.ExpFloat64(), pick(r, 0, 1.0, 2)*r.Float64()/float64(n)
	}
	floats.Scale(budget/floats.Sum(inside), inside)
	if r.IntN(5) == 0 {
		clear(in.Holdings)
	}
	sometimes := func() bool { return r.IntN(4) == 0 }
	room := func() float64 { return pick(r, 0, 0.02, 0.1, 0.3) }
	c := Constraints{Budget: &budget, Cash: sometimes(), Bounds: &Range{0, math.Inf(1)}}
	switch r.IntN(5) {
	case 0:
		c.Bounds = &Range{floats.Min(inside) * r.Float64(), floats.Max(inside) + room()}
	case 1:
		c.Bounds, c.MaxGross = &Range{-0.5, floats.Max(inside) + 0.5}, pick(r, 0, budget+room())
	case 2:
		c.Bounds, c.MaxGross = &Range{math.Inf(-1), math.Inf(1)}, budget+3*room()
	}
	if i := r.IntN(n); sometimes() {
		c.AssetBounds = map[string]Range{in.Assets[i]: {inside[i] - room(), inside[i] + room()}}
	}
	for sometimes() {
		first := r.IntN(n)
		last := first + 1 + r.IntN(n-first)
		total := floats.Sum(inside[first:last])
		c.Groups = append(c.Groups, Group{Assets: in.Assets[first:last], Range: Range{total - room(), total + room()}})
	}
	for sometimes() {
		coefficients := map[string]float64{}
		total := 0.0
		unit := pick(r, 1e-4, 1, 100)
		for i, asset := range in.Assets {
			coefficients[asset] = unit * r.NormFloat64()
			total += coefficients[asset] * inside[i]
		}
		c.Rows = append(c.Rows, Row{Coefficients: coefficients, Range: Range{total - unit*room(), total + unit*pick(r, room(), math.Inf(1))}})
	}
	if sometimes() {
		c.Turnover = floats.Distance(inside, in.Holdings, 1) + room()
	}
	if sometimes() {
		c.Penalty = volatility * pick(r, 0.001, 0.03, 1)
	}
	return testCase{in, randomObjective(r, in, inside, volatility), c}
}

func (k testCase) violation(w []float64) float64 {
	outside := func(r Range, value float64) float64 { return max(r.Lower-value, value-r.Upper) }
	worst := floats.Sum(w) - *k.c.Budget
	if !k.c.Cash {
		worst = math.Abs(worst)
	}
	_, long := k.objective.(RiskParity)
	for i, asset := range k.in.Assets {
		bounds, named := k.c.AssetBounds[asset]
		if !named {
			bounds = *k.c.Bounds
		}
		worst = max(worst, outside(bounds, w[i]))
		if long {
			worst = max(worst, -w[i])
		}
	}
	for _, group := range k.c.Groups {
		total := 0.0
		for _, asset := range group.Assets {
			total += w[slices.Index(k.in.Assets, asset)]
		}
		worst = max(worst, outside(group.Range, total))
	}
	for _, row := range k.c.Rows {
		total, size := 0.0, 0.0
		for i, asset := range k.in.Assets {
			total += row.Coefficients[asset] * w[i]
			size = max(size, math.Abs(row.Coefficients[asset]))
		}
		worst = max(worst, outside(row.Range, total)/size)
	}
	if k.c.MaxGross > 0 {
		worst = max(worst, floats.Norm(w, 1)-k.c.MaxGross)
	}
	if k.c.Turnover > 0 {
		worst = max(worst, floats.Distance(w, k.in.Holdings, 1)-k.c.Turnover)
	}
	if o, ok := k.objective.(MinRisk); ok && o.TargetReturn != nil {
		worst = max(worst, (*o.TargetReturn-k.mean(w))/k.size(w))
	}
	return worst
}

// size is the scale of the portfolio's returns.
func (k testCase) size(w []float64) float64 {
	size := 0.0
	for i := range w {
		size += (math.Abs(w[i]) + 1e-4) * stat.PopStdDev(k.in.Scenarios.Asset(i), nil)
	}
	return size
}

// returns are the portfolio's, where cash earns the given return.
func (k testCase) returns(w []float64, cash float64) []float64 {
	returns := k.in.Scenarios.Portfolio(w)
	floats.AddConst((1-floats.Sum(w))*cash, returns)
	return returns
}

func (k testCase) mean(w []float64) float64 { return stat.Mean(k.returns(w, k.in.RiskFree), nil) }

func degreeOne(m risk.Measure, returns []float64) float64 {
	if isVariance(m) {
		return stat.PopStdDev(returns, nil)
	}
	return m.Risk(returns)
}

// score is the objective as a quotient to be minimised, in units of return above the line.
func (k testCase) score(w []float64, fallback bool) (above, below float64) {
	returns := k.returns(w, k.in.RiskFree)
	cost := k.c.Penalty * floats.Distance(w, k.in.Holdings, 1)
	switch o := k.objective.(type) {
	case MinRisk:
		return degreeOne(o.Measure, returns) + cost, 1
	case MaxRatio:
		if fallback {
			return degreeOne(o.Measure, returns) + cost, 1
		}
		floats.AddConst(-k.in.RiskFree, returns)
		return degreeOne(o.Measure, returns), stat.Mean(returns, nil) - cost
	case MaxDiversification:
		if fallback {
			return degreeOne(nil, returns) + cost, 1
		}
		for i := range w {
			below += w[i] * stat.PopStdDev(k.in.Scenarios.Asset(i), nil)
		}
		return degreeOne(nil, returns), below - cost
	case RiskParity:
		budgets, _ := o.budgets(k.in.Assets)
		return degreeOne(o.Measure, k.returns(w, 0)) + cost, stat.GeometricMean(w, budgets)
	case MeanVariance:
		return o.Aversion/2*stat.PopVariance(returns, nil) - k.mean(w) + cost, 1
	case CARA:
		eta := o.Aversion
		if o.Exact {
			floats.Scale(-eta, returns)
			return (floats.LogSumExp(returns)-math.Log(float64(len(returns))))/eta + cost, 1
		}
		p := 1 + eta*eta/2*stat.Moment(2, returns, nil)
		if o.Moments > 2 {
			p -= eta * eta * eta / 6 * stat.Moment(3, returns, nil)
		}
		if o.Moments > 3 {
			p += math.Pow(eta, 4) / 24 * stat.Moment(4, returns, nil)
		}
		return math.Log(p)/eta - k.mean(w) + cost, 1
	}
	return 0, 1
}

// gain is by how much other beats the result, as a share of the size of its returns.
func (k testCase) gain(result Result, other []float64) float64 {
	above, below := k.score(result.Weights, result.Fallback != "")
	otherAbove, otherBelow := k.score(other, result.Fallback != "")
	if !(otherBelow > 0) {
		return math.Inf(-1)
	}
	return (above/below*otherBelow - otherAbove) / (k.size(other) + math.Abs(otherAbove))
}
