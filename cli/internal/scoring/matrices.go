package scoring

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/realized"
	"github.com/ballast/ballast/risk/compare"
	"github.com/ballast/ballast/risk/performance"
)

// LogScore is the loss that is minus the log density. It exists one bar ahead only.
const LogScore = "log-score"

// MatrixLosses names the losses of a forecast of a realized matrix.
var MatrixLosses = []string{"qlike", "gmvp", "cov", "var", "corr", LogScore}

// MatrixFit is a fit that forecasts realized matrices, with the methods of realized.Fit.
type MatrixFit interface {
	Ahead(bars int) []*mat.SymDense
	Next() (*realized.Law, error)
	Order() []string
}

// MatrixOptions say how far ahead realized matrices are forecast, and how the models are compared.
type MatrixOptions struct {
	forecast.Plan
	// Horizons ascend.
	Horizons []int
	Set      compare.SetOptions
}

// MatrixResult holds the losses of all models.
type MatrixResult struct {
	// MatrixOptions has its plan resolved.
	MatrixOptions
	// History is the bars that were forecast.
	History  models.History
	Refits   [][]forecast.Refit
	Contests []*Contest
}

// Contest compares the models on one loss at one horizon. Its slices have an entry a model.
type Contest struct {
	Loss    string
	Horizon int
	// Losses has an entry for each bar that was forecast, NaN where there is none.
	Losses [][]float64
	// Means and PValues rest on the Compared bars, which every model forecast.
	Means    []float64
	PValues  []performance.Figure
	Compared int
}

// RunMatrices forecasts each realized matrix from the data up to each horizon before it.
func RunMatrices(ctx context.Context, h models.History, list []forecast.Model, o MatrixOptions) (*MatrixResult, error) {
	var err error
	o.Plan, err = o.Resolve(h.Len())
	if err != nil {
		return nil, err
	}
	if farthest := slices.Max(o.Horizons); farthest > o.Forecasts {
		return nil, fmt.Errorf("a horizon of %d is beyond all %d forecasts: lower it", farthest, o.Forecasts)
	}
	r := &MatrixResult{MatrixOptions: o, History: h.Slice(h.Len()-o.Forecasts, h.Len())}
	for _, horizon := range o.Horizons {
		for _, loss := range MatrixLosses {
			if loss == LogScore && horizon > 1 {
				continue
			}
			c := &Contest{Loss: loss, Horizon: horizon}
			for range list {
				c.Losses = append(c.Losses, slices.Repeat([]float64{math.NaN()}, o.Forecasts))
			}
			r.Contests = append(r.Contests, c)
		}
	}
	r.Refits, err = o.Walk(ctx, h, list, func(model int) forecast.Visitor {
		return func(fit models.Fit, bar int) error { return r.record(fit, model, bar) }
	})
	o.Set.Workers = o.Workers
	for _, c := range r.Contests {
		if err == nil {
			err = c.decide(ctx, o.Set)
		}
	}
	return r, err
}

// record judges all that a fit forecasts just before a bar.
func (r *MatrixResult) record(fit models.Fit, model, first int) error {
	own, ok := fit.(MatrixFit)
	if !ok {
		return errors.New("this is not a model of realized covariance")
	}
	means := own.Ahead(slices.Max(r.Horizons))
	// The contests are in the order of their horizons, and within one in that of MatrixLosses.
	var values []float64
	for _, c := range r.Contests {
		bar := first + c.Horizon - 1
		if bar >= r.Forecasts {
			break
		}
		if c.Loss == MatrixLosses[0] { // a new horizon
			var err error
			values, err = matrixLosses(own, means, c.Horizon, r.History.Realized[bar])
			if err != nil {
				return fmt.Errorf("on %s: %w", barName(r.History, bar), err)
			}
		}
		c.Losses[model][bar] = values[slices.Index(MatrixLosses, c.Loss)]
	}
	return nil
}

// matrixLosses returns the losses of one forecast, in the order of MatrixLosses.
func matrixLosses(fit MatrixFit, means []*mat.SymDense, horizon int, matrix []float64) ([]float64, error) {
	outcome := mat.NewSymDense(means[0].SymmetricDim(), matrix)
	l, err := realized.Loss(means[horizon-1], outcome)
	values := []float64{l.QLIKE, l.MinimumVariance, l.Covariance, l.Variance, l.Correlation}
	if err != nil || horizon > 1 {
		return values, err
	}
	law, err := fit.Next()
	if err != nil {
		return nil, err
	}
	density, err := law.LogProb(outcome)
	return append(values, -density), err
}

// decide finds the mean losses and the model confidence set, on the bars that every model forecast.
func (c *Contest) decide(ctx context.Context, o compare.SetOptions) error {
	shared := make([][]float64, len(c.Losses))
	for bar := range c.Losses[0] {
		if slices.ContainsFunc(c.Losses, func(losses []float64) bool { return math.IsNaN(losses[bar]) }) {
			continue
		}
		for i, losses := range c.Losses {
			shared[i] = append(shared[i], losses[bar])
		}
	}
	c.Compared = len(shared[0])
	if c.Compared == 0 {
		return errors.New("no bar was forecast by every model: leave out those whose fits fail")
	}
	for _, losses := range shared {
		c.Means = append(c.Means, stat.Mean(losses, nil))
	}
	set, err := compare.ConfidenceSet(ctx, shared, o)
	c.PValues = set.PValues
	return err
}

func barName(h models.History, bar int) string {
	if h.Dates == nil {
		return fmt.Sprintf("bar %d", bar+1)
	}
	return data.FormatDate(h.Dates[bar])
}
