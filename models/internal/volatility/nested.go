package volatility

import (
	"maps"
	"math"
	"slices"

	"github.com/ballast/ballast/models/internal/shock"
)

// The special cases, one step down, of each recursion and each law.
var (
	nestedKinds = map[Kind]Kind{GJR: GARCH, APARCH: GJR, NGARCH: GARCH, NAGARCH: GARCH, AVGARCH: TGARCH}
	nestedLaws  = map[string][]string{
		"snorm": {"norm"}, "ged": {"norm"}, "sstd": {"std"}, "sged": {"ged", "snorm"}, "ghyp": {"nig"}, "ghst": {"std"},
	}
)

// doubt says how far a search must look among the nested models.
type doubt int

const (
	// noDoubt tries none.
	noDoubt doubt = iota
	// formInDoubt tries the simpler recursions and laws.
	formInDoubt
	// varianceInDoubt tries the lower orders of the variance too, and its integrated form.
	varianceInDoubt
	// allInDoubt tries the simpler means too.
	allInDoubt
)

// nested returns the models, one step down, that are special cases of this one with the same start-up.
func (s Spec) nested(d doubt) []Spec {
	var specs []Spec
	add := func(from doubt, wanted bool, change func(*Spec)) {
		smaller := s
		change(&smaller)
		if d >= from && wanted && smaller.Lags() == s.Lags() {
			specs = append(specs, smaller)
		}
	}
	kind, found := nestedKinds[s.Kind]
	add(formInDoubt, found, func(n *Spec) { n.Kind = kind })
	for _, name := range nestedLaws[s.Family.Name] {
		family, err := shock.Lookup(name)
		add(formInDoubt, err == nil, func(n *Spec) { n.Family = family })
	}
	add(varianceInDoubt, s.Kind == GARCH, func(n *Spec) { n.Kind = IGARCH })
	add(varianceInDoubt, s.Alpha > 1, func(n *Spec) { n.Alpha-- })
	add(varianceInDoubt, s.Beta > 0, func(n *Spec) { n.Beta-- })
	add(varianceInDoubt, len(s.VarianceRegressors) > 0, func(n *Spec) { n.VarianceRegressors = nil })
	add(varianceInDoubt, s.InMean > 0, func(n *Spec) { n.InMean = 0 })
	add(allInDoubt, s.AR > 0, func(n *Spec) { n.AR-- })
	add(allInDoubt, s.MA > 0, func(n *Spec) { n.MA-- })
	add(allInDoubt, !s.ZeroMean, func(n *Spec) { n.ZeroMean = true })
	add(allInDoubt, len(s.MeanRegressors) > 0, func(n *Spec) { n.MeanRegressors = nil })
	return specs
}

// embed returns the coefficients at which this model is the nested one.
func (l *Layout) embed(nested *Layout, values []float64) []float64 {
	neutral := map[string]float64{
		"delta":    2,
		"lambda":   2,
		"shape":    2,
		"ghlambda": -0.5,
		"skew":     symmetricSkew(l.Family),
	}
	for i, name := range nested.Names {
		neutral[name] = values[i]
	}
	maps.Copy(neutral, l.Fixed)
	own := make([]float64, l.size())
	for i, name := range l.Names {
		own[i] = neutral[name]
	}
	if l.Kind == APARCH && nested.Kind == GJR {
		for j := range l.Alpha {
			// A gain weighs α(1-γ)² and a loss α(1+γ)².
			alpha, tilt := &own[l.alpha.at+j], &own[l.tilt.at+j]
			gain := math.Sqrt(*alpha)
			loss := math.Sqrt(max(*alpha+*tilt, 0))
			*alpha = (gain + loss) * (gain + loss) / 4
			*tilt = (loss - gain) / (loss + gain + tiny)
		}
	}
	return own
}

// Droppable returns the free coefficients that a model can do without: all but omega, the power, the
// permanent component, the law, and the last weight on a shock, without which the betas mean nothing.
func (l *Layout) Droppable() []int {
	weighs := func(i int) bool { return l.alpha.has(i) || l.tilt.has(i) && (l.Kind == GJR || l.Kind == EGARCH) }
	weights := 0
	for i, name := range l.Names {
		if value, fixed := l.Fixed[name]; weighs(i) && (!fixed || value != 0) {
			weights++
		}
	}
	return slices.DeleteFunc(slices.Clone(l.Free), func(i int) bool {
		essential := l.omega.has(i) || l.power.has(i) || l.rho.has(i) || l.phi.has(i) || l.law.has(i)
		lastWeight := weighs(i) && weights == 1
		return essential || lastWeight
	})
}

// Dropping returns the model with a coefficient fixed at zero, and with it those that then have no
// effect.
func (l *Layout) Dropping(name string) Spec {
	s := l.Fixing(name, 0)
	i := slices.Index(l.Names, name)
	if l.alpha.has(i) && l.Kind != GJR && l.Kind != EGARCH {
		for _, lags := range [...]span{l.tilt, l.shift} {
			idle := lags.at + i - l.alpha.at
			if lags.n > 0 && slices.Contains(l.Free, idle) {
				s = s.Fixing(l.Names[idle], 0)
			}
		}
	}
	return s
}
