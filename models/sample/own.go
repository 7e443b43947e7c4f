package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
)

// simple converts log returns.
func simple(logs []float64) []float64 {
	returns := make([]float64, len(logs))
	kernel.Expm1(returns, logs)
	return returns
}

// ownMoments returns the mean and variance a bar of an asset's own simple returns. It returns false if those
// returns are just the window's bars, of the given length.
func ownMoments(h models.History, asset, length int) (mean, variance float64, differs bool) {
	if h.Uncut != nil {
		h = h.Uncut[asset]
		asset = 0
	}
	own := models.OwnReturns{Returns: h.Returns[asset], PerBar: 1}
	if h.Own != nil && len(h.Own[asset].Returns) >= 2 {
		own = h.Own[asset]
	}
	sameBars := own.PerBar == 1 && slices.Equal(own.Returns, h.Returns[asset])
	if sameBars && h.Len() == length {
		return 0, 0, false
	}
	mean, variance = stat.MeanVariance(simple(own.Returns), nil)
	return own.PerBar * mean, own.PerBar * variance, true
}

// ownSums holds Σλᵏ, Σλᵏr and Σλᵏr² over one asset's simple returns, k counting those returns.
type ownSums struct {
	weight, sum, squares float64
}

func (s *ownSums) add(lambda, r float64) {
	s.weight = lambda*s.weight + 1
	s.sum = lambda*s.sum + r
	s.squares = lambda*s.squares + r*r
}

func (s ownSums) moments(withMean bool) (mean, variance float64) {
	if withMean {
		mean = s.sum / s.weight
	}
	return mean, max(s.squares/s.weight-mean*mean, 0)
}

// ownEWMA follows each asset on the shared bars and on its own calendar. Its slices are never changed.
type ownEWMA struct {
	shared, own []ownSums
	// perBar is as in models.OwnReturns. It is nil until the calendars have differed.
	perBar []float64
}

// add returns the sums after further bars, which are given without those too old to count.
func (e ownEWMA) add(lambda float64, h models.History, own []models.OwnReturns) ownEWMA {
	e.shared = slices.Clone(e.shared)
	e.own = slices.Clone(e.own)
	if own != nil {
		e.perBar = make([]float64, len(own))
	}
	var scratch []float64
	addAll := func(sums *ownSums, logs []float64) {
		if len(h.Returns) < linalg.Large || len(logs) == 1 {
			for _, r := range logs {
				sums.add(lambda, math.Expm1(r))
			}
			return
		}
		scratch = append(scratch[:0], logs...)
		kernel.Expm1(scratch, scratch)
		for _, r := range scratch {
			sums.add(lambda, r)
		}
	}
	for i, returns := range h.Returns {
		addAll(&e.shared[i], returns)
		if e.perBar == nil {
			e.own[i] = e.shared[i]
			continue
		}
		if own != nil {
			returns = own[i].Returns
			e.perBar[i] = own[i].PerBar
		}
		addAll(&e.own[i], returns)
	}
	return e
}

// moments returns each asset's own mean a bar, and the ratio of its own deviation a bar to that on
// the shared bars.
func (e ownEWMA) moments(withMean bool) (means, ratios []float64) {
	means = make([]float64, len(e.own))
	ratios = slices.Repeat([]float64{1}, len(e.own))
	for i, own := range e.own {
		if own.weight == 0 {
			continue
		}
		mean, variance := own.moments(withMean)
		means[i] = e.perBar[i] * mean
		_, shared := e.shared[i].moments(withMean)
		if shared > 0 {
			ratios[i] = math.Sqrt(e.perBar[i] * variance / shared)
		}
	}
	return means, ratios
}
