package allocation

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// MaxRatio maximises mean over risk, both of the return in excess of the risk-free one, with
// trading costs taken from the mean. Under Variance the risk is the standard deviation, so this is
// the Sharpe ratio. Result.Value is the ratio, or +Inf, with a warning, if the risk is not positive.
//
// If no feasible portfolio has a positive excess mean, or one has a negative risk, the one of least
// risk is returned and Result.Fallback says so. Where the limits leave the portfolio's size open,
// it is as large as they allow.
type MaxRatio struct {
	// Measure is Variance if nil.
	Measure risk.Measure
}

// MaxDiversification maximises Choueifaty and Coignard's diversification ratio, Σ wᵢσᵢ/√(w'Σw),
// which is Result.Value. Trading costs are taken from the numerator.
type MaxDiversification struct{}

var _, _ Objective = MaxRatio{}, MaxDiversification{}

// NeedsScenarios implements Objective.
func (o MaxRatio) NeedsScenarios(bool) bool { return !onCovariance(o.Measure) }

// Validate implements Objective.
func (o MaxRatio) Validate() error { return risk.Validate(orVariance(o.Measure)) }

func (o MaxRatio) solve(p *problem) (Result, error) {
	excess, err := p.excess()
	if err != nil {
		return Result{}, err
	}
	return p.maximizeRatio(o.Measure, excess, "mean excess return")
}

// NeedsScenarios implements Objective.
func (MaxDiversification) NeedsScenarios(bool) bool { return false }

// Validate implements Objective.
func (MaxDiversification) Validate() error { return nil }

// widestVolatilities is the greatest ratio of two volatilities at which the solver still resolves the
// weight of the more volatile asset.
const widestVolatilities = 1e9

func (MaxDiversification) solve(p *problem) (Result, error) {
	leastVolatile := floats.MinIdx(p.volatility)
	mostVolatile := floats.MaxIdx(p.volatility)
	if p.volatility[mostVolatile] > widestVolatilities*p.volatility[leastVolatile] {
		return Result{}, fmt.Errorf("%w: %s is over a billion times as volatile as %s, so rounding would decide "+
			"the weights; check its data and its forecast",
			ErrNotConverged, p.Assets[mostVolatile], p.Assets[leastVolatile])
	}
	return p.maximizeRatio(risk.Variance{}, p.volatility, "weighted volatility")
}

func (p *problem) maximizeRatio(m risk.Measure, rewards []float64, rewardName string) (Result, error) {
	model, err := p.newRiskModel(m, p.excessReturns())
	if err != nil {
		return Result{}, err
	}
	x, err := p.enterFor(m, p.inverseVolatilities(1))
	if err != nil {
		return Result{}, err
	}
	reward := p.region.net(rewards)
	rewarded, err := p.seekReward(reward, floats.Norm(rewards, math.Inf(1)), x)
	if err != nil {
		return Result{}, err
	}
	if p.limits.costly() {
		rewardName += " after costs"
	}
	var result Result
	if rewarded {
		result.Weights, err = p.bestRatio(model, reward, x)
	} else {
		result, err = p.fallBack(m, "no portfolio within the limits has a positive "+rewardName)
	}
	if errors.Is(err, errNegativeRisk) {
		result, err = p.fallBack(m, "some portfolio has a negative "+
			model.measure.String()+", which leaves the ratio without a maximum")
	}
	if err != nil {
		return Result{}, err
	}
	result.Risk = p.riskOf(model, result.Weights)
	mean := kernel.Dot(rewards, result.Weights)
	rooted := model.rooted(result.Risk)
	switch {
	case !p.riskless(model, rooted, result.Weights):
		result.Value = mean / rooted
	case mean > 0:
		result.Value = math.Inf(1)
		p.warn("the ratio is infinite: the chosen portfolio has no risk by " + model.measure.String())
	default:
		result.Value = 0
	}
	return result, nil
}

// seekReward moves x to a clearly positive reward, if there is one. Unit is the largest size of an
// asset's reward.
func (p *problem) seekReward(reward solve.Affine, unit float64, x []float64) (bool, error) {
	best, err := p.highest(reward, x)
	if err != nil {
		return false, err
	}
	now, most := reward.At(x), reward.At(best)
	rounding := max(1e-10*unit, 1e-14*p.size(p.region.weights(best)))
	if most <= rounding {
		return false, nil
	}
	if wanted := min(most, unit) / 2; now < wanted {
		blend(x, best, (wanted-now)/(most-now))
	}
	return true, nil
}

var errNegativeRisk = errors.New("some portfolio has a negative risk")

func (p *problem) bestRatio(model *riskModel, reward solve.Affine, x []float64) ([]float64, error) {
	start := slices.Clone(x)
	_, err := p.minimizeRisk(model, fraction{reward: &reward}, x)
	if errors.Is(err, ErrNotConverged) {
		// With a negative risk the quotient can fall without end as the reward vanishes.
		p.region.addRow(reward, Range{0, math.Inf(1)})
		least, failure := p.leastRisk(model, start)
		if failure != nil || p.riskOf(model, least) >= 0 {
			return nil, err
		}
		return nil, errNegativeRisk
	}
	if err != nil {
		return nil, err
	}
	weights := p.region.weights(x)
	if p.riskOf(model, weights) < -1e-9*p.size(weights) {
		return nil, errNegativeRisk
	}
	return p.finishQuotient(model, x)
}

func (p *problem) fallBack(m risk.Measure, reason string) (Result, error) {
	result, err := p.relax(MinRisk{Measure: m})
	result.Fallback = reason + ", so the portfolio of least risk was taken"
	return result, err
}

// finishQuotient is finish for an objective that may not depend on the portfolio's size.
func (p *problem) finishQuotient(model *riskModel, x []float64) ([]float64, error) {
	weights := p.region.weights(x)
	if model.scaleFree && (!p.limits.costly() || gross(p.Holdings) == 0) {
		enlarge(weights, 1e-12, p.limits.violation)
	}
	return p.finish(weights)
}
