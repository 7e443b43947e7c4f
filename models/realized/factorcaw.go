package realized

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// FactorCAW forecasts Σ = AFA' + R̄ − AA'R̄AA', where R̄ is the window's mean matrix and A holds the leading
// eigenvectors of Σₜ(Rₜ − R̄)². The factors' matrices follow a diagonal CAW, estimated by Wishart quasi-likelihood:
//
//	F[t+1] = CC' + a(A'RA)a + bFb,  with diagonal a and b.
//
// Σ need not be positive definite. On a day when it is not, the covariances of the factors with the rest are
// left out, with a warning. These equations fill in a description in words of the model of Shen, Yao and Li,
// and were not checked against their paper.
type FactorCAW struct {
	// Factors is the number of columns of A.
	Factors int
	Link
}

func init() { declare[FactorCAW]() }

// Fit estimates the model. The result is a *Fit.
func (m FactorCAW) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

func (m FactorCAW) prepare(h models.History) (*window, *subspace, error) {
	w, err := stepwise(h, Lags{}, m.Link)
	if err != nil {
		return nil, nil, err
	}
	if p := len(w.order); m.Factors < 1 || m.Factors > p {
		return nil, nil, fmt.Errorf("factors is %d: with %d assets it must lie between 1 and %[2]d", m.Factors, p)
	}
	space, err := newSubspace(w, m.Factors)
	return w, space, err
}

// Estimate does the search of Fit. The values are a, b and the lower triangle of C, for factors scaled to a
// mean variance of one.
func (m FactorCAW) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	w, space, err := m.prepare(h)
	if err != nil {
		return models.Estimates{}, err
	}
	k := m.Factors
	days := make([]riesz.Observation, len(w.days))
	for t, day := range w.days {
		days[t], _ = riesz.Observe(space.project(day.Matrix), k) // it is positive definite, as the whole is
	}
	point := riesz.NewPoint(k)
	size := 2*k + linalg.Size(k)
	lower := slices.Repeat([]float64{-2}, size)
	upper := slices.Repeat([]float64{2}, size)
	clear(lower[:2*k])
	for i := range k {
		lower[2*k+linalg.Index(i, i)] = 1e-4
	}
	problem := mle.Differenced(func(x, terms []float64) bool {
		f := newDiagonalCAW(x, space.level, k)
		for t, day := range days {
			terms[t] = -point.Divergence(f.now, day)
			f.step(day.Matrix)
		}
		return finite.Is(kernel.Sum(terms))
	}, len(days), lower, upper)
	problem.Constraints = k
	problem.Slack = func(x, slack, jacobian []float64) {
		for i := range slack {
			a, b := x[i], x[k+i]
			slack[i] = mostPersistence - a*a - b*b
			jacobian[i*size+i], jacobian[i*size+k+i] = -2*a, -2*b
		}
	}
	const onMeasure, onForecast = 0.3, 0.65
	root := linalg.Root(space.level.Unpack(k))
	floats.Scale(math.Sqrt(1-onMeasure-onForecast), root)
	startA := slices.Repeat([]float64{math.Sqrt(onMeasure)}, k)
	startB := slices.Repeat([]float64{math.Sqrt(onForecast)}, k)
	start := slices.Concat(startA, startB, root)
	result, err := mle.Maximize(ctx, problem, start, mle.Options{Tolerance: 1e-6})
	return models.Estimates{Values: result.X, Status: fitting.Status(result)}, err
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m FactorCAW) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	w, space, err := m.prepare(h)
	if err != nil {
		return nil, err
	}
	k := m.Factors
	if len(e.Values) != 2*k+linalg.Size(k) {
		return nil, margins.ErrEstimates
	}
	s := models.Summary{Model: fmt.Sprintf("factor-caw(%d)", k)}
	add := func(name string, value float64) {
		s.Coefficients = append(s.Coefficients, coefficient.Plain(name, value))
	}
	for i := range k {
		add(fmt.Sprintf("a[%d]", i+1), e.Values[i])
		add(fmt.Sprintf("b[%d]", i+1), e.Values[k+i])
		for j, c := range linalg.Packed(e.Values[2*k:]).Row(i) {
			add(fmt.Sprintf("C[%d,%d]", i+1, j+1), c*space.scales[i])
		}
	}
	state := &factorState{subspace: space, factors: newDiagonalCAW(e.Values, space.level, k)}
	state.compose()
	return newFit(h, w, state, m.Link, e.Status, stepSummary(s))
}

