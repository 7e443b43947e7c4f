package mgarch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/margins"
)

// ExtendedCCC is CCC in which each variance depends on all assets: Hₜ = DₜRDₜ, with the vector of
// variances σ²ₜ = c + A ε²ₜ₋₁ + B σ²ₜ₋₁ and no negative coefficient. It is stationary if the spectral
// radius of A + B is below one.
type ExtendedCCC struct {
	// DiagonalB lets only shocks spill over, not variances, which the data often cannot tell apart.
	DiagonalB bool
	// Student selects multivariate Student errors instead of normal ones.
	Student bool
}

var (
	_ models.Model     = ExtendedCCC{}
	_ models.Estimator = ExtendedCCC{}
)

// Fit estimates the model by maximum likelihood.
func (m ExtendedCCC) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return m.design().fit(ctx, h)
}

// Estimate does the search of Fit.
func (m ExtendedCCC) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.design().estimate(ctx, h)
}

// Restore builds the fit from estimates made on the same history.
func (m ExtendedCCC) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.design().restore(h, e)
}

func (m ExtendedCCC) design() design {
	l := limit{"extended ccc", 12, "ccc or dcc"}
	return vectorDesign(l, m.Student, spillovers(m.DiagonalB), newCorrelationFamily)
}

func newCorrelationFamily(window margins.Set) (family, error) {
	n := len(window.Assets)
	f := family{names: window.Assets, units: scales(window)}
	floats.Mul(f.units, f.units)
	f.newLink = func() link {
		matrices := linalg.Columns(2, linalg.Size(n))
		return &correlationLink{
			assets: window.Assets,
			root:   matrices[0],
			slopes: matrices[1],
			y:      make([]float64, n),
			solved: make([]float64, n),
		}
	}
	root := linalg.Root(linalg.Correlation(linalg.Covariance(window.Z())))
	for i := range n {
		for _, entry := range root.Row(i)[:i] {
			f.own = append(f.own, entry/root.Row(i)[i])
		}
	}
	return f, nil
}

// correlationLink reads the state as variances. Its parameters are the entries below a unit
// diagonal; each row scaled to length one is a row of the Cholesky factor of R.
type correlationLink struct {
	assets       []string
	radial       elliptic.Radial
	root, slopes linalg.Packed
	logDet       float64
	// y is the last bar's residuals over their deviations, and solved is root⁻¹y.
	y, solved []float64
}

func (l *correlationLink) set(own []float64, radial elliptic.Radial) {
	for i := range l.y {
		row := l.root.Row(i)
		copied := copy(row[:i], own)
		own = own[copied:]
		row[i] = 1
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	clear(l.slopes)
	l.radial = radial
	l.logDet = l.root.LogDet(len(l.y))
}

func (l *correlationLink) input(u, z []float64) { kernel.Mul(u, z, z) }

func (l *correlationLink) term(state, z []float64) elliptic.Term {
	product := 1.0
	for i, variance := range state {
		l.y[i] = z[i] / math.Sqrt(variance)
		product *= variance
	}
	copy(l.solved, l.y)
	distance := l.root.Solve(l.solved)
	term := l.radial.At(distance)
	term.LogProb -= (l.logDet + math.Log(product)) / 2
	return term
}

func (l *correlationLink) differentiate(slope, state, _ []float64, weight float64) {
	copy(slope, l.solved)
	l.root.SolveTransposed(slope)
	for i, r := range slope {
		row := l.slopes.Row(i)
		for j := range row {
			row[j] += weight * r * l.solved[j]
		}
		row[i] -= 1 / l.root[linalg.Index(i, i)]
		slope[i] = (weight*r*l.y[i] - 1) / (2 * state[i])
	}
}

func (l *correlationLink) addInputSlope(_, _ []float64) {}

func (l *correlationLink) gradient(dst []float64) {
	for i := range l.y {
		row := l.root.Row(i)
		slopes := l.slopes.Row(i)
		along := floats.Dot(row, slopes)
		for j := range i {
			dst[j] = (slopes[j] - along*row[j]) * row[i]
		}
		dst = dst[i:]
	}
}

func (l *correlationLink) colour(e, state []float64) {
	l.root.MultiplyVector(e)
	for i, variance := range state {
		e[i] *= math.Sqrt(variance)
	}
}

func (l *correlationLink) report() []models.Coefficient {
	return coefficient.Correlations(l.assets, linalg.Build(len(l.y), func(i, j int) float64 {
		return kernel.Dot(l.root.Row(i), l.root.Row(j))
	}))
}
