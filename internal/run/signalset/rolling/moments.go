package rolling

import "math"

// noVariance is the variance below which changes differ only by the rounding of 1 + change.
const noVariance = 1e-30

// moments holds Σ(x-a), Σ(y-b), Σ(x-a)(y-b) and Σ(y-b)² of some pairs (x, y). The origin (a, b) is
// one of the pairs, so that little cancels when the means are taken out (the shifted-data algorithm).
type moments struct{ x, y, xy, yy float64 }

// with adds a pair, given by its distances from the origin.
func (m moments) with(dx, dy float64) moments {
	return moments{m.x + dx, m.y + dy, m.xy + dx*dy, m.yy + dy*dy}
}

func (m moments) plus(other moments) moments {
	return moments{m.x + other.x, m.y + other.y, m.xy + other.xy, m.yy + other.yy}
}

// Deviation is the standard deviation of the last n changes, with the divisor n-1. N is at least 2.
func (w *Workspace) Deviation(dst []float64, x Series, n int) {
	changes := w.changesOf(x, 0)
	w.covariation(dst, changes, changes, n, func(_, variance float64) float64 { return math.Sqrt(variance) })
}

// Beta is cov(x, y)/var(y) of the last n changes of two series with the same periods. It is +Inf if
// y does not vary. N is at least 2.
func (w *Workspace) Beta(dst []float64, x, y Series, n int) {
	w.covariation(dst, w.changesOf(x, 0), w.changesOf(y, 1), n, func(covariance, variance float64) float64 {
		if variance == 0 && !math.IsNaN(covariance) {
			return math.Inf(1)
		}
		return covariance / variance
	})
}

// changesOf keeps the changes over one period in one of two slots.
func (w *Workspace) changesOf(x Series, slot int) Series {
	changes := Series{Values: resize(&w.changes[2*slot], len(x.Values)), Before: x.Before}
	Change(changes.Values, x, 1)
	changes.Closes = changes.Values
	if x.Before != nil {
		changes.Closes = resize(&w.changes[2*slot+1], len(x.Closes))
		Change(changes.Closes, Series{Values: x.Closes}, 1)
	}
	return changes
}

// covariation writes a figure of each window's sample covariance of x and y, and variance of y. For n pairs,
// taken from their origin, the covariance is (Σxy - Σx Σy/n)/(n-1).
func (w *Workspace) covariation(dst []float64, x, y Series, n int, figure func(covariance, variance float64) float64) {
	m := n - 1
	perValue, perDegree := 1/float64(n), 1/float64(m)
	var block []moments
	var boundary int
	var a, b float64
	for i := range dst {
		period := x.Period(i)
		if period < m {
			dst[i] = math.NaN()
			continue
		}
		if period >= boundary+m {
			boundary = period - period%m
			a, b = x.Closes[boundary-1], y.Closes[boundary-1]
			block = w.pastMoments(x.Closes[boundary-m:], y.Closes[boundary-m:], m)
		}
		sums := block[period-boundary].with(x.Values[i]-a, y.Values[i]-b)
		variance := (sums.yy - sums.y*sums.y*perValue) * perDegree
		if variance < noVariance {
			variance = 0
		}
		covariance := (sums.xy - sums.x*sums.y*perValue) * perDegree
		dst[i] = figure(covariance, variance)
	}
}

// pastMoments returns the moments of the m pairs from each of the first m indices on, as far as
// there are pairs. All of these hold the pair m-1, which is their origin.
func (w *Workspace) pastMoments(x, y []float64, m int) []moments {
	block := resize(&w.moments, m)
	a, b := x[m-1], y[m-1]
	var sums moments
	for j := m - 1; j >= 0; j-- {
		sums = sums.with(x[j]-a, y[j]-b)
		block[j] = sums
	}
	sums = moments{}
	for j := 1; j < min(m, len(x)-m+1); j++ {
		sums = sums.with(x[m+j-1]-a, y[m+j-1]-b)
		block[j] = block[j].plus(sums)
	}
	return block
}
