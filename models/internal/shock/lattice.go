package shock

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/ballast/ballast/internal/num/kernel"
)

const (
	// A node holds its quantiles at scoreDensity normal scores a unit, out to ±scoreReach.
	scoreReach, scoreDensity = 7, 16
	scoreCount               = 2*scoreReach*scoreDensity + 2
	// The nodes cover stretched parameters within ±latticeReach, at so many a unit.
	latticeReach, skewDensity, shapeDensity = 8, 12, 6
	skewNodes, shapeNodes                   = 2*latticeReach*skewDensity + 2, 2*latticeReach*shapeDensity + 2
)

// Lattice gives quantiles of a family where every draw has its own skew and shape. It interpolates
// between laws that it builds on first use, and is safe for concurrent use.
type Lattice struct {
	family *Family
	lambda float64
	nodes  []atomic.Pointer[node]
}

// lattices holds the Lattice of each family that has no lambda.
var lattices sync.Map

// Lattice returns the family's lattice at a lambda, which it ignores if it has none.
func (f *Family) Lattice(lambda float64) *Lattice {
	if kept, ok := lattices.Load(f); ok {
		return kept.(*Lattice)
	}
	l := &Lattice{f, lambda, make([]atomic.Pointer[node], skewNodes*shapeNodes)}
	if f.parameter(Lambda) == nil {
		lattices.Store(f, l)
	}
	return l
}

func (f *Family) parameter(slot int) *Parameter {
	for i := range f.Parameters {
		if f.Parameters[i].Slot == slot {
			return &f.Parameters[i]
		}
	}
	return nil
}

// stretch maps the interval on which the law exists onto the line, where quantiles bend little.
func (p *Parameter) stretch(dst, values []float64) {
	switch {
	case p == nil:
		clear(dst)
		return
	case math.IsInf(p.above, -1):
		for i, v := range values {
			dst[i] = v + math.Sqrt(1+v*v)
		}
	case math.IsInf(p.below, 1):
		kernel.Affine(dst, 1, values, -p.above)
	default:
		for i, v := range values {
			dst[i] = math.Sqrt((v - p.above) / (p.below - v))
		}
	}
	kernel.Log(dst, dst)
}

// shrink inverts stretch.
func (p *Parameter) shrink(x float64) float64 {
	switch {
	case p == nil:
		return 0
	case math.IsInf(p.above, -1):
		return math.Sinh(x)
	case math.IsInf(p.below, 1):
		return p.above + math.Exp(x)
	}
	return p.above + (p.below-p.above)/(1+math.Exp(-2*x))
}

// Quantiles sets dst[i] to the point with the normal score scores[i] under the law with skew[i] and
// shape[i]. dst may be scores.
func (l *Lattice) Quantiles(dst, scores, skew, shape []float64) {
	var skews, shapes [block]float64
	for from := 0; from < len(scores); from += block {
		to := min(from+block, len(scores))
		l.family.parameter(Skew).stretch(skews[:to-from], skew[from:to])
		l.family.parameter(Shape).stretch(shapes[:to-from], shape[from:to])
		for t, score := range scores[from:to] {
			i, u := cell(skews[t], latticeReach, skewDensity)
			j, v := cell(shapes[t], latticeReach, shapeDensity)
			k, w := cell(score, scoreReach, scoreDensity)
			low := between(l.along(i, j, k, w), l.along(i, j+1, k, w), v)
			high := between(l.along(i+1, j, k, w), l.along(i+1, j+1, k, w), v)
			dst[from+t] = between(low, high, u)
		}
	}
}

// cell returns the node at or below x, and the share of the way from it to the next.
func cell(x, reach, density float64) (index int, share float64) {
	place := (x + reach) * density
	if !(place > 0) {
		return 0, 0
	}
	place = min(place, 2*reach*density)
	return int(place), place - float64(int(place))
}

func between(a, b, share float64) float64 { return a + share*(b-a) }

// ranks holds the probability of each normal score of a node.
var ranks = sync.OnceValue(func() *[scoreCount]float64 {
	var p [scoreCount]float64
	for k := range p {
		p[k] = math.Erfc((scoreReach-float64(k)/scoreDensity)/math.Sqrt2) / 2
	}
	return &p
})

// node holds the bits of a law's quantiles. Those that the law's table lacks are slow to find and
// seldom wanted, and are NaN until then. Two goroutines may both find one, with the same result.
type node [scoreCount]atomic.Uint64

func (l *Lattice) law(i, j int) *Law {
	return l.family.New(Params{
		l.family.parameter(Skew).shrink(float64(i)/skewDensity - latticeReach),
		l.family.parameter(Shape).shrink(float64(j)/shapeDensity - latticeReach),
		l.lambda,
	})
}

// along returns the quantile of a node's law at a share w of the way from its k-th score to the next.
func (l *Lattice) along(i, j, k int, w float64) float64 {
	n := l.nodes[i*shapeNodes+j].Load()
	if n == nil {
		n = l.build(i, j)
	}
	low := math.Float64frombits(n[k].Load())
	high := math.Float64frombits(n[k+1].Load())
	if math.IsNaN(low) {
		low = l.solve(n, i, j, k)
	}
	if math.IsNaN(high) {
		high = l.solve(n, i, j, k+1)
	}
	return between(low, high, w)
}

func (l *Lattice) solve(n *node, i, j, k int) float64 {
	z := l.law(i, j).Quantile(ranks()[k])
	n[k].Store(math.Float64bits(z))
	return z
}

func (l *Lattice) build(i, j int) *node {
	var quantiles [scoreCount]float64
	l.law(i, j).lookUpQuantiles(quantiles[:], ranks()[:], func(float64) float64 { return math.NaN() })
	n := new(node)
	for k, z := range quantiles {
		n[k].Store(math.Float64bits(z))
	}
	l.nodes[i*shapeNodes+j].Store(n)
	return n
}
