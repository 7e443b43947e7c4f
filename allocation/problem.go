package allocation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// problem is the state of one call.
type problem struct {
	*market
	ctx    context.Context
	limits *limits
	// given holds the limits and charges that are not linear.
	given Constraints
	// target is the target return, until it has become a row of the limits.
	target *float64
	// benchmark holds the tracked weights, and entropy that of the pooled probabilities.
	benchmark []float64
	entropy   *float64
	// inSearch is whether this is a node of a search, whose failure needs no explaining.
	inSearch bool
	// region is set by enter.
	region *polytope
	// neighbour holds the weights that solved a similar problem, or is nil.
	neighbour []float64
	report    solve.Report
	warnings  []string
}

func newProblem(ctx context.Context, in Inputs, o Objective, c Constraints) (*problem, error) {
	if err := cmp.Or(Validate(o, c, in.Beliefs), ctx.Err()); err != nil {
		return nil, err
	}
	if len(in.Probabilities) > 0 {
		in.Moments = nil
		if err := (mix{o, o.profile(), c, in.Beliefs}).checkProbabilities(); err != nil {
			return nil, err
		}
	}
	m, err := newMarket(in, o)
	if err != nil {
		return nil, err
	}
	l, err := c.resolve(m.Assets, m.Holdings)
	if err != nil {
		return nil, err
	}
	p := &problem{market: m, ctx: ctx, limits: l, given: c, target: c.TargetReturn}
	p.warn(l.warnings...)
	if err := p.complete(in, o.profile()); err != nil {
		return nil, err
	}
	usesScenarios := !in.hasCovariance() || c.NeedsScenarios() || o.NeedsScenarios(in.Moments != nil)
	if usesScenarios && p.fewScenarios() {
		p.warn(p.countsAdvice())
	}
	return p, nil
}

// complete applies the beliefs, and checks that the inputs have what the limits need.
func (p *problem) complete(in Inputs, own profile) (err error) {
	if !p.hasScenarios() && (p.given.NeedsScenarios() || in.Beliefs.NeedsScenarios()) {
		return errors.New("the risk limits or the pooled views need scenarios, and none were given")
	}
	if err := p.believe(len(in.Mean) > 0, in.hasCovariance()); err != nil {
		return err
	}
	if len(p.Mean) == 0 && (own.rewarded || own.target != nil || p.target != nil) {
		_, err := p.excess()
		return err
	}
	if p.given.Track.isSet() {
		p.benchmark, err = p.given.Track.weights(p.Assets)
		if err != nil {
			return err
		}
	}
	general := !p.isPolyhedral(own) || !p.hasSolverFor(own.measure) || own.periods > 1 || own.name == "mean-risk"
	if general && p.Covariance != nil {
		return p.checkCovariance()
	}
	return nil
}

func (p *problem) warn(texts ...string) {
	for _, text := range texts {
		if !slices.Contains(p.warnings, text) {
			p.warnings = append(slices.Clip(p.warnings), text)
		}
	}
}

func (p *problem) fewScenarios() bool { return p.hasScenarios() && p.Scenarios.Count <= p.n && p.n > 1 }

func (p *problem) countsAdvice() string {
	return fmt.Sprintf("%s are too few to measure the risk of %s; use more, or a shrinkage estimator",
		counted(p.Scenarios.Count, "scenario"), counted(p.n, "asset"))
}

// refuseConstant names an asset without risk, which an objective built on risk would hold alone.
func (p *problem) refuseConstant() error {
	return p.refuseUntrackedConstant(nil)
}

// refuseUntrackedConstant is refuseConstant, but under the tracking error it allows a riskless asset of the benchmark.
func (p *problem) refuseUntrackedConstant(m risk.Measure) error {
	for i, asset := range p.Assets {
		if p.volatility[i] != 0 {
			continue
		}
		if !is[risk.TrackingError](m) || !slices.Contains(p.given.Track.names(), asset) {
			return fmt.Errorf("the returns of %s are constant, so it has no risk to weigh; leave it out, or allow "+
				"cash instead", asset)
		}
	}
	p.warnOfRiskless()
	return nil
}

