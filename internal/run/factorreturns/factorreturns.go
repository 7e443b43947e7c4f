// Package factorreturns reads the returns of factors and lays them on the bars of other data. Unlike an
// external series, a return is never carried forward: a bar that the factor lacks is marked as such.
package factorreturns

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/models"
)

// Read reads a file of returns, whose unit is inferred. The options hold only what the prices lend.
func Read(path string, o files.Options) (*files.Dataset, error) {
	dataset, err := files.Read([]string{path}, o)
	if err != nil { // the kind may have been in doubt; if not, the second reading gives the error
		o.Kind = data.Returns
		return files.Read([]string{path}, o)
	}
	if dataset.Panel.Kind == data.Prices {
		return nil, fmt.Errorf("%s holds prices or index levels, not returns; add it to the prices instead", path)
	}
	reword(dataset.Warnings)
	return dataset, nil
}

// reword replaces the remedies that name an option, since those serve the prices alone.
func reword(warnings []string) {
	const writeUnits = "; to settle it, write the values as fractions or with a % sign"
	remedies := map[string]string{
		"; confirm with --percent":  writeUnits,
		"; see --percent":           writeUnits,
		"; choose one with --sheet": "; to use another, save it as a file of its own",
	}
	for i, warning := range warnings {
		for option, remedy := range remedies {
			if doubt, _, found := strings.Cut(warning, option); found {
				warnings[i] = doubt + remedy
			}
		}
	}
}

// Lay returns the named columns, each from the first of the panels that has it, as log returns from the bar
// before to each bar. NaN marks a bar that a column lacks, and the first. It refuses a column that cannot be
// compounded to returns of the wanted frequency. Nil panels are passed over.
func Lay(names []string, panels []*data.Panel, bars []time.Time, wanted data.Frequency) ([]models.Series, error) {
	var list []models.Series
	for _, name := range names {
		f, err := find(name, panels)
		if err != nil {
			return nil, err
		}
		if err := f.check(wanted); err != nil {
			return nil, err
		}
		list = append(list, models.Series{Name: name, Values: f.on(bars)})
	}
	return list, nil
}

// factor is one series of log returns, each dated by the end of its period.
type factor struct {
	name      string
	frequency data.Frequency
	dates     []time.Time
	logs      []float64
	// priced is true if the returns come from prices. A date without one is then a shut market, not a hole.
	priced bool
}

// find returns the named column of the first panel that has it, in this or another case of letters.
func find(name string, panels []*data.Panel) (factor, error) {
	var names []string
	for _, p := range panels {
		if p == nil {
			continue
		}
		if column := slices.Index(p.Assets, name); column >= 0 {
			return newFactor(p, column), nil
		}
		names = lists.AppendNew(names, p.Assets...)
	}
	written := suggest.Respell([]string{name}, names)[0]
	if written != name {
		return find(written, panels)
	}
	return factor{}, fmt.Errorf("%q is a column of neither the factor returns nor the prices; %s",
		name, suggest.Remedy(name, names))
}

func newFactor(p *data.Panel, column int) factor {
	f := factor{name: p.Assets[column], priced: p.Kind == data.Prices}
	previous := math.NaN()
	for row, date := range p.Dates {
		value := p.At(row, column)
		if math.IsNaN(value) {
			continue
		}
		change := value
		switch p.Kind {
		case data.Prices:
			change = math.Log(value / previous)
		case data.Returns:
			change = math.Log1p(value)
		}
		previous = value
		f.dates = append(f.dates, date)
		f.logs = append(f.logs, change)
	}
	f.frequency = data.FrequencyOf(f.dates)
	return f
}

// check refuses returns of a frequency that the factor's cannot be compounded to.
func (f factor) check(wanted data.Frequency) error {
	straddles := f.frequency == data.Weekly && wanted.SlowerThan(data.Weekly)
	if f.frequency.SlowerThan(wanted) || straddles {
		return fmt.Errorf("the factor %s has %s returns, which make no %s ones; use a daily file, or %[2]s returns",
			f.name, f.frequency, wanted)
	}
	return nil
}

// on lays the factor on the bars. Where it is the slower, its return falls on the bar that ends its period,
// and the others have zero.
func (f factor) on(bars []time.Time) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(bars))
	if len(f.dates) == 0 {
		return values
	}
	c := newClock(f, bars)
	row := 0          // the first return that no bar has taken
	sum := math.NaN() // of the log returns since the last bar that has a value
	for bar, date := range bars {
		if c.insidePeriod(bar) {
			values[bar] = 0
			continue
		}
		for ; row < len(f.dates) && c.isKnown(f.dates[row], bar); row++ {
			sum += f.logs[row]
		}
		switch {
		case row == 0 && c.beginsAfter(date):
			sum = 0
		case row == 0:
			sum = math.NaN()
		case c.isCurrent(row-1, bar):
			values[bar] = sum
			sum = 0
		case c.periodic || c.slowBars:
			sum = math.NaN() // the next bar's return has no start
		case bar == 0:
			sum = 0
		}
	}
	values[0] = math.NaN()
	return values
}
