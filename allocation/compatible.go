package allocation

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/risk"
)

// Validate reports a bad value, a mix that cannot work, or an option that could have no effect. It needs no data,
// and Solve calls it.
func Validate(o Objective, c Constraints, b Beliefs) error {
	if o == nil {
		return errors.New("the objective is missing")
	}
	if err := pointers.Check("objective", o); err != nil {
		return err
	}
	if err := cmp.Or(o.Validate(), c.validateBeyondLinear(), b.Validate()); err != nil {
		return err
	}
	m := mix{o, o.profile(), c, b}
	if err := cmp.Or(m.checkTracking(), m.checkPenalties(), m.checkPositions(), m.checkBeliefs()); err != nil {
		return err
	}
	if b.Pooling.isSet() {
		return m.checkProbabilities()
	}
	return nil
}

// mix is a problem without its data.
type mix struct {
	objective Objective
	profile
	Constraints
	Beliefs
}

// measures lists the objective's and the limited ones.
func (m mix) measures() (all []risk.Measure) {
	if m.measure != nil {
		all = append(all, m.measure)
	}
	for _, limit := range m.RiskLimits {
		all = append(all, limit.Measure)
	}
	return all
}

func (m mix) hasTarget() bool { return m.target != nil || m.TargetReturn != nil }

func (m mix) checkTracking() error {
	tracked := slices.ContainsFunc(m.measures(), is[risk.TrackingError])
	switch {
	case tracked && !m.Track.isSet():
		return errors.New("tracking-error needs track: an index column or a mix of the assets")
	case !tracked && len(m.Track.Mix) > 0:
		return errors.New("track has no effect unless tracking-error is the risk or has a risk limit")
	case is[risk.TrackingError](m.measure) && (m.family == parity || m.family == byFormula):
		return fmt.Errorf("%s cannot share out tracking-error; put it in the risk limits instead", m.name)
	case is[risk.RobustCVaR](m.measure) && m.name == "nco":
		return errors.New("nco would measure robust-cvar on clusters and not on assets; put it in the risk limits " +
			"instead")
	}
	return nil
}

func (m mix) checkPenalties() error {
	if m.L2Penalty > 0 && (m.family == ratio || m.family == parity || m.family == byFormula) {
		return fmt.Errorf("l2_penalty does not grow in proportion to the weights, so %s cannot take it; use "+
			"max_norm", m.name)
	}
	switch {
	case m.ShortCost == 0:
	case m.family == parity:
		return errors.New("short_bps has no effect on risk-parity, which holds only long positions")
	case !m.allowsShorts():
		return errors.New("short_bps has no effect unless bounds or asset_bounds allow a negative weight")
	}
	return nil
}

func (m mix) checkPositions() error {
	discrete := m.MaxAssets > 0 || m.MinPosition > 0
	switch {
	case !discrete && m.MaxNodes > 0:
		return errors.New("max_nodes has no effect without max_assets or min_position")
	case discrete && (m.family == parity || m.family == byFormula):
		return fmt.Errorf("%s weighs every asset, so it cannot take max_assets or min_position; select the assets "+
			"first", m.name)
	case discrete && m.periods > 1:
		return errors.New("a plan of several periods cannot take max_assets or min_position")
	}
	return nil
}

func (m mix) checkBeliefs() error {
	if m.Uncertainty.Set != "" {
		if m.family == lawUtility {
			return fmt.Errorf("%s cannot take mean_uncertainty; use mean-variance or mean-risk", m.name)
		}
		if (!m.rewarded || m.family == byFormula) && !m.hasTarget() {
			return fmt.Errorf("mean_uncertainty has no effect on %s without a target_return", m.name)
		}
	}
	if m.BlackLitterman.PosteriorCovariance {
		for _, measure := range m.measures() {
			if !onCovariance(measure) {
				return fmt.Errorf("posterior_covariance changes no scenario, so it cannot serve %v; use variance or "+
					"volatility", measure)
			}
		}
		if m.objective.NeedsScenarios(false) {
			return fmt.Errorf("posterior_covariance changes no scenario, so it cannot serve %s; use mean-variance",
				m.name)
		}
		return nil
	}
	if m.movesMeans() && !m.rewarded && !m.hasTarget() && !slices.ContainsFunc(m.measures(), dependsOnMean) {
		return fmt.Errorf("%s looks only at the spread of the returns here, so means, market_weights and views "+
			"could have no effect; add a target_return, or choose an objective with a reward", m.name)
	}
	return nil
}

// dependsOnMean reports whether adding a constant to the returns may change a measure.
func dependsOnMean(measure risk.Measure) bool {
	switch m := pointers.Value(measure).(type) {
	case risk.Variance, risk.Volatility, risk.TrackingError, risk.MAD, risk.Gini:
		return false
	case risk.LPM:
		return m.Fixed
	}
	return true
}

// checkProbabilities refuses what knows only equally likely scenarios.
func (m mix) checkProbabilities() error {
	for _, measure := range m.measures() {
		if _, weighted := measure.(risk.Weighted); !weighted {
			return fmt.Errorf("%v needs equally likely scenarios, so it cannot take probabilities or pooled views",
				measure)
		}
	}
	if m.name == "cara" && m.objective.NeedsScenarios(false) {
		return errors.New("cara takes probabilities or pooled views only with moments = 2; crra takes them too")
	}
	return nil
}
