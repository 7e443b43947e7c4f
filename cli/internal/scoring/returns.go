// Package scoring judges rolling forecasts, and holds the contests among their models. Run does so for
// the law of a return, and RunMatrices for realized covariances.
package scoring

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/laws"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk/compare"
	"github.com/ballast/ballast/risk/coverage"
	"github.com/ballast/ballast/risk/performance"
)

// Options say what is forecast, and how it is judged.
type Options struct {
	forecast.Plan
	// Levels are the probabilities of the tails. The first ranks the models.
	Levels []float64
	// Weights, one an asset, make the portfolio whose simple return is forecast. Nil means the one
	// series of the history, as it is, under models whose fits are margins.
	Weights []float64
	// Scenarios serves the models without a closed form, as in models.Request.
	Scenarios int
	// Set configures the confidence sets. Its seed is that of the scenarios too.
	Set compare.SetOptions
}

// Result holds the forecasts of all models and their tests.
type Result struct {
	// Options has its plan resolved.
	Options
	// History is the bars that were forecast, and First the index of the first of them.
	History models.History
	First   int
	Tracks  []Track
	// Compared counts the bars on which every model has a forecast; the confidence sets use those.
	Compared int
}

// Track holds one model's forecasts, NaN where there is none.
type Track struct {
	Name string
	coverage.Forecasts
	Mean, Sigma []float64
	// LogScore is the log density of each return. It is NaN for a portfolio and for historical shocks.
	LogScore []float64
	Refits   []forecast.Refit
	Tests    coverage.Report
	// Confidence holds, for each level, the model's p-value in the confidence set on the quantile loss.
	Confidence []performance.Figure
	// Rank is 1 for the lowest quantile loss at the first level.
	Rank int
}

// Run rolls each model through the history, tests its one-bar forecasts, and ranks the models by quantile loss.
func Run(ctx context.Context, h models.History, list []forecast.Model, o Options) (*Result, error) {
	var err error
	o.Plan, err = o.ResolveFor(h)
	if err != nil {
		return nil, err
	}
	if len(list) == 0 || len(o.Levels) == 0 {
		return nil, errors.New("rolling forecasts need a model and a level")
	}
	first := h.Len() - o.Forecasts
	r := &Result{Options: o, History: h.Slice(first, h.Len()), First: first}
	returns := r.outcomes()
	for _, model := range list {
		r.Tracks = append(r.Tracks, newTrack(model.Name, returns, o.Levels))
	}
	refits, err := o.Walk(ctx, h, list, func(model int) forecast.Visitor {
		if o.Weights == nil {
			return r.Tracks[model].seriesVisitor(r.History)
		}
		return r.portfolioVisitor(&r.Tracks[model])
	})
	if err != nil {
		return nil, err
	}
	for i := range refits {
		r.Tracks[i].Refits = refits[i]
	}
	err = r.judge(ctx)
	return r, err
}

// outcomes returns what the models must forecast: the one series, or the portfolio's simple return Σ wᵢ(exp(xᵢ) − 1).
func (r *Result) outcomes() []float64 {
	if r.Weights == nil {
		return r.History.Returns[0]
	}
	returns := make([]float64, r.Forecasts)
	for i, weight := range r.Weights {
		for t, x := range r.History.Returns[i] {
			returns[t] += weight * math.Expm1(x)
		}
	}
	return returns
}

func newTrack(name string, returns, levels []float64) Track {
	blank := func() []float64 { return slices.Repeat([]float64{math.NaN()}, len(returns)) }
	t := Track{
		Name:      name,
		Forecasts: coverage.Forecasts{Returns: returns, PIT: blank()},
		Mean:      blank(),
		Sigma:     blank(),
		LogScore:  blank(),
	}
	for _, level := range levels {
		t.Tails = append(t.Tails, coverage.Tail{Level: level, VaR: blank(), ES: blank()})
	}
	return t
}

// seriesVisitor records the law that a margin gives each return r = μ + σz, where z has the distribution F and
// the density f:
//
//	PIT = F(z)    log score = log f(z) − log σ    VaR = μ + σ F⁻¹(p)    ES = μ + σ E[z | z ≤ F⁻¹(p)]
func (t *Track) seriesVisitor(h models.History) forecast.Visitor {
	// The tails of the shocks are slow to compute, and most models keep one law between estimates.
	var law models.Law
	quantiles := make([]float64, len(t.Tails))
	tailMeans := make([]float64, len(t.Tails))
	return func(fit models.Fit, i int) error {
		margin, ok := fit.(models.Margin)
		if !ok {
			return errors.New("this is not a model of one series")
		}
		next, err := lawAt(margin, h, i)
		if err != nil {
			return err
		}
		shock, ok := next.Shock.(models.Law)
		if !ok {
			return fmt.Errorf("the law of its shocks, a %T, has no tail mean", next.Shock)
		}
		if !sameLaw(shock, law) {
			law = shock
			for k, tail := range t.Tails {
				quantiles[k] = law.Quantile(tail.Level)
				tailMeans[k] = law.TailMean(tail.Level)
			}
		}
		z := (t.Returns[i] - next.Mean) / next.Sigma
		t.Mean[i] = next.Mean
		t.Sigma[i] = next.Sigma
		t.PIT[i] = law.CDF(z)
		if _, empirical := law.(*laws.Empirical); !empirical {
			t.LogScore[i] = next.Shock.LogProb(z) - math.Log(next.Sigma)
		}
		for k, tail := range t.Tails {
			tail.VaR[i] = next.Mean + next.Sigma*quantiles[k]
			tail.ES[i] = next.Mean + next.Sigma*tailMeans[k]
		}
		return nil
	}
}

// sameLaw is false for a law that == cannot compare, such as a plug-in's struct with a slice.
func sameLaw(a, b models.Law) bool { return reflect.ValueOf(a).Comparable() && a == b }

// timedMargin is a margin whose next law depends on when that bar ends.
type timedMargin interface {
	At(bar models.History) (models.Conditional, error)
}

// lawAt returns the law of the next bar, and tells an intraday model when that bar ends.
func lawAt(margin models.Margin, h models.History, bar int) (models.Conditional, error) {
	if timed, ok := margin.(timedMargin); ok {
		return timed.At(h.Slice(bar, bar+1))
	}
	return margin.Next(), nil
}

// portfolioVisitor records the law that any fit gives the portfolio. One seed serves each estimate.
func (r *Result) portfolioVisitor(t *Track) forecast.Visitor {
	judge := forecast.Judge{Levels: r.Levels}
	return func(fit models.Fit, i int) error {
		request := models.Request{Scenarios: r.Scenarios, Seed: rng.Derive(r.Set.Seed, uint64(i/r.Refit))}
		f, err := fit.Forecast(request.WithDefaults())
		if err != nil {
			return err
		}
		judgement, err := judge.Judge(f, r.Weights, t.Returns[i])
		if err != nil {
			return err
		}
		simple := models.Simple(f)
		t.Mean[i] = floats.Dot(r.Weights, simple.Mean())
		t.Sigma[i] = math.Sqrt(max(linalg.Quadratic(simple.Covariance(), r.Weights), 0))
		t.PIT[i] = judgement.PIT
		for k, tail := range t.Tails {
			tail.VaR[i], tail.ES[i] = judgement.VaR[k], judgement.ES[k]
		}
		return nil
	}
}
