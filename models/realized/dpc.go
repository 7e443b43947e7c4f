package realized

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// DPC is the dynamic principal component CAW model, Σ = L·diag(d)·L'. L holds the eigenvectors of
// Q[t+1] = (1-a-b)·Ξ + a·R + b·Q by falling eigenvalue, and each d follows its Lags about the matching
// eigenvalue of Ξ, driven by that entry of the diagonal of L'RL.
//
// It is estimated in three steps: Ξ, then a and b as a scalar CAW, then each d. That is fast for many
// assets but not consistent (Stollenwerk 2023, chapter 4).
type DPC struct {
	Lags
	// Pooled gives all d the same coefficients: DPC-CAW 0f.
	Pooled bool
	// Constant sets a and b to zero: O-CAW.
	Constant bool
	Link
}

func init() { declare[DPC]() }

// Fit estimates the model. The result is a *Fit.
func (m DPC) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate does the search of Fit. The values are a and b, and for each d its start and its coefficients.
func (m DPC) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	w, err := stepwise(h, m.Lags, m.Link)
	if err != nil {
		return models.Estimates{}, err
	}
	e := models.Estimates{Values: make([]float64, 2), Status: models.Status{Converged: true}}
	if !m.Constant {
		result, err := newLikelihood(shape{family: riesz.Wishart}, w).maximize(ctx, nil)
		if err != nil {
			return e, err
		}
		copy(e.Values, result.X)
		e.Status = margins.Merge(e.Status, "the eigenvectors", fitting.Status(result))
	}
	series, err := newAxes(w, e.Values[0], e.Values[1]).measureAll(ctx, w)
	if err != nil {
		return e, err
	}
	var x []float64
	for i, own := range series {
		if i == 0 || !m.Pooled {
			group := series[i : i+1]
			if m.Pooled {
				group = series
			}
			result, err := m.Lags.estimate(ctx, group...)
			if err != nil {
				return e, err
			}
			x = result.X
			e.Status = margins.Merge(e.Status, fmt.Sprint("eigenvalue ", i+1), fitting.Status(result))
		}
		e.Values = append(e.Values, own.start)
		e.Values = append(e.Values, x...)
	}
	return e, nil
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m DPC) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	w, err := stepwise(h, m.Lags, m.Link)
	if err != nil {
		return nil, err
	}
	p := len(w.order)
	if len(e.Values) != 2+p*(1+len(m.names())) {
		return nil, margins.ErrEstimates
	}
	state := &components{axes: newAxes(w, e.Values[0], e.Values[1]), sigma: make(linalg.Packed, len(w.target))}
	s := models.Summary{Model: "o-caw"}
	if !m.Constant {
		s.Model = "dpc-caw"
		s.Coefficients = []models.Coefficient{coefficient.Plain("a", e.Values[0]), coefficient.Plain("b", e.Values[1])}
	}
	for i, x := range linalg.Split(e.Values[2:], p) {
		suffix := fmt.Sprintf("[%d]", i+1)
		state.d = append(state.d, m.newScalar(x[1:], state.values[i], x[0]))
		s.Properties = append(s.Properties, models.Property{Name: "gamma" + suffix, Value: state.values[i]})
		if !m.Pooled {
			s.Coefficients = append(s.Coefficients, m.coefficients(x[1:], suffix)...)
		} else if i == 0 {
			s.Model += "-0f"
			s.Coefficients = append(s.Coefficients, m.coefficients(x[1:], "")...)
		}
	}
	state.compose()
	return newFit(h, w, state, m.Link, e.Status, stepSummary(s))
}

// axes follows Q and its eigenvectors.
type axes struct {
	q *recursion
	// vectors holds one a row, by falling value.
	vectors [][]float64
	values  []float64

	// The rest is workspace.
	whole    *mat.SymDense
	solver   mat.EigenSym
	columns  mat.Dense
	products [][]float64
}

func newAxes(w *window, a, b float64) *axes {
	x := emptyAxes(newRecursion(w.target, false).restart(weights{a: a, b1: b}), len(w.order))
	x.decompose()
	return x
}

