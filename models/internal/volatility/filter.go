package volatility

import (
	"sync"

	"github.com/ballast/ballast/internal/num/adjoint"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models/internal/shock"
)

// Filter runs a model's recursions over a sample and differentiates them in the variables of a
// search, one for each free coefficient and all of the order of 1. It reuses its series from pass to
// pass, and is not safe for concurrent use.
type Filter struct {
	Process
	Path
	Sample *Sample
	// Z holds the standardised residuals, and InverseSigma 1/σ.
	Z, InverseSigma []float64
	// DResidual and DLogSigma carry derivatives into Backward and out of Forward.
	DResidual, DLogSigma []float64

	dDeviation, dLevel, dPermanent []float64
	// jacobian holds, for each coefficient, its derivatives in the variables.
	jacobian [][]float64
	// dShortRun holds the derivatives of Process.ShortRun in the variables.
	dShortRun []float64
	// byCoefficient is scratch with an entry a coefficient.
	byCoefficient []float64
	// powers holds, for each lag, the news before its alpha, where a pass has computed that anyway.
	powers [][]float64
	// recorded is whether the tape describes the last Run.
	recorded bool
	*memory
}

// memory is what a Filter reuses from one fit to the next.
type memory struct {
	tape    adjoint.Tape
	spare   [][]float64
	used    int
	density map[*shock.Family]*shock.Likelihood
}

var memories = sync.Pool{New: func() any { return &memory{density: map[*shock.Family]*shock.Likelihood{}} }}

// NewFilter prepares the recursions. Release gives its memory back.
func NewFilter(l *Layout, s *Sample) *Filter {
	f := &Filter{Sample: s, memory: memories.Get().(*memory)}
	f.Process = Process{Layout: l, Values: make([]float64, l.size()), Weights: make([]float64, l.Alpha)}
	f.byCoefficient = make([]float64, l.size())
	f.dShortRun = make([]float64, len(l.Free))
	f.powers = make([][]float64, l.Alpha)
	for row := range l.size() {
		f.jacobian = append(f.jacobian, make([]float64, len(l.Free)))
		if row < len(l.Names) {
			f.Values[row] = l.Fixed[l.Names[row]]
		}
	}
	if f.density[l.Family] == nil {
		f.density[l.Family] = l.Family.NewLikelihood()
	}
	f.claim()
	return f
}

// Release ends the use of the filter and of all its series.
func (f *Filter) Release() {
	memories.Put(f.memory)
	f.memory = nil
}

// Scratch returns a series with arbitrary contents that lasts until the next Run.
func (f *Filter) Scratch() []float64 {
	n := len(f.Sample.Returns)
	if f.used == len(f.spare) {
		f.spare = append(f.spare, nil)
	}
	if cap(f.spare[f.used]) < n {
		f.spare[f.used] = make([]float64, n, n+n/4) // windows tend to grow
	}
	f.used++
	return f.spare[f.used-1][:n]
}

// claim takes the filter's own series and frees all others.
func (f *Filter) claim() {
	f.used = 0
	for _, series := range [...]*[]float64{
		&f.Deviation, &f.Residual, &f.Level, &f.Sigma, &f.Permanent, &f.Z, &f.InverseSigma,
		&f.DResidual, &f.DLogSigma, &f.dDeviation, &f.dLevel, &f.dPermanent,
	} {
		*series = f.Scratch()
	}
}

// Run computes the coefficients and the series at x, and reports whether the model is defined there.
func (f *Filter) Run(x []float64) bool {
	f.claim()
	f.recorded = false
	clear(f.powers)
	defined := f.setCoefficients(x)
	if !defined {
		return false
	}
	f.runMean()
	f.setLevels()
	withinReach := f.runVariance()
	if !withinReach {
		return false
	}
	if f.Kind != EGARCH || f.InMean > 0 {
		kernel.Reciprocal(f.InverseSigma, f.Sigma)
	}
	kernel.Mul(f.Z, f.Residual, f.InverseSigma)
	return true
}

// SumLogSigma returns the sum of log σ over the bars.
func (f *Filter) SumLogSigma() float64 {
	if f.Kind == EGARCH {
		return kernel.Sum(f.Level) / 2
	}
	return kernel.SumLog(f.Sigma)
}

// runMean computes the residuals without the term in sigma. They are final unless there is one.
func (f *Filter) runMean() {
	kernel.Affine(f.Deviation, 1, f.Sample.Returns, -f.c.mu)
	for i, r := range f.Sample.meanX {
		kernel.Axpy(-f.Values[f.meanX.at+i], r.values, f.Deviation)
	}
	e := f.Residual
	n := len(e)
	copy(e, f.Deviation)
	for j, ar := range f.c.ar {
		kernel.Axpy(-ar, f.Deviation[f.AR-1-j:n-1-j], e[f.AR:])
	}
	if f.MA == 0 {
		return
	}
	if f.MA == 1 {
		kernel.Recur(e[max(f.AR, 1)-1:], -f.c.ma[0])
		return
	}
	for t := f.AR; t < n; t++ {
		for j := min(t, f.MA) - 1; j >= 0; j-- {
			e[t] -= f.c.ma[j] * e[t-1-j]
		}
	}
}

// Backward writes the gradient of an objective in the variables. The caller has put its derivative
// in each bar's residual and log σ into DResidual and DLogSigma, which this overwrites, and passes its
// direct derivative in the parameters of the law.
func (f *Filter) Backward(gradient []float64, dShock shock.Params) {
	f.record()
	f.clearInner()
	clear(f.byCoefficient)
	f.tape.Backward(f.byCoefficient)
	f.addShock(dShock, 1)
	f.toVariables(gradient)
}

// Forward leaves in DResidual and DLogSigma their derivatives in the j-th variable, and returns those
// of the parameters of the law.
func (f *Filter) Forward(j int) shock.Params {
	f.record()
	f.clearInner()
	clear(f.DResidual)
	clear(f.DLogSigma)
	for i, row := range f.jacobian {
		f.byCoefficient[i] = row[j]
	}
	f.tape.Forward(f.byCoefficient)
	return f.shockParams(f.byCoefficient)
}

func (f *Filter) clearInner() {
	clear(f.dDeviation)
	clear(f.dLevel)
	if f.Kind == CSGARCH {
		clear(f.dPermanent)
	}
}
