package reports

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

// variation is one setting that the replays vary.
type variation struct {
	name, axis, heading, note string
	values                    []float64
	outcomes                  func(strategyRecord) []outcome
}

func (r *Run) sensitivitySection() page.Section {
	s := page.Section{
		Name:  "sensitivity",
		Title: "Sensitivity",
		Intro: "The same decisions, booked again under other costs and with later fills. Nothing is refitted.",
	}
	approximate := slices.DeleteFunc(lists.Indices(len(r.books)), func(i int) bool {
		return !r.record.Strategies[i].PathDependent && !r.record.Strategies[i].Ruined
	})
	if len(approximate) > 0 {
		s.Intro += fmt.Sprintf(" This is approximate for %s: a strategy that looks at its holdings, or ran out "+
			"of money, would have decided otherwise.",
			list(r.comparison.names(approximate)))
	}
	cost := variation{
		name: "cost", axis: "Cost, bp of traded value", heading: "%g bp", values: r.record.CostsBps,
		note:     "One flat cost replaces all trading costs; fees stay.",
		outcomes: func(s strategyRecord) []outcome { return s.ByCost },
	}
	lag := variation{
		name: "lag", axis: "Bars from decision to fill", heading: "Lag %g",
		note: fmt.Sprintf("Costs are the run's own, and its lag is %d. Each lag starts at its own first fill.",
			r.record.Rules.Lag),
		outcomes: func(s strategyRecord) []outcome { return s.ByLag },
	}
	for _, bars := range r.record.Lags {
		lag.values = append(lag.values, float64(bars))
	}
	s.Add(page.Grid{Blocks: []page.Block{r.sensitivityChart(cost), r.sensitivityChart(lag)}}, r.breakEvenTable())
	for _, v := range []variation{cost, lag} {
		open := len(r.books) <= 2 || (len(r.books) <= 10 && v.name == cost.name)
		s.Add(page.Fold{Title: "Sharpe ratio and growth by " + v.name, Open: open, Blocks: r.sensitivityTables(v)})
	}
	return s
}

func (r *Run) sensitivityChart(v variation) *chart.Chart {
	plot := &chart.Chart{
		Name: "sharpe-by-" + v.name, Title: "Sharpe ratio by " + v.name, Note: v.note, Small: true, Height: 260,
		X: chart.Axis{Label: v.axis, Format: table.Whole},
	}
	for _, i := range r.comparison.drawn {
		line := chart.Series{Name: r.comparison.series[i].name, Style: r.comparison.series[i].style, X: v.values}
		for _, o := range v.outcomes(r.record.Strategies[i]) {
			line.Y = append(line.Y, o.Sharpe.Value)
		}
		plot.Series = append(plot.Series, line)
	}
	return plot
}

func (r *Run) sensitivityTables(v variation) []page.Block {
	c := r.comparison
	sharpe := c.newTable("sharpe-by-"+v.name, "Sharpe ratio by "+v.name, "")
	growth := c.newTable("growth-by-"+v.name, "Growth by "+v.name, v.note)
	for i := range c.series {
		sharpe.Add(c.label(i))
		growth.Add(c.label(i))
	}
	for k, value := range v.values {
		title := fmt.Sprintf(v.heading, value)
		at := func(i int) outcome { return v.outcomes(r.record.Strategies[i])[k] }
		addColumn(sharpe, table.Column{Title: title}, func(i int) table.Cell { return shown(at(i).Sharpe) })
		addColumn(growth, table.Column{Title: title, Format: table.Percent}, func(i int) table.Cell {
			return shown(at(i).CAGR)
		})
	}
	return []page.Block{sharpe, growth}
}

func (r *Run) breakEvenTable() *table.Table {
	c := r.comparison
	t := c.newTable("break-even", "Break-even costs, in basis points of traded value",
		"The flat cost at which the Sharpe ratio falls to zero, or to that of the benchmark when both pay it.",
		turnoverColumn,
		table.Column{Title: "Paid", Format: table.Tenths, Help: "The run's trading costs over its traded value"},
		table.Column{Title: "Against cash", Format: table.Tenths})
	for i, s := range r.record.Strategies {
		t.Add(c.label(i), shown(r.turnover(i, c.whole)), shown(r.books[i].paidBps), shown(s.BreakEvenCash))
	}
	if r.isIndex(c.benchmark) {
		t.Note = "The flat cost at which the Sharpe ratio falls to zero, or to that of the index, which pays none."
	}
	if len(c.series) > 1 {
		if c.uneven() {
			t.Note += " Each is compared with the benchmark on the dates that both have."
		}
		addColumn(t, table.Column{Title: "Against the benchmark", Format: table.Tenths}, func(i int) table.Cell {
			if i == c.benchmark {
				return table.Cell{}
			}
			return shown(r.record.Strategies[i].BreakEven)
		})
	}
	return t
}
