package star

import (
	"math"
	"slices"

	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

// This file maps coefficients to the variables of a search, which are free of the data's units.

const (
	// leastSteepness and mostSteepness bound γ times the deviation of the first transition variable.
	// Below, the model is all but a polynomial with huge coefficients; above, all but a step.
	leastSteepness, mostSteepness = 0.25, 100
	// leastSigma bounds a sigma, as a share of the window's scale.
	leastSigma = 1e-3
	// almostOne bounds the memory of a state, and a single MA coefficient.
	almostOne = 0.999
	// leastShare is the mean probability that each state must have. A rarer one would fit outliers.
	leastShare = 0.05
)

// unit is the ratio of a coefficient to its variable x, or to exp(x) for a coefficient that must be positive.
func (w *window) unit(c coefficient) float64 {
	scales := w.transition.scales
	switch c.role {
	case intercept, deviation:
		return w.sample.Scale
	case slope:
		return w.sample.Scale / w.regressors.scales[c.k]
	case steepness:
		return 1 / scales[0]
	case threshold:
		return scales[0]
	case weight:
		return scales[0] / scales[c.k]
	default:
		return 1
	}
}

// value returns the coefficient at a variable, and its derivative.
func (l *likelihood) value(c coefficient, x float64) (value, slope float64) {
	unit := l.unit(c)
	switch c.role {
	case lawParameter:
		return volatility.Parameter(l.family, c.k, x)
	case steepness, deviation:
		return unit * math.Exp(x), unit * math.Exp(x)
	default:
		return unit * x, unit
	}
}

// variable inverts value.
func (l *likelihood) variable(c coefficient, value float64) float64 {
	switch c.role {
	case lawParameter:
		return volatility.Variable(l.family, c.k, value)
	case steepness, deviation:
		return math.Log(value / l.unit(c))
	default:
		return value / l.unit(c)
	}
}

// variables returns those of a process, followed by those of its GARCH variance.
func (l *likelihood) variables(p process, variance []float64) []float64 {
	x := make([]float64, len(l.free), l.size())
	for j, c := range l.free {
		x[j] = l.variable(c, p.get(c))
	}
	return append(x, variance...)
}

// bounds returns the limits of a coefficient's variable.
func (l *likelihood) bounds(c coefficient) (lower, upper float64) {
	const mostWeight = 20
	switch {
	case c.role <= slope && l.States > 1:
		return -l.mostEffect(c), l.mostEffect(c)
	case c.role == steepness && l.StateAR: // memory makes a gentle slope steep
		return math.Log(leastSteepness / 25), math.Log(mostSteepness)
	case c.role == steepness:
		return math.Log(leastSteepness), math.Log(mostSteepness)
	case c.role == weight:
		return -mostWeight, mostWeight
	case c.role == memory, c.role == movingAverage && l.MA == 1:
		return -almostOne, almostOne
	case c.role == deviation:
		return math.Log(leastSigma), math.Inf(1)
	case c.role == lawParameter:
		i := slices.IndexFunc(l.family.Parameters, func(p shock.Parameter) bool { return p.Slot == c.k })
		p := l.family.Parameters[i]
		return l.variable(c, p.Lower), l.variable(c, p.Upper)
	}
	return math.Inf(-1), math.Inf(1)
}

// mostEffect bounds the variable of an intercept or a slope. States that overlap can raise the
// likelihood a little for ever, with ever larger coefficients that cancel.
func (w *window) mostEffect(c coefficient) float64 {
	const deviations = 20
	own := w.sources[0]
	most := deviations * own.scale
	if c.role == intercept {
		for k, mean := range w.regressors.means {
			most += deviations * own.scale * math.Abs(mean) / w.regressors.scales[k]
		}
		most += math.Abs(own.mean)
	}
	return most / w.sample.Scale
}

// warnings names the limits on which an estimate lies.
func (l *likelihood) warnings(x []float64) []string {
	const near = 1e-6
	l.runMean(x)
	warnings := slices.Clone(l.sample.Warnings)
	warn := func(wanted bool, text string) {
		if wanted && !slices.Contains(warnings, text) {
			warnings = append(warnings, text)
		}
	}
	for j, c := range l.free {
		lower, upper := l.bounds(c)
		warn(c.role == steepness && x[j] < lower+near,
			"a transition is as flat as allowed: the states' own coefficients mean little")
		warn(c.role == deviation && x[j] < lower+near,
			"a sigma is at its lower limit: where its state dominates, the variance is near zero")
		warn(c.role <= slope && math.Abs(x[j]) > upper-near,
			"a coefficient of the mean is as large as allowed: the states offset each other, so use fewer")
	}
	for i := range l.limitedShares() {
		warn(l.share(i) < leastShare+near,
			"a state is as rare as allowed, at 5% of the window: the data may favour fewer states")
	}
	return warnings
}
