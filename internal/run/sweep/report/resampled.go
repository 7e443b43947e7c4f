package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/notice"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/store"
)

// resampled is the analysis of a sweep over random samples of the assets and years. Draws overlap, so it
// counts and describes, and tests nothing.
type resampled struct {
	plan *store.Plan
	// settings are the axes besides that of the draws.
	settings grid.Axes
	cells    []*store.Cell
	failures map[int]string
	// pairings has one for each setting and each strategy but the benchmark.
	pairings             []*pairing
	warnings, treatments []string
	// notices name the user's files that Write renamed.
	notices []string
}

func newResampled(ctx context.Context, s *store.Store) (Analysis, error) {
	p := s.Plan
	r := &resampled{plan: p, settings: p.Axes[1:], failures: map[int]string{}}
	err := eachCell(ctx, s, func(cell int, c *store.Cell) {
		r.cells = append(r.cells, c)
		if cause := c.Trouble(); cause != "" {
			r.failures[cell] = cause
		}
	})
	if err != nil {
		return nil, err
	}
	hasResult := func(c *store.Cell) bool {
		return slices.ContainsFunc(c.Outcomes, func(o store.Outcome) bool { return o.Failure == "" })
	}
	if !slices.ContainsFunc(r.cells, hasResult) {
		return nil, r.Failures()
	}
	for setting := range r.settings.Cells() {
		for strategy, name := range p.Strategies {
			if name != p.Benchmark {
				r.pairings = append(r.pairings, r.pair(setting, strategy))
			}
		}
	}
	r.warnings, r.treatments = notice.Split(slices.Concat(r.cautions(), r.outcomeWarnings(), p.Warnings))
	return r, nil
}

// distinctDraws counts those that differ in their assets or dates.
func (r *resampled) distinctDraws() int {
	seen := map[string]bool{}
	for _, s := range r.plan.Resampling.Samples {
		seen[fmt.Sprintf("%q %q %q", s.Start, s.To, s.Assets)] = true
	}
	return len(seen)
}

// cautions are the ways in which the draws themselves can mislead.
func (r *resampled) cautions() (warnings []string) {
	p := r.plan
	drawn := p.Resampling
	if len(r.failures) > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d cells failed; the shares and spreads leave out each draw in "+
			"which a strategy or its benchmark has no result, and those may be the hard ones",
			len(r.failures), len(r.cells)))
	}
	if len(r.pairings) == 0 {
		warnings = append(warnings, "the only strategy is the benchmark, so nothing is compared; add another")
	}
	if len(drawn.Always) > 0 {
		warnings = append(warnings, fmt.Sprintf("every draw has the %s that the study names (%s), "+
			"so only %d of its %d are drawn", Count(len(drawn.Always), "asset", "assets"), lists.Some(drawn.Always),
			drawn.Assets-len(drawn.Always), drawn.Assets))
	}
	distinct := r.distinctDraws()
	if distinct < drawn.Draws {
		warnings = append(warnings, fmt.Sprintf("only %d of the %d draws differ; "+
			"the others repeat them, and count again", distinct, drawn.Draws))
	}
	if r.settings.Cells() > 1 {
		keys := settingNames(r.settings)[1:] // without "cell"
		warnings = append(warnings, "the settings of "+strings.Join(keys, " and ")+" are all "+
			"judged on the same history, so the one that wins most often was still chosen with hindsight")
	}
	return warnings
}

// outcomeWarnings counts the troubled backtests, and gives each warning of their models once.
func (r *resampled) outcomeWarnings() []string {
	var count troubles
	var ofModels []string
	for cell, c := range r.cells {
		for strategy, o := range c.Outcomes {
			if o.Failure == "" {
				count.add(fmt.Sprintf("%s in cell %d", r.plan.Strategies[strategy], cell+1), o)
				ofModels = append(ofModels, o.Warnings...)
			}
		}
	}
	slices.Sort(ofModels)
	return slices.Concat(count.warnings("each counts as a loss"), slices.Compact(ofModels))
}

// Warnings implements Analysis.
func (r *resampled) Warnings() []string { return slices.Concat(r.warnings, r.notices) }

// Failures implements Analysis.
func (r *resampled) Failures() error { return r.plan.Axes.Failures(r.failures) }
