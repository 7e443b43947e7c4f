package reports

import (
	"fmt"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

func (r *Run) outlookBlocks() []page.Block {
	o := r.record.Outlook
	if len(o.Assets) == 0 {
		return []page.Block{page.Paragraph("There are no risk contributions and no frontier: " + o.Reason + ".")}
	}
	when := " on " + data.FormatDate(o.Date)
	members, shares, basis := r.riskShares(r.spread(r.contributions, "share"))
	title := "Each asset's share of the volatility" + when
	blocks := r.byAsset("risk-contributions", title, basis, table.Percent1, members, shares)
	if o.Reason == frontierOff {
		return blocks
	}
	frontier := r.frontierChart()
	frontier.Title += when
	frontier.Note = basis + " The frontier is that of mean and variance, long only and fully invested, without the " +
		"strategies' own limits."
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
				s.X = append(s.X, p.Volatility)
				s.Y = append(s.Y, p.Mean)
				s.Labels = append(s.Labels, p.Name)
			}
		}
		return s
	}
	plot := &chart.Chart{
		Name:   "frontier",
		Title:  "The efficient frontier",
		Height: 360,
		X:      chart.Axis{Label: "Volatility a year", Format: table.Percent1},
		Y:      chart.Axis{Label: "Expected return a year", Format: table.Percent1},
		Series: []chart.Series{
			points("Frontier", chart.Curve, chart.Style{Color: chart.Grey.Color, Width: 2}, o.Frontier...),
			points("Assets", chart.Points, chart.Style{Color: chart.Grey.Color, Width: 3}, o.Assets...),
		},
	}
	plot.Series[1].ShowLabels = len(o.Assets) <= 30
	for _, i := range r.portfolios(c.drawn) {
		expected := r.record.Strategies[i].Expected
		style := c.series[i].style
		style.Width = 5
		expected.Name = c.series[i].name
		plot.Series = append(plot.Series, points(expected.Name, chart.Points, style, expected))
	}
	return plot
}
