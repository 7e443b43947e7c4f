package study

import (
	"cmp"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/risk"
	"github.com/ballast/ballast/signals"
	"github.com/ballast/ballast/strategy"
)

// wrapperKeys are a strategy's filters and overlays, from the innermost to the outermost.
type wrapperKeys struct {
	Scale, Select    *settings.Value
	Trend            *trendTable
	TargetVolatility *targetVolatilityTable
	Derisk           *deriskTable

	// selection is Select, once wrap has read it.
	selection *signals.Formula
}

type trendTable struct {
	Rule string
	strategy.Trend
}

func (t *trendTable) SetDefaults() { t.Rule = "ema-cross" }

type targetVolatilityTable struct {
	Target, MaxGross float64
	Model            string
}

func (t *targetVolatilityTable) SetDefaults() { t.MaxGross = 1 }

type deriskTable struct {
	Below, MaxGross *float64
	Risk, Model     string
}

// wrap applies the keys. An overlay's model and risk measure default to those of the strategy's table.
func (k *wrapperKeys) wrap(
	s backtest.Strategy, table *settings.Value, setup strategy.Setup,
) (backtest.Strategy, error) {
	var err error
	if k.Scale != nil {
		factor, err := setup.Formula(k.Scale.String())
		if err != nil {
			return nil, settings.Blame("scale", err)
		}
		s = strategy.Scale{Strategy: s, By: factor}
	}
	if k.Select != nil {
		k.selection, err = setup.Formula(k.Select.String())
		if err != nil {
			return nil, settings.Blame("select", err)
		}
		s = strategy.Select{Strategy: s, Where: k.selection}
	}
	if k.Trend != nil {
		s, err = k.Trend.wrap(s)
		if err != nil {
			return nil, settings.Blame("trend", err)
		}
	}
	if k.TargetVolatility != nil {
		k.TargetVolatility.Model = cmp.Or(k.TargetVolatility.Model, textOf(table, "model"))
		s, err = k.TargetVolatility.wrap(s, setup)
		if err != nil {
			return nil, settings.Blame("target_volatility", err)
		}
	}
	if k.Derisk != nil {
		k.Derisk.Model = cmp.Or(k.Derisk.Model, textOf(table, "model"))
		k.Derisk.Risk = cmp.Or(k.Derisk.Risk, textOf(table, "risk"), risk.Variance{}.String())
		s, err = k.Derisk.wrap(s, setup)
		if err != nil {
			return nil, settings.Blame("derisk", err)
		}
	}
	table.Defaults(k)
	return s, nil
}

// filter applies the filters alone to a further strategy, after wrap.
func (k *wrapperKeys) filter(s backtest.Strategy) backtest.Strategy {
	if k.selection != nil {
		s = strategy.Select{Strategy: s, Where: k.selection}
	}
	if k.Trend != nil {
		trend := k.Trend.Trend
		trend.Strategy = s
		s = trend
	}
	return s
}

func (k *wrapperKeys) reweights() bool {
	return k.Scale != nil || k.TargetVolatility != nil || k.Derisk != nil
}

func (t *trendTable) wrap(s backtest.Strategy) (backtest.Strategy, error) {
	if err := checkWord("rule", t.Rule, "ema-cross"); err != nil {
		return nil, err
	}
	t.Strategy = s
	t.Trend = t.WithDefaults()
	return t.Trend, t.Validate()
}

func (t *targetVolatilityTable) wrap(s backtest.Strategy, setup strategy.Setup) (backtest.Strategy, error) {
	forecaster, err := setup.Model(t.Model)
	if err != nil {
		return nil, err
	}
	if t.MaxGross == 0 {
		return nil, settings.Blamef("max_gross", "it must be positive, such as 1.5")
	}
	overlay := strategy.TargetVolatility{Strategy: s, Forecaster: forecaster, Target: t.Target, MaxGross: t.MaxGross}
	return overlay, overlay.Validate()
}

func (t *deriskTable) wrap(s backtest.Strategy, setup strategy.Setup) (backtest.Strategy, error) {
	if t.Below == nil || t.MaxGross == nil {
		return nil, settings.Blamef("below", "give both keys, as { below = 0.5, max_gross = 0.6 }")
	}
	forecaster, err := setup.Model(t.Model)
	if err != nil {
		return nil, err
	}
	measure, err := risk.ParseMeasure(t.Risk)
	if err != nil {
		return nil, settings.Blame("risk", err)
	}
	overlay := strategy.Derisk{
		Strategy:   s,
		Forecaster: forecaster,
		Measure:    measure,
		Below:      *t.Below,
		MaxGross:   *t.MaxGross,
	}
	return overlay, overlay.Validate()
}
