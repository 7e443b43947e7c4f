// Package compare asks whether a difference between strategies or models is more than luck: tests
// of a difference of Sharpe ratios or of variances, the model confidence set, the deflated Sharpe ratio
// and the probability of backtest overfitting.
//
// Series cover the same periods, and nothing is annualised or has a risk-free rate taken off. A wrong
// call (a NaN, unequal lengths) is an error. A test that the data cannot support is no error: its
// figures carry the reason. Results depend on the seed, never on the number of workers.
package compare

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/risk/performance"
)

const (
	// shortest is the fewest periods on which a test is run.
	shortest = 20

	reasonConstant = "the returns do not vary"
)

func defined(value float64) performance.Figure { return performance.Figure{Value: value} }

func undefined(reason string) performance.Figure {
	return performance.Figure{Value: math.NaN(), Reason: reason}
}

// periods returns the common length of the series, after checking that they have one and are finite.
func periods(all [][]float64) (int, error) {
	if len(all) == 0 {
		return 0, nil
	}
	for i, x := range all {
		if err := moments.Aligned(fmt.Sprintf("series %d", i+1), x, len(all[0])); err != nil {
			return 0, err
		}
		for t, value := range x {
			if math.Abs(value) > 1e30 { // the bandwidth takes eighth powers
				return 0, fmt.Errorf("series %d: value %d is %g, too large to test; check or rescale it",
					i+1, t+1, value)
			}
		}
	}
	return len(all[0]), nil
}
