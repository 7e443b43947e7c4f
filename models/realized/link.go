package realized

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/special"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/scenario"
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
	return suggest.Check("overnight scaling", cmp.Or(*o, PerAsset), PerAsset, Common, Unscaled)
}

// check refuses a link or a history that cannot be estimated.
func (l Link) check(h models.History) error {
	return cmp.Or(l.Overnight.UnmarshalText([]byte(l.Overnight)), checkHistory(h, leastDays))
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
			return nil, fmt.Errorf("the squared returns of %s are %.3g times its realized variances: bring both to the same units", h.Assets[i], factor)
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
		kernel.Affine(terms, -(shape+p)/2, terms, special.LogGamma((shape+p)/2)-special.LogGamma(shape/2)-p/2*math.Log(shape-2))
		return true
	}, len(distances), []float64{1.0 / 100}, []float64{1 / 4.1})
	result, err := mle.Maximize(context.Background(), problem, []float64{1.0 / 8}, mle.Options{Tolerance: 1e-6})
	if err == nil && !result.Converged() {
		err = fmt.Errorf("the shape of the returns cannot be estimated: %s", result.Message())
	}
	return 1 / result.X[0], err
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
	return linalg.Build(len(r.mean), func(i, j int) float64 { return realized.At(i, j) * math.Sqrt(r.factors[i]*r.factors[j]) })
}

// Forecast describes the returns, as the model's Link says. At one bar it is a models.PortfolioForecast.
func (f *Fit) Forecast(r models.Request) (models.Forecast, error) {
	r, err := check.Request(r)
	if err != nil {
		return nil, err
	}
	law := f.returns
	if law == nil {
		return nil, errors.New("the model was fitted without returns, so it forecasts only realized matrices")
	}
	spec := scenario.Spec{Request: r, Draw: func() []float64 { return f.draw(r) }}
	if r.Horizon > 1 {
		return scenario.FromLogs(r, spec.Draw, func() ([]float64, *mat.SymDense) { return f.sum(r.Horizon) }), nil
	}
	spec.Mean, spec.Covariance = law.mean, func() *mat.SymDense { return law.covariance(f.Ahead(1)[0]) }
	spec.InLogs = true
	return elliptic.Forecast(spec, law.shape), nil
}

// sum returns the mean and covariance of the sum of the next bars' log returns.
func (f *Fit) sum(bars int) (mean []float64, covariance *mat.SymDense) {
	total := mat.NewSymDense(len(f.assets), nil)
	for _, realized := range f.Ahead(bars) {
		total.AddSym(total, realized)
	}
	mean = floats.ScaleTo(make([]float64, len(f.assets)), float64(bars), f.returns.mean)
	return mean, f.returns.covariance(total)
}

func (f *Fit) draw(r models.Request) []float64 {
	law, p := f.returns, len(f.assets)
	sums := make([]float64, p*r.Scenarios)
	step := make([]float64, p*r.Scenarios)
	noise := scenario.NewNoise(law.shape, r.Seed)
	for _, realized := range f.Ahead(r.Horizon) {
		noise.Fill(linalg.Split(step, p), linalg.Root(law.covariance(realized)))
		kernel.Axpy(1, step, sums)
	}
	for i, row := range linalg.Split(sums, p) {
		kernel.Affine(row, 1, row, float64(r.Horizon)*law.mean[i])
	}
	return sums
}
