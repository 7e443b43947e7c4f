package modeltest

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
)

// History returns made-up daily log returns with a deviation near 1%: GARCH variances, Student
// shocks with 8 degrees of freedom and a correlation that wanders about 0.4.
func History(assets, bars int, seed uint64) models.History {
	random := rng.New(seed)
	returns := make([][]float64, assets)
	variances := slices.Repeat([]float64{1e-4}, assets)
	for bar := range bars {
		var chiSquare float64
		for range 8 {
			chiSquare += math.Pow(random.NormFloat64(), 2)
		}
		common := random.NormFloat64()
		share := 0.4 + 0.25*math.Sin(float64(bar)/40)
		for i, variance := range variances {
			z := math.Sqrt(share)*common + math.Sqrt(1-share)*random.NormFloat64()
			shock := z * math.Sqrt(variance*6/chiSquare)
			returns[i] = append(returns[i], 3e-4+shock*(1+0.25*float64(i%3)))
			variances[i] = 4e-6 + 0.08*shock*shock + 0.88*variance
		}
	}
	return modelkit.Named(returns)
}

// clone copies a history, so that it shares no memory.
func clone(h models.History) models.History {
	c := models.History{Dates: slices.Clone(h.Dates), Assets: slices.Clone(h.Assets)}
	for _, returns := range h.Returns {
		c.Returns = append(c.Returns, slices.Clone(returns))
	}
	for _, matrix := range h.Realized {
		c.Realized = append(c.Realized, slices.Clone(matrix))
	}
	for _, series := range h.External {
		c.External = append(c.External, models.Series{Name: series.Name, Values: slices.Clone(series.Values)})
	}
	for _, series := range h.Factors {
		c.Factors = append(c.Factors, models.Series{Name: series.Name, Values: slices.Clone(series.Values)})
	}
	return c
}
