package files

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/money"
)

// ExchangeRates are the pairs that some files hold, for data.Currencies.
type ExchangeRates struct {
	Rates []data.ExchangeRate
	Provenance
}

// ReadExchangeRates reads files, archives or folders of rates. A column EURUSD, EUR/USD or EURUSD=X
// holds dollars for one euro; a file of one series may bear that name instead. A column that names
// one currency holds its amount for one of base, as the ECB's files do for "EUR". Base must be empty
// if there is no such column. Each pair keeps its own dates.
func ReadExchangeRates(paths []string, base string, o Options) (*ExchangeRates, error) {
	if base != "" {
		if err := money.Check(base, nil); err != nil {
			return nil, fmt.Errorf("fx_base: %w", err)
		}
	}
	var j journal
	found := rateFinder{base: base}
	if err := readEach(paths, o, &j, found.read); err != nil {
		return nil, err
	}
	if base != "" && !found.usedBase {
		return nil, errors.New("fx_base has no effect, since no column names one currency alone; remove it")
	}
	return &ExchangeRates{Rates: found.rates, Provenance: j.provenance()}, nil
}

// rateFinder gathers the pairs of one sheet after another.
type rateFinder struct {
	base     string
	usedBase bool
	rates    []data.ExchangeRate
}

func (f *rateFinder) read(r *reader) error {
	d, err := r.readDated(false)
	if err != nil {
		return err
	}
	if d.percent {
		return r.sheet.Errorf(0, "the values are in percent, and so no exchange rates; give levels, not changes")
	}
	var baseless, others []string
	before := len(f.rates)
	for column, name := range d.Close.Assets {
		pair, ok := pairOfColumn(d, name)
		switch {
		case !ok:
			others = append(others, name)
		case pair.Base == "" && f.base == "":
			baseless = append(baseless, name)
		default:
			f.usedBase = f.usedBase || pair.Base == ""
			rate := data.ExchangeRate{Base: cmp.Or(pair.Base, f.base), Quote: pair.Quote, Dates: d.Close.Dates}
			rate.Values, err = r.rateValues(d.Close, column)
			if err != nil {
				return err
			}
			f.rates = append(f.rates, rate)
		}
	}
	switch {
	case baseless != nil:
		return r.sheet.Errorf(0, `the columns (%s) name one currency each; say for one of which currency they stand, `+
			`as fx_base = "EUR" does for the ECB's, or name them as pairs such as EURUSD`, list(baseless))
	case len(f.rates) == before:
		return r.sheet.Errorf(0, "none of the columns (%s) names a pair of currencies; "+
			"head dollars for one euro EURUSD, EUR/USD or EURUSD=X", list(others))
	case others != nil:
		r.say("no pair of currencies is named by %s, so that was left out", list(others))
	}
	return nil
}

// pairOfColumn falls back on the file's name for a lone column that names no currency.
func pairOfColumn(d *document, name string) (money.Pair, bool) {
	pair, ok := money.ParsePair(name)
	if !ok && len(d.Close.Assets) == 1 {
		return money.ParsePair(d.stem)
	}
	return pair, ok
}

// rateValues returns a column in which zeros, as some banks write for a holiday, are missing.
func (r *reader) rateValues(p *data.Panel, column int) ([]float64, error) {
	values := p.Column(column)
	zeros := 0
	for row, value := range values {
		if value < 0 {
			return nil, r.sheet.Errorf(0, "%s is %v on %s, which is no exchange rate; give levels, not changes",
				p.Assets[column], value, data.FormatDate(p.Dates[row]))
		}
		if value == 0 {
			values[row] = math.NaN()
			zeros++
		}
	}
	if zeros > 0 {
		r.warn("%s has %s, which count as missing rates", p.Assets[column], count(zeros, "zero"))
	}
	return values, nil
}
