package study

import (
	"errors"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/acd"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/factor"
	"github.com/ballast/ballast/models/garch"
)

func init() {
	RegisterModel("factor", func(o factorOptions) (models.Model, error) { return o.build() })
	RegisterModel("go-garch", func(o factorOptions) (models.Model, error) { return o.build() })
	RegisterModel("chicago", func(o chicagoOptions) (models.Model, error) { return factorOptions(o).build() })
	RegisterModel("ifacd", newIFACD)
}

type factorOptions struct {
	Margins    string
	AR         int  `toml:"ar"`
	VAR        bool `toml:"var"`
	Factors    int
	Explained  float64
	Remainder  bool
	Iterations int
}

func (o *factorOptions) SetDefaults() {
	o.Margins = "zero-garch(1,1)-norm"
	o.Remainder = true
}

type chicagoOptions factorOptions

func (o *chicagoOptions) SetDefaults() {
	o.Margins = "zero-garch(1,1)-nig"
	o.Remainder = true
}

func (o factorOptions) build() (factor.Model, error) {
	model := factor.Model{NoRemainder: !o.Remainder}
	margins, err := parseMargins(o.Margins)
	if err != nil {
		return model, err
	}
	err = assignInTurn(&model, []assignment{
		{"margins", func() { model.Margins = margins }},
		{"ar", func() { model.AR = o.AR }},
		{"var", func() { model.VAR = o.VAR }},
		{"factors", func() { model.Factors = o.Factors }},
		{"explained", func() { model.Explained = o.Explained }},
		{"iterations", func() { model.Iterations = o.Iterations }},
	})
	return model, err
}

type ifacdOptions struct {
	factorOptions
	Moving string
}

func (o *ifacdOptions) SetDefaults() {
	(*chicagoOptions)(&o.factorOptions).SetDefaults()
	o.Moving = "both"
}

func newIFACD(o ifacdOptions) (models.Model, error) {
	model, err := o.build()
	if err != nil {
		return nil, err
	}
	constant, ok := model.Margins.(garch.Model)
	if !ok {
		return nil, settings.Blame("margins",
			errors.New(`ifacd adds its dynamics to a GARCH model: for other margins use type = "factor"`))
	}
	margins := acd.Model{GARCH: constant, Skew: acd.DefaultSkew(), Shape: acd.DefaultShape()}
	switch o.Moving {
	case "both":
	case "skew":
		margins.Shape = acd.Dynamics{}
	case "shape":
		margins.Skew = acd.Dynamics{}
	default:
		return nil, checkWord("moving", o.Moving, "both", "skew", "shape")
	}
	if constant.Distribution == "" || constant.Distribution == dist.Normal {
		return nil, settings.Blame("margins",
			errors.New("normal shocks have no skew or shape to move: end the name in -nig or -ghyp"))
	}
	model.Margins = margins
	return model, settings.Blame("margins", margins.Validate())
}
