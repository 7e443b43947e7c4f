package report

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/internal/store/folder"
)

// Write implements Analysis.
func (r *Report) Write(s *store.Store, formats []string) (err error) {
	files := []folder.File{{Path: resultsName, Write: r.WriteJSON}}
	if r.overall.walk != nil {
		files = append(files, folder.File{Path: "walk-forward.csv", Write: r.writeWalk})
	}
	r.notices, err = publish(s, r.page(), formats, files, r.writeCSV)
	return err
}

const resultsName = "results.json"

// publish writes a page with its tables and charts, other files, and last sweep.csv.
func publish(
	s *store.Store, p *page.Page, formats []string, files []folder.File, writeCSV func(io.Writer) error,
) (notices []string, err error) {
	formats, err = page.Formats(slices.Concat(s.Plan.Formats, formats))
	if err != nil {
		return nil, err
	}
	last := folder.File{Path: store.CSVName, Write: writeCSV, Durable: true}
	return s.Publish(slices.Concat(p.Files(formats), files, []folder.File{last}))
}

// figureNames head the columns of figureFields.
var figureNames = []string{
	"final_value", "total_costs", "cagr", "volatility", "sharpe", "max_drawdown", "turnover", "fallbacks",
}

func figureFields(f store.Figures) []string {
	return numberFields(f.FinalValue, f.TotalCosts, f.CAGR.Value, f.Volatility.Value, f.Sharpe.Value,
		f.MaxDrawdown.Value, f.Turnover.Value, float64(f.Fallbacks))
}

func numberFields(values ...float64) (fields []string) {
	for _, value := range values {
		fields = append(fields, cell.Number(value))
	}
	return fields
}

// settingNames head the columns of settingFields.
func settingNames(axes grid.Axes) []string {
	names := []string{"cell"}
	for _, axis := range axes {
		names = append(names, axis.Key)
	}
	return names
}

func settingFields(axes grid.Axes, number int) []string {
	fields := []string{strconv.Itoa(number + 1)}
	for _, value := range axes.Settings(number) {
		if _, err := strconv.ParseFloat(value, 64); err != nil {
			value = cell.Escape(value)
		}
		fields = append(fields, value)
	}
	return fields
}

// writeCSV puts the investor's figures after the error, so that the columns of format 1 keep their places.
func (r *Report) writeCSV(w io.Writer) error {
	p := r.plan
	out := csv.NewWriter(w)
	figures := slices.Concat([]string{"first_date", "last_date"}, figureNames,
		[]string{"deflated_sharpe", "confidence_set_p_value", "error"})
	errorColumn := len(figures) - 1
	if p.Benchmark != "" {
		figures = append(figures, "certainty_equivalent", "switching_fee")
	}
	_ = out.Write(slices.Concat(settingNames(p.Axes), []string{"strategy"}, figures)) // Error reports any failure
	rows := r.rows
	for number := range p.Axes.Cells() {
		for i, strategy := range p.Strategies {
			fields := make([]string, len(figures))
			if len(rows) > 0 && rows[0].cell == number && rows[0].strategy == i {
				copy(fields, rows[0].fields(p.Period))
				rows = rows[1:]
			} else {
				cause := cmp.Or(r.undecided[[2]int{number, i}], r.failures[number])
				fields[errorColumn] = cell.Escape(table.OneLine(cause))
			}
			_ = out.Write(slices.Concat(settingFields(p.Axes, number), []string{cell.Escape(strategy)}, fields))
		}
	}
	out.Flush()
	return out.Error()
}

func (r row) fields(p store.Period) []string {
	const noError = ""
	dates := []string{data.FormatDate(p.Dates[0]), data.FormatDate(p.Dates[len(p.Dates)-1])}
	tests := numberFields(r.trial.deflated.Value, r.trial.setPValue.Value)
	fields := slices.Concat(dates, figureFields(r.Figures), tests, []string{noError})
	if r.versus == nil {
		return fields
	}
	return append(fields, numberFields(r.versus.CertaintyEquivalent.Value, r.versus.SwitchingFee.Value)...)
}

// WriteTable writes the best trials and the findings for a terminal.
func (r *Report) WriteTable(w io.Writer) error {
	const shown = 10
	return writeTerminal(w, r.ranking(shown), r.findings())
}

func writeTerminal(w io.Writer, t *table.Table, findings page.Findings) error {
	if err := t.WriteText(w); err != nil {
		return err
	}
	text := "\n"
	for _, finding := range findings {
		text += fmt.Sprintf("%-14s %s\n", finding.Topic+":", table.OneLine(finding.Plain()))
	}
	_, err := io.WriteString(w, text)
	return err
}
