package scoring

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/risk/compare"
	"github.com/ballast/ballast/risk/coverage"
	"github.com/ballast/ballast/risk/performance"
)

// judge tests each model's forecasts, and compares the models at each level.
func (r *Result) judge(ctx context.Context) error {
	err := parallel.For(ctx, r.Workers, len(r.Tracks), func(i int) (err error) {
		r.Tracks[i].Tests, err = coverage.Evaluate(r.Tracks[i].Forecasts)
		return err
	})
	if err != nil {
		return err
	}
	var shared []int
	for bar := range r.Forecasts {
		if !slices.ContainsFunc(r.Tracks, func(t Track) bool { return math.IsNaN(t.PIT[bar]) }) {
			shared = append(shared, bar)
		}
	}
	r.Compared = len(shared)
	for k := range r.Levels {
		if err := r.compare(ctx, k, shared); err != nil {
			return err
		}
	}
	return nil
}

// compare finds the confidence set at the k-th level, on the bars that all models forecast.
func (r *Result) compare(ctx context.Context, k int, bars []int) (err error) {
	pick := func(values []float64) []float64 {
		picked := make([]float64, len(bars))
		for i, bar := range bars {
			picked[i] = values[bar]
		}
		return picked
	}
	losses := make([][]float64, len(r.Tracks))
	for i, t := range r.Tracks {
		losses[i], err = coverage.QuantileLosses(pick(t.Returns), pick(t.Tails[k].VaR), r.Levels[k])
		if err != nil {
			return err
		}
	}
	if k == 0 {
		r.rank(losses)
	}
	alone := performance.Figure{Value: math.NaN(), Reason: "there is no other model to compare with"}
	set := compare.Set{PValues: []performance.Figure{alone}}
	if len(r.Tracks) > 1 {
		options := r.Set
		options.Workers = r.Workers
		set, err = compare.ConfidenceSet(ctx, losses, options)
		if err != nil {
			return err
		}
	}
	for i, p := range set.PValues {
		r.Tracks[i].Confidence = append(r.Tracks[i].Confidence, p)
	}
	return nil
}

func (r *Result) rank(losses [][]float64) {
	totals := make([]float64, len(losses))
	order := make([]int, len(losses))
	for i := range losses {
		totals[i] = floats.Sum(losses[i])
	}
	floats.ArgsortStable(totals, order)
	for place, i := range order {
		r.Tracks[i].Rank = place + 1
	}
}

// Ranked returns the tracks from the best to the worst.
func (r *Result) Ranked() []*Track {
	ranked := make([]*Track, len(r.Tracks))
	for i := range r.Tracks {
		ranked[r.Tracks[i].Rank-1] = &r.Tracks[i]
	}
	return ranked
}

// Failures counts the estimates that could not be used.
func (t *Track) Failures() int {
	count := 0
	for _, refit := range t.Refits {
		if refit.Failure != "" {
			count++
		}
	}
	return count
}

// MeanLogScore is the mean log density of the returns that were forecast, or NaN. Higher is better.
func (t *Track) MeanLogScore() float64 {
	scores := slices.DeleteFunc(slices.Clone(t.LogScore), math.IsNaN)
	return floats.Sum(scores) / float64(len(scores))
}
