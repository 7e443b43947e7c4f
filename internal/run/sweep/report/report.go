// Package report says how much of a sweep's best result is luck, or how often each strategy beats the
// benchmark on other samples, in a page, tables and JSON.
package report

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/notice"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/internal/store/atomicfile"
	"github.com/ballast/ballast/risk/performance"
)

// Report is the analysis of a sweep in which every cell has been run.
type Report struct {
	plan *store.Plan
	// period is the plan's, less the dates that some trial lacks. Trials are compared on it.
	period store.Period
	// unlike says that this leaves too few dates, so that trials are ranked by their own ratios.
	unlike bool
	// failures has the first cause in each cell, and undecided that of each cell and strategy that
	// never made a decision while the cell's other strategies finished.
	failures  map[int]string
	undecided map[[2]int]string
	// rows has one for each strategy of each cell that has a result, in the grid's order.
	rows []row
	// trials are the distinct series of returns among the rows.
	trials []*trial
	// assets numbers the names that any cell holds.
	assets               map[string]int
	warnings, treatments []string
	// notices name the user's files that Write renamed. They are no part of the results.
	notices []string

	// overall judges the choice among all trials, and byStrategy that among each strategy's own.
	// The latter leaves out a strategy without any.
	overall    *judgement
	byStrategy []*judgement
	tested     int
}

// row is one strategy in one cell.
type row struct {
	store.Figures
	cell, strategy int
	trial          *trial
	// versus is nil if the plan names no benchmark.
	versus *store.Versus
}

// trial is a series of returns that was tried. Rows with the very same returns, such as those of a
// strategy that no swept key touches, are one trial.
type trial struct {
	// first is the index of its first row.
	first            int
	excess, riskFree []float64
	// holdings has a row for each switch, with a weight for each of the columns in Report.assets.
	holdings []float64
	columns  []int
	// costRate is what it paid for each unit of value traded, or NaN if it never traded.
	costRate       float64
	periodsPerYear float64
	// sharpe is the ratio by which it is ranked. Ruin leaves it none.
	sharpe performance.Figure
	ruined bool

	deflated, setPValue performance.Figure
}

// New reads every cell and judges them.
func New(ctx context.Context, s *store.Store, workers int) (*Report, error) {
	r := &Report{
		plan: s.Plan, period: s.Plan.Period, failures: map[int]string{}, undecided: map[[2]int]string{},
		assets: map[string]int{}, warnings: slices.Clone(s.Plan.Warnings),
	}
	g := gatherer{Report: r, known: map[[sha256.Size]byte]*trial{}}
	err := eachCell(ctx, s, func(cell int, c *store.Cell) {
		if c.Failure != "" {
			r.failures[cell] = c.Failure
		}
		for strategy, outcome := range c.Outcomes {
			g.add(cell, strategy, outcome)
		}
	})
	if err != nil {
		return nil, err
	}
	if len(r.rows) == 0 {
		return nil, r.Failures()
	}
	if err := r.shareDates(); err != nil {
		return nil, err
	}
	if err := r.judgeAll(ctx, workers); err != nil {
		return nil, err
	}
	remarks := slices.Concat(r.cautions(), g.troubles.warnings("are not ranked"), r.warnings)
	r.warnings, r.treatments = notice.Split(remarks)
	return r, nil
}

// gatherer keeps of each outcome only what the report needs.
type gatherer struct {
	*Report
	known map[[sha256.Size]byte]*trial
	// riskFree and columns are the latest, which the next trial usually shares.
	riskFree []float64
	columns  []int

	troubles troubles
}

func (g *gatherer) add(cell, strategy int, o store.Outcome) {
	if o.Failure != "" {
		g.failures[cell] = cmp.Or(g.failures[cell], o.Failure)
		g.undecided[[2]int{cell, strategy}] = o.Failure
		return
	}
	excess := moments.Minus(o.Returns, o.RiskFree)
	sum := sha256.Sum256(atomicfile.AppendNumbers(nil, excess))
	if g.known[sum] == nil {
		g.known[sum] = g.newTrial(excess, o)
		g.trials = append(g.trials, g.known[sum])
	}
	g.rows = append(g.rows, row{o.Figures, cell, strategy, g.known[sum], o.Versus})
	g.warnings = lists.AppendNew(g.warnings, o.Warnings...)
	g.troubles.add(g.name(len(g.rows)-1), o)
}

