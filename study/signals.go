package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/signalset"
	"github.com/ballast/ballast/internal/store/memo"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/signals"
)

// signalTable is [signal.NAME].
type signalTable struct {
	Formula         *settings.Value
	File, Frequency string
	files.Options
}

// signalStore is what the cells of a sweep that have the same data keep for one another.
type signalStore struct {
	// bases holds a set without signals for each stale_bars. Sets that derive from one share their work.
	bases memo.Map[int, *signals.Set]
	// files is by the spelling of the signal's table.
	files memo.Map[string, *files.Dataset]
}

func newSignalStore() *signalStore {
	const mostBases = 2
	store := new(signalStore)
	store.bases.Limit = mostBases
	store.files.Limit = dataLimit
	return store
}

// readSignals computes the [signal.NAME] tables, which may be nil, into the configuration.
func (s *Study) readSignals(tables *settings.Value) (err error) {
	s.config.Signals, err = s.baseSignals()
	if err != nil || tables == nil {
		return err
	}
	if tables.Kind != settings.Table {
		return tables.Errorf("write each signal as a table [signal.NAME]")
	}
	var definitions []signals.Definition
	for _, table := range tables.Items {
		d, err := s.inputs.readSignal(table)
		if err != nil {
			return table.Locate(err)
		}
		definitions = append(definitions, d)
	}
	s.config.Signals, err = s.config.Signals.Define(context.Background(), definitions...)
	return tables.Locate(err)
}

func (s *Study) baseSignals() (*signals.Set, error) {
	bases := &s.inputs.signals.bases
	key := s.config.StaleBars
	unlock := bases.Lock(key)
	defer unlock()
	if base, found := bases.Get(key); found {
		return base, nil
	}
	stated := s.config
	stated.PeriodsPerYear = s.inputs.table.PeriodsPerYear // an inferred one would let later dates move a signal
	config, err := stated.WithSignals(context.Background(), s.inputs.market, s.inputs.externalTable)
	if err == nil {
		bases.Put(key, config.Signals, 1)
	}
	return config.Signals, err
}

func (in *inputs) readSignal(table *settings.Value) (signals.Definition, error) {
	d := signals.Definition{Name: table.Key}
	if table.Kind != settings.Table {
		return d, errors.New(`write a signal as a table [signal.NAME] with formula = "..." or file = "..."`)
	}
	var t signalTable
	if err := table.Decode(&t); err != nil {
		return d, err
	}
	d.Frequency = data.Frequency(t.Frequency)
	if (t.Formula == nil) == (t.File == "") {
		return d, errors.New(`give either formula = "..." or file = "..."`)
	}
	if t.Formula != nil {
		d.Formula = t.Formula.String()
		for _, key := range settings.Keys(files.Options{}) {
			if table.Get(key) != nil {
				return d, settings.Blamef(key, "it says how to read a file, and this signal is a formula; remove it")
			}
		}
		return d, nil
	}
	dataset, err := in.readSignalFile(t, spell(table))
	if err != nil {
		return d, settings.Blame("file", err)
	}
	d.Table = dataset.Panel
	in.others = append(in.others, &dataset.Provenance, &files.Provenance{Warnings: in.doubtsOf(d, t.File)})
	return d, nil
}

func (in *inputs) readSignalFile(t signalTable, key string) (*files.Dataset, error) {
	read := &in.signals.files
	unlock := read.Lock(key)
	defer unlock()
	if dataset, found := read.Get(key); found {
		return dataset, nil
	}
	dataset, err := files.ReadSignal(in.path(t.File), t.Beside(in.table.Options))
	if err != nil {
		return nil, err
	}
	dataset.PlaceBeside(in.market.Close.Dates)
	dataset.MatchAssets(in.dataset.Panel.Assets)
	read.Put(key, dataset, len(dataset.Panel.Values))
	return dataset, nil
}

// doubtsOf returns the warnings of a signal that comes from a file.
func (in *inputs) doubtsOf(d signals.Definition, file string) (warnings []string) {
	valued := map[string]bool{}
	for column, name := range d.Table.Assets {
		for row := 0; row < len(d.Table.Dates) && !valued[name]; row++ {
			valued[name] = !math.IsNaN(d.Table.At(row, column))
		}
	}
	absent := slices.DeleteFunc(slices.Clone(in.market.Close.Assets), func(name string) bool { return valued[name] })
	if len(absent) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s has no values for %s, which a strategy that reads the signal %q "+
			"therefore never holds", file, lists.Some(absent), d.Name))
	}
	warnings = append(warnings, in.wholeDayNotice(file, d.Table)...)
	if d.Frequency != "" {
		warnings = append(warnings, fmt.Sprintf("the frequency of signal %q has no effect, since a file has "+
			"no lengths to count; set it on the formulas that read the signal", d.Name))
	}
	return warnings
}

// externalOf returns a set's external series as models take them.
func externalOf(set *signals.Set) (series []models.Series) {
	if table := (*signalset.Set)(set).Inputs().External; table != nil {
		for _, name := range table.Assets {
			series = append(series, models.Series{Name: name, Values: slices.Clone(set.Series(name, 0))})
		}
	}
	return series
}

// withSignals returns the study with the signals and external series of an audit.
func (s *Study) withSignals(set *signals.Set) *Study {
	altered, in := *s, *s.inputs
	in.external = externalOf(set)
	altered.inputs = &in
	altered.config.Signals = set
	return &altered
}
