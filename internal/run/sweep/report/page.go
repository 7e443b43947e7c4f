package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/store"
)

// mostRows keeps the page's tables short. sweep.csv has every row.
const mostRows = 25

func (r *Report) page() *page.Page {
	p := r.plan
	return &page.Page{
		Kind:   "Sweep report",
		Title:  cmp.Or(p.Title, "Parameter sweep"),
		Footer: footer(p),
		Facts: []string{
			data.FormatDate(p.Dates[0]) + " to " + data.FormatDate(p.Dates[len(p.Dates)-1]),
			Count(p.Axes.Cells(), "cell", "cells"),
			Count(len(p.Strategies), "strategy", "strategies"),
			Count(len(r.trials), "trial", "distinct trials"),
		},
		Sections: []page.Section{
			{
				Name:   "verdict",
				Title:  "Verdict",
				Blocks: []page.Block{r.findings(), page.Notices(r.warnings), r.ranking(mostRows)},
			},
			failureSection(p.Axes, r.failures),
			{Name: "spread", Title: "Spread", Intro: "Every trial, not only the best.", Blocks: r.spreadCharts()},
			{
				Name:  "parameters",
				Title: "Parameters",
				Intro: "A broad plateau is more believable than a lone peak. " +
					"Keys that do not change a strategy are left out.",
				Blocks: r.heatMaps(),
			},
			{
				Name:   "overfitting",
				Title:  "Overfitting",
				Blocks: append([]page.Block{r.choices()}, r.overfitCharts()...),
			},
			r.walkSection(),
			r.methodSection(),
		},
	}
}

// settingColumns and settingCells name a row by its cell, its settings and its strategy.
func (r *Report) settingColumns() []table.Column {
	columns := []table.Column{{Title: "Cell"}}
	for _, axis := range r.plan.Axes {
		columns = append(columns, table.Column{Title: axis.Key})
	}
	return append(columns, table.Column{Title: "Strategy"})
}

func (r *Report) settingCells(of row) []table.Cell {
	cells := []table.Cell{table.Text(fmt.Sprint(of.cell + 1))}
	for _, value := range r.plan.Axes.Settings(of.cell) {
		cells = append(cells, table.Text(value))
	}
	return append(cells, table.Text(r.plan.Strategies[of.strategy]))
}

func (r *Report) ranking(most int) *table.Table {
	trials := r.overall.trials[:min(len(r.trials), most)]
	t := &table.Table{
		Name:  "best",
		Title: fmt.Sprintf("The best %d of %s", len(trials), Count(len(r.trials), "trial", "trials")),
		Note: "Cells that give a strategy the very same returns are one trial, shown by the first of them. " +
			"sweep.csv has every cell.",
		Sortable: true,
		Columns: append(r.settingColumns(), []table.Column{
			{Title: "Sharpe"},
			{Title: "Growth", Format: table.Percent},
			{Title: "Drawdown", Format: table.Percent1},
			{
				Title:  "Deflated",
				Format: table.Confidence,
				Help:   "Confidence that the Sharpe ratio is above the best that luck would give",
			},
			{Title: "Set p", Format: table.PValue, Help: "At 0.10 or more, the trial cannot be told from the best"},
		}...),
	}
	if !r.isWhole() && !r.unlike {
		t.Note += " Sharpe ratios here and in the charts rest on the dates that all trials have. " +
			"Growth, drawdown and sweep.csv rest on each one's own."
	}
	for _, trial := range trials {
		of := r.rows[trial.first]
		t.Add(append(r.settingCells(of), table.Figure(trial.sharpe), table.Figure(of.CAGR),
			table.Figure(of.MaxDrawdown), table.Figure(trial.deflated), table.Figure(trial.setPValue))...)
	}
	return t
}

func failureSection(axes grid.Axes, failures map[int]string) page.Section {
	section := page.Section{Name: "failures", Title: "Failed cells"}
	if len(failures) == 0 {
		return section
	}
	terms := page.Terms{Title: Count(len(failures), "cell", "cells") + ", all listed in sweep.csv"}
	for _, cell := range slices.Sorted(maps.Keys(failures))[:min(len(failures), mostRows)] {
		text := axes.Label(cell) + ": " + failures[cell]
		terms.Terms = append(terms.Terms, page.Term{Name: fmt.Sprint("Cell ", cell+1), Text: text})
	}
	section.Add(terms)
	return section
}

