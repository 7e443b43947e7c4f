package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/risk/compare"
	"github.com/ballast/ballast/risk/performance"
)

// The limits that keep the page small, whatever the grid.
const (
	mostPoints = 600
	mostMaps   = 15 // for each strategy: every pair of six keys
	mostValues = 40 // along one side of a heat map
	mostPaths  = 20
)

func (r *Report) spreadCharts() []page.Block {
	ratios := r.overall.sharpe()
	if !ratios.Best.Defined() {
		return nil
	}
	pair := page.Grid{Blocks: []page.Block{r.sharpeHistogram(ratios), r.sharpeRanges()}}
	return []page.Block{pair, r.riskAndGrowth()}
}

func (r *Report) sharpeHistogram(ratios spread) *chart.Chart {
	var values []float64
	for _, t := range r.trials {
		values = append(values, t.sharpe.Value)
	}
	bins := min(max(len(values)/3, 5), 40)
	return &chart.Chart{
		Name:   "sharpe-ratios",
		Title:  "Sharpe ratios",
		Note:   "The line marks the median.",
		Small:  true,
		X:      chart.Axis{Label: "Sharpe ratio", Rules: []float64{ratios.Median.Value}},
		Y:      chart.Axis{Label: "Trials", Format: table.Whole},
		Series: []chart.Series{chart.Histogram(values, ratios.Worst.Value, ratios.Best.Value, bins)},
	}
}

func (r *Report) sharpeRanges() *chart.Chart {
	ranges := chart.Series{Kind: chart.Ranges, Style: chart.Nth(0)}
	var names []string
	for i, j := range r.byStrategy {
		names = append(names, r.plan.Strategies[j.strategy])
		own := j.sharpe()
		ranges.X = append(ranges.X, own.Median.Value)
		ranges.Y = append(ranges.Y, float64(i))
		ranges.Low = append(ranges.Low, own.Worst.Value)
		ranges.High = append(ranges.High, own.Best.Value)
	}
	return &chart.Chart{
		Name:   "sharpe-by-strategy",
		Title:  "By strategy",
		Note:   "The worst, the median and the best trial.",
		Small:  true,
		X:      chart.Axis{Label: "Sharpe ratio"},
		Y:      chart.Axis{Categories: names},
		Series: []chart.Series{ranges},
	}
}

func (r *Report) riskAndGrowth() *chart.Chart {
	cloud := &chart.Chart{
		Name:  "risk-and-growth",
		Title: "Growth and volatility of the trials",
		X:     chart.Axis{Label: "Volatility", Format: table.Percent},
		Y:     chart.Axis{Label: "Growth a year", Format: table.Percent},
	}
	for i, j := range r.byStrategy {
		points := chart.Series{Name: r.plan.Strategies[j.strategy], Kind: chart.Points, Style: chart.Nth(i)}
		for _, t := range evenly(j.trials, max(mostPoints/len(r.byStrategy), 2)) {
			of := r.rows[t.first]
			points.X = append(points.X, of.Volatility.Value)
			points.Y = append(points.Y, of.CAGR.Value)
			points.Labels = append(points.Labels, r.plan.Axes.Label(of.cell))
		}
		cloud.Series = append(cloud.Series, points)
	}
	if len(r.trials) > mostPoints {
		cloud.Note = "Of a strategy with many trials, a sample evenly spaced in rank."
	}
	return cloud
}

// heatMaps shows, for each strategy, every pair of the keys that change it, or its only key.
func (r *Report) heatMaps() (blocks []page.Block) {
	var profiles page.Grid
	for strategy, name := range r.plan.Strategies {
		var axes []int
		for axis := range r.plan.Axes {
			if r.matters(axis, strategy) {
				axes = append(axes, axis)
			}
		}
		grid := page.Grid{Title: name}
		if len(axes) > 2 {
			grid.Note = "Each square is the median over the other keys."
		}
		for i, y := range axes {
			for _, x := range axes[i+1:] {
				if len(grid.Blocks) < mostMaps {
					grid.Blocks = append(grid.Blocks, r.heatMap(strategy, x, y))
				} else {
					grid.Note = fmt.Sprintf("The first %d pairs. Each square is the median over the other keys.",
						mostMaps)
				}
			}
		}
		if len(axes) == 1 {
			profiles.Blocks = append(profiles.Blocks, r.profile(strategy, axes[0]))
		}
		if len(grid.Blocks) > 0 {
			blocks = append(blocks, grid)
		}
	}
	if len(profiles.Blocks) > 0 {
		blocks = append(blocks, profiles)
	}
	return blocks
}

// side is the shown values of one axis of a heat map, with their positions on the sweep's axis.
type side struct {
	chart.Axis
	positions []int
}

func (r *Report) side(axis int) side {
	all := r.plan.Axes[axis]
	s := side{Axis: chart.Axis{Label: all.Key, Categories: evenly(all.Values, mostValues)}}
	for _, value := range s.Categories {
		s.positions = append(s.positions, slices.Index(all.Values, value))
	}
	return s
}

// medians returns a strategy's median Sharpe ratio by its position on two axes.
func (r *Report) medians(strategy, x, y int) func(column, row int) float64 {
	squares := map[[2]int][]performance.Figure{}
	for _, row := range r.rowsOf(strategy) {
		at := [2]int{r.plan.Axes.Position(row.cell, x), r.plan.Axes.Position(row.cell, y)}
		squares[at] = append(squares[at], row.trial.sharpe)
	}
	return func(column, row int) float64 { return spreadOf(squares[[2]int{column, row}]).Median.Value }
}

