package sample

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/scenario"
)

// ewmaForecast gives a portfolio's law without forming the covariance.
type ewmaForecast struct {
	*scenario.Forecast
	fit *ewmaFit
}

var _ models.PortfolioForecast = ewmaForecast{}

func (f ewmaForecast) Portfolio(weights []float64) (models.Law, error) {
	if err := check.Weights(weights, len(f.fit.assets)); err != nil {
		return nil, err
	}
	scaled := f.fit.rescale(weights)
	var squares float64
	if f.fit.folded != nil {
		squares = linalg.Quadratic(f.fit.folded, scaled)
	}
	for _, row := range f.fit.recent {
		x := kernel.Dot(scaled, row)
		squares = f.fit.model.Lambda*squares + x*x
	}
	return f.law(weights, scaled, squares), nil
}

// law takes the weights, the same after rescale, and Σλᵏx² over the returns x of those.
func (f ewmaForecast) law(weights, scaled []float64, squares float64) models.Law {
	for _, row := range f.fit.unseen {
		x := kernel.Dot(scaled, row)
		squares += f.fit.unseenWeight * x * x
	}
	centre := kernel.Dot(scaled, f.fit.sharedMean())
	sigma := math.Sqrt(max(squares/f.fit.weight-centre*centre, 0))
	return elliptic.Law{Mean: kernel.Dot(weights, f.Mean()), Sigma: sigma, Shock: elliptic.Shock(0)}
}

// rowsForecast is that of a fit that folds nothing. Its rows are too many for the processor's cache,
// and the forecasts of neighbouring bars share nearly all of them.
type rowsForecast struct{ ewmaForecast }

// Portfolios returns the law of each portfolio under its forecast, by one matrix product with all their
// rows. It returns nil unless every forecast is of this kind and accepts its weights.
func (rowsForecast) Portfolios(forecasts []models.Forecast, weights [][]float64) []models.Law {
	var rows [][]float64
	places := map[*float64]int{} // a row is known by its address
	own := make([]rowsForecast, len(forecasts))
	scaled := make([][]float64, len(forecasts))
	for k, forecast := range forecasts {
		f, ok := forecast.(rowsForecast)
		if !ok || len(weights[k]) != len(weights[0]) {
			return nil
		}
		if err := check.Weights(weights[k], len(f.fit.assets)); err != nil {
			return nil
		}
		own[k] = f
		scaled[k] = f.fit.rescale(weights[k])
		for _, row := range f.fit.recent {
			if _, known := places[&row[0]]; !known {
				places[&row[0]] = len(rows)
				rows = append(rows, row)
			}
		}
	}
	laws := make([]models.Law, len(forecasts))
	for k, returns := range linalg.Inner(scaled, rows) {
		squares := 0.0
		for _, row := range own[k].fit.recent {
			x := returns[places[&row[0]]]
			squares = own[k].fit.model.Lambda*squares + x*x
		}
		laws[k] = own[k].law(weights[k], scaled[k], squares)
	}
	return laws
}
