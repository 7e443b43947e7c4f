package riesz

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// Observation is a positive definite matrix, factored once.
type Observation struct {
	Matrix, Factor linalg.Packed
	LogDet         float64
}

// Observe factors a matrix of order p. It returns p, or the first row at which that fails.
func Observe(matrix linalg.Packed, p int) (Observation, int) {
	o := Observation{Matrix: matrix, Factor: make(packed, len(matrix))}
	row := o.Factor.Cholesky(matrix, p)
	if row == p {
		o.LogDet = o.Factor.LogDet(p)
	}
	return o, row
}

// Point evaluates a law at one mean and one observation after another, without allocating. Call
// LogProb, then Differentiate, then any of the rest.
type Point struct {
	// Slopes holds the scores of n and of ν with LL' held fixed, and then the derivatives in log m,
	// each with an entry an asset.
	Slopes []float64
	// Trace is tr(ΣG).
	Trace float64

	p   int
	law *Law
	// c factors Σ, a factors W = L⁻¹RL⁻ᵀ, and k is the further factor that the form needs.
	c, cInverse, a, k, scratch packed
	// half is the lower triangular T with T + T' = 2C'GC.
	half packed
	// logs holds the logs of the pivots of W, and then those of I+W or of (I+W⁻¹)⁻¹.
	logs []float64
	// trace is that of W or of its inverse, and logTrace the log of one more.
	trace, logTrace float64
}

// NewPoint returns the room for p assets.
func NewPoint(p int) *Point {
	matrix := func() packed { return make(packed, linalg.Size(p)) }
	return &Point{
		p: p, Slopes: make([]float64, 3*p), logs: make([]float64, 2*p),
		c: matrix(), cInverse: matrix(), a: matrix(), k: matrix(), scratch: matrix(), half: matrix(),
	}
}

// LogProb returns the log density of r given its mean, or -Inf if that is not positive definite. Let W = L⁻¹RL⁻ᵀ,
// and d(A) hold the logs of the squared diagonal of A's Cholesky factor. Twice the log density is twice the law's
// constant, less (p+1)·log|R|, plus
//
//	plain      n'd(W) − tr W
//	student    n'd(W) − (ν + Σn)·log(1 + tr W)
//	inverse   −ν'd(W) − tr W⁻¹
//	inverseT  −ν'd(W) − (n + Σν)·log(1 + tr W⁻¹)
//	fisher     n'd(W) − (n+ν)'d(I + W)
//	inverseF  −ν'd(W) + (n+ν)'d((I + W⁻¹)⁻¹)
func (t *Point) LogProb(l *Law, mean linalg.Packed, r Observation) float64 {
	p := t.p
	t.law = l
	if row := t.c.Cholesky(mean, p); row < p {
		return math.Inf(-1)
	}
	invert(t.cInverse, t.c, p)
	multiply(t.a, t.cInverse, r.Factor, p)
	for i, root := range l.root {
		row := t.a.Row(i)
		for j := range row {
			row[j] *= root
		}
		t.logs[i] = row[i] * row[i]
		t.logs[p+i] = 1
	}
	t.reduce()
	kernel.Log(t.logs, t.logs)
	var sum float64
	for i, n := range l.n {
		nu := l.nu[i]
		switch l.form {
		case fisher:
			sum += n*t.logs[i] - (n+nu)*t.logs[p+i]
		case inverseF:
			sum += (n+nu)*t.logs[p+i] - nu*t.logs[i]
		default:
			sum += (n - nu) * t.logs[i]
		}
	}
	switch l.form {
	case plain, inverse:
		sum -= t.trace
	case student, inverseT:
		t.logTrace = math.Log1p(t.trace)
		sum -= l.total * t.logTrace
	}
	return l.constant + (sum-float64(p+1)*r.LogDet)/2
}

