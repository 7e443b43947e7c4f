// Package modeldata reads files into the history on which a model is estimated outside a study.
package modeldata

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/models"
)

// Request says what to read.
type Request struct {
	Paths   []string
	Options files.Options
	// Columns are the series to model. Nil means all, or the first if Single is set.
	Columns  []string
	Single   bool
	From, To time.Time
	Calendar data.Calendar
	// External, if not empty, is a file of further series, which are taken as written.
	External string
	// Factors names the columns that the models need as factors: of the file FactorReturns, if it is not empty,
	// or else of the data.
	Factors       []string
	FactorReturns string
	// Uncut asks for History.Uncut after a late listing, and CutFor names the models that will not read it.
	// It is not given beside an External file, which need not reach so far back.
	Uncut  bool
	CutFor []string
	// Arguments are the words in the brackets of the models' names, among which are their regressors.
	Arguments []string
}

// Read returns the dates that a model of the columns observes. Prices become differences of logs, and
// returns stay as they are written, summed over any dates between.
// The other columns, treated alike, are the external series.
func Read(r Request) (h models.History, warnings []string, err error) {
	dataset, err := readAsWritten(r.Paths, r.Options)
	if err != nil {
		return h, nil, err
	}
	columns := r.Columns
	if columns == nil {
		columns = dataset.Panel.Assets
		if r.Single && len(columns) > 1 {
			const text = "of the %d columns, the first is modelled, %s; choose with --column"
			warnings = append(warnings, fmt.Sprintf(text, len(columns), columns[0]))
			columns = columns[:1]
		}
	}
	kept, err := r.keep(dataset, columns)
	if err != nil {
		return h, nil, fmt.Errorf("%s: %w", r.Paths[0], err)
	}
	warnings = append(kept.Warnings, warnings...)
	panel := withOtherColumns(kept.Panel, dataset.AsWritten().Panel)
	rows := observedRows(kept.Panel)
	if len(rows) < 2 {
		return h, nil, fmt.Errorf("%s: %d dates in the range have a value in every column that is modelled; "+
			"widen it or choose other columns", r.Paths[0], len(rows))
	}
	h = historyOf(panel, columns, rows)
	h.External = externals(panel, columns, rows)
	if err := checkLosses(h); err != nil {
		return h, nil, fmt.Errorf("%s: %w", r.Paths[0], err)
	}
	if r.Uncut && r.External == "" {
		h.Uncut, err = r.uncutHistories(kept.Panel, panel, dataset.AsWritten().Panel, rows)
		if err != nil {
			return h, nil, err
		}
	}
	warnings = append(warnings, r.describeLateStart(kept.Panel, rows, h.Uncut != nil)...)
	warnings = append(warnings, describeGaps(kept.Panel, rows)...)
	more, err := addFactors(&h, r, dataset.AsWritten().Panel, kept.Panel.Dates[rows[0]])
	warnings = append(warnings, more...)
	if err != nil || r.External == "" {
		return h, warnings, err
	}
	more, err = addRegressors(&h, r.External, files.Options{}.Beside(r.Options))
	return h, append(warnings, more...), err
}

// keep returns the columns on their bars. The calendar may be that of a column which is not modelled.
func (r Request) keep(dataset *files.Dataset, columns []string) (*files.Dataset, error) {
	s := files.Selection{Assets: columns, From: r.From, To: r.To, Calendar: r.Calendar}
	name := string(r.Calendar)
	if slices.Contains(columns, name) || !slices.Contains(dataset.Panel.Assets, name) {
		return dataset.Keep(s)
	}
	s.Assets = append(slices.Clone(columns), name)
	kept, err := dataset.Keep(s)
	if err != nil {
		return nil, err
	}
	kept.Panel, err = kept.Panel.Select(columns...)
	return kept, err
}

// readAsWritten reads again if the reader had doubts about returns, since it may have rescaled them.
func readAsWritten(paths []string, o files.Options) (*files.Dataset, error) {
	dataset, err := files.Read(paths, o)
	if err != nil || dataset.Panel.Kind == data.Prices || o.Kind == data.LogReturns || len(dataset.Warnings) == 0 {
		return dataset, err
	}
	o.Kind = data.LogReturns
	return files.Read(paths, o)
}

// withOtherColumns adds the columns that only the whole has. Each bar gets the latest value since the
// bar before it.
func withOtherColumns(part, whole *data.Panel) *data.Panel {
	names := slices.Clone(part.Assets)
	var others []int
	for column, name := range whole.Assets {
		if !slices.Contains(part.Assets, name) {
			names = append(names, name)
			others = append(others, column)
		}
	}
	if others == nil {
		return part
	}
	wide := data.NewPanel(part.Kind, part.Dates, names)
	row, _ := slices.BinarySearchFunc(whole.Dates, part.Dates[0], time.Time.Compare)
	for bar, date := range part.Dates {
		copy(wide.Row(bar), part.Row(bar))
		added := wide.Row(bar)[len(part.Assets):]
		for ; row < len(whole.Dates) && !whole.Dates[row].After(date); row++ {
			for i, column := range others {
				if value := whole.At(row, column); !math.IsNaN(value) {
					added[i] = value
				}
			}
		}
	}
	return wide
}

// addRegressors gives each bar the last value of each series that was known at its close, or NaN if
// there is none. They take the place of columns of the same name.
func addRegressors(h *models.History, path string, o files.Options) (warnings []string, err error) {
	dataset, err := files.ReadTable(path, o)
	if err != nil {
		return nil, err
	}
	dataset.PlaceBeside(h.Dates)
	p, warnings := dataset.Panel, dataset.Warnings
	if p.Dates[0].After(h.Dates[0]) {
		return nil, fmt.Errorf("%s: the regressors begin on %s, after the first return; start later with --from",
			path, data.FormatDate(p.Dates[0]))
	}
	for asset, name := range p.Assets {
		values := make([]float64, h.Len())
		known := math.NaN()
		row := 0
		carried := 0
		for bar, date := range h.Dates {
			fresh := false
			for ; row < len(p.Dates) && !p.Dates[row].After(date); row++ {
				if value := p.At(row, asset); !math.IsNaN(value) {
					known, fresh = value, true
				}
			}
			values[bar] = known
			if !fresh {
				carried++
			}
		}
		if carried > 0 {
			const text = "%s has no new value on %d of %d bars, where its last one stands"
			warnings = append(warnings, fmt.Sprintf(text, name, carried, h.Len()))
		}
		h.External = slices.DeleteFunc(h.External, func(s models.Series) bool { return s.Name == name })
		h.External = append(h.External, models.Series{Name: name, Values: values})
	}
	return warnings, nil
}
