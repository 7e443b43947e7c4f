package study

import (
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/copula"
)

func init() { RegisterModel("copula", newCopula) }

type copulaOptions struct {
	Family      errorLaw
	Margins     string
	Dynamics    copula.Dynamics
	Transform   copula.Transform
	Correlation copula.Correlation
	Shrinkage   targetShrinkage
}

func (o *copulaOptions) SetDefaults() {
	o.Family = "student"
	o.Margins = "ar(1)-garch(1,1)-std"
	o.Dynamics = copula.Static
	o.Transform = copula.Parametric
	o.Shrinkage = "none"
}

func newCopula(o copulaOptions) (models.Model, error) {
	var model copula.Model
	err := assignInTurn(&model, []assignment{
		{"family", func() { model.Family = copula.Family(o.Family) }},
		{"dynamics", func() { model.Dynamics = o.Dynamics }},
		{"transform", func() { model.Transform = o.Transform }},
		{"correlation", func() { model.Correlation = o.Correlation }},
		{"shrinkage", func() { model.Nonlinear = o.Shrinkage.nonlinear() }},
	})
	if err != nil {
		return nil, err
	}
	model.Margins, err = parseMargins(o.Margins)
	return model, err
}
