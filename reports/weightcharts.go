package reports

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

const mostLayers = 15

// rankEnds cut the holdings of a broad portfolio, largest first, into layers.
var rankEnds = []int{1, 5, 20, 50, 100, 250, math.MaxInt}

// weightCharts gives each asset one colour throughout, unless the assets are too many for that.
func (r *Run) weightCharts() page.Block {
	c := r.comparison
	sheets := r.spread(r.holdings, "weight")
	grid := page.Grid{
		Title: "Weights through time",
		Note:  "Shares of equity held at the close. White is cash, and short positions hang below zero.",
	}
	common := r.choose(mostLayers, sheets...)
	if len(common.rest) > 0 {
		grid.Note += " Each chart names its own largest holdings, so an asset's colour may differ between them. " +
			"Where those are a small part of the whole, it groups each date's holdings by rank."
	}
	for _, i := range r.portfolios(c.drawn) {
		s := stack{sheet: sheets[i], times: chart.Times(sheets[i].dates)}
		assets := common
		if len(common.rest) > 0 {
			assets = r.choose(chart.Colours()+1, s.sheet)
		}
		if s.gross(assets.rest) > 2*s.gross(assets.named) {
			s.byRank(c.series[i].style)
		} else {
			s.byAsset(assets)
		}
		name := c.series[i].name
		grid.Blocks = append(grid.Blocks, s.chart("weights-"+page.Slug(i, name), name, len(r.portfolios(c.drawn)) > 1))
	}
	return grid
}

// stack builds the layers of one strategy's weights.
type stack struct {
	sheet
	times  []float64
	layers []chart.Series
}

func (s *stack) chart(name, title string, small bool) *chart.Chart {
	return &chart.Chart{
		Name: name, Title: title, Small: small, Series: s.layers,
		X: chart.Axis{Time: true, Include: s.times}, Y: chart.Axis{Format: table.Percent1, Include: []float64{0, 1}},
	}
}

// add appends a layer, unless it is always empty.
func (s *stack) add(name string, style chart.Style, value func(row int) float64) {
	layer := chart.Series{Name: name, Kind: chart.Stack, Style: style, X: s.times, Y: make([]float64, len(s.rows))}
	for row := range s.rows {
		layer.Y[row] = value(row)
	}
	if countHeld(layer.Y) > 0 {
		s.layers = append(s.layers, layer)
	}
}

func (s *stack) byAsset(assets selection) {
	styles := assets.styles()
	for k, asset := range assets.named {
		s.add(assets.names[k], styles[k], func(row int) float64 { return s.rows[row][asset] })
	}
	if last := len(assets.named); len(assets.rest) > 0 {
		s.add(assets.names[last], styles[last], func(row int) float64 {
			return side(lists.Pick(s.rows[row], assets.rest), math.Max)
		})
		s.add("Other shorts", chart.Grey, func(row int) float64 {
			return side(lists.Pick(s.rows[row], assets.rest), math.Min)
		})
	}
}

func (s *stack) byRank(style chart.Style) {
	sorted := make([][]float64, len(s.rows))
	for row, weights := range s.rows {
		sorted[row] = slices.Sorted(slices.Values(weights))
		slices.Reverse(sorted[row])
	}
	assets, from := len(sorted[0]), 0
	for k, end := range rankEnds {
		end = min(end, assets)
		name := fmt.Sprintf("%d to %d", from+1, end)
		if end == 1 {
			name = "Largest"
		}
		s.add(name, style.Tint(0.14*float64(k)), func(row int) float64 { return side(sorted[row][from:end], math.Max) })
		from = end
	}
	s.add("Shorts", chart.Grey, func(row int) float64 { return side(sorted[row], math.Min) })
}

func (s sheet) gross(assets []int) (total float64) {
	for _, row := range s.rows {
		for _, asset := range assets {
			total += math.Abs(row[asset])
		}
	}
	return total
}

// side sums the long weights with math.Max, and the short ones with math.Min.
func side(weights []float64, clip func(a, b float64) float64) (total float64) {
	for _, weight := range weights {
		total += clip(weight, 0)
	}
	return total
}