// inverseVolatilities returns weights in proportion to a power of 1/volatility. An asset without
// risk counts as the least volatile of the others.
func (p *problem) inverseVolatilities(power float64) []float64 {
	weights := make([]float64, p.n)
	least := 1e3 * p.size(weights) // the size of no holdings is a thousandth of the least positive volatility
	for i, volatility := range p.volatility {
		weights[i] = math.Pow(least/max(volatility, least), power)
	}
	floats.Scale(1/kernel.Sum(weights), weights)
	return weights
}

// enter lays out the region and returns its point nearest to weights that are positive and sum to 1.
func (p *problem) enter(guess []float64) ([]float64, error) {
	guess = p.spend(guess)
	x, err := p.layOut(guess)
	if err != nil {
		return nil, err
	}
	err = p.approach(guess, x)
	return x, err
}

// spend returns weights that sum to 1 scaled to the budget, if that is positive.
func (p *problem) spend(shares []float64) []float64 {
	weights := slices.Clone(shares)
	if budget := p.limits.budget.Upper; budget > 0 {
		floats.Scale(budget, weights)
	}
	return weights
}

// layOut sets the region, and returns a point of it that keeps as many of the weights as is easy.
func (p *problem) layOut(guess []float64) ([]float64, error) {
	region, x, err := p.limits.enter(guess)
	if err != nil {
		return nil, err
	}
	p.region = region
	p.warn(p.limits.warnings...)
	return x, nil
}

// approach moves x, a point of the region, to the one nearest to the guess.
func (p *problem) approach(guess, x []float64) error {
	if floats.Distance(p.region.weights(x), guess, 1) < 1e-12 {
		return nil
	}
	nearest := distance{centre: guess, curvature: make([]float64, p.n)}
	size := p.size(guess)
	for i, volatility := range p.volatility {
		nearest.curvature[i] = max(volatility, size)
	}
	defer func(report solve.Report) { p.report = report }(p.report)
	return p.minimizeDistance(nearest, solve.Affine{}, x)
}

// highest returns a point of the region at which f is largest, starting from x.
func (p *problem) highest(f solve.Affine, x []float64) ([]float64, error) {
	best := slices.Clone(x)
	cost := floats.ScaleTo(make([]float64, len(x)), -1, f.Slopes)
	err := p.region.MinimizeLinear(cost, best)
	return best, err
}

// minimize moves x to a minimum of a smooth function of the pieces.
func (p *problem) minimize(f solve.Function, x []float64) error {
	report, err := p.region.Minimize(p.ctx, f, x)
	p.record(report)
	return err
}

func (p *problem) record(report solve.Report) {
	p.report = solve.Report{Iterations: p.report.Iterations + report.Iterations, Residual: report.Residual}
}

// finish returns the tidy weights of a solution.
func (p *problem) finish(weights []float64) ([]float64, error) {
	for i, w := range weights {
		bounds := p.limits.bounds[i]
		runsUp := w > unlimited/100 && bounds.Upper > unlimited
		runsDown := w < -unlimited/100 && bounds.Lower < -unlimited
		if runsUp || runsDown {
			return nil, fmt.Errorf("%w: the weight of %s grows without end; set bounds or a gross limit",
				ErrNoOptimum, p.Assets[i])
		}
	}
	weights, err := p.region.tidy(weights)
	if err != nil {
		return nil, err
	}
	// A lone holding is the budget itself, not a rounding error away.
	i := floats.MaxIdx(weights)
	alone := gross(weights) == weights[i]
	if alone && math.Abs(weights[i]-p.limits.budget.Upper) < 1e-12 {
		weights[i] = min(p.limits.budget.Upper, p.limits.bounds[i].Upper)
	}
	return weights, nil
}

// blend moves x a share of the way to y.
func blend(x, y []float64, share float64) {
	for j := range x {
		x[j] += share * (y[j] - x[j])
	}
}
