package shock

import (
	"math"
	"sort"

	"github.com/ballast/ballast/internal/num/kernel"
)

// The tables work with a point's depth in its tail: side·log(mass of that side / mass beyond the point).
// Depth rises smoothly through 0 at the centre, and keeps the relative accuracy of both tails.
const (
	// deepest is the depth up to which tables reach: probabilities of about 1e-14.
	deepest = 31
	// widest is the distance from the centre up to which tables reach.
	widest = 1000
	// tolerance is the estimated error at which a piece is left to the exact functions.
	tolerance = 1e-8
)

// depthTable maps z to depth.
type depthTable struct {
	*kernel.Table
	// points and depths hold the nodes of the right side and then those of the left.
	points, depths []float64
}

// inverseTable maps depth to z.
type inverseTable struct{ *kernel.Table }

// finest returns the length of a grid's first octave, for a function with detail of the given width.
func (l *Law) finest(width float64) float64 {
	if l.layout.cusp {
		return width / 128
	}
	return width / 2
}

// reach returns a distance from the centre that passes the given depth on both sides.
func (l *Law) reach(depth float64) float64 {
	center, distance := l.layout.center, l.layout.width
	for distance < widest {
		logDensity := max(l.form.logProb(center-distance), l.form.logProb(center+distance))
		if !(logDensity+math.Log(distance) > -depth) {
			break
		}
		distance *= 2
	}
	return distance
}

func (l *Law) depthTable() *depthTable {
	l.depthOnce.Do(func() {
		grid := kernel.Around(l.layout.center, l.finest(l.layout.width), 0.75*l.reach(deepest))
		points := grid.Nodes()
		depths := make([]float64, len(points))
		half := len(points) / 2
		l.sideDepths(depths[:half], points[:half], 1)
		l.sideDepths(depths[half:], points[half:], -1)
		l.depths = &depthTable{kernel.Tabulate(grid, depths, tolerance/4), points, depths}
	})
	return l.depths
}

// legendre is the 6-point Gauss-Legendre rule on [0, 1].
var legendre = [6]struct{ node, weight float64 }{
	{0.033765242898423986, 0.085662246189585173}, {0.169395306766867743, 0.180380786524069304},
	{0.380690406958401546, 0.233956967286345524}, {0.619309593041598454, 0.233956967286345524},
	{0.830604693233132257, 0.180380786524069304}, {0.966234757101576014, 0.085662246189585173},
}

// sideDepths sets the depth of each of the points, which run outward, by adding up the density between
// neighbours from the far end. Points far deeper than any table needs get NaN.
func (l *Law) sideDepths(depths, points []float64, side float64) {
	const rule, faint = len(legendre), 1e-22
	last := len(points) - 1
	memory := make([]float64, 2*rule*last)
	z, density := memory[:rule*last], memory[rule*last:]
	for i := range last {
		for j, g := range legendre {
			z[rule*i+j] = points[i] + g.node*(points[i+1]-points[i])
		}
	}
	likelihood, ok := l.family.spare.Get().(*Likelihood)
	if !ok {
		likelihood = l.family.NewLikelihood()
	}
	likelihood.Terms(l.params, z, Terms{LogProb: density})
	l.family.spare.Put(likelihood)
	kernel.Exp(density, density)

	tail := 0.0
	mass := l.mass(side)
	if density[len(density)-1] > faint*faint {
		tail = l.tail(points[last], side)
	}
	for i := last; i >= 0; i-- {
		if i < last {
			gap := density[rule*i : rule*(i+1)]
			for j, g := range legendre {
				tail += g.weight * gap[j] * side * (points[i+1] - points[i])
			}
			steep := gap[0] > 30*gap[rule-1]
			if steep && tail > faint {
				tail = l.tail(points[i], side)
			}
		}
		depths[i] = math.NaN()
		if tail > faint {
			depths[i] = mass / tail
		}
	}
	kernel.Log(depths, depths)
	kernel.Affine(depths, side, depths, 0)
}

func (l *Law) inverseTable() *inverseTable {
	l.inverseOnce.Do(func() {
		grid := kernel.Around(0, l.finest(0.25), deepest)
		l.inverse = &inverseTable{kernel.Tabulate(grid, l.depthTable().solve(grid.Nodes()), tolerance)}
	})
	return l.inverse
}

// solve returns the points at the given depths, or NaN, by Newton's method on all of them at once.
func (t *depthTable) solve(targets []float64) []float64 {
	n := len(targets)
	memory := make([]float64, 4*n)
	z := memory[:n]
	nudge := memory[n : 2*n]
	depth := memory[2*n : 3*n]
	beside := memory[3*n:]
	for i, target := range targets {
		z[i], nudge[i] = t.guess(target)
	}
	for range 3 {
		t.Eval(depth, z)
		copy(beside, z)
		kernel.Axpy(1, nudge, beside)
		t.Eval(beside, beside)
		for i, target := range targets {
			z[i] += (target - depth[i]) * nudge[i] / (beside[i] - depth[i])
		}
	}
	t.Eval(depth, z)
	for i, target := range targets {
		if !(math.Abs(depth[i]-target) < tolerance/100) {
			z[i] = math.NaN()
		}
	}
	return z
}

// guess interpolates between the nodes around a depth, and gives a step that is small beside their gap.
func (t *depthTable) guess(depth float64) (z, nudge float64) {
	half := len(t.points) / 2
	points, depths := t.points[:half], t.depths[:half]
	if depth < 0 {
		points, depths = t.points[half:], t.depths[half:]
	}
	i := 1 + sort.Search(half-2, func(i int) bool { return !(math.Abs(depths[i+1]) < math.Abs(depth)) })
	gap := points[i] - points[i-1]
	return points[i-1] + gap*(depth-depths[i-1])/(depths[i]-depths[i-1]), 1e-4 * gap
}
