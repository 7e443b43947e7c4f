package garch_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
)

// sampleFit is a log-likelihood from R, on one asset of the embedded sample.
type sampleFit struct {
	Asset    string
	Variance garch.Variance
	Dist     dist.Family
	Backcast bool
	Coef     coefficients
	LogLik   float64
}

func (s sampleFit) model() garch.Model {
	m := garch.Model{Variance: s.Variance, Distribution: s.Dist, Backcast: s.Backcast}
	if _, has := s.Coef["ar1"]; has {
		m.AR = 1
	}
	return m
}

// history has the log returns in percent.
func (s sampleFit) history(prices reference.Table) models.History {
	column := prices.Column(s.Asset)
	returns := make([]float64, len(column)-1)
	for bar := range returns {
		returns[bar] = 100 * math.Log(column[bar+1]/column[bar])
	}
	return modelkit.Named([][]float64{returns})
}

func TestSampleLikelihoodsAgreeWithR(t *testing.T) {
	file := reference.Committed[struct{ Fits, Filters []sampleFit }](t, "sample-garch.json")
	if len(file.Fits) != 8 || len(file.Filters) != 6 {
		t.Fatalf("%d fits and %d filters, want 8 and 6", len(file.Fits), len(file.Filters))
	}
	prices := reference.Parse(t, sample.CSV())
	for _, peer := range slices.Concat(file.Fits, file.Filters) {
		t.Run(peer.Asset+"/"+peer.model().String(), func(t *testing.T) {
			m := peer.model()
			h := peer.history(prices)
			optimum := fit(t, m, h).Summary().LogLik
			if !(optimum >= peer.LogLik-1e-4) {
				t.Errorf("the optimum is %.6f, below %.6f", optimum, peer.LogLik)
			}
			m.Fixed = peer.Coef
			got := fit(t, m, h).Summary().LogLik
			t.Logf("off by %.1e; the optimum is %+.1e", got-peer.LogLik, optimum-peer.LogLik)
			approx.Check(t, "log-likelihood", got, peer.LogLik, 1e-8)
		})
	}
}
