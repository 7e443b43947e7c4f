package reports

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

var (
	growthColumn = table.Column{
		Title:  "Growth",
		Format: table.Percent,
		Help:   "Compound annual growth of the time-weighted returns",
	}
	volatilityColumn = table.Column{
		Title:  "Volatility",
		Format: table.Percent,
		Help:   "Annualised standard deviation",
	}
	sharpeColumn = table.Column{
		Title: "Sharpe",
		Help:  "Annualised mean excess return over its standard deviation",
	}
	drawdownColumn = table.Column{
		Title:  "Max drawdown",
		Format: table.Percent,
		Help:   "The deepest fall from a peak",
	}
	turnoverColumn = table.Column{
		Title: "Turnover",
		Help:  "Purchases plus sales in a year, as a multiple of equity",
	}
	moneyWeightedColumn = table.Column{
		Title:  "Money-weighted",
		Format: table.Percent,
		Help:   "The internal rate of return of the capital and the flows, a year",
	}
)

func (r *Run) summarySection() page.Section {
	c := r.comparison
	return c.summarySection(func(p period, t *table.Table) {
		t.Note += " Turnover is purchases plus sales in a year, over equity. Costs include fees."
		addColumn(t, turnoverColumn, func(i int) table.Cell {
			return shown(r.turnover(i, p))
		})
		costs := table.Column{Title: "Costs", Format: table.Whole, Help: "Trading costs and fees, in money"}
		addColumn(t, costs, func(i int) table.Cell {
			from, ledger := p.first+1, r.books[i].ledger
			if p.first == 0 {
				from = 0 // the first return bears the opening trade
			}
			return table.Value(sum(ledger.number("costs")[from:1+p.end]) + sum(ledger.number("fees")[from:1+p.end]))
		})
		if c.uneven() {
			c.addObservations(t, p)
		}
	}, r.moneyTable())
}

// summarySection gives the tables of the whole run and of each subperiod. Extend adds columns to a
// period's first table.
func (c *comparison) summarySection(extend func(period, *table.Table), more ...page.Block) page.Section {
	s := page.Section{Name: "summary", Title: "Summary"}
	s.Add(c.summaryTables(c.whole, "", "", extend)...)
	s.Add(more...)
	for k, p := range c.parts {
		if p.end > p.first {
			tables := c.summaryTables(p, "-"+page.Slug(k, p.Name), c.subtitle(p), extend)
			s.Add(tables[0], page.Fold{Title: "More on " + p.Name, Blocks: tables[1:]})
		}
	}
	return s
}

// subtitle names a subperiod that holds returns.
func (c *comparison) subtitle(p period) string {
	return fmt.Sprintf(": %s, %s to %s", p.Name, data.FormatDate(c.dates[p.first]), data.FormatDate(c.dates[p.end-1]))
}

func (c *comparison) summaryTables(p period, suffix, subtitle string, extend func(period, *table.Table)) []page.Block {
	main := c.newTable("summary"+suffix, "Return and risk"+subtitle,
		"Growth, volatility and the Sharpe ratio are annual. Low and High bound the ratio's 95% confidence interval, "+
			"allowing for fat tails and serial dependence.",
		growthColumn, volatilityColumn, sharpeColumn,
		table.Column{Title: "Low", Help: "Lower end of the Sharpe ratio's 95% interval"},
		table.Column{Title: "High", Help: "Upper end of the Sharpe ratio's 95% interval"}, drawdownColumn)
	tails := c.newTable("tails"+suffix, "Downside and tails"+subtitle,
		"VaR and ES are losses over one bar at 95%: historical, and with the Cornish-Fisher (CF) correction of the "+
			"normal law.",
		table.Column{Title: "Sortino", Help: "Annualised mean return over the downside deviation below zero"},
		table.Column{Title: "Calmar", Help: "Growth over the maximum drawdown"},
		table.Column{Title: "Omega", Help: "The sum of the gains over the sum of the losses"},
		table.Column{Title: "Skewness"}, table.Column{Title: "Excess kurtosis"},
		table.Column{Title: "VaR", Format: table.Percent, Help: "The loss exceeded on 5% of the bars"},
		table.Column{Title: "ES", Format: table.Percent, Help: "The mean loss beyond the VaR"},
		table.Column{Title: "CF VaR", Format: table.Percent}, table.Column{Title: "CF ES", Format: table.Percent})
	for i, f := range p.figures {
		main.Add(c.label(i), shown(f.CAGR), shown(f.Volatility), shown(f.Sharpe), shown(f.sharpeLow),
			shown(f.sharpeHigh), shown(f.MaxDrawdown))
		expandedVaR := shown(f.tail.CornishFisher.VaR)
		expandedES := shown(f.tail.CornishFisher.ES)
		tooHeavy := table.Undefined("the tails are too heavy for the expansion")
		if f.tail.Floored {
			expandedES = tooHeavy
		}
		if f.tail.CornishFisher.VaR.Value < 0 && f.tail.Gaussian.VaR.Value > 0 && f.tail.Historical.VaR.Value > 0 {
			expandedVaR, expandedES = tooHeavy, tooHeavy // it has turned a loss into a gain
		}
		tails.Add(c.label(i), shown(f.Sortino), shown(f.Calmar), shown(f.Omega), shown(f.Skewness),
			shown(f.ExcessKurtosis),
			shown(f.tail.Historical.VaR), shown(f.tail.Historical.ES), expandedVaR, expandedES)
	}
	if c.uneven() {
		main.Note += " Each row rests on its own dates."
		tails.Note += " A row's bar is the step between its own dates."
	}
	ranked := c.ranked()
	isWholeRun := suffix == ""
	if isWholeRun && c.ranking.restated {
		c.addSharedSharpe(main)
		addColumn(main, table.Column{Title: "Shared growth", Format: table.Percent}, func(i int) table.Cell {
			if !c.isRanked(i) {
				return shown(c.ranking.figures[i].Sharpe)
			}
			return shown(c.ranking.figures[i].CAGR)
		})
		main.Note += " The shared figures, which the verdict quotes, rest on " + sharedText(c.ranking.shared) + "."
	} else if isWholeRun && len(ranked) > 1 {
		const sharpeCell = 3
		main.Rows[ranked[0]][sharpeCell].Strong = true
	}
	extend(p, main)
	if len(c.series) == 1 {
		return []page.Block{main, tails}
	}
	return []page.Block{main, tails, c.relativeTable(p, suffix, subtitle)}
}

