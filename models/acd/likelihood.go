package acd

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/adjoint"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

// place names a coefficient of the dynamics.
type place struct{ motion, k int }

// freeOf lists the coefficients that a search varies.
func freeOf(motions []motion) []place {
	var free []place
	for i, m := range motions {
		for k, fixed := range m.fixed[:first] {
			if !fixed {
				free = append(free, place{i, k})
			}
		}
	}
	return free
}

// track is a motion over the sample.
type track struct {
	motion
	// sides holds the branch of each shock's news; byAlpha, byGamma and slopes are as in motion.news.
	sides, byAlpha, byGamma, slopes []float64
	states, parameters              []float64
	// byState is the derivative of each bar's log density in its state.
	byState, dState []float64
}

// likelihood is the log-likelihood Σ log f(z[t]; skew[t], shape[t]) - log σ[t], in the variables of the GARCH
// filter followed by the free coefficients of the dynamics. Piecewise news makes the true one jump where a shock
// crosses a threshold. This one is smooth, because each shock stays on the branch that run gave it.
type likelihood struct {
	filter  *volatility.Filter
	density *shock.Likelihood
	tracks  []track
	free    []place
	// split is the number of the filter's variables.
	split int

	terms shock.Terms
	tape  adjoint.Tape
	// dZ and dTerm are the tape's series for the shocks and the log densities.
	dZ, dTerm []float64
	direction []float64
	scores    [][]float64
}

func newLikelihood(layout *volatility.Layout, sample *volatility.Sample, motions []motion) *likelihood {
	n := len(sample.Returns)
	l := &likelihood{
		filter:  volatility.NewFilter(layout, sample),
		density: layout.Family.NewLikelihood(),
		tracks:  make([]track, len(motions)),
		free:    freeOf(motions),
		split:   len(layout.Free),
	}
	l.direction = make([]float64, len(l.free))
	series := []*[]float64{&l.terms.LogProb, &l.terms.DZ, &l.dZ, &l.dTerm}
	for _, p := range layout.Family.Parameters {
		series = append(series, &l.terms.DParams[p.Slot])
	}
	for i, m := range motions {
		t := &l.tracks[i]
		t.motion = m
		series = append(series, &t.sides, &t.byAlpha, &t.byGamma, &t.slopes)
		series = append(series, &t.states, &t.parameters, &t.byState, &t.dState)
	}
	flat := make([]float64, n*len(series))
	for i, s := range series {
		*s = flat[i*n : (i+1)*n : (i+1)*n]
	}
	return l
}

func (l *likelihood) size() int { return l.split + len(l.free) }

// run computes every series at x, with each shock on its true branch, and reports whether the model is
// defined there.
func (l *likelihood) run(x []float64) bool {
	if !l.filter.Run(x[:l.split]) {
		return false
	}
	for i := range l.tracks {
		t := &l.tracks[i]
		for bar, z := range l.filter.Z {
			t.sides[bar] = t.side(z)
		}
	}
	l.setCoefficients(x[l.split:])
	l.runNews()
	l.runStates()
	return true
}

// onBranches reports whether the shocks of the filter's last Run lie on the branches that they are kept on.
func (l *likelihood) onBranches() bool {
	for i := range l.tracks {
		t := &l.tracks[i]
		for bar, z := range l.filter.Z {
			if t.sides[bar] != t.side(z) {
				return false
			}
		}
	}
	return true
}

func (l *likelihood) setCoefficients(values []float64) {
	for j, p := range l.free {
		l.tracks[p.motion].values[p.k] = values[j]
	}
}

// variables returns the filter's variables followed by the free coefficients of the motions.
func (l *likelihood) variables(filter []float64, motions []motion) []float64 {
	x := slices.Clone(filter[:l.split])
	for _, p := range l.free {
		x = append(x, motions[p.motion].values[p.k])
	}
	return x
}

// motions returns the motions at x.
func (l *likelihood) motions(x []float64) []motion {
	l.setCoefficients(x[l.split:])
	motions := make([]motion, len(l.tracks))
	for i := range l.tracks {
		motions[i] = l.tracks[i].motion
	}
	return motions
}

// runNews computes the news of the filter's shocks, each on the branch that it is kept on.
func (l *likelihood) runNews() {
	for i := range l.tracks {
		t := &l.tracks[i]
		for bar, z := range l.filter.Z {
			t.byAlpha[bar], t.byGamma[bar], t.slopes[bar] = t.news(z, t.sides[bar])
		}
	}
}

// runStates computes the recursion of Dynamics, and the parameter of each state.
func (l *likelihood) runStates() {
	for i := range l.tracks {
		t := &l.tracks[i]
		last := len(t.states) - 1
		t.states[0] = t.values[first]
		kernel.Affine(t.states[1:], t.values[alpha], t.byAlpha[:last], t.values[cons])
		kernel.Axpy(t.values[gamma], t.byGamma[:last], t.states[1:])
		kernel.Recur(t.states, t.values[beta])
		t.link(t.parameters, t.states)
	}
}

