package study

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/store"
)

// draw settles the assets and the dates of every draw, from the study and its data alone. Errors about
// them are placed at the resample table.
func (s *Sweep) draw(ctx context.Context, table *settings.Value, o Options) error {
	root := s.grid.Undrawn(0)
	var top topKeys
	if err := root.Decode(&top); err != nil {
		return err
	}
	if top.Data == nil {
		return root.Errorf(noData)
	}
	whole, err := s.readInputs(top.Data, s.dir, cashRateColumn(top.Backtest))
	if err != nil {
		return err
	}
	variants := lists.Indices(s.grid.Stride(0)) // the cells of the first draw
	named := mentions{}
	for _, cell := range variants {
		named.addStudy(s.grid.Undrawn(cell), whole)
	}
	p, err := newPool(*s.grid.Resample, whole.market, named)
	if err != nil {
		return table.Locate(err)
	}
	for _, warning := range whole.provenance().Warnings {
		s.plan.Warnings = append(s.plan.Warnings, s.cause(warning))
	}
	if err := s.limitPool(ctx, p, variants, o); err != nil {
		return err
	}
	s.grid.Draws, err = p.draws(top.Seed)
	if err != nil {
		return table.Locate(err)
	}
	r := &store.Resampling{Resample: p.Resample, Pool: len(p.listed), History: p.history}
	if p.drawsAssets() {
		r.Always = p.namesWith(nil)
	}
	for _, d := range s.grid.Draws {
		r.Samples = append(r.Samples, store.Sample{Draw: d})
	}
	s.plan.Resampling = r
	return nil
}

// needs is what one setting of the grid asks of a draw.
type needs struct {
	err error
	// ready is the end of the warm-up, and least the returns that the strategies declare they need.
	ready time.Time
	least int
	// from and to are the study's own start, and the life of an index. Either may be zero.
	from, to time.Time
	// warnings are those that are not about the data of the sample.
	warnings []string
	// withdrawn are warnings about the data that the whole study disproves, as an index does that of an idle fx.
	withdrawn []string
}

// limitPool finds the warm-up, and the bars that every valid setting of the grid can use. It tries them on
// a sample of a draw's size, since bounds or a model that suit 20 assets may not suit them all.
func (s *Sweep) limitPool(ctx context.Context, p *pool, variants []int, o Options) error {
	all, since, err := s.tryPilots(ctx, p.pilots(), variants, o)
	if err != nil {
		return err
	}
	barOf := func(date time.Time) int {
		bar, _ := slices.BinarySearchFunc(p.market.Close.Dates, date, time.Time.Compare)
		return bar
	}
	for _, n := range all {
		if n.err != nil {
			continue
		}
		p.history = max(p.history, n.least, barOf(n.ready)-since)
		p.first = max(p.first, barOf(n.ready), barOf(n.from))
		if !n.to.IsZero() {
			p.last = min(p.last, barOf(n.to))
		}
		for _, warning := range n.withdrawn {
			isWithdrawn := func(text string) bool { return text == s.cause(warning) }
			s.plan.Warnings = slices.DeleteFunc(s.plan.Warnings, isWithdrawn)
		}
		for _, warning := range n.warnings {
			s.plan.Warnings = lists.AppendNew(s.plan.Warnings, s.cause(warning))
		}
	}
	p.first = min(p.first, len(p.market.Close.Dates)-1)
	return nil
}

// tryPilots returns the needs of each setting on the first pilot that suits any, and the bar from which all of
// that pilot's assets are on offer.
func (s *Sweep) tryPilots(ctx context.Context, pilots []pilot, variants []int, o Options) ([]needs, int, error) {
	var firstErr error
	for _, sample := range pilots {
		all := make([]needs, len(variants))
		err := parallel.Do(ctx, o.workers(), len(variants), func(i int) {
			all[i] = s.needsOf(grid.Draw{Assets: sample.assets}.Apply(s.grid.Undrawn(variants[i])))
		})
		if err != nil {
			return nil, 0, err
		}
		if slices.ContainsFunc(all, func(n needs) bool { return n.err == nil }) {
			return all, sample.since, nil
		}
		firstErr = cmp.Or(firstErr, all[0].err)
	}
	return nil, 0, firstErr
}

