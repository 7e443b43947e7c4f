package mgarch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/margins"
)

// LambdaGARCH is λ-GARCH: Hₜ = VΛₜV' with constant orthogonal V, and the vector of eigenvalues
// λₜ = c + A (V'εₜ₋₁)² + B λₜ₋₁ with no negative coefficient. V is estimated with the rest, starting
// from the principal components, largest first. The model is stationary if the spectral radius of
// A + B is below one.
type LambdaGARCH struct {
	// DiagonalB lets only shocks spill over, not eigenvalues, which the data often cannot tell apart.
	DiagonalB bool
	// Student selects multivariate Student errors instead of normal ones.
	Student bool
}

var (
	_ models.Model     = LambdaGARCH{}
	_ models.Estimator = LambdaGARCH{}
)

// Fit estimates the model by maximum likelihood.
func (m LambdaGARCH) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return m.design().fit(ctx, h)
}

// Estimate does the search of Fit.
func (m LambdaGARCH) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.design().estimate(ctx, h)
}

// Restore builds the fit from estimates made on the same history.
func (m LambdaGARCH) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.design().restore(h, e)
}

func (m LambdaGARCH) design() design {
	l := limit{"lambda-garch", 12, "a factor model or dcc"}
	return vectorDesign(l, m.Student, spillovers(m.DiagonalB), newRotationFamily)
}

// components are the principal components of the returns.
type components struct {
	assets           []string
	scale, variances []float64
	// vectors has a row a component.
	vectors [][]float64
	// logJacobian is that of going from z to components of variance one.
	logJacobian float64
}

func newRotationFamily(window margins.Set) (family, error) {
	n := len(window.Assets)
	z := window.Z()
	c := components{assets: window.Assets, scale: scales(window)}
	products := linalg.Products(z, len(z[0]))
	covariance := linalg.Build(n, func(i, j int) float64 { return c.scale[i] * c.scale[j] * products.At(i, j) })
	variances, vectors, ok := linalg.Eigen(covariance)
	if !ok || variances[0] <= 0 {
		return family{}, errors.New("the covariance of the returns is too near singular for its eigenvalues: " +
			"leave out the calmest asset")
	}
	f := family{own: make([]float64, n*(n-1)/2)}
	for k, variance := range slices.Backward(variances) {
		vector := vectors[k]
		floats.Scale(math.Copysign(1, floats.Sum(vector)), vector)
		c.vectors = append(c.vectors, vector)
		c.variances = append(c.variances, variance)
		f.names = append(f.names, strconv.Itoa(n-k))
	}
	c.logJacobian = kernel.SumLog(c.scale) - kernel.SumLog(c.variances)/2
	f.units = c.variances
	f.newLink = func() link {
		return &rotationLink{components: c, slopes: linalg.Columns(n, n), y: make([]float64, n)}
	}
	return f, nil
}

// rotate returns the rows of V', after a Givens rotation of each pair of components by its angle.
func (c components) rotate(angles []float64) [][]float64 {
	rows := linalg.Split(slices.Concat(c.vectors...), len(c.vectors))
	for k, first := range rows {
		for _, second := range rows[:k] {
			sin, cos := math.Sincos(angles[0])
			for i := range first {
				first[i], second[i] = cos*first[i]-sin*second[i], sin*first[i]+cos*second[i]
			}
			angles = angles[1:]
		}
	}
	return rows
}

// unmix returns the matrix that takes z to the rotated components, each over its deviation before the rotation.
func (c components) unmix(angles []float64) [][]float64 {
	rows := c.rotate(angles)
	for k, row := range rows {
		floats.Mul(row, c.scale)
		floats.Scale(1/math.Sqrt(c.variances[k]), row)
	}
	return rows
}

// rotationLink reads the state as eigenvalues, relative to those of the sample. Its parameters are angles.
type rotationLink struct {
	components
	radial           elliptic.Radial
	angles, y        []float64
	unmixing, slopes [][]float64
}

func (l *rotationLink) set(own []float64, radial elliptic.Radial) {
	l.radial = radial
	l.angles = own
	l.unmixing = l.unmix(own)
	for _, row := range l.slopes {
		clear(row)
	}
}

func (l *rotationLink) project(z []float64) {
	for k, row := range l.unmixing {
		l.y[k] = kernel.Dot(row, z)
	}
}

func (l *rotationLink) input(u, z []float64) {
	l.project(z)
	kernel.Mul(u, l.y, l.y)
}

func (l *rotationLink) term(state, z []float64) elliptic.Term {
	l.project(z)
	distance, product := 0.0, 1.0
	for k, y := range l.y {
		distance += y * y / state[k]
		product *= state[k]
	}
	term := l.radial.At(distance)
	term.LogProb += l.logJacobian - math.Log(product)/2
	return term
}

func (l *rotationLink) differentiate(slope, state, z []float64, weight float64) {
	for k, y := range l.y {
		slope[k] = (weight*y*y/state[k] - 1) / (2 * state[k])
		kernel.Axpy(-weight*y/state[k], z, l.slopes[k])
	}
}

func (l *rotationLink) addInputSlope(slope, z []float64) {
	l.project(z)
	for k, y := range l.y {
		kernel.Axpy(2*y*slope[k], z, l.slopes[k])
	}
}

// gradient uses that each entry is p·cos θ + q·sin θ + r in any one angle, so that half its change
// between a quarter turn either way is its exact derivative.
func (l *rotationLink) gradient(dst []float64) {
	angles := slices.Clone(l.angles)
	for p, angle := range l.angles {
		dst[p] = 0
		for _, side := range [...]float64{-1, 1} {
			angles[p] = angle + side*math.Pi/2
			for k, row := range l.unmix(angles) {
				dst[p] += side / 2 * kernel.Dot(row, l.slopes[k])
			}
		}
		angles[p] = angle
	}
}

func (l *rotationLink) colour(e, state []float64) {
	for k, x := range e {
		l.y[k] = x * math.Sqrt(state[k]) * l.variances[k]
	}
	clear(e)
	for k, row := range l.unmixing {
		kernel.Axpy(l.y[k], row, e)
	}
	for i, scale := range l.scale {
		e[i] /= scale * scale
	}
}

func (l *rotationLink) report() (list []models.Coefficient) {
	for k, row := range l.rotate(l.angles) {
		for i, value := range row {
			list = append(list, coefficient.Plain(fmt.Sprintf("V[%s,%d]", l.assets[i], k+1), value))
		}
	}
	return list
}
