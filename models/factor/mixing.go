package factor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/factor/internal/ica"
	"github.com/ballast/ballast/models/internal/check"
)

// mixing links residuals and factors. Both matrices have a row a factor and a column an asset.
type mixing struct {
	// loadings is A', and unmixing makes the factors from the residuals.
	loadings, unmixing *mat.Dense
	// remainder holds each asset's variance outside the factors. It is nil if there is none.
	remainder []float64
	// explained is the factors' share of the variance.
	explained float64
}

func (m *mixing) count() int { return m.loadings.RawMatrix().Rows }

// principalComponents returns the mixing whose factors are the leading components, at variance one. With the
// residuals' covariance EΛE', that is A = EΛ^½ and f = Λ^(−½)E'ε.
func (m Model) principalComponents(h models.History, residuals [][]float64) (mixing, error) {
	n := len(residuals)
	covariance := linalg.Products(residuals, len(residuals[0]))
	if err := checkPairs(h.Assets, covariance); err != nil {
		return mixing{}, err
	}
	values, vectors, ok := linalg.Eigen(covariance)
	if !ok {
		return mixing{}, errors.New("the covariance of the returns has no principal components: " +
			"check that they are fractions")
	}
	slices.Reverse(values)
	slices.Reverse(vectors)
	k := m.keep(values)
	if err := checkRank(h, values, k); err != nil {
		return mixing{}, err
	}
	mix := mixing{
		loadings:  mat.NewDense(k, n, nil),
		unmixing:  mat.NewDense(k, n, nil),
		explained: floats.Sum(values[:k]) / floats.Sum(values),
	}
	for j, value := range values[:k] {
		floats.ScaleTo(mix.loadings.RawRowView(j), math.Sqrt(value), vectors[j])
		floats.ScaleTo(mix.unmixing.RawRowView(j), 1/math.Sqrt(value), vectors[j])
	}
	if k < n && !m.NoRemainder {
		mix.remainder = make([]float64, n)
		for j := k; j < n; j++ {
			for i, entry := range vectors[j] {
				mix.remainder[i] += max(values[j], 0) * entry * entry
			}
		}
	}
	return mix, nil
}

// keep returns the number of components to keep, given their variances in falling order.
func (m Model) keep(values []float64) int {
	most := min(cmp.Or(m.Factors, len(values)), len(values))
	if m.Explained == 0 || m.Explained == 1 {
		return most
	}
	wanted := m.Explained * floats.Sum(values)
	for k, value := range values[:most] {
		wanted -= value
		if wanted <= 0 {
			return k + 1
		}
	}
	return most
}

// checkPairs refuses duplicates, which a reduction would otherwise give independent remainders.
func checkPairs(assets []string, covariance *mat.SymDense) error {
	for i, asset := range assets {
		for j, other := range assets[:i] {
			if math.Abs(covariance.At(i, j)) > (1-1e-8)*math.Sqrt(covariance.At(i, i)*covariance.At(j, j)) {
				return fmt.Errorf("%s duplicates %s: leave one of them out", asset, other)
			}
		}
	}
	return nil
}

// checkRank refuses to keep a component that is only rounding.
func checkRank(h models.History, values []float64, k int) error {
	rank := slices.IndexFunc(values, func(value float64) bool { return !(value > 1e-12*values[0]) })
	if rank < 0 || k <= rank {
		return nil
	}
	if len(h.Assets) >= h.Len() {
		return gaps.TooShort("%d assets on %d bars cannot have %d factors: "+
			"use a longer window, or set factors well below %d",
			len(h.Assets), h.Len(), k, rank)
	}
	if err := check.Distinct(h); err != nil {
		return fmt.Errorf("%w, or set factors to at most %d", err, rank)
	}
	return gaps.TooShort("the residuals of %d assets on %d bars vary in only %d directions: "+
		"set factors to at most that",
		len(h.Assets), h.Len(), rank)
}

func (m *mixing) unmix(residuals [][]float64) [][]float64 {
	factors := linalg.Columns(m.count(), len(residuals[0]))
	kernel.Combine(factors, m.unmixing.RawMatrix().Data, residuals)
	return factors
}

// search returns the rotation of the principal components, row after row. ICA leaves order and signs
// open: factors are put in falling order of the variance that they explain, with loadings that sum to
// at least zero.
func (m *mixing) search(ctx context.Context, residuals [][]float64, iterations int) ([]float64, models.Status, error) {
	result, err := ica.Rotate(ctx, m.unmix(residuals), iterations)
	if err != nil {
		return nil, models.Status{}, err
	}
	status := models.Status{Converged: true, Iterations: result.Iterations}
	if !result.Converged {
		status.Warnings = []string{"ICA: no convergence, so the last rotation was used, " +
			"whose factors are uncorrelated but may be less independent"}
	}
	loadings := ica.Multiply(result.Rotation, m.loadings)
	order := lists.Indices(m.count())
	explained := func(j int) float64 { return kernel.Dot(loadings.RawRowView(j), loadings.RawRowView(j)) }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(explained(b), explained(a)) })
	var rotation []float64
	for _, j := range order {
		row := result.Rotation.RawRowView(j)
		floats.Scale(math.Copysign(1, floats.Sum(loadings.RawRowView(j))), row)
		rotation = append(rotation, row...)
	}
	return rotation, status, nil
}

func (m *mixing) rotate(rotation []float64) {
	u := mat.NewDense(m.count(), m.count(), rotation)
	m.loadings = ica.Multiply(u, m.loadings)
	m.unmixing = ica.Multiply(u, m.unmixing)
}
