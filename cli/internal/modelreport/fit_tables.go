package modelreport

import (
	"fmt"
	"io"
	"strings"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/risk/coverage"
)

// WriteTable writes the results for a terminal.
func (f *Fit) WriteTable(w io.Writer) error {
	fmt.Fprintf(w, "%s on %s\n%s\n", table.OneLine(f.record.Model), f.record.subject(), strings.Join(f.facts(), "; "))
	return writeTables(w, f.coefficientTable(), f.figureTable(), f.nonlinearityTable(), f.diagnosticTable(),
		f.forecastTable(), f.tailTable(), f.simulationTable(), f.impactTable(), f.realizedTable(), f.outlookTable())
}

func (f *Fit) facts() []string {
	unit, ending := " returns", "converged"
	if f.record.Realized != nil {
		unit = " matrices"
	}
	if f.record.Observations < forecast.Longest(f.history).Len() && f.history.Uncut != nil {
		unit += " in common"
	}
	if !f.record.Converged {
		ending = "DID NOT CONVERGE"
	}
	return []string{table.Fixed(float64(f.record.Observations), 0) + unit, f.record.period(), ending}
}

func (f *Fit) coefficientTable() *table.Table {
	coefficients := f.summary.Coefficients
	if len(coefficients) == 0 {
		return nil
	}
	t := &table.Table{Name: "coefficients", Title: "Coefficients", Columns: precise("Name", "Estimate")}
	hasErrors := f.hasErrors()
	if hasErrors {
		t.Columns = append(t.Columns, precise("Std. error", "p", "Robust error", "Robust p")...)
		t.Note = "The p-values test for zero. Robust errors allow for a wrong law and for autocorrelated scores."
	}
	for _, c := range coefficients {
		row := []table.Cell{table.Text(c.Name), table.Value(c.Value).As(table.Fine)}
		for _, stdErr := range []float64{c.StdErr, c.RobustStdErr} {
			const reason = "it is fixed, on a bound or not identified, or the model gives no error for it"
			if hasErrors {
				p := valueOr(mle.PValue(c.Value, stdErr), reason).As(table.PValue)
				row = append(row, valueOr(stdErr, reason), p)
			}
		}
		t.Add(row...)
	}
	return t
}

func (f *Fit) figureTable() *table.Table {
	t := &table.Table{Name: "figures", Title: "Fit", Columns: precise("Figure", "Value")}
	if c := f.record.Criteria; c != nil {
		t.Note = "The information criteria are per observation; lower is better."
		t.Add(table.Text("log-likelihood"), table.Value(f.summary.LogLik).As(table.Number))
		t.Add(table.Text("parameters"), table.Count(f.summary.Parameters))
		names := []string{"Akaike", "Bayes", "Shibata", "Hannan-Quinn"}
		for i, value := range []float64{c.Akaike, c.Bayes, c.Shibata, c.HannanQuinn} {
			t.Add(table.Text(names[i]), table.Value(value).As(table.Fine))
		}
	}
	if _, differs := f.record.Properties["exact_persistence"]; differs {
		t.Note += " The persistence is rugarch's, which ignores that losses and gains differ in size;" +
			" the forecasts, the half-life and the variance follow the exact one."
	}
	for _, p := range f.summary.Properties {
		t.Add(table.Text(strings.ReplaceAll(p.Name, "_", " ")),
			valueOr(p.Value, "it has no finite value at these coefficients"))
	}
	return unlessEmpty(t)
}

