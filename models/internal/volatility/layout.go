package volatility

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/models/internal/shock"
)

const (
	// almostOne bounds persistence, so close to 1 that GARCH nests IGARCH for all purposes.
	almostOne = 1 - 1e-7
	// stable bounds the partial autocorrelations of the mean.
	stable = 1 - 1e-4
	// leastOmega bounds omega, as a share of the sample's variance.
	leastOmega = 1e-9
	// mostTilt keeps a shock of either sign from having no effect at all, where slopes are infinite.
	mostTilt = 1 - 1e-8
)

// span is a run of coefficients.
type span struct{ at, n int }

func (s span) of(values []float64) []float64 { return values[s.at : s.at+s.n] }
func (s span) has(i int) bool                { return i >= s.at && i < s.at+s.n }

// or returns the span's only value, or a default if the model lacks it.
func (s span) or(values []float64, missing float64) float64 {
	if s.n == 0 {
		return missing
	}
	return values[s.at]
}

// Layout lists the coefficients of a Spec. A vector of coefficients has two more entries, which
// follow from the rest: E|z| for EGARCH or the first permanent component for CSGARCH, and the value
// on which the recursion starts.
type Layout struct {
	Spec
	Names []string
	// Free holds the index of each coefficient that a search varies.
	Free []int

	mu, ar, ma, inMean, meanX span
	// tilt is gamma, or eta1 in Hentschel's family; shift is its eta2; power is delta or lambda.
	omega, alpha, beta, tilt, shift, power span
	// rho and phi are the persistence and the shock's weight in the permanent component.
	rho, phi, varianceX, law span
	auxiliary, start         int
	// lower and upper bound each coefficient; for omega, in units of the sample's scale.
	lower, upper []float64
}

// NewLayout checks a model and lays out its coefficients.
func NewLayout(s Spec) (*Layout, error) {
	if err := s.checkShape(); err != nil {
		return nil, err
	}
	l := &Layout{Spec: s}
	l.layMean()
	l.layVariance()
	l.law = span{len(l.Names), len(s.Family.Parameters)}
	for _, p := range s.Family.Parameters {
		l.one(true, p.Name, p.Lower, p.Upper)
	}
	l.auxiliary, l.start = len(l.Names), len(l.Names)+1
	for i, name := range l.Names {
		if _, fixed := s.Fixed[name]; !fixed && !l.implied(i) {
			l.Free = append(l.Free, i)
		}
	}
	return l, l.checkFixed()
}

func (l *Layout) layMean() {
	inf := math.Inf(1)
	l.mu = l.one(!l.ZeroMean, "mu", -inf, inf)
	l.ar = l.many(l.AR, "ar", -inf, inf)
	l.ma = l.many(l.MA, "ma", -inf, inf)
	l.inMean = l.one(l.InMean > 0, "archm", -inf, inf)
	l.meanX = l.many(len(l.MeanRegressors), "mxreg", -inf, inf)
}

func (l *Layout) layVariance() {
	inf := math.Inf(1)
	kind := l.Kind
	least, leastLevel := 0.0, leastOmega
	if kind == EGARCH {
		least, leastLevel = -inf, -inf
	}
	l.omega = l.one(true, "omega", leastLevel, inf)
	l.alpha = l.many(l.Alpha, "alpha", least, inf)
	l.beta = l.many(l.Beta, "beta", least, inf)
	switch kind {
	case GJR, EGARCH:
		l.tilt = l.many(l.Alpha, "gamma", -inf, inf)
	case APARCH:
		l.tilt = l.many(l.Alpha, "gamma", -mostTilt, mostTilt)
	case TGARCH, AVGARCH:
		l.tilt = l.many(l.Alpha, "eta1", -1, 1)
	}
	if kind == AVGARCH || kind == NAGARCH {
		l.shift = l.many(l.Alpha, "eta2", -10, 10)
	}
	l.power = l.one(kind == APARCH, "delta", 0.1, 4)
	if kind == NGARCH {
		l.power = l.one(true, "lambda", 0.1, 4)
	}
	l.rho = l.one(kind == CSGARCH, "eta11", 0, almostOne)
	l.phi = l.one(kind == CSGARCH, "eta21", 0, 1)
	l.varianceX = l.many(len(l.VarianceRegressors), "vxreg", least, inf)
}

