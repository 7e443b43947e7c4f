package volatility

import (
	"math"
	"slices"

	"github.com/ballast/ballast/models/internal/shock"
)

// regime is a typical set of variance coefficients, from which a search begins.
type regime struct {
	// news is the weight of the lagged shocks.
	news, persistence float64
	// late puts that weight on the last lags instead of the first.
	late bool
	// fading aims at a variance far below the sample's, on which the recursion starts.
	fading bool
	// permanent, if set, is the persistence of the long-run component of CSGARCH.
	permanent float64
}

var (
	// usual is the regime of most daily returns.
	usual = regime{news: 0.07, persistence: 0.98}
	// rivals are where other maxima tend to lie: a brief memory, and a variance that drifts.
	rivals = []regime{{news: 0.15, persistence: 0.4}, {news: 0.005, persistence: 0.998}}
	// components split the memory of CSGARCH in other ways.
	components = []regime{
		{news: 0.04, persistence: 0.96, permanent: 0.998},
		{news: 0.08, persistence: 0.5, permanent: 0.99},
	}
	// rarities hold the maximum in about one short window of a hundred.
	rarities = []regime{
		{news: 0.1, persistence: 0.1001},
		{news: 0.0001, persistence: 0.99},
		{news: 0.02, persistence: 0.995},
		{news: 0.05, persistence: 0.85},
		{news: 0.7, persistence: 0.99},
		{news: 0.00001, persistence: 0.9995, fading: true},
	}
)

// commonRoots are where searches begin on the ridge along which an AR and an MA root cancel.
var commonRoots = []float64{0.8, -0.8, 0.985}

// Start returns the variables of the usual regime.
func (f *Filter) Start() []float64 { return f.startIn(usual, nil) }

// startIn returns the variables of a regime, with the mean and the law of an earlier estimate if there
// is one.
func (f *Filter) startIn(r regime, earlier []float64) []float64 {
	values := make([]float64, f.size())
	fill := func(s span, value float64) {
		for i := range s.n {
			values[s.at+i] = value
		}
	}
	spread := func(s span, total float64) {
		fill(s, 0.1*total/float64(s.n))
		if s.n > 0 && r.late {
			values[s.at+s.n-1] += 0.9 * total
		} else if s.n > 0 {
			values[s.at] += 0.9 * total
		}
	}
	fill(f.mu, f.Sample.Mean)
	for i, p := range f.Family.Parameters {
		values[f.law.at+i] = p.Start
	}
	if earlier != nil {
		copy(values[:f.omega.at], earlier)
		copy(f.law.of(values), f.law.of(earlier))
	}
	spread(f.alpha, r.news)
	spread(f.beta, r.persistence-r.news)
	switch f.Kind {
	case GJR:
		spread(f.alpha, r.news/2)
		spread(f.tilt, r.news)
	case EGARCH:
		spread(f.alpha, -r.news/2)
		spread(f.tilt, 2*r.news)
		spread(f.beta, r.persistence)
	case CSGARCH:
		spread(f.beta, max(0.9*r.persistence-r.news, 0.03))
		fill(f.rho, 0.99)
		fill(f.phi, 0.02)
		if r.permanent > 0 {
			spread(f.beta, r.persistence-r.news)
			fill(f.rho, r.permanent)
			fill(f.phi, min(0.06, 15*(1-r.permanent)))
		}
	default:
		fill(f.tilt, 0.3)
		fill(f.shift, 0.1)
		fill(f.power, 1.6)
	}
	x := f.balance(values)
	if j := slices.Index(f.Free, f.omega.at); j >= 0 && r.fading {
		x[j] *= 0.2
	}
	return x
}

// balance makes room for the fixed coefficients and sets omega to match the sample's variance.
func (f *Filter) balance(values []float64) []float64 {
	x := f.Variables(values)
	if f.Kind == EGARCH {
		if j := slices.Index(f.Free, f.omega.at); j >= 0 {
			x[j] = 0
		}
		return x
	}
	weighs := func(i int) bool { return f.alpha.has(i) || f.beta.has(i) || f.Kind == GJR && f.tilt.has(i) }
	// persistence scales the free weights of x, and leaves out a beta that follows from the others.
	persistence := func(factor float64) float64 {
		scaled := slices.Clone(x)
		for j, i := range f.Free {
			if weighs(i) {
				scaled[j] *= factor
			}
		}
		f.setCoefficients(scaled)
		if f.Kind == IGARCH {
			return 1 - f.c.beta[f.Beta-1]
		}
		return f.ShortRun()
	}
	factor := 1.0
	whole := persistence(1)
	most := f.rho.or(f.Values, 1)
	if whole > 0.99995*most {
		fixed := persistence(0)
		factor = min(1, 0.98*max(most-fixed, 0)/(whole-fixed+tiny))
		whole = persistence(factor)
	}
	for j, i := range f.Free {
		switch {
		case weighs(i):
			x[j] *= factor
		case f.omega.has(i) && f.Kind == CSGARCH:
			x[j] = 1
		case f.omega.has(i) && f.Kind == IGARCH:
			x[j] = 0.2 * whole * whole
		case f.omega.has(i):
			x[j] = math.Max(1-whole, 1e-4)
		}
	}
	return x
}

// rootStarts returns an earlier estimate with its ARMA part replaced by each of the common roots.
func (f *Filter) rootStarts(earlier []float64) [][]float64 {
	if !f.varies(f.ar) || !f.varies(f.ma) {
		return nil
	}
	var starts [][]float64
	for _, root := range commonRoots {
		values := slices.Clone(earlier)
		clear(f.ar.of(values))
		clear(f.ma.of(values))
		values[f.ar.at], values[f.ma.at] = root, -root
		starts = append(starts, f.Variables(values))
	}
	return starts
}

// shiftStarts returns an earlier estimate of AVGARCH with its first shift moved a little. The likelihood
// has a kink wherever the shift meets a shock, and often a small maximum between two.
func (f *Filter) shiftStarts(earlier []float64) [][]float64 {
	if f.Kind != AVGARCH || !f.varies(span{f.shift.at, 1}) {
		return nil
	}
	var starts [][]float64
	for _, move := range [...]float64{-0.25, -0.08, 0.08, 0.25} {
		values := slices.Clone(earlier)
		values[f.shift.at] += move
		starts = append(starts, f.Variables(values))
	}
	return starts
}

// symmetricSkew is the skew at which a law is symmetric.
func symmetricSkew(family *shock.Family) float64 {
	if family.Name == "snorm" || family.Name == "sstd" || family.Name == "sged" {
		return 1
	}
	return 0
}
