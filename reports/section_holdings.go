package reports

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

const (
	// mostAssetRows bounds the assets that a table names. The run folder's CSV files have all.
	mostAssetRows = 20
	// mostAcross bounds the columns of a table that must fit a printed page.
	mostAcross = 8
)

func (r *Run) holdingsSection() page.Section {
	s := page.Section{Name: "holdings", Title: "Holdings"}
	s.Add(r.weightCharts())
	s.Add(r.countBlocks()...)
	s.Add(r.yearlyTables()...)
	s.Add(r.pnlTables()...)
	s.Add(r.currencyTables()...)
	s.Add(r.outlookBlocks()...)
	return s
}

// countBlocks gives the number of assets held, and its chart if it ever changed.
func (r *Run) countBlocks() []page.Block {
	c := r.comparison
	counts := func(i int) []float64 { return r.books[i].ledger.number("assets_held") }
	t := c.newTable("assets-held", "Number of assets held", "", table.Column{Title: "Average", Format: table.Tenths},
		table.Column{Title: "Fewest", Format: table.Whole}, table.Column{Title: "Most", Format: table.Whole}, table.Column{Title: "At the end", Format: table.Whole})
	for i := range r.record.countPortfolios() {
		n := counts(i)
		t.Add(c.label(i), table.Value(sum(n)/float64(len(n))), table.Value(slices.Min(n)), table.Value(slices.Max(n)), table.Value(n[len(n)-1]))
	}
	changes := func(i int) bool { return slices.Min(counts(i)) < slices.Max(counts(i)) }
	if !slices.ContainsFunc(r.portfolios(c.drawn), changes) {
		return []page.Block{t}
	}
	plot := c.lines("assets-held", "Number of assets held through time", table.Whole, counts)
	plot.Series = plot.Series[:len(r.portfolios(c.drawn))]
	plot.Height, plot.Y.Include = 190, []float64{0}
	return []page.Block{t, plot}
}

func (r *Run) yearlyTables() []page.Block {
	c, sheets := r.comparison, r.spread(r.yearly, "weight")
	return c.featuredFirst("Weights by year", func(i int) []page.Block {
		if r.isIndex(i) {
			return nil
		}
		name, own := c.series[i].name, sheets[i]
		average := r.yearlyTable("average-weights-"+page.Slug(i, name), "Average weights: "+name, own, 0.4)
		addColumn(average, table.Column{Title: "Cash", Format: table.Percent1}, func(y int) table.Cell { return table.Value(1 - sum(own.rows[y])) })
		if r.isIndex(c.benchmark) {
			return []page.Block{average}
		}
		active := sheet{dates: own.dates}
		for y, row := range own.rows {
			active.rows = append(active.rows, minus(row, sheets[c.benchmark].rows[y]))
		}
		against := r.yearlyTable("active-weights-"+page.Slug(i, name), "Active weights: "+name+" less "+c.Benchmark, active, 0.25)
		if len(against.Columns) == 1 {
			return []page.Block{average} // it never differed
		}
		return []page.Block{average, against}
	})
}

func (r *Run) yearlyTable(name, title string, s sheet, fullShade float64) *table.Table {
	assets := r.choose(mostLayers, s)
	t := &table.Table{Name: name, Title: title, Columns: []table.Column{{Title: "Year"}}}
	for _, asset := range assets.names {
		t.Columns = append(t.Columns, table.Column{Title: asset, Format: table.Percent1})
	}
	for y, date := range s.dates {
		row := []table.Cell{table.Text(fmt.Sprint(date.Year()))}
		for _, weight := range assets.of(s.rows[y]) {
			row = append(row, shaded(weight, fullShade))
		}
		t.Add(row...)
	}
	return t
}

// byAsset sets one row of values a strategy side by side, with a row an asset. Many strategies take
// several tables.
func (r *Run) byAsset(name, title, note string, format table.Format, members []int, rows [][]float64) []page.Block {
	return r.sideBySide(rowNames{"Asset", r.record.Assets}, name, title, note, format, members, rows)
}

// rowNames are those of the values in a strategy's row, under a heading.
type rowNames struct {
	heading string
	names   []string
}

