package report

import (
	"io"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/risk/performance"
)

// walk is the record of holding, from each switch on, the trial with the best Sharpe ratio so far.
type walk struct {
	// from is the index of the date of the first pick.
	from  int
	picks []pick
	// changes counts the picks that left another trial.
	changes int
	// returns and riskFree run from the first pick.
	returns, riskFree []float64
	summary           performance.Summary
	// fixed is the spread of the trials' own Sharpe ratios over the same dates, and hindsight the best of them.
	fixed     spread
	hindsight *trial
}

type pick struct {
	at    int
	trial *trial
	// past is its Sharpe ratio as it was known then.
	past float64
	// traded and cost are shares of equity.
	traded, cost float64
}

// walkForward chooses on the returns up to the longest lag before each switch. It trades from the
// holdings of the old trial, or from cash, to those of the new, at the new one's mean cost.
func walkForward(trials []*trial, p store.Period, assets int) (*walk, error) {
	if len(trials) < 2 || len(p.Switches) == 0 {
		return nil, nil
	}
	w := &walk{from: p.Switches[0]}
	ends := slices.Concat(p.Switches[1:], []int{len(p.Dates) - 1})
	records := make([]record, len(trials))
	var held *trial
	for i, at := range p.Switches {
		next := pick{at: at, past: math.Inf(-1), trial: trials[0]}
		for k, t := range trials {
			records[k].extend(t, at-p.Lag)
			sharpe := records[k].sharpe(t.periodsPerYear)
			if sharpe > next.past {
				next.trial = t
				next.past = sharpe
			}
		}
		if next.trial != held {
			next.traded, next.cost = switchCost(held, next.trial, i, assets)
			if held != nil {
				w.changes++
			}
		}
		held = next.trial
		w.picks = append(w.picks, next)
		w.returns = append(w.returns, held.returns(at, ends[i])...)
		w.riskFree = append(w.riskFree, held.riskFree[at:ends[i]]...)
		w.returns[at-w.from] = observed.Compound(-next.cost, w.returns[at-w.from])
	}
	w.compareWith(trials)
	series := performance.Series{Returns: w.returns, RiskFree: w.riskFree, PeriodsPerYear: held.periodsPerYear}
	var err error
	w.summary, err = performance.Summarize(series)
	if slices.ContainsFunc(w.returns, isRuin) {
		w.summary.Sharpe = lacking(ruinedReason)
	}
	return w, err
}

func (w *walk) compareWith(trials []*trial) {
	figures := make([]performance.Figure, len(trials))
	best := math.Inf(-1)
	w.hindsight = trials[0]
	for i, t := range trials {
		figures[i] = lacking("the returns do not vary, or end in ruin")
		m := moments.Describe(t.excess[w.from:])
		if !m.Riskless() && !t.ruined {
			figures[i] = performance.Figure{Value: m.Sharpe() * math.Sqrt(t.periodsPerYear)}
		}
		if figures[i].Value > best {
			w.hindsight = t
			best = figures[i].Value
		}
	}
	w.fixed = spreadOf(figures)
}

func (t *trial) returns(from, to int) []float64 {
	returns := make([]float64, to-from)
	for i := range returns {
		returns[i] = t.excess[from+i] + t.riskFree[from+i]
	}
	return returns
}

// record sums a trial's excess returns so far.
type record struct {
	periods      int
	sum, squares float64
	ruined       bool
}

// extend takes in the returns before a date.
func (r *record) extend(t *trial, to int) {
	for ; r.periods < to; r.periods++ {
		excess := t.excess[r.periods]
		r.sum += excess
		r.squares += excess * excess
		r.ruined = r.ruined || isRuin(excess+t.riskFree[r.periods])
	}
}

// sharpe returns the yearly Sharpe ratio so far, mean / deviation · √periodsPerYear, with n − 1 in the
// variance. It is zero if the returns do not vary, and −∞ after ruin.
func (r *record) sharpe(periodsPerYear float64) float64 {
	n := float64(r.periods)
	mean := r.sum / n
	deviation := math.Sqrt((r.squares - n*mean*mean) / (n - 1))
	switch {
	case r.ruined:
		return math.Inf(-1)
	case deviation > moments.Rounding(mean):
		return mean / deviation * math.Sqrt(periodsPerYear)
	}
	return 0
}

// switchCost prices the trade between two trials' holdings at a switch. The first may be nil, for cash.
// Both results are shares of equity: traded is Σ|w_to − w_from|, and cost is that times the new trial's
// cost rate, or the old one's if the new one never traded.
func switchCost(from, to *trial, at, assets int) (traded, cost float64) {
	change := make([]float64, assets)
	rate := to.costRate
	for i, column := range to.columns {
		change[column] = to.holdings[at*len(to.columns)+i]
	}
	if from != nil {
		for i, column := range from.columns {
			change[column] -= from.holdings[at*len(from.columns)+i]
		}
		if math.IsNaN(rate) {
			rate = from.costRate
		}
	}
	for _, weight := range change {
		traded += math.Abs(weight)
	}
	if traded == 0 {
		return 0, 0
	}
	return traded, min(traded*rate, 1)
}

// writeWalk writes the returns of the choice among all trials, and then those of each strategy that has
// a choice among its own cells. All walks share their dates.
func (r *Report) writeWalk(w io.Writer) error {
	overall := r.overall.walk
	names := []string{"return", "risk_free"}
	columns := [][]float64{overall.returns, overall.riskFree}
	for _, j := range r.byStrategy {
		if j != r.overall && j.walk != nil {
			names = append(names, r.plan.Strategies[j.strategy])
			columns = append(columns, j.walk.returns)
		}
	}
	row := make([]float64, len(columns))
	return cell.WriteDated(w, names, r.period.Dates[overall.from+1:], func(i int) ([]string, []float64) {
		return nil, linalg.Gather(row, columns, i)
	})
}
