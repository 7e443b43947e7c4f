package realized

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// The lengths of the two HAR averages.
const week, month = 5, 22

// weights are the coefficients of
//
//	Σ[t+1] = (1-a-b1-b2-b3)·Ξ + a·R + a1·2ΣGΣ + a2·tr(ΣG)·Σ + b1·Σ + b2·(week's mean of Σ) + b3·(month's).
type weights struct{ a, a1, a2, b1, b2, b3 float64 }

func (w weights) persistence() float64 { return w.a + w.b1 + w.b2 + w.b3 }

// recursion is the state of a matrix that follows the weights.
type recursion struct {
	weights
	target, now linalg.Packed
	// past is a ring of the last month's matrices, now among them, with their sums. It is nil without HAR terms.
	past              []float64
	weekSum, monthSum linalg.Packed
	day               int
}

func newRecursion(target linalg.Packed, har bool) *recursion {
	r := &recursion{target: target, now: slices.Clone(target)}
	if har {
		r.past = slices.Repeat(target, month)
		r.weekSum = slices.Clone(target)
		r.monthSum = slices.Clone(target)
	}
	return r
}

// restart sets the weights, and every past matrix to the target.
func (r *recursion) restart(w weights) *recursion {
	r.weights = w
	r.day = 0
	copy(r.now, r.target)
	if r.past != nil {
		for lag := range month {
			copy(r.lagged(lag), r.target)
		}
		kernel.Affine(r.weekSum, week, r.target, 0)
		kernel.Affine(r.monthSum, month, r.target, 0)
	}
	return r
}

func (r *recursion) lagged(lag int) []float64 {
	at := (r.day + month - lag) % month * len(r.now)
	return r.past[at : at+len(r.now)]
}

func (r *recursion) clone() *recursion {
	c := *r
	c.now = slices.Clone(r.now)
	c.past = slices.Clone(r.past)
	c.weekSum = slices.Clone(r.weekSum)
	c.monthSum = slices.Clone(r.monthSum)
	return &c
}

// blend writes the next matrix without the score's terms. dst and driver may be r.now.
func (r *recursion) blend(dst, driver linalg.Packed) {
	rest := 1 - r.persistence()
	for i, now := range r.now {
		dst[i] = rest*r.target[i] + r.a*driver[i] + r.b1*now
	}
	if r.past != nil {
		kernel.Axpy(r.b2/week, r.weekSum, dst)
		kernel.Axpy(r.b3/month, r.monthSum, dst)
	}
}

// push makes a matrix the current one.
func (r *recursion) push(next linalg.Packed) {
	copy(r.now, next)
	if r.past == nil {
		return
	}
	leavesWeek := r.lagged(week - 1)
	leavesMonth := r.lagged(month - 1)
	for i, value := range next {
		r.weekSum[i] += value - leavesWeek[i]
		r.monthSum[i] += value - leavesMonth[i]
		leavesMonth[i] = value
	}
	r.day++
}

// step moves on without the score's terms.
func (r *recursion) step(driver linalg.Packed) {
	r.blend(r.now, driver)
	r.push(r.now)
}