// reduce finds the trace or the second set of pivots.
func (t *Point) reduce() {
	p := t.p
	switch t.law.form {
	case plain, student:
		t.trace = kernel.Dot(t.a, t.a)
	case inverse, inverseT:
		invert(t.k, t.a, p)
		t.trace = kernel.Dot(t.k, t.k)
	case fisher:
		clear(t.k)
		addRows(t.k, t.a, t.a, p)
		addIdentity(t.k, p)
		whole := t.k.Cholesky(t.k, p) == p
		for i := range p {
			pivot := t.k[linalg.Index(i, i)]
			t.logs[p+i] = pivot * pivot
			if !whole {
				t.logs[p+i] = math.Inf(1)
			}
		}
	case inverseF:
		invert(t.scratch, t.a, p)
		clear(t.k)
		addColumns(t.k, t.scratch, t.scratch, p)
		addIdentity(t.k, p)
		factorBackwards(t.k, p)
		for i := range p {
			pivot := t.k[linalg.Index(i, i)]
			t.logs[p+i] = 1 / (pivot * pivot)
		}
	}
}

// Differentiate sets Slopes and Trace, after a finite LogProb.
func (t *Point) Differentiate() {
	l := t.law
	p := t.p
	weight, diagonal, sign := t.whitenedScore()
	t.Trace = 0
	for i, root := range l.root {
		row := t.half.Row(i)
		for j := range i {
			row[j] *= sign * weight * root / l.root[j]
		}
		row[i] = sign * (weight*row[i] - diagonal[i]) / 2
		t.Trace += row[i]
		t.Slopes[2*p+i] = -row[i]
		var common float64
		switch l.form {
		case student, inverseT:
			common = -t.logTrace
		case fisher:
			common = -t.logs[p+i]
		case inverseF:
			common = t.logs[p+i]
		}
		n, nu := common, common
		if l.form == plain || l.form == student || l.form == fisher {
			n += t.logs[i]
		} else {
			nu -= t.logs[i]
		}
		t.Slopes[i], t.Slopes[p+i] = (l.offset[i]+n)/2, (l.offset[p+i]+nu)/2
	}
}

// whitenedScore sets half to a matrix M such that the score in the units of W is
// sign·(weight·M - diag(diagonal)). With w = total/(1 + trace) for the t forms and 1 otherwise, that score is
//
//	plain, student     w·W − diag(n)
//	inverse, inverseT  diag(ν) − w·W⁻¹
//	fisher             diag(ν) − K⁻ᵀ·diag(n+ν)·K⁻¹,  KK' = I + W
//	inverseF           K·diag(n+ν)·K' − diag(n),     KK' = (I + W⁻¹)⁻¹
func (t *Point) whitenedScore() (weight float64, diagonal []float64, sign float64) {
	l := t.law
	p := t.p
	clear(t.half)
	weight = 1
	if l.tail > 0 {
		weight = l.total / (1 + t.trace)
	}
	switch l.form {
	case plain, student:
		addRows(t.half, t.a, t.a, p)
		return weight, l.n, 1
	case inverse, inverseT:
		addColumns(t.half, t.k, t.k, p)
		return weight, l.nu, -1
	}
	invert(t.a, t.k, p)
	for i := range p {
		row := t.a.Row(i)
		scaled := t.scratch.Row(i)
		for j, v := range row {
			k := j
			if l.form == fisher {
				k = i
			}
			scaled[j] = v * (l.n[k] + l.nu[k])
		}
	}
	if l.form == fisher {
		addColumns(t.half, t.scratch, t.a, p)
		return 1, l.nu, -1
	}
	addRows(t.half, t.scratch, t.a, p)
	return 1, l.n, 1
}

// Score writes the symmetric G for which the log density changes by tr(G·dΣ).
func (t *Point) Score(dst linalg.Packed) {
	multiply(t.scratch, t.half, t.cInverse, t.p)
	for i := range t.scratch {
		t.scratch[i] /= 2
	}
	clear(dst)
	addColumns(dst, t.scratch, t.cInverse, t.p)
	addColumns(dst, t.cInverse, t.scratch, t.p)
}

// Scaled writes 2ΣGΣ.
func (t *Point) Scaled(dst linalg.Packed) {
	multiply(t.scratch, t.c, t.half, t.p)
	clear(dst)
	addRows(dst, t.scratch, t.c, t.p)
	addRows(dst, t.c, t.scratch, t.p)
}
