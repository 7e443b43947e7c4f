package study

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/realizedsource"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/signals"
)

// dataTable is [data].
type dataTable struct {
	Prices, Returns []string
	Assets, Exclude []string
	From, To        time.Time
	Calendar        data.Calendar
	PeriodsPerYear  float64
	RiskFree        rate
	RiskFreeFile    string
	RiskFreeQuote   files.Quote
	Membership      string
	External        string
	FactorReturns   string
	// Sectors is a file or a table.
	Sectors *settings.Value
	// Credit is shown wherever the results are.
	Credit string
	currencyKeys
	files.Options
	realizedsource.Source
}

// inputs is a study's data, read and aligned to the bars of the market.
type inputs struct {
	table dataTable
	// dir is the folder to which paths are relative.
	dir string
	// key is the same for those cells of a sweep that have the same data.
	key            string
	dataset        *files.Dataset
	market         *data.Market
	periodsPerYear float64
	// frequencies are those of the market's assets.
	frequencies []data.Frequency
	// conversion is nil if the study names no currency. Otherwise market is its market.
	conversion *data.Conversion
	// exchangeRates are those of fx. If they convert no asset, idleRates is among the others and says so.
	exchangeRates []data.ExchangeRate
	idleRates     *files.Provenance
	// rateColumns are the columns of the dataset that hold rates.
	rateColumns []string
	// riskFree holds nil if the study has none.
	riskFree files.Interest
	// realized and external are for models, as in forecast.Source.
	realized [][]float64
	external []models.Series
	// externalTable holds those series on their own dates, or is nil.
	externalTable *data.Panel
	signals       *signalStore
	// factorReturns is the panel of factorFile. Both are nil if the study has none.
	factorReturns *data.Panel
	factorFile    *files.Dataset
	// sectors holds each asset's, and sectorMembers each sector's assets. Both are nil if the study has none.
	sectors       []string
	sectorMembers map[string][]string
	// others are the files read besides the dataset.
	others []*files.Provenance
}

// readInputs reads the files of a [data] table. The reserved columns are rates, not assets.
func readInputs(table *settings.Value, dir string, reserved ...string) (*inputs, error) {
	return readInputsWith(files.Read, table, dir, reserved...)
}

// datasetReader is files.Read, or a stand-in that has read the files before.
type datasetReader func(paths []string, o files.Options) (*files.Dataset, error)

func readInputsWith(read datasetReader, table *settings.Value, dir string, reserved ...string) (*inputs, error) {
	in := &inputs{dir: dir, signals: newSignalStore()}
	if err := table.Decode(&in.table); err != nil {
		return nil, err
	}
	if in.table.RiskFreeFile == "" {
		reserved = append(reserved, in.table.RiskFree.column)
	}
	in.rateColumns = reserved
	steps := []func() error{
		func() error { return in.readDataset(read) },
		func() error { return in.placeDates(table) },
		func() error { return in.selectMarket(reserved) },
		in.convertCurrencies,
		in.inferPeriods,
		in.readFactorReturns,
		in.readRiskFree,
		in.readMembership,
		in.readExternal,
		in.readRealized,
		in.readSectors,
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, table.Locate(err)
		}
	}
	table.Default("assets", in.market.Close.Assets)
	table.Default("periods_per_year", in.periodsPerYear)
	return in, nil
}

func (in *inputs) path(name string) string { return pathFrom(in.dir, name) }

// pathFrom returns the path of a file that a study in the folder names.
func pathFrom(dir, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}

func (in *inputs) readDataset(read datasetReader) (err error) {
	t := in.table
	key, names, kind := "prices", t.Prices, data.Prices
	if len(t.Returns) > 0 {
		key, names, kind = "returns", t.Returns, data.Returns
	}
	t.Kind = cmp.Or(t.Kind, kind)
	if (len(t.Prices) > 0) == (len(t.Returns) > 0) {
		return settings.Blamef(key, `name the data once, as prices = "FILE" or as returns = "FILE"`)
	}
	if err := t.Options.Validate(); err != nil {
		return err
	}
	if (t.Kind == data.Prices) != (kind == data.Prices) {
		return settings.Blamef("kind", "%q contradicts the key %s; remove it or use the other key", t.Kind, key)
	}
	paths := make([]string, len(names))
	for i, name := range names {
		paths[i] = in.path(name)
	}
	in.dataset, err = read(paths, t.Options)
	return settings.Blame(key, err)
}

