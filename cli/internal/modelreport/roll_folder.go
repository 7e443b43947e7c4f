package modelreport

import (
	"io"

	"github.com/ballast/ballast/cli/internal/scoring"
	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/reports"
)

// Write writes the page, the results and every forecast.
func (r *Roll) Write(dir string, o reports.Options) (notices []string, err error) {
	ranking := page.Section{Name: "ranking", Title: "Ranking"}
	if len(r.Warnings()) > 0 {
		ranking.Add(page.Notices(r.Warnings()))
	}
	if len(r.Tracks) > 1 {
		ranking.Add(page.Paragraph(r.verdict()), r.confidenceChart())
	}
	tests := page.Section{
		Name: "tests", Title: "Tests",
		Intro: "The figures after the exceedances are p-values, in bold where they reject. " +
			"Point at a heading for its question.",
	}
	for k := range r.Levels {
		tests.Add(r.tailTable(k))
	}
	tests.Add(r.densityTable())
	p := &page.Page{
		Kind:     "Model comparison",
		Title:    r.title(),
		Facts:    r.facts(),
		Sections: []page.Section{ranking, r.forecastSection(), tests},
	}
	return writeFolder(dir, RollKind, o, p,
		folder.File{Path: "results.json", Write: r.WriteJSON},
		folder.File{Path: "forecasts.csv", Write: r.writeForecasts})
}

// writeForecasts writes a row for each model and bar, dated by the return that was forecast.
func (r *Roll) writeForecasts(w io.Writer) error {
	var models []string
	var tables [][]column
	for _, t := range r.Tracks {
		columns := []column{
			{"return", t.Returns},
			{"mean", t.Mean},
			{"sigma", t.Sigma},
			{"pit", t.PIT},
			{"log_score", t.LogScore},
		}
		for _, tail := range t.Tails {
			level := cell.Number(tail.Level)
			columns = append(columns, column{"var_" + level, tail.VaR}, column{"es_" + level, tail.ES})
		}
		models = append(models, t.Name)
		tables = append(tables, columns)
	}
	return writeColumns(w, r.History.Dates, models, tables...)
}

func (r *Roll) confidenceChart() *chart.Chart {
	c := &chart.Chart{
		Name: "confidence-set", Title: "Model confidence set",
		Note: "A model is in the set if its p-value reaches the line. " +
			"Models are in the order of their loss on the " + table.Share(1-r.Levels[0]) + " VaR.",
		X: chart.Axis{
			Label:   "p-value",
			Format:  table.PValue,
			Include: []float64{0, 1},
			Rules:   []float64{r.record.Alpha},
		},
	}
	for k, level := range r.Levels {
		c.Series = append(c.Series, chart.Series{
			Name:  table.Share(1-level) + " VaR",
			Kind:  chart.Points,
			Style: chart.Nth(k),
		})
		c.Series[k].Style.Pattern = k
	}
	for place, t := range r.Ranked() {
		c.Y.Categories = append(c.Y.Categories, t.Name)
		for k, p := range t.Confidence {
			if p.Defined() {
				s := &c.Series[k]
				s.X = append(s.X, p.Value)
				s.Y = append(s.Y, float64(place))
				s.Labels = append(s.Labels, t.Name)
			}
		}
	}
	return c
}

func (r *Roll) forecastSection() page.Section {
	const mostDrawn = 6
	section := page.Section{Name: "forecasts", Title: "Forecasts"}
	drawn := r.Ranked()
	if len(drawn) > mostDrawn {
		section.Intro = "The charts show the three best models and the three worst; forecasts.csv holds all."
		drawn = append(drawn[:mostDrawn/2], drawn[len(drawn)-mostDrawn/2:]...)
	}
	tails := page.Grid{Title: "Returns against the " + table.Share(1-r.Levels[0]) + " VaR"}
	histograms := page.Grid{Title: "Probability integral transforms", Note: "Right forecasts fill the bins evenly."}
	for _, t := range drawn {
		slug := page.Slug(t.Rank-1, t.Name)
		tails.Blocks = append(tails.Blocks, r.varChart("var-"+slug, t))
		histograms.Blocks = append(histograms.Blocks, pitChart("pit-"+slug, t.Name, t.PIT))
	}
	section.Add(tails, histograms)
	return section
}

func (r *Roll) varChart(name string, t *scoring.Track) *chart.Chart {
	times := chart.Times(r.History.Dates)
	tail := t.Tails[0]
	marks := chart.Series{
		Name:  "Exceedance",
		Kind:  chart.Points,
		Style: chart.Style{Color: chart.Alarm.Color, Width: 2.2},
	}
	for bar, value := range t.Returns {
		if value < tail.VaR[bar] {
			marks.X = append(marks.X, times[bar])
			marks.Y = append(marks.Y, value)
		}
	}
	return &chart.Chart{
		Name:  name,
		Title: t.Name,
		Small: len(r.Tracks) > 1,
		X:     chart.Axis{Time: true},
		Y:     chart.Axis{Format: table.Precise},
		Series: []chart.Series{
			{Name: "Return", Style: chart.Style{Color: chart.Grey.Color, Width: 0.8}, X: times, Y: t.Returns},
			{Name: "VaR", Style: chart.Style{Color: chart.Nth(0).Color, Width: 1.1}, X: times, Y: tail.VaR},
			marks,
		},
	}
}
