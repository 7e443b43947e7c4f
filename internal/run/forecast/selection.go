package forecast

import (
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk"
)

// uses records which lazy parts of a model's forecasts the strategies read, so that the workers
// prepare those and no others.
type uses struct {
	mean, covariance, scenarios atomic.Bool
}

func (u *uses) warm(f models.Forecast) {
	var ignored error // the decision that reads the part meets the same panic
	defer RecoverInto(&ignored)
	if u.scenarios.Load() {
		f.Scenarios()
	}
	if u.mean.Load() {
		f.Mean()
	}
	if u.covariance.Load() {
		f.Covariance()
	}
}

// riskless stands for the column of an asset that was left out of the fit, and whose return is zero.
const riskless = -1

// selectColumns returns the forecast of some of the assets, with the abilities of the whole.
func selectColumns(of *shared, columns []int, assets int) models.Forecast {
	whole := of.forecast
	s := &selection{shared: of, columns: columns, assets: assets}
	s.scenarios = sync.OnceValue(func() risk.Scenarios { return s.pick(whole.Scenarios()) })
	moments, hasMoments := whole.(risk.MomentSource)
	law, hasLaw := whole.(models.PortfolioForecast)
	switch {
	case hasMoments && hasLaw:
		return struct {
			*selection
			selectedMoments
			selectedLaw
		}{s, selectedMoments{s, moments}, selectedLaw{s, law}}
	case hasMoments:
		return struct {
			*selection
			selectedMoments
		}{s, selectedMoments{s, moments}}
	case hasLaw:
		return struct {
			*selection
			selectedLaw
		}{s, selectedLaw{s, law}}
	}
	return s
}

// selection hands out copies, so that no strategy can spoil another's forecast.
type selection struct {
	*shared
	columns   []int
	assets    int
	scenarios func() risk.Scenarios
}

func (s *selection) Mean() []float64 {
	s.uses.mean.Store(true)
	s.read(false)
	mean := make([]float64, len(s.columns))
	s.gather(mean, s.forecast.Mean())
	return mean
}

func (s *selection) Covariance() *mat.SymDense {
	s.uses.covariance.Store(true)
	s.read(false)
	whole := linalg.Rows(s.forecast.Covariance())
	part := mat.NewSymDense(len(s.columns), nil)
	everyAsset := slices.Equal(s.columns, lists.Indices(len(whole)))
	for i, row := range linalg.Rows(part) {
		own := s.columns[i]
		if own == riskless {
			continue
		}
		if everyAsset {
			copy(row[i:], whole[i][i:])
			continue
		}
		for j := i; j < len(row); j++ {
			if other := s.columns[j]; other != riskless {
				row[j] = whole[min(own, other)][max(own, other)]
			}
		}
	}
	return part
}

// FactorCovariance is nil unless the whole forecast has one.
func (s *selection) FactorCovariance() *risk.FactorCovariance {
	whole := FactorsOf(s.forecast)
	if whole == nil {
		return nil
	}
	s.read(false)
	n := len(s.columns)
	part := &risk.FactorCovariance{Loadings: make([]float64, n*whole.Factors()), Specific: make([]float64, n)}
	s.gather(part.Specific, whole.Specific)
	for i, column := range s.columns {
		if column != riskless {
			copy(part.Asset(i), whole.Asset(column))
		}
	}
	return part
}

// FactorsOf returns a forecast's covariance as loadings plus a diagonal, or nil if it has no such form.
func FactorsOf(f models.Forecast) *risk.FactorCovariance {
	if structured, ok := f.(models.FactorForecast); ok {
		return structured.FactorCovariance()
	}
	return nil
}

// pick copies the selected assets' returns.
func (s *selection) pick(whole risk.Scenarios) risk.Scenarios {
	part := risk.Scenarios{Count: whole.Count, Returns: make([]float64, whole.Count*len(s.columns))}
	for i, column := range s.columns {
		if column != riskless {
			copy(part.Asset(i), whole.Asset(column))
		}
	}
	return part
}

func (s *selection) Scenarios() risk.Scenarios {
	s.uses.scenarios.Store(true)
	s.read(true)
	return s.scenarios()
}

func (s *selection) gather(part, whole []float64) {
	for i, column := range s.columns {
		part[i] = 0
		if column != riskless {
			part[i] = whole[column]
		}
	}
}

func (s *selection) scatter(part []float64) []float64 {
	whole := make([]float64, s.assets)
	for i, column := range s.columns {
		if column != riskless {
			whole[column] = part[i]
		}
	}
	return whole
}

type selectedMoments struct {
	of     *selection
	source risk.MomentSource
}

func (m selectedMoments) PortfolioMoments(weights []float64, gradients *risk.MomentGradients) risk.Moments {
	if gradients == nil {
		return m.source.PortfolioMoments(m.of.scatter(weights), nil)
	}
	n := m.of.assets
	flat := make([]float64, 4*n)
	whole := risk.MomentGradients{Mean: flat[:n], Variance: flat[n : 2*n], Third: flat[2*n : 3*n], Fourth: flat[3*n:]}
	moments := m.source.PortfolioMoments(m.of.scatter(weights), &whole)
	m.of.gather(gradients.Mean, whole.Mean)
	m.of.gather(gradients.Variance, whole.Variance)
	m.of.gather(gradients.Third, whole.Third)
	m.of.gather(gradients.Fourth, whole.Fourth)
	return moments
}

type selectedLaw struct {
	of     *selection
	source models.PortfolioForecast
}

func (l selectedLaw) Portfolio(weights []float64) (models.Law, error) {
	return l.source.Portfolio(l.of.scatter(weights))
}