func (f *Fit) diagnosticTable() *table.Table {
	d := f.record.Diagnostics
	if d == nil {
		return nil
	}
	t := &table.Table{
		Name:    "diagnostics",
		Title:   fmt.Sprintf("Tests of the standardised residuals, %d lags", d.Lags),
		Columns: precise("Test", "Statistic", "p"),
		Note: "A small p-value shows something that the model missed. " +
			"Jarque-Bera tests for normality, whatever law the model assumes.",
	}
	add := func(name string, test coverage.Test) {
		t.Add(table.Text(name), valueOr(test.Statistic, test.Reason).As(table.Number), pValue(test))
	}
	add("Ljung-Box", d.LjungBox)
	add("Ljung-Box, squares", d.LjungBoxSquares)
	add("ARCH-LM", d.ARCH)
	add("Jarque-Bera", d.JarqueBera)
	add("Sign bias", d.SignBias.Sign)
	add("Negative size bias", d.SignBias.Negative)
	add("Positive size bias", d.SignBias.Positive)
	add("Joint bias", d.SignBias.Joint)
	return t
}

func numbers(first table.Cell, values ...jsonout.Number) []table.Cell {
	row := []table.Cell{first}
	for _, value := range values {
		row = append(row, table.Value(float64(value)))
	}
	return row
}

// unlessEmpty returns the table, or nil if it has no rows.
func unlessEmpty(t *table.Table) *table.Table {
	if len(t.Rows) == 0 {
		return nil
	}
	return t
}

func (f *Fit) forecastTable() *table.Table {
	t := &table.Table{
		Name:    "forecast",
		Title:   "Forecast of each bar's return",
		Columns: precise("Bars ahead", "Mean", "Sigma"),
	}
	for _, track := range f.record.Tracks {
		t.Columns = append(t.Columns, precise(track.title)...)
	}
	for i, s := range f.record.Forecast {
		values := []jsonout.Number{s.Mean, s.Sigma}
		for _, track := range f.record.Tracks {
			values = append(values, track.Ahead[i])
		}
		t.Add(numbers(table.Count(s.Bar), values...)...)
	}
	return unlessEmpty(t)
}

func (f *Fit) tailTable() *table.Table {
	t := &table.Table{Name: "next-bar", Title: "Tail of the next bar's return", Columns: precise("Level", "VaR", "ES")}
	for _, tail := range f.record.NextBar {
		t.Add(numbers(table.Text(table.Share(tail.Level)), tail.VaR, tail.ES)...)
	}
	return unlessEmpty(t)
}

func (f *Fit) simulationTable() *table.Table {
	t := &table.Table{
		Name: "simulation", Title: fmt.Sprintf("Sum of the returns on %d simulated paths", f.options.Paths),
		Columns: precise("Bars ahead", "Mean", "Deviation"),
	}
	for _, level := range f.options.Levels {
		t.Columns = append(t.Columns, precise("VaR "+table.Share(level), "ES "+table.Share(level))...)
	}
	for _, s := range f.record.Simulation {
		values := []jsonout.Number{s.Mean, s.Sigma}
		for _, tail := range s.Tails {
			values = append(values, tail.VaR, tail.ES)
		}
		t.Add(numbers(table.Count(s.Bar), values...)...)
	}
	return unlessEmpty(t)
}

func (f *Fit) impactTable() *table.Table {
	t := &table.Table{Name: "news-impact", Title: "News impact", Columns: precise("Residual", "Next variance")}
	for _, point := range f.record.NewsImpact {
		t.Add(numbers(table.Value(float64(point.Residual)), point.Variance)...)
	}
	return unlessEmpty(t)
}

func (f *Fit) outlookTable() *table.Table {
	t := &table.Table{Name: "outlook", Columns: precise("Asset", "Mean", "Deviation")}
	kind := "simple"
	if f.record.OutlookInLogs {
		kind = "log"
	}
	t.Title = fmt.Sprintf("Forecast of the next bar's %s returns", kind)
	if f.options.Horizon > 1 {
		t.Title = fmt.Sprintf("Forecast of the %s returns over %d bars", kind, f.options.Horizon)
	}
	for _, asset := range f.record.Outlook {
		t.Add(numbers(table.Text(asset.Asset), asset.Mean, asset.Sigma)...)
	}
	return unlessEmpty(t)
}
