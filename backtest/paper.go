package backtest

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// Paper books strategies on paper beside a run, for a strategy that chooses among them by their record.
//
// The paper run has the market, costs, lag and schedule of the strategy that owns it, but no cash
// flows, and it leaves long_only to the real book. It begins on the first decision bar on which all
// its parts are ready, even before Config.Start, and never passes the bar of the view that asks. The
// parts see their paper books, and are asked once for each decision. Use a fresh Paper for each run.
//
// A lone part without a schedule of its own has no rival, so it needs no book and decides from the real one.
type Paper struct {
	Parts []Entry
	Idle  bool

	// outer is the history of the run that it accompanies.
	outer *history
	run   *run
	err   error
	// bar is the latest that the books have opened and decided on. They close it when they move on.
	bar int
	// followed is the part that the real book follows, or -1, and reported counts each part's events so far.
	followed int
	reported []int
}

func (p *Paper) isLone() bool { return len(p.Parts) == 1 && p.Parts[0].Schedule == nil }

// attach plans the paper run, unless it accompanies the view's run already. From then on that run moves
// it on before each decision, outside the time limit and whether or not a filter lets its owner be asked.
func (p *Paper) attach(v View) {
	d := v.desk
	if p.outer == d.history {
		return
	}
	*p = Paper{Parts: p.Parts, outer: d.history, followed: -1, reported: make([]int, len(p.Parts))}
	if !p.isLone() {
		d.history.accompany(d.entry.Name, p)
	}
	var h *history
	h, p.err = prepare(d.history.market, paperConfig(d.history, d.entry), p.Parts)
	if p.err != nil {
		return
	}
	p.run, p.err = newRun(h, p.Parts)
	if p.err == nil {
		p.bar = p.run.start - 1
	}
}

func paperConfig(h *history, owner *Entry) Config {
	c := *h.config
	c.Schedule = c.scheduleOf(*owner)
	c.Start = h.source.Dates[0]
	c.AtOnce = false
	c.Flows = nil
	c.LongOnly = false
	c.Light = true
	c.Progress = nil
	c.CashRate = h.cashRate
	return c
}

// Has reports whether each part has that many returns by the view's bar. It asks for no weights, so
// it may serve a Readier. It is true of parts that cannot run at all, for FollowBest to say why.
func (p *Paper) Has(v View, returns int) bool {
	p.attach(v)
	if p.err != nil {
		return !errors.Is(p.err, errNoStart)
	}
	return v.Bar()-p.run.clock.first >= returns
}

// FollowBest answers the view's decision as the part with the highest score did on paper, the first on a
// tie. Score is given a part's last returns up to the view's close, before that bar's decision trades, and
// the riskless returns beside them: that many, or all if there are fewer or bars is zero. A ruined part
// is passed over, and if all are ruined the answer is cash.
//
// It records the first choice and each switch as an event, and warns of the parts' failures. Choosing
// among paper books marks the track as PathDependent.
func (p *Paper) FollowBest(
	ctx context.Context, v View, bars int, score func(returns, riskFree []float64) float64,
) (Weights, error) {
	if p.isLone() {
		return p.delegate(ctx, v)
	}
	parts, riskFree, err := p.returns(ctx, v, bars)
	if err != nil {
		return nil, err
	}
	best, highest := -1, 0.0
	for part, returns := range parts {
		if returns == nil {
			continue
		}
		value := score(returns, riskFree)
		if best < 0 || value > highest {
			best, highest = part, value
		}
	}
	if best < 0 {
		v.Fallback("every part is ruined on paper, so it holds cash")
		return make(Weights, v.Len()), nil
	}
	return p.follow(v, best)
}

// returns gives what FollowBest scores. The returns of a ruined part are nil.
func (p *Paper) returns(ctx context.Context, v View, bars int) (parts [][]float64, riskFree []float64, err error) {
	v.desk.markPathDependent()
	p.attach(v)
	p.advance(ctx, v.Bar())
	if p.err != nil {
		return nil, nil, fmt.Errorf("on paper: %w", p.err)
	}
	first := p.run.clock.first
	to := v.Bar() - first
	if to < 1 {
		return nil, nil, errors.New("its parts have no return on paper yet")
	}
	from := 0
	if bars > 0 {
		from = max(to-bars, 0)
	}
	parts = make([][]float64, len(p.Parts))
	for i, b := range p.run.books {
		p.warnOfFailures(v, i)
		if !b.track.Ruined {
			parts[i] = slices.Clone(b.track.Returns[from:to])
		}
	}
	return parts, slices.Clone(p.run.clock.config.KnownRiskFree[first+1:][from:to]), nil
}

// warnOfFailures reports what has marred a part's record since the last call. That leaves out the
// decisions which the real book followed, since they are reported as its own.
func (p *Paper) warnOfFailures(v View, part int) {
	track := &p.run.books[part].track
	var faults []Event
	for _, e := range track.Events[p.reported[part]:] {
		ofDecision := e.Kind == Failure || e.Kind == Fallback
		if e.Kind == Ruin || ofDecision && e.Date.Before(v.Date()) {
			faults = append(faults, e)
		}
	}
	p.reported[part] = len(track.Events)
	for p.reported[part] > 0 && !track.Ruined && track.Events[p.reported[part]-1].Date.Equal(v.Date()) {
		p.reported[part]-- // until it is known whether this decision is followed
	}
	if len(faults) > 0 {
		text := fmt.Sprintf("on paper, part %q had a %s: %s", track.Name, faults[0].Kind, faults[0].Text)
		if len(faults) > 1 {
			text += fmt.Sprintf("; and %d more", len(faults)-1)
		}
		v.Warn(text)
	}
}

