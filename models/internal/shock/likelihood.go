package shock

import "github.com/ballast/ballast/internal/num/kernel"

const block = kernel.Block

// evaluator is a family's log density on at most a block of shocks. Every slice of out is present.
type evaluator interface {
	terms(p varying, z []float64, out Terms)
}

// summer is an evaluator that sums a block faster than it lists its terms.
type summer interface {
	sum(p Params, z, dz []float64) (float64, Params)
}

// varying holds parameters, of which the skew and the shape may differ from shock to shock.
type varying struct {
	fixed       Params
	skew, shape []float64
}

func (v *varying) at(i int) Params {
	p := v.fixed
	if v.skew != nil {
		p[Skew] = v.skew[i]
	}
	if v.shape != nil {
		p[Shape] = v.shape[i]
	}
	return p
}

// prepared holds the constants of a density for each shock of a block: one set for all, kept from
// block to block, unless the parameters move.
type prepared[C any] struct {
	values []C
	stride int
	last   Params
}

func (c *prepared[C]) update(p varying, n int, prepare func(Params) C) {
	if p.skew != nil || p.shape != nil {
		c.values = c.values[:0]
		c.stride = 1
		for i := range n {
			c.values = append(c.values, prepare(p.at(i)))
		}
	} else if len(c.values) == 0 || c.stride != 0 || c.last != p.fixed {
		c.values = append(c.values[:0], prepare(p.fixed))
		c.stride = 0
		c.last = p.fixed
	}
}

func (c *prepared[C]) at(i int) *C { return &c.values[i*c.stride] }

// Likelihood evaluates one family's log density on many shocks, reusing its memory. Parameters must
// pass the family's Check, and no output may overlap an input. It is not safe for concurrent use.
type Likelihood struct {
	family    *Family
	evaluator evaluator
	spare     [5][block]float64
	// nodes is the memory of the partial moments.
	nodes *[4][block]float64
}

// Terms receives a value a shock. A nil slice is skipped, as is a slot that the family lacks.
type Terms struct {
	// LogProb is the log density, and DZ its derivative in z.
	LogProb, DZ []float64
	// DParams holds its derivatives in the parameters, by slot.
	DParams [3][]float64
}

// NewLikelihood returns an evaluator of the family's log density.
func (f *Family) NewLikelihood() *Likelihood {
	return &Likelihood{family: f, evaluator: f.evaluator()}
}

// Sum returns the sum of the log densities of z and its gradient in the parameters. Unless dz is nil,
// it receives each log density's derivative in z.
func (l *Likelihood) Sum(p Params, z, dz []float64) (sum float64, gradient Params) {
	for from := 0; from < len(z); from += block {
		to := min(from+block, len(z))
		part, slopes := l.sumBlock(p, z[from:to], l.window(Terms{DZ: dz}, from, to))
		sum += part
		for slot, slope := range slopes {
			gradient[slot] += slope
		}
	}
	return sum, gradient
}

func (l *Likelihood) sumBlock(p Params, z []float64, out Terms) (sum float64, gradient Params) {
	if fast, ok := l.evaluator.(summer); ok {
		return fast.sum(p, z, out.DZ)
	}
	l.evaluator.terms(varying{fixed: p}, z, out)
	for _, parameter := range l.family.Parameters {
		gradient[parameter.Slot] = kernel.Sum(out.DParams[parameter.Slot])
	}
	return kernel.Sum(out.LogProb), gradient
}

// Terms writes the log density of each z and its derivatives.
func (l *Likelihood) Terms(p Params, z []float64, out Terms) { l.Moving(p, nil, nil, z, out) }

// Moving is Terms with a skew and a shape for each shock. Where either is nil, p gives it.
func (l *Likelihood) Moving(p Params, skew, shape, z []float64, out Terms) {
	for from := 0; from < len(z); from += block {
		to := min(from+block, len(z))
		part := varying{fixed: p}
		if skew != nil {
			part.skew = skew[from:to]
		}
		if shape != nil {
			part.shape = shape[from:to]
		}
		l.evaluator.terms(part, z[from:to], l.window(out, from, to))
	}
}

// window returns a part of out, with spare memory in place of what the caller does not want.
func (l *Likelihood) window(out Terms, from, to int) Terms {
	part := func(values []float64, spare int) []float64 {
		if values == nil {
			return l.spare[spare][:to-from]
		}
		return values[from:to]
	}
	return Terms{part(out.LogProb, 0), part(out.DZ, 1),
		[3][]float64{part(out.DParams[Skew], 2), part(out.DParams[Shape], 3), part(out.DParams[Lambda], 4)}}
}
