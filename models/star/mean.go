package star

import (
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
)

// runMean sets the coefficients at x, and computes the probabilities, the means and the residuals.
func (l *likelihood) runMean(x []float64) {
	for j, c := range l.free {
		var value float64
		value, l.chain[j] = l.value(c, x[j])
		l.set(c, value)
	}
	for i, scores := range l.scores {
		r := &l.regimes[i]
		r.drive(scores, l.transition.rows)
		if r.beta != 0 {
			scores[0] += r.beta * r.resting(l.transition.means)
			kernel.Recur(scores, r.beta)
		}
	}
	softmax(l.probabilities, l.scores, l.scratch)
	copy(l.residuals, l.values())
	for j := range l.psi {
		clear(l.psi[j])
	}
	for i, r := range l.regimes {
		combine(l.means[i], r.intercept, r.slopes, l.regressors.rows)
		kernel.AddProduct(l.residuals, -1, l.probabilities[i], l.means[i])
		for j, psi := range r.psi {
			kernel.Axpy(psi, l.probabilities[i], l.psi[j])
		}
	}
	l.invert(l.residuals)
	for i, r := range l.regimes {
		for j, psi := range r.psi {
			kernel.Axpy(psi, l.residuals[:len(l.residuals)-1-j], l.means[i][j+1:])
		}
	}
}

// invert undoes the moving average: x[t] becomes x[t] - Σ ψ_j[t]·x[t-j].
func (l *likelihood) invert(x []float64) {
	if l.MA == 0 {
		return
	}
	for t := 1; t < len(x); t++ {
		for j, psi := range l.psi[:min(t, l.MA)] {
			x[t] -= psi[t] * x[t-1-j]
		}
	}
}

// runSlope computes the derivative of the mean in the j-th variable, after runMean. For one of the
// transition it keeps that of the state's score too, times the state's probability.
func (l *likelihood) runSlope(j int) {
	c, slopes := l.free[j], l.slopes[j]
	shares := l.ones
	if c.state != shared {
		shares = l.probabilities[c.state]
	}
	switch c.role {
	case intercept:
		copy(slopes, shares)
	case slope:
		kernel.Mul(slopes, shares, l.regressors.rows[c.k])
	case movingAverage:
		clear(slopes[:c.k+1])
		kernel.Mul(slopes[c.k+1:], shares[c.k+1:], l.residuals)
	default:
		l.scoreSlope(l.pulls[j], c)
		kernel.Mul(l.pulls[j], l.pulls[j], shares)
		// The mean m = y - e has the derivative F_i·(m_i - m) in π_i.
		copy(slopes, l.means[c.state])
		kernel.Axpy(-1, l.values(), slopes)
		kernel.Axpy(1, l.residuals, slopes)
		kernel.Mul(slopes, slopes, l.pulls[j])
	}
	kernel.Affine(slopes, l.chain[j], slopes, 0)
	l.invert(slopes)
}

// scoreSlope writes the derivative of a state's score π in a coefficient of its transition.
func (l *likelihood) scoreSlope(dst []float64, c coefficient) {
	r, scores := &l.regimes[c.state], l.scores[c.state]
	switch c.role {
	case steepness:
		kernel.Affine(dst, 1/r.gamma, scores, 0)
	case threshold:
		kernel.Affine(dst, -r.gamma/(1-r.beta), l.ones, 0)
	case weight:
		kernel.Affine(dst, r.gamma, l.transition.rows[c.k], 0)
		dst[0] += r.beta * r.gamma * l.transition.means[c.k] / (1 - r.beta)
		kernel.Recur(dst, r.beta)
	default:
		dst[0] = r.resting(l.transition.means) / (1 - r.beta)
		copy(dst[1:], scores)
		kernel.Recur(dst, r.beta)
	}
}

// share returns a state's mean probability.
func (l *likelihood) share(state int) float64 { return moments.Mean(l.probabilities[state]) }

// limitedShares is the number of states whose share a search must keep up.
func (l *likelihood) limitedShares() int {
	for _, c := range l.free {
		if c.role == threshold {
			return l.States
		}
	}
	return 0
}

// shareSlack writes by how much each share exceeds its limit, and the derivatives of that.
func (l *likelihood) shareSlack(slack, jacobian []float64) {
	for i := range slack {
		slack[i] = l.share(i) - leastShare
		for j, c := range l.free {
			if !c.inTransition() {
				continue
			}
			total := -kernel.Dot(l.pulls[j], l.probabilities[i])
			if c.state == i {
				total += kernel.Sum(l.pulls[j])
			}
			jacobian[i*l.size()+j] = total * l.chain[j] / float64(len(l.ones))
		}
	}
}
