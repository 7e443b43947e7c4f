package sample

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/ragged"
	"github.com/ballast/ballast/risk"
)

// Regression is a model of observed factors. Each asset's simple returns are regressed on a constant and k
// factors, and the covariance is BΩB' + D: Ω is the factors' sample covariance, and the diagonal D holds the
// residual sums of squares over T − k − 1. Otherwise it is like Model. After a late listing, each asset is
// regressed over its own history, and Ω comes from the longest.
type Regression struct {
	// Regressors names series of History.Factors, or else assets.
	Regressors    []string
	MeanShrinkage MeanShrinkage
}

var _ models.Model = Regression{}

func init() {
	traits.Declare(traits.Models, func(m Regression) traits.Model {
		return traits.Model{Uncut: true, Factors: m.Regressors}
	})
}

// Validate refuses options that no data could meet.
func (m Regression) Validate() error {
	if len(m.Regressors) == 0 {
		return errors.New(`name the factors, as regressors = ["Mkt-RF", "SMB", "HML"]`)
	}
	for k, name := range m.Regressors {
		if slices.Contains(m.Regressors[:k], name) {
			return fmt.Errorf("%s is named twice", name)
		}
	}
	return m.MeanShrinkage.validate()
}

// Fit runs the regressions on the window.
func (m Regression) Fit(_ context.Context, h models.History) (models.Fit, error) {
	k := len(m.Regressors)
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := check.History(h, k+2); err != nil {
		return nil, err
	}
	factors, err := m.factorReturns(h)
	if err != nil {
		return nil, err
	}
	n := len(h.Assets)
	betas := linalg.Columns(n, k)
	covariance := &risk.FactorCovariance{Loadings: make([]float64, n*k), Specific: make([]float64, n)}
	root := linalg.Root(linalg.Covariance(factors))
	designs := map[int]design{}
	for i, returns := range simpleColumns(ragged.Returns(h)) {
		bars := len(returns)
		if _, known := designs[bars]; !known {
			designs[bars], err = m.newDesign(factors, bars)
			if err != nil {
				return nil, err
			}
		}
		_, own, differs := ownMoments(h, i, bars)
		shared := stat.Variance(returns, nil)
		if differs && shared > 0 {
			floats.Scale(math.Sqrt(own/shared), returns)
		}
		residualSquares := designs[bars].regress(returns, betas[i])
		covariance.Specific[i] = residualSquares / float64(bars-k-1)
		// With Ω = LL', the loadings are BL.
		for j, beta := range betas[i] {
			kernel.Axpy(beta, root.Row(j), covariance.Asset(i))
		}
	}
	w := newWindow(h)
	f := newStaticFit("regression on "+strings.Join(m.Regressors, ", "), w)
	f.setFactors(covariance)
	f.coefficients = func() []models.Coefficient { return m.listBetas(h.Assets, betas) }
	return m.MeanShrinkage.apply(w, f)
}

// factorReturns returns the regressors' simple returns over the longest history.
func (m Regression) factorReturns(h models.History) ([][]float64, error) {
	longest := h
	if h.Uncut != nil {
		longest = slices.MaxFunc(h.Uncut, func(a, b models.History) int { return a.Len() - b.Len() })
	}
	var logs [][]float64
	for _, name := range m.Regressors {
		var values []float64
		if j := slices.IndexFunc(longest.Factors, func(s models.Series) bool { return s.Name == name }); j >= 0 {
			values = longest.Factors[j].Values
		} else if i := slices.Index(h.Assets, name); i >= 0 {
			values = ragged.Returns(h)[i]
		}
		if len(values) != longest.Len() {
			const text = "the history has %d returns of the factor %s, for %d bars"
			return nil, fmt.Errorf(text, len(values), name, longest.Len())
		}
		if bar := slices.IndexFunc(values, func(x float64) bool { return !finite.Is(x) }); bar >= 0 {
			const text = "the factor %s has no return for %s: mend its file, or keep the data to the dates that it has"
			return nil, fmt.Errorf(text, name, check.BarName(longest, bar))
		}
		logs = append(logs, values)
	}
	return simpleColumns(logs), nil
}

// design is the centred factors on the last bars, with the Cholesky factor of their products.
type design struct {
	centred [][]float64
	root    linalg.Packed
}

func (m Regression) newDesign(factors [][]float64, bars int) (design, error) {
	d := design{}
	for _, column := range factors {
		d.centred = append(d.centred, slices.Clone(ragged.Last(column, bars)))
	}
	linalg.CentreInPlace(d.centred)
	products := linalg.Products(d.centred, 1)
	own := models.History{Assets: m.Regressors, Returns: d.centred}
	if err := check.Varies(own); err != nil {
		return d, fmt.Errorf("among the factors, %w", err)
	}
	if err := check.Independent(m.Regressors, products, bars); err != nil {
		return d, fmt.Errorf("among the factors, %w", err)
	}
	d.root = linalg.Root(products)
	return d, nil
}

// regress writes the slopes, and returns the residual sum of squares. It leaves the residuals in y.
func (d design) regress(y, slopes []float64) float64 {
	floats.AddConst(-linalg.Mean(y), y)
	for j, column := range d.centred {
		slopes[j] = kernel.Dot(column, y)
	}
	d.root.Solve(slopes)
	d.root.SolveTransposed(slopes)
	for j, column := range d.centred {
		kernel.Axpy(-slopes[j], column, y)
	}
	return kernel.Dot(y, y)
}

func (m Regression) listBetas(assets []string, betas [][]float64) (list []models.Coefficient) {
	for i, asset := range assets {
		for j, factor := range m.Regressors {
			list = append(list, coefficient.Plain(asset+".beta["+factor+"]", betas[i][j]))
		}
	}
	return list
}