// follow answers the view's decision as a part did on paper, once the books have reached its bar. If a part
// that is new to the real book holds, the answer is its paper book.
func (p *Paper) follow(v View, part int) (Weights, error) {
	b, o := p.run.books[part], p.run.outcomes[part]
	p.reported[part] = len(b.track.Events)
	for _, e := range o.events {
		v.noteOnce(e)
	}
	if o.err != nil {
		return nil, fmt.Errorf("part %q: %w", b.track.Name, o.err)
	}
	if v.desk.givenAccount && o.pathDependent {
		v.noteOnce(Event{Kind: Warning, Text: accountIgnored})
	}
	previous := p.followed
	p.followed = part
	switch {
	case previous < 0:
		v.note(Choice, fmt.Sprintf("follows %q", b.track.Name))
	case previous != part:
		v.note(Switch, fmt.Sprintf("switches from %q to %q", p.Parts[previous].Name, b.track.Name))
	case o.targets == nil:
		return nil, ErrHold
	}
	if o.targets != nil {
		return v.pick(o.targets), nil
	}
	held := make([]float64, len(v.names))
	b.afterOrders(held)
	return v.pick(held), nil
}

// delegate lets a lone part answer the view's decision from the real book. As on paper,
// it sees the assets that it would see in a run of its own.
func (p *Paper) delegate(ctx context.Context, v View) (Weights, error) {
	p.attach(v)
	if p.err != nil {
		return nil, fmt.Errorf("on paper: %w", p.err)
	}
	entry := p.Parts[0]
	if p.followed < 0 {
		p.followed = 0
		v.note(Choice, fmt.Sprintf("follows %q", entry.Name))
	}
	own := v
	own.columns = v.desk.columns
	own = own.Select(own.WithHistory(entry.minHistory()))
	if own.Len() == 0 {
		v.Fallback(fmt.Sprintf("no asset has the history that part %q needs, so it holds cash", entry.Name))
		return make(Weights, v.Len()), nil
	}
	_, all, err := own.ask(ctx, entry.Strategy)
	if err != nil {
		return nil, fmt.Errorf("part %q: %w", entry.Name, err)
	}
	return v.pick(all), nil
}

// Close closes the parts.
func (p *Paper) Close() error { return closeAll(p.Parts) }

// advance takes the books up to the decision of a bar, and keeps any error.
func (p *Paper) advance(ctx context.Context, to int) {
	for p.err == nil && p.bar < to {
		p.err = p.step(ctx, p.bar+1 == to)
	}
}

// step moves on by one bar. If the real book decides on it, so do the paper books.
func (p *Paper) step(ctx context.Context, realDecides bool) error {
	r := p.run
	p.bar++
	for i, b := range r.books {
		if p.bar > r.start {
			if err := b.close(); err != nil {
				return err
			}
		}
		if err := b.open(p.bar); err != nil {
			return err
		}
		b.noteReturn()
		if realDecides {
			if err := b.decideNow(r.clock.config.scheduleOf(p.Parts[i])); err != nil {
				return err
			}
		}
	}
	return r.decide(ctx, p.bar)
}

// noteReturn writes the return of the bar so far, which close overwrites.
func (b *book) noteReturn() {
	row := b.bar - b.first
	switch {
	case row < 1:
	case b.track.Ruined:
		b.track.Returns[row-1] = b.growth - 1
	default:
		b.track.Returns[row-1] = b.growth*(b.ledger.Equity()/b.base) - 1
	}
}

// decideNow makes this a decision bar. A schedule that counts from the start counts anew from it.
func (b *book) decideNow(schedule Schedule) (err error) {
	switch {
	case b.track.Ruined || b.decisionIsDue():
	case schedule.floats():
		b.bars, err = schedule.from(b.dates, b.bar)
	default:
		b.bars = slices.Insert(b.bars, 0, b.bar)
	}
	return err
}

// accompany has an entry's decisions move a paper run on.
func (h *history) accompany(entry string, p *Paper) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.papers == nil {
		h.papers = map[string][]*Paper{}
	}
	h.papers[entry] = append(h.papers[entry], p)
}

func (h *history) advancePapers(ctx context.Context, entry string) {
	h.mutex.Lock()
	papers := h.papers[entry]
	h.mutex.Unlock()
	for _, p := range papers {
		p.advance(ctx, len(h.dates)-1)
	}
}

// noteOnce records an event that a filter around the paper run may have raised already.
func (v View) noteOnce(e Event) {
	same := func(other Event) bool { return other.Kind == e.Kind && other.Text == e.Text }
	v.desk.mutex.Lock()
	noted := slices.ContainsFunc(v.desk.notes, same)
	v.desk.mutex.Unlock()
	if !noted {
		v.note(e.Kind, e.Text)
	}
}
