package main

import (
	"math"
	"testing"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/copula"
	"github.com/ballast/ballast/models/mgarch"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
)

func TestSmoothedPassesTheChecks(t *testing.T) {
	modeltest.Check(t, smoothed{decay: 0.94}, modeltest.History(1, 500, 1), modeltest.Options{Trusting: true})
}

func TestSmoothedServesAsMargins(t *testing.T) {
	margins := smoothed{decay: 0.94}
	for name, model := range map[string]models.Model{
		"copula":   copula.Model{Margins: margins},
		"dcc":      mgarch.DCC{Margins: margins},
		"filtered": sample.FilteredHistorical{Margins: margins},
	} {
		t.Run(name, func(t *testing.T) {
			modeltest.Check(t, model, modeltest.History(3, 500, 1), modeltest.Options{})
		})
	}
}

// From a mean square of 5, the returns 1 and 3 leave the variances (5 + 1)/2 and (3 + 9)/2.
func TestSmoothedByHand(t *testing.T) {
	h := models.History{Assets: []string{"A"}, Returns: [][]float64{{1, 3}}}
	fitted, err := smoothed{decay: 0.5}.Fit(t.Context(), h)
	if err != nil {
		t.Fatal(err)
	}
	if got := fitted.(models.Margin).Next().Sigma; got != math.Sqrt(6) {
		t.Errorf("sigma is %g, want the root of 6", got)
	}
}
