package reports

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

func (r *Run) sectorSection() page.Section {
	s := page.Section{Name: "sectors", Title: "Sectors"}
	if r.record.Sectors == nil {
		return s
	}
	c := r.comparison
	attributed := slices.DeleteFunc(lists.Indices(len(c.series)), func(i int) bool { return r.attributionOf(i) == nil })
	if len(attributed) > 0 {
		s.Intro = "Allocation is the gain from holding more than the benchmark of sectors that beat it. " +
			"Selection is the gain from holding other assets within them."
		if r.isIndex(c.benchmark) {
			s.Intro = "The holdings of " + c.Benchmark + " are unknown, so allocation cannot be told from selection. " +
				"A sector's effect is what its holdings earned beyond the same money in the index."
		}
		s.Add(r.attributionTable(attributed))
		s.Add(c.featuredFirst("Effects by sector", r.sectorEffectBlocks)...)
	} else if len(c.series) > 1 {
		s.Add(page.Paragraph("There is no attribution: it needs a strategy and a benchmark that both have a result."))
	}
	s.Add(r.sectorWeightCharts())
	s.Add(r.sectorSumTables()...)
	return s
}

func effectColumn(title string) table.Column {
	return table.Column{Title: title, Format: table.Percent}
}

// otherEffect is a part of the difference that belongs to no sector.
type otherEffect struct {
	title string
	of    func(*attributionResults) float64
}

// otherEffects leaves out trading at the open if none of some strategies has any.
func (r *Run) otherEffects(members ...int) []otherEffect {
	effects := []otherEffect{{"Cash", func(a *attributionResults) float64 { return a.Cash }}}
	if slices.ContainsFunc(members, func(i int) bool { return r.attributionOf(i).Trading != 0 }) {
		trading := func(a *attributionResults) float64 { return a.Trading }
		effects = append(effects, otherEffect{"Trading at the open", trading})
	}
	return append(effects,
		otherEffect{"Costs", func(a *attributionResults) float64 { return a.Costs }},
		otherEffect{"Fees", func(a *attributionResults) float64 { return a.Fees }})
}

func (r *Run) attributionTable(members []int) *table.Table {
	c := r.comparison
	t := c.newTable("attribution", "Total return less that of "+c.Benchmark+", and its parts",
		"The parts are compounded over the run, and sum to the difference. Cash is the effect of holding or borrowing "+
			"it in place of the benchmark. Costs and fees are those beyond the benchmark's.",
		effectColumn("Difference"))
	results := make([]*attributionResults, len(members))
	for k, i := range members {
		results[k] = r.attributionResults(i)
		t.Add(c.label(i), strong(table.Value(results[k].Difference), true))
		if own := r.record.Sectors.Strategies[i]; own.Last-own.First < len(c.dates) {
			t.Note += fmt.Sprintf(" %s is compared from %s to %s.",
				c.series[i].name, results[k].FirstDate, results[k].LastDate)
		}
	}
	if r.record.Strategies[c.benchmark].hasGaps() {
		t.Note += " " + c.Benchmark + " lacks some of the run's dates, and is taken to grow evenly between its own. " +
			"What was gained by moving in and out of cash between two of them therefore counts under Sectors."
	}
	if r.isIndex(c.benchmark) {
		addColumn(t, effectColumn("Sectors"), func(k int) table.Cell { return table.Value(results[k].Sectors) })
	} else {
		addColumn(t, effectColumn("Allocation"), func(k int) table.Cell { return shown(results[k].Allocation) })
		addColumn(t, effectColumn("Selection"), func(k int) table.Cell { return shown(results[k].Selection) })
	}
	for _, effect := range r.otherEffects(members...) {
		addColumn(t, effectColumn(effect.title), func(k int) table.Cell { return table.Value(effect.of(results[k])) })
	}
	return t
}

func (r *Run) sectorEffectBlocks(i int) []page.Block {
	if r.attributionOf(i) == nil {
		return nil
	}
	return []page.Block{r.sectorEffectTable(i), r.attributionChart(i)}
}

