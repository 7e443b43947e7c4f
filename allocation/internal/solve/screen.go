package solve

import (
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// side says where a scenario's loss is taken to lie against the threshold.
type side int8

const (
	below side = iota - 1
	undecided
	above
)

// screen solves a problem of many scenarios through a few small ones, after Portnoy and Koenker.
//
// A subsample shows roughly where the threshold lies. The scenarios well above it are merged into one,
// and those well below into another, which can only lower the risk. If at the minimum of that
// problem every merged scenario is on its side, the two risks agree and the minimum is the true one.
type screen struct {
	region  Region
	problem Piecewise
	// band is the number of scenarios in the subsample, and on both sides of the threshold together.
	band           int
	sides          []side
	losses, sorted []float64
}

// newScreen returns nil if the whole problem is as quick to solve.
func newScreen(r Region, p Piecewise) *screen {
	count := float64(p.Losses.Count)
	assets := float64(len(p.Losses.Shift))
	share := 0.5
	if p.Tail {
		share = 1 / (p.Weight * count)
	}
	// A subsample of m misplaces about count·√(assets·share·(1 − share)/m) scenarios.
	// Setting that equal to m gives the cube root.
	balanced := math.Cbrt(count * count * assets * 4 * share * (1 - share))
	band := int(max(2*balanced, 8*assets, 200))
	if p.Drawdown || 3*band > p.Losses.Count {
		return nil
	}
	return &screen{
		region:  r,
		problem: p,
		band:    band,
		sides:   make([]side, p.Losses.Count),
		losses:  make([]float64, p.Losses.Count),
		sorted:  make([]float64, p.Losses.Count),
	}
}

// solve returns nil if the small problems fail or stop being small.
func (s *screen) solve(ctx context.Context, x []float64, report *Report) *interior {
	const mostRounds = 12
	p := s.subsample()
	for round := range mostRounds {
		method := newInterior(s.region, p, x)
		part, err := method.run(ctx)
		report.Iterations += part.Iterations
		if err != nil {
			return nil
		}
		summed := method.sum(method.best)
		assets := len(summed) - 2
		s.problem.Losses.Apply(s.losses, summed[:assets], summed[assets])
		if round > 0 {
			method.proof.ByLoss = s.unmerge(method.proof.ByLoss)
			misplaced := s.release(summed[assets+1])
			released := s.problem.Weight * misplaced
			hidden := method.relative(released/method.scenarios.scale, method.bestObjective)
			report.Residual = part.Residual + hidden
			if hidden <= wantedResidual {
				return method
			}
		}
		p.Hinge = s.merge(round == 0)
		if 2*p.Losses.Count > len(s.sides) {
			break
		}
	}
	return nil
}

// subsample returns the problem on evenly spaced scenarios.
func (s *screen) subsample() Piecewise {
	kept := make([]int, s.band)
	for k := range kept {
		kept[k] = k * len(s.sides) / s.band
	}
	p := s.problem
	p.Losses = s.gather(kept, 0)
	p.Weight *= float64(len(s.sides)) / float64(s.band)
	if p.Tail {
		p.Weight = min(p.Weight, 2)
	}
	return p
}

// gather copies the given scenarios, and leaves room for more.
func (s *screen) gather(kept []int, room int) *Losses {
	whole := s.problem.Losses
	count := len(kept) + room
	part := &Losses{
		Count:   count,
		Returns: make([]float64, count*len(whole.Shift)),
		Shift:   whole.Shift,
		Offset:  whole.Offset,
	}
	for i := range whole.Shift {
		dst := part.asset(i)
		src := whole.asset(i)
		for k, t := range kept {
			dst[k] = src[t]
		}
	}
	return part
}

// unmerge shares the slope of each merged scenario among its members.
func (s *screen) unmerge(slopes []float64) []float64 {
	var counts, shares [3]float64 // by side, from below
	for _, own := range s.sides {
		counts[own-below]++
	}
	merged := slopes[int(counts[undecided-below]):]
	for _, group := range []side{below, above} {
		if count := counts[group-below]; count > 0 {
			shares[group-below] = merged[0] / count
			merged = merged[1:]
		}
	}
	all := make([]float64, len(s.sides))
	for t, own := range s.sides {
		all[t] = shares[own-below]
		if own == undecided {
			all[t] = slopes[0]
			slopes = slopes[1:]
		}
	}
	return all
}

// release unmerges the scenarios on the wrong side of the threshold, and returns their total distance.
func (s *screen) release(threshold float64) (distance float64) {
	for t, loss := range s.losses {
		if wrong := float64(s.sides[t]) * (threshold - loss); wrong > 0 {
			s.sides[t] = undecided
			distance += wrong
		}
	}
	return distance
}

// merge returns the small problem's hinge. Scenarios near the threshold of the latest losses stay apart,
// and so do all that did before.
func (s *screen) merge(first bool) Hinge {
	copy(s.sorted, s.losses)
	slices.Sort(s.sorted)
	rank, _ := slices.BinarySearch(s.sorted, 0)
	if s.problem.Tail {
		rank = len(s.sorted) - int(1/s.problem.Weight)
	}
	width := s.band
	if !first {
		width /= 2
	}
	start := min(max(rank-width/2, 0), len(s.sorted)-width)
	low, high := s.sorted[start], s.sorted[start+width-1]
	var kept []int
	for t, loss := range s.losses {
		switch {
		case low <= loss && loss <= high:
			s.sides[t] = undecided
		case first && loss < low:
			s.sides[t] = below
		case first:
			s.sides[t] = above
		}
		if s.sides[t] == undecided {
			kept = append(kept, t)
		}
	}
	merged := slices.DeleteFunc([]side{below, above}, func(group side) bool { return !slices.Contains(s.sides, group) })
	h := s.problem.Hinge
	h.Losses = s.gather(kept, len(merged))
	h.counts = slices.Repeat([]float64{1}, len(kept))
	for _, group := range merged {
		count := s.average(h.Losses, len(h.counts), group)
		h.counts = append(h.counts, count)
	}
	return h
}

// average sets one scenario of dst to the mean of those on a side, and returns their number.
func (s *screen) average(dst *Losses, place int, group side) float64 {
	members := s.sorted
	for t, own := range s.sides {
		members[t] = 0
		if own == group {
			members[t] = 1
		}
	}
	count := kernel.Sum(members)
	for i := range dst.Shift {
		dst.asset(i)[place] = kernel.Dot(members, s.problem.Losses.asset(i)) / count
	}
	return count
}