// clockOf says how date keys are read beside some bars. Beside days, a time of day would lie after its own bar.
func (in *inputs) clockOf(bars []time.Time) settings.Clock {
	clock := settings.Clock{Zone: zone.Of(bars...)}
	if !zone.HasClock(bars...) {
		clock.Day = in.dataset.Day
	}
	return clock
}

// placeDates decodes from and to again, on the clock of the data.
func (in *inputs) placeDates(table *settings.Value) error {
	table.SetClock(in.clockOf(in.dataset.Panel.Dates))
	var span struct{ From, To time.Time }
	err := table.DecodeKnown(&span)
	in.table.From, in.table.To = span.From, span.To
	return err
}

func (in *inputs) selectMarket(reserved []string) error {
	t := in.table
	all := in.dataset.Panel.Assets
	if err := checkNames(t.Assets, all); err != nil {
		return settings.Blame("assets", err)
	}
	if err := checkNames(t.Exclude, all); err != nil {
		return settings.Blame("exclude", err)
	}
	assets := t.Assets
	if assets == nil {
		assets = all
	}
	assets = slices.DeleteFunc(slices.Clone(assets), func(name string) bool {
		return slices.Contains(t.Exclude, name) || slices.Contains(reserved, name)
	})
	if len(assets) == 0 {
		return settings.Blamef("assets", "no asset is left; %s", suggest.Remedy("", all))
	}
	if !t.To.IsZero() && t.To.Before(t.From) {
		return settings.Blamef("to", "it lies before from, %s; swap them", data.FormatDate(t.From))
	}
	return in.keep(files.Selection{Assets: assets, From: t.From, To: t.To, Calendar: t.Calendar})
}

func (in *inputs) inferPeriods() (err error) {
	in.periodsPerYear = in.table.PeriodsPerYear
	switch {
	case in.periodsPerYear < 0:
		return settings.Blamef("periods_per_year", "it must be positive, such as 252")
	case in.periodsPerYear == 0:
		in.periodsPerYear, err = data.PeriodsPerYear(in.market.Close.Dates)
	}
	return err
}

// readTable reads a further file of dated numbers, and records it among the sources.
func (in *inputs) readTable(name string) (*files.Dataset, error) {
	dataset, err := files.ReadTable(in.path(name), in.sideOptions())
	if err != nil {
		return nil, err
	}
	dataset.PlaceBeside(in.market.Close.Dates)
	in.others = append(in.others, &dataset.Provenance)
	return dataset, nil
}

// sideOptions are the overrides that hold for all of a study's files, not just its prices.
func (in *inputs) sideOptions() files.Options {
	return files.Options{}.Beside(in.table.Options)
}

func (in *inputs) readMembership() error {
	if in.table.Membership == "" {
		return nil
	}
	dataset, err := files.ReadMembership(in.path(in.table.Membership), in.market.Close, in.sideOptions())
	if err != nil {
		return settings.Blame("membership", err)
	}
	in.market.Member = dataset.Panel
	in.others = append(in.others, &dataset.Provenance)
	return nil
}

// readExternal gives each bar the latest value dated on or before it.
func (in *inputs) readExternal() error {
	if in.table.External == "" {
		return nil
	}
	dataset, err := in.readTable(in.table.External)
	if err != nil {
		return settings.Blame("external", err)
	}
	in.externalTable = dataset.Panel
	dataset.Warnings = append(dataset.Warnings, in.wholeDayNotice(in.table.External, dataset.Panel)...)
	set, err := signals.New(signals.Inputs{Market: in.market, External: in.externalTable})
	if err != nil {
		return settings.Blame("external", err)
	}
	in.external = externalOf(set)
	for _, series := range in.external {
		if math.IsNaN(series.Values[1]) { // the first bar ends no period
			return settings.Blamef("external", "%s has no value on or before %s; set from to a later date",
				series.Name, data.FormatDate(in.market.Close.Dates[1]))
		}
	}
	return nil
}

// provenance gathers what was read from every file.
func (in *inputs) provenance() files.Provenance {
	var all files.Provenance
	for _, p := range append([]*files.Provenance{&in.dataset.Provenance}, in.others...) {
		for _, source := range p.Sources {
			relative, err := filepath.Rel(in.dir, source.Path)
			if err == nil && filepath.IsLocal(relative) {
				source.Path = filepath.ToSlash(relative)
			}
			all.Sources = lists.AppendNew(all.Sources, source)
		}
		all.Readings = lists.AppendNew(all.Readings, p.Readings...)
		all.Warnings = lists.AppendNew(all.Warnings, p.Warnings...)
	}
	return all
}
