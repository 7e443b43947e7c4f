package report

import (
	"io"
	"maps"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/risk/performance"
)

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
		Format:    p.FolderFormat(),
		Version:   p.Version,
		Title:     p.Title,
		Identity:  p.Identity,
		Axes:      p.Axes,
		Cells:     p.Axes.Cells(),
		FirstDate: data.FormatDate(p.Dates[0]),
		LastDate:  data.FormatDate(p.Dates[len(p.Dates)-1]),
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
		choiceResults: r.choice(r.overall, r.rows),
		ConfidenceSet: setResults{Confidence: 1 - setLevel, Tested: r.tested, Members: r.overall.members()},
		Failures:      listFailures(p.Axes, r.failures),
		Warnings:      append([]string{}, r.warnings...),
		Treatments:    r.treatments,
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
		Trials:      j.deflation.Trials,
		Best:        rowResults{best.cell + 1, p.Axes.Settings(best.cell), p.Strategies[best.strategy], best.Figures},
		Sharpe:      j.sharpe(),
		LuckySharpe: j.lucky(),
		Deflated:    j.deflation.Ratios[0],
		Overfitting: j.overfit.Probability,
	}
	w := j.walk
	if w == nil {
		return c
	}
	c.WalkForward = &walkResults{
		FirstDate:   data.FormatDate(r.period.Dates[w.from]),
		Sharpe:      w.summary.Sharpe,
		CAGR:        w.summary.CAGR,
		FixedSharpe: w.fixed,
		Switches:    w.changes,
	}
	for _, pick := range w.picks {
		held := rowOf(rows, pick.trial)
		c.WalkForward.Picks = append(c.WalkForward.Picks, pickResults{
			Date:     data.FormatDate(r.period.Dates[pick.at]),
			Cell:     held.cell + 1,
			Strategy: p.Strategies[held.strategy],
			Traded:   pick.traded,
			Cost:     pick.cost,
		})
	}
	return c
}

func rowOf(rows []row, t *trial) row {
	return rows[slices.IndexFunc(rows, func(r row) bool { return r.trial == t })]
}
