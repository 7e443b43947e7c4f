package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/run/memory"
	"github.com/ballast/ballast/models"
)

// This file estimates the least memory that optimize, fit, roll and stats need. A study estimates its own.

// covarianceCopies counts the matrices of the objectives that work on the covariance, if risk is variance.
var covarianceCopies = map[string]float64{
	"min-risk": 1, "max-ratio": 1, "risk-parity": 1, "mean-risk": 1, "mean-variance": 1, "max-diversification": 1,
	frontierObjective: 1, "hrp": 2, "herc": 2, "nco": 2,
}

func (o *optimizeOptions) checkMemory(in allocation.Inputs, objective allocation.Objective) error {
	n := float64(len(in.Assets))
	needs := []memory.Need{{Numbers: float64(len(in.Scenarios.Returns)), Advice: "give fewer scenarios"}}
	if !objective.NeedsScenarios(false) {
		const text = "most is for the covariances of %.0f assets: give fewer, or choose another --objective"
		advice := fmt.Sprintf(text, n)
		needs = append(needs, memory.Need{Squares: covarianceCopies[o.objective] * n * n, Advice: advice})
	}
	if o.objective == frontierObjective {
		advice := fmt.Sprintf("most is for %d portfolios of %.0f assets: lower --points", o.points, n)
		needs = append(needs, memory.Need{Numbers: float64(o.points) * n, Advice: advice})
	}
	return memory.OfProcess().Check(needs...)
}

// typeOf returns the first word of a --model.
func typeOf(name string) string {
	first, _, _ := strings.Cut(strings.TrimSpace(name), " ")
	return first
}

func columnsAdvice(assets int) string {
	return fmt.Sprintf("most is for the covariances of %d series: name fewer with --column", assets)
}

func (f *fitFlags) checkMemory(model models.Model, single bool, h models.History) error {
	// perPair is what a named coefficient takes at least, in the summary and in the report, counted in numbers.
	const perPair = 32
	paths := memory.Need{Advice: fmt.Sprintf("most is for %d paths: lower --simulate", f.options.Paths)}
	switch {
	case traits.Models.Of(model).Matrices:
		return nil
	case single: // every bar's returns, their sums, and those in order
		paths.Numbers = float64(f.options.Paths) * float64(f.options.Horizon+2)
		return memory.OfProcess().Check(paths)
	}
	n := float64(len(h.Assets))
	paths.Numbers = float64(f.options.Paths) * n
	pairs := memory.Need{Squares: n * n, Numbers: n * n, Advice: columnsAdvice(len(h.Assets))}
	if (memory.Forecast{Type: typeOf(f.name)}).ListsPairs() {
		pairs.Numbers += perPair * n * (n - 1) / 2
	}
	return memory.OfProcess().Check(paths, pairs)
}

// fitMemory refuses a model that cannot fit, and takes no more workers than have room.
func (f *rollFlags) fitMemory(h models.History) error {
	limits := memory.OfProcess()
	o := &f.options
	n := float64(len(h.Assets))
	for _, name := range f.names {
		forecast := memory.Forecast{Type: typeOf(name), Assets: len(h.Assets), Horizon: 1, Scenarios: o.Scenarios}
		matrices := memory.Need{Squares: max(forecast.Matrices(true), n*n), Advice: columnsAdvice(len(h.Assets))}
		scenarios := memory.Need{Advice: fmt.Sprintf("most is for the scenarios of %.0f series: lower --scenarios", n)}
		if forecast.Simulated() { // and the same less their means
			scenarios.Numbers = 2 * forecast.Draws() * n
		}
		if err := limits.Check(matrices, scenarios); err != nil {
			return err
		}
		o.Workers = limits.Workers(parallel.Workers(o.Workers), forecast.Ample())
	}
	return limits.Check(resamples(o.Set.Draws, len(f.names), "lower --draws"))
}

// resamples is the memory that the bootstrap of a model confidence set needs.
func resamples(draws, series int, remedy string) memory.Need {
	const defaultDraws = 4999
	draws = cmp.Or(draws, defaultDraws)
	advice := fmt.Sprintf("most is for %d resamples of %d series: %s", draws, series, remedy)
	return memory.Need{Numbers: float64(draws) * float64(series), Advice: advice}
}

func checkStatsMemory(panel *data.Panel) error {
	const remedy = "name fewer with --column"
	// enoughShared is a number of shared dates from which on there is sure to be a confidence set.
	const enoughShared = 30
	advice := fmt.Sprintf("most is for %d dates of %d series: %s", len(panel.Dates), len(panel.Assets), remedy)
	needs := []memory.Need{{Numbers: 2 * float64(len(panel.Values)), Advice: advice}}
	shared := 0
	for row := range panel.Dates {
		if !slices.ContainsFunc(panel.Row(row), math.IsNaN) {
			shared++
		}
	}
	if shared >= enoughShared {
		needs = append(needs, resamples(0, len(panel.Assets), remedy))
	}
	return memory.OfProcess().Check(needs...)
}
