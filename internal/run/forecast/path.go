package forecast

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk"
)

// Path is the history on which a forecast's drawdowns are measured. Its scenarios cannot serve: those of several
// observations overlap, and draws have no order in time.
type Path struct {
	// Scenarios holds the simple returns of one observation after another, oldest first.
	risk.Scenarios
	// Steps is the number of observations in the forecast's horizon.
	Steps int
	// Replayed is whether the forecast's scenarios are made of this path. If not, it is the window of the fit, and
	// owes nothing to the model.
	Replayed bool
}

// replayer is a forecast whose scenarios replay a history.
type replayer interface {
	Path() (path risk.Scenarios, steps int)
}

// PathOf returns a forecast's path. It has one if it replays history, or if it came from a Hub.
func PathOf(f models.Forecast) (Path, bool) {
	switch f := f.(type) {
	case interface{ path() Path }:
		return f.path(), true
	case replayer:
		returns, steps := f.Path()
		return Path{Scenarios: returns, Steps: steps, Replayed: true}, true
	}
	return Path{}, false
}

func (s *selection) path() Path {
	whole, known := PathOf(s.forecast)
	switch {
	case known:
	case s.horizon == 1 && s.simulated != nil && s.simulated.Drawn() == 0:
		whole = Path{Scenarios: s.forecast.Scenarios(), Steps: 1, Replayed: true}
	default:
		whole = Path{Scenarios: s.segment.roller.windowReturns(s.row), Steps: s.horizon}
	}
	whole.Scenarios = s.pick(whole.Scenarios)
	return whole
}

// windowReturns returns the simple returns in the window that ends on a row; for a combination, in the shortest of
// its parts' windows.
func (r *Roller) windowReturns(row int) risk.Scenarios {
	shortest := r
	for _, p := range r.parts {
		if shortest == r || len(p.windowAt(row).rows) < len(shortest.windowAt(row).rows) {
			shortest = p.Roller
		}
	}
	w := shortest.windowAt(row)
	w.assets = r.covers[row].fitted
	history := shortest.historyOf(w, nil)
	returns := slices.Concat(history.Returns...)
	kernel.Expm1(returns, returns)
	return risk.Scenarios{Count: history.Len(), Returns: returns}
}
