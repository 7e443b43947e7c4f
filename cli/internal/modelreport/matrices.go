package modelreport

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/cli/internal/scoring"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/risk/performance"
)

// MatrixRoll is the rolling forecasts of realized matrices, with their ranking.
type MatrixRoll struct {
	*scoring.MatrixResult
	// ranking is the contest that orders the models, and ranked lists them from the best.
	ranking *scoring.Contest
	ranked  []int
	record  matrixRecord
}

// matrixRecord is the JSON of a MatrixRoll.
type matrixRecord struct {
	Models  []matrixModel `json:"models"`
	Seconds float64       `json:"seconds"`
	forecast.Plan
	Horizons []int    `json:"horizons"`
	Loss     string   `json:"loss"`
	Alpha    float64  `json:"alpha"`
	Compared int      `json:"compared"`
	Warnings []string `json:"warnings"`
	origin
}

type matrixModel struct {
	Model    string       `json:"model"`
	Rank     int          `json:"rank"`
	InSet    bool         `json:"in_set"`
	Losses   []matrixLoss `json:"losses"`
	Fits     int          `json:"fits"`
	Failures []failure    `json:"failures"`
}

type matrixLoss struct {
	Loss    string             `json:"loss"`
	Horizon int                `json:"horizon"`
	Mean    jsonout.Number     `json:"mean"`
	PValue  performance.Figure `json:"confidence_set_p_value"`
}

// NewMatrixRoll rolls the models, and ranks them by the named loss at the first horizon.
func NewMatrixRoll(
	ctx context.Context, h models.History, list []forecast.Model, warnings []string,
	o scoring.MatrixOptions, loss string, alpha float64,
) (*MatrixRoll, error) {
	start := time.Now()
	result, err := scoring.RunMatrices(ctx, h, list, o)
	if err != nil {
		return nil, err
	}
	r := &MatrixRoll{
		MatrixResult: result,
		ranking:      result.Contests[slices.Index(scoring.MatrixLosses, loss)],
		ranked:       make([]int, len(list)),
	}
	r.record = matrixRecord{
		Seconds: time.Since(start).Seconds(), Plan: result.Plan, Horizons: o.Horizons, Loss: loss, Alpha: alpha,
		Compared: r.ranking.Compared, Warnings: append([]string{}, warnings...), origin: originOf(result.History),
	}
	floats.ArgsortStable(slices.Clone(r.ranking.Means), r.ranked)
	for i, model := range list {
		m := matrixModel{
			Model: model.Name,
			Rank:  slices.Index(r.ranked, i) + 1,
			InSet: r.inSet(r.ranking, i),
			Fits:  r.Estimates(),
		}
		noted := map[string]int{}
		for _, c := range r.Contests {
			m.Losses = append(m.Losses, matrixLoss{c.Loss, c.Horizon, jsonout.Number(c.Means[i]), c.PValues[i]})
		}
		m.Failures = failuresOf(h, r.Refits[i], noted)
		if len(m.Failures) > 0 {
			r.warn("%s: %d of %d fits failed, the first on %s (%s); earlier estimates served where there were any",
				m.Model, len(m.Failures), m.Fits, m.Failures[0].Date, m.Failures[0].Reason)
		}
		for _, warning := range slices.Sorted(maps.Keys(noted)) {
			r.warn("%s: in %d of %d fits, %s", m.Model, noted[warning], m.Fits, warning)
		}
		r.record.Models = append(r.record.Models, m)
	}
	if possible := r.Forecasts - r.ranking.Horizon + 1; r.ranking.Compared < possible {
		r.warn("the ranks and the confidence sets rest on the %d of %d bars that every model forecast",
			r.ranking.Compared, possible)
	}
	return r, nil
}

func (r *MatrixRoll) warn(format string, args ...any) {
	r.record.Warnings = append(r.record.Warnings, fmt.Sprintf(format, args...))
}

func (r *MatrixRoll) inSet(c *scoring.Contest, model int) bool {
	return !c.PValues[model].Defined() || c.PValues[model].Value >= r.record.Alpha
}

// Warnings returns the doubts about the data and the fits.
func (r *MatrixRoll) Warnings() []string { return r.record.Warnings }

// WriteJSON writes the results, with the models in the order given.
func (r *MatrixRoll) WriteJSON(w io.Writer) error { return jsonout.Write(w, r.record) }

func (r *MatrixRoll) title() string {
	return "Rolling forecasts of the realized covariance of " + r.record.subject()
}

