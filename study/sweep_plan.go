package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/internal/version"
)

// dataLimit bounds the prices that a sweep over data keys keeps in memory.
const dataLimit = 8 << 20

// LoadSweep reads a study file with a [sweep] table, and checks every cell. It refuses a grid in
// which no cell is a valid study, such as one with an unknown key. Other invalid cells count as failed.
func LoadSweep(ctx context.Context, path string, o Options) (*Sweep, error) {
	root, err := parse(path)
	if err != nil {
		return nil, err
	}
	s := &Sweep{}
	s.data.Limit = dataLimit
	s.grid, err = grid.Read(root)
	if err != nil {
		return nil, err
	}
	s.dir, err = filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	s.plan, err = s.newPlan(root, path)
	if err != nil {
		return nil, err
	}
	if s.grid.Resample != nil {
		if err := s.draw(ctx, root.At("sweep", "resample"), o); err != nil {
			return nil, err
		}
	}
	surveys, err := s.surveyAll(ctx, o)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(surveys, func(c survey) bool { return c.err == nil }) {
		return nil, surveys[0].err
	}
	if err := s.settle(surveys, path); err != nil {
		return nil, root.At("sweep").Locate(err)
	}
	return s, nil
}

func (s *Sweep) newPlan(root *settings.Value, path string) (*store.Plan, error) {
	text, err := settings.ReadText(path)
	if err != nil {
		return nil, err
	}
	build, err := version.Build()
	if err != nil {
		return nil, err
	}
	return &store.Plan{
		Version:    version.String(),
		Axes:       s.grid.Axes,
		Strategies: s.grid.Strategies,
		Study:      string(text),
		Refused:    map[int]string{},
		Identity: store.Identity{
			Study:  fmt.Sprintf("%x", sha256.Sum256([]byte(spell(root)))),
			Files:  map[string]string{},
			Build:  build,
			Kernel: kernel.Path(),
		},
	}, nil
}

// survey is what the plan needs to know of one cell.
type survey struct {
	err        error
	dates      []time.Time
	start      time.Time
	delay, lag int
	provenance files.Provenance
	footprint  *footprint
}

// surveyAll checks the strategies once for all cells that differ only in costs.
func (s *Sweep) surveyAll(ctx context.Context, o Options) ([]survey, error) {
	cells := lists.Indices(s.Cells())
	s.grid.Order(cells)
	surveys := make([]survey, len(cells))
	groups := s.grid.Split(cells, grid.Lag)
	advance := o.counter("checking cells", len(cells))
	err := parallel.For(ctx, o.workers(), len(groups), func(i int) error {
		var checked *survey
		for _, cell := range groups[i] {
			study, err := s.assemble(cell)
			switch {
			case err != nil:
				surveys[cell].err = err
			case checked == nil:
				surveys[cell] = s.surveyCell(study, cell)
				checked = &surveys[cell]
			default:
				surveys[cell] = *checked
			}
			advance(1)
			if ctx.Err() != nil {
				break
			}
		}
		return ctx.Err()
	})
	return surveys, err
}

// surveyCell gives a cell the start that it has in a run of its own.
func (s *Sweep) surveyCell(study *Study, cell int) survey {
	c := study.survey()
	if c.err == nil {
		_, c.start, c.err = study.settleRate(c.start, s.grid.Study(cell), s.dir, s.readInputs)
	}
	return c
}

func (s *Study) survey() survey {
	start, err := s.checkStrategies()
	if err != nil {
		return survey{err: err}
	}
	s.inputs.others = append(s.inputs.others, s.scripts())
	dates := s.inputs.market.Close.Dates
	c := survey{
		dates:      dates,
		start:      dates[start],
		delay:      *s.config.Lag,
		lag:        *s.config.Lag,
		provenance: s.inputs.provenance(),
		footprint:  s.footprint,
	}
	if s.config.AtOpen {
		c.delay--
	}
	c.provenance.Warnings = append(c.provenance.Warnings, s.calendarNotices()...)
	c.provenance.Readings = nil
	if c.lag == 0 {
		c.provenance.Warnings = append(c.provenance.Warnings,
			"with a lag of 0, orders fill at the very close that the strategy saw")
	}
	return c
}

