package memory

import (
	"cmp"

	"github.com/ballast/ballast/models"
)

// footprint is what a type of model is known to hold. A type without one, such as a plug-in's, is
// not sure to hold any matrix.
type footprint struct {
	// fit counts the matrices over all assets that an estimate holds.
	fit float64
	// factored says that a forecast of one period has its covariance as loadings.
	factored bool
	// compounds says that a forecast of several periods keeps the covariance of one beside its own.
	compounds bool
	// simulated says that the covariance and the VaR come from the scenarios.
	simulated bool
	// pairs says that its summary lists the correlation of each pair of assets.
	pairs bool
	// replays says that the scenarios are the window's, unless their number is given.
	replays bool
}

var footprints = map[string]footprint{
	"sample":              {pairs: true, fit: 1, compounds: true},
	"ewma":                {pairs: true, compounds: true},
	"iewma":               {pairs: true, fit: 1},
	"pca":                 {pairs: true, fit: 1, compounds: true, factored: true},
	"regression":          {compounds: true, factored: true},
	"historical":          {pairs: true, simulated: true, replays: true},
	"filtered-historical": {simulated: true, replays: true},
	"copula":              {pairs: true, fit: 1, simulated: true},
	"ccc":                 {pairs: true, fit: 1},
	"dcc":                 {pairs: true, fit: 2},
}

// Forecast describes one forecast of a model.
type Forecast struct {
	// Type is the model's registered name. Factored says that its options give the covariance as loadings.
	Type     string
	Factored bool
	Assets   int
	Horizon  int
	// Scenarios is zero for the default.
	Scenarios int
}

// Dense reports whether reading the covariance is sure to make a matrix over all assets.
func (f Forecast) Dense() bool {
	h, known := footprints[f.Type]
	return known && (f.Horizon > 1 || !h.factored && !f.Factored)
}

// Matrices counts the entries of the estimate's matrices, and with them the covariance's if that is read.
func (f Forecast) Matrices(covariance bool) float64 {
	h := footprints[f.Type]
	count := h.fit
	if covariance && f.Dense() {
		count = max(count, 1)
		if h.compounds && f.Horizon > 1 {
			count++
		}
	}
	return count * float64(f.Assets) * float64(f.Assets)
}

// Draws is the number of scenarios, or zero if they are only the window's.
func (f Forecast) Draws() float64 {
	if footprints[f.Type].replays {
		return float64(f.Scenarios)
	}
	return float64(cmp.Or(f.Scenarios, models.DefaultScenarios))
}

// Simulated reports whether the scenarios are drawn for the covariance and the VaR too.
func (f Forecast) Simulated() bool { return footprints[f.Type].simulated }

// ListsPairs reports whether the estimate's summary has a coefficient for each pair of assets.
func (f Forecast) ListsPairs() bool { return footprints[f.Type].pairs }

// Ample is more than the forecast is likely to take, with its estimate and all that may be read from it.
func (f Forecast) Ample() Need {
	n := float64(f.Assets)
	return Need{Numbers: 2*n*f.Draws() + 3*n*n}
}
