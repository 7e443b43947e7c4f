package realized

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// tape holds, for each day, what the backward pass needs.
type tape struct {
	// means holds Σ, and scaled 2ΣGΣ if the score moves the mean.
	means, scaled [][]float64
	// scores holds G, until the backward pass makes it Λ, the whole likelihood's derivative in that Σ.
	scores [][]float64
	// slopes holds riesz.Point.Slopes, and traces tr(ΣG).
	slopes [][]float64
	traces []float64
}

func newTape(days, p int, scored bool) *tape {
	size := linalg.Size(p)
	t := &tape{
		means: linalg.Columns(days, size), scores: linalg.Columns(days, size),
		slopes: linalg.Columns(days, 3*p), traces: make([]float64, days),
	}
	if scored {
		t.scaled = linalg.Columns(days, size)
	}
	return t
}

// before records a day that has been evaluated and not yet taken in.
func (t *tape) before(day int, d *driven) {
	copy(t.means[day], d.now)
	copy(t.slopes[day], d.point.Slopes)
	d.point.Score(t.scores[day])
	t.traces[day] = d.point.Trace
}

// differentiate writes the gradient by reverse-mode differentiation, at a cost that does not grow with the number
// of variables. From the last day back, the derivative of the whole likelihood in Σ[t] is
//
//	Λ[t] = G[t] + b1·Λ[t+1] + b2/5·(Λ[t+1] + … + Λ[t+5]) + b3/22·(Λ[t+1] + … + Λ[t+22]) + feedback.
//
// The derivative in a weight is the sum of tr(Λ[t+1]·X[t]), where X is the matrix that the weight multiplies.
func (l *likelihood) differentiate(x, gradient []float64) {
	p := len(l.order)
	w := l.weights(x)
	tape := l.tape
	days := len(l.days)
	matrix := func() linalg.Packed { return make(linalg.Packed, len(l.target)) }
	later := matrix()
	weekSum := matrix()
	monthSum := matrix()
	gap := matrix()
	slopes := make([]float64, 3*p)
	feedback := newFeedback(p)
	var d weights
	for t := days - 1; t >= 0; t-- {
		mean, total := tape.means[t], tape.scores[t]
		kernel.Axpy(1, tape.slopes[t], slopes)
		if l.scored {
			d.a1 += riesz.Trace(later, tape.scaled[t], p)
			d.a2 += tape.traces[t] * riesz.Trace(later, mean, p)
			feedback.add(l, t, later, slopes)
		} else {
			floats.SubTo(gap, l.driver(t), l.target)
			d.a += riesz.Trace(later, gap, p)
		}
		floats.SubTo(gap, mean, l.target)
		d.b1 += riesz.Trace(later, gap, p)
		kernel.Axpy(w.b1, later, total)
		if l.har {
			d.b2 += riesz.Trace(weekSum, gap, p) / week
			d.b3 += riesz.Trace(monthSum, gap, p) / month
			kernel.Axpy(w.b2/week, weekSum, total)
			kernel.Axpy(w.b3/month, monthSum, total)
			slide(weekSum, tape.scores[t:], week)
			slide(monthSum, tape.scores[t:], month)
		}
		later = total
	}
	for i, slot := range l.slots(&d) {
		gradient[i] = *slot.value
	}
	l.state.dist.Gradient(gradient[l.first:], slopes)
	for i := l.first; i < len(x); i++ {
		gradient[i] *= math.Exp(x[i])
	}
}

// slide makes sum that of the first rows, given that of as many from the second on.
func slide(sum []float64, rows [][]float64, length int) {
	kernel.Axpy(1, rows[0], sum)
	if length < len(rows) {
		kernel.Axpy(-1, rows[length], sum)
	}
}

// feedback differentiates a day's score terms, tr(Λ·(a1·2ΣGΣ + a2·tr(ΣG)·Σ)) with the next day's Λ.
// The part that acts through G is the derivative of tr(G·D) at a fixed D = 2·a1·ΣΛΣ + a2·tr(ΛΣ)·Σ.
// Second derivatives commute, so one evaluation a little way along D gives it, for Σ and the degrees alike.
type feedback struct {
	// These are whole matrices, row after row.
	mean, score, later, product []float64
	direction, moved            linalg.Packed
}

func newFeedback(p int) *feedback {
	whole := linalg.Columns(4, p*p)
	half := linalg.Columns(2, linalg.Size(p))
	return &feedback{whole[0], whole[1], whole[2], whole[3], half[0], half[1]}
}

// spread writes a packed symmetric matrix out whole, row after row.
func spread(dst []float64, packed linalg.Packed, p int) {
	for i := range p {
		for j, value := range packed.Row(i) {
			dst[i*p+j], dst[j*p+i] = value, value
		}
	}
}

// add adds the derivatives to the day's entry of the tape, and to the sum of the slopes.
func (f *feedback) add(l *likelihood, t int, later linalg.Packed, slopes []float64) {
	p := len(l.order)
	state := l.state
	mean, score := l.tape.means[t], l.tape.scores[t]
	spread(f.mean, mean, p)
	spread(f.score, score, p)
	spread(f.later, later, p)
	row := func(m []float64, i int) []float64 { return m[i*p : (i+1)*p] }
	for i := range p {
		for j := range p {
			f.product[i*p+j] = kernel.ShortDot(row(f.later, i), row(f.mean, j)) // ΛΣ
		}
	}
	level := state.a2 * riesz.Trace(later, mean, p)
	size := 0.0
	for i, k := 0, 0; i < p; i++ {
		for j := 0; j <= i; j, k = j+1, k+1 {
			var sandwich float64 // ΣΛΣ
			for m, value := range row(f.mean, i) {
				sandwich += value * f.product[m*p+j]
			}
			f.direction[k] = 2*state.a1*sandwich + level*mean[k]
			size += f.direction[k] * f.direction[k] / (f.mean[i*p+i] * f.mean[j*p+j])
			both := kernel.ShortDot(row(f.product, i), row(f.score, j)) // ΛΣG + GΣΛ
			both += kernel.ShortDot(row(f.product, j), row(f.score, i))
			score[k] += 2*state.a1*both + state.a2*l.tape.traces[t]*later[k] + level*score[k]
		}
	}
	if size == 0 {
		return
	}
	step := 1e-7 / math.Sqrt(size)
	copy(f.moved, mean)
	kernel.Axpy(step, f.direction, f.moved)
	state.point.LogProb(state.dist, f.moved, l.days[t])
	state.point.Differentiate()
	state.point.Score(f.moved)
	for i, k := 0, 0; i < p; i++ {
		for j := 0; j <= i; j, k = j+1, k+1 {
			score[k] += (f.moved[k] - f.score[i*p+j]) / step
		}
	}
	for i, slope := range state.point.Slopes {
		slopes[i] += (slope - l.tape.slopes[t][i]) / step
	}
}
