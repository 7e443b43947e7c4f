package realized

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/special"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
)

// Link says how the forecast Σ of a realized matrix becomes one of returns. A bar's log returns have the
// covariance DΣD, with a diagonal D that makes up for the overnight move, and a multivariate Student
// law. Both are estimated on the fit's own window. Scenarios draw each bar of the horizon apart, from
// that bar's forecast, and add them up.
type Link struct {
	Overnight Overnight
	// Normal replaces the Student law.
	Normal bool
	// Mean uses the window's mean return in place of zero.
	Mean bool
}

// Overnight says how realized variances are scaled to those of close-to-close returns. Empty means PerAsset.
type Overnight string

// The scalings.
const (
	// PerAsset multiplies each variance by the window's mean of squared return over forecast variance.
	PerAsset Overnight = "asset"
	// Common multiplies the whole matrix by the mean of those factors.
	Common Overnight = "common"
	// Unscaled is for matrices that hold the overnight move already.
	Unscaled Overnight = "none"
)

// UnmarshalText refuses an unknown name.
func (o *Overnight) UnmarshalText(text []byte) error {
	*o = Overnight(text)
	return o.validate()
}

func (o Overnight) validate() error {
	return suggest.Check("overnight scaling", cmp.Or(o, PerAsset), PerAsset, Common, Unscaled)
}

// check refuses a link or a history that cannot be estimated.
func (l Link) check(h models.History) error {
	if err := l.Overnight.validate(); err != nil {
		return err
	}
	return checkHistory(h, leastDays)
}

// returnLaw is an estimated link, in the caller's order.
type returnLaw struct {
	// factors holds the squares of D.
	mean, factors []float64
	// shape is zero for the normal law.
	shape float64
}

// estimate takes the lower factor of each day's forecast.
func (l Link) estimate(h models.History, o order, roots []linalg.Packed) (*returnLaw, error) {
	if err := check.Varies(h); err != nil {
		return nil, err
	}
	p := len(o)
	law := &returnLaw{mean: make([]float64, p), factors: make([]float64, p)}
	for k, i := range o {
		if l.Mean {
			law.mean[i] = linalg.Mean(h.Returns[i])
		}
		for t, root := range roots {
			e := h.Returns[i][t] - law.mean[i]
			law.factors[i] += e * e / kernel.ShortDot(root.Row(k), root.Row(k)) / float64(len(roots))
		}
		if factor := law.factors[i]; !(factor < wrongScale && factor > 1/wrongScale) {
			return nil, fmt.Errorf("the squared returns of %s are %.3g times its realized variances: "+
				"bring both to the same units", h.Assets[i], factor)
		}
	}
	switch l.Overnight {
	case Common:
		kernel.Affine(law.factors, 0, law.factors, linalg.Mean(law.factors))
	case Unscaled:
		kernel.Affine(law.factors, 0, law.factors, 1)
	}
	if l.Normal {
		return law, nil
	}
	distances := make([]float64, len(roots))
	z := make([]float64, p)
	for t, root := range roots {
		for k, i := range o {
			z[k] = (h.Returns[i][t] - law.mean[i]) / math.Sqrt(law.factors[i])
		}
		distances[t] = root.Solve(z)
	}
	var err error
	law.shape, err = studentShape(distances, float64(p))
	return law, err
}

// studentShape returns the most likely shape of a unit-covariance Student law, given squared lengths.
// It is above 4, so that the scenarios' covariance settles and the fourth moment exists.
func studentShape(distances []float64, p float64) (float64, error) {
	problem := mle.Differenced(func(x, terms []float64) bool {
		shape := 1 / x[0]
		kernel.Affine(terms, 1/(shape-2), distances, 1)
		kernel.Log(terms, terms)
		constant := special.LogGamma((shape+p)/2) - special.LogGamma(shape/2) - p/2*math.Log(shape-2)
		kernel.Affine(terms, -(shape+p)/2, terms, constant)
		return true
	}, len(distances), []float64{1.0 / 100}, []float64{1 / 4.1})
	result, err := mle.Maximize(context.Background(), problem, []float64{1.0 / 8}, mle.Options{Tolerance: 1e-6})
	if err != nil {
		return 0, err
	}
	if !result.Converged() {
		return 0, fmt.Errorf("the shape of the returns cannot be estimated: %s", result.Message())
	}
	return 1 / result.X[0], nil
}

func (r *returnLaw) properties(assets []string) (list []models.Property) {
	for i, asset := range assets {
		list = append(list, models.Property{Name: "overnight[" + asset + "]", Value: r.factors[i]})
	}
	if r.shape > 0 {
		list = append(list, models.Property{Name: "shape", Value: r.shape})
	}
	return list
}

func (r *returnLaw) covariance(realized *mat.SymDense) *mat.SymDense {
	return linalg.Build(len(r.mean), func(i, j int) float64 {
		return realized.At(i, j) * math.Sqrt(r.factors[i]*r.factors[j])
	})
}
