package sample

import (
	"slices"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/ragged"
)

func init() {
	traits.Declare(traits.Models, func(m EWMA) traits.Model {
		return traits.Model{Uncut: true, Memory: m.uncutMemory}
	})
}

// largeUniverse is the number of assets above which a late listing is treated more cheaply. Each listing
// brings a new estimate, so their number grows with the universe, as does the work of each.
const largeUniverse = 600

// uncutMemory returns how far back a study restores what a late listing cut off: until a bar weighs a millionth
// of the last, or in a large universe a thousandth.
func (m EWMA) uncutMemory(assets int) int {
	if assets > largeUniverse {
		return m.barsAbove(1e-3)
	}
	return m.barsAbove(1e-6)
}

// addUncut fills an empty fit with histories that begin on different bars. The rows hold the predictions of
// package ragged where an asset has no return, and rescale gives each asset the variance of its own returns.
func (f *ewmaFit) addUncut(h models.History) *ewmaFit {
	lambda := f.model.Lambda
	logs := ragged.Returns(h)
	_, f.bars = ragged.Lengths(logs)
	for i, column := range logs {
		logs[i] = ragged.Last(column, min(len(column), f.model.memory()))
	}
	returns := simpleColumns(logs)
	complete := ragged.Complete
	if len(returns) > largeUniverse {
		complete = ragged.CompleteByMarket
	}
	panel := complete(returns)
	for _, row := range linalg.Transpose(panel.Columns) {
		f.take(row)
	}
	f.unseen = panel.Unseen(lambda)
	f.unseenWeight = 1
	unseenSquares := make([]float64, len(returns))
	for _, row := range f.unseen {
		kernel.AddProduct(unseenSquares, 1, row, row)
	}
	discount := newDiscount(lambda, len(panel.Columns[0]))
	f.calendars.perBar = slices.Repeat([]float64{1}, len(returns))
	for i, alone := range h.Uncut {
		f.calendars.shared[i] = discount.sums(panel.Columns[i])
		f.calendars.shared[i].squares += unseenSquares[i]
		own := returns[i]
		if alone.Own != nil {
			f.calendars.perBar[i] = alone.Own[0].PerBar
			if !slices.Equal(alone.Own[0].Returns, alone.Returns[0]) {
				own = simple(alone.Own[0].Returns)
			}
		}
		f.calendars.own[i] = discount.sums(own)
	}
	return f
}

// discount holds the weights of some last returns, oldest first.
type discount struct {
	lambda           float64
	weights, scratch []float64
}

func newDiscount(lambda float64, returns int) discount {
	d := discount{lambda: lambda, weights: make([]float64, returns), scratch: make([]float64, returns)}
	weight := 1.0
	for k := range slices.Backward(d.weights) {
		d.weights[k] = weight
		weight *= lambda
	}
	return d
}

// sums returns the discounted sums of some last returns, and lengthens the weights if they are too few.
func (d *discount) sums(returns []float64) ownSums {
	if len(returns) > len(d.weights) {
		*d = newDiscount(d.lambda, len(returns))
	}
	weights := ragged.Last(d.weights, len(returns))
	weighted := d.scratch[:len(returns)]
	kernel.Mul(weighted, weights, returns)
	return ownSums{weight: kernel.Sum(weights), sum: kernel.Sum(weighted), squares: kernel.Dot(weighted, returns)}
}
