package study

import (
	"fmt"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/realized"
)

func init() {
	RegisterModel("realized-bekk", func(o realizedBEKKOptions) (models.Model, error) {
		return realized.BEKK{Distribution: o.Distribution, SearchOrder: o.SearchOrder, Link: o.link()}, nil
	})
	RegisterModel("realized-gas", func(o realizedGASOptions) (models.Model, error) {
		return realized.GAS{
			Distribution: o.Distribution,
			SearchOrder:  o.SearchOrder,
			NoHAR:        !o.HAR,
			NoTrace:      !o.Trace,
			Moving:       o.Moving,
			Link:         o.link(),
		}, nil
	})
	RegisterModel("realized-ewma", func(o realizedEWMAOptions) (models.Model, error) {
		return realized.EWMA{Lambda: o.Lambda, Link: o.link()}, checkLambda(o.Lambda)
	})
	registerReplaceableModel("factor-heavy", func(o factorHEAVYOptions) (models.Model, error) {
		if o.Factor == "" {
			return nil, settings.Blamef("factor", `name the asset that is the factor, as factor = "SPY"`)
		}
		return realized.FactorHEAVY{Factor: o.Factor, Link: o.link()}, nil
	})
	registerReplaceableModel("factor-caw", func(o factorCAWOptions) (models.Model, error) {
		if o.Factors == 0 {
			return nil, settings.Blamef("factors", "say how many to keep, as factors = 3")
		}
		return realized.FactorCAW{Factors: int(o.Factors), Link: o.link()}, nil
	})
	eigenModels := map[string]realized.DPC{"dpc-caw": {}, "dpc-caw-0f": {Pooled: true}, "o-caw": {Constant: true}}
	for name, variant := range eigenModels {
		RegisterModel(name, func(o stepwiseOptions) (models.Model, error) {
			model := variant
			model.Lags = o.lags()
			model.Link = o.link()
			return model, o.check()
		})
	}
	for name, constant := range map[string]bool{"re-dcc": false, "ccc-caw": true} {
		RegisterModel(name, func(o stepwiseOptions) (models.Model, error) {
			return realized.DCC{Lags: o.lags(), Constant: constant, Link: o.link()}, o.check()
		})
	}
}

// linkOptions say how a forecast of realized matrices becomes one of returns.
type linkOptions struct {
	Overnight realized.Overnight
	Shocks    errorLaw
	Mean      bool
}

func (o *linkOptions) SetDefaults() {
	o.Overnight = realized.PerAsset
	o.Shocks = "student"
}

func (o linkOptions) link() realized.Link {
	return realized.Link{Overnight: o.Overnight, Normal: !o.Shocks.student(), Mean: o.Mean}
}

type realizedBEKKOptions struct {
	Distribution realized.Family
	SearchOrder  bool
	linkOptions
}

func (o *realizedBEKKOptions) SetDefaults() {
	o.linkOptions.SetDefaults()
	o.Distribution = realized.Wishart
}

type realizedGASOptions struct {
	realizedBEKKOptions
	HAR           bool `toml:"har"`
	Trace, Moving bool
}

func (o *realizedGASOptions) SetDefaults() {
	o.realizedBEKKOptions.SetDefaults()
	o.HAR, o.Trace = true, true
}

type realizedEWMAOptions struct {
	Lambda float64
	linkOptions
}

func (o *realizedEWMAOptions) SetDefaults() {
	o.linkOptions.SetDefaults()
	o.Lambda = 0.94
}

type factorHEAVYOptions struct {
	Factor string
	linkOptions
}

type factorCAWOptions struct {
	Factors positive
	linkOptions
}

type stepwiseOptions struct {
	AlphaLags, BetaLags positive
	HAR                 bool `toml:"har"`
	linkOptions
}

func (o *stepwiseOptions) SetDefaults() {
	o.linkOptions.SetDefaults()
	o.AlphaLags, o.BetaLags = 1, 1
}

func (o stepwiseOptions) lags() realized.Lags {
	return realized.Lags{Alpha: int(o.AlphaLags), Beta: int(o.BetaLags), HAR: o.HAR}
}

func (o stepwiseOptions) check() error {
	if o.AlphaLags > o.BetaLags {
		return settings.Blame("alpha_lags", o.lags().Validate())
	}
	return settings.Blame("beta_lags", o.lags().Validate())
}

// checkFactorAsset refuses a factor that is not among a model's assets, which are the study's if it names none.
func checkFactorAsset(factor string, assets []string, in *inputs) error {
	if assets == nil {
		assets = in.market.Close.Assets
	}
	if err := checkNames([]string{factor}, assets); err != nil {
		return fmt.Errorf("the factor is modelled like any asset, "+
			"so keep it out of a strategy and not of the data: %w", err)
	}
	return nil
}
