package realized

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
)

// Squared returns exceed realized variances by the overnight move, which seldom triples them. A ratio
// beyond doubtfulScale or below 1/lowScale is warned of, and one beyond wrongScale either way refused.
const (
	lowScale      = 2.0
	doubtfulScale = 4.0
	wrongScale    = 20.0
)

// compare judges whether an asset's realized variances are those of its returns.
func compare(asset string, returns []float64, variance func(t int) float64) (warnings []string, err error) {
	var squares, variances []float64
	for t, r := range returns {
		if !math.IsNaN(r) {
			squares = append(squares, r*r)
			variances = append(variances, variance(t))
		}
	}
	if len(squares) < leastDays {
		return nil, nil
	}
	ratio := stat.Mean(squares, nil) / stat.Mean(variances, nil)
	scale := fmt.Sprintf("the squared returns of %s are %.3g times its realized variances", asset, ratio)
	// If the measures are volatilities, this is the ratio to their squares. They may be yearly ones.
	ratioToSquares := ratio * stat.Mean(variances, nil) / stat.MomentAbout(2, variances, 0, nil)
	likeVolatilities := plausible(ratioToSquares) || plausible(ratioToSquares*252)
	if !plausible(ratio) && likeVolatilities {
		scale += ", which look like volatilities: if so, square them and scale them to a day; if not, check the unit"
	} else {
		scale += ": check the unit, and that they are daily variances, not volatilities"
	}
	switch {
	case !(ratio < wrongScale && ratio > 1/wrongScale):
		return nil, errors.New(scale)
	case !plausible(ratio):
		warnings = append(warnings, scale)
	}
	if growsAsRoot(squares, variances) {
		const text = "the realized measure of %s grows like the root of its squared returns: " +
			"it may be a volatility, where a variance is needed"
		warnings = append(warnings, fmt.Sprintf(text, asset))
	}
	if doubt := timing(squares, variances); doubt != "" {
		warnings = append(warnings, fmt.Sprintf("the realized variances of %s %s", asset, doubt))
	}
	return warnings, nil
}

func plausible(ratio float64) bool { return ratio < doubtfulScale && ratio > 1/lowScale }

// growsAsRoot regresses the log of monthly squared returns on that of the measure. The slope is near 1
// for a variance and near 2 for a volatility, in any unit.
func growsAsRoot(squares, measures []float64) bool {
	var x, y []float64
	for t := month; t <= len(squares); t += month {
		if mean := stat.Mean(squares[t-month:t], nil); mean > 0 {
			x = append(x, math.Log(stat.Mean(measures[t-month:t], nil)))
			y = append(y, math.Log(mean))
		}
	}
	if len(x) < 6 {
		return false
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	rho := stat.Correlation(x, y, nil)
	stdErr := slope * math.Sqrt((1/(rho*rho)-1)/float64(len(x)-2))
	return slope > 1.6 && slope-2*stdErr > 1.25
}

// timing says if the measure follows the size of the returns better a day off, or not at all.
func timing(squares, variances []float64) string {
	const least = 250
	n := len(squares)
	if n < least {
		return ""
	}
	sizes, logs := make([]float64, n), make([]float64, n)
	for t, square := range squares {
		sizes[t] = math.Sqrt(square)
		logs[t] = math.Log(variances[t])
	}
	noise := 1 / math.Sqrt(float64(n))
	same := stat.Correlation(sizes, logs, nil)
	switch {
	case stat.Correlation(sizes[1:], logs[:n-1], nil) > same+2*noise:
		return "fit the next day's returns better than their own: they may be dated a day early, which looks ahead"
	case stat.Correlation(sizes[:n-1], logs[1:], nil) > same+2*noise:
		return "fit the previous day's returns better than their own: they may be dated a day late"
	case same < noise:
		return "do not rise with the size of its returns: check the asset and the dates"
	}
	return ""
}