// sectorEffectTable has a row for each sector and each other part. Its last column sums to its last row.
func (r *Run) sectorEffectTable(i int) *table.Table {
	c, stored := r.comparison, r.record.Sectors
	results := r.attributionResults(i)
	var allocations, selections, totals []float64
	for _, effect := range r.attributionOf(i).Sectors {
		allocations = append(allocations, effect.Allocation)
		selections = append(selections, effect.Selection)
		totals = append(totals, effect.Total())
	}
	sectors := chooseAmong(stored.Names, mostAssetRows, sheet{rows: [][]float64{allocations, selections}})
	name := c.series[i].name
	t := &table.Table{
		Name: "attribution-" + page.Slug(i, name), Title: "Effects by sector: " + name,
		Columns: []table.Column{{Title: "Sector"}},
		Note: fmt.Sprintf("It returned %s, and %s %s. Weights are means over the run.",
			table.Percent.Text(results.Return), c.Benchmark, table.Percent.Text(results.BenchmarkReturn)),
	}
	for _, sector := range sectors.names {
		t.Add(table.Text(sector))
	}
	scale := 0.0
	for _, effect := range slices.Concat(sectors.of(allocations), sectors.of(selections), sectors.of(totals)) {
		scale = max(scale, 1.5*math.Abs(effect))
	}
	addWeights := func(title string, strategy int) {
		weights := sectors.of(stored.Strategies[strategy].Weights)
		column := table.Column{Title: title, Format: table.Percent1}
		addColumn(t, column, func(k int) table.Cell { return table.Value(weights[k]) })
	}
	addEffects := func(title string, bySector []float64) {
		effects := sectors.of(bySector)
		addColumn(t, effectColumn(title), func(k int) table.Cell { return shaded(effects[k], scale) })
	}
	addWeights("Weight", i)
	if !r.isIndex(c.benchmark) {
		addWeights("In the benchmark", c.benchmark)
		addEffects("Allocation", allocations)
		addEffects("Selection", selections)
	}
	addEffects("Effect", totals)
	addPart := func(title string, effect table.Cell) {
		blanks := make([]table.Cell, len(t.Columns)-2)
		t.Add(slices.Concat([]table.Cell{table.Text(title)}, blanks, []table.Cell{effect})...)
	}
	for _, effect := range r.otherEffects(i) {
		addPart(effect.title, table.Value(effect.of(results)))
	}
	addPart("Difference", strong(table.Value(results.Difference), true))
	return t
}

func (r *Run) attributionChart(i int) *chart.Chart {
	c := r.comparison
	name := c.series[i].name
	rows := r.attribution.of(name)
	plot := &chart.Chart{
		Name: "attribution-" + page.Slug(i, name), Title: "The difference so far: " + name + " less " + c.Benchmark,
		Height: 250, X: chart.Axis{Time: true}, Y: chart.Axis{Format: table.Percent1, Rules: []float64{0}},
	}
	add := func(title string, style chart.Style, columns ...string) {
		line := chart.Series{Name: title, Style: style, X: chart.Times(rows.dates), Y: make([]float64, len(rows.dates))}
		for _, column := range columns {
			floats.Add(line.Y, rows.number(column))
		}
		if countHeld(line.Y) > 0 || len(plot.Series) == 0 {
			plot.Series = append(plot.Series, line)
		}
	}
	// Tints cannot be taken for a strategy's colour.
	tint := func(k int) chart.Style { return chart.Nth(k).Tint(0.3) }
	bold := c.series[i].style
	bold.Width = 3 // so that it shows behind a part that nearly equals it
	add("Difference", bold, "difference")
	if r.isIndex(c.benchmark) {
		add("Sectors", tint(7), "sectors")
	} else {
		add("Allocation", tint(7), "allocation")
		add("Selection", tint(6), "selection")
	}
	add("Cash", tint(8), "cash")
	add("Trading at the open", tint(9), "trading_at_open")
	add("Costs and fees", chart.Grey, "costs", "fees")
	return plot
}

func (r *Run) sectorWeightCharts() page.Block {
	c := r.comparison
	sheets := r.bySector(r.holdings, "weight")
	grid := page.Grid{Title: "Sector weights through time", Note: "Long less short positions, as shares of equity."}
	sectors := chooseAmong(r.record.Sectors.Names, mostLayers, sheets...)
	members := r.portfolios(c.drawn)
	for _, i := range members {
		s := stack{sheet: sheets[i], times: chart.Times(sheets[i].dates)}
		s.byAsset(sectors)
		name := c.series[i].name
		grid.Blocks = append(grid.Blocks, s.chart("sector-weights-"+page.Slug(i, name), name, len(members) > 1))
	}
	return grid
}

// sectorSumTables sum the weights, the P&L and the risk.
func (r *Run) sectorSumTables() []page.Block {
	stored := r.record.Sectors
	members := r.portfolios(r.comparison.drawn)
	pnl := r.bySector(r.pnl, "net")
	var weights, gains [][]float64
	for _, i := range members {
		weights = append(weights, stored.Strategies[i].Weights)
		gains = append(gains, pnl[i].rows[0])
	}
	risky, risks, basis := r.riskShares(r.bySector(r.contributions, "share"))
	decided := data.FormatDate(r.record.Outlook.Date)
	sectors := rowNames{"Sector", stored.Names}
	return slices.Concat(
		r.sideBySide(sectors, "weights-by-sector", "Mean weights by sector", "", table.Percent1, members, weights),
		r.sideBySide(sectors, "pnl-by-sector", r.inCurrency("Profit and loss by sector"),
			"Gains and dividends, less the trading costs and borrowing fees of the sector's assets.",
			table.Whole, members, gains),
		r.sideBySide(sectors, "risk-by-sector", "Each sector's share of the volatility on "+decided,
			basis, table.Percent1, risky, risks))
}
