package strategytest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/run/wrapped"
)

var (
	errOtherEntries = errors.New("their number is not that of the first run")
	errFarEnough    = errors.New("the run has passed the last bar to compare")
)

// recorder notes what a strategy answers.
type recorder struct {
	strategy   backtest.Strategy
	minHistory int
	// stop ends the run when a decision comes after the bar last, unless that is negative.
	last int
	stop context.CancelCauseFunc

	mutex   sync.Mutex // a decision that timed out may answer at any time
	ready   map[int]bool
	answers map[int]answer
}

// answer has a verb, such as "holds", in place of weights if there were none.
type answer struct {
	verb    string
	assets  []string
	weights backtest.Weights
}

// record runs fresh strategies up to the last bar, or to the end if that is negative.
func (a *audit) record(
	ctx context.Context, m *data.Market, c backtest.Config, last int,
) (*backtest.Result, []*recorder, error) {
	entries, err := a.build(m, c.Signals)
	if err != nil {
		return nil, nil, err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	entries = slices.Clone(entries)
	recorders := make([]*recorder, len(entries))
	for i, e := range entries {
		recorders[i] = &recorder{
			strategy:   e.Strategy,
			minHistory: wrapped.MinHistory(e.Strategy),
			last:       last,
			stop:       stop,
			ready:      map[int]bool{},
			answers:    map[int]answer{},
		}
		if e.Strategy != nil {
			entries[i].Strategy = recorders[i]
		}
	}
	result, err := backtest.Run(ctx, m, c, entries...)
	if errors.Is(context.Cause(ctx), errFarEnough) {
		err = nil
	}
	return result, recorders, err
}

func (r *recorder) MinHistory() int { return r.minHistory }

func (r *recorder) Close() error { return wrapped.Close(r.strategy) }

func (r *recorder) Ready(v backtest.View) bool {
	r.ready[v.Bar()] = wrapped.Ready(r.strategy, v)
	return r.ready[v.Bar()]
}

func (r *recorder) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	if r.last >= 0 && v.Bar() > r.last {
		r.stop(errFarEnough)
		return nil, backtest.ErrHold
	}
	r.note(v.Bar(), answer{verb: "fails"}) // stands if it panics
	weights, err := r.strategy.Weights(ctx, v)
	if err == nil {
		r.note(v.Bar(), answer{verb: "gives weights", assets: v.Assets(), weights: slices.Clone(weights)})
	} else if errors.Is(err, backtest.ErrHold) {
		r.note(v.Bar(), answer{verb: "holds"})
	}
	return weights, err
}

func (r *recorder) note(bar int, a answer) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.answers[bar] = a
}

func (r *recorder) answered() map[int]answer {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return maps.Clone(r.answers)
}

func (r *recorder) bars() []int { return slices.Sorted(maps.Keys(r.answered())) }

// start returns the bar of the first decision, or -1.
func start(recorders []*recorder) int {
	if bars := recorders[0].bars(); len(bars) > 0 {
		return bars[0]
	}
	return -1
}

// firstChange describes the earliest difference up to the last bar, or returns "". If the shared
// start has moved, all decisions differ, and only the strategy that moved it is to blame.
func (r *recorder) firstChange(other *recorder, last int, sameStart bool) (bar int, change string) {
	for _, bar := range slices.Sorted(maps.Keys(r.ready)) {
		if ready, asked := other.ready[bar]; asked && bar <= last && ready != r.ready[bar] {
			return bar, "its readiness changes"
		}
	}
	if r.minHistory != other.minHistory {
		change = fmt.Sprintf("the history it needs goes from %d to %d returns", r.minHistory, other.minHistory)
		return r.bars()[0], change
	}
	ours := r.answered()
	theirs := other.answered()
	bars := slices.AppendSeq(r.bars(), maps.Keys(theirs))
	slices.Sort(bars)
	for _, bar := range slices.Compact(bars) {
		if change := ours[bar].change(theirs[bar]); sameStart && bar <= last && change != "" {
			return bar, change
		}
	}
	return 0, ""
}

func (a answer) change(other answer) string {
	switch {
	case a.verb == "" && other.verb != "":
		return "it gains a decision"
	case a.verb != "" && other.verb == "":
		return "it loses a decision"
	case a.verb != other.verb:
		return fmt.Sprintf("it %s, but %s", a.verb, other.verb)
	case len(a.weights) != len(other.weights):
		return fmt.Sprintf("it goes from %d to %d weights", len(a.weights), len(other.weights))
	}
	for i, w := range a.weights[:min(len(a.weights), len(a.assets))] {
		to := other.weights[i]
		bothNaN := math.IsNaN(w) && math.IsNaN(to)
		if w != to && !bothNaN {
			return fmt.Sprintf("the weight of %s goes from %v to %v", a.assets[i], w, to)
		}
	}
	return ""
}