// addObservations adds the number of each series' returns, and their frequency.
func (c *comparison) addObservations(t *table.Table, p period) {
	addColumn(t, table.Column{Title: "Returns"}, func(i int) table.Cell {
		return table.Count(p.figures[i].Observations)
	})
	c.addFrequencies(t, p)
}

// addFrequencies adds the periods a year of each series, unless all have the calendar's.
func (c *comparison) addFrequencies(t *table.Table, p period) {
	differs := func(f figures) bool { return f.own.PeriodsPerYear != c.calendar.PeriodsPerYear }
	if slices.ContainsFunc(p.figures, differs) {
		column := table.Column{
			Title:  "A year",
			Format: table.Whole,
			Help:   "The returns in a year, by which the row is annualised",
		}
		addColumn(t, column, func(i int) table.Cell { return table.Value(p.figures[i].own.PeriodsPerYear) })
	}
}

// addSharedSharpe adds the ratios that decide the ranking, if they are not the series' own.
func (c *comparison) addSharedSharpe(t *table.Table) {
	if c.ranking.restated {
		column := table.Column{Title: "Shared Sharpe", Help: "The Sharpe ratio between the dates that all have"}
		addColumn(t, column, func(i int) table.Cell {
			return strong(shown(c.ranking.figures[i].Sharpe), slices.Index(c.ranked(), i) == 0)
		})
	}
}

func (c *comparison) relativeTable(p period, suffix, subtitle string) *table.Table {
	t := c.newTable("relative"+suffix, "Against "+c.Benchmark+subtitle, "",
		table.Column{
			Title:  "Alpha",
			Format: table.Percent,
			Help:   "Annual intercept of the excess returns on the benchmark's",
		},
		alphaTColumn, table.Column{Title: "Beta"},
		table.Column{
			Title:  "Tracking error",
			Format: table.Percent,
			Help:   "Annualised standard deviation of the difference of returns",
		},
		table.Column{Title: "Information ratio", Help: "Annual mean difference of returns over the tracking error"},
		table.Column{
			Title:  "Up capture",
			Format: table.Percent1,
			Help:   "Share of the benchmark's gains that was earned",
		},
		table.Column{
			Title:  "Down capture",
			Format: table.Percent1,
			Help:   "Share of the benchmark's losses that was suffered",
		})
	if c.uneven() {
		t.Note = "Each row rests on the returns between the dates that it shares with the benchmark."
	}
	for _, i := range c.others() {
		f := p.figures[i].relative
		t.Add(c.label(i), shown(f.Alpha), tStatistic(f.AlphaT), shown(f.Beta), shown(f.TrackingError),
			shown(f.InformationRatio), shown(f.UpCapture), shown(f.DownCapture))
	}
	return t
}

// moneyTable leads from the capital to the final value.
func (r *Run) moneyTable() *table.Table {
	title := "From a capital of " + table.Whole.Text(r.record.Rules.Capital) + r.inCurrency(" to the final value")
	t := r.comparison.newTable("money", title,
		"Realised and unrealised gains are measured from the average cost of the shares, before costs.",
		wholeColumn("Realised"), wholeColumn("Unrealised"))
	pnl := make([]*frame, len(r.books))
	for i, s := range r.record.Strategies {
		pnl[i] = r.pnl.of(s.Name)
		t.Add(r.comparison.label(i), table.Value(sum(pnl[i].number("realised"))),
			table.Value(sum(pnl[i].number("unrealised"))))
	}
	add := func(title string, always bool, amount func(i int) float64) {
		if always || slices.ContainsFunc(lists.Indices(len(r.books)), func(i int) bool { return amount(i) != 0 }) {
			addColumn(t, wholeColumn(title), func(i int) table.Cell { return table.Value(amount(i)) })
		}
	}
	add("Dividends", false, func(i int) float64 { return sum(pnl[i].number("dividends")) })
	add("Interest", false, func(i int) float64 { return r.books[i].interest })
	// A subtraction from zero, unlike a negation, never gives −0.
	add("Trading costs", true, func(i int) float64 { return 0 - r.books[i].costs })
	add("Fees", true, func(i int) float64 { return 0 - r.books[i].fees })
	add("Net flows", r.hasFlows(), func(i int) float64 { return r.books[i].flow })
	add("Final value", true, func(i int) float64 { return r.books[i].final })
	if r.hasFlows() {
		addColumn(t, moneyWeightedColumn, func(i int) table.Cell { return shown(r.record.Strategies[i].MoneyWeighted) })
		t.Note += " The money-weighted return is the investor's annual rate, given the timing of the flows; all " +
			"other returns are time-weighted."
	}
	return t
}
