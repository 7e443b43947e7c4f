package copula

import "math"

// maximize is Brent's search for the maximum of f between low and high, to within 2e-5 or so: parabolas
// through the three best points while they shrink fast, and golden sections otherwise.
func maximize(low, start, high float64, f func(float64) float64) float64 {
	const tolerance, golden = 1e-5, 0.3819660112501051
	type point struct{ x, value float64 }
	best := point{start, f(start)}
	second, third := best, best
	var step, earlier float64
	for max(best.x-low, high-best.x) > 2*tolerance {
		left := (best.x - second.x) * (best.value - third.value)
		right := (best.x - third.x) * (best.value - second.value)
		vertex := ((best.x-second.x)*left - (best.x-third.x)*right) / (2 * (right - left))
		wider := high - best.x
		if best.x-low > wider {
			wider = low - best.x
		}
		shrinksFast := math.Abs(vertex) < math.Abs(earlier)/2
		inside := best.x+vertex > low+tolerance && best.x+vertex < high-tolerance
		if shrinksFast && inside {
			earlier, step = step, vertex
		} else {
			earlier, step = wider, golden*wider
		}
		if math.Abs(step) < tolerance {
			step = math.Copysign(tolerance, wider)
		}
		trial := point{best.x + step, f(best.x + step)}
		outer := trial // the worse of trial and best, which becomes an end of the bracket
		switch {
		case trial.value > best.value:
			outer = best
			best, second, third = trial, best, second
		case trial.value > second.value || second == best:
			second, third = trial, second
		case trial.value > third.value || third == best || third == second:
			third = trial
		}
		if outer.x < best.x {
			low = outer.x
		} else {
			high = outer.x
		}
	}
	return best.x
}
