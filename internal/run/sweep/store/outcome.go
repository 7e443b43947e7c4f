package store

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/performance"
)

// Cell is the result of one point of the grid.
type Cell struct {
	// Failure is the cause, if the cell has no outcomes.
	Failure string `json:"failure,omitempty"`
	// Outcomes has one for each strategy.
	Outcomes []Outcome `json:"outcomes,omitempty"`
	// Index is nil unless the benchmark is one.
	Index *IndexFigures `json:"index,omitempty"`
}

// Trouble returns the cause of the cell's failure, or of the first of its strategies', or nothing.
func (c Cell) Trouble() string {
	cause := c.Failure
	for _, o := range c.Outcomes {
		cause = cmp.Or(cause, o.Failure)
	}
	return cause
}

// Figures are those of a run's results.json, over the common period.
type Figures struct {
	FinalValue  float64            `json:"final_value"`
	TotalCosts  float64            `json:"total_costs"`
	CAGR        performance.Figure `json:"cagr"`
	Volatility  performance.Figure `json:"volatility"`
	Sharpe      performance.Figure `json:"sharpe"`
	MaxDrawdown performance.Figure `json:"max_drawdown"`
	Turnover    performance.Figure `json:"turnover"`
	Fallbacks   int                `json:"fallbacks"`
}

// Outcome is what a sweep keeps of one strategy's backtest.
type Outcome struct {
	Figures
	// Failure is the cause, if the strategy never made a decision. It then has no result.
	Failure string `json:"failure,omitempty"`
	// Emptied says that withdrawals took all that was left. That is no ruin.
	Emptied bool `json:"emptied,omitempty"`
	// PeriodsPerYear is that of the period's dates.
	PeriodsPerYear float64  `json:"periods_per_year"`
	TradingCosts   float64  `json:"trading_costs"`
	Traded         float64  `json:"traded"`
	Ruined         bool     `json:"ruined,omitempty"`
	Assets         []string `json:"assets"`
	Warnings       []string `json:"warnings,omitempty"`
	FirstFallback  string   `json:"first_fallback,omitempty"`
	// Versus is nil if the plan names no benchmark.
	Versus *Versus `json:"versus,omitempty"`

	// The series follow the JSON in a cell's file. Returns is NaN for a period that is no observation.
	// Holdings has a row of weights for each of the period's switches.
	Returns, RiskFree, Holdings []float64 `json:"-"`
}

// Measure reduces the only track of a result to the common period. The dates and the riskless
// returns, which may be nil, are those of the whole market. Shut is the track's observed.ShutBars.
func (p Period) Measure(result *backtest.Result, dates []time.Time, riskFree []float64, shut []int) (Outcome, error) {
	t := &result.Tracks[0]
	periods := len(p.Dates) - 1
	assets := len(result.Assets)
	first := barOf(dates, p.Dates[0])
	last := barOf(dates, p.Dates[periods])
	emptied := observed.Emptied(t.Equity, t.Returns) >= 0
	o := Outcome{
		Figures:        Figures{FinalValue: result.Capital, Fallbacks: t.Fallbacks()},
		Assets:         result.Assets,
		Ruined:         t.Ruined && !emptied,
		Emptied:        emptied,
		PeriodsPerYear: result.PeriodsPerYear * (float64(periods) / float64(last-first)),
		Returns:        slices.Repeat([]float64{math.NaN()}, periods),
		RiskFree:       make([]float64, periods),
		Holdings:       make([]float64, len(p.Switches)*assets),
	}
	turnover := make([]float64, periods)
	returns := observed.Account(t.Equity, t.Returns, shut).Returns
	period := 0
	for bar := first + 1; bar <= last; bar++ {
		earned := 0.0 // until its first fill, a cell's capital lies idle
		row := bar - result.Offset
		if row > 0 {
			earned = returns[row-1]
			turnover[period] += t.Turnover[row]
		}
		if math.IsNaN(o.Returns[period]) {
			o.Returns[period] = earned
		} else if !math.IsNaN(earned) {
			o.Returns[period] = observed.Compound(o.Returns[period], earned)
		}
		if riskFree != nil {
			o.RiskFree[period] = observed.Compound(o.RiskFree[period], riskFree[bar])
		}
		if dates[bar].Equal(p.Dates[period+1]) {
			period++
		}
	}
	rows := last + 1 - result.Offset
	if rows > 0 {
		within := backtest.Track{Statements: t.Statements[:rows]}
		totals := within.Totals()
		o.FinalValue = t.Equity[rows-1]
		o.TotalCosts = totals.Costs + totals.Fees
		o.TradingCosts = totals.Costs
		o.Traded = totals.Traded
	}
	for i, at := range p.Switches {
		row := barOf(dates, p.Dates[at]) - result.Offset
		if row >= 0 {
			copy(o.Holdings[i*assets:], t.Weights[row*assets:(row+1)*assets])
		}
	}
	calendar := observed.Calendar{Dates: p.Dates, RiskFree: o.RiskFree, PeriodsPerYear: o.PeriodsPerYear}
	own := calendar.Sample(observed.Series{Returns: o.Returns})
	summary, err := performance.Summarize(own.Series(0))
	if err != nil {
		return o, err
	}
	o.CAGR = summary.CAGR
	o.Volatility = summary.Volatility
	o.Sharpe = summary.Sharpe
	o.MaxDrawdown = summary.MaxDrawdown
	o.Turnover, err = own.Turnover(turnover, 0)
	return o, err
}

// numbers lays out the series of all outcomes for the cell's file.
func (c Cell) numbers() (numbers []float64) {
	for _, o := range c.Outcomes {
		numbers = append(numbers, slices.Concat(o.Returns, o.RiskFree, o.Holdings)...)
	}
	return numbers
}

// setNumbers undoes numbers, and reports whether they fit the period.
func (c Cell) setNumbers(numbers []float64, p Period) bool {
	periods := len(p.Dates) - 1
	for i := range c.Outcomes {
		o := &c.Outcomes[i]
		size := 2*periods + len(p.Switches)*len(o.Assets)
		if len(numbers) < size {
			return false
		}
		o.Returns = numbers[:periods]
		o.RiskFree = numbers[periods : 2*periods]
		o.Holdings = numbers[2*periods : size]
		numbers = numbers[size:]
	}
	return len(numbers) == 0
}
