package allocation

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
)

// CARA maximises expected utility of constant absolute risk aversion η, expanded about the mean m:
//
//	U = −exp(−ηm)·P,  P = 1 + η²m₂/2 − η³m₃/6 + η⁴m₄/24,
//
// where mₖ is the portfolio's kth central moment. Result.Value is U, and the certainty equivalent
// is −log(−U)/η. The expansion is that of Ghalanos, Rossi and Urga (2015). Trading costs are taken from the mean.
//
// The exact utility is concave; an expansion need not be. With two or four moments, the certainty
// equivalent is concave wherever P ≤ 5/3, and the status is Optimal if every portfolio that could
// do better lies there. Otherwise, and with three moments, the best of several local optima is
// returned as LocallyOptimal.
type CARA struct {
	// Aversion is η. It is positive.
	Aversion float64
	// Moments is 2, 3 or 4. Zero means 4.
	Moments int
	// Exact maximises the mean of −exp(−ηr) over the scenarios, with no expansion.
	Exact bool
}

var _ Objective = CARA{}

// NeedsScenarios implements Objective.
func (o CARA) NeedsScenarios(closedForm bool) bool { return o.Exact || o.Moments != 2 && !closedForm }

// Validate implements Objective.
func (o CARA) Validate() error {
	switch {
	case o.Exact && o.Moments != 0:
		return errors.New("exact CARA utility has no expansion; leave out the number of moments")
	case o.Moments != 0 && (o.Moments < 2 || o.Moments > 4):
		return fmt.Errorf("CARA utility is expanded to 2, 3 or 4 moments, not %d", o.Moments)
	}
	return validateAversion(o.Aversion)
}

func (o CARA) solve(p *problem) (Result, error) {
	if o.Exact {
		p.Mean = p.centres
	}
	premium, err := o.premium(p.market)
	if err != nil {
		return Result{}, err
	}
	excess, err := p.excess()
	if err != nil {
		return Result{}, err
	}
	f, x, err := p.enterUtility(premium, excess)
	if err != nil {
		return Result{}, err
	}
	result := Result{Status: Optimal}
	if err := o.descend(p, f, x); err != nil {
		return Result{}, err
	}
	if !o.Exact {
		result.Status, err = o.searchWider(p, f, x)
		if err != nil {
			return Result{}, err
		}
	}
	result.Weights, err = p.finish(p.region.weights(x))
	if err != nil {
		return Result{}, err
	}
	described := o.describe(p, premium, result.Weights)
	described.Status = result.Status
	return described, nil
}

// descend finds a local optimum. A three-moment P can reach 0, where the expansion means nothing.
func (o CARA) descend(p *problem, f *onPieces, x []float64) error {
	solved := false
	if p.many() {
		solved = o.descendByVariance(p, f, x)
	}
	var err error
	if !solved {
		err = p.minimize(f, x)
	}
	if o.Moments != 3 || p.ctx.Err() != nil {
		return err
	}
	charge, _ := f.f.Value(p.region.weights(x))
	if !finite.Is(charge) || o.Aversion*charge < math.Log(1e-3) {
		return fmt.Errorf("%w: at a risk aversion of %v the three-moment expansion turns utility positive; use four "+
			"moments or the exact utility", ErrNoOptimum, o.Aversion)
	}
	return err
}

// searchWider proves that the local optimum x is global, or else moves it to the best that can be
// reached from points on the way to the portfolio of highest mean.
func (o CARA) searchWider(p *problem, f *onPieces, x []float64) (Status, error) {
	const concaveBelow = 5.0 / 3
	richest := slices.Clone(x)
	if err := p.region.MinimizeLinear(f.plus.Slopes, richest); err != nil {
		return "", err
	}
	// A better portfolio has a premium, log(P)/η, of at most this one's plus the mean that it gains.
	best, size := f.Value(x)
	if o.Moments != 3 && o.Aversion*(best-f.plus.At(richest)) <= math.Log(concaveBelow) {
		return Optimal, nil
	}
	if gross(richest) >= unlimited {
		p.warn("without limits on short sales the expanded utility has no global optimum, so a local one was taken")
		return LocallyOptimal, nil
	}
	first := slices.Clone(x)
	residual := p.report.Residual
	for _, share := range []float64{1, 0.5, 0.25} {
		other := slices.Clone(first)
		blend(other, richest, share)
		if err := o.descend(p, f, other); err != nil {
			return "", err
		}
		value, _ := f.Value(other)
		if value < best-1e-12*size {
			best = value
			residual = p.report.Residual
			copy(x, other)
		}
	}
	p.report.Residual = residual
	return LocallyOptimal, nil
}

// premium returns the function log(P)/η, by which the certainty equivalent falls short of the mean.
func (o CARA) premium(m *market) (solve.Function, error) {
	fourth := 1.0
	if o.Moments == 3 {
		fourth = 0
	}
	losses := &solve.Losses{Count: m.Scenarios.Count, Returns: m.Scenarios.Returns, Shift: m.centres}
	switch {
	case o.Exact:
		return newExactPremium(m, losses, o.Aversion), nil
	case o.Moments == 2:
		form, err := newQuadraticForm(m)
		return &logPremium{bracket: variancePremium{form, o.Aversion}, aversion: o.Aversion}, err
	case m.Moments != nil:
		bracket := &closedFormBracket{m, o.Aversion, fourth, newMomentGradients(m.n)}
		return &logPremium{bracket: bracket, aversion: o.Aversion}, nil
	}
	return &logPremium{bracket: newScenarioBracket(m, losses, o.Aversion, fourth), aversion: o.Aversion}, nil
}
