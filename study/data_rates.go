package study

import (
	"math"
	"strconv"
	"strings"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/host"
)

// rate is a yearly rate, or the name of a column of rates.
type rate struct {
	yearly float64
	column string
}

func (r *rate) UnmarshalSetting(v *settings.Value) error {
	if v.Kind == settings.Text {
		number, inPercent := strings.CutSuffix(v.String(), "%")
		value, err := strconv.ParseFloat(number, 64)
		if err == nil && inPercent {
			return v.Errorf("write a yearly rate as a fraction without quotes, here %.6g", value/100)
		}
		return v.Decode(&r.column)
	}
	if err := v.Decode(&r.yearly); err != nil {
		return err
	}
	if math.Abs(r.yearly) >= 1 {
		return v.Errorf("%g would be %g%% a year; write a fraction, such as 0.02 for 2%%", r.yearly, 100*r.yearly)
	}
	return nil
}

func (in *inputs) readRiskFree() (err error) {
	t := in.table
	if t.RiskFree == (rate{}) && t.RiskFreeFile == "" {
		return nil
	}
	in.riskFree, err = in.interest("risk_free", t.RiskFree, t.RiskFreeFile, t.RiskFreeQuote)
	return err
}

// interest returns what the rate of a key earns from each bar's predecessor to that bar. A constant yearly
// rate r earns (1 + r)^(1/n) − 1, with n bars a year. A column is looked for in the given file, or without
// one in the study's data and then among its factors.
func (in *inputs) interest(key string, r rate, file string, quote files.Quote) (files.Interest, error) {
	dates := in.market.Close.Dates
	if host.Lends(r.column) && file == "" { // a Series in place of the column's name
		file = r.column
		r.column = ""
	}
	if file == "" && r.column == "" {
		earned := make([]float64, len(dates))
		perYear := gaps.BarsPerYear(in.market.Close, in.periodsPerYear)
		for bar := 1; bar < len(dates); bar++ {
			earned[bar] = math.Pow(1+r.yearly, 1/perYear[bar]) - 1
		}
		return files.Interest{Earned: earned, Known: earned}, nil
	}
	if err := in.checkRateColumn(key, r.column, file); err != nil {
		return files.Interest{}, err
	}
	dataset, err := in.rateSource(r.column, file)
	if err != nil {
		return files.Interest{}, settings.Blame(key, err)
	}
	interest, err := dataset.Interest(files.RateColumn{Name: r.column, Quote: quote, QuoteKey: key + "_quote"}, dates)
	return interest, settings.Blame(key, err)
}

// rateSource returns the dataset that holds a column of rates. The study's own is shared by the cells
// of a sweep, so a copy takes the remarks on the column.
func (in *inputs) rateSource(column, file string) (*files.Dataset, error) {
	own := *in.dataset
	if in.isFactorColumn(column, file) {
		own = *in.factorFile
	} else if file != "" {
		return in.readTable(file)
	}
	own.Provenance = files.Provenance{}
	in.others = append(in.others, &own.Provenance)
	return &own, nil
}
