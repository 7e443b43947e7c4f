package volatility

import (
	"math"

	"github.com/ballast/ballast/models/internal/shock"
)

const (
	// rounding smooths the absolute value in Hentschel's family: |w| becomes √(rounding + w²).
	rounding = 1e-6
	// reach is how far sigma may stray from the sample's deviation, as a factor either way. Beyond it
	// a likelihood is undefined, and a forecast is held at the limit so that it stays finite.
	reach = 1e6
)

// Process is a model at given coefficients.
type Process struct {
	*Layout
	// Values holds the coefficients in the order of the layout.
	Values []float64
	// Weights holds, for each lagged shock, the expected share of the recursion's value that it
	// passes on. With the betas they sum to the persistence.
	Weights []float64

	c coefficients
	// least and most are the limits of reach, on the scale of the recursion.
	least, most float64
}

// coefficients are views of Values, named as in Layout. kappa is the E|z| of EGARCH.
type coefficients struct {
	mu, inMean, omega, power, rho, phi, kappa float64
	ar, ma, alpha, beta, tilt, shift          []float64
}

// bind refreshes the views after a change of Values.
func (p *Process) bind(scale float64) {
	v := p.Values
	power := 2.0
	if p.Kind == TGARCH || p.Kind == AVGARCH {
		power = 1
	}
	p.c = coefficients{
		mu:     p.mu.or(v, 0),
		inMean: p.inMean.or(v, 0),
		omega:  v[p.omega.at],
		power:  p.power.or(v, power),
		rho:    p.rho.or(v, 0),
		phi:    p.phi.or(v, 0),
		kappa:  v[p.auxiliary],
		ar:     p.ar.of(v),
		ma:     p.ma.of(v),
		alpha:  p.alpha.of(v),
		beta:   p.beta.of(v),
		tilt:   p.tilt.of(v),
		shift:  p.shift.of(v),
	}
	p.least = p.levelOf(scale / reach)
	p.most = p.levelOf(scale * reach)
}

// Shock returns the parameters of the law of the shocks.
func (p *Process) Shock() shock.Params { return p.shockParams(p.Values) }

// Path holds a model's series. Level is what the recursion runs on: σ², σ^δ or log σ².
type Path struct {
	// Deviation is the return less the part of its mean that is not ARMA.
	Deviation, Residual, Level, Sigma []float64
	// Permanent is the long-run component of CSGARCH.
	Permanent []float64
}

func newPath(n int) Path {
	flat := make([]float64, 5*n)
	return Path{flat[:n], flat[n : 2*n], flat[2*n : 3*n], flat[3*n : 4*n], flat[4*n:]}
}

func (h *Path) series() [5][]float64 {
	return [...][]float64{h.Deviation, h.Residual, h.Level, h.Sigma, h.Permanent}
}

// copyBars copies n bars from a place in another path to a place in this one.
func (h *Path) copyBars(to int, source *Path, from, n int) {
	sources := source.series()
	for i, series := range h.series() {
		copy(series[to:to+n], sources[i][from:])
	}
}

func (p *Process) levelOf(sigma float64) float64 {
	if p.Kind == EGARCH {
		return 2 * math.Log(sigma)
	}
	return raise(sigma, p.c.power)
}

func (p *Process) sigmaOf(level float64) float64 {
	switch {
	case p.Kind == EGARCH:
		return math.Exp(level / 2)
	case p.c.power == 2:
		return math.Sqrt(level)
	}
	return raise(level, 1/p.c.power)
}

// raise is math.Pow for a base that is not negative, several times faster.
func raise(base, power float64) float64 {
	switch power {
	case 1:
		return base
	case 2:
		return base * base
	}
	return math.Exp(power * math.Log(base))
}

// entry returns a lag's coefficient, or 0 if the model has no such coefficients.
func entry(values []float64, j int) float64 {
	if j < len(values) {
		return values[j]
	}
	return 0
}