func emptyAxes(q *recursion, p int) *axes {
	return &axes{
		q:        q,
		vectors:  linalg.Columns(p, p),
		values:   make([]float64, p),
		whole:    mat.NewSymDense(p, nil),
		products: linalg.Columns(p, p),
	}
}

// decompose finds the eigenvalues and eigenvectors of the current Q.
func (x *axes) decompose() {
	p := len(x.values)
	spread(x.whole.RawSymmetric().Data, x.q.now, p)
	if p >= linalg.Large {
		x.decomposeLarge()
		return
	}
	if ok := x.solver.Factorize(x.whole, true); !ok { // the NaN makes the next matrix fail its check
		x.vectors[0][0] = math.NaN()
		return
	}
	x.solver.VectorsTo(&x.columns)
	x.solver.Values(x.values)
	slices.Reverse(x.values)
	for i, vector := range x.vectors {
		mat.Col(vector, p-1-i, &x.columns)
	}
}

func (x *axes) decomposeLarge() {
	values, vectors, ok := linalg.Eigen(x.whole)
	if !ok {
		x.vectors[0][0] = math.NaN()
		return
	}
	slices.Reverse(values)
	slices.Reverse(vectors)
	x.values = values
	x.vectors = vectors
}

// measure writes the variance of a matrix along each axis.
func (x *axes) measure(g []float64, matrix linalg.Packed) {
	p := len(g)
	whole := x.whole.RawSymmetric().Data
	spread(whole, matrix, p)
	if p >= linalg.Large {
		for i, product := range linalg.Inner(x.vectors, linalg.Split(whole, p)) {
			g[i] = kernel.Dot(x.vectors[i], product)
		}
		return
	}
	for i, vector := range x.vectors {
		for j := range p {
			x.products[0][j] = kernel.Dot(vector, whole[j*p:])
		}
		g[i] = kernel.Dot(vector, x.products[0])
	}
}

func (x *axes) step(matrix linalg.Packed) {
	if x.q.a > 0 {
		x.q.step(matrix)
		x.decompose()
	}
}

// measureAll runs through a window and returns each axis's series.
func (x *axes) measureAll(ctx context.Context, w *window) ([]measured, error) {
	series := make([]measured, len(x.values))
	g := make([]float64, len(x.values))
	for i, column := range linalg.Columns(len(g), len(w.days)) {
		series[i] = measured{g: column, level: x.values[i]}
	}
	for t, day := range w.days {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		x.measure(g, day.Matrix)
		for i, value := range g {
			series[i].g[t] = value
			series[i].start += value / float64(len(w.days))
		}
		x.step(day.Matrix)
	}
	return series, nil
}

// components is the state of a DPC model.
type components struct {
	*axes
	d     []scalar
	sigma linalg.Packed
}

func (c *components) mean() linalg.Packed           { return c.sigma }
func (c *components) observe(day riesz.Observation) { c.take(day.Matrix) }
func (c *components) expect()                       { c.take(c.sigma) }

func (c *components) take(matrix linalg.Packed) {
	g := c.values // only those of the target are needed, so they serve as scratch
	c.measure(g, matrix)
	for i, d := range c.d {
		d.step(g[i])
	}
	c.step(matrix)
	c.compose()
}

// compose sets Σ = L·diag(d)·L'.
func (c *components) compose() {
	for k, vector := range c.vectors {
		root := math.Sqrt(c.d[k].d[0])
		for i, value := range vector {
			c.products[i][k] = root * value
		}
	}
	for i, row := range c.products {
		for j := range i + 1 {
			c.sigma[linalg.Index(i, j)] = kernel.Dot(row, c.products[j])
		}
	}
}

func (c *components) fork() process {
	x := emptyAxes(c.q.clone(), len(c.d))
	for i, vector := range c.vectors {
		copy(x.vectors[i], vector)
	}
	return &components{x, cloneScalars(c.d), slices.Clone(c.sigma)}
}
