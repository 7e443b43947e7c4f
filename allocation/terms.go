package allocation

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/cone"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// term is a convex function of the weights. It serves alike as objective, as penalty and under a ceiling.
type term struct {
	// at is its definition.
	at func(weights []float64) float64
	// above adds to a programme an expression that is at least the term, and can be as low.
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

// costTerm is the charges for trading, for its impact and for short positions.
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
	nominal := linearTerm(floats.ScaleTo(excess, -1, excess), 0)
	u := p.Beliefs.Uncertainty
	if u.Set == "" {
		return nominal
	}
	spread := p.deviationTerm(nil, 0)
	switch u.Set {
	case BoxUncertainty:
		spread = sizesTerm(p.volatility)
	case DiagonalUncertainty:
		spread = diagonalForm(p.volatility, nil, p.unit()).norm()
	case EllipsoidUncertainty:
	}
	return sumOf(nominal, spread.times(u.Size/math.Sqrt(p.Observations)))
}

// worstMean is the mean return that shortfallTerm stands for.
func (p *problem) worstMean(weights []float64) float64 {
	return p.RiskFree - p.shortfallTerm().at(weights)
}

// form is ‖F(w − centre)‖² for a matrix F.
type form struct {
	// at and rows take the weights less the centre. Rows gives F times them.
	at   func(weights []float64) float64
	rows func(weights []cone.Expr) ([]cone.Expr, error)
	// centre is 0 if nil.
	centre []float64
	// scale is the usual size of the root.
	scale float64
}

func diagonalForm(roots, centre []float64, scale float64) form {
	return form{
		centre: centre, scale: scale,
		at: func(weights []float64) (sum float64) {
			for i, root := range roots {
				sum += root * root * weights[i] * weights[i]
			}
			return sum
		},
		rows: func(weights []cone.Expr) (rows []cone.Expr, _ error) {
			for i, root := range roots {
				rows = append(rows, weights[i].Times(root))
			}
			return rows, nil
		},
	}
}

// denseForm takes the rows of F.
func denseForm(root [][]float64, centre []float64, scale float64) form {
	return form{
		centre: centre, scale: scale,
		at: func(weights []float64) (sum float64) {
			for _, row := range root {
				product := kernel.Dot(row, weights)
				sum += product * product
			}
			return sum
		},
		rows: func(weights []cone.Expr) (rows []cone.Expr, _ error) {
			for _, row := range root {
				rows = append(rows, cone.Dot(row, weights))
			}
			return rows, nil
		},
	}
}

func (f form) value(weights []float64) float64 {
	if f.centre != nil {
		weights = floats.SubTo(make([]float64, len(weights)), weights, f.centre)
	}
	return f.at(weights)
}

func (f form) parts(held *portfolio) []cone.Expr {
	weights := slices.Clone(held.weights)
	for i, centre := range f.centre {
		weights[i] = weights[i].Plus(-centre, held.one)
	}
	rows, err := f.rows(weights)
	held.err = cmp.Or(held.err, err)
	return slices.DeleteFunc(rows, cone.Expr.IsZero)
}

func (f form) squares() term {
	return term{f.value, func(held *portfolio) cone.Expr { return held.Squares(f.scale, f.parts(held), held.one) }}
}

func (f form) norm() term {
	return term{
		at:    func(weights []float64) float64 { return math.Sqrt(f.value(weights)) },
		above: func(held *portfolio) cone.Expr { return held.Norm(f.scale, f.parts(held)) },
	}
}

func (p *problem) weightsForm() form { return diagonalForm(p.ones(), nil, 1) }

func (p *problem) normTerm() term { return p.weightsForm().norm() }

func (p *problem) l2Term() term { return p.weightsForm().squares().times(p.given.L2Penalty) }

// varianceForm is (w − centre)'(Σ + ridge·I)(w − centre).
func (p *problem) varianceForm(centre []float64, ridge float64) form {
	return form{
		centre: centre, scale: math.Hypot(p.unit(), math.Sqrt(ridge)),
		at: func(weights []float64) float64 { return p.variance(weights) + ridge*kernel.Dot(weights, weights) },
		rows: func(weights []cone.Expr) (rows []cone.Expr, _ error) {
			root, err := p.covarianceRoot()
			for _, row := range root {
				rows = append(rows, cone.Dot(row, weights))
			}
			for _, weight := range weights {
				rows = append(rows, weight.Times(math.Sqrt(ridge)))
			}
			return rows, err
		},
	}
}

func (p *problem) deviationTerm(centre []float64, ridge float64) term {
	return p.varianceForm(centre, ridge).norm()
}

// covarianceRoot returns the rows of an F with F'F = Σ.
func (m *market) covarianceRoot() (_ [][]float64, err error) {
	if m.root == nil {
		m.root, err = rootOf(linalg.Pack(m.covariance()), m.n)
	}
	return m.root, err
}

// rootOf returns the rows of an F with F'F equal to a symmetric matrix, less its negative eigenvalues.
func rootOf(matrix linalg.Packed, n int) (root [][]float64, _ error) {
	factor := make(linalg.Packed, len(matrix))
	if factor.CholeskyAbove(matrix, n, 1e-9) == n {
		root = linalg.Columns(n, n)
		for i := range n {
			for j, entry := range factor.Row(i) {
				root[j][i] = entry
			}
		}
		return root, nil
	}
	values, vectors, ok := linalg.Eigen(matrix.Unpack(n))
	if !ok {
		return nil, errors.New("the covariance or the utility's curvature has no eigenvalues; look for returns that overflow")
	}
	for k, value := range values {
		if value > 1e-15*values[n-1] {
			floats.Scale(math.Sqrt(value), vectors[k])
			root = append(root, vectors[k])
		}
	}
	return root, nil
}

// unit is the usual size of a return: the geometric mean of the volatilities.
func (m *market) unit() float64 {
	logs, count := 0.0, 0.0
	for _, volatility := range m.volatility {
		if volatility > 0 {
			logs += math.Log(volatility)
			count++
		}
	}
	return math.Exp(logs / max(count, 1))
}
