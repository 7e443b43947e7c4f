// Package intraday holds the models of one series that draw on intraday data: RealizedGARCH for daily
// returns with their realized variances, and MCSGARCH for the intraday returns themselves.
//
// In both, the return is r = c + σ·z with z from a law of package dist, and the mean is
//
//	c[t] = μ + Σ ar_j·(r[t-j] - μ) + Σ ma_j·e[t-j].
//
// Every bar enters the likelihood. Over the first bars, as many as the largest order, the variance's
// recursion stands at the window's mean.
package intraday

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Spec is what the two models share. The zero value has a constant mean, one lag of each kind and normal shocks.
type Spec struct {
	// AR and MA are the orders of the mean, and ZeroMean leaves out μ.
	AR, MA   int
	ZeroMean bool
	// Alpha and Beta count the lags of the variance's driver and of itself. Both zero means one of each.
	Alpha, Beta int
	// Distribution is the law of the shocks. Empty means normal.
	Distribution dist.Family
	// Fixed holds coefficients that are not estimated, by the names of Summary, in the data's units.
	Fixed map[string]float64
}

// parameter is one of a layout, with its limits.
type parameter struct {
	name         string
	lower, upper float64
}

// layout lists the coefficients: μ, ar, ma, ω, α, β, the model's own, and those of the law.
type layout struct {
	Spec
	word         string
	family       *shock.Family
	coefficients []parameter
	// free holds the places of those that are estimated.
	free []int
}

const mostLags = 20

// newLayout takes the least value of ω, α and β, and the model's own coefficients.
func newLayout(s Spec, word string, leastOmega, leastLag float64, own ...parameter) (*layout, error) {
	if s.Alpha == 0 && s.Beta == 0 {
		s.Alpha, s.Beta = 1, 1
	}
	if s.Alpha < 1 || min(s.AR, s.MA, s.Beta) < 0 || max(s.AR, s.MA, s.Alpha, s.Beta) > mostLags {
		return nil, fmt.Errorf("orders must lie between 0 and %d, and the first of the variance must be at least 1",
			mostLags)
	}
	family, err := shock.Lookup(string(cmp.Or(s.Distribution, dist.Normal)))
	if err != nil {
		return nil, err
	}
	s.Fixed = maps.Clone(s.Fixed)
	l := &layout{Spec: s, word: word, family: family}
	inf := math.Inf(1)
	lags := func(name string, count int, lower, upper float64) {
		for j := range count {
			l.coefficients = append(l.coefficients, parameter{fmt.Sprint(name, j+1), lower, upper})
		}
	}
	if !s.ZeroMean {
		l.coefficients = append(l.coefficients, parameter{"mu", -inf, inf})
	}
	lags("ar", s.AR, -0.9999*float64(s.AR), 0.9999*float64(s.AR))
	lags("ma", s.MA, -0.9999*float64(s.MA), 0.9999*float64(s.MA))
	l.coefficients = append(l.coefficients, parameter{"omega", leastOmega, inf})
	lags("alpha", s.Alpha, leastLag, 1-leastLag)
	lags("beta", s.Beta, leastLag, 1-leastLag)
	l.coefficients = append(l.coefficients, own...)
	for _, p := range family.Parameters {
		l.coefficients = append(l.coefficients, parameter{p.Name, p.Lower, p.Upper})
	}
	return l, l.findFree()
}

func (l *layout) findFree() error {
	var names []string
	for k, c := range l.coefficients {
		names = append(names, c.name)
		if value, fixed := l.Fixed[c.name]; !fixed {
			l.free = append(l.free, k)
		} else if !(value >= c.lower && value <= c.upper) || math.IsInf(value, 0) {
			return fmt.Errorf("%s is fixed at %g, but must lie between %g and %g", c.name, value, c.lower, c.upper)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(l.Fixed)) {
		if !slices.Contains(names, name) {
			return fmt.Errorf("the model has no parameter %q: %s", name, suggest.Remedy(name, names))
		}
	}
	return nil
}

func (l *layout) lags() int { return max(l.AR, l.MA, l.Alpha, l.Beta) }

// String returns the name that univariate.Parse reads.
func (l *layout) String() string {
	var name volatility.Name
	name.Add(l.ZeroMean, "zero")
	name.Add(l.MA > 0, "arma(%d,%d)", l.AR, l.MA)
	name.Add(l.MA == 0 && l.AR > 0, "ar(%d)", l.AR)
	name.Add(true, "%s(%d,%d)-%s", l.word, l.Alpha, l.Beta, l.family.Name)
	name.AddFixed(l.Fixed)
	return name.String()
}

// params are the coefficients by their roles.
type params struct {
	mu, omega                float64
	ar, ma, alpha, beta, own []float64
	shock                    shock.Params
}

// split sorts a vector of coefficients by role. The result shares memory with the values.
func (l *layout) split(values []float64) (p params) {
	take := func(count int) (part []float64) {
		part, values = values[:count], values[count:]
		return part
	}
	if !l.ZeroMean {
		p.mu = take(1)[0]
	}
	p.ar = take(l.AR)
	p.ma = take(l.MA)
	p.omega = take(1)[0]
	p.alpha = take(l.Alpha)
	p.beta = take(l.Beta)
	p.own = take(len(values) - len(l.family.Parameters))
	for k, parameter := range l.family.Parameters {
		p.shock[parameter.Slot] = values[k]
	}
	return p
}

// join undoes split.
func (l *layout) join(p params) (values []float64) {
	if !l.ZeroMean {
		values = append(values, p.mu)
	}
	values = slices.Concat(values, p.ar, p.ma, []float64{p.omega}, p.alpha, p.beta, p.own)
	for _, parameter := range l.family.Parameters {
		values = append(values, p.shock[parameter.Slot])
	}
	return values
}

var errForeign = errors.New("the stored estimates do not belong to this model")
