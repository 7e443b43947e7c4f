package study

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
)

// keep makes the market of a selection. The dataset keeps its other columns, which may be rates,
// but only the remarks on what was selected.
func (in *inputs) keep(s files.Selection) error {
	calendars := append([]string{string(data.AnyAsset), string(data.SharedDates)}, s.Assets...)
	name := string(s.Calendar)
	if name != "" && !slices.Contains(calendars, name) {
		return settings.Blamef("calendar", "%q is none of the study's assets; %s",
			name, suggest.Remedy(name, calendars))
	}
	kept, err := in.dataset.Keep(s)
	if err != nil {
		return err
	}
	in.market, err = kept.Tradable(nil, time.Time{}, time.Time{})
	if err != nil {
		return err
	}
	in.frequencies = kept.Panel.Frequencies()
	whole := *in.dataset.AsWritten()
	whole.Provenance = kept.Provenance
	in.dataset = &whole
	return nil
}

// checkFrequencies refuses a strategy that may hold an asset which is slower than the others, since
// that would go stale between its prices. A study that sets calendar or stale_bars has made its choice,
// and gets the data's warning.
func (s *Study) checkFrequencies(entries []backtest.Entry) error {
	in := s.inputs
	if in.table.Calendar != "" || s.staleGiven {
		return nil
	}
	assets := in.market.Close.Assets
	fastest := 0
	for asset, frequency := range in.frequencies {
		if in.frequencies[fastest].SlowerThan(frequency) {
			fastest = asset
		}
	}
	slowest := fastest
	for asset, frequency := range in.frequencies {
		if frequency.SlowerThan(in.frequencies[slowest]) && mayHold(entries, assets[asset]) {
			slowest = asset
		}
	}
	if slowest == fastest {
		return nil
	}
	return s.root.At("data").Errorf("%s is %s but %s is %s, so most bars would have no price for %[1]s; "+
		"add calendar = %[1]q to put all assets on its dates, or leave it out with exclude",
		assets[slowest], in.frequencies[slowest], assets[fastest], in.frequencies[fastest])
}

func mayHold(entries []backtest.Entry, asset string) bool {
	return slices.ContainsFunc(entries, func(e backtest.Entry) bool {
		u, ok := e.Strategy.(*universe)
		return !ok || u.mayHold(asset)
	})
}

// setTradedRate writes periods_per_year into a study file if the bars from the start on come at
// another rate than all of them, as when a seven-day asset lists after the warm-up. The yearly figures
// are of those bars. It reports whether it did.
func (s *Study) setTradedRate(root *settings.Value, start time.Time) bool {
	const (
		fewestBars = 60
		tolerance  = 0.02
	)
	in := s.inputs
	traded := in.market.Close.Between(start, time.Time{}).Dates
	if in.table.PeriodsPerYear != 0 || len(traded) < fewestBars {
		return false
	}
	rate, err := data.PeriodsPerYear(traded)
	if err != nil || math.Abs(rate/in.periodsPerYear-1) <= tolerance {
		return false
	}
	root.Table("data").Default("periods_per_year", rate)
	return true
}

// settleRate returns the study at the rate of the bars from its start on, and that start. A warm-up that counts
// years depends on the rate. If it grows, the rate is found again for the later start; if it shrinks, the start stays.
func (s *Study) settleRate(
	start time.Time, asWritten *settings.Value, dir string, read inputReader,
) (*Study, time.Time, error) {
	for {
		root := asWritten.Clone()
		if !s.setTradedRate(root, start) {
			return s, start, nil
		}
		traded, bar, err := assembleChecked(root, dir, withInferredRate(read))
		if err != nil {
			return nil, start, err
		}
		ready := traded.inputs.market.Close.Dates[bar]
		if !ready.After(start) {
			traded.config.Start = start
			return traded, start, nil
		}
		start = ready
		s.config.Start = start
	}
}

// withInferredRate reads a study after setTradedRate. That number is not the user's, so it must not
// overrule the dates of a model's window, which may lie before the bars came at that rate.
func withInferredRate(read inputReader) inputReader {
	return func(table *settings.Value, dir string, reserved ...string) (*inputs, error) {
		in, err := read(table, dir, reserved...)
		if err != nil {
			return nil, err
		}
		in.table.PeriodsPerYear = 0
		in.key += " at the traded rate"
		return in, nil
	}
}
