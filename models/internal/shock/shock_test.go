package shock

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/testkit/approx"
)

var cases = map[string][]Params{
	"norm": {{}}, "snorm": {{0.8}, {3}}, "std": {{0, 2.5}, {0, 40}}, "sstd": {{1, 6}, {0.5, 4}},
	"ged": {{0, 0.8}, {0, 3}}, "sged": {{0.9, 1.4}, {2, 0.9}}, "nig": {{0, 2}, {-0.9, 0.3}, {0.6, 20}},
	"ghyp": {{0, 2, -0.5}, {-0.4, 0.3, -3.3}, {0.7, 5, 0.5}, {0.2, 1, -1}, {-0.1, 0.5, 4}},
	"jsu":  {{0, 2}, {-1.5, 1.1}}, "ghst": {{0, 8}, {-0.7, 9}, {3, 20}},
}

func each(t *testing.T, test func(t *testing.T, f *Family, p Params)) {
	for _, f := range families {
		for _, p := range cases[f.Name] {
			t.Run(fmt.Sprint(f.Name, p), func(t *testing.T) { test(t, f, p) })
		}
	}
}

// slope is a central difference at zero.
func slope(f func(h float64) float64) float64 { return (f(1e-6) - f(-1e-6)) / 2e-6 }

func nudged(p Params, slot int, h float64) Params {
	p[slot] += h
	return p
}

func newTerms(n int) Terms {
	column := func() []float64 { return make([]float64, n) }
	return Terms{column(), column(), [3][]float64{column(), column(), column()}}
}

func shocks(n int) []float64 {
	z := make([]float64, n)
	kernel.NewStream(1).Normal(z)
	copy(z, []float64{-25, 14, 0.013})
	return z
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	z := shocks(block + 45)
	each(t, func(t *testing.T, f *Family, p Params) {
		l := f.NewLikelihood()
		out := newTerms(len(z))
		dz := make([]float64, len(z))
		l.Terms(p, z, out)
		law := f.New(p)
		for i := 0; i < len(z); i += 1 + i/8 {
			approx.AbsPlusRel(1e-11).Check(t, "log density", out.LogProb[i], law.LogProb(z[i]))
			approx.AbsPlusRel(1e-6).Check(t, "derivative in z", out.DZ[i], slope(func(h float64) float64 { return law.LogProb(z[i] + h) }))
			for _, parameter := range f.Parameters {
				want := slope(func(h float64) float64 { return f.New(nudged(p, parameter.Slot, h)).LogProb(z[i]) })
				approx.AbsPlusRel(1e-6).Check(t, parameter.Name, out.DParams[parameter.Slot][i], want)
			}
		}
		sum, gradient := l.Sum(p, z, dz)
		approx.AbsPlusRel(1e-13).Check(t, "sum", sum, kernel.Sum(out.LogProb))
		for slot := range gradient {
			approx.AbsPlusRel(1e-12).Check(t, "gradient", gradient[slot], kernel.Sum(out.DParams[slot]))
		}
		if !slices.Equal(dz, out.DZ) {
			t.Error("Sum and Terms give different derivatives in z")
		}
	})
}

func TestMovingParametersMatchFixedOnes(t *testing.T) {
	z := shocks(block + 7)
	each(t, func(t *testing.T, f *Family, p Params) {
		skew := make([]float64, len(z))
		shape := make([]float64, len(z))
		for i := range z {
			skew[i], shape[i] = p[Skew]+0.05*math.Sin(float64(i)), p[Shape]*(1+0.1*math.Cos(float64(i)))
		}
		l := f.NewLikelihood()
		got := newTerms(len(z))
		want := newTerms(1)
		for _, v := range []varying{{p, skew, shape}, {p, skew, nil}, {p, nil, shape}} {
			l.Moving(p, v.skew, v.shape, z, got)
			for i := 0; i < len(z); i += 13 {
				l.Terms(v.at(i), z[i:i+1], want)
				approx.AbsPlusRel(1e-10).Check(t, "log density", got.LogProb[i], want.LogProb[0])
				approx.AbsPlusRel(1e-10).Check(t, "derivative in z", got.DZ[i], want.DZ[0])
				for slot := range p {
					approx.AbsPlusRel(1e-9).Check(t, "derivative", got.DParams[slot][i], want.DParams[slot][0])
				}
			}
		}
	})
}