func (g *gatherer) newTrial(excess []float64, o store.Outcome) *trial {
	if !slices.Equal(g.riskFree, o.RiskFree) {
		g.riskFree = slices.Clone(o.RiskFree)
	}
	columns := make([]int, len(o.Assets))
	for i, name := range o.Assets {
		if _, known := g.assets[name]; !known {
			g.assets[name] = len(g.assets)
		}
		columns[i] = g.assets[name]
	}
	if !slices.Equal(g.columns, columns) {
		g.columns = columns
	}
	t := &trial{
		first:          len(g.rows),
		excess:         excess,
		riskFree:       g.riskFree,
		holdings:       slices.Clone(o.Holdings),
		columns:        g.columns,
		costRate:       math.NaN(),
		periodsPerYear: o.PeriodsPerYear,
		sharpe:         o.Sharpe,
		setPValue:      lacking("not tested"),
	}
	if slices.ContainsFunc(o.Returns, isRuin) {
		t.ruined = true
		t.sharpe = lacking(ruinedReason)
		t.setPValue = lacking(ruinedReason)
	}
	if o.Traded > 0 {
		t.costRate = o.TradingCosts / o.Traded
	}
	return t
}

const ruinedReason = "ruin leaves no Sharpe ratio to rank or test"

// isRuin reports whether a return is −100%, to within rounding.
func isRuin(earned float64) bool { return earned <= moments.Noise-1 }

// cautions are the ways in which the grid itself can mislead.
func (r *Report) cautions() (warnings []string) {
	if len(r.failures) > 0 {
		outcome := " and are left out of every figure"
		if len(r.undecided) > 0 {
			outcome = "; where a strategy never made a decision, it alone is left out of every figure"
		}
		warnings = append(warnings,
			fmt.Sprintf("%d of %d cells failed%s", len(r.failures), r.plan.Axes.Cells(), outcome))
	}
	var assumptions []string
	for i, axis := range r.plan.Axes {
		matters := false
		for strategy := range r.plan.Strategies {
			matters = matters || r.matters(i, strategy)
		}
		switch {
		case !matters && len(axis.Values) > 1 && len(r.failures) == 0:
			warnings = append(warnings, axis.Key+" changes no return of any strategy")
		case matters && (strings.HasPrefix(axis.Key, "costs") || axis.Key == "backtest.lag"):
			assumptions = append(assumptions, axis.Key)
		}
	}
	if len(assumptions) > 0 {
		warnings = append(warnings, "no investor can choose "+strings.Join(assumptions, " or ")+
			": the kindest value tends to win in and out of sample, which flatters the best cell, "+
			"the overfitting probability and the walk-forward result; judge those on a sweep that holds it fixed")
	}
	candidates := len(solvent(r.trials))
	if r.tested < candidates {
		warnings = append(warnings, fmt.Sprintf("the confidence set tests %d of the %d trials, evenly spaced in "+
			"rank from the best", r.tested, candidates))
	}
	return warnings
}

// matters reports whether a step along an axis changes a strategy's returns anywhere in the grid.
func (r *Report) matters(axis, strategy int) bool {
	axes := r.plan.Axes
	seen := map[int]*trial{} // by the first cell of each line along the axis
	for _, row := range r.rowsOf(strategy) {
		line := row.cell - axes.Position(row.cell, axis)*axes.Stride(axis)
		if seen[line] != nil && seen[line] != row.trial {
			return true
		}
		seen[line] = row.trial
	}
	return false
}

func (r *Report) rowsOf(strategy int) (rows []row) {
	for _, row := range r.rows {
		if row.strategy == strategy {
			rows = append(rows, row)
		}
	}
	return rows
}

// name tells a row by its strategy and its cell's number.
func (r *Report) name(row int) string {
	return fmt.Sprintf("%s in cell %d", r.plan.Strategies[r.rows[row].strategy], r.rows[row].cell+1)
}

// Warnings returns what a reader must know.
func (r *Report) Warnings() []string { return slices.Concat(r.warnings, r.notices) }

// Failures lists the cells that failed, or is nil.
func (r *Report) Failures() error { return r.plan.Axes.Failures(r.failures) }

// Count writes a number with its noun.
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return table.Whole.Text(float64(n)) + " " + many
}

func lacking(reason string) performance.Figure {
	return performance.Figure{Value: math.NaN(), Reason: reason}
}
