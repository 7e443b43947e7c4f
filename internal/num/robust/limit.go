// Package robust holds simulated outcomes within a number of robust deviations.
package robust

import "math"

// Limit is how many robust deviations a simulated log return over several bars may lie from the
// centre of its asset's outcomes.
//
// A GARCH path feeds on its own fat-tailed shocks, and the exponential of its sum has no finite
// mean, so one path in thousands can decide a mean or a fourth-order risk. At ten deviations one
// outcome in 6000 weighs in a fourth lower moment about as much as all those of a normal law.
const Limit = 10

const (
	// The robust deviation is the distance between the quantiles at tailShare and 1 − tailShare,
	// over normalWidth, that distance under the standard normal law.
	tailShare   = 0.05
	normalWidth = 3.2897072539029444
	// Fewer outcomes do not fix those quantiles.
	fewestToLimit = 100
)

// Clip moves outcomes beyond the Limit onto it and counts them. A path that overflowed to NaN
// counts as a loss. Scratch is as long as outcomes.
func Clip(outcomes, scratch []float64) (limited int) {
	if len(outcomes) < fewestToLimit {
		return 0
	}
	for s, x := range outcomes {
		if math.IsNaN(x) {
			outcomes[s] = math.Inf(-1)
		}
	}
	copy(scratch, outcomes)
	tail := int(tailShare * float64(len(outcomes)))
	low := kthSmallest(scratch, tail)
	high := kthSmallest(scratch[tail:], len(outcomes)-1-2*tail)
	centre := (low + high) / 2
	reach := Limit * (high - low) / normalWidth
	if !(reach > 0) {
		return 0
	}
	for s, x := range outcomes {
		if math.Abs(x-centre) > reach {
			outcomes[s] = centre + math.Copysign(reach, x-centre)
			limited++
		}
	}
	return limited
}

// kthSmallest is Hoare's selection. It leaves no larger value before index k and no smaller after.
func kthSmallest(x []float64, k int) float64 {
	for first, last := 0, len(x)-1; first < last; {
		pivot := x[k]
		i, j := first, last
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			first = i
		}
		if k < i {
			last = j
		}
	}
	return x[k]
}
