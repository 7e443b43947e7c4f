package realized

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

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

	// The rest is workspace. scaled is 2ΣGΣ.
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
	if d.lenient {
		d.notePeaks(driver)
		if !d.admitsNext() {
			d.blend(d.next, driver)
			d.held = true
		}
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

// notePeaks takes in the day's variances.
func (d *driven) notePeaks(driver linalg.Packed) {
	if d.peaks == nil {
		d.peaks = make([]float64, d.p)
	}
	for i, peak := range d.peaks {
		d.peaks[i] = max(peak, d.target.Row(i)[i], driver.Row(i)[i])
	}
}

// admitsNext reports whether the next mean is within bounds and positive definite.
func (d *driven) admitsNext() bool {
	for i, peak := range d.peaks {
		if !(d.next.Row(i)[i] <= mostOverPeak*peak) {
			return false
		}
	}
	return d.factor.Cholesky(d.next, d.p) == d.p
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
