package solve

import (
	"context"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Affine is the function Slopes·x + Constant.
type Affine struct {
	Slopes   []float64
	Constant float64
}

// At returns the function's value.
func (a Affine) At(x []float64) float64 { return kernel.Dot(a.Slopes, x) + a.Constant }

// Hinge is the piecewise-linear risk ζ + Weight·Σₜ max(eₜ − ζ, 0), where eₜ is the loss in
// scenario t.
type Hinge struct {
	Losses *Losses
	Weight float64
	// Tail minimises over the threshold ζ, which makes the risk a tail mean. Otherwise ζ is 0.
	Tail bool
	// Drawdown makes eₜ the drawdown max(eₜ₋₁ + lossₜ, 0).
	Drawdown bool

	// counts says how many scenarios each stands for. Nil means one each.
	counts []float64
}

// Piecewise is the problem of minimising (risk + Cost)/denominator. The denominator is Reward,
// which must be positive at the start, or else ∏ weightᵢ^Budgetsᵢ, or else 1.
type Piecewise struct {
	Hinge
	// Owner gives the asset of each variable. An asset's weight is the sum of its variables.
	Owner []int
	// Scale is the size of a typical loss near the minimum.
	Scale float64
	// Cost is not negative in the region.
	Cost    Affine
	Reward  *Affine
	Budgets []float64
}

// Proof is the subgradient of a risk that proves a minimum: by each weight, and by each scenario's loss.
type Proof struct{ ByWeight, ByLoss []float64 }

// MinimizePiecewise moves x, a point of the region, to a minimum.
//
// A quotient is made convex by the change of variables of Charnes and Cooper: the region becomes
// the cone of (κx, κ), on which the reward is fixed or the product's logarithm is subtracted.
func (r Region) MinimizePiecewise(ctx context.Context, p Piecewise, x []float64) (Report, Proof, error) {
	var report Report
	r, err := r.tightened(x)
	if err != nil {
		return report, Proof{}, err
	}
	var s *interior
	if screen := newScreen(r, p); screen != nil {
		s = screen.solve(ctx, x, &report)
	}
	if s == nil {
		s = newInterior(r, p, x)
		whole, err := s.run(ctx)
		report = Report{report.Iterations + whole.Iterations, whole.Residual}
		if err != nil {
			return report, Proof{}, err
		}
	}
	for j := range x {
		x[j] = s.best[j] / s.best[s.unit]
	}
	return report, s.proof, nil
}
