package reports

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/risk/coverage"
)

func (r *Run) riskSection() page.Section {
	s := page.Section{Name: "risk", Title: "Risk forecasts"}
	if r.record.Risk == nil {
		return s
	}
	s.Intro = fmt.Sprintf("On every bar the risk model (%s) forecast the next return of what each strategy held. "+
		"A p-value below 0.05, in bold, speaks against the model.", r.record.Risk.Model)
	var more []page.Block
	for k := range r.record.Risk.Levels {
		s.Add(r.coverageTable(k))
		more = append(more, r.tailTable(k))
	}
	s.Add(page.Fold{Title: "Traffic lights, quantile loss and test statistics", Blocks: more})
	confidence := table.Share(1 - slices.Min(r.record.Risk.Levels))
	exceedances := page.Grid{
		Title: "Returns against VaR",
		Note:  "Returns are before costs. Dots mark the exceedances of the " + confidence + " VaR.",
	}
	histograms := page.Grid{
		Title: "Where each return fell in its forecast",
		Note: "Histograms of the probability integral transform (PIT). " +
			"Right forecasts fill the bins evenly, up to the line; high outer bins mean tails that are too thin.",
	}
	for _, i := range r.portfolios(r.comparison.drawn) {
		if r.coverage[i].Observations > 0 {
			exceedances.Blocks = append(exceedances.Blocks, r.varChart(i))
			histograms.Blocks = append(histograms.Blocks, r.pitChart(i))
		}
	}
	s.Add(exceedances, r.densityTable(), histograms)
	return s
}

func pColumn(title, help string) table.Column {
	return table.Column{Title: title, Format: table.PValue, Help: help}
}

func rejection(t coverage.Test) table.Cell {
	if !t.Defined() {
		return table.Undefined(t.Reason)
	}
	return strong(table.Value(t.PValue), t.Rejects(testLevel))
}

func statistic(t coverage.Test) table.Cell {
	if !t.Defined() {
		return table.Undefined(t.Reason)
	}
	return table.Value(t.Statistic)
}

func (r *Run) coverageTable(k int) *table.Table {
	c, level := r.comparison, r.record.Risk.Levels[k]
	t := c.newTable("coverage-"+cell.Number(level), "Coverage of the "+table.Share(1-level)+" VaR", "",
		table.Column{Title: "Finding"}, table.Column{Title: "Exceeded"},
		table.Column{Title: "Expected", Format: table.Tenths},
		pColumn("Kupiec", "Is the number of exceedances right?"),
		pColumn("Indep.", "Christoffersen's independence test: does one exceedance foretell the next?"),
		pColumn("Cond.", "Christoffersen's conditional coverage: number and independence at once"),
		pColumn("Duration", "Have the waits between exceedances no memory?"),
		pColumn("ES", "Were the losses beyond the VaR no deeper than forecast?"),
		pColumn("Berkowitz tail", "Has the tail the forecast shape?"))
	cautioned := map[string][]string{}
	for i, tests := range r.coverage {
		tail := tests.Tails[k]
		t.Add(c.label(i), judged(judgeVaR(tail)), table.Count(tail.Exceedances), table.Value(tail.Expected),
			rejection(tail.Kupiec), rejection(tail.Independence), rejection(tail.Conditional),
			rejection(tail.Duration.Discrete), rejection(tail.Shortfall), rejection(tail.Berkowitz.Test))
		if tail.Caution != "" {
			cautioned[tail.Caution] = append(cautioned[tail.Caution], c.series[i].name)
		}
	}
	for _, caution := range slices.Sorted(maps.Keys(cautioned)) {
		t.Note = joinFilled(" ", t.Note, fmt.Sprintf("For %s, %s.", list(cautioned[caution]), caution))
	}
	return t
}

func (r *Run) tailTable(k int) *table.Table {
	c, level := r.comparison, r.record.Risk.Levels[k]
	t := c.newTable("coverage-statistics-"+cell.Number(level), "More on the "+table.Share(1-level)+" VaR",
		"The Basel traffic light looks only for too many exceedances. "+
			"A lower quantile loss is better; it is in basis points.",
		table.Column{Title: "Light, all bars"}, table.Column{Title: "Light, last 250"},
		table.Column{Title: "Quantile loss"}, table.Column{Title: "Kupiec LR"}, table.Column{Title: "Cond. LR"},
		table.Column{Title: "Duration LR"}, table.Column{Title: "ES statistic"})
	for i, tests := range r.coverage {
		tail := tests.Tails[k]
		loss := table.Value(basisPoints * tail.QuantileLoss)
		if tests.Observations == 0 {
			loss = table.Undefined("there is no forecast")
		}
		t.Add(c.label(i), table.Light(tail.Light), table.Light(tail.RecentLight), loss,
			statistic(tail.Kupiec), statistic(tail.Conditional), statistic(tail.Duration.Discrete),
			statistic(tail.Shortfall))
	}
	return t
}

