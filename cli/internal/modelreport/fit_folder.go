package modelreport

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/laws"
	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/reports"
)

// Write writes the page, the results, the filtered series and any simulated paths.
func (f *Fit) Write(dir string, o reports.Options) (notices []string, err error) {
	estimates := page.Section{
		Name:   "estimates",
		Title:  "Estimates",
		Blocks: blocks(f.coefficientTable(), f.figureTable(), f.nonlinearityTable()),
	}
	if len(f.Warnings()) > 0 {
		estimates.Blocks = slices.Insert(estimates.Blocks, 0, page.Block(page.Notices(f.Warnings())))
	}
	sample := page.Section{Name: "sample", Title: "In the sample"}
	files := []folder.File{{Path: "results.json", Write: f.WriteJSON}}
	if f.filtered.Z != nil {
		sample.Add(f.sigmaChart())
		sample.Add(f.trackCharts()...)
		sample.Add(page.Grid{Blocks: f.smallCharts()}, f.diagnosticTable())
		files = append(files, folder.File{Path: "filtered.csv", Write: f.writeFiltered})
	}
	if f.paths != nil {
		files = append(files, folder.File{Path: "simulated.csv", Write: f.writePaths})
	}
	forecasts := blocks(f.forecastTable(), f.tailTable(), f.simulationTable(), f.realizedTable(), f.outlookTable())
	ahead := page.Section{Name: "ahead", Title: "Ahead", Blocks: forecasts}
	return writeFolder(dir, FitKind, o, &page.Page{
		Kind: "Model report", Title: f.record.Model + " on " + f.record.subject(), Facts: f.facts(),
		Sections: []page.Section{estimates, sample, ahead},
	}, files...)
}

// filteredBars returns the dates and returns that the filtered series cover, which are the last ones.
func (f *Fit) filteredBars() ([]time.Time, []float64) {
	from := f.history.Len() - len(f.filtered.Z)
	return f.history.Dates[from:], f.history.Returns[0][from:]
}

func (f *Fit) pit() []float64 {
	return laws.PIT(f.filtered.Z, f.filtered.Shocks, f.fit.(models.Margin).Next().Shock)
}

func (f *Fit) quantiles(p float64) []float64 {
	return laws.Quantiles(f.filtered.Mean, f.filtered.Sigma, f.filtered.Shocks, f.fit.(models.Margin).Next().Shock, p)
}

func (f *Fit) writeFiltered(w io.Writer) error {
	dates, returns := f.filteredBars()
	columns := []column{
		{"return", returns},
		{"mean", f.filtered.Mean},
		{"sigma", f.filtered.Sigma},
		{"z", f.filtered.Z},
		{"pit", f.pit()},
	}
	for _, level := range f.options.Levels {
		columns = append(columns, column{"var_" + cell.Number(level), f.quantiles(level)})
	}
	for _, t := range f.record.Tracks {
		columns = append(columns, column{t.Name, t.filtered})
	}
	return writeColumns(w, dates, nil, columns)
}

// writePaths writes a row a path: each bar's return, or each asset's over the horizon.
func (f *Fit) writePaths(w io.Writer) error {
	out := csv.NewWriter(w)
	row := make([]string, len(f.paths))
	for i := range row {
		row[i] = "bar_" + strconv.Itoa(i+1)
		if f.record.Outlook != nil {
			row[i] = cell.Escape(f.history.Assets[i])
		}
	}
	err := out.Write(row)
	for path := 0; path < len(f.paths[0]) && err == nil; path++ {
		for i, values := range f.paths {
			row[i] = cell.Number(values[path])
		}
		err = out.Write(row)
	}
	out.Flush()
	return out.Error() // it keeps the first error of Write too
}

// barAxis places the filtered bars by date or, within days, by number: a line through the night would
// show a change that never was.
func (f *Fit) barAxis() (chart.Axis, []float64) {
	dates, _ := f.filteredBars()
	days := dates[len(dates)-1].Sub(dates[0]).Hours() / 24
	bars := float64(len(dates))
	underTwoADay := bars < 2*days+2
	if underTwoADay {
		return chart.Axis{Time: true}, chart.Times(dates)
	}
	return chart.Axis{Label: "Bar", Format: table.Whole}, floats.Span(make([]float64, len(dates)), 1, bars)
}

func (f *Fit) sigmaChart() *chart.Chart {
	_, returns := f.filteredBars()
	axis, times := f.barAxis()
	sizes := make([]float64, len(returns))
	for t, r := range returns {
		sizes[t] = math.Abs(r)
	}
	return &chart.Chart{
		Name: "sigma", Title: "Conditional sigma", X: axis, Y: chart.Axis{Format: table.Precise},
		Series: []chart.Series{
			{Name: "Absolute return", Style: chart.Style{Color: chart.Grey.Color, Width: 0.7}, X: times, Y: sizes},
			{Name: "Sigma", Style: chart.Nth(0), X: times, Y: f.filtered.Sigma},
		},
	}
}

func (f *Fit) smallCharts() []page.Block {
	charts := []page.Block{pitChart("pit", "Probability integral transform", f.pit())}
	if residuals, variances := f.newsImpact(161); residuals != nil {
		charts = append(charts, &chart.Chart{
			Name: "news-impact-curve", Title: "News impact", Small: true, Height: smallHeight,
			X:      chart.Axis{Label: "Residual", Format: table.Precise},
			Y:      chart.Axis{Label: "Next variance", Format: table.Precise, Include: []float64{0}},
			Series: []chart.Series{{Style: chart.Nth(0), X: residuals, Y: variances}},
		})
	}
	return charts
}

const smallHeight = 180

// pitChart draws the share of the values in each of 20 bins, which a right model fills evenly.
func pitChart(name, title string, pit []float64) *chart.Chart {
	const bins = 20
	columns := chart.Histogram(pit, 0, 1, bins)
	columns.Style = chart.Nth(0).Tint(0.4)
	floats.Scale(1/max(floats.Sum(columns.Y), 1), columns.Y)
	return &chart.Chart{
		Name: name, Title: title, Small: true, Height: smallHeight, Series: []chart.Series{columns},
		X: chart.Axis{Label: "PIT", Format: table.Precise, Include: []float64{0, 1}},
		Y: chart.Axis{Format: table.Percent1, Rules: []float64{1.0 / bins}},
	}
}
