package cli

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/run/factorreturns"
	"github.com/ballast/ballast/reports"
)

// readFactors returns the file of --factor-returns, or nil.
func (f *statsFlags) readFactors() (*files.Dataset, error) {
	if f.factorReturns == "" {
		return nil, nil
	}
	return factorreturns.Read(f.factorReturns, files.Options{}.Beside(f.read))
}

// rateSource returns the file that holds the column of --risk-free. The factors come before prices of the same
// name, since RF is also a stock.
func (f *statsFlags) rateSource(series, factors *files.Dataset) *files.Dataset {
	inSeries := slices.Contains(series.Panel.Assets, f.riskFree)
	inFactors := slices.Contains(factors.Panel.Assets, f.riskFree)
	amongReturns := inSeries && series.Panel.Kind != data.Prices
	if !inFactors || amongReturns {
		return series
	}
	if inSeries {
		factors.Warnings = append(factors.Warnings, fmt.Sprintf("both files have a column %q, and the risk-free "+
			"rate is that of the factors; the other is a series only if --column names it", f.riskFree))
	}
	return factors
}

// takeFactors adds the chosen factors, by default all but the risk-free rate, and what was read to get them.
func (f *statsFlags) takeFactors(dataset *files.Dataset, in *reports.StatsInput) (err error) {
	if dataset == nil {
		return nil
	}
	file := dataset.AsWritten().Panel
	rate := factorreturns.RiskFreeColumn(file)
	names := f.factors
	if len(names) == 0 {
		isRate := func(name string) bool { return name == rate || name == f.riskFree }
		names = slices.DeleteFunc(slices.Clone(file.Assets), isRate)
	}
	if len(names) == 0 {
		return fmt.Errorf("%s: there is no column but the risk-free rate", f.factorReturns)
	}
	in.Factors, err = factorreturns.Select(file, names)
	if err != nil {
		return fmt.Errorf("%s: %w", f.factorReturns, err)
	}
	in.Sources = slices.Concat(in.Sources, dataset.Sources)
	in.Readings = slices.Concat(in.Readings, dataset.Readings)
	in.Warnings = slices.Concat(in.Warnings, dataset.Warnings)
	if f.riskFree == "" && rate != "" {
		in.Warnings = append(in.Warnings, factorreturns.NoRiskFree("add --risk-free "+rate))
	}
	return nil
}
