package allocation

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/risk"
)

// manyAssets is the number from which objectives of mean and variance are solved as quadratic
// programmes on the assets held, and not by Newton's method on all. Tests change it to compare the two.
var manyAssets = linalg.Large

func (m *market) many() bool { return m.n >= manyAssets }

// enterFor is enter for a search that minimises a measure. If that search moves only a working set of the
// assets, it starts with few of them off their bounds.
func (p *problem) enterFor(m risk.Measure, guess []float64) ([]float64, error) {
	amongFew := p.many() && isVariance(m) || p.sifts(m)
	switch {
	case !amongFew:
		return p.enter(guess)
	case p.neighbour != nil:
		return p.layOut(p.neighbour)
	case (p.limits.turnover > 0 || p.limits.costly()) && gross(p.Holdings) > 0:
		return p.layOut(p.Holdings)
	}
	const kept = 32
	sparse := slices.Clone(guess)
	ascending := make([]int, p.n)
	floats.ArgsortStable(slices.Clone(guess), ascending)
	for _, i := range ascending[:max(p.n-kept, 0)] {
		if p.limits.bounds[i].Lower >= 0 {
			sparse[i] = 0
		}
	}
	floats.Scale(1/kernel.Sum(sparse), sparse)
	return p.layOut(p.spend(sparse))
}

func (p *problem) newQuadratic() *solve.Quadratic {
	return solve.NewQuadratic(p.region.Region, p.region.owner, p.structure(), p.volatility)
}

// minimizeVariance moves x to the minimum of w'Σw/2 + linear·x. The factorisation of a search that holds
// every asset is also the check of the covariance.
func (p *problem) minimizeVariance(q *solve.Quadratic, linear, x []float64) error {
	return p.minimizeQuadratic(q, linear, x, func() error {
		p.semidefinite = p.semidefinite || q.Definite
		return p.checkCovariance()
	})
}

// minimizeQuadratic tries Pivot, which is fast, calls check, and if need be goes on with Descend, which is sure.
func (p *problem) minimizeQuadratic(q *solve.Quadratic, linear, x []float64, check func() error) error {
	copy(x, p.region.split(p.region.weights(x)))
	report, solved := q.Pivot(p.ctx, linear, x)
	p.record(report)
	if err := p.ctx.Err(); err != nil {
		return err
	}
	if err := check(); solved || err != nil {
		return err
	}
	report, err := q.Descend(p.ctx, linear, x)
	p.record(report)
	return err
}

// minimizeDistance moves x to the minimum of a distance plus a cost.
func (p *problem) minimizeDistance(d distance, cost solve.Affine, x []float64) error {
	if !p.many() {
		return p.minimize(p.region.compose(d, cost), x)
	}
	roots := make([]float64, p.n)
	kernel.Sqrt(roots, d.curvature)
	weighted := floats.MulTo(make([]float64, p.n), d.curvature, d.centre)
	linear := p.region.lift(weighted, -1)
	kernel.Axpy(1, cost.Slopes, linear)
	diagonal := solve.Factored{FactorCovariance: &risk.FactorCovariance{Specific: d.curvature}}
	q := solve.NewQuadratic(p.region.Region, p.region.owner, diagonal, roots)
	return p.minimizeQuadratic(q, linear, x, func() error { return nil })
}

// minimizeDeviation moves x to the minimum of σ + cost, or of σ over a reward that is positive at x. It
// leaves x alone, and reports no solution, where the minimum has no risk or none is found.
//
// Either minimum is also that of σ²/2 + t·ℓ for the right t: ℓ is the cost and t = σ, or ℓ is minus the
// reward and t = σ²/reward. While the same limits bind, σ² − t² is linear in t², and σ² − t·reward in t,
// so the secant method finds that t exactly.
func (p *problem) minimizeDeviation(cost solve.Affine, reward *solve.Affine, x []float64) (solved bool, err error) {
	q := p.newQuadratic()
	point := slices.Clone(x)
	linear := make([]float64, len(x))
	// The unknown s is t² or t, and the gap is σ² − s·divisor.
	divisor := func() float64 { return 1 }
	aim := func(s float64) { floats.ScaleTo(linear, math.Sqrt(s), cost.Slopes) }
	if reward != nil {
		divisor = func() float64 { return reward.At(point) }
		aim = func(s float64) { floats.ScaleTo(linear, -s, reward.Slopes) }
	}
	root := secant{high: math.Inf(1), at: p.variance(p.region.weights(x)) / divisor()}
	for range mostSecants {
		aim(root.at)
		err := p.minimizeVariance(q, linear, point)
		if errors.Is(err, ErrNotConverged) {
			break
		}
		if err != nil {
			return false, err
		}
		weights := p.region.weights(point)
		variance := p.variance(weights)
		size := p.size(weights)
		gap := variance - root.at*divisor()
		if reward == nil && gross(cost.Slopes) == 0 {
			gap = 0
		} else if variance <= 1e-8*size*size {
			break
		}
		if math.Abs(gap) <= 1e-12*variance+1e-15*size*size {
			copy(x, point)
			return true, nil
		}
		root.move(gap, variance/divisor())
	}
	return false, nil
}

const mostSecants = 60
