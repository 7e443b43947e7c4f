package strategy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/signals"
)

// beliefOptions are the keys that change a model's forecast.
type beliefOptions struct {
	// Means is a formula, a table, or a list of tables. MarketWeights is a formula or a table.
	Means, MarketWeights       *settings.Value
	MeanUncertainty            *string
	MarketAversion, Tau        *float64
	Views                      []viewOptions
	PosteriorCovariance        *bool
	MeanViews, VolatilityViews []rangeViewOptions
	CVaRViews                  []cvarViewOptions `toml:"cvar_views"`
	RankViews                  [][]string
}

type viewOptions struct {
	Coefficients map[string]float64
	// Mean is a number or a formula.
	Mean       *settings.Value
	Confidence *float64
}

type rangeViewOptions struct {
	Coefficients map[string]float64
	Bounds       *interval
}

type cvarViewOptions struct {
	Coefficients   map[string]float64
	AtLeast, Level *float64
}

// believe applies the keys one at a time, so as to blame the first that is wrong.
func (o beliefOptions) believe(s *Optimize, setup Setup) error {
	b := &s.Beliefs.BlackLitterman
	pooling := &s.Beliefs.Pooling
	b.PosteriorCovariance = *cmp.Or(o.PosteriorCovariance, new(false))
	for _, step := range []limitStep{
		{"means", func() error { return o.addMeans(s, setup) }},
		{"mean_uncertainty", func() error { return o.addUncertainty(s) }},
		{"market_weights", func() error { return o.addMarketWeights(s, setup) }},
		{"market_aversion", func() error { return setPositive(&b.MarketAversion, o.MarketAversion) }},
		{"views", func() error { return o.addViews(s, setup) }},
		{"tau", func() error { return setPositive(&b.Tau, o.Tau) }},
		{"mean_views", func() error { return addRangeViews(&pooling.Means, o.MeanViews) }},
		{"volatility_views", func() error { return addRangeViews(&pooling.Volatilities, o.VolatilityViews) }},
		{"cvar_views", func() error { return o.addCVaRViews(pooling) }},
		{"rank_views", func() error { pooling.Ranks = o.RankViews; return nil }},
	} {
		err := step.apply()
		if err == nil {
			err = setup.checkAssets(s.Beliefs.Names()...)
		}
		if err == nil {
			err = allocation.Beliefs{Pooling: *pooling}.Validate()
		}
		if err != nil {
			return settings.Blame(step.key, err)
		}
	}
	return nil
}

// meanTables returns the means of each period, if they are given as numbers.
func (o beliefOptions) meanTables() (tables []map[string]float64, err error) {
	switch {
	case o.Means == nil:
	case o.Means.Kind == settings.List:
		err = o.Means.Decode(&tables)
	case o.Means.Kind == settings.Table:
		tables = make([]map[string]float64, 1)
		err = o.Means.Decode(&tables[0])
	}
	return tables, err
}

func (o beliefOptions) addMeans(s *Optimize, setup Setup) error {
	tables, err := o.meanTables()
	if err != nil || o.Means == nil {
		return err
	}
	if len(tables) == 0 {
		s.Means, err = setup.formula(o.Means.String())
		if err != nil {
			return err
		}
		return s.checkMeans()
	}
	_, plans := s.Objective.(allocation.MultiPeriod)
	if len(tables) > 1 && !plans {
		return errors.New("a list gives the means of several periods, which only mean-variance plans, with periods")
	}
	for _, table := range tables {
		if err := setup.checkAssets(slices.Sorted(maps.Keys(table))...); err != nil {
			return err
		}
		for _, asset := range setup.Assets {
			if _, found := table[asset]; !found && asset != s.Constraints.Track.Index {
				return fmt.Errorf("%s has no mean; give it one, or leave it out of the strategy's assets", asset)
			}
		}
	}
	s.Beliefs.Means = tables[0]
	return nil
}

func (o beliefOptions) addUncertainty(s *Optimize) (err error) {
	if o.MeanUncertainty != nil {
		s.Beliefs.Uncertainty, err = allocation.ParseUncertainty(*o.MeanUncertainty)
	}
	return err
}

func (o beliefOptions) addMarketWeights(s *Optimize, setup Setup) (err error) {
	switch {
	case o.MarketWeights == nil:
	case o.MarketWeights.Kind != settings.Table:
		s.MarketWeights, err = setup.formula(o.MarketWeights.String())
	case len(o.MarketWeights.Items) == 0:
		err = errors.New("name some assets, as { A = 60, B = 40 }")
	default:
		err = o.MarketWeights.Decode(&s.Beliefs.BlackLitterman.MarketWeights)
	}
	return err
}

func (o beliefOptions) addViews(s *Optimize, setup Setup) error {
	for k, given := range o.Views {
		if len(given.Coefficients) == 0 || given.Mean == nil {
			return fmt.Errorf("view %d needs coefficients and a mean, as { coefficients = { A = 1, B = -1 }, mean = "+
				"0.02 }", k+1)
		}
		view := allocation.View{Coefficients: given.Coefficients}
		var formula *signals.Formula
		var err error
		if given.Mean.Kind == settings.Text {
			formula, err = setup.formula(given.Mean.String())
		} else {
			err = given.Mean.Decode(&view.Mean)
		}
		if err != nil {
			return err
		}
		view.Confidence = *cmp.Or(given.Confidence, new(0.5))
		if !(view.Confidence > 0 && view.Confidence <= 1) {
			return fmt.Errorf("the confidence of view %d must be above 0 and at most 1", k+1)
		}
		s.Beliefs.BlackLitterman.Views = append(s.Beliefs.BlackLitterman.Views, view)
		s.ViewMeans = append(s.ViewMeans, formula)
	}
	return nil
}

func addRangeViews(views *[]allocation.RangeView, given []rangeViewOptions) error {
	for k, view := range given {
		if len(view.Coefficients) == 0 || view.Bounds == nil {
			return fmt.Errorf("view %d needs coefficients and bounds, as { coefficients = { A = 1 }, bounds = "+
				"[0.002, inf] }", k+1)
		}
		*views = append(*views, allocation.RangeView{
			Coefficients: view.Coefficients,
			Range:        allocation.Range(*view.Bounds),
		})
	}
	return nil
}

func (o beliefOptions) addCVaRViews(pooling *allocation.Pooling) error {
	for k, view := range o.CVaRViews {
		level := *cmp.Or(view.Level, new(0.05))
		if len(view.Coefficients) == 0 || view.AtLeast == nil || level == 0 {
			return fmt.Errorf("view %d needs coefficients, a floor and no level of 0, as "+
				"{ coefficients = { A = 1 }, at_least = 0.05 }", k+1)
		}
		pooling.CVaRs = append(pooling.CVaRs, allocation.CVaRView{
			Coefficients: view.Coefficients, AtLeast: *view.AtLeast, Level: level,
		})
	}
	return nil
}

// hindsight warns of beliefs that are the same on every date. It is empty if there are none.
func (o Optimize) hindsight() string {
	b := o.Beliefs
	fixedView := len(o.ViewMeans) < len(b.BlackLitterman.Views) || slices.Contains(o.ViewMeans, nil)
	fixedTable := len(b.Means) > 0 || len(b.BlackLitterman.MarketWeights) > 0
	if !fixedView && !fixedTable && !b.NeedsScenarios() {
		return ""
	}
	return "its fixed means, market weights or views are known on every date of the backtest, so they can carry " +
		"hindsight; a formula over dated signals cannot"
}
