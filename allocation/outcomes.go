package allocation

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/risk"
)

// readsPath reports whether a measure is one of drawdowns.
func readsPath(m risk.Measure) bool {
	return is[risk.CDaR](m) || is[risk.MaxDrawdown](m) || is[risk.AverageDrawdown](m) || is[risk.Ulcer](m)
}

func (m *market) hasPath() bool { return len(m.Path.Returns) > 0 }

// checkPath takes a market whose size is known.
func (m *market) checkPath() error {
	if m.PathSteps < 0 {
		return fmt.Errorf("a period cannot span %d steps of the path", m.PathSteps)
	}
	if !m.hasPath() {
		return nil
	}
	if len(m.Path.Returns) != m.Path.Count*m.n {
		return fmt.Errorf("%d returns do not fill a path of %d steps and %s", len(m.Path.Returns), m.Path.Count,
			counted(m.n, "asset"))
	}
	for k, r := range m.Path.Returns {
		if !finite.Is(r) {
			return fmt.Errorf("the return of %s in step %d of the path is %v", m.Assets[k/m.Path.Count],
				k%m.Path.Count+1, r)
		}
	}
	return nil
}

// outcomes are the returns that a measure is taken on, Σ wᵢ·(returnᵢ − shift) + offset, in each of its rows.
type outcomes struct {
	risk.Scenarios
	basis
	// probabilities is nil if the rows are equally likely.
	probabilities []float64
}

// ownOutcomes is the portfolio's return in each scenario, cash included.
func (m *market) ownOutcomes() outcomes {
	return outcomes{m.Scenarios, m.ownReturns(), m.Probabilities}
}

// outcomesFor returns the path for a measure of drawdowns, if there is one, and otherwise the scenarios.
func (m *market) outcomesFor(measure risk.Measure, on basis) outcomes {
	if !readsPath(measure) || !m.hasPath() {
		return outcomes{m.Scenarios, on, m.Probabilities}
	}
	return outcomes{Scenarios: m.Path, basis: basis{m.perStep(on.shift), m.perStep(on.offset)}}
}

// perStep returns the rate that compounds to a period's over the steps that it spans.
func (m *market) perStep(rate float64) float64 {
	if m.PathSteps <= 1 {
		return rate
	}
	return math.Pow(max(1+rate, 0), 1/float64(m.PathSteps)) - 1
}

// movePath shifts each asset's steps to the mean that compounds to the given one.
func (m *market) movePath(means []float64) {
	if !m.hasPath() {
		return
	}
	m.Path.Returns = slices.Clone(m.Path.Returns)
	for i, mean := range means {
		steps := m.Path.Asset(i)
		floats.AddConst(m.perStep(mean)-linalg.Mean(steps), steps)
	}
}

func (o outcomes) returns(weights []float64) []float64 {
	returns := o.Portfolio(weights)
	floats.AddConst(o.offset-o.shift*kernel.Sum(weights), returns)
	return returns
}

// rowProbabilities is never nil.
func (o outcomes) rowProbabilities() []float64 {
	if o.probabilities != nil {
		return o.probabilities
	}
	return slices.Repeat([]float64{1 / float64(o.Count)}, o.Count)
}

// risk returns a measure of a portfolio, and sets its gradient by the rows' returns unless that is nil.
func (o outcomes) risk(measure risk.Measure, weights, gradient []float64) float64 {
	returns := o.returns(weights)
	if weighted, ok := measure.(risk.Weighted); ok && o.probabilities != nil {
		if gradient == nil {
			gradient = make([]float64, len(returns))
		}
		return weighted.RiskUnder(gradient, returns, o.probabilities)
	}
	if gradient != nil {
		measure.Gradient(gradient, returns)
	}
	return measure.Risk(returns)
}

// basis says which returns a measure is taken on: Σ wᵢ·(returnᵢ − shift) + offset.
type basis struct{ shift, offset float64 }

func (m *market) ownReturns() basis    { return basis{m.RiskFree, m.RiskFree} }
func (m *market) excessReturns() basis { return basis{shift: m.RiskFree} }
