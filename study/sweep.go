package study

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/run/fitcache"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/report"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/internal/store/memo"
)

// Sweep is the grid of a study's [sweep] table, checked and with its common period, or its draws, settled.
//
// Its work is kept in a folder, cell by cell. Whatever interrupts it, and however it is split among
// processes, the merged results are the same.
type Sweep struct {
	grid *grid.Grid
	plan *store.Plan
	// dir is the study's folder, as an absolute path.
	dir string
	// data holds the inputs that were read lately.
	data memo.Map[string, *inputs]
	// footprints has one for each cell, or nil if that is not valid.
	footprints []*footprint
	// dataset holds the latest prices as they were read, before assets and dates were chosen.
	dataset memo.Map[string, *files.Dataset]
	// periods has one for each draw, and is nil for a grid alone.
	periods []store.Period
}

// SweepOptions say which part of a sweep to do, and how.
type SweepOptions struct {
	Options
	// Shard, from 1, of Shards selects one part of the grid. Zero for both selects all of it.
	Shard, Shards int
	// Notify, unless nil, is given the size of the work and an estimate of its time before it begins.
	Notify func(text string)
}

// Cells returns the size of the grid.
func (s *Sweep) Cells() int { return s.grid.Cells() }

// Reset discards the cells and the report in a sweep's folder, so that it can take this sweep.
func (s *Sweep) Reset(dir string) error {
	held, err := store.Open(dir, s.plan, store.Claim{Restart: true})
	if err != nil {
		return err
	}
	held.Close()
	return nil
}

// Unfinished makes the folder if need be, and returns the shards, from 1, that have cells to run.
func (s *Sweep) Unfinished(dir string, shards int) ([]int, error) {
	if shards < 1 {
		return nil, fmt.Errorf("a sweep cannot have %d shards", shards)
	}
	held, err := store.Open(dir, s.plan, store.Claim{})
	if err != nil {
		return nil, err
	}
	defer held.Close()
	numbers, err := held.Missing(func(int) bool { return true })
	for i, cell := range numbers {
		numbers[i] = s.grid.Shard(cell, shards)
	}
	slices.Sort(numbers)
	return slices.Compact(numbers), err
}

// ErrCellsFailed is wrapped by the error that lists the failed cells of a sweep. The others are finished.
var ErrCellsFailed = grid.ErrCellsFailed

// Run computes the cells that the folder lacks, and tries again those that failed. It refuses a
// folder that is in use, or that was begun with another study, data file, build or kernel path.
func (s *Sweep) Run(ctx context.Context, dir string, o SweepOptions) error {
	isWhole := o.Shard == 0 && o.Shards == 0
	if !isWhole && (o.Shard < 1 || o.Shard > o.Shards) {
		return fmt.Errorf("there is no shard %d of %d; they count from 1", o.Shard, o.Shards)
	}
	held, err := store.Open(dir, s.plan, store.Claim{Shard: o.Shard, Shards: o.Shards})
	if err != nil {
		return err
	}
	defer held.Close()
	mine := func(cell int) bool { return o.Shards == 0 || s.grid.Shard(cell, o.Shards) == o.Shard }
	cells, err := held.Missing(mine)
	if err != nil {
		return err
	}
	o.Options, err = s.fit(o.Options, cells)
	if err != nil {
		return err
	}
	s.grid.Order(cells)
	r := &sweepRun{Sweep: s, store: held, fits: fitcache.New(o.Cache), failures: map[int]string{}}
	r.answers.Limit = answersLimit
	for cell, cause := range s.plan.Refused {
		if mine(cell) {
			r.failures[cell] = cause
		}
	}
	if o.Notify != nil {
		for _, warning := range held.Warnings {
			o.Notify("warning: " + warning)
		}
		o.Notify(r.outline(ctx, cells, o))
	}
	if err := r.runAll(ctx, cells, o.Options); err != nil {
		return err
	}
	return s.plan.Axes.Failures(r.failures)
}

// Merge writes sweep.csv, results.json and the report into a folder in which every cell has been
// run. If some of them failed, it returns the report together with an ErrCellsFailed.
func (s *Sweep) Merge(ctx context.Context, dir string, o Options) (*SweepReport, error) {
	held, err := store.Open(dir, s.plan, store.Claim{})
	if err != nil {
		return nil, err
	}
	defer held.Close()
	merged, err := report.Analyse(ctx, held, o.workers())
	if err != nil {
		return nil, err
	}
	if err := merged.Write(held, nil); err != nil {
		return nil, errors.Join(err, merged.Failures())
	}
	return &SweepReport{merged}, merged.Failures()
}

// SweepReport is the analysis of a whole sweep.
type SweepReport struct{ report report.Analysis }

// WriteTable writes the best cells and the findings for a terminal.
func (r *SweepReport) WriteTable(w io.Writer) error { return r.report.WriteTable(w) }

// WriteJSON writes the folder's results.json.
func (r *SweepReport) WriteJSON(w io.Writer) error { return r.report.WriteJSON(w) }

// Warnings returns what a reader of the results must know.
func (r *SweepReport) Warnings() []string { return r.report.Warnings() }