// one appends a coefficient if the model has it.
func (l *Layout) one(present bool, name string, lower, upper float64) span {
	if !present {
		return span{}
	}
	l.Names = append(l.Names, name)
	l.lower = append(l.lower, lower)
	l.upper = append(l.upper, upper)
	return span{len(l.Names) - 1, 1}
}

// many appends n coefficients, numbered from 1.
func (l *Layout) many(n int, prefix string, lower, upper float64) span {
	for i := range n {
		l.one(true, prefix+strconv.Itoa(i+1), lower, upper)
	}
	return span{len(l.Names) - n, n}
}

// size is the length of a vector of coefficients.
func (l *Layout) size() int { return len(l.Names) + 2 }

// implied reports whether a coefficient follows from the others.
func (l *Layout) implied(i int) bool {
	targetedOmega := l.Targeting && i == l.omega.at
	lastBeta := l.Kind == IGARCH && i == l.beta.at+l.Beta-1
	return targetedOmega || lastBeta
}

// varies reports whether a search varies any coefficient of the spans.
func (l *Layout) varies(spans ...span) bool {
	return slices.ContainsFunc(l.Free, func(i int) bool {
		return slices.ContainsFunc(spans, func(s span) bool { return s.has(i) })
	})
}

// shockParams picks the parameters of the law out of a vector of coefficients.
func (l *Layout) shockParams(values []float64) shock.Params {
	var params shock.Params
	for i, p := range l.Family.Parameters {
		params[p.Slot] = values[l.law.at+i]
	}
	return params
}

func (l *Layout) checkFixed() error {
	params := l.Family.Start()
	for _, name := range slices.Sorted(maps.Keys(l.Fixed)) {
		i := slices.Index(l.Names, name)
		value := l.Fixed[name]
		if i < 0 {
			return fmt.Errorf("there is no coefficient %q to fix: %s", name, suggest.Remedy(name, l.Names))
		}
		lower, upper := l.lower[i], l.upper[i]
		if lower == leastOmega {
			lower = 0
		} else if upper == mostTilt {
			lower, upper = -1, 1
		}
		switch {
		case l.implied(i):
			return fmt.Errorf("%s follows from the other coefficients of this model and cannot be fixed", name)
		case l.law.has(i):
			params[l.Family.Parameters[i-l.law.at].Slot] = value
		case !(value >= lower && value <= upper) || math.IsInf(value, 0):
			return fmt.Errorf("%s is fixed at %g but must lie between %g and %g", name, value, lower, upper)
		}
	}
	if err := l.checkFixedWeights(); err != nil {
		return err
	}
	return l.Family.Check(params)
}

// checkFixedWeights refuses fixed values that no free ones can complete. A recursion that is wholly
// fixed need not be stationary.
func (l *Layout) checkFixedWeights() error {
	total := 0.0
	for j := range l.Beta {
		total += l.Fixed[l.Names[l.beta.at+j]]
	}
	for j := range l.Alpha {
		alpha, fixed := l.Fixed[l.Names[l.alpha.at+j]]
		if l.Kind.quadratic() || l.Kind == CSGARCH {
			total += alpha
		}
		if l.Kind == GJR && fixed && alpha+l.Fixed[l.Names[l.tilt.at+j]] < 0 {
			return fmt.Errorf("alpha%d + gamma%[1]d is fixed below 0, so a loss could make the variance negative", j+1)
		}
	}
	bounded := l.Kind == IGARCH || l.varies(l.alpha, l.beta, l.tilt, l.shift, l.rho)
	if l.Kind != EGARCH && bounded && total > 1 {
		return fmt.Errorf("the fixed weights sum to %g and leave no room for the others within a persistence of 1",
			total)
	}
	return nil
}
