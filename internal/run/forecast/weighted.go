package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk"
)

// weighted is a forecast whose outcomes may differ in probability. Its Scenarios are equally likely all the same,
// by repeating outcomes, so a reader that does not ask for the exact ones still honours them.
type weighted interface {
	Weighted() (risk.Scenarios, []float64)
}

// ScenariosOf returns a forecast's outcomes and their probabilities, which are nil if they are equal.
func ScenariosOf(f models.Forecast) (risk.Scenarios, []float64) {
	if w, ok := f.(weighted); ok {
		return w.Weighted()
	}
	return f.Scenarios(), nil
}

func (s *selection) Weighted() (risk.Scenarios, []float64) {
	whole, ok := s.forecast.(weighted)
	if !ok {
		return s.Scenarios(), nil
	}
	scenarios, probabilities := whole.Weighted()
	return s.pick(scenarios), slices.Clone(probabilities)
}

// Weighs reports whether ScenariosOf gives probabilities for the model's forecasts.
func (r *Roller) Weighs() bool {
	return traits.Models.Of(r.spec.Model).HalfLife > 0 && r.spec.Scenarios == 0
}

// Observations returns the number of returns behind the estimate in force on a bar; for a combination, the least
// of its parts'. Under a half-life it is the effective number 1/Σp² of their weights p.
func (r *Roller) Observations(bar int) float64 {
	row := r.row(bar)
	if row < 0 || len(r.covers[row].fitted) == 0 {
		return 0
	}
	if r.parts != nil {
		least := math.Inf(1)
		for _, p := range r.parts {
			least = min(least, p.Observations(bar))
		}
		return least
	}
	count := float64(len(r.windowAt(r.anchor(row, row)).rows) - 1)
	halfLife := traits.Models.Of(r.spec.Model).HalfLife
	if halfLife == 0 {
		return count
	}
	// With p ∝ exp(−2a·age), the geometric sums make 1/Σp² = tanh(a·count)/tanh(a).
	a := math.Ln2 / (2 * halfLife)
	return math.Tanh(a*count) / math.Tanh(a)
}

// fromWeighted is fromOutcomes under probabilities p, and gives its figures if they are equal.
//
// The quantile is interpolated where the cumulative probability reaches level·(1 + 1/n) − (Σp² − 1/n)/2. The second
// term is the expected overshoot of a sum of unequal steps; with it the expected rank is level·(n + 1), so that one
// more draw falls below with that probability. In the PIT, the realized return is an outcome of probability Σp².
//
// One likely outcome can fill most of the tail, and lift its mean above that quantile. ES, the mean beyond the
// quantile, is then the quantile.
func (j *Judge) fromWeighted(probabilities []float64, realized float64) {
	equal := 1 / float64(len(probabilities))
	sumSquares := kernel.Dot(probabilities, probabilities)
	below := 0.0
	for t, outcome := range j.outcomes {
		if outcome <= realized {
			below += probabilities[t]
		}
	}
	j.judgement.PIT = (below + sumSquares/2) / (1 + sumSquares)

	j.tail = append(j.tail[:0], j.outcomes...)
	order := make([]int, len(j.tail))
	floats.Argsort(j.tail, order)
	gradient := make([]float64, len(order))
	for _, level := range j.Levels {
		left := level*(1+equal) - (sumSquares-equal)/2
		quantile := j.tail[0]
		for rank := 0; left > 0 && rank < len(order); rank++ {
			step := probabilities[order[rank]]
			quantile += min(left/step, 1) * (j.tail[rank] - quantile)
			left -= step
		}
		tailMean := -risk.CVaR{Level: level}.RiskUnder(gradient, j.outcomes, probabilities)
		j.add(quantile, min(tailMean, quantile))
	}
}
