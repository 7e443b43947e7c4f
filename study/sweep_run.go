package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/run/fitcache"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/internal/store/memo"
)

const (
	// mostAbreast is the most cells that run side by side, and so the most that a crash loses for
	// each batch. It is less for large data, so that the cells' prices stay within abreastLimit.
	mostAbreast  = 16
	abreastLimit = 8 << 20
	// answersLimit bounds the weights that are remembered from one batch to the next.
	answersLimit = 2 << 20
)

// sweepRun is one process's work on a sweep.
//
// A batch is cells with the same forecasts. Each distinct strategy among them is asked once, and its
// answers are booked under every cell's costs and lag. A strategy whose answers depend on its own
// book is asked again for each, side by side on the same forecasts.
type sweepRun struct {
	*Sweep
	store   *store.Store
	fits    *fitcache.Cache
	answers memo.Map[string, *answers]
	advance func(cells int)

	mutex    sync.Mutex
	failures map[int]string
}

func (r *sweepRun) runAll(ctx context.Context, cells []int, o Options) error {
	if len(cells) == 0 {
		return nil
	}
	r.advance = o.counter("cells", len(cells))
	first, err := r.assemble(cells[0])
	if err != nil {
		return err
	}
	pricesPerCell := len(first.inputs.market.Close.Values) * len(first.strategies)
	abreast := min(max(abreastLimit/pricesPerCell, 1), mostAbreast)
	var batches []*batch
	for _, alike := range r.grid.Split(cells, grid.Forecasts) {
		for variants := range slices.Chunk(r.grid.Split(alike, grid.Decisions), abreast) {
			batches = append(batches, &batch{sweepRun: r, variants: variants, abreast: abreast})
		}
	}
	// Each batch gets twice its share of the workers, so that none idles while the last ones finish.
	atOnce := min(o.workers(), len(batches))
	share := (o.workers() + atOnce - 1) / atOnce
	running, inner := errgroup.WithContext(ctx) // batches are long, so a failure interrupts the others
	running.SetLimit(atOnce)
	for i := 0; i < len(batches) && inner.Err() == nil; i++ {
		running.Go(func() error {
			b := batches[i]
			batches[i] = nil // so that its memory is freed when it ends
			b.workers = min(o.workers(), 2*share)
			return b.run(inner)
		})
	}
	if err := running.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// batch is cells that share their forecasts.
type batch struct {
	*sweepRun
	// variants are runs of cells that differ only in costs and lag.
	variants         [][]int
	abreast, workers int
}

// pending is a cell on its way, with the answers of each of its strategies.
type pending struct {
	cell    int
	study   *Study
	answers []*answers
}

// run first completes the leader of each variant, its first cell. The followers replay its decisions where they can.
func (b *batch) run(ctx context.Context) error {
	leaders := make([]*pending, len(b.variants))
	for i, cells := range b.variants {
		leaders[i] = &pending{cell: cells[0], answers: make([]*answers, len(b.grid.Strategies))}
	}
	if err := b.complete(ctx, leaders); err != nil {
		return err
	}
	var followers []*pending
	for i, cells := range b.variants {
		reusable := slices.Clone(leaders[i].answers)
		for j, a := range reusable {
			if a.decisions == nil {
				reusable[j] = nil
			}
		}
		for _, cell := range cells[1:] {
			followers = append(followers, &pending{cell: cell, answers: slices.Clone(reusable)})
		}
	}
	for chunk := range slices.Chunk(followers, b.abreast) {
		if err := b.complete(ctx, chunk); err != nil {
			return err
		}
		clear(chunk)
	}
	return nil
}

// complete asks the strategies whose answers the cells lack, then books and stores each cell.
func (b *batch) complete(ctx context.Context, cells []*pending) error {
	err := parallel.For(ctx, b.workers, len(cells), func(i int) (err error) {
		cells[i].study, err = b.cellStudy(cells[i].cell)
		return err
	})
	if err != nil {
		return err
	}
	field := newField(b.fits, b.period(cells[0].cell)) // a batch lies within one draw
	defer field.close()
	for _, p := range cells {
		if err := b.enter(ctx, field, p); err != nil {
			return err
		}
	}
	if err := field.run(ctx, b.workers); err != nil {
		return err
	}
	for _, j := range field.jobs {
		if d := j.answers.decisions; d != nil {
			size := (len(d.Tracks[0].Decisions) + 1) * (len(d.Assets) + 8) // in numbers, with room for the bookkeeping
			b.answers.Put(j.key, j.answers, size)
		}
	}
	return parallel.For(ctx, b.workers, len(cells), func(i int) error { return b.finish(ctx, cells[i]) })
}

// cellStudy builds a cell that passed the plan's check, to start when all others do.
func (s *Sweep) cellStudy(cell int) (*Study, error) {
	study, err := s.assemble(cell)
	if err == nil {
		study, err = s.atTradedRate(study, cell)
	}
	if err != nil {
		return nil, s.noLongerValid(cell, err)
	}
	study.config.Start = s.period(cell).Start
	study.config.AtOnce = true
	study.config.Workers = 1
	return study, s.checkUnchanged(study.inputs)
}

// atTradedRate builds a cell's study again if the bars from the common start on come at another rate.
func (s *Sweep) atTradedRate(study *Study, cell int) (*Study, error) {
	root := s.grid.Study(cell)
	if !study.setTradedRate(root, s.period(cell).Start) {
		return study, nil
	}
	return s.assembleCell(root, withInferredRate(s.readInputs))
}

func (s *Sweep) noLongerValid(cell int, err error) error {
	return fmt.Errorf("cell %d was valid when the sweep began, but now: %w", cell+1, err)
}

func (s *Sweep) checkUnchanged(in *inputs) error {
	for _, source := range in.provenance().Sources {
		if s.plan.Identity.Files[source.Path] != source.SHA256 {
			return fmt.Errorf("%s changed while the sweep ran; restore it to go on", source.Path)
		}
	}
	return nil
}

// enter gives a cell the answers that it lacks: known ones, or those of a job in the field.
func (b *batch) enter(ctx context.Context, f *field, p *pending) (err error) {
	if !slices.Contains(p.answers, nil) {
		return nil
	}
	l, err := p.study.newSharedLineup(ctx, p.study.inputs.market, f.commons)
	if err != nil {
		return b.noLongerValid(p.cell, err)
	}
	for i := range l.entries {
		j := newJob(l, i)
		if p.answers[i] == nil {
			p.answers[i], _ = b.answers.Get(j.key)
		}
		if p.answers[i] == nil {
			p.answers[i] = f.add(j)
		}
		if p.answers[i] != j.answers {
			err = j.lineup.closeAfter(err)
		}
	}
	in := p.study.inputs
	in.others = append(in.others, l.provenance...)
	in.others = append(in.others, p.study.scripts())
	return cmp.Or(err, b.checkUnchanged(in))
}

func (b *batch) finish(ctx context.Context, p *pending) error {
	result, err := b.book(ctx, p)
	if err != nil {
		result = store.Cell{Failure: b.cause(err.Error())}
	}
	if ctx.Err() != nil { // then a failure is not the cell's
		return ctx.Err()
	}
	if err := b.store.Put(p.cell, result); err != nil {
		return err
	}
	if cause := result.Trouble(); cause != "" {
		b.mutex.Lock()
		b.failures[p.cell] = cause
		b.mutex.Unlock()
	}
	b.advance(1)
	return nil
}

// book measures each of a cell's strategies, alone and against the benchmark.
func (b *batch) book(ctx context.Context, p *pending) (result store.Cell, err error) {
	period := b.period(p.cell)
	for _, a := range p.answers {
		outcome, err := a.book(ctx, p.study, period)
		if err != nil {
			return result, err
		}
		outcome.Failure = b.cause(outcome.Failure)
		result.Outcomes = append(result.Outcomes, outcome)
	}
	var benchmark store.Benchmark
	strategy := slices.Index(b.plan.Strategies, b.plan.Benchmark)
	if strategy >= 0 {
		benchmark = result.StrategyBenchmark(strategy)
	} else {
		x, err := p.study.inputs.readIndex(b.plan.Benchmark)
		if err != nil {
			return result, err
		}
		benchmark = period.IndexBenchmark(p.study.inputs.market.Close.Dates, x.levels)
	}
	err = result.Compare(period, benchmark, b.plan.Aversion)
	if b.plan.Resampling != nil {
		result.DropSeries()
	}
	return result, err
}
