package study

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
)

// Study is a study file that has been checked, together with its data.
type Study struct {
	// root is the file's content with the defaults filled in.
	root *settings.Value

	title, benchmark string
	seed             uint64
	inputs           *inputs
	config           backtest.Config
	models           []*modelPlan
	// strategies are built anew from their tables for every run.
	strategies []*settings.Value
	names      []string
	riskModel  *modelPlan
	levels     []float64
	report     reportTable
	footprint  *footprint
	// index is the benchmark, or nil if that is a strategy.
	index *index
	// calibrateStep is zero without a calibrated VaR.
	calibrateStep float64
	// factors are those of the report's regressions, or nil.
	factors *data.Panel
	// drawn marks a draw of a resampled sweep, in which a strategy that cannot be built fails alone.
	drawn bool
	// These are set if the file itself has lag, stale_bars and on_failure.
	lagGiven, staleGiven, onFailureGiven bool
}

// topKeys are the keys and tables at the top of a study file.
type topKeys struct {
	Title, Benchmark string
	Seed             uint64

	Data, Backtest, Costs, Signal, Model, Risk, Report, Sweep *settings.Value
	Strategy                                                  []*settings.Value
}

func (t *topKeys) SetDefaults() { t.Seed = 1 }

// Load reads a study file and its data. An error names the file, the line, the cause and a remedy.
func Load(path string) (*Study, error) {
	root, err := parse(path)
	if err != nil {
		return nil, err
	}
	return build(root, filepath.Dir(path))
}

// Strategies returns the names of the strategies, in the file's order.
func (s *Study) Strategies() []string { return slices.Clone(s.names) }

func parse(path string) (*settings.Value, error) {
	text, err := settings.ReadText(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf(
			`%s: no such study file; check the path, or write one with "ballast init PRICES"`, path)
	}
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return nil, fmt.Errorf("%w; name a study file such as study.toml", err)
	}
	if err != nil {
		return nil, err
	}
	return settings.Parse(path, text)
}

// build checks a study whose paths are relative to dir, and fills its defaults into root.
func build(root *settings.Value, dir string) (*Study, error) {
	asWritten := root.Clone()
	s, start, err := assembleChecked(root, dir, readInputs)
	if err != nil {
		return nil, err
	}
	s, _, err = s.settleRate(s.inputs.market.Close.Dates[start], asWritten, dir, readInputs)
	return s, err
}

// assembleChecked also returns the bar on which the strategies start.
func assembleChecked(root *settings.Value, dir string, read inputReader) (s *Study, start int, err error) {
	s, err = assemble(root, dir, read)
	if err != nil {
		return nil, 0, err
	}
	start, err = s.checkStrategies()
	if err != nil {
		return nil, 0, err
	}
	return s, start, nil
}

// inputReader is readInputs, or a stand-in that has read the files before.
type inputReader func(table *settings.Value, dir string, reserved ...string) (*inputs, error)

const noData = `the study has no data; add a table [data] with prices = "FILE"`

// assemble is build without the strategies' check.
func assemble(root *settings.Value, dir string, read inputReader) (_ *Study, err error) {
	var top topKeys
	if err := root.Decode(&top); err != nil {
		return nil, err
	}
	if top.Data == nil {
		return nil, root.Errorf(noData)
	}
	if len(top.Strategy) == 0 {
		return nil, root.Errorf(`the study has no strategy; add a table [[strategy]] with type = "equal-weight"`)
	}
	root.Default("seed", top.Seed)
	s := &Study{root: root, title: top.Title, benchmark: top.Benchmark, seed: top.Seed, strategies: top.Strategy}
	s.inputs, err = read(top.Data, dir, cashRateColumn(top.Backtest))
	if err != nil {
		return nil, err
	}
	assets := len(s.inputs.market.Close.Assets)
	if assets > mostAssets {
		return nil, top.Data.Errorf("%d assets pass the limit of %d; choose some with assets or exclude",
			assets, mostAssets)
	}
	s.lagGiven = top.Backtest.Get("lag") != nil
	s.staleGiven = top.Backtest.Get("stale_bars") != nil
	s.onFailureGiven = top.Backtest.Get("on_failure") != nil
	root.SetClock(s.inputs.clockOf(s.inputs.market.Close.Dates))
	s.config, err = readConfig(root, s.inputs)
	if err != nil {
		return nil, err
	}
	if err := s.readSignals(top.Signal); err != nil {
		return nil, err
	}
	if err := s.readModels(top.Model); err != nil {
		return nil, err
	}
	if err := s.readRisk(root.Table("risk")); err != nil {
		return nil, err
	}
	if err := s.readReport(top.Report); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Study) readModels(tables *settings.Value) error {
	if tables == nil {
		return nil
	}
	if tables.Kind != settings.Table {
		return tables.Errorf("write each model as a table [model.NAME]")
	}
	for _, table := range tables.Items {
		m, err := readModel(table, s.inputs, s.seed)
		if err != nil {
			return err
		}
		s.models = append(s.models, m)
	}
	return s.linkCombinations()
}

// checkStrategies builds every strategy once, and returns the bar of their common start.
func (s *Study) checkStrategies() (start int, err error) {
	l, err := s.newLineup(context.Background(), s.inputs.market)
	if err != nil {
		return 0, err
	}
	defer func() { err = l.closeAfter(err) }()
	s.inputs.others = append(s.inputs.others, l.provenance...)
	for _, entry := range l.entries {
		s.names = append(s.names, entry.Name)
	}
	for _, x := range l.tracked {
		s.inputs.noteIndex(x)
	}
	if err := s.findBenchmark(); err != nil {
		return 0, s.root.At("benchmark").Locate(err)
	}
	if err := s.checkFrequencies(l.entries); err != nil {
		return 0, err
	}
	decisions, err := backtest.Plan(l.market, s.config, l.entries...)
	if err != nil {
		return 0, s.root.Locate(err)
	}
	if s.index != nil {
		if err := s.index.checkRun(l.market.Close, s.firstResult(decisions[0][0])); err != nil {
			return 0, s.root.At("benchmark").Locate(err)
		}
	}
	for entry, files := range l.weightsFiles {
		for _, file := range files {
			file.warnOfUnusedRows(l.entries[entry].Name, s.inputs, decisions[entry])
		}
	}
	s.footprint = l.footprint(decisions)
	return decisions[0][0], nil
}