func (r *Run) densityTable() *table.Table {
	c := r.comparison
	lowest := slices.Index(r.record.Risk.Levels, slices.Min(r.record.Risk.Levels))
	t := c.newTable("density", "The whole forecast density",
		"Bars held all in cash, or without a forecast, are left out of every test.",
		table.Column{Title: "Bars tested"}, table.Column{Title: "In cash"}, table.Column{Title: "No forecast"},
		pColumn("Berkowitz", "Have the normal scores mean 0, variance 1 and no autocorrelation?"),
		pColumn("Hong-Li", "Are the PIT values independent and uniform?"),
		table.Column{Title: "Traffic light, " + table.Share(1-r.record.Risk.Levels[lowest]) + " VaR"})
	for i, tests := range r.coverage {
		t.Add(c.label(i), table.Count(tests.Observations), table.Count(tests.InCash), table.Count(tests.unforecast()),
			rejection(tests.Berkowitz.Test), rejection(tests.HongLi.Test), table.Light(tests.Tails[lowest].Light))
	}
	if slices.ContainsFunc(r.coverage, func(tests riskTests) bool { return tests.Shut > 0 }) {
		t.Note += " A bar on which markets were shut is no observation, and the next return spans it."
		addColumn(t, table.Column{Title: "Shut"}, func(i int) table.Cell { return table.Count(r.coverage[i].Shut) })
	}
	return t
}

// varChart draws the VaR of the lowest level, the one whose exceedances are rare enough to mark.
func (r *Run) varChart(i int) *chart.Chart {
	s := r.comparison.series[i]
	f := r.forecastsOf(i)
	times := chart.Times(r.comparison.dates)
	tail := slices.MinFunc(f.Tails, func(a, b coverage.Tail) int { return cmp.Compare(a.Level, b.Level) })
	if r.coverage[i].Shut > 0 {
		drawn := withoutShortGaps(f.Returns)
		times = lists.Pick(times, drawn)
		f.Returns = lists.Pick(f.Returns, drawn)
		tail.VaR = lists.Pick(tail.VaR, drawn)
	}
	marks := chart.Series{
		Name:  "Exceedance",
		Kind:  chart.Points,
		Style: chart.Style{Color: chart.Alarm.Color, Width: 2.2},
	}
	for t, value := range f.Returns {
		if value < tail.VaR[t] {
			marks.X = append(marks.X, times[t])
			marks.Y = append(marks.Y, value)
		}
	}
	return &chart.Chart{
		Name:  "var-" + page.Slug(i, s.name),
		Title: s.name,
		Small: len(r.books) > 1,
		X:     chart.Axis{Time: true},
		Y:     chart.Axis{Format: table.Percent},
		Series: []chart.Series{
			{Name: "Return", Style: chart.Style{Color: s.style.Tint(0.55).Color, Width: 0.8}, X: times, Y: f.Returns},
			{
				Name:  table.Share(1-tail.Level) + " VaR",
				Style: chart.Style{Color: chart.Ink.Color, Width: 1},
				X:     times,
				Y:     tail.VaR,
			},
			marks,
		},
	}
}

// withoutShortGaps lists the values to draw, so that a line runs across weekends and holidays and
// breaks only for longer.
func withoutShortGaps(values []float64) (drawn []int) {
	const longestShut = 10 // bars
	missing := 0
	for t, value := range values {
		missing++
		if !math.IsNaN(value) {
			missing = 0
		}
		if missing == 0 || missing > longestShut {
			drawn = append(drawn, t)
		}
	}
	return drawn
}

func (r *Run) pitChart(i int) *chart.Chart {
	s, tests := r.comparison.series[i], r.coverage[i]
	bins := float64(len(tests.Histogram))
	columns := chart.Series{Kind: chart.Columns, Style: s.style.Tint(0.4)}
	for k, count := range tests.Histogram {
		columns.X = append(columns.X, (float64(k)+0.5)/bins)
		columns.Y = append(columns.Y, float64(count)/float64(tests.Observations))
		columns.Labels = append(columns.Labels, plural(count, "bar"))
	}
	return &chart.Chart{
		Name:   "pit-" + page.Slug(i, s.name),
		Title:  s.name,
		Small:  len(r.books) > 1,
		Height: 140,
		Series: []chart.Series{columns},
		X:      chart.Axis{Format: table.Precise, Include: []float64{0, 1}},
		Y:      chart.Axis{Format: table.Percent1, Rules: []float64{1 / bins}},
	}
}
