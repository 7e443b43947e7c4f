package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

// inCurrency names the currency of the books after a title, if the run has one.
func (r *Run) inCurrency(title string) string {
	if r.record.Currency == "" {
		return title
	}
	return title + " in " + r.record.Currency
}

func (r *Run) currencyFacts() []string {
	if r.record.Currency == "" {
		return nil
	}
	return []string{r.inCurrency("Books")}
}

func (r *Run) currencyTerms() []page.Term {
	if r.record.Currency == "" {
		return nil
	}
	text := r.inCurrency("Cash, costs and all figures are") + "."
	if foreign := r.record.ForeignCurrencies; len(foreign) > 0 {
		text += fmt.Sprintf(" Prices in %s are converted at the latest rate known on each bar, free of costs. "+
			"Holdings are not hedged, and strategies see the converted prices.", list(foreign))
	}
	return []page.Term{{Name: "Currency", Text: text}}
}

// currencyTables split the P&L of the foreign assets: in sum for all strategies, then asset by asset.
func (r *Run) currencyTables() []page.Block {
	if r.foreign == nil {
		return nil
	}
	byAsset := r.comparison.featuredFirst("Foreign assets and their currencies", r.foreignAssetTable)
	return append([]page.Block{r.foreignTotalsTable()}, byAsset...)
}

func wholeColumn(title string) table.Column { return table.Column{Title: title, Format: table.Whole} }

func sumForeign(rows []foreignPnL) foreignPnL {
	var total foreignPnL
	for _, row := range rows {
		total.AssetPnL += row.AssetPnL
		total.CurrencyPnL += row.CurrencyPnL
		total.Net += row.Net
	}
	return total
}

func (r *Run) foreignTotalsTable() *table.Table {
	c := r.comparison
	t := c.newTable("foreign-pnl", r.inCurrency("Profit and loss of the foreign assets"),
		"The currency's part is what the exchange rate did to the holdings, from bar to bar. "+
			"The asset's part is the rest: local gains and dividends at the rate of their day, less costs and fees.",
		wholeColumn("Net"), wholeColumn("From the assets"), wholeColumn("From currencies"))
	rows := make([][]foreignPnL, r.record.countPortfolios())
	for i, s := range c.series[:len(rows)] {
		rows[i] = r.foreignPnLOf(s.name)
		total := sumForeign(rows[i])
		t.Add(c.label(i), table.Value(total.Net), table.Value(total.AssetPnL), table.Value(total.CurrencyPnL))
	}
	currencies := r.record.ForeignCurrencies
	if len(currencies) == 1 || len(t.Columns)+len(currencies) > mostAcross+1 {
		return t
	}
	for _, currency := range currencies {
		addColumn(t, wholeColumn("Of that, "+currency), func(i int) table.Cell {
			inOther := func(row foreignPnL) bool { return row.Currency != currency }
			own := slices.DeleteFunc(slices.Clone(rows[i]), inOther)
			return table.Value(sumForeign(own).CurrencyPnL)
		})
	}
	return t
}

// foreignAssetTable names the assets with the largest parts, and sums the rest.
func (r *Run) foreignAssetTable(i int) []page.Block {
	name := r.comparison.series[i].name
	size := func(row foreignPnL) float64 { return math.Abs(row.AssetPnL) + math.Abs(row.CurrencyPnL) }
	rows := slices.DeleteFunc(r.foreignPnLOf(name), func(row foreignPnL) bool { return size(row) == 0 })
	if len(rows) == 0 {
		return nil
	}
	slices.SortStableFunc(rows, func(a, b foreignPnL) int { return cmp.Compare(size(b), size(a)) })
	scale := 1.5 * size(rows[0])
	t := &table.Table{
		Name:     "foreign-pnl-" + page.Slug(i, name),
		Title:    "Foreign assets and their currencies: " + name,
		Sortable: true,
		Columns: []table.Column{
			{Title: "Asset"}, {Title: "Currency"},
			wholeColumn("Net"), wholeColumn("From the asset"), wholeColumn("From the currency"),
		},
	}
	named := len(rows)
	if named > mostAssetRows {
		named = mostAssetRows - 1
	}
	for _, row := range rows[:named] {
		t.Add(table.Text(row.Asset), table.Text(row.Currency),
			table.Value(row.Net), shaded(row.AssetPnL, scale), shaded(row.CurrencyPnL, scale))
	}
	if named < len(rows) {
		rest := sumForeign(rows[named:])
		t.Add(table.Text(whole(len(rows)-named)+" others"), table.Text(""),
			table.Value(rest.Net), table.Value(rest.AssetPnL), table.Value(rest.CurrencyPnL))
		t.Note = r.foreign.fileName() + " has every asset."
	}
	return []page.Block{t}
}
