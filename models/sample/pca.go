package sample

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
)

// PCA is a statistical factor model: it keeps the largest eigenpairs of the window's correlation matrix,
// restores the diagonal, and applies the sample deviations. Otherwise it is like Model.
type PCA struct {
	// Factors is the number of components to keep, and Explained the share of the trace that they must reach.
	// One of them is required. With both, the fewer are kept.
	Factors   int
	Explained float64
	// Covariances takes the components of the covariance matrix instead.
	Covariances   bool
	MeanShrinkage MeanShrinkage
}

var _ models.Model = PCA{}

func init() { declareUncut[PCA]() }

var errNotFinite = errors.New("the covariance is not finite: look for an impossible price")

// Validate refuses options that no data could meet.
func (m PCA) Validate() error {
	switch {
	case m.Factors < 0:
		return fmt.Errorf("factors is %d: it must be positive", m.Factors)
	case !(m.Explained >= 0 && m.Explained <= 1):
		return fmt.Errorf("explained is %g but must be a share from 0 to 1, such as 0.9", m.Explained)
	case m.Factors == 0 && m.Explained == 0:
		return errors.New("say how many components to keep, as factors = 5 or explained = 0.6")
	}
	return m.MeanShrinkage.validate()
}

// Fit takes the components of the window.
func (m PCA) Fit(_ context.Context, h models.History) (models.Fit, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := check.History(h, 3); err != nil {
		return nil, err
	}
	if err := check.Varies(h); err != nil {
		return nil, err
	}
	w := newWindow(h)
	c := newComponents(w, !m.Covariances)
	count := m.count(c)
	if count >= w.bars-1 {
		const text = "%d components of %d bars leave a singular covariance: keep fewer, or use a longer window"
		return nil, gaps.TooShort(text, count, w.bars)
	}
	values, factors, ok := c.leading(count)
	if !ok {
		return nil, errNotFinite
	}
	f := newStaticFit("pca", w)
	f.setFactors(factors)
	f.report("factors", float64(count))
	f.report("explained", kernel.Sum(values)/c.matrix.Trace())
	return m.MeanShrinkage.apply(w, f)
}

// count returns the number of components to keep.
func (m PCA) count(c components) int {
	n := len(c.variances)
	most := min(cmp.Or(m.Factors, n), n)
	if m.Explained == 0 || m.Explained == 1 {
		return most
	}
	values, _ := linalg.Eigenvalues(c.matrix) // a matrix without them has no vectors either
	wanted := m.Explained * c.matrix.Trace()
	for k, value := range slices.Backward(values) {
		wanted -= value
		if wanted <= 0 {
			return min(len(values)-k, most)
		}
	}
	return most
}