// diagonalCAW is the state of F ← CC' + aXa + bFb, entry by entry.
type diagonalCAW struct{ constant, onMeasure, onForecast, now linalg.Packed }

func newDiagonalCAW(x []float64, start linalg.Packed, k int) diagonalCAW {
	a := x[:k]
	b := x[k : 2*k]
	c := linalg.Packed(x[2*k:])
	f := diagonalCAW{now: slices.Clone(start)}
	for i := range k {
		for j := range i + 1 {
			f.constant = append(f.constant, kernel.ShortDot(c.Row(j), c.Row(i)[:j+1]))
			f.onMeasure = append(f.onMeasure, a[i]*a[j])
			f.onForecast = append(f.onForecast, b[i]*b[j])
		}
	}
	return f
}

func (f diagonalCAW) step(measure linalg.Packed) {
	for at, now := range f.now {
		f.now[at] = f.constant[at] + f.onMeasure[at]*measure[at] + f.onForecast[at]*now
	}
}

// subspace is the span of A. Factors are scaled to a mean variance of one.
type subspace struct {
	// axes holds the columns of A over their scales, and loadings the rows of A times them.
	axes, loadings [][]float64
	scales         []float64
	// level is the factors' mean matrix.
	level linalg.Packed
	// rest is R̄ − AA'R̄AA', and apart is PR̄P with P = I − AA'.
	rest, apart linalg.Packed
}

func fullRows(matrix linalg.Packed, p int) [][]float64 {
	whole := make([]float64, p*p)
	spread(whole, matrix, p)
	return linalg.Split(whole, p)
}

// sandwich returns BMB', given the rows of B.
func sandwich(rows [][]float64, matrix linalg.Packed) linalg.Packed {
	product := linalg.Inner(linalg.Inner(rows, fullRows(matrix, len(rows[0]))), rows)
	return identity(len(rows)).pack(func(i, j int) float64 { return product[i][j] })
}

func newSubspace(w *window, k int) (*subspace, error) {
	p := len(w.order)
	variation := mat.NewSymDense(p, nil)
	gap := make(linalg.Packed, len(w.target))
	for _, day := range w.days {
		floats.SubTo(gap, day.Matrix, w.target)
		variation.AddSym(variation, linalg.Products(fullRows(gap, p), 1))
	}
	_, vectors, ok := linalg.Leading(variation, k)
	if !ok {
		return nil, errors.New("the realized matrices are too large to square: check their unit")
	}
	slices.Reverse(vectors)
	s := &subspace{}
	var columns [][]float64
	for _, vector := range vectors {
		floats.Scale(math.Copysign(1, floats.Sum(vector)), vector) // an eigenvector may have either sign
		scale := math.Sqrt(linalg.Quadratic(w.target.Unpack(p), vector))
		s.scales = append(s.scales, scale)
		s.axes = append(s.axes, floats.ScaleTo(make([]float64, p), 1/scale, vector))
		columns = append(columns, floats.ScaleTo(make([]float64, p), scale, vector))
	}
	s.loadings = linalg.Transpose(columns)
	s.level = s.project(w.target)
	s.rest = floats.SubTo(gap, w.target, sandwich(s.loadings, s.level))
	complement := linalg.Combine(s.loadings, s.axes)
	for i, row := range complement {
		row[i]-- // −P serves as well as P
	}
	s.apart = sandwich(complement, w.target)
	return s, nil
}

func (s *subspace) project(matrix linalg.Packed) linalg.Packed { return sandwich(s.axes, matrix) }

// factorState is the state of a FactorCAW model.
type factorState struct {
	*subspace
	factors diagonalCAW
	sigma   linalg.Packed
	// mended is true once a forecast was not positive definite, and took apart in place of rest.
	mended bool
}

func (s *factorState) mean() linalg.Packed { return s.sigma }

func (s *factorState) observe(day riesz.Observation) {
	s.factors.step(s.project(day.Matrix))
	s.compose()
}

func (s *factorState) expect() {
	s.factors.step(s.factors.now)
	s.compose()
}

func (s *factorState) fork() process {
	forked := *s
	forked.factors.now = slices.Clone(s.factors.now)
	return &forked
}

// compose gives sigma new memory, so forks may share it.
func (s *factorState) compose() {
	p := len(s.loadings)
	common := sandwich(s.loadings, s.factors.now)
	s.sigma = floats.AddTo(make([]float64, len(common)), common, s.rest)
	if _, row := riesz.Observe(s.sigma, p); row < p {
		floats.AddTo(s.sigma, common, s.apart)
		s.mended = true
	}
}
