package star

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

const (
	mostStates = 4
	// mostLag bounds the lag of a transition variable, at a year of days.
	mostLag = 260
)

// role is what a coefficient does. Those from steepness to memory belong to the transition, and those
// before deviation move the mean.
type role int

const (
	intercept role = iota
	slope
	movingAverage
	steepness
	threshold
	weight
	memory
	deviation
	lawParameter
)

// shared is the state of a coefficient that all states have in common.
const shared = -1

// coefficient is an entry of a layout.
type coefficient struct {
	name  string
	role  role
	state int
	// k is the index of the regressor, lag or transition variable, or the slot of the law.
	k int
}

func (c coefficient) inTransition() bool { return c.role >= steepness && c.role <= memory }

// layout is a checked model with its defaults filled in.
type layout struct {
	Model
	family *shock.Family
	// explanatory holds the own lags and then the external regressors.
	explanatory []Variable
	// coefficients leaves out those of a GARCH variance and its law, which garch holds if there is one.
	coefficients, free []coefficient
	garch              *volatility.Layout
}

func newLayout(m Model) (*layout, error) {
	l := &layout{Model: m}
	l.States = cmp.Or(m.States, 2)
	l.Fixed = maps.Clone(m.Fixed)
	l.Regressors = slices.Clone(m.Regressors)
	l.VarianceRegressors = slices.Clone(m.VarianceRegressors)
	l.Transition = slices.Clone(m.Transition)
	if len(l.Transition) == 0 {
		l.Transition = []Variable{{}}
	}
	for i, v := range l.Transition {
		l.Transition[i].Lag = cmp.Or(v.Lag, 1)
	}
	var err error
	l.family, err = shock.Lookup(string(cmp.Or(m.Distribution, dist.Normal)))
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(l.checkShape(), checkVariables(l.Transition)); err != nil {
		return nil, err
	}
	for lag := range l.AR {
		l.explanatory = append(l.explanatory, Variable{Lag: lag + 1})
	}
	for _, name := range l.Regressors {
		l.explanatory = append(l.explanatory, Variable{Series: name, Lag: 1})
	}
	l.layMean()
	l.layTransition()
	if err := checkVariables(l.explanatory); err != nil {
		return nil, err
	}
	if err := l.layVariance(); err != nil {
		return nil, err
	}
	l.free = slices.DeleteFunc(slices.Clone(l.coefficients), func(c coefficient) bool {
		_, fixed := l.Fixed[c.name]
		return fixed
	})
	return l, l.checkFixed()
}

// recursive reports whether the variance is one of package garch.
func (l *layout) recursive() bool { return l.Variance != "" && l.Variance != Mixture }

func (l *layout) checkShape() error {
	switch {
	case l.States < 1 || l.States > mostStates:
		return fmt.Errorf("a star model has 1 to %d states, not %d", mostStates, l.States)
	case min(l.AR, l.MA) < 0 || max(l.AR, l.MA) > volatility.MaxOrder:
		return fmt.Errorf("orders must lie between 0 and %d", volatility.MaxOrder)
	case l.StateMA && l.MA == 0:
		return errors.New("statema needs moving-average terms, as in arma(1,1)")
	case l.StateAR && l.States == 1:
		return errors.New("statear needs at least two states")
	case !l.recursive() && (l.Alpha != 0 || l.Beta != 0 || l.Targeting || len(l.VarianceRegressors) > 0):
		return errors.New("variance orders, targeting and variance regressors need a recursion such as garch(1,1)")
	case l.States > 1 && l.ZeroMean && l.AR+len(l.Regressors) == 0 && !l.StateMA && l.Variance != Mixture:
		return errors.New("the states have nothing to differ in: give them intercepts, lags or a mixture variance")
	}
	return nil
}

func checkVariables(variables []Variable) error {
	for i, v := range variables {
		switch {
		case v.Lag < 1 || v.Lag > mostLag:
			return fmt.Errorf("the lag of a variable must lie between 1 and %d, not %d", mostLag, v.Lag)
		case !slices.Contains([]Transform{"", Absolute, Squared}, v.Transform):
			return fmt.Errorf("the transform is %q but must be %s, %s or left out", v.Transform, Absolute, Squared)
		case slices.Contains(variables[:i], v):
			return fmt.Errorf("variable %s is named twice", v)
		}
	}
	return nil
}

