package modelreport

import (
	"fmt"
	"io"
	"strings"

	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/forecast"
)

// WriteTable writes the results for a terminal.
func (r *Roll) WriteTable(w io.Writer) error {
	fmt.Fprintf(w, "%s\n%s\n", r.title(), strings.Join(r.facts(), "; "))
	for k := range r.Levels {
		t := r.tailTable(k)
		if err := writeTables(w, t); err != nil {
			return err
		}
		if t.Note != "" {
			fmt.Fprintln(w, t.Note)
		}
	}
	if err := writeTables(w, r.densityTable()); err != nil || len(r.Tracks) == 1 {
		return err
	}
	_, err := fmt.Fprintf(w, "\n%s\n", r.verdict())
	return err
}

func (r *Roll) title() string {
	if r.Weights != nil {
		return "Rolling forecasts of a portfolio of " + r.record.subject()
	}
	return "Rolling forecasts of " + r.record.subject()
}

func (r *Roll) facts() []string { return planFacts(r.Plan, r.record.origin) }

func planFacts(p forecast.Plan, o origin) []string {
	window := "a moving window of "
	if p.Expanding {
		window = "a window expanding from "
	}
	return []string{
		table.Fixed(float64(p.Forecasts), 0) + " forecasts", o.period(),
		window + table.Fixed(float64(p.Window), 0), fmt.Sprintf("estimated every %d bars", p.Refit),
	}
}

// verdict says which model led, and how many cannot be told from it.
func (r *Roll) verdict() string {
	best := r.Ranked()[0]
	kept := 0
	for i := range r.Tracks {
		if r.inSet(&r.Tracks[i], 0) {
			kept++
		}
	}
	if p := best.Confidence[0]; !p.Defined() {
		return "There is no confidence set: " + p.Reason + "."
	}
	return fmt.Sprintf("%s has the lowest loss on the %s VaR. The %s confidence set keeps %d of the %d models.",
		table.OneLine(best.Name), table.Share(1-r.Levels[0]), table.Share(1-r.record.Alpha), kept, len(r.Tracks))
}

func (r *Roll) tailTable(k int) *table.Table {
	level := r.Levels[k]
	first := r.Tracks[0].Tests.Tails[k]
	t := &table.Table{
		Name: "coverage-" + cell.Number(level), Sortable: true,
		Title: fmt.Sprintf("The %s VaR, with %.1f exceedances expected",
			table.Share(1-level), level*float64(r.Forecasts)),
		Columns: []table.Column{
			{Title: "Model"},
			{Title: "Loss", Format: table.Precise, Help: "The mean quantile loss; lower is better"},
			{Title: "MCS", Format: table.PValue, Help: "The p-value in the model confidence set on that loss"},
			{Title: "Exceeded"},
			{Title: "Kupiec", Help: "Is the number of exceedances right?"},
			{Title: "Indep.", Help: "Christoffersen's independence test: does one exceedance foretell the next?"},
			{Title: "Cond.", Help: "Christoffersen's conditional coverage: number and independence at once"},
			{Title: "Duration", Help: "Have the waits between exceedances no memory?"},
			{Title: "ES", Help: "Were the losses beyond the VaR no deeper than forecast?"},
			{Title: "Tail", Help: "Berkowitz's tail test: has the tail the forecast shape?"},
			{Title: "Light", Help: "The Basel traffic light over all bars"},
		},
	}
	if first.Caution != "" {
		t.Note = "Note that " + first.Caution + "."
	}
	for _, track := range r.Ranked() {
		tail := track.Tests.Tails[k]
		loss := table.Undefined("there is no forecast")
		if track.Tests.Observations > 0 {
			loss = table.Value(tail.QuantileLoss)
		}
		confidence := valueOr(track.Confidence[k].Value, track.Confidence[k].Reason)
		confidence.Strong = !r.inSet(track, k)
		t.Add(table.Text(track.Name), loss, confidence, table.Count(tail.Exceedances),
			pValue(tail.Kupiec), pValue(tail.Independence), pValue(tail.Conditional), pValue(tail.Duration.Discrete),
			pValue(tail.Shortfall), pValue(tail.Berkowitz.Test), table.Light(tail.Light))
	}
	return t
}

func (r *Roll) densityTable() *table.Table {
	t := &table.Table{Name: "density", Title: "The whole density", Sortable: true, Columns: []table.Column{
		{Title: "Model"},
		{Title: "Log score", Format: table.Fine, Help: "The mean log density of the returns; higher is better"},
		{Title: "Berkowitz", Help: "Have the normal scores mean 0, variance 1 and no autocorrelation?"},
		{Title: "Hong-Li", Help: "Are the PIT values independent and uniform?"},
		{Title: "Failed fits"},
	}}
	for _, track := range r.Ranked() {
		t.Add(table.Text(track.Name), valueOr(track.MeanLogScore(), "there is no density in closed form"),
			pValue(track.Tests.Berkowitz.Test), pValue(track.Tests.HongLi.Test), table.Count(track.Failures()))
	}
	return t
}