// needsOf checks one setting of the grid on a sample of assets.
func (s *Sweep) needsOf(root *settings.Value) needs {
	var ofData []string
	study, err := assemble(root, s.dir, func(table *settings.Value, dir string, reserved ...string) (*inputs, error) {
		in, err := s.readInputs(table, dir, reserved...)
		if err == nil {
			ofData = in.provenance().Warnings
		}
		return in, err
	})
	if err != nil {
		return needs{err: err}
	}
	n := needs{from: study.config.Start}
	study.config.Start = time.Time{}
	c := study.survey()
	if c.err != nil {
		return needs{err: c.err}
	}
	n.ready = c.start
	stands := func(text string) bool { return slices.Contains(c.provenance.Warnings, text) }
	n.withdrawn = slices.DeleteFunc(slices.Clone(ofData), stands)
	n.warnings = slices.DeleteFunc(c.provenance.Warnings, func(text string) bool {
		return slices.Contains(ofData, text)
	})
	n.least, n.err = study.leastHistory()
	if study.index != nil {
		n.limitTo(study.index, c.dates)
	}
	return n
}

// limitTo keeps the draws within the values of the index that they are compared with.
func (n *needs) limitTo(x *index, dates []time.Time) {
	first := dates[slices.IndexFunc(x.levels, finite.Is)]
	if first.After(n.from) {
		n.from = first
	}
	last := len(x.levels) - 1
	for math.IsNaN(x.levels[last]) {
		last--
	}
	if last < len(x.levels)-1 {
		n.to = dates[last]
	}
}

// leastHistory returns the most returns that any strategy asks of an asset.
func (s *Study) leastHistory() (least int, err error) {
	l, err := s.newLineup(context.Background(), s.inputs.market)
	if err != nil {
		return 0, err
	}
	for _, p := range l.pieces {
		least = max(least, p.MinHistory())
	}
	err = l.close()
	return least, err
}

// settleDraws gives each draw the common period of its own cells, and the plan the ends of them all.
func (s *Sweep) settleDraws(surveys []survey) error {
	p := s.plan
	variants := s.grid.Stride(0)
	s.periods = make([]store.Period, p.Resampling.Draws)
	var ends []time.Time
	var firstErr error
	for draw := range s.periods {
		period, err := commonPeriod(surveys[draw*variants:][:variants])
		if err != nil {
			firstErr = cmp.Or(firstErr, err)
			for cell := draw * variants; cell < (draw+1)*variants; cell++ {
				p.Refused[cell] = cmp.Or(p.Refused[cell], err.Error())
			}
			continue
		}
		period.Switches = nil // no draw is walked forward
		s.periods[draw] = period
		first := period.Dates[0]
		last := period.Dates[len(period.Dates)-1]
		sample := &p.Resampling.Samples[draw]
		sample.Start = data.FormatDate(period.Start)
		sample.FirstDate = data.FormatDate(first)
		sample.LastDate = data.FormatDate(last)
		ends = append(ends, first, last)
		p.Timezone = period.Timezone
	}
	if ends == nil {
		return firstErr
	}
	p.Dates = []time.Time{slices.MinFunc(ends, time.Time.Compare), slices.MaxFunc(ends, time.Time.Compare)}
	p.Start = p.Dates[0]
	return nil
}

// commonPeriod is that of the valid ones among some cells.
func commonPeriod(surveys []survey) (store.Period, error) {
	if !slices.ContainsFunc(surveys, func(c survey) bool { return c.err == nil }) {
		return store.Period{}, errors.New("no cell is valid")
	}
	var calendar store.Calendar
	for _, c := range surveys {
		if c.err == nil {
			calendar.Add(c.dates, c.start, c.delay, c.lag)
		}
	}
	return calendar.Period()
}

// period returns the time over which a cell is measured.
func (s *Sweep) period(cell int) store.Period {
	if s.periods == nil {
		return s.plan.Period
	}
	return s.periods[s.grid.DrawOf(cell)]
}
