package sample_test

import (
	"math"
	"testing"

	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/sample"
)

func TestCovariancesMatchNumPy(t *testing.T) {
	experts := [][2]float64{{10, 21}, {21, 63}, {63, 125}, {125, 250}, {250, 500}}
	for _, c := range modelkit.CovarianceCases(t) {
		for name, model := range map[string]models.Model{
			"sample":                 sample.Model{},
			"identity":               sample.Model{Shrinkage: sample.Identity},
			"single-index":           sample.Model{Shrinkage: sample.SingleIndex},
			"oas":                    sample.Model{Shrinkage: sample.OAS},
			"nonlinear-qis":          sample.Model{Shrinkage: sample.Nonlinear},
			"clipping":               sample.Model{Shrinkage: sample.Clipping},
			"pca-correlation-3":      sample.PCA{Factors: 3},
			"pca-covariance-3":       sample.PCA{Factors: 3, Covariances: true},
			"observed-market":        sample.Regression{Regressors: []string{"Mkt-RF"}},
			"observed-ff5":           sample.Regression{Regressors: []string{"Mkt-RF", "SMB", "HML", "RMW", "CMA"}},
			"iewma-63-125":           sample.IEWMA{},
			"iewma-63-125-unclipped": sample.IEWMA{Clip: math.Inf(1)},
			"cm-iewma":               sample.IEWMA{HalfLives: experts},
		} {
			tolerance := c.Tolerance
			if name == "cm-iewma" {
				tolerance = 1e-6
			}
			if name != "sample" || len(c.History.Assets) < c.History.Len() {
				c.CheckCovariance(t, name, model, tolerance)
			}
		}
		c.CheckMean(t, "james-stein", sample.Model{Shrinkage: sample.Identity, MeanShrinkage: sample.JamesStein})
		c.CheckMean(t, "bayes-stein", sample.Model{MeanShrinkage: sample.BayesStein})
		c.CheckMean(t, "bayes-stein-on-qis", regularised["nonlinear"])
	}
}
