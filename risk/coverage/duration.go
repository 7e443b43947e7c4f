package coverage

import (
	"math"
	"slices"
)

// largestShape bounds the Weibull shape, whose estimate is infinite for evenly spaced exceedances.
const largestShape = 10

// Duration tests whether the waits between exceedances have no memory, against a Weibull law. Under that
// law a wait lasts beyond d periods with probability exp(-(ad)^b), for a rate a and a shape b. The
// statistic is 2 (ln L(a, b) - ln L(a, 1)), each at its maximum. The waits before the first exceedance
// and after the last are censored.
type Duration struct {
	// Test is Christoffersen and Pelletier's likelihood ratio for a shape of 1, χ²(1). It treats the
	// waits as continuous, and so rejects too often when they are short and many.
	Test Test `json:"test"`
	// Shape is its estimate, or zero without a test. Below 1, exceedances cluster.
	Shape float64 `json:"shape,omitempty"`
	// Discrete is the same ratio for waits of whole periods, which keeps its size in long samples.
	Discrete Test `json:"discrete"`
}

// wait stands for all waits of one length. Censored ones are known only to be at least that long.
type wait struct {
	length, count float64
	censored      bool
}

// waits lists the waits between hits. Those before the first and after the last are censored.
func waits(hits []bool) []wait {
	var all []wait
	var lengths []int
	last := -1
	for t, hit := range hits {
		if !hit {
			continue
		}
		if last >= 0 {
			lengths = append(lengths, t-last)
		} else if t > 0 {
			all = append(all, wait{length: float64(t + 1), count: 1, censored: true})
		}
		last = t
	}
	if open := len(hits) - 1 - last; open > 0 {
		all = append(all, wait{length: float64(open), count: 1, censored: true})
	}
	slices.Sort(lengths)
	for i, length := range lengths {
		if i == 0 || length != lengths[i-1] {
			all = append(all, wait{length: float64(length)})
		}
		all[len(all)-1].count++
	}
	return all
}

func duration(hits []bool) Duration {
	if few := tooFew(count(hits)); few != "" {
		return Duration{Test: untested(few), Discrete: untested(few)}
	}
	all := waits(hits)
	var ended, total float64 // the waits that are not censored, and the length of all
	for _, w := range all {
		total += w.count * w.length
		if !w.censored {
			ended += w.count
		}
	}
	if ended == total {
		none := untested("there is nothing to judge: every period is an exceedance")
		return Duration{Test: none, Discrete: none}
	}
	var d Duration
	d.Test, d.Shape = testShape(all, ended/total, continuousWeibull)
	d.Discrete, _ = testShape(all, -math.Log1p(-ended/total), discreteWeibull)
	return d
}

// continuousWeibull is the log-density of a wait whose survival is exp(-(rate × length)^shape).
func continuousWeibull(length, rate, shape float64) float64 {
	logHazard := shape * math.Log(rate*length)
	return math.Log(shape/length) + logHazard - math.Exp(logHazard)
}

// discreteWeibull is the log-probability that such a wait ends within its last period.
func discreteWeibull(length, rate, shape float64) float64 {
	before := math.Pow(rate*(length-1), shape)
	after := math.Pow(rate*length, shape)
	return math.Log(-math.Expm1(before-after)) - before // ln(exp(-before) - exp(-after))
}

// testShape compares the best Weibull law with the memoryless one, whose best rate is given.
func testShape(all []wait, rate float64, logProb func(length, rate, shape float64) float64) (Test, float64) {
	shapeOf := func(logShape float64) float64 { return min(math.Exp(logShape), largestShape) }
	logLik := func(logRate, logShape float64) float64 {
		rate := math.Exp(logRate)
		shape := shapeOf(logShape)
		sum := 0.0
		for _, w := range all {
			if w.censored {
				sum -= math.Pow(rate*w.length, shape)
			} else {
				sum += w.count * logProb(w.length, rate, shape)
			}
		}
		return sum
	}
	_, logShape, best := maximize(logLik, math.Log(rate), 0)
	memoryless := logLik(math.Log(rate), 0)
	test := chiSquared(2*(best-memoryless), 1)
	if !test.Defined() {
		return test, 0
	}
	return test, shapeOf(logShape)
}
