package mgarch

import (
	"cmp"
	"context"
	"errors"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/dcc"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/internal/ragged"
	"github.com/ballast/ballast/models/internal/shrink"
)

// fewestBars is what the recursion of even the smallest model needs.
const fewestBars = 100

// scalarDesign is a model whose recursion has scalar coefficients about a sample covariance.
func scalarDesign(name string, margin models.Model, spec dcc.Spec, likelihood Likelihood) design {
	if margin == nil {
		margin = garch.Model{}
	}
	check := func(_, bars int) error {
		if err := suggest.Check("likelihood", cmp.Or(likelihood, Joint), Joint, Composite); err != nil {
			return err
		}
		if spec.Covariance && bars < fewestBars {
			return gaps.TooShort("%s needs at least %d bars and has %d: use a longer window, or ewma",
				name, fewestBars, bars)
		}
		return nil
	}
	d := design{name: name, margins: margin, check: check, uncut: !spec.Covariance, shrunk: spec.Nonlinear}
	d.joint = func(window margins.Set) (joint, error) {
		if window.Moving() {
			return nil, errors.New(name + " replaces the law of the margins' shocks, so it cannot move: " +
				"use a copula for such margins")
		}
		j := scalarJoint{window, spec}
		large := spec.Nonlinear || len(window.Assets) > dcc.MostForJoint
		j.spec.Composite = likelihood == Composite || (likelihood == "" && large)
		return j, nil
	}
	return d
}

// scalarJoint is the joint law of CCC, DCC and scalar BEKK.
type scalarJoint struct {
	window margins.Set
	spec   dcc.Spec
}

func (j scalarJoint) estimate(ctx context.Context) ([]float64, models.Status, error) {
	var start dcc.Params
	if j.spec.FreeShape {
		start.Shape = elliptic.StartShape
	}
	z := j.window.Z()
	params, status, err := dcc.NewLikelihood(z, j.spec).Estimate(ctx, start)
	if j.spec.Nonlinear {
		status.Warnings = append(status.Warnings, shrink.Warnings(len(z), ragged.Bars(z))...)
	}
	return params.Values(), status, err
}

func (j scalarJoint) start(values []float64) (recursion, bool) {
	params, ok := dcc.FromValues(values)
	return scalarRecursion{dcc.Start(j.window.Z(), params, j.spec)}, ok
}

func (j scalarJoint) end(values []float64) (recursion, bool) {
	params, ok := dcc.FromValues(values)
	return scalarRecursion{dcc.End(j.window.Z(), params, j.spec)}, ok
}

func (j scalarJoint) describe(values []float64, s *models.Summary) {
	params, _ := dcc.FromValues(values)
	z := j.window.Z()
	likelihood := dcc.NewLikelihood(z, j.spec)
	own := append(coefficient.Correlations(j.window.Assets, likelihood.Level()), likelihood.Coefficients(params)...)
	if j.spec.Covariance {
		for i, sigma := range scales(j.window) {
			own = append(own, coefficient.Plain(j.window.Assets[i]+".sigma", sigma))
		}
	}
	s.Coefficients = append(s.Coefficients, own...)
	s.Parameters += len(own)
	if j.spec.Nonlinear {
		s.Model += ", with nonlinear shrinkage"
	}
	if j.spec.Composite {
		s.Model += ", by composite likelihood"
	}
	persistence := likelihood.Persistence(params)
	if !j.spec.Constant && !j.spec.Covariance {
		s.Properties = append(s.Properties, models.Property{Name: "correlation_persistence", Value: persistence})
	}
	ofMargins, known := j.window.Persistence()
	if known || j.spec.Covariance {
		s.Properties = append(s.Properties, stationarity(max(persistence, ofMargins))...)
	}
}

type scalarRecursion struct{ dcc.Filter }

func (r scalarRecursion) advance(z [][]float64) recursion { return scalarRecursion{r.Advance(z)} }
func (r scalarRecursion) shape() float64                  { return r.Shape }