func stateName(state int, name string) string { return "s" + strconv.Itoa(state+1) + "." + name }

func (l *layout) add(name string, r role, state, k int) {
	if state != shared {
		name = stateName(state, name)
	}
	l.coefficients = append(l.coefficients, coefficient{name, r, state, k})
}

func (l *layout) layMean() {
	movingAverages := func(state int) {
		for j := range l.MA {
			l.add("psi"+strconv.Itoa(j+1), movingAverage, state, j)
		}
	}
	for i := range l.States {
		if !l.ZeroMean {
			l.add("phi0", intercept, i, 0)
		}
		for j := range l.AR {
			l.add("phi"+strconv.Itoa(j+1), slope, i, j)
		}
		for j := range l.Regressors {
			l.add("xi"+strconv.Itoa(j+1), slope, i, l.AR+j)
		}
		if l.StateMA {
			movingAverages(i)
		}
	}
	if !l.StateMA {
		movingAverages(shared)
	}
}

func (l *layout) layTransition() {
	for i := range l.States - 1 {
		l.add("gamma", steepness, i, 0)
		l.add("c", threshold, i, 0)
		for k := 1; k < len(l.Transition); k++ {
			l.add("alpha"+strconv.Itoa(k+1), weight, i, k)
		}
		if l.StateAR {
			l.add("beta", memory, i, 0)
		}
	}
}

func (l *layout) layVariance() error {
	if l.recursive() {
		return l.layRecursion()
	}
	if l.Variance == Mixture {
		for i := range l.States {
			l.add("sigma", deviation, i, 0)
		}
	} else {
		l.add("sigma", deviation, shared, 0)
	}
	for _, p := range l.family.Parameters {
		l.add(p.Name, lawParameter, shared, p.Slot)
	}
	return nil
}

func (l *layout) layRecursion() error {
	kind, err := volatility.ParseKind(string(l.Variance))
	if err != nil {
		return err
	}
	if l.Alpha == 0 && l.Beta == 0 {
		l.Alpha, l.Beta = 1, 1
	}
	spec := volatility.Spec{
		ZeroMean: true, Kind: kind, Alpha: l.Alpha, Beta: l.Beta, Family: l.family,
		VarianceRegressors: l.VarianceRegressors, Targeting: l.Targeting, Invertible: kind == volatility.EGARCH,
	}
	l.garch, err = volatility.NewLayout(spec)
	if err != nil {
		return err
	}
	for _, name := range l.garch.Names {
		if value, fixed := l.Fixed[name]; fixed {
			spec = spec.Fixing(name, value)
		}
	}
	l.garch, err = volatility.NewLayout(spec)
	return err
}

func (l *layout) checkFixed() error {
	var names []string
	params := l.family.Start()
	for _, c := range l.coefficients {
		names = append(names, c.name)
		value, fixed := l.Fixed[c.name]
		switch {
		case !fixed:
		case math.IsNaN(value) || math.IsInf(value, 0):
			return fmt.Errorf("%s is fixed at %g but must be finite", c.name, value)
		case (c.role == steepness || c.role == deviation) && value <= 0:
			return fmt.Errorf("%s is fixed at %g but must be positive", c.name, value)
		case c.role == memory && math.Abs(value) >= 1:
			return fmt.Errorf("%s is fixed at %g but must lie between -1 and 1", c.name, value)
		case c.role == lawParameter:
			params[c.k] = value
		}
	}
	if l.garch != nil {
		names = append(names, l.garch.Names...)
	}
	for _, name := range slices.Sorted(maps.Keys(l.Fixed)) {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no coefficient %q to fix: %s", name, suggest.Remedy(name, names))
		}
	}
	return l.family.Check(params)
}

// size is the number of the search's variables: the free coefficients, and then those of garch.
func (l *layout) size() int {
	if l.garch == nil {
		return len(l.free)
	}
	return len(l.free) + len(l.garch.Free)
}
