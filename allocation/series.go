package allocation

import (
	"slices"

	"github.com/ballast/ballast/allocation/internal/cone"
)

// series is a value for each scenario in a programme.
type series struct {
	*portfolio
	// next is called once for each scenario, in order, which keeps a scenario's variables together.
	next          func(t int) cone.Expr
	probabilities []float64
	scale         float64
	// positive is whether no value is negative.
	positive bool
}

// lossSeries is constant − Σ wᵢ·(returnᵢ − shiftᵢ).
func (p *problem) lossSeries(held *portfolio, on outcomes, shifts []float64, constant float64) series {
	row := make([]float64, p.n+1)
	row[p.n] = constant
	parts := append(slices.Clip(held.weights), held.one)
	next := func(t int) cone.Expr {
		for i, shift := range shifts {
			row[i] = shift - on.Returns[i*on.Count+t]
		}
		return cone.Dot(row, parts)
	}
	return series{portfolio: held, probabilities: on.rowProbabilities(), scale: p.unit(), next: next}
}

// drawdowns follows Dₜ ≥ max(0, Dₜ₋₁ + lossₜ).
func (s series) drawdowns() series {
	var depth cone.Expr
	path := s
	path.scale *= 5
	path.positive = true
	path.next = func(t int) cone.Expr {
		depth = s.Max(path.scale, s.next(t).Plus(1, depth), cone.Expr{})
		return depth
	}
	return path
}

func (s series) worst() cone.Expr {
	top := s.Shared(s.scale)
	for t := range s.probabilities {
		s.AtMost(s.next(t), top)
	}
	return top
}

// tail is the least over z of z + E(value − z)₊/level.
func (s series) tail(level float64) cone.Expr {
	threshold := s.Shared(s.scale)
	beyond := make([]cone.Expr, len(s.probabilities))
	for t := range beyond {
		beyond[t] = s.Max(s.scale, s.next(t).Plus(-1, threshold), cone.Expr{})
	}
	return threshold.Plus(1/level, cone.Dot(s.probabilities, beyond))
}

// norm is (E value₊^p)^(1/p) for p = m/k. It is at most N if value₊ ≤ v^(1/p)·N^(1−1/p) and E v ≤ N.
func (s series) norm(k, m int) cone.Expr {
	var norm cone.Expr
	if k < m {
		norm = s.Shared(s.scale)
	}
	powers := make([]cone.Expr, len(s.probabilities))
	for t := range powers {
		value := s.next(t)
		if !s.positive {
			value = s.Max(s.scale, value, cone.Expr{})
		}
		powers[t] = value
		if k < m {
			powers[t] = s.Local(s.scale)
			s.PowerAtMost(s.scale, value, powers[t], norm, k, m)
		}
	}
	if k == m {
		return cone.Dot(s.probabilities, powers)
	}
	s.AtMost(cone.Dot(s.probabilities, powers), norm)
	return norm
}
