package strategy

import (
	"cmp"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/wrapped"
)

type blendOptions struct {
	Parts []*settings.Value
}

type bestOfOptions struct {
	blendOptions
	By       Score
	Lookback *int
}

func (o *bestOfOptions) SetDefaults() { o.By = SharpeScore }

// These names were free in a release, so a program that registers one of them keeps its own type.
func init() {
	types.AddReplaceable("blend", builderOf(func(o blendOptions, _ Setup) (backtest.Strategy, error) {
		return wrapped.Composite{Strategy: new(Blend), Parts: o.Parts}, o.validate()
	}))
	types.AddReplaceable("best-of", builderOf(buildBestOf))
}

func (o blendOptions) validate() error {
	if len(o.Parts) == 0 {
		return settings.Blamef("parts", `none are given; write parts = [{ type = "equal-weight", ... }, ...]`)
	}
	return nil
}

func buildBestOf(o bestOfOptions, _ Setup) (backtest.Strategy, error) {
	if o.Lookback != nil && *o.Lookback == 0 {
		return nil, settings.Blamef("lookback", "it must be at least 1; leave the key out to use all bars so far")
	}
	best := &BestOf{By: o.By, Lookback: *cmp.Or(o.Lookback, new(0))}
	return wrapped.Composite{Strategy: best, Parts: o.Parts}, cmp.Or(o.validate(), best.Validate())
}
