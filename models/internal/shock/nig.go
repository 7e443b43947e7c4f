package shock

import (
	"math"
	"math/cmplx"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/special"
)

var (
	rhoParameter  = Parameter{"skew", Skew, -0.99, 0.99, 0, -1, 1}
	zetaParameter = Parameter{"shape", Shape, 0.01, 25, 2, 0, inf}
)

var nig = &Family{
	Name:       "nig",
	Parameters: []Parameter{rhoParameter, zetaParameter},
	form:       func(p Params) form { return newNIG(p) },
	evaluator:  func() evaluator { return new(nigEvaluator) },
}

// nigForm is the normal inverse Gaussian law, with the density
//
//	αδ·K₁(α·r)·exp(ζ + β·(z-μ)) / (π·r),  r = √(δ² + (z-μ)²).
//
// Mean 0 and variance 1 need α = √ζ/s, β = ρα, δ = √(ζs) and μ = -ρ√ζ, where s = 1 - ρ². kernel.NIGPass evaluates
// it in blocks.
type nigForm struct{ rho, zeta, s, rootZeta float64 }

func newNIG(p Params) *nigForm {
	return &nigForm{p[Skew], p[Shape], (1 - p[Skew]) * (1 + p[Skew]), math.Sqrt(p[Shape])}
}

func (n *nigForm) logProb(z float64) float64 {
	u := n.rho + z/n.rootZeta
	square := n.s + u*u
	q := math.Sqrt(square)
	// (q - ρu)/s, without cancellation in the long tail.
	fall := (q - n.rho*u) / n.s
	if n.rho*u > 0 {
		fall = (1 + u*u) / (q + n.rho*u)
	}
	return math.Log(math.Sqrt(n.s)/(math.Pi*n.rootZeta*square)) + special.LogBesselK1(n.zeta*q/n.s) + n.zeta*(1-fall)
}

func (n *nigForm) layout() layout {
	delta := n.rootZeta * math.Sqrt(n.s)
	return mixtureLayout(-0.5, n.zeta, n.rho*n.zeta/math.Sqrt(n.s), 1/delta, n.rho*n.rootZeta/delta)
}

func (n *nigForm) moments() (float64, float64) {
	return 3 * n.rho / n.rootZeta, 3 * (1 + 4*n.rho*n.rho) / n.zeta
}

func (n *nigForm) logCharacteristic(u float64) complex128 {
	// iuμ + ζ(1 - √(1+w)), arranged to keep its accuracy at small u.
	w := complex(u*u*n.s/n.zeta, -2*n.rho*u/n.rootZeta)
	return complex(0, -n.rho*n.rootZeta*u) - complex(n.zeta, 0)*w/(1+cmplx.Sqrt(1+w))
}

func (n *nigForm) decay() float64 { return n.rootZeta / (1 + math.Abs(n.rho)) }

type nigEvaluator struct{ pass kernel.NIGPass }

func (e *nigEvaluator) terms(p varying, z []float64, out Terms) {
	pass := &e.pass
	n := len(z)
	copy(pass.Z[:], z)
	spread(pass.Rho[:n], p.skew, p.fixed[Skew])
	spread(pass.Zeta[:n], p.shape, p.fixed[Shape])
	pass.Arguments(n)
	special.BesselK1(pass.X[:n], pass.Bessel[:], pass.Ratio[:])
	pass.Finish(n)
	copy(out.LogProb, pass.LogProb[:n])
	copy(out.DZ, pass.DZ[:n])
	copy(out.DParams[Skew], pass.DRho[:n])
	copy(out.DParams[Shape], pass.DZeta[:n])
}

var zeros [block]float64

// spread fills dst with the moving values, or with the fixed one if there are none.
func spread(dst, moving []float64, fixed float64) {
	if moving != nil {
		copy(dst, moving)
		return
	}
	kernel.Affine(dst, 0, zeros[:len(dst)], fixed)
}
