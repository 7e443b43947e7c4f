// Package chart describes a chart as plain data and draws it with gonum/plot: as inline SVG for a
// page, with values to hover over and series to hide, and as SVG, PDF and PNG files.
package chart

import (
	"time"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/zone"
)

// Chart is one plot: series over two axes, or a heat map.
type Chart struct {
	// Name is the stem of the chart's files and its anchor in a page.
	Name  string
	Title string
	// Note says how to read the chart.
	Note   string
	X, Y   Axis
	Series []Series
	Heat   *Heat
	// Small draws the chart at half the page's width, for a grid of like charts.
	Small bool
	// Height is that of the plot in pixels. Zero suits the width, or the categories of Y.
	Height float64
}

// Axis says how values are placed and labelled. The zero value is linear and fits the data.
type Axis struct {
	Label string
	// Format is that of hover values. With a percent format the ticks are in percent too.
	Format table.Format
	// Time takes the values of Times.
	Time bool
	// Log leaves out values at or below zero; a line that reaches one drops to the foot of the plot.
	Log bool
	// Categories label the positions 0, 1, ...: left to right, or top to bottom.
	Categories []string
	// Include holds values that the axis must reach, such as zero or a range shared with other charts.
	Include []float64
	// Rules are values at which a line crosses the plot.
	Rules []float64
}

// Kind is how a series is drawn.
type Kind int

// The kinds of series.
const (
	// Line joins points of ascending X. NaN leaves a gap.
	Line Kind = iota
	// Stack is an area on top of the Stack series before it, which share its X. Negative values pile downwards.
	Stack
	// Points marks each point.
	Points
	// Columns rise from zero at evenly spaced X, as in a histogram.
	Columns
	// Bars run from zero to X at the categories Y, after the Bars series before them.
	Bars
	// Ranges mark X, on a line from Low to High, at the categories Y.
	Ranges
	// Curve joins points in their order, whatever their X.
	Curve
)

// Series is one named set of values.
type Series struct {
	// Name is shown in the legend, unless it is empty or the only one. Series of one name hide together.
	Name      string
	Kind      Kind
	Style     Style
	X, Y      []float64
	Low, High []float64
	// Labels name the points of Points or Columns for a reader who hovers over one.
	Labels []string
	// ShowLabels also writes them beside Points, where there is room.
	ShowLabels bool
}

// Heat is a value for each pair of categories of Y and X.
type Heat struct {
	// Values holds a row for each category of Y. NaN is an empty cell.
	Values [][]float64
	Format table.Format
	// Diverging colours negative values orange and positive ones blue. Otherwise blue deepens from
	// the least value to the greatest.
	Diverging bool
}

// Times converts ascending dates to values of a Time axis, which shows their own clock. It stands
// still while that clock repeats an hour.
func Times(dates []time.Time) []float64 {
	values := make([]float64, len(dates))
	for i, date := range dates {
		values[i] = float64(zone.Wall(date).Unix())
		if i > 0 {
			values[i] = max(values[i], values[i-1])
		}
	}
	return values
}

// Histogram counts values in equal bins from low to high, as Columns. Values beyond fall in the
// outer bins, and NaN in none.
func Histogram(values []float64, low, high float64, bins int) Series {
	if high <= low {
		low, high = low-0.5, low+0.5
	}
	s := Series{Kind: Columns, Style: Nth(0), X: make([]float64, bins), Y: make([]float64, bins)}
	width := (high - low) / float64(bins)
	for i := range s.X {
		s.X[i] = low + (float64(i)+0.5)*width
	}
	for _, v := range values {
		if finite.Is(v) {
			bin := min(max((v-low)/width, 0), float64(bins-1))
			s.Y[int(bin)]++
		}
	}
	return s
}

// legend returns the first series of each name, or nothing if there is only one series.
func (c *Chart) legend() []Series {
	if len(c.Series) == 1 {
		return nil
	}
	var entries []Series
	seen := map[string]bool{"": true}
	for _, s := range c.Series {
		if !seen[s.Name] {
			seen[s.Name] = true
			entries = append(entries, s)
		}
	}
	return entries
}
