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
		centre: centre,
		scale:  scale,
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
		centre: centre,
		scale:  scale,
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
	return term{
		at:    f.value,
		above: func(held *portfolio) cone.Expr { return held.Squares(f.scale, f.parts(held), held.one) },
	}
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
		centre: centre,
		scale:  math.Hypot(p.unit(), math.Sqrt(ridge)),
		at:     func(weights []float64) float64 { return p.variance(weights) + ridge*kernel.Dot(weights, weights) },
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
		return nil, errors.New("the eigenvalues of the covariance or the curvature were not found; " +
			"look for returns that overflow")
	}
	for k, value := range values {
		if value > 1e-15*values[n-1] {
			floats.Scale(math.Sqrt(value), vectors[k])
			root = append(root, vectors[k])
		}
	}
	return root, nil
}
