package shock

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/special"
)

var student = &Family{
	Name:       "std",
	Parameters: []Parameter{{"shape", Shape, 2.1, 100, 6, 2, inf}},
	form:       func(p Params) form { return newStudent(p) },
	evaluator:  func() evaluator { return new(studentEvaluator) },
	tailIndex:  func(p Params) float64 { return p[Shape] },
}

// studentForm is Student's law with variance 1. Its log density is level - (ν+1)/2·log(1 + z²/(ν-2)), with
// level = log(Γ((ν+1)/2) / (Γ(ν/2)·√(π(ν-2)))). dLevel is the derivative of that in ν.
type studentForm struct{ nu, level, dLevel float64 }

func newStudent(p Params) studentForm {
	nu := p[Shape]
	ratio, slope := special.LogGammaHalfStep(nu / 2)
	return studentForm{nu, ratio - 0.5*math.Log(math.Pi*(nu-2)), 0.5 * (slope - 1/(nu-2))}
}

func (s studentForm) logProb(z float64) float64 {
	return s.level - 0.5*(s.nu+1)*math.Log1p(z*z/(s.nu-2))
}

func (s studentForm) layout() layout { return layout{width: min(2, math.Sqrt(s.nu-2))} }

func (s studentForm) moments() (skewness, exKurtosis float64) {
	if s.nu <= 3 {
		skewness = math.NaN()
	}
	if s.nu <= 4 {
		return skewness, inf
	}
	return skewness, 6 / (s.nu - 4)
}

func (s studentForm) tail(z, _ float64) float64 {
	total := s.nu - 2 + z*z
	if z*z < 1 {
		return 0.5 - 0.5*mathext.RegIncBeta(0.5, s.nu/2, z*z/total)
	}
	return 0.5 * mathext.RegIncBeta(s.nu/2, 0.5, (s.nu-2)/total)
}

func (s studentForm) partialMean(z float64) float64 {
	return -math.Exp(s.logProb(z) + math.Log((s.nu-2+z*z)/(s.nu-1)))
}

func (s studentForm) absMean() dual {
	mean := 2 * math.Exp(s.level) * (s.nu - 2) / (s.nu - 1)
	return dual{v: mean, shape: mean * (s.dLevel + 1/((s.nu-2)*(s.nu-1)))}
}

func (s studentForm) absThird() float64 { return 2 * s.absMean().v * (s.nu - 2) / (s.nu - 3) }

type studentEvaluator struct {
	forms prepared[studentForm]
	base  [block]float64
}

func (e *studentEvaluator) terms(p varying, z []float64, out Terms) {
	p.skew = nil
	e.forms.update(p, len(z), newStudent)
	logs := e.base[:len(z)]
	if p.shape == nil {
		kernel.StudentPass(logs, out.DZ, z, p.fixed[Shape])
	} else {
		for i, nu := range p.shape {
			logs[i] = 1 + z[i]*z[i]/(nu-2)
			out.DZ[i] = -(nu + 1) * z[i] / (nu - 2 + z[i]*z[i])
		}
	}
	kernel.Log(logs, logs)
	dShape := out.DParams[Shape]
	for i, log := range logs {
		s := e.forms.at(i)
		out.LogProb[i] = s.level - 0.5*(s.nu+1)*log
		dShape[i] = s.dLevel - 0.5*(log+z[i]*out.DZ[i]/(s.nu-2))
	}
}

func (e *studentEvaluator) sum(p Params, z, dz []float64) (float64, Params) {
	e.forms.update(varying{fixed: p}, len(z), newStudent)
	s := e.forms.at(0)
	n := float64(len(z))
	kernel.StudentPass(e.base[:], dz, z, s.nu)
	logs := kernel.SumLog(e.base[:len(z)])
	return n*s.level - 0.5*(s.nu+1)*logs, Params{Shape: n*s.dLevel - 0.5*(logs+kernel.Dot(z, dz)/(s.nu-2))}
}
