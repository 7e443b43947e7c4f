package copula

import (
	"fmt"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/dcc"
	"github.com/ballast/ballast/models/internal/ragged"
)

// Summary lists the margins' coefficients and the copula's. Under dynamic correlations "rho" is
// their long-run level. The log-likelihood is the margins' plus the copula's.
func (f *fit) Summary() models.Summary {
	name := fmt.Sprintf("%s %s copula", f.model.Dynamics, f.model.Family)
	if f.model.Transform == Empirical {
		name += " (empirical transform)"
	}
	if f.model.Nonlinear {
		name += " with nonlinear shrinkage"
	}
	s := f.window.Summary(name)
	l := newLikelihood(f.scores(f.window))
	var own []models.Coefficient
	var logLik float64
	if f.model.Dynamics == Static {
		correlation := f.correlation.Unpack(f.assets())
		own = coefficient.Correlations(f.window.Assets, correlation)
		logLik = l.static(correlation)(f.params.Shape)
	} else {
		x, _ := l.scoresAt(f.params.Shape)
		dynamics := dcc.NewLikelihood(x, f.dynamicSpec())
		own = append(coefficient.Correlations(f.window.Assets, dynamics.Level()), dynamics.Coefficients(f.params)...)
		shared, separate := newLikelihood(ragged.Shared(l.normal)).scoresAt(f.params.Shape)
		joint, _ := dcc.Start(x, f.params, f.dynamicSpec()).Residuals(shared)
		logLik = joint - separate
		s.Properties = append(s.Properties, models.Property{Name: "persistence", Value: dynamics.Persistence(f.params)})
	}
	if f.model.Family == Student && f.assets() > 1 {
		own = append(own, coefficient.Plain("shape", f.params.Shape))
	}
	s.Coefficients = append(s.Coefficients, own...)
	s.Parameters += len(own)
	s.LogLik += logLik
	s.Properties = append(s.Properties, models.Property{Name: "copula_loglik", Value: logLik})
	return s
}
