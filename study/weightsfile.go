package study

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/strategy"
)

// weightsFile is a table of weights with the record of its reading. It is registered here so that
// package strategy links no file readers.
type weightsFile struct {
	*strategy.Precomputed
	dataset *files.Dataset
	name    string
	// written holds the rows' dates before dateByPeriod moved any.
	written []time.Time
}

type weightsFileOptions struct {
	File string
	files.Options
}

func init() { strategy.Register("weights-file", newWeightsFile) }

func newWeightsFile(o weightsFileOptions, setup strategy.Setup) (backtest.Strategy, error) {
	if o.File == "" {
		return nil, settings.Blame("file", errors.New(`none is given; write file = "weights.csv"`))
	}
	dataset, err := files.ReadWeights(pathFrom(setup.Dir, o.File), o.Options)
	if err != nil {
		return nil, settings.Blame("file", err)
	}
	dataset.MatchAssets(setup.Assets)
	if err := checkNames(dataset.Panel.Assets, setup.Assets); err != nil {
		return nil, settings.Blamef("file", "%s: %w. Cash needs no column", o.File, err)
	}
	table, err := strategy.NewPrecomputed(dataset.Panel)
	if err != nil {
		return nil, settings.Blamef("file", "%s: %w", o.File, err)
	}
	return weightsFile{Precomputed: table, dataset: dataset, name: o.File}, nil
}

// placeBeside puts the dates of the rows on the clock of the study's bars.
func (w weightsFile) placeBeside(bars []time.Time) error {
	w.dataset.PlaceBeside(bars)
	placed, err := strategy.NewPrecomputed(w.dataset.Panel)
	if err == nil {
		*w.Precomputed = *placed
	}
	return err
}

// dateByPeriod gives each row of weights to its period's bar, if the bars are weekly or slower.
func (w *weightsFile) dateByPeriod(bars []time.Time) {
	w.written = w.Schedule().Dates
	*w.Precomputed = *w.OnBars(bars)
	for row, date := range w.Schedule().Dates {
		if !date.Equal(w.written[row]) {
			reading := fmt.Sprintf("%s: a row that is dated after its period's bar belongs to that bar, "+
				"as %s does to %s",
				w.name, data.FormatDate(w.written[row]), data.FormatDate(date))
			w.dataset.Readings = append(w.dataset.Readings, reading)
			return
		}
	}
}

// unusedRows returns the written dates of the rows that no decision on the given dates takes.
func (w weightsFile) unusedRows(decisions []time.Time) []time.Time {
	dates := w.Schedule().Dates
	used := make([]bool, len(dates))
	for _, decision := range decisions {
		isLater := func(row int) bool { return zone.Place(dates[row], zone.Of(decision)).After(decision) }
		known := sort.Search(len(dates), isLater)
		if known > 0 {
			used[known-1] = true
		}
	}
	var unused []time.Time
	for row, date := range w.written {
		if !used[row] {
			unused = append(unused, date)
		}
	}
	return unused
}

// warnOfUnusedRows names the rows that none of the decision bars takes. It passes over those that from
// and to leave out, and that of the final bar, which is never a decision bar.
func (w weightsFile) warnOfUnusedRows(name string, in *inputs, decisions []int) {
	const mostNamed = 10
	bars := in.market.Close.Dates
	var taking []time.Time
	for _, bar := range decisions {
		taking = append(taking, bars[bar])
	}
	first, last := taking[0], taking[len(taking)-1]
	final := bars[len(bars)-1]
	if slices.ContainsFunc(w.Schedule().Dates, final.Equal) {
		taking = append(taking, final)
	}
	passedOver := &data.Panel{Dates: w.unusedRows(taking)}
	unused := passedOver.Between(in.table.From, in.table.To).Dates
	if len(unused) == 0 {
		return
	}
	var named []string
	for _, date := range unused[:min(len(unused), mostNamed)] {
		named = append(named, data.FormatDate(date))
	}
	dates := strings.Join(named, ", ")
	more := len(unused) - mostNamed
	if more > 0 {
		dates += fmt.Sprintf(" and %d more, the last %s", more, data.FormatDate(unused[len(unused)-1]))
	}
	warning := fmt.Sprintf("%s: %s leaves rows unused: those of %s. Each decision, from %s to %s, takes only the "+
		"latest row dated on or before it", w.name, name, dates,
		data.FormatDate(first), data.FormatDate(last))
	w.dataset.Warnings = append(w.dataset.Warnings, warning)
}