func (r *Report) heatMap(strategy, x, y int) *chart.Chart {
	columns := r.side(x)
	rows := r.side(y)
	median := r.medians(strategy, x, y)
	c := &chart.Chart{
		Name:  fmt.Sprintf("heat-%s-keys-%d-%d", page.Slug(strategy, r.plan.Strategies[strategy]), y+1, x+1),
		Title: "Sharpe ratio", Small: true, X: columns.Axis, Y: rows.Axis, Heat: &chart.Heat{},
	}
	var shown []performance.Figure
	for _, row := range rows.positions {
		var values []float64
		for _, column := range columns.positions {
			value := median(column, row)
			values = append(values, value)
			if !math.IsNaN(value) {
				shown = append(shown, performance.Figure{Value: value})
			}
		}
		c.Heat.Values = append(c.Heat.Values, values)
	}
	scale := spreadOf(shown)
	c.Note = fmt.Sprintf("From %s (lightest) to %s.",
		table.Number.Text(scale.Worst.Value), table.Number.Text(scale.Best.Value))
	if max(len(r.plan.Axes[x].Values), len(r.plan.Axes[y].Values)) > mostValues {
		c.Note += fmt.Sprintf(" At most %d evenly spaced values of a key are shown.", mostValues)
	}
	return c
}

// profile draws the Sharpe ratio along the only key that changes a strategy.
func (r *Report) profile(strategy, axis int) *chart.Chart {
	name := r.plan.Strategies[strategy]
	values := r.plan.Axes[axis].Values
	median := r.medians(strategy, axis, axis)
	points := chart.Series{Kind: chart.Points, Style: chart.Nth(0), Labels: values}
	for i := range values {
		points.X = append(points.X, float64(i))
		points.Y = append(points.Y, median(i, i))
	}
	return &chart.Chart{
		Name:   "profile-" + page.Slug(strategy, name),
		Title:  name,
		Small:  true,
		X:      chart.Axis{Label: r.plan.Axes[axis].Key, Categories: values},
		Y:      chart.Axis{Label: "Sharpe ratio"},
		Series: []chart.Series{points},
	}
}

func (r *Report) overfitCharts() []page.Block {
	splits := r.overall.overfit.Splits
	if len(splits) == 0 {
		return nil
	}
	toYearly := math.Sqrt(r.trials[0].periodsPerYear)
	return []page.Block{page.Grid{Blocks: []page.Block{rankChart(splits), decayChart(splits, toYearly)}}}
}

// rankChart shows the winners' relative ranks ω out of sample, from their logits ln(ω / (1 − ω)).
func rankChart(splits []compare.Split) *chart.Chart {
	ranks := make([]float64, len(splits))
	for i, split := range splits {
		ranks[i] = 1 / (1 + math.Exp(-split.Logit))
	}
	return &chart.Chart{
		Name:  "overfitting-ranks",
		Title: "Where the winner of one half ranks on the other",
		Note: fmt.Sprintf("Over %s. The share left of the line is the probability of overfitting.",
			Count(len(splits), "split", "splits")),
		Small:  true,
		X:      chart.Axis{Label: "Rank out of sample (100% is best)", Format: table.Percent1, Rules: []float64{0.5}},
		Y:      chart.Axis{Label: "Splits", Format: table.Whole},
		Series: []chart.Series{chart.Histogram(ranks, 0, 1, 10)},
	}
}

func decayChart(splits []compare.Split, toYearly float64) *chart.Chart {
	points := chart.Series{Kind: chart.Points, Style: chart.Nth(0).Tint(0.3)}
	points.Style.Width = 1.6
	for _, split := range evenly(splits, mostPoints) {
		points.X = append(points.X, toYearly*split.InSample)
		points.Y = append(points.Y, toYearly*split.OutOfSample)
	}
	return &chart.Chart{
		Name:  "overfitting-decay",
		Title: "The winner's Sharpe ratio on both halves",
		Note: "A sample of the splits. The halves share one history, " +
			"so the cloud slopes down even without overfitting.",
		Small:  true,
		X:      chart.Axis{Label: "In sample"},
		Y:      chart.Axis{Label: "Out of sample", Rules: []float64{0}},
		Series: []chart.Series{points},
	}
}

func (r *Report) walkChart(w *walk) *chart.Chart {
	c := &chart.Chart{
		Name: "walk-forward", Title: "Growth of 1", Note: "The grey trials are evenly spaced in rank.",
		X: chart.Axis{Time: true}, Y: chart.Axis{Log: true},
	}
	times := chart.Times(r.period.Dates[w.from:])
	add := func(name string, style chart.Style, returns []float64) {
		wealth := []float64{1}
		for i, gain := range returns {
			wealth = append(wealth, wealth[i]*(1+gain))
		}
		c.Series = append(c.Series, chart.Series{Name: name, Style: style, X: times, Y: wealth})
	}
	faint := chart.Grey.Tint(0.35)
	faint.Width = 0.7
	periods := len(r.period.Dates) - 1
	for _, t := range evenly(r.overall.trials, mostPaths) {
		add("Other trials", faint, t.returns(w.from, periods))
	}
	add("Best in hindsight: "+r.name(w.hindsight.first), chart.Nth(1), w.hindsight.returns(w.from, periods))
	add("Walk-forward", chart.Nth(0), w.returns)
	return c
}
