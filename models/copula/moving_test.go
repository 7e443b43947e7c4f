package copula_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/acd"
	"github.com/ballast/ballast/models/copula"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/mgarch"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
)

// alternating is a margin whose shocks are skewed to the left on even bars and to the right on odd ones.
type alternating struct {
	*garch.Fit
	laws []dist.Distribution
	seen int
}

type alternatingModel struct{ laws []dist.Distribution }

func (m alternatingModel) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	fit, err := garch.Model{}.Fit(ctx, h)
	if err != nil {
		return nil, err
	}
	return alternating{fit.(*garch.Fit), m.laws, h.Len()}, nil
}

func (a alternating) Update(h models.History) (models.Fit, error) {
	fit, err := a.Fit.Update(h)
	if err != nil {
		return nil, err
	}
	return alternating{fit.(*garch.Fit), a.laws, a.seen + h.Len()}, nil
}

func (a alternating) Next() models.Conditional {
	next := a.Fit.Next()
	next.Shock = a.laws[a.seen%2]
	return next
}

func (a alternating) Filtered() models.Filtered {
	filtered := a.Fit.Filtered()
	for bar := a.seen - len(filtered.Z); bar < a.seen; bar++ {
		filtered.Shocks = append(filtered.Shocks, a.laws[bar%2])
	}
	return filtered
}

func TestMarginsWhoseLawMoves(t *testing.T) {
	var margin alternatingModel
	for _, skew := range []float64{0.8, 1.25} {
		law, err := dist.Family("sstd").New(skew, 8, 0)
		if err != nil {
			t.Fatal(err)
		}
		margin.laws = append(margin.laws, law)
	}
	h := modeltest.History(2, 2000, 1)
	modelkit.Refuses(t, mgarch.DCC{Margins: margin}, h, "use a copula")
	for _, model := range []models.Model{
		copula.Model{Margins: margin},
		copula.Model{Margins: margin, Dynamics: copula.DCC, Transform: copula.Empirical},
		sample.FilteredHistorical{Margins: margin},
	} {
		modeltest.Check(t, model, h.Slice(0, 400), modeltest.Options{})
		fit := modelkit.Fit(t, model, h.Slice(0, 1998))
		alone := modelkit.Fit(t, margin, h.Select(0).Slice(0, 1998))
		for bar := 1998; bar < 2000; bar++ {
			fit = modelkit.Update(t, fit, h.Slice(bar, bar+1))
			alone = modelkit.Update(t, alone, h.Select(0).Slice(bar, bar+1))
			outcomes := slices.Sorted(slices.Values(modelkit.Forecast(t, fit, models.Request{Scenarios: 20_000}).Scenarios().Asset(0)))
			next := alone.(models.Margin).Next()
			// The two laws' medians lie 0.17 apart.
			approx.Check(t, "the median shock", (math.Log1p(outcomes[10_000])-next.Mean)/next.Sigma, next.Shock.Quantile(0.5), 0.06)
		}
	}
}

func TestACDMarginsKeepTheirOwnLaw(t *testing.T) {
	margin := acd.Model{Skew: acd.DefaultSkew(), GARCH: garch.Model{Fixed: map[string]float64{
		"skcons": 0, "skalpha1": 0.5, "skgamma1": 0, "skbeta1": 0.7, "shape": 1.5,
	}}}
	h := modeltest.History(2, 351, 1)
	h.Returns[0][350] = -0.04 // skews the next laws to the left
	alone := modelkit.Update(t, modelkit.Fit(t, margin, h.Select(0).Slice(0, 350)), h.Select(0).Slice(350, 351))
	for _, model := range []models.Model{copula.Model{Margins: margin}, copula.Model{Margins: margin, Dynamics: copula.DCC}} {
		joint := modelkit.Update(t, modelkit.Fit(t, model, h.Slice(0, 350)), h.Slice(350, 351))
		for _, horizon := range []int{1, 5} {
			request := models.Request{Horizon: horizon, Scenarios: 40_000}
			got := slices.Sorted(slices.Values(modelkit.Forecast(t, joint, request).Scenarios().Asset(0)))
			own := modelkit.Forecast(t, alone, request)
			want := slices.Sorted(slices.Values(own.Scenarios().Asset(0)))
			sigma := math.Sqrt(own.Covariance().At(0, 0))
			for _, rank := range []int{2000, 20_000, 38_000} {
				approx.Check(t, "a quantile in deviations", got[rank]/sigma, want[rank]/sigma, 0.08)
			}
		}
	}
}
