package report

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/risk/performance"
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

// results is results.json.
type results struct {
	resultsHead
	choiceResults
	ConfidenceSet setResults        `json:"confidence_set"`
	Strategies    []strategyResults `json:"strategies"`
	Failures      []failureResults  `json:"failures"`
	Warnings      []string          `json:"warnings"`
	Treatments    []string          `json:"treatments,omitempty"`
}

// resultsHead opens the results of either kind of sweep.
type resultsHead struct {
	Format    int            `json:"format"`
	Version   string         `json:"version"`
	Title     string         `json:"title"`
	Identity  store.Identity `json:"identity"`
	Axes      grid.Axes      `json:"axes"`
	Cells     int            `json:"cells"`
	FirstDate string         `json:"first_date"`
	LastDate  string         `json:"last_date"`
}

func headOf(p *store.Plan) resultsHead {
	return resultsHead{
		Format: p.FolderFormat(), Version: p.Version, Title: p.Title, Identity: p.Identity, Axes: p.Axes,
		Cells: p.Axes.Cells(), FirstDate: data.FormatDate(p.Dates[0]), LastDate: data.FormatDate(p.Dates[len(p.Dates)-1]),
	}
}

func listFailures(axes grid.Axes, causes map[int]string) []failureResults {
	failures := []failureResults{}
	for _, number := range slices.Sorted(maps.Keys(causes)) {
		failures = append(failures, failureResults{number + 1, axes.Settings(number), causes[number]})
	}
	return failures
}

type choiceResults struct {
	Trials      int                `json:"trials"`
	Best        rowResults         `json:"best"`
	Sharpe      spread             `json:"sharpe"`
	LuckySharpe performance.Figure `json:"lucky_sharpe"`
	Deflated    performance.Figure `json:"deflated_sharpe"`
	Overfitting performance.Figure `json:"overfitting_probability"`
	WalkForward *walkResults       `json:"walk_forward"`
}

type strategyResults struct {
	Name string `json:"name"`
	choiceResults
}

type rowResults struct {
	Cell     int      `json:"cell"`
	Values   []string `json:"values"`
	Strategy string   `json:"strategy"`
	store.Figures
}

type setResults struct {
	Confidence float64 `json:"confidence"`
	Tested     int     `json:"tested"`
	Members    int     `json:"members"`
}

type walkResults struct {
	FirstDate   string             `json:"first_date"`
	Sharpe      performance.Figure `json:"sharpe"`
	CAGR        performance.Figure `json:"cagr"`
	FixedSharpe spread             `json:"fixed_sharpe"`
	Switches    int                `json:"switches"`
	Picks       []pickResults      `json:"picks"`
}

type pickResults struct {
	Date     string  `json:"date"`
	Cell     int     `json:"cell"`
	Strategy string  `json:"strategy"`
	Traded   float64 `json:"traded"`
	Cost     float64 `json:"cost"`
}

type failureResults struct {
	Cell   int      `json:"cell"`
	Values []string `json:"values"`
	Cause  string   `json:"cause"`
}

// WriteJSON writes results.json.
func (r *Report) WriteJSON(w io.Writer) error {
	p := r.plan
	all := results{
		resultsHead:   headOf(p),
		choiceResults: r.choice(r.overall, r.rows), ConfidenceSet: setResults{1 - setLevel, r.tested, r.overall.members()},
		Failures: listFailures(p.Axes, r.failures), Warnings: append([]string{}, r.warnings...),
		Treatments: r.treatments,
	}
	for _, j := range r.byStrategy {
		all.Strategies = append(all.Strategies,
			strategyResults{p.Strategies[j.strategy], r.choice(j, r.rowsOf(j.strategy))})
	}
	return jsonout.Write(w, all)
}

// choice words a judgement of the trials of some rows.
func (r *Report) choice(j *judgement, rows []row) choiceResults {
	p := r.plan
	best := rowOf(rows, j.trials[0])
	c := choiceResults{
		Trials: j.deflation.Trials, Best: rowResults{best.cell + 1, p.Axes.Settings(best.cell), p.Strategies[best.strategy], best.Figures},
		Sharpe: j.sharpe(), LuckySharpe: j.lucky(), Deflated: j.deflation.Ratios[0], Overfitting: j.overfit.Probability,
	}
	if w := j.walk; w != nil {
		c.WalkForward = &walkResults{data.FormatDate(r.period.Dates[w.from]), w.summary.Sharpe, w.summary.CAGR, w.fixed,
			w.changes, nil}
		for _, pick := range w.picks {
			held := rowOf(rows, pick.trial)
			c.WalkForward.Picks = append(c.WalkForward.Picks,
				pickResults{data.FormatDate(r.period.Dates[pick.at]), held.cell + 1, p.Strategies[held.strategy],
					pick.traded, pick.cost})
		}
	}
	return c
}

func rowOf(rows []row, t *trial) row {
	return rows[slices.IndexFunc(rows, func(r row) bool { return r.trial == t })]
}

// lucky is the yearly Sharpe ratio that the best of the trials would show without any skill.
func (j *judgement) lucky() performance.Figure {
	threshold := j.deflation.Threshold
	threshold.Value *= math.Sqrt(j.trials[0].periodsPerYear)
	return threshold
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
