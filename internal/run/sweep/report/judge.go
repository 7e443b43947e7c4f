package report

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/risk/compare"
	"github.com/ballast/ballast/risk/performance"
)

const (
	// setLevel gives the 90% confidence set.
	setLevel = 0.10
	// The confidence set's time grows with the draws times the square of the trials.
	mostTested = 2000
	setDraws   = 1999
)

// judgement says how much of the best among some trials is luck.
type judgement struct {
	// strategy numbers the owner of the trials, in Report.byStrategy.
	strategy int
	// trials are ranked by Sharpe ratio, the best first. Those without one come last.
	trials []*trial
	// deflation has the trials' ratios in that order.
	deflation compare.Deflation
	overfit   compare.Overfit
	// walk is nil if the history is too short or there is nothing to choose.
	walk *walk
}

func (r *Report) judgeAll(ctx context.Context, workers int) (err error) {
	r.overall, err = r.judge(ctx, slices.Clone(r.trials), r.plan.Trials, workers)
	if err != nil {
		return err
	}
	for i, t := range r.overall.trials {
		t.deflated = r.overall.deflation.Ratios[i]
	}
	for strategy := range r.plan.Strategies {
		trials := distinct(r.rowsOf(strategy))
		if len(trials) == 0 {
			continue
		}
		own := r.overall
		if len(r.plan.Strategies) > 1 {
			own, err = r.judge(ctx, trials, 0, workers)
			if err != nil {
				return err
			}
		}
		own.strategy = strategy
		r.byStrategy = append(r.byStrategy, own)
	}
	return r.findSet(ctx, workers)
}

func distinct(rows []row) (trials []*trial) {
	seen := map[*trial]bool{}
	for _, row := range rows {
		if !seen[row.trial] {
			trials = append(trials, row.trial)
			seen[row.trial] = true
		}
	}
	return trials
}

// judge takes the trials in the grid's order, so that no tie is broken by hindsight.
func (r *Report) judge(ctx context.Context, trials []*trial, declared, workers int) (j *judgement, err error) {
	j = &judgement{trials: ranked(trials)}
	j.deflation, err = deflate(j.trials, declared)
	if err != nil {
		return nil, err
	}
	j.overfit, err = compare.Overfitting(ctx, excessOf(trials), compare.OverfitOptions{Workers: workers})
	if err != nil {
		return nil, err
	}
	j.walk, err = walkForward(trials, r.period, len(r.assets))
	return j, err
}

// deflate counts a ruined trial as tried, and gives it no ratio.
func deflate(trials []*trial, declared int) (compare.Deflation, error) {
	deflation, err := compare.DeflatedSharpe(excessOf(solvent(trials)), max(declared, len(trials)))
	if err != nil {
		return deflation, err
	}
	for i, t := range trials {
		if t.ruined {
			deflation.Ratios = slices.Insert(deflation.Ratios, i, lacking(ruinedReason))
		}
	}
	return deflation, nil
}

func solvent(trials []*trial) []*trial {
	return slices.DeleteFunc(slices.Clone(trials), func(t *trial) bool { return t.ruined })
}

func ranked(trials []*trial) []*trial {
	bestFirst := func(a, b *trial) int { return cmp.Compare(b.sharpe.Value, a.sharpe.Value) } // and NaN last
	return slices.SortedStableFunc(slices.Values(trials), bestFirst)
}

func excessOf(trials []*trial) [][]float64 {
	excess := make([][]float64, len(trials))
	for i, t := range trials {
		excess[i] = t.excess
	}
	return excess
}

// findSet gives the trials their p-values in the model confidence set.
func (r *Report) findSet(ctx context.Context, workers int) error {
	tested := evenly(solvent(r.overall.trials), mostTested)
	set, err := compare.SharpeSet(ctx, excessOf(tested), compare.SetOptions{
		Bootstrap: compare.Bootstrap{Draws: setDraws, Seed: r.plan.Seed, Workers: workers},
	})
	for i, p := range set.PValues {
		tested[i].setPValue = p
	}
	r.tested = len(tested)
	return err
}

// evenly returns at most n of the items, the first and the last among them.
func evenly[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	kept := make([]T, n)
	for i := range kept {
		kept[i] = items[i*(len(items)-1)/(n-1)]
	}
	return kept
}

// members counts the trials in the confidence set.
func (j *judgement) members() (count int) {
	for _, t := range j.trials {
		if t.setPValue.Value >= setLevel {
			count++
		}
	}
	return count
}

// spread is the least, the median and the greatest of some figures.
type spread struct {
	Worst  performance.Figure `json:"worst"`
	Median performance.Figure `json:"median"`
	Best   performance.Figure `json:"best"`
}

func spreadOf(figures []performance.Figure) spread {
	var values []float64
	for _, f := range figures {
		if f.Defined() {
			values = append(values, f.Value)
		}
	}
	n := len(values)
	if n == 0 {
		none := lacking("no cell has one")
		return spread{none, none, none}
	}
	slices.Sort(values)
	return spread{
		Worst:  performance.Figure{Value: values[0]},
		Median: performance.Figure{Value: (values[(n-1)/2] + values[n/2]) / 2},
		Best:   performance.Figure{Value: values[n-1]},
	}
}

func (j *judgement) sharpe() spread {
	figures := make([]performance.Figure, len(j.trials))
	for i, t := range j.trials {
		figures[i] = t.sharpe
	}
	return spreadOf(figures)
}

// lucky is the yearly Sharpe ratio that the best of the trials would show without any skill.
func (j *judgement) lucky() performance.Figure {
	threshold := j.deflation.Threshold
	threshold.Value *= math.Sqrt(j.trials[0].periodsPerYear)
	return threshold
}
