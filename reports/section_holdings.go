package reports

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/moments"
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
		wholeColumn("Fewest"), wholeColumn("Most"), wholeColumn("At the end"))
	for i := range r.record.countPortfolios() {
		n := counts(i)
		mean := sum(n) / float64(len(n))
		last := n[len(n)-1]
		t.Add(c.label(i), table.Value(mean), table.Value(slices.Min(n)), table.Value(slices.Max(n)), table.Value(last))
	}
	changes := func(i int) bool { return slices.Min(counts(i)) < slices.Max(counts(i)) }
	if !slices.ContainsFunc(r.portfolios(c.drawn), changes) {
		return []page.Block{t}
	}
	plot := c.lines("assets-held", "Number of assets held through time", table.Whole, counts)
	plot.Series = plot.Series[:len(r.portfolios(c.drawn))]
	plot.Height = 190
	plot.Y.Include = []float64{0}
	return []page.Block{t, plot}
}

func (r *Run) yearlyTables() []page.Block {
	c := r.comparison
	sheets := r.spread(r.yearly, "weight")
	return c.featuredFirst("Weights by year", func(i int) []page.Block {
		if r.isIndex(i) {
			return nil
		}
		name, own := c.series[i].name, sheets[i]
		average := r.yearlyTable("average-weights-"+page.Slug(i, name), "Average weights: "+name, own, 0.4)
		addColumn(average, table.Column{Title: "Cash", Format: table.Percent1}, func(y int) table.Cell {
			return table.Value(1 - sum(own.rows[y]))
		})
		if r.isIndex(c.benchmark) {
			return []page.Block{average}
		}
		active := sheet{dates: own.dates}
		for y, row := range own.rows {
			active.rows = append(active.rows, moments.Minus(row, sheets[c.benchmark].rows[y]))
		}
		title := "Active weights: " + name + " less " + c.Benchmark
		against := r.yearlyTable("active-weights-"+page.Slug(i, name), title, active, 0.25)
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
	perTable := (len(members) + tables - 1) / tables
	for part := range slices.Chunk(lists.Indices(len(members)), perTable) {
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
			column := table.Column{Title: r.comparison.series[members[k]].name, Format: format}
			addColumn(t, column, func(row int) table.Cell {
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
	c := r.comparison
	sheets := r.spread(r.pnl, "net")
	var net, active [][]float64
	var others []int
	members := r.portfolios(c.drawn)
	for _, i := range members {
		net = append(net, sheets[i].rows[0])
		if i != c.benchmark && !r.isIndex(c.benchmark) {
			others = append(others, i)
			active = append(active, moments.Minus(sheets[i].rows[0], sheets[c.benchmark].rows[0]))
		}
	}
	note := "Realised and unrealised gains plus dividends, less the asset's trading costs and borrowing fees. " +
		r.pnl.fileName() + " has each part, for every asset."
	blocks := r.byAsset("pnl-by-asset", "Profit and loss by asset", note, table.Whole, members, net)
	against := r.byAsset("active-pnl-by-asset", "Active profit and loss", "", table.Whole, others, active)
	return append(blocks, page.Fold{Title: "Profit and loss by asset, less that of " + c.Benchmark, Blocks: against})
}
