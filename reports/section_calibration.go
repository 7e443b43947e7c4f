package reports

import (
	"fmt"

	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

func (r *Run) calibrationSection() page.Section {
	s := page.Section{Name: "calibration", Title: "Calibrated VaR"}
	if !r.isCalibrated() {
		return s
	}
	s.Intro = fmt.Sprintf("Each strategy's VaR is scaled by exp(k), at each level apart. From 0, k moves by %g × "+
		"(exceeded − level) after each bar, so it rests on the past alone. That steers the number of exceedances "+
		"to the right one, whatever the model: a pass of Kupiec's test says nothing here. Judge by the quantile loss.",
		r.record.Risk.CalibrateStep)
	scales := page.Grid{
		Title: "The factor on the model's VaR",
		Note:  "Above 1, the model's own VaR had been exceeded too often.",
	}
	for k := range r.record.Risk.Levels {
		s.Add(r.calibrationTable(k))
		scales.Blocks = append(scales.Blocks, r.scaleChart(k))
	}
	s.Add(scales)
	return s
}

func (r *Run) calibrationTable(k int) *table.Table {
	c, level := r.comparison, r.record.Risk.Levels[k]
	title := "The model's " + table.Share(1-level) + " VaR and the calibrated one"
	t := c.newTable("calibration-"+cell.Number(level), title,
		"Cal. is the calibrated VaR. Cond. is the p-value of Christoffersen's conditional coverage. "+
			"Quantile losses are in basis points, and lower is better; "+
			"p (loss) tests whether the two differ by more than luck.",
		table.Column{Title: "Expected", Format: table.Tenths},
		table.Column{Title: "Exceeded (model)"}, table.Column{Title: "Exceeded (cal.)"},
		pColumn("Kupiec (model)", ""), pColumn("Kupiec (cal.)", ""),
		pColumn("Cond. (model)", ""), pColumn("Cond. (cal.)", ""),
		table.Column{Title: "Loss (model)"}, table.Column{Title: "Loss (cal.)"},
		pColumn("p (loss)", "That the two have the same mean quantile loss, by a block bootstrap"))
	for i, tests := range r.coverage {
		own, scaled := tests.Tails[k], tests.Calibrated.Tails[k]
		loss := func(value float64) table.Cell {
			if tests.Observations == 0 {
				return table.Undefined("there is no forecast")
			}
			return table.Value(basisPoints * value)
		}
		t.Add(c.label(i), table.Value(own.Expected), table.Count(own.Exceedances), table.Count(scaled.Exceedances),
			rejection(own.Kupiec), rejection(scaled.Kupiec), rejection(own.Conditional), rejection(scaled.Conditional),
			loss(own.QuantileLoss), loss(scaled.QuantileLoss), significant(scaled.LossPValue))
	}
	return t
}

func (r *Run) scaleChart(k int) *chart.Chart {
	c, level := r.comparison, r.record.Risk.Levels[k]
	plot := &chart.Chart{
		Name: "calibration-" + cell.Number(level), Title: table.Share(1-level) + " VaR",
		Small: len(r.record.Risk.Levels) > 1, X: chart.Axis{Time: true}, Y: chart.Axis{Rules: []float64{1}},
	}
	times := chart.Times(c.dates)
	for _, i := range r.portfolios(c.drawn) {
		if tests := r.coverage[i]; tests.Observations > 0 {
			s := c.series[i]
			line := chart.Series{Name: s.name, Style: s.style, X: times, Y: tests.Calibrated.Tails[k].scale}
			plot.Series = append(plot.Series, line)
		}
	}
	return plot
}