func TestPartialMoments(t *testing.T) {
	const shift, tilt, power = 0.4, -0.3, 1.3
	each(t, func(t *testing.T, f *Family, p Params) {
		l := f.NewLikelihood()
		law := f.New(p)
		approx.AbsPlusRel(1e-10).Check(t, "P(z<0)", l.NegativeProb(p).Value, law.CDF(0))
		approx.AbsPlusRel(1e-10).Check(t, "E|z|", l.AbsMean(p).Value, -2*law.CDF(0)*law.TailMean(law.CDF(0)))
		approx.AbsPlusRel(1e-9).Check(t, "E(z-shift)²", l.PowerMoment(p, shift, 0, 2).Value, 1+shift*shift)
		want := 0.0
		for i := -2000.0; i < 2000; i++ {
			want += quad.Fixed(func(t float64) float64 {
				w := math.Sinh(t)
				return math.Pow(math.Abs(w)-tilt*w, power) * math.Exp(law.LogProb(w+shift)) * math.Cosh(t)
			}, i/128, (i+1)/128, 3, nil, 0)
		}
		m := l.PowerMoment(p, shift, tilt, power)
		approx.AbsPlusRel(1e-5).Check(t, "power moment", m.Value, want)
		approx.AbsPlusRel(1e-6).Check(t, "shift", m.DShift, slope(func(h float64) float64 { return l.PowerMoment(p, shift+h, tilt, power).Value }))
		approx.AbsPlusRel(1e-6).Check(t, "tilt", m.DTilt, slope(func(h float64) float64 { return l.PowerMoment(p, shift, tilt+h, power).Value }))
		approx.AbsPlusRel(1e-6).Check(t, "power", m.DPower, slope(func(h float64) float64 { return l.PowerMoment(p, shift, tilt, power+h).Value }))
		for name, moment := range map[string]func(Params) Moment{"E|z|": l.AbsMean, "P(z<0)": l.NegativeProb,
			"power moment": func(p Params) Moment { return l.PowerMoment(p, shift, tilt, power) }} {
			for _, parameter := range f.Parameters {
				want := slope(func(h float64) float64 { return moment(nudged(p, parameter.Slot, h)).Value })
				approx.AbsPlusRel(2e-6).Check(t, name+" in "+parameter.Name, moment(p).Gradient[parameter.Slot], want)
			}
		}
	})
	if m := student.NewLikelihood().PowerMoment(Params{Shape: 3}, 0, 0, 3); !math.IsInf(m.Value, 1) {
		t.Errorf("a moment that does not exist is %g", m.Value)
	}
}

func TestSpectrumMatchesTheCharacteristicFunction(t *testing.T) {
	u := []float64{0, 1e-3, 0.3, 1, 2.7, 11, 1e7}
	each(t, func(t *testing.T, f *Family, p Params) {
		law := f.New(p)
		if _, closed := law.Characteristic(0); !closed {
			return
		}
		re, im := make([]float64, len(u)), make([]float64, len(u))
		law.Spectrum(re, im, u)
		for i := range u {
			want, _ := law.Characteristic(u[i])
			approx.AbsPlusRel(1e-12).Check(t, fmt.Sprint("at ", u[i]), cmplx.Abs(cmplx.Exp(complex(re[i], im[i]))-want), 0)
		}
	})
}

func BenchmarkThousandShocks(b *testing.B) {
	z := shocks(1000)
	out := newTerms(1000)
	for _, f := range families {
		l := f.NewLikelihood()
		p := f.Start()
		p[Skew] += 0.1
		skew := slices.Repeat([]float64{p[Skew]}, len(z))
		shape := slices.Repeat([]float64{p[Shape]}, len(z))
		for _, c := range []struct {
			name string
			run  func()
		}{
			{"sum", func() { l.Sum(p, z, out.DZ) }},
			{"moving", func() { l.Moving(p, skew, shape, z, out) }},
			{"power", func() { l.PowerMoment(p, 0, 0.3, 1.5) }},
		} {
			b.Run(f.Name+"/"+c.name, func(b *testing.B) {
				for b.Loop() {
					p[Shape], p[Lambda] = p[Shape]+1e-9, p[Lambda]+1e-9
					c.run()
				}
			})
		}
	}
}