// sideBySide is byAsset for values of any names.
func (r *Run) sideBySide(
	of rowNames, name, title, note string, format table.Format, members []int, rows [][]float64,
) []page.Block {
	assets := chooseAmong(of.names, mostAssetRows, sheet{rows: rows})
	scale := 0.0
	if len(assets.names) == 0 {
		return nil
	}
	values := make([][]float64, len(rows))
	for k, row := range rows {
		values[k] = assets.of(row)
		for _, value := range values[k][:len(assets.named)] {
			scale = max(scale, math.Abs(value))
		}
	}
	var blocks []page.Block
	tables := (len(members) + mostAcross - 1) / mostAcross
	for part := range slices.Chunk(lists.Indices(len(members)), (len(members)+tables-1)/tables) {
		t := &table.Table{Name: name, Title: title, Columns: []table.Column{{Title: of.heading}}, Sortable: true}
		if len(blocks) > 0 {
			t.Name = fmt.Sprintf("%s-%d", name, len(blocks)+1)
			t.Title = title + ", continued"
		}
		if len(blocks) == tables-1 {
			t.Note = note
		}
		for _, asset := range assets.names {
			t.Add(table.Text(asset))
		}
		for _, k := range part {
			addColumn(t, table.Column{Title: r.comparison.series[members[k]].name, Format: format}, func(row int) table.Cell {
				if row == len(assets.named) {
					return table.Value(values[k][row])
				}
				return shaded(values[k][row], 1.5*scale)
			})
		}
		blocks = append(blocks, t)
	}
	return blocks
}

func (r *Run) pnlTables() []page.Block {
	c, sheets := r.comparison, r.spread(r.pnl, "net")
	var net, active [][]float64
	var others []int
	members := r.portfolios(c.drawn)
	for _, i := range members {
		net = append(net, sheets[i].rows[0])
		if i != c.benchmark && !r.isIndex(c.benchmark) {
			others = append(others, i)
			active = append(active, minus(sheets[i].rows[0], sheets[c.benchmark].rows[0]))
		}
	}
	blocks := r.byAsset("pnl-by-asset", "Profit and loss by asset",
		"Realised and unrealised gains plus dividends, less the asset's trading costs and borrowing fees. "+r.pnl.fileName()+" has each part, for every asset.",
		table.Whole, members, net)
	against := r.byAsset("active-pnl-by-asset", "Active profit and loss", "", table.Whole, others, active)
	return append(blocks, page.Fold{Title: "Profit and loss by asset, less that of " + c.Benchmark, Blocks: against})
}

func (r *Run) outlookBlocks() []page.Block {
	o := r.record.Outlook
	if len(o.Assets) == 0 {
		return []page.Block{page.Paragraph("There are no risk contributions and no frontier: " + o.Reason + ".")}
	}
	when := " on " + data.FormatDate(o.Date)
	members, shares, basis := r.riskShares(r.spread(r.contributions, "share"))
	blocks := r.byAsset("risk-contributions", "Each asset's share of the volatility"+when, basis, table.Percent1, members, shares)
	if o.Reason == frontierOff {
		return blocks
	}
	frontier := r.frontierChart()
	frontier.Title += when
	frontier.Note = basis + " The frontier is that of mean and variance, long only and fully invested, without the strategies' own limits."
	if o.Reason != "" {
		frontier.Note = basis + " There is no frontier: " + o.Reason + "."
	}
	return append(blocks, frontier)
}

// riskShares returns the drawn strategies that have shares of volatility, and those shares. The note gives
// their basis, and says why any other strategy has none.
func (r *Run) riskShares(sheets []sheet) (members []int, shares [][]float64, note string) {
	c := r.comparison
	note = "The last decision, under " + r.record.Outlook.Model + "."
	for _, i := range r.portfolios(c.drawn) {
		switch reason := r.record.Strategies[i].Expected.Reason; {
		case reason != "":
			note += fmt.Sprintf(" %s is left out: %s.", c.series[i].name, reason)
		case len(sheets[i].rows) == 0:
			note += fmt.Sprintf(" %s was all in cash.", c.series[i].name)
		default:
			members = append(members, i)
			shares = append(shares, sheets[i].rows[0])
		}
	}
	return members, shares, note
}

func (r *Run) frontierChart() *chart.Chart {
	c, o := r.comparison, r.record.Outlook
	points := func(name string, kind chart.Kind, style chart.Style, prospects ...prospect) chart.Series {
		s := chart.Series{Name: name, Kind: kind, Style: style}
		for _, p := range prospects {
			if p.Reason == "" {
				s.X, s.Y, s.Labels = append(s.X, p.Volatility), append(s.Y, p.Mean), append(s.Labels, p.Name)
			}
		}
		return s
	}
	plot := &chart.Chart{
		Name: "frontier", Title: "The efficient frontier", Height: 360,
		X: chart.Axis{Label: "Volatility a year", Format: table.Percent1}, Y: chart.Axis{Label: "Expected return a year", Format: table.Percent1},
		Series: []chart.Series{
			points("Frontier", chart.Curve, chart.Style{Color: chart.Grey.Color, Width: 2}, o.Frontier...),
			points("Assets", chart.Points, chart.Style{Color: chart.Grey.Color, Width: 3}, o.Assets...),
		},
	}
	plot.Series[1].ShowLabels = len(o.Assets) <= 30
	for _, i := range r.portfolios(c.drawn) {
		expected := r.record.Strategies[i].Expected
		style := c.series[i].style
		expected.Name, style.Width = c.series[i].name, 5
		plot.Series = append(plot.Series, points(expected.Name, chart.Points, style, expected))
	}
	return plot
}
