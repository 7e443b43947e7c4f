package forecast

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk"
)

// mixture combines forecasts with means μₖ, covariances Cₖ and distributions Fₖ, under weights wₖ:
//
//	μ = Σ wₖ μₖ    C = Σ wₖ Cₖ    F(x) = Σ wₖ Fₖ(x − (μ − μₖ))
//
// Each part is shifted to the common mean, so that a disagreement about the mean adds no variance.
type mixture struct {
	parts   []models.Forecast
	weights []float64
	// replayed marks the parts whose scenarios are history and not draws.
	replayed []bool

	means      func() [][]float64
	mean       func() []float64
	covariance func() *mat.SymDense
	scenarios  func() risk.Scenarios
}

// mix returns a models.PortfolioForecast if every part is one. The parts hand out copies.
func mix(parts []models.Forecast, weights []float64, replayed []bool) models.Forecast {
	m := &mixture{parts: parts, weights: weights, replayed: replayed}
	m.means = sync.OnceValue(func() (means [][]float64) {
		for _, part := range parts {
			means = append(means, part.Mean())
		}
		return means
	})
	m.mean = sync.OnceValue(func() []float64 { return linalg.Combine([][]float64{weights}, m.means())[0] })
	m.covariance = sync.OnceValue(m.mixCovariances)
	m.scenarios = sync.OnceValue(m.mixScenarios)
	for _, part := range parts {
		if _, hasLaw := part.(models.PortfolioForecast); !hasLaw {
			return m
		}
	}
	return mixtureWithLaw{m}
}

func (m *mixture) Mean() []float64           { return m.mean() }
func (m *mixture) Covariance() *mat.SymDense { return m.covariance() }
func (m *mixture) Scenarios() risk.Scenarios { return m.scenarios() }

func (m *mixture) mixCovariances() *mat.SymDense {
	sum := mat.NewSymDense(len(m.Mean()), nil)
	for k, part := range m.parts {
		kernel.Axpy(m.weights[k], part.Covariance().RawSymmetric().Data, sum.RawSymmetric().Data)
	}
	return sum
}

// mostForHistory bounds the scenarios that a history of small weight asks for.
const mostForHistory = 24_000

// scenarioCount is at least that of the largest part, so that a short history does not thin the others' draws,
// and leaves room for every scenario of history. The scarcest part enters a whole number of times.
func (m *mixture) scenarioCount() float64 {
	scarcest := math.Inf(1)
	var largest, forHistory float64
	for k, part := range m.parts {
		count := float64(part.Scenarios().Count)
		supplies := count / m.weights[k]
		scarcest = min(scarcest, supplies)
		largest = max(largest, count)
		if m.replayed[k] {
			forHistory = max(forHistory, supplies)
		}
	}
	wanted := max(largest, min(forHistory, mostForHistory))
	return scarcest * math.Ceil(wanted/scarcest)
}

// mixScenarios takes each part's share evenly from its scenarios, which repeat if they are too few.
func (m *mixture) mixScenarios() risk.Scenarios {
	total := m.scenarioCount()
	var all risk.Scenarios
	counts := make([]int, len(m.parts))
	for k, weight := range m.weights {
		counts[k] = int(math.Round(weight * total))
		all.Count += counts[k]
	}
	all.Returns = make([]float64, all.Count*len(m.Mean()))
	first := 0
	for k, part := range m.parts {
		own := part.Scenarios()
		for i, mean := range m.Mean() {
			taken := all.Asset(i)[first : first+counts[k]]
			source := own.Asset(i)
			for s := range taken {
				taken[s] = source[s*own.Count/len(taken)]
			}
			floats.AddConst(mean-linalg.Mean(taken), taken)
		}
		first += counts[k]
	}
	return all
}

type mixtureWithLaw struct{ *mixture }

func (m mixtureWithLaw) Portfolio(weights []float64) (models.Law, error) {
	law := mixedLaw{weights: m.weights}
	for k, part := range m.parts {
		own, err := part.(models.PortfolioForecast).Portfolio(weights)
		if err != nil {
			return nil, err
		}
		law.laws = append(law.laws, own)
		law.shifts = append(law.shifts, kernel.Dot(weights, m.Mean())-kernel.Dot(weights, m.means()[k]))
	}
	return law, nil
}

// mixedLaw draws from one of its laws, and adds that law's shift.
type mixedLaw struct {
	laws            []models.Law
	weights, shifts []float64
}

func (l mixedLaw) CDF(x float64) (p float64) {
	for k, law := range l.laws {
		p += l.weights[k] * law.CDF(x-l.shifts[k])
	}
	return p
}

// Quantile bisects between the lowest and the highest of the parts' quantiles.
func (l mixedLaw) Quantile(p float64) float64 {
	const halvings = 50
	low, high := math.Inf(1), math.Inf(-1)
	for k, law := range l.laws {
		own := law.Quantile(p) + l.shifts[k]
		low = min(low, own)
		high = max(high, own)
	}
	for range halvings {
		middle := (low + high) / 2
		if l.CDF(middle) < p {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// TailMean is q − E[max(q − X, 0)]/p for the quantile q, which also holds where a law has an atom. A part with
// probability b below q adds b (q − its tail mean at b) to that expectation.
func (l mixedLaw) TailMean(p float64) float64 {
	quantile := l.Quantile(p)
	var shortfall float64
	for k, law := range l.laws {
		own := quantile - l.shifts[k]
		if below := min(law.CDF(own), 1-1e-12); below > 0 {
			shortfall += l.weights[k] * below * (own - law.TailMean(below))
		}
	}
	return quantile - shortfall/p
}
