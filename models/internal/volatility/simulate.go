package volatility

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models"
)

// mostSigma caps a simulated sigma, as a multiple of the larger of the next one and the sample's. It
// binds only where heavy tails make a recursion explode, as they can in EGARCH.
const mostSigma = 100

// Simulate starts paths after the last bar seen.
func (s *State) Simulate(paths int) models.Simulator {
	mean, sigma := s.Next()
	capped := *s.Process
	capped.most = min(s.most, s.levelOf(mostSigma*max(sigma, s.scale)))
	if s.Lags() == 1 && s.Kind.quadratic() && s.InMean == 0 && s.next == s.usual {
		return &firstOrder{
			expectation: expectation{s},
			step: kernel.GARCH{
				Mean:  s.c.mu + s.usual.mean,
				AR:    entry(s.c.ar, 0),
				MA:    entry(s.c.ma, 0),
				Omega: s.c.omega + s.usual.level,
				Alpha: entry(s.c.alpha, 0),
				Gamma: entry(s.c.tilt, 0),
				Beta:  entry(s.c.beta, 0),
				Most:  capped.most,
			},
			drifts:    slices.Repeat([]float64{mean - s.c.mu - s.usual.mean}, paths),
			variances: slices.Repeat([]float64{sigma * sigma}, paths),
		}
	}
	g := &general{Process: &capped, next: s.next, usual: s.usual, work: make([]float64, paths)}
	g.expectation = expectation{s}
	g.bars = append(g.bars, newPath(paths))
	for t := s.Lags() - 1; t >= 0; t-- {
		bar := newPath(paths)
		for i, series := range bar.series() {
			kernel.Affine(series, 0, series, s.past.series()[i][t])
		}
		g.bars = append(g.bars, bar)
	}
	return g
}

// firstOrder simulates ARMA(1,1) with GARCH(1,1) or GJR(1,1), which is nearly all that studies draw.
type firstOrder struct {
	expectation
	step              kernel.GARCH
	drifts, variances []float64
}

func (s *firstOrder) Step(shocks, returns []float64) {
	s.step.Advance(returns, shocks, s.drifts, s.variances)
}

// general simulates any model. It is Process.stepVariance with kernels across the paths.
type general struct {
	expectation
	*Process
	// bars holds the bar being made and then each earlier one, with a value for each path.
	bars        []Path
	next, usual terms
	work        []float64
}

func (g *general) Step(shocks, returns []float64) {
	now, past := g.bars[0], g.bars[1:]
	g.stepLevels(now, past)
	kernel.Mul(now.Residual, now.Sigma, shocks)
	copy(now.Deviation, now.Residual)
	for j, ar := range g.c.ar {
		kernel.Axpy(ar, past[j].Deviation, now.Deviation)
	}
	for j, ma := range g.c.ma {
		kernel.Axpy(ma, past[j].Residual, now.Deviation)
	}
	kernel.Affine(returns, 1, now.Deviation, g.c.mu+g.next.mean)
	if g.InMean > 0 {
		raiseAll(g.work, now.Sigma, float64(g.InMean))
		kernel.Axpy(g.c.inMean, g.work, returns)
	}
	oldest := g.bars[len(past)]
	copy(past, g.bars)
	g.bars[0] = oldest
	g.next = g.usual
}

func (g *general) stepLevels(now Path, past []Path) {
	level := now.Level
	kernel.Affine(level, g.c.rho, past[0].Permanent, g.c.omega+g.next.level)
	if g.Kind == CSGARCH {
		kernel.AddProduct(level, g.c.phi, past[0].Residual, past[0].Residual)
		kernel.Axpy(-g.c.phi, past[0].Level, level)
		copy(now.Permanent, level)
		for j := range max(g.Alpha, g.Beta) {
			kernel.Axpy(-entry(g.c.alpha, j)-entry(g.c.beta, j), past[j].Permanent, level)
		}
	}
	for j, beta := range g.c.beta {
		kernel.Axpy(beta, past[j].Level, level)
	}
	for j := range g.c.alpha {
		g.addNews(level, j, past[j])
	}
	if !kernel.Within(level, g.least, g.most) {
		for i, value := range level {
			level[i] = min(max(value, g.least), g.most)
		}
	}
	if g.Kind == EGARCH {
		kernel.Affine(now.Sigma, 0.5, level, 0)
		kernel.Exp(now.Sigma, now.Sigma)
	} else {
		raiseAll(now.Sigma, level, 1/g.c.power)
	}
}

// addNews adds Process.news of each path, which only a free power makes slow enough to need kernels.
func (g *general) addNews(level []float64, j int, bar Path) {
	if g.power.n == 0 {
		for i, e := range bar.Residual {
			level[i] += g.news(j, e, bar.Sigma[i])
		}
		return
	}
	g.magnitudes(g.work, bar.Residual, bar.Sigma)
	kernel.Axpy(-entry(g.c.tilt, j), bar.Residual, g.work)
	raiseAll(g.work, g.work, g.c.power)
	kernel.Axpy(g.c.alpha[j], g.work, level)
}
