package realized

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/realized/internal/riesz"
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
	r.weights, r.day = w, 0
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

// driven is the state of a BEKK or GAS model: the mean and the law about it.
type driven struct {
	*recursion
	p     int
	point *riesz.Point
	dist  *riesz.Law
	// scored is true if the score moves the mean.
	scored bool
	// motions has an entry for each degree of freedom if they move.
	motions []motion
	// lenient lets a step that leaves the domain go on without its score, and sets held.
	lenient, held bool
	// peaks holds each asset's highest variance so far, measured or of the target. Only a lenient state has them.
	peaks []float64

	scaled, next, factor linalg.Packed
	degrees              []float64
}

// motion is θ[t+1] = (1-b)·level + a·score/information + b·θ.
type motion struct{ level, a, b float64 }

func newDriven(r *recursion, law *riesz.Law, p int, scored bool) *driven {
	matrix := func() linalg.Packed { return make(linalg.Packed, len(r.now)) }
	return &driven{
		recursion: r, p: p, point: riesz.NewPoint(p), dist: law, scored: scored,
		scaled: matrix(), next: matrix(), factor: matrix(), degrees: slices.Clone(law.Degrees()),
	}
}

// evaluate returns the day's log density, and prepares what the score needs.
func (d *driven) evaluate(day riesz.Observation, differentiate bool) float64 {
	value := d.point.LogProb(d.dist, d.now, day)
	if !math.IsInf(value, 0) && (differentiate || d.scored) {
		d.point.Differentiate()
	}
	return value
}

// advance takes in the driver of the day last evaluated. It reports false if the degrees leave their domain.
func (d *driven) advance(driver linalg.Packed) bool {
	if !d.scored {
		d.step(driver)
		return true
	}
	d.point.Scaled(d.scaled)
	d.blend(d.next, driver)
	trace := d.a2 * d.point.Trace
	for i, now := range d.now {
		d.next[i] += d.a1*d.scaled[i] + trace*now
	}
	if d.lenient && !d.admitsNext(driver) {
		d.blend(d.next, driver)
		d.held = true
	}
	d.push(d.next)
	if d.motions == nil {
		return true
	}
	for k, m := range d.motions {
		score, information := d.dist.Innovation(d.point.Slopes, k)
		d.degrees[k] = (1-m.b)*m.level + m.a*score/information + m.b*d.dist.Degrees()[k]
	}
	inside := d.dist.Set(d.degrees)
	d.held = d.held || !inside
	return inside || d.lenient
}

// mostOverPeak bounds a forecast variance by the highest that was measured. The scores of the inverse laws
// grow as Σ², so estimates that are stable on their window can run to infinity after it.
const mostOverPeak = 10

// admitsNext notes the day's variances, and reports whether the next mean is positive definite and within bounds.
func (d *driven) admitsNext(driver linalg.Packed) bool {
	if d.peaks == nil {
		d.peaks = make([]float64, d.p)
	}
	bounded := true
	for i := range d.peaks {
		d.peaks[i] = max(d.peaks[i], d.target.Row(i)[i], driver.Row(i)[i])
		bounded = bounded && d.next.Row(i)[i] <= mostOverPeak*d.peaks[i]
	}
	return bounded && d.factor.Cholesky(d.next, d.p) == d.p
}

func (d *driven) mean() linalg.Packed { return d.now }
func (d *driven) expect()             { d.step(d.now) }

func (d *driven) observe(day riesz.Observation) {
	if d.scored {
		d.evaluate(day, true)
	}
	d.advance(day.Matrix)
}

func (d *driven) fork() process {
	law := d.dist
	if d.motions != nil {
		law = law.Clone()
	}
	c := newDriven(d.clone(), law, d.p, d.scored)
	c.motions, c.lenient, c.held = d.motions, d.lenient, d.held
	c.peaks = slices.Clone(d.peaks)
	return c
}