func (r *Report) choices() *table.Table {
	t := &table.Table{
		Name:  "choices",
		Title: "What choosing the best is worth",
		Note: "Worst, median and best are Sharpe ratios. " +
			"A strategy's row judges the choice among its own cells alone. " +
			"Walk-forward starts later than the rest, so it can lie above the best.",
		Columns: []table.Column{
			{Title: "Choice among"}, {Title: "Trials"}, {Title: "Worst"}, {Title: "Median"}, {Title: "Best"},
			{Title: "By luck", Help: "The best Sharpe ratio expected of that many trials without skill"},
			{Title: "Deflated", Format: table.Confidence},
			{Title: "Overfitting", Format: table.Percent1},
			{Title: "In set"},
			{Title: "Walk-forward", Help: "The Sharpe ratio of holding the best so far, over its shorter period"},
		},
	}
	add := func(name string, j *judgement) {
		ratios := j.sharpe()
		walked := lacking("there is nothing to choose, or too little history")
		if j.walk != nil {
			walked = j.walk.summary.Sharpe
		}
		t.Add(table.Text(name), table.Count(j.deflation.Trials),
			table.Figure(ratios.Worst), table.Figure(ratios.Median), table.Figure(ratios.Best),
			table.Figure(j.lucky()), table.Figure(j.deflation.Ratios[0]), table.Figure(j.overfit.Probability),
			table.Count(j.members()), table.Figure(walked))
	}
	add("All trials", r.overall)
	if len(r.byStrategy) > 1 {
		for _, j := range r.byStrategy {
			add(r.plan.Strategies[j.strategy], j)
		}
	}
	return t
}

func (r *Report) walkSection() page.Section {
	section := page.Section{
		Name:  "walk-forward",
		Title: "Walk-forward",
		Intro: "What an investor would have earned who always held the trial with the best Sharpe ratio so far, " +
			"and paid for each switch.",
	}
	w := r.overall.walk
	if w == nil {
		return section
	}
	picks := &table.Table{
		Name:  "walk-forward",
		Title: "The picks",
		Note:  "Traded and cost are shares of equity. The first pick is bought from cash.",
		Columns: slices.Concat([]table.Column{{Title: "From"}}, r.settingColumns(), []table.Column{
			{Title: "Sharpe so far"},
			{Title: "Traded", Format: table.Percent1},
			{Title: "Cost", Format: table.Percent},
		}),
	}
	for _, p := range w.picks {
		cells := []table.Cell{table.Text(data.FormatDate(r.period.Dates[p.at]))}
		cells = append(cells, r.settingCells(r.rows[p.trial.first])...)
		cells = append(cells, table.Value(p.past), table.Value(p.traded), table.Value(p.cost))
		picks.Add(cells...)
	}
	section.Add(r.walkChart(w), picks)
	return section
}

func (r *Report) methodSection() page.Section {
	p := r.plan
	definitions := []page.Term{
		{Name: "Period", Text: "Every cell first decides on " + data.FormatDate(p.Start) +
			", when the last of them is ready. Figures are after costs."},
		{Name: "Trial", Text: "A strategy in a cell, counted once if several have the very same returns. " +
			"Declare those tried before this sweep as trials in [report]."},
		{Name: "Deflated Sharpe ratio", Text: "The confidence that the true ratio lies above the highest expected " +
			"of that many trials without skill (Bailey and López de Prado). " +
			"It takes the trials as independent, and the returns too."},
		{Name: "Overfitting", Text: "Combinatorially symmetric cross-validation over 16 parts " +
			"(Bailey, Borwein, López de Prado and Zhu). About 50% is a blind choice."},
		{Name: "Confidence set", Text: fmt.Sprintf("The model confidence set of Hansen, Lunde and Nason "+
			"on Sharpe ratios, from %d block-bootstrap draws.", setDraws)},
		{Name: "Walk-forward", Text: fmt.Sprintf("Each pick uses the returns up to %s before its date. "+
			"A switch trades the difference between the two trials' holdings, at the mean cost for each unit "+
			"of value that the new trial paid in its own backtest.", Count(p.Lag, "bar", "bars"))},
	}
	return page.Section{Name: "method", Title: "Method", Blocks: []page.Block{
		page.Terms{Title: "Definitions", Terms: definitions},
		page.Treatments(r.treatments), madeFrom(p), studyFold(p),
	}}
}

func madeFrom(p *store.Plan) page.Terms {
	build := page.Term{Name: "Build", Text: p.Identity.Build + ", " + p.Identity.Kernel + " kernels"}
	sources := page.Terms{Title: "Made from", Terms: []page.Term{build}}
	for _, path := range slices.Sorted(maps.Keys(p.Identity.Files)) {
		sources.Terms = append(sources.Terms, page.Term{Name: path, Text: "SHA-256 " + p.Identity.Files[path]})
	}
	return sources
}

func studyFold(p *store.Plan) page.Fold {
	return page.Fold{Title: "The study file", Blocks: []page.Block{page.Code(p.Study)}}
}

func footer(p *store.Plan) string {
	return strings.TrimSpace("Made by Ballast " + p.Version + ". " + p.Credit)
}