// sumDensities returns the sum of the log densities, and records their derivatives in the dynamics and,
// if asked, in the shocks.
func (l *likelihood) sumDensities(inShocks bool) float64 {
	var moving [2][]float64
	for i := range l.tracks {
		moving[l.tracks[i].parameter.Slot] = l.tracks[i].parameters
	}
	l.density.Moving(l.filter.Shock(), moving[shock.Skew], moving[shock.Shape], l.filter.Z, l.terms)
	l.tape.Reset()
	for j, p := range l.free {
		t := &l.tracks[p.motion]
		values := [...][]float64{alpha: t.byAlpha, gamma: t.byGamma, beta: t.states}[p.k]
		l.tape.Input(adjoint.Input{To: t.dState, Parameter: j, Lag: 1, Start: 1, Scale: 1, Values: values})
	}
	for i := range l.tracks {
		t := &l.tracks[i]
		t.linkSlopes(t.byState, t.parameters)
		kernel.Mul(t.byState, t.byState, l.terms.DParams[t.parameter.Slot])
		if inShocks {
			l.tape.Feed(adjoint.Link{To: t.dState, From: l.dZ, Lag: 1, Start: 1, Scale: 1, Weights: t.slopes})
		}
		l.tape.Loop(adjoint.Link{To: t.dState, From: t.dState, Lag: 1, Start: 1, Scale: t.values[beta]})
		l.tape.Feed(adjoint.Link{To: l.dTerm, From: t.dState, Scale: 1, Weights: t.byState})
	}
	if inShocks {
		l.tape.Feed(adjoint.Link{To: l.dTerm, From: l.dZ, Scale: 1, Weights: l.terms.DZ})
	}
	return kernel.Sum(l.terms.LogProb)
}

func (l *likelihood) clearDerivatives() {
	clear(l.dZ)
	for i := range l.tracks {
		clear(l.tracks[i].dState)
	}
}

// backward writes the gradient of the log densities in the dynamics, and leaves that in the shocks in dZ.
func (l *likelihood) backward(gradient []float64) {
	l.clearDerivatives()
	clear(gradient)
	kernel.Affine(l.dTerm, 0, l.filter.Z, 1)
	l.tape.Backward(gradient)
}

// joint returns the problem in all the variables.
func (l *likelihood) joint() mle.Problem {
	p := l.filter.Problem()
	dynamics := l.conditional()
	p.LogLik, p.Scores = l.logLik, l.jointScores
	p.Lower = append(p.Lower, dynamics.Lower...)
	p.Upper = append(p.Upper, dynamics.Upper...)
	return p
}

func (l *likelihood) logLik(x, gradient []float64) float64 {
	f := l.filter
	if !f.Run(x[:l.split]) {
		return math.Inf(-1)
	}
	l.setCoefficients(x[l.split:])
	l.runNews()
	l.runStates()
	total := l.sumDensities(true)
	total -= f.SumLogSigma()
	if gradient == nil {
		return total
	}
	l.backward(gradient[l.split:])
	// With z = e/σ and g the derivative in z, that in e is g/σ and that in log σ is -g·z - 1.
	kernel.Mul(f.DResidual, l.dZ, f.InverseSigma)
	kernel.Mul(f.DLogSigma, l.dZ, f.Z)
	kernel.Affine(f.DLogSigma, -1, f.DLogSigma, -1)
	var dShock shock.Params // the filter ignores the slots that move
	for _, p := range f.Family.Parameters {
		dShock[p.Slot] = kernel.Sum(l.terms.DParams[p.Slot])
	}
	f.Backward(gradient[:l.split], dShock)
	return total
}

// jointScores returns the derivative of each bar's term in each variable.
func (l *likelihood) jointScores(x []float64) [][]float64 {
	l.logLik(x, nil)
	f := l.filter
	l.dynamicScores()
	for j, score := range l.scores[:l.split] {
		dShock := f.Forward(j)
		l.clearDerivatives()
		kernel.Mul(l.dZ, f.DResidual, f.InverseSigma)
		kernel.AddProduct(l.dZ, -1, f.DLogSigma, f.Z)
		l.forward(score)
		kernel.Axpy(-1, f.DLogSigma, score)
		for slot, slope := range dShock {
			if slope != 0 {
				kernel.Axpy(slope, l.terms.DParams[slot], score)
			}
		}
	}
	return l.scores
}

// dynamicScores returns the scores of the dynamics after sumDensities.
func (l *likelihood) dynamicScores() [][]float64 {
	for len(l.scores) < l.size() {
		l.scores = append(l.scores, make([]float64, len(l.dZ)))
	}
	for j, score := range l.scores[l.split:] {
		l.clearDerivatives()
		l.direction[j] = 1
		l.forward(score)
		l.direction[j] = 0
	}
	return l.scores[l.split:]
}

func (l *likelihood) forward(score []float64) {
	clear(l.dTerm)
	l.tape.Forward(l.direction)
	copy(score, l.dTerm)
}

// conditional returns the problem in the dynamics alone, on the shocks of the last run. It leaves out
// the sum of log σ.
func (l *likelihood) conditional() mle.Problem {
	var p mle.Problem
	for _, free := range l.free {
		lower, upper := l.tracks[free.motion].bounds(free.k)
		p.Lower = append(p.Lower, lower)
		p.Upper = append(p.Upper, upper)
	}
	p.LogLik = func(x, gradient []float64) float64 {
		l.setCoefficients(x)
		l.runStates()
		total := l.sumDensities(false)
		if gradient != nil {
			l.backward(gradient)
		}
		return total
	}
	p.Scores = func(x []float64) [][]float64 {
		p.LogLik(x, nil)
		return l.dynamicScores()
	}
	return p
}