func (r *MatrixRoll) verdict() string {
	return fmt.Sprintf("%s has the lowest %s loss, %s. "+
		"A model is in the %s confidence set where its p-value is at least %g.",
		table.OneLine(r.record.Models[r.ranked[0]].Model), r.ranking.Loss, ahead(r.ranking.Horizon),
		table.Share(1-r.record.Alpha), r.record.Alpha)
}

func ahead(bars int) string {
	if bars == 1 {
		return "one bar ahead"
	}
	return fmt.Sprint(bars, " bars ahead")
}

var lossHelp = map[string]string{
	"qlike":          "log|H| + tr(H⁻¹R) for the forecast H",
	"gmvp":           "The realized variance of the forecast's minimum-variance portfolio",
	"cov":            "The squared errors of the lower triangle",
	"var":            "The squared errors of the variances",
	"corr":           "The squared errors of the correlations",
	scoring.LogScore: "Minus the log density",
}

// tables has, for each horizon, the mean losses and their p-values. Bold marks the confidence set.
func (r *MatrixRoll) tables() (tables []*table.Table) {
	for _, horizon := range r.Horizons {
		suffix := strconv.Itoa(horizon)
		first := []table.Column{{Title: "Model"}}
		means := &table.Table{
			Name:     "losses-" + suffix,
			Title:    "Mean losses, " + ahead(horizon),
			Sortable: true,
			Columns:  first,
			Note:     "Lower is better.",
		}
		tests := &table.Table{
			Name:     "confidence-" + suffix,
			Title:    "Model confidence set p-values, " + ahead(horizon),
			Sortable: true,
			Columns:  first,
		}
		otherHorizon := func(c *scoring.Contest) bool { return c.Horizon != horizon }
		contests := slices.DeleteFunc(slices.Clone(r.Contests), otherHorizon)
		for _, c := range contests {
			help := lossHelp[c.Loss]
			means.Columns = append(means.Columns, table.Column{Title: c.Loss, Format: table.Fine, Help: help})
			tests.Columns = append(tests.Columns, table.Column{Title: c.Loss, Format: table.PValue, Help: help})
		}
		for _, i := range r.ranked {
			name := table.Text(r.record.Models[i].Model)
			losses, pValues := []table.Cell{name}, []table.Cell{name}
			for _, c := range contests {
				loss := table.Value(c.Means[i])
				p := valueOr(c.PValues[i].Value, c.PValues[i].Reason)
				loss.Strong = r.inSet(c, i)
				p.Strong = loss.Strong
				losses = append(losses, loss)
				pValues = append(pValues, p)
			}
			means.Add(losses...)
			tests.Add(pValues...)
		}
		tables = append(tables, means)
		if len(r.ranked) > 1 {
			tables = append(tables, tests)
		}
	}
	return tables
}

// WriteTable writes the results for a terminal.
func (r *MatrixRoll) WriteTable(w io.Writer) error {
	fmt.Fprintf(w, "%s\n%s\n", r.title(), strings.Join(planFacts(r.Plan, r.record.origin), "; "))
	if err := writeTables(w, r.tables()...); err != nil || len(r.ranked) == 1 {
		return err
	}
	_, err := fmt.Fprintf(w, "\n%s\n", r.verdict())
	return err
}

// Write writes the page, the results and every loss.
func (r *MatrixRoll) Write(dir string, o reports.Options) (notices []string, err error) {
	ranking := page.Section{Name: "ranking", Title: "Ranking"}
	if len(r.Warnings()) > 0 {
		ranking.Add(page.Notices(r.Warnings()))
	}
	if len(r.ranked) > 1 {
		ranking.Add(page.Paragraph(r.verdict() + " Those are in bold."))
	}
	ranking.Add(blocks(r.tables()...)...)
	p := &page.Page{
		Kind:     "Model comparison",
		Title:    r.title(),
		Facts:    planFacts(r.Plan, r.record.origin),
		Sections: []page.Section{ranking},
	}
	return writeFolder(dir, RollKind, o, p,
		folder.File{Path: "results.json", Write: r.WriteJSON}, folder.File{Path: "losses.csv", Write: r.writeLosses})
}

// writeLosses writes a row for each model and bar, dated by the matrix that was forecast.
func (r *MatrixRoll) writeLosses(w io.Writer) error {
	var models []string
	var tables [][]column
	for i, model := range r.record.Models {
		var columns []column
		for _, c := range r.Contests {
			columns = append(columns, column{fmt.Sprint(c.Loss, "_", c.Horizon), c.Losses[i]})
		}
		models = append(models, model.Model)
		tables = append(tables, columns)
	}
	return writeColumns(w, r.History.Dates, models, tables...)
}
