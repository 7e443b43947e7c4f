package backtest

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/pointers"
)

// Plan returns the bars on which each entry would decide, without asking for any weights. Every
// list begins with the shared start: the first decision bar on which all are ready.
func Plan(m *data.Market, c Config, entries ...Entry) ([][]int, error) {
	h, err := prepare(m, c, entries)
	if err != nil {
		return nil, err
	}
	return plan(h, entries)
}

// prepare checks the arguments of a run and returns its empty history.
func prepare(m *data.Market, c Config, entries []Entry) (*history, error) {
	c, err := c.resolve(m)
	if err != nil {
		return nil, err
	}
	if err := c.checkSignals(m); err != nil {
		return nil, err
	}
	if len(entries) == 0 {
		return nil, errors.New("there is no strategy to run")
	}
	for i, e := range entries {
		switch {
		case e.Strategy == nil:
			return nil, fmt.Errorf("the entry %q has no strategy", e.Name)
		case slices.ContainsFunc(entries[:i], func(other Entry) bool { return other.Name == e.Name }):
			return nil, fmt.Errorf("two strategies are named %q: give each its own name", e.Name)
		case !(e.MaxGross >= 0):
			return nil, fmt.Errorf("strategy %q: the gross limit is %v: it must be positive", e.Name, e.MaxGross)
		}
		if err := pointers.Check("strategy", e.Strategy); err != nil {
			return nil, fmt.Errorf("the entry %q: %w", e.Name, err)
		}
		if err := c.scheduleOf(e).Validate(); err != nil {
			return nil, fmt.Errorf("strategy %q: %w", e.Name, err)
		}
	}
	return newHistory(m, &c), nil
}

func (c Config) scheduleOf(e Entry) Schedule {
	if e.Schedule != nil {
		return *e.Schedule
	}
	return c.Schedule
}

// plan leaves the history at the start.
func plan(h *history, entries []Entry) ([][]int, error) {
	start, err := findStart(h, entries)
	if err != nil {
		return nil, err
	}
	if err := checkCapitalLeft(h, start); err != nil {
		return nil, err
	}
	bars := make([][]int, len(entries))
	for i, e := range entries {
		bars[i], err = h.config.scheduleOf(e).from(h.source.Dates, start)
		if err != nil {
			return nil, err
		}
	}
	return bars, nil
}

// errNoStart is wrapped by the reasons why a run has no first decision.
var errNoStart = errors.New("the backtest cannot start")

// checkCapitalLeft refuses withdrawals that would end every strategy before its first decision.
func checkCapitalLeft(h *history, start int) error {
	c := h.config
	if len(c.Flows) == 0 || c.firstBar(start) > start {
		return nil
	}
	k := newClock(h.market, h.source, c, start)
	if -(k.flows[start] + k.flowShares[start]*c.Capital) < c.Capital {
		return nil
	}
	return fmt.Errorf("%w: the withdrawals up to its first decision, on %s, take all the capital; "+
		"date them later, or raise the capital", errNoStart, data.FormatDate(k.dates[start]))
}

func findStart(h *history, entries []Entry) (int, error) {
	c, dates := h.config, h.source.Dates
	candidates, err := startCandidates(h, entries)
	if err != nil {
		return 0, err
	}
	var late *Entry
	for bar := barOnOrAfter(dates, c.Start); c.firstBar(bar) < len(dates)-1; bar++ {
		if !candidates[bar] {
			continue
		}
		h.advance(bar)
		late, err = firstUnready(h, entries)
		if late == nil || err != nil {
			return bar, err
		}
	}
	if late != nil {
		return 0, fmt.Errorf("%w: %s", errNoStart, whyUnready(h, *late))
	}
	from := dates[0]
	if c.Start.After(from) {
		from = c.Start
	}
	return 0, fmt.Errorf("%w: no decision from %s on leaves a bar to hold its orders before the data ends on %s; "+
		"rebalance more often, enter at once or give more data",
		errNoStart, data.FormatDate(from), data.FormatDate(dates[len(dates)-1]))
}

// firstBar returns the first bar of the results of a run that starts on the given one: the last
// close at or before the first fill.
func (c Config) firstBar(start int) int {
	if c.AtOpen {
		return start + c.lag() - 1
	}
	return start + c.lag()
}

// startCandidates marks the decision bars of the run's own schedule or, if no entry follows that,
// those of every entry.
func startCandidates(h *history, entries []Entry) ([]bool, error) {
	var schedules []Schedule
	for _, e := range entries {
		if e.Schedule == nil {
			schedules = []Schedule{h.config.Schedule}
			break
		}
		schedules = append(schedules, *e.Schedule)
	}
	anyBar := h.config.AtOnce || slices.ContainsFunc(schedules, Schedule.floats)
	candidates := slices.Repeat([]bool{anyBar}, len(h.source.Dates))
	for _, s := range schedules {
		bars, err := s.Decisions(h.source.Dates)
		if err != nil {
			return nil, err
		}
		for _, bar := range bars {
			candidates[bar] = true
		}
	}
	return candidates, nil
}

// firstUnready returns an entry that cannot decide on the latest bar, or nil.
func firstUnready(h *history, entries []Entry) (*Entry, error) {
	for i, e := range entries {
		ready, err := isReady(h, e)
		if err != nil {
			return nil, &DecisionError{Strategy: e.Name, Date: h.dates[len(h.dates)-1], Err: err}
		}
		if !ready {
			return &entries[i], nil
		}
	}
	return nil, nil
}

func isReady(h *history, e Entry) (ready bool, err error) {
	defer recoverInto(&err)
	columns := h.eligible(e.minHistory(), nil, nil)
	readier, asks := e.Strategy.(Readier)
	if len(columns) == 0 || !asks {
		return len(columns) > 0, nil
	}
	cash := make([]float64, len(h.names))
	account := &desk{holdings: cash, afterOrders: cash, equity: h.config.Capital, entry: &e}
	return readier.Ready(h.view(columns, account)), nil
}

func whyUnready(h *history, e Entry) string {
	last := data.FormatDate(h.dates[len(h.dates)-1])
	if longest := max(slices.Max(h.observed)-1, 0); longest < e.minHistory() {
		return fmt.Sprintf("strategy %q needs %d returns of history, but the data has %d bars, and %d returns by %s, "+
			"the last date on which it could start; shorten its window or give more data",
			e.Name, e.minHistory(), len(h.source.Dates), longest, last)
	}
	return fmt.Sprintf("strategy %q is still not ready on %s, the last date on which it could start; "+
		"check that the assets it needs have prices, signals, enough history and a place in the universe", e.Name, last)
}
