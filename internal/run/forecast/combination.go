package forecast

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/models"
)

// part is one model of a combination.
type part struct {
	*Roller
	weight float64
}

// Combine returns the roller of a weighted mean of forecasts. The weights are positive and sum to one, and the
// parts have one source and one frequency and are no combinations. It covers the assets that all of them cover,
// and estimates nothing itself.
func Combine(spec Spec, rollers []*Roller, weights []float64) *Roller {
	r := newRoller(spec, rollers[0].observations)
	r.counts = rollers[0].counts
	for k, roller := range rollers {
		r.parts = append(r.parts, part{roller, weights[k]})
	}
	current := &cover{}
	for row := range r.bars {
		if slices.ContainsFunc(rollers, func(p *Roller) bool { return p.covers[row].since == row }) {
			current = commonCover(rollers, row)
		}
		r.covers = append(r.covers, current)
	}
	return r
}

// commonCover counts an asset as flat only if every part does.
func commonCover(parts []*Roller, row int) *cover {
	assets := slices.Clone(parts[0].covers[row].assets)
	flat := slices.Clone(parts[0].covers[row].flat)
	for _, p := range parts[1:] {
		assets = keepCommon(assets, p.covers[row].assets)
		flat = keepCommon(flat, p.covers[row].flat)
	}
	return newCover(row, assets, flat)
}

// keepCommon deletes the assets that are not among the ascending others.
func keepCommon(assets, others []int) []int {
	return slices.DeleteFunc(assets, func(asset int) bool {
		_, found := slices.BinarySearch(others, asset)
		return !found
	})
}

// ofParts replaces each need of a combination by those of its parts, which hold all the work.
func ofParts(needs []Need) (expanded []Need) {
	for _, need := range needs {
		if need.Roller.parts == nil {
			expanded = append(expanded, need)
		}
		for _, p := range need.Roller.parts {
			expanded = append(expanded, Need{p.Roller, need.Bar, need.Horizon})
		}
	}
	return expanded
}

// combine mixes the parts' forecasts on a row, which the given function makes.
func (r *Roller) combine(row int, forecastOf func(part int) *shared) (models.Forecast, error) {
	if len(r.covers[row].fitted) == 0 {
		return nil, r.failure(row, errors.New("the price of every asset is constant in the window"))
	}
	var forecasts []models.Forecast
	var weights []float64
	var replayed []bool
	for k, p := range r.parts {
		if err := r.checkRate(p, row); err != nil {
			return nil, r.failure(row, err)
		}
		s := forecastOf(k)
		s.segment.markUsed(s.warnings)
		if s.err != nil {
			return nil, s.err
		}
		fitted := p.covers[row].fitted
		var columns []int
		for _, asset := range r.covers[row].fitted {
			column, found := slices.BinarySearch(fitted, asset)
			if !found {
				column = riskless
			}
			columns = append(columns, column)
		}
		forecasts = append(forecasts, selectColumns(s, columns, len(fitted)))
		weights = append(weights, p.weight)
		replayed = append(replayed, s.simulated != nil && s.simulated.Drawn() == 0)
	}
	return mix(forecasts, weights, replayed), nil
}

// checkRate refuses a part whose observations are longer or shorter than the first's, as where only one has a
// stock among its coins.
func (r *Roller) checkRate(p part, row int) error {
	own := p.PeriodsPerYear(r.bars[row])
	first := r.PeriodsPerYear(r.bars[row])
	if own == first || math.Abs(own/first-1) < gaps.HolidayShare {
		return nil
	}
	const text = "the horizons differ, since %q observes %.0f periods a year and %q %.0f; give both the same assets"
	return fmt.Errorf(text, p.spec.Name, own, r.parts[0].spec.Name, first)
}
