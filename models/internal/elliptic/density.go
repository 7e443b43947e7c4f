package elliptic

import (
	"math"

	"github.com/ballast/ballast/internal/num/linalg"
)

// Density evaluates one bar after another under a moving covariance, without allocating.
type Density struct {
	Radial Radial
	// Slope holds, after Differentiate, the derivative in each packed entry of the matrix. One off
	// the diagonal stands for both of its places.
	Slope linalg.Packed

	factor          linalg.Packed
	solved, scratch []float64
	weight          float64
}

// NewDensity returns the workspace for n variables. The caller sets its Radial.
func NewDensity(n int) *Density {
	return &Density{
		Slope: make(linalg.Packed, linalg.Size(n)), factor: make(linalg.Packed, linalg.Size(n)),
		solved: make([]float64, n), scratch: make([]float64, n),
	}
}

// At returns the term of x under the covariance h. Its LogProb is −Inf unless h is positive definite.
func (d *Density) At(h linalg.Packed, x []float64) Term {
	n := len(x)
	if row := d.factor.Cholesky(h, n); row < n {
		return Term{LogProb: math.Inf(-1)}
	}
	copy(d.solved, x)
	distance := d.factor.Solve(d.solved)
	term := d.Radial.At(distance)
	term.LogProb -= d.factor.LogDet(n) / 2
	d.weight = term.Weight
	return term
}

// Standardised returns L⁻¹x of the last call of At, until Differentiate is called.
func (d *Density) Standardised() []float64 { return d.solved }

// Differentiate sets Slope for the last call of At, and returns s = H⁻¹x. The derivative in H is
// (Weight·ss' − H⁻¹)/2.
func (d *Density) Differentiate() []float64 {
	d.factor.SolveTransposed(d.solved)
	d.Slope.Invert(d.factor, d.scratch)
	for i, value := range d.solved {
		row := d.Slope.Row(i)
		weighted := d.weight * value
		for j, other := range d.solved[:len(row)] {
			row[j] = weighted*other - row[j]
		}
		row[i] /= 2
	}
	return d.solved
}