// news is what the residual e of a bar with the given sigma adds to the level j+1 bars later.
func (p *Process) news(j int, e, sigma float64) float64 {
	alpha := p.c.alpha[j]
	tilt := entry(p.c.tilt, j)
	switch p.Kind {
	case GARCH, IGARCH, CSGARCH:
		return alpha * e * e
	case GJR:
		loss := min(e, 0)
		return alpha*e*e + tilt*loss*loss
	case EGARCH:
		return (alpha*e+tilt*math.Abs(e))/sigma - tilt*p.c.kappa
	case APARCH:
		return alpha * raise(math.Abs(e)-tilt*e, p.c.power)
	}
	u := e - entry(p.c.shift, j)*sigma
	square := rounding*sigma*sigma + u*u
	if len(p.c.tilt) == 0 {
		return alpha * raise(square, p.c.power/2)
	}
	return alpha * (math.Sqrt(square) - tilt*u)
}

// stepVariance sets the level and sigma of bar t from the bars before it and the regressors' term.
// It reports false if it had to hold them within reach.
func (p *Process) stepVariance(h *Path, t int, external float64) bool {
	level := p.c.omega + external
	if p.Kind == CSGARCH {
		e := h.Residual[t-1]
		permanent := level + p.c.rho*h.Permanent[t-1] + p.c.phi*(e*e-h.Level[t-1])
		level = p.transitory(h, t, permanent)
	}
	for j, beta := range p.c.beta {
		level += beta * h.Level[t-1-j]
	}
	for j := len(p.c.alpha) - 1; j >= 0; j-- {
		level += p.news(j, h.Residual[t-1-j], h.Sigma[t-1-j])
	}
	return p.setLevel(h, t, level)
}

// transitory stores the permanent component and returns its part in the variance of bar t.
func (p *Process) transitory(h *Path, t int, permanent float64) float64 {
	h.Permanent[t] = permanent
	for j, alpha := range p.c.alpha {
		permanent -= alpha * h.Permanent[t-1-j]
	}
	for j, beta := range p.c.beta {
		permanent -= beta * h.Permanent[t-1-j]
	}
	return permanent
}

// setLevel sets the level and sigma of bar t, held within reach, and reports whether they lay within it.
func (p *Process) setLevel(h *Path, t int, level float64) bool {
	within := level >= p.least && level <= p.most
	if !within {
		if level < p.least {
			level = p.least
		} else {
			level = p.most
		}
	}
	h.Level[t] = level
	h.Sigma[t] = p.sigmaOf(level)
	return within
}

// center is the part of the mean that is not ARMA.
func (p *Process) center(sigma, external float64) float64 {
	if p.InMean == 2 {
		sigma *= sigma
	}
	return p.c.mu + external + p.c.inMean*sigma
}

// arma is the part of the mean of bar t that comes from the bars before it.
func (p *Process) arma(h *Path, t int) float64 {
	sum := 0.0
	for j, ar := range p.c.ar {
		sum += ar * h.Deviation[t-1-j]
	}
	for j, ma := range p.c.ma[:min(t, len(p.c.ma))] {
		sum += ma * h.Residual[t-1-j]
	}
	return sum
}

// Persistence is the share of the recursion's level that is expected to last one more bar. For
// CSGARCH it is that of the permanent component.
func (p *Process) Persistence() float64 {
	switch p.Kind {
	case IGARCH:
		return 1
	case CSGARCH:
		return p.c.rho
	}
	return p.ShortRun()
}

// ShortRun is Persistence, or for CSGARCH that of the transitory component.
func (p *Process) ShortRun() float64 { return sum(p.Weights) + sum(p.c.beta) }

// Stationary reports whether the persistence is short of its limit.
func (p *Process) Stationary() bool { return math.Abs(p.Persistence()) < 1-10*(1-almostOne) }

func sum(values []float64) float64 {
	total := 0.0
	for _, value := range values {
		total += value
	}
	return total
}
