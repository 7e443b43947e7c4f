package allocation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/cone"
	"github.com/ballast/ballast/internal/num/kernel"
)

// term is a convex function of the weights. It serves alike as objective, as penalty and under a ceiling.
type term struct {
	// at is its definition.
	at func(weights []float64) float64
	// above writes its epigraph into a programme: it returns an expression that is at least the term, and can
	// equal it.
	above func(held *portfolio) cone.Expr
}

func sumOf(terms ...term) term {
	return term{
		at: func(weights []float64) (sum float64) {
			for _, t := range terms {
				sum += t.at(weights)
			}
			return sum
		},
		above: func(held *portfolio) (sum cone.Expr) {
			for _, t := range terms {
				sum = sum.Plus(1, t.above(held))
			}
			return sum
		},
	}
}

// times takes a factor that is not negative.
func (t term) times(factor float64) term {
	if factor == 0 {
		return sumOf()
	}
	return term{
		at:    func(weights []float64) float64 { return factor * t.at(weights) },
		above: func(held *portfolio) cone.Expr { return t.above(held).Times(factor) },
	}
}

func linearTerm(slopes []float64, constant float64) term {
	return term{
		at:    func(weights []float64) float64 { return kernel.Dot(slopes, weights) + constant },
		above: func(held *portfolio) cone.Expr { return cone.Dot(slopes, held.weights).Plus(constant, held.one) },
	}
}

// eachTerm is Σ rates[i]·f(i, wᵢ), given f and what bounds it in a programme.
func eachTerm(rates []float64, f func(i int, w float64) float64, above func(held *portfolio, i int) cone.Expr) term {
	return term{
		at: func(weights []float64) (sum float64) {
			for i, rate := range rates {
				sum += rate * f(i, weights[i])
			}
			return sum
		},
		above: func(held *portfolio) cone.Expr {
			parts := make([]cone.Expr, len(rates))
			for i, rate := range rates {
				if rate != 0 {
					parts[i] = above(held, i)
				}
			}
			return cone.Dot(rates, parts)
		},
	}
}

// sizesTerm is Σ rates[i]·|wᵢ|.
func sizesTerm(rates []float64) term {
	return eachTerm(rates, func(_ int, w float64) float64 { return math.Abs(w) }, (*portfolio).size)
}

// tradesTerm is Σ rates[i]·|wᵢ − holdingᵢ|.
func (p *problem) tradesTerm(rates []float64) term {
	return eachTerm(rates, func(i int, w float64) float64 { return math.Abs(w - p.Holdings[i]) }, (*portfolio).trade)
}

func (p *problem) turnoverTerm() term { return p.tradesTerm(p.ones()) }

func (p *problem) ones() []float64 { return slices.Repeat([]float64{1}, p.n) }

// costTerm is the charges for trading, for its impact and for short positions, after Boyd et al. (2017). For the
// trades z = w − holdings it is Σ aᵢ|zᵢ| + bᵢ|zᵢ|^1.5 + sᵢ·max(−wᵢ, 0).
func (p *problem) costTerm() term {
	impact := eachTerm(p.impacts(),
		func(i int, w float64) float64 { return math.Pow(math.Abs(w-p.Holdings[i]), 1.5) },
		func(held *portfolio, i int) cone.Expr {
			power := held.Local(1)
			held.PowerAtMost(1, held.trade(i), power, held.one, 2, 3)
			return power
		})
	short := eachTerm(p.shortCosts(),
		func(_ int, w float64) float64 { return max(-w, 0) },
		func(held *portfolio, i int) cone.Expr { return held.size(i).Plus(-1, held.weights[i]).Times(0.5) })
	return sumOf(p.tradesTerm(p.limits.costs), impact, short)
}

func (p *problem) impacts() []float64 { return byAsset(p.Assets, p.given.AssetImpacts, p.given.Impact) }

// shortCosts leaves out the assets that cannot be short.
func (p *problem) shortCosts() []float64 {
	rates := byAsset(p.Assets, p.given.AssetShortCosts, p.given.ShortCost)
	for i, bounds := range p.limits.bounds {
		if bounds.Lower >= 0 {
			rates[i] = 0
		}
	}
	return rates
}

// curvedCosts reports whether there are charges that the polytope does not hold.
func (p *problem) curvedCosts() bool {
	c := p.given
	if c.Impact == 0 && c.ShortCost == 0 && len(c.AssetImpacts)+len(c.AssetShortCosts) == 0 {
		return false
	}
	return gross(p.impacts())+gross(p.shortCosts()) > 0
}

// shortfallTerm is minus the mean excess return, at the worst means that the uncertainty allows.
func (p *problem) shortfallTerm() term {
	excess, _ := p.excess() // newProblem has checked that there are means
	floats.Scale(-1, excess)
	nominal := linearTerm(excess, 0)
	u := p.Beliefs.Uncertainty
	if u.Set == "" {
		return nominal
	}
	spread := p.deviationTerm(nil, 0)
	switch u.Set {
	case BoxUncertainty:
		spread = sizesTerm(p.deviations)
	case DiagonalUncertainty:
		spread = diagonalForm(p.deviations, nil, p.unit()).norm()
	case EllipsoidUncertainty:
	}
	return sumOf(nominal, spread.times(u.Size/math.Sqrt(p.Observations)))
}

// worstMean is the mean return that shortfallTerm stands for.
func (p *problem) worstMean(weights []float64) float64 {
	return p.RiskFree - p.shortfallTerm().at(weights)
}