// scripts hashes the files that an exec strategy's command names, which its results depend on as on data.
func (s *Study) scripts() *files.Provenance {
	var sources []data.Source
	for _, table := range withParts(s.strategies) {
		if textOf(table, "type") != "exec" {
			continue
		}
		var command []string
		if err := table.At("command").Decode(&command); err != nil {
			continue
		}
		for _, word := range command {
			path := s.inputs.path(word)
			info, err := os.Stat(path)
			if err != nil || !info.Mode().IsRegular() { // most words name no file
				continue
			}
			sum, err := folder.Checksum(path)
			if err == nil {
				sources = append(sources, data.Source{Path: word, SHA256: sum})
			}
		}
	}
	return &files.Provenance{Sources: sources}
}

// settle completes the plan from the whole grid, so that no shard or resumption sees another.
func (s *Sweep) settle(surveys []survey, path string) (err error) {
	p := s.plan
	valid := -1 // the first valid cell
	for cell, c := range surveys {
		s.footprints = append(s.footprints, c.footprint)
		if c.err != nil {
			p.Refused[cell] = s.cause(strings.Replace(c.err.Error(), path, filepath.Base(path), 1))
			continue
		}
		if valid < 0 {
			valid = cell
		}
		for _, source := range c.provenance.Sources {
			p.Identity.Files[source.Path] = source.SHA256
		}
		if p.Resampling != nil {
			continue // the plan has the warnings of all the data, of which these are a part
		}
		for _, warning := range c.provenance.Warnings {
			p.Warnings = lists.AppendNew(p.Warnings, s.cause(warning))
		}
	}
	first, err := s.assemble(valid)
	if err != nil {
		return err
	}
	p.Title = first.title
	p.Credit = first.inputs.table.Credit
	p.Seed = first.seed
	p.Trials = int(first.report.Trials)
	p.Formats = first.report.Formats
	p.Benchmark = cmp.Or(first.benchmark, p.Strategies[0])
	p.Aversion = cmp.Or(first.report.Aversion, observed.DefaultAversion)
	if p.Resampling != nil {
		return s.settleDraws(surveys)
	}
	p.Period, err = commonPeriod(surveys)
	return err
}

// cause leaves the study's folder out of a message, which then reads the same wherever it arose.
func (s *Sweep) cause(message string) string {
	return strings.ReplaceAll(message, s.dir+string(filepath.Separator), "")
}

// assemble builds a cell's study on data that was read once.
func (s *Sweep) assemble(cell int) (*Study, error) {
	return s.assembleCell(s.grid.Study(cell), s.readInputs)
}

func (s *Sweep) assembleCell(root *settings.Value, read inputReader) (*Study, error) {
	study, err := assemble(root, s.dir, read)
	if err != nil {
		return nil, err
	}
	study.drawn = s.grid.Resample != nil
	return study, nil
}

// readInputs reads each [data] table once, and gives every cell its own copy.
func (s *Sweep) readInputs(table *settings.Value, dir string, reserved ...string) (*inputs, error) {
	key := fmt.Sprintf("%s %q", spell(table), reserved)
	unlock := s.data.Lock(key)
	defer unlock()
	in, found := s.data.Get(key)
	if !found {
		var err error
		in, err = readInputsWith(s.datasetReader(table), table, dir, reserved...)
		if err != nil {
			return nil, err
		}
		in.key = key
		s.data.Put(key, in, len(in.dataset.Panel.Values))
	}
	own := *in
	own.others = slices.Clone(in.others)
	return &own, nil
}

// datasetReader reads the files once for the cells that only choose other assets and dates of them.
func (s *Sweep) datasetReader(table *settings.Value) datasetReader {
	key := spell(table, "assets", "exclude", "from", "to")
	return func(paths []string, o files.Options) (*files.Dataset, error) {
		unlock := s.dataset.Lock(key)
		defer unlock()
		if dataset, found := s.dataset.Get(key); found {
			return dataset, nil
		}
		dataset, err := files.Read(paths, o)
		if err == nil {
			s.dataset.Put(key, dataset, 1)
		}
		return dataset, err
	}
}
