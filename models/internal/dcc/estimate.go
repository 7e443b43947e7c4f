package dcc

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/fitting"
)

// Spec says which parameters are estimated, and how.
type Spec struct {
	// Constant holds a, b and g at zero. Asymmetric frees g, and FreeShape the Student shape.
	Constant, Asymmetric, FreeShape bool
	// Covariance is that of Filter.
	Covariance bool
	// Composite sums the likelihoods of pairs of assets, in O(n) a bar instead of O(n³).
	Composite bool
	// Nonlinear takes for Q̄ the nonlinear shrinkage of the covariance of z, scaled to a unit diagonal.
	Nonlinear bool
}

// MostForJoint is the most assets that get the joint likelihood by default. With more it
// is slow, and its estimate of a is biased toward zero.
const MostForJoint = 30

// mostPersistence keeps the intercept positive definite.
const mostPersistence = 0.9999

// search is a likelihood as a function of its free parameters. The rest are those of base.
type search struct {
	*Likelihood
	base   Params
	free   []int
	scores [][]float64
	// scored is where the scores were last computed.
	scored []float64
}

func (l *Likelihood) newSearch(base Params) *search {
	s := &search{Likelihood: l, base: base, scores: linalg.Columns(ParamCount, l.targets.bars())}
	if l.dynamic() {
		s.free = append(s.free, slotA, slotB)
		if l.spec.Asymmetric {
			s.free = append(s.free, slotG)
		}
	}
	if l.spec.FreeShape {
		s.free = append(s.free, slotTail)
	}
	return s
}

// dynamic is false also for a single asset's correlation, which nothing can move.
func (l *Likelihood) dynamic() bool {
	return !l.spec.Constant && (l.spec.Covariance || l.targets.all.SymmetricDim() > 1)
}

// pick returns the free ones of four values, in the order of the slots.
func (s *search) pick(values ...float64) []float64 {
	x := make([]float64, len(s.free))
	for k, slot := range s.free {
		x[k] = values[slot]
	}
	return x
}

func (s *search) point(p Params) []float64 { return s.pick(p.A, p.B, p.G, 1/p.Shape) }

func (s *search) params(x []float64) Params {
	values := s.base.Values()
	for k, slot := range s.free {
		values[slot] = x[k]
		if slot == slotTail {
			values[slot] = 1 / x[k]
		}
	}
	return Params{values[slotA], values[slotB], values[slotG], values[slotTail]}
}

func (s *search) logLik(x, gradient []float64) float64 {
	if gradient == nil {
		return s.At(s.params(x))
	}
	logLik := s.evaluate(s.params(x), s.scores)
	s.scored = append(s.scored[:0], x...)
	for k, slot := range s.free {
		gradient[k] = kernel.Sum(s.scores[slot])
	}
	return logLik
}

func (s *search) problem() mle.Problem {
	weights := s.pick(1, 1, s.asymmetryWeight(), 0)
	return mle.Problem{
		LogLik: s.logLik,
		Scores: func(x []float64) (scores [][]float64) {
			if !slices.Equal(x, s.scored) {
				s.logLik(x, make([]float64, len(x)))
			}
			for _, slot := range s.free {
				scores = append(scores, s.scores[slot])
			}
			return scores
		},
		Lower:       s.pick(0, 0, 0, 1/elliptic.MostShape),
		Upper:       s.pick(1, 1, 1, 1/elliptic.LeastShape),
		Constraints: 1,
		Slack: func(x, slack, jacobian []float64) {
			slack[0] = mostPersistence - kernel.Dot(weights, x)
			kernel.Axpy(-1, weights, jacobian)
		},
	}
}

func (l *Likelihood) asymmetryWeight() float64 {
	if !l.spec.Asymmetric {
		return 0
	}
	return l.targets.asymmetryWeight()
}

// Level returns the long-run correlations: Q̄ scaled to a unit diagonal.
func (l *Likelihood) Level() *mat.SymDense { return linalg.Correlation(l.targets.all) }

// Persistence is a + b + δg, which is below one for a stationary process.
func (l *Likelihood) Persistence(p Params) float64 { return p.A + p.B + l.asymmetryWeight()*p.G }

// Estimate maximises the likelihood from the given parameters. If their a is zero it chooses its own
// starts, since the likelihood can have a maximum at a short and at a long memory.
func (l *Likelihood) Estimate(ctx context.Context, from Params) (Params, models.Status, error) {
	s := l.newSearch(from)
	if len(s.free) == 0 {
		return from, models.Status{Converged: true}, nil
	}
	starts := [][]float64{s.point(from)}
	if l.dynamic() && from.A == 0 {
		starts = s.starts()
	}
	result, err := mle.Best(ctx, s.problem(), starts, mle.Options{Tolerance: 1e-6})
	if err != nil {
		return Params{}, models.Status{}, err
	}
	return s.params(result.X), fitting.Status(result), nil
}

// starts returns points of several persistences, the likeliest first, or only that one if the data clearly
// prefer it to no dynamics at all.
func (s *search) starts() (points [][]float64) {
	const decisive = 15 // in log-likelihood
	candidates := []Params{
		{A: 0.003, B: 0.992}, {A: 0.01, B: 0.96}, {A: 0.04, B: 0.94}, {A: 0.02, B: 0.8}, {A: 0.03, B: 0.2},
	}
	best := math.Inf(-1)
	for k, p := range candidates {
		p.Shape = s.base.Shape
		points = append(points, s.point(p))
		if logLik := s.At(p); logLik > best {
			best = logLik
			points[0], points[k] = points[k], points[0]
		}
	}
	if best > s.At(Params{Shape: s.base.Shape})+decisive {
		return points[:1]
	}
	return points
}

// Coefficients lists the free parameters. Their standard errors take z as given, and a composite
// likelihood has only robust ones.
func (l *Likelihood) Coefficients(p Params) []models.Coefficient {
	s := l.newSearch(p)
	covariance := s.problem().Covariance(s.point(p), mle.DefaultLags(len(s.scores[0])))
	list := make([]models.Coefficient, len(s.free))
	for k, slot := range s.free {
		c := models.Coefficient{Name: [...]string{"a", "b", "g", "shape"}[slot], Value: p.Values()[slot]}
		c.StdErr, c.RobustStdErr = covariance.StdErr(k)
		if slot == slotTail {
			// The delta method, from 1/ν to ν.
			c.StdErr = c.StdErr * p.Shape * p.Shape
			c.RobustStdErr = c.RobustStdErr * p.Shape * p.Shape
		}
		if l.pairs != nil {
			c.StdErr = math.NaN()
		}
		list[k] = c
	}
	return list
}
