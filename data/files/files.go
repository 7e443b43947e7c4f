// Package files reads prices, returns and other dated numbers from the files that vendors,
// spreadsheets, R and pandas write, and says how it understood them.
//
// No vendor has code of its own. Every file passes the same stages: its container is opened, then
// the dates, the table, the header and the layout are found, and each column's format is settled
// from all its values. What a file does not settle is refused or warned of, never guessed silently,
// and Options overrides every inference.
package files

import (
	"io"
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/columnar"
)

// Provenance says where values came from and how they were understood.
type Provenance struct {
	Sources []data.Source
	// Readings state what was inferred, a sentence each.
	Readings []string
	// Warnings state what may be wrong. Show them with any result.
	Warnings []string
}

// Dataset is a dated table as it was read.
type Dataset struct {
	// Panel holds each asset's series. Returns are fractions. Raw prices have their dividends and
	// splits folded in, as by Market.TotalReturn.
	Panel *data.Panel
	// Market is nil unless the values are prices. Its closes are those of the file, without any at
	// or below zero other than a final total loss.
	Market *data.Market
	Provenance

	// delisting holds the delisting returns beside a panel of returns.
	delisting *data.Panel
	// percent is set if the values were divided by 100.
	percent bool
	// timesOfDay are those that a table with one row a day lost.
	timesOfDay timesOfDay
	// field is the header of a table's one series, which may bear the file's name instead.
	field string
	// withTruths is the table with its columns of true and false, if Panel lacks them.
	withTruths *data.Panel
	// byDate is the dataset before its series were joined by period. It is nil if that moved nothing.
	byDate *Dataset
	// journal holds what the reading of the files had to say, and remarks all that was said with it.
	journal journal
	remarks Provenance
}

// Read reads prices or returns from files, archives or folders, and joins them by date. Weekly and
// slower series join by period, as in Market.JoinPeriods. Dates without a value stay; Keep drops them.
func Read(paths []string, o Options) (*Dataset, error) {
	var j journal
	m, percent, err := readJoined(paths, o, &j, func(r *reader) (*document, error) { return r.readDated(true) })
	if err != nil {
		return nil, err
	}
	d := &Dataset{Panel: m.TotalReturn(), percent: percent}
	if m.Delisting != nil {
		j.readings.add("", "a backtest applies the file's delisting returns")
	}
	if m.Close.Kind == data.Prices {
		m.Close = usablePrices(m.Close)
		m.Open = atLeast(m.Open, math.SmallestNonzeroFloat64)
		m.Volume = atLeast(m.Volume, 0)
		d.Market = m
	} else {
		d.delisting = m.Delisting
	}
	d.journal = j
	joined, err := d.joinPeriods()
	if err != nil {
		return nil, err
	}
	joined.review(d.Panel, joined.Panel, data.AnyAsset)
	return joined, nil
}

// ReadTable reads dated numbers that are neither prices nor returns, such as weights, rates,
// realized covariances or regressors. They stay as written unless they are marked as percent. True and
// False are 1 and 0; for a column of them beside numbers, see MatchAssets.
func ReadTable(path string, o Options) (*Dataset, error) { return readTable(path, o, anyNumbers) }

// ReadWeights is ReadTable for weights. A missing one means zero, so #N/A is warned of. Of a long table
// with prices and one unknown column, that column is read.
func ReadWeights(path string, o Options) (*Dataset, error) { return readTable(path, o, asWeights) }

// ReadSignal is ReadTable for a signal. Of a long table with prices and one unknown column, that column is read.
func ReadSignal(path string, o Options) (*Dataset, error) { return readTable(path, o, asSignal) }

// purpose is what a table of further numbers is read for.
type purpose int

const (
	anyNumbers purpose = iota
	asWeights
	asSignal
)

func readTable(path string, o Options, use purpose) (*Dataset, error) {
	var j journal
	m, percent, err := readJoined([]string{path}, o, &j, func(r *reader) (*document, error) {
		r.truths = true
		r.purpose = use
		return r.readDated(false)
	})
	if err != nil {
		return nil, err
	}
	d := &Dataset{Panel: m.Close, Provenance: j.provenance(), percent: percent, timesOfDay: j.timesOfDay}
	d.field = j.field
	d.setTruthsAside(j.truths)
	return d, nil
}

// readJoined reads every document and joins them by date. Percent is set if any was divided by 100.
func readJoined(
	paths []string, o Options, j *journal, read func(*reader) (*document, error),
) (m *data.Market, percent bool, err error) {
	var documents []*document
	err = readEach(paths, o, j, func(r *reader) error {
		d, err := read(r)
		if err == nil {
			documents = append(documents, d)
			percent = percent || d.percent
		}
		return err
	})
	if err != nil {
		return nil, false, err
	}
	if err := shareZone(documents, j); err != nil {
		return nil, false, err
	}
	j.timesOfDay = timesOfDayIn(documents)
	j.moved = movedStampsIn(documents)
	m, err = join(documents, o, j)
	j.assets = map[string][]string{}
	for _, d := range documents {
		j.assets[d.name] = append(j.assets[d.name], d.Close.Assets...)
	}
	return m, percent, err
}

// atLeast returns the panel with any lower value missing; it is a copy if there is one.
func atLeast(p *data.Panel, least float64) *data.Panel {
	if p == nil {
		return nil
	}
	kept := p
	for i, value := range p.Values {
		if value < least {
			if kept == p {
				kept = &data.Panel{Kind: p.Kind, Dates: p.Dates, Assets: p.Assets, Values: slices.Clone(p.Values)}
			}
			kept.Values[i] = math.NaN()
		}
	}
	return kept
}

// usablePrices drops the prices at or below zero, but keeps the zeros that end a series.
func usablePrices(p *data.Panel) *data.Panel {
	usable := atLeast(p, math.SmallestNonzeroFloat64)
	if usable == p {
		return p
	}
	eachColumn(p, func(asset int, bars []int, values []float64) {
		end := len(values)
		for end > 0 && values[end-1] == 0 {
			end--
		}
		for i := end; end > 0 && i < len(values); i++ {
			usable.Row(bars[i])[asset] = 0
		}
	})
	return usable
}

// WriteParquet writes a column of dates and then a column an asset. A missing value is null.
func WriteParquet(w io.Writer, p *data.Panel) error {
	if err := p.Validate(); err != nil {
		return err
	}
	columns := []columnar.Column{columnar.Dates("date", p.Dates)}
	for asset, name := range p.Assets {
		if cell.Unescape(name) != name {
			name = cell.Escape(name) // the readers would take its apostrophe off
		}
		columns = append(columns, columnar.Numbers(name, p.Column(asset)))
	}
	return columnar.WriteParquet(w, columns...)
}
