package kernel

import "math"

// GARCH is one bar of an ARMA(1,1) mean with a GJR(1,1) variance, which is capped at Most. For a shock z,
// a drift d and a variance σ², with e = σz,
//
//	return  = Mean + d + e
//	next d  = AR (d + e) + MA e
//	next σ² = Omega + Alpha e² + Gamma min(e, 0)² + Beta σ²
type GARCH struct{ Mean, AR, MA, Omega, Alpha, Gamma, Beta, Most float64 }

// Advance turns each path's shock into its return, and moves on its drift (the ARMA part of its mean)
// and its variance. The other slices are at least as long as variances; returns may be shocks.
func (g *GARCH) Advance(returns, shocks, drifts, variances []float64) {
	n := len(variances)
	returns, shocks, drifts = returns[:n], shocks[:n], drifts[:n]
	done := 0
	if vector {
		done = whole(n)
		advanceAVX2(g, returns, shocks, drifts, variances[:done])
	}
	for i := done; i < n; i++ {
		variance := variances[i]
		e := math.Sqrt(variance) * shocks[i]
		deviation := drifts[i] + e
		loss := (e - math.Abs(e)) * 0.5 // min(e, 0) without a branch
		returns[i] = g.Mean + deviation
		drifts[i] = g.AR*deviation + g.MA*e
		variance = g.Omega + g.Alpha*e*e + g.Gamma*loss*loss + g.Beta*variance
		if variance > g.Most {
			variance = g.Most
		}
		variances[i] = variance
	}
}
