package study

import (
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/mgarch"
)

func init() {
	RegisterModel("ccc", func(o cccOptions) (models.Model, error) {
		margins, err := parseMargins(o.Margins)
		model := mgarch.CCC{Margins: margins, Student: o.Distribution.student(), Nonlinear: o.Shrinkage.nonlinear()}
		return model, err
	})
	RegisterModel("dcc", func(o dccOptions) (models.Model, error) {
		if err := checkWord("likelihood", o.Likelihood, "auto", "joint", "composite"); err != nil {
			return nil, err
		}
		if o.Likelihood == "auto" {
			o.Likelihood = ""
		}
		margins, err := parseMargins(o.Margins)
		return mgarch.DCC{
			Margins:    margins,
			Student:    o.Distribution.student(),
			Asymmetric: o.Asymmetric,
			Likelihood: mgarch.Likelihood(o.Likelihood),
			Nonlinear:  o.Shrinkage.nonlinear(),
		}, err
	})
	RegisterModel("bekk", func(o formOptions) (models.Model, error) {
		model := mgarch.BEKK{Form: mgarch.Form(o.Form), Student: o.Distribution.student()}
		return model, checkWord("form", o.Form, "scalar", "diagonal", "full")
	})
	RegisterModel("vech", func(o formOptions) (models.Model, error) {
		model := mgarch.Vech{Form: mgarch.Form(o.Form), Student: o.Distribution.student()}
		return model, checkWord("form", o.Form, "diagonal", "full")
	})
	RegisterModel("extended-ccc", func(o spilloverOptions) (models.Model, error) {
		return mgarch.ExtendedCCC{DiagonalB: o.DiagonalB, Student: o.Distribution.student()}, nil
	})
	RegisterModel("lambda-garch", func(o spilloverOptions) (models.Model, error) {
		return mgarch.LambdaGARCH{DiagonalB: o.DiagonalB, Student: o.Distribution.student()}, nil
	})
}

type cccOptions struct {
	Margins      string
	Distribution errorLaw
	Shrinkage    targetShrinkage
}

func (o *cccOptions) SetDefaults() {
	*o = cccOptions{Margins: plainMargins, Distribution: "normal", Shrinkage: "none"}
}

type dccOptions struct {
	Margins      string
	Distribution errorLaw
	Asymmetric   bool
	Likelihood   string
	Shrinkage    targetShrinkage
}

func (o *dccOptions) SetDefaults() {
	o.Margins = plainMargins
	o.Distribution = "normal"
	o.Likelihood = "auto"
	o.Shrinkage = "none"
}

type formOptions struct {
	Form         string
	Distribution errorLaw
}

func (o *formOptions) SetDefaults() {
	o.Form = "diagonal"
	o.Distribution = "normal"
}

type spilloverOptions struct {
	DiagonalB    bool `toml:"diagonal_b"`
	Distribution errorLaw
}

func (o *spilloverOptions) SetDefaults() { o.Distribution = "normal" }
