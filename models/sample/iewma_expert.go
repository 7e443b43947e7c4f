package sample

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/ragged"
)

// average is an exponentially weighted mean of squares.
type average struct {
	sum, weight float64
	bars        int
}

func (a average) variance() float64 { return a.sum / a.weight }

// standardise takes in a return, and returns its z.
func (a *average) standardise(r, decay, clip float64) float64 {
	a.bars++
	square := r * r
	if a.bars >= firstClipped && a.sum > 0 { // a price that has never moved must be able to start
		square = min(square, clip*clip*a.variance())
	}
	a.sum = decay*a.sum + square
	a.weight = decay*a.weight + 1
	if a.sum == 0 {
		return 0
	}
	return min(max(r/math.Sqrt(a.variance()), -clip), clip)
}

// expert is the state under one pair of half-lives. It does not change once made.
type expert struct {
	halfLives [2]float64
	clip      float64
	variances []average
	// products is the discounted sum of zz'.
	products *mat.SymDense
}

func (e expert) decays() (ofVariances, ofCorrelations float64) {
	return math.Exp2(-1 / e.halfLives[0]), math.Exp2(-1 / e.halfLives[1])
}

func newExpert(halfLives [2]float64, clip float64, returns [][]float64) expert {
	e := expert{halfLives: halfLives, clip: clip, variances: make([]average, len(returns))}
	varianceDecay, correlationDecay := e.decays()
	z := make([][]float64, len(returns))
	for i, column := range returns {
		z[i] = make([]float64, len(column))
		for t, r := range column {
			z[i][t] = e.variances[i].standardise(r, varianceDecay, clip)
		}
		z[i] = z[i][firstStandardised-1:]
	}
	e.products = ragged.Complete(z).Discounted(correlationDecay).Products(1)
	return e
}

// after returns the expert that has taken in one more bar's returns.
func (e expert) after(returns []float64) expert {
	varianceDecay, correlationDecay := e.decays()
	e.variances = slices.Clone(e.variances)
	z := make([]float64, len(returns))
	for i, r := range returns {
		z[i] = e.variances[i].standardise(r, varianceDecay, e.clip)
	}
	before := linalg.Rows(e.products)
	e.products = mat.NewSymDense(len(z), nil)
	for i, row := range linalg.Rows(e.products) {
		kernel.Affine(row[i:], correlationDecay, before[i][i:], 0)
		kernel.Axpy(z[i], z[i:], row[i:])
	}
	return e
}

func (e expert) covariance() *mat.SymDense {
	scales := make([]float64, len(e.variances))
	for i, own := range e.variances {
		scales[i] = math.Sqrt(own.variance() / e.products.At(i, i))
	}
	products := linalg.Rows(e.products)
	return linalg.Build(len(scales), func(i, j int) float64 { return scales[i] * scales[j] * products[i][j] })
}

// check refuses a singular expert.
func (e expert) check(assets []string) error {
	if row := check.SingularRow(linalg.Correlation(e.products)); row < len(assets) {
		return e.singular(assets[row])
	}
	return nil
}

func (e expert) singular(asset string) error {
	return fmt.Errorf("with a half-life of %g the correlations of %d assets are singular at %s: "+
		"use a longer half-life and window, or leave out duplicates", e.halfLives[1], len(e.variances), asset)
}
