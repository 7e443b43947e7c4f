package kernel

import "math"

// StudentPass is the arithmetic of the unit-variance Student log density, c - (ν+1)/2·log(base).
// It sets base[i] to 1 + z²/(ν-2) and dz[i] to the derivative in z.
func StudentPass(base, dz, z []float64, nu float64) {
	base, dz = base[:len(z)], dz[:len(z)]
	scale, slope := 1/(nu-2), -(nu+1)/(nu-2)
	done := 0
	if vector {
		done = whole(len(z))
		studentAVX2(base, dz, z[:done], scale, slope)
	}
	for i := done; i < len(z); i++ {
		base[i] = math.FMA(z[i]*scale, z[i], 1)
		dz[i] = slope * z[i] / base[i]
	}
}

// NIGPass is the arithmetic of the standardised NIG log density, on a block of shocks that each have
// their own parameters. With s = 1-ρ², u = ρ + z/√ζ, Q² = s + u² and x = ζQ/s, the log density is
//
//	log(√(s/ζ)/(πQ²)) + log(x·eˣ·K₁(x)) + ζ + ζ(ρu - Q)/s.
//
// The caller fills Z, Rho and Zeta, calls Arguments, fills Bessel and Ratio, and calls Finish.
type NIGPass struct {
	Z, Rho, Zeta [Block]float64
	// X is x. Bessel is log(x·eˣ·K₁(x)), and Ratio is K₀(x)/K₁(x).
	X, Bessel, Ratio [Block]float64
	// The results are the log density and its derivatives in z, ρ and ζ.
	LogProb, DZ, DRho, DZeta [Block]float64

	u, overS, overRootZeta, overQ2 [Block]float64
}

// Arguments sets X for the first n shocks.
func (p *NIGPass) Arguments(n int) {
	if vector {
		nigArgumentsAVX2(p, p.pad(n))
		return
	}
	for i, z := range p.Z[:n] {
		rho, zeta := p.Rho[i], p.Zeta[i]
		s := (1 - rho) * (1 + rho)
		p.overS[i] = 1 / s
		p.overRootZeta[i] = 1 / math.Sqrt(zeta)
		p.u[i] = rho + z*p.overRootZeta[i]
		q2 := s + p.u[i]*p.u[i]
		p.overQ2[i] = 1 / q2
		p.X[i] = zeta * p.overS[i] * math.Sqrt(q2)
		p.LogProb[i] = math.Sqrt(s) * p.overRootZeta[i] * p.overQ2[i] / math.Pi
	}
}

// pad fills the last register with harmless values, and returns the length with them.
func (p *NIGPass) pad(n int) int {
	for ; n%lanes != 0; n++ {
		p.Z[n], p.Rho[n], p.Zeta[n] = 0, 0, 1
	}
	return n
}

// Finish sets the results for the first n shocks.
func (p *NIGPass) Finish(n int) {
	Log(p.LogProb[:], p.LogProb[:n])
	if vector {
		nigFinishAVX2(p, p.pad(n))
		return
	}
	for i, z := range p.Z[:n] {
		rho, zeta, u, overS := p.Rho[i], p.Zeta[i], p.u[i], p.overS[i]
		e := zeta * overS
		t := p.X[i] * p.Ratio[i]
		g := (2 + t) * p.overQ2[i]
		// The chain rule goes through du and ds, the log density's partial derivatives in u and in s.
		du := e*rho - g*u
		ds := (0.5+t-e*rho*u)*overS - 0.5*g
		p.LogProb[i] += p.Bessel[i] + zeta + (e*rho*u - p.X[i])
		p.DZ[i] = du * p.overRootZeta[i]
		p.DRho[i] = du + e*u - 2*rho*ds
		p.DZeta[i] = 1 + (e*rho*u-0.5-t-0.5*z*p.DZ[i])*p.overRootZeta[i]*p.overRootZeta[i]
	}
}
