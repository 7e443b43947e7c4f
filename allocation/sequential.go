package allocation

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// descendInCones is the proximal Newton method. Each step puts the quadratic model of the goal's smooth
// function beside its terms, solves that cone programme, and searches the line to its solution. The first step
// is taken whole, since the start need not meet the ceilings.
func (p *problem) descendInCones(g goal, weights []float64, margin float64) ([]float64, error) {
	const mostSteps = 200
	for step := range mostSteps {
		model, size, err := p.quadraticModel(g, weights)
		if err != nil {
			return nil, err
		}
		next, err := p.lowest(model, margin)
		if err != nil {
			return nil, err
		}
		if step == 0 {
			weights = next
			continue
		}
		now := g.score(weights)
		promised := now - model.at(next)
		settled := max(1e-11, 10*p.report.Residual) * size
		if promised <= settled {
			return next, nil
		}
		// The step is halved until Armijo's condition holds.
		share := 1.0
		for ; !(g.score(next) <= now-1e-4*share*promised); share /= 2 {
			if share < 1e-9 {
				return nil, ErrNotConverged
			}
			blend(next, weights, 0.5)
		}
		weights = next
	}
	return nil, ErrNotConverged
}

// quadraticModel returns the goal with its smooth function expanded about the weights, without any negative
// curvature, and the size of that function's terms.
func (p *problem) quadraticModel(g goal, weights []float64) (model term, size float64, err error) {
	value, size := g.smooth.Value(weights)
	gradient := make([]float64, p.n)
	hessian := make([]float64, p.n*p.n)
	g.smooth.Derivatives(weights, gradient, hessian)
	packed := make(linalg.Packed, linalg.Size(p.n))
	trace := 0.0
	for i := range p.n {
		copy(packed.Row(i), hessian[i*p.n:])
		trace += math.Abs(hessian[i*p.n+i])
	}
	model = sumOf(g.loss, linearTerm(gradient, value-kernel.Dot(gradient, weights)))
	if trace == 0 {
		return model, size, nil
	}
	root, err := rootOf(packed, p.n)
	if err != nil {
		return term{}, 0, err
	}
	curvature := denseForm(root, slices.Clone(weights), math.Sqrt(trace/float64(p.n)))
	return sumOf(model, curvature.squares().times(0.5)), size + math.Abs(g.loss.at(weights)), nil
}
