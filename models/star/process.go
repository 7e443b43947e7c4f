package star

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models/internal/shock"
)

// regime holds the coefficients of one state.
type regime struct {
	intercept             float64
	slopes, psi, alpha    []float64
	gamma, c, beta, sigma float64
}

// process is a model at given coefficients.
type process struct {
	regimes []regime
	params  shock.Params
}

// newProcess returns a process that has the fixed coefficients, and zeros for the free ones.
func newProcess(l *layout) process {
	p := process{regimes: make([]regime, l.States)}
	for i := range p.regimes {
		r := &p.regimes[i]
		r.slopes = make([]float64, len(l.explanatory))
		r.psi = make([]float64, l.MA)
		r.alpha = make([]float64, len(l.Transition))
		r.alpha[0] = 1
	}
	for _, c := range l.coefficients {
		p.set(c, l.Fixed[c.name])
	}
	return p
}

func (p *process) clone() process {
	clone := process{slices.Clone(p.regimes), p.params}
	for i := range clone.regimes {
		r := &clone.regimes[i]
		r.slopes = slices.Clone(r.slopes)
		r.psi = slices.Clone(r.psi)
		r.alpha = slices.Clone(r.alpha)
	}
	return clone
}

func (p *process) field(c coefficient, state int) *float64 {
	r := &p.regimes[state]
	switch c.role {
	case slope:
		return &r.slopes[c.k]
	case movingAverage:
		return &r.psi[c.k]
	case weight:
		return &r.alpha[c.k]
	case lawParameter:
		return &p.params[c.k]
	case intercept:
		return &r.intercept
	case steepness:
		return &r.gamma
	case threshold:
		return &r.c
	case memory:
		return &r.beta
	default:
		return &r.sigma
	}
}

func (p *process) get(c coefficient) float64 { return *p.field(c, max(c.state, 0)) }

func (p *process) set(c coefficient, value float64) {
	for i := range p.regimes {
		if c.state == shared || c.state == i {
			*p.field(c, i) = value
		}
	}
}

// The methods below work on rows that run over the bars of a window, or over the paths of one bar.

// combine sets dst to the constant plus the weighted sum of the rows.
func combine(dst []float64, constant float64, weights []float64, rows [][]float64) {
	clear(dst)
	kernel.Affine(dst, 0, dst, constant)
	for k, w := range weights {
		kernel.Axpy(w, rows[k], dst)
	}
}

// drive writes γ·(α'·s - c).
func (r *regime) drive(dst []float64, variables [][]float64) {
	combine(dst, -r.c, r.alpha, variables)
	kernel.Affine(dst, r.gamma, dst, 0)
}

// resting returns π before the first bar, where it would stay with the variables at their means.
func (r *regime) resting(means []float64) float64 {
	return r.gamma * (kernel.Dot(r.alpha, means) - r.c) / (1 - r.beta)
}

// softmax writes each state's probability. The last state has no row of scores, as its own are 0.
func softmax(probabilities, scores [][]float64, scratch []float64) {
	last := probabilities[len(scores)]
	// Subtracting the highest score keeps exp from overflowing. For the last state that leaves minus the highest.
	clear(last)
	for _, row := range scores {
		for t, score := range row {
			last[t] = min(last[t], -score)
		}
	}
	for i, row := range scores {
		copy(probabilities[i], row)
		kernel.Axpy(1, last, probabilities[i])
	}
	clear(scratch)
	for _, row := range probabilities {
		kernel.Exp(row, row)
		kernel.Axpy(1, row, scratch)
	}
	kernel.Reciprocal(scratch, scratch)
	for _, row := range probabilities {
		kernel.Mul(row, row, scratch)
	}
}

// variances writes Σ F·σ².
func (p *process) variances(dst []float64, probabilities [][]float64) {
	clear(dst)
	for i, r := range p.regimes {
		kernel.Axpy(r.sigma*r.sigma, probabilities[i], dst)
	}
}
