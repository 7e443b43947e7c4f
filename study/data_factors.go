package study

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/factorreturns"
	"github.com/ballast/ballast/models"
)

func (in *inputs) readFactorReturns() error {
	if in.table.FactorReturns == "" {
		return nil
	}
	dataset, err := factorreturns.Read(in.path(in.table.FactorReturns), in.sideOptions())
	if err != nil {
		return settings.Blame("factor_returns", err)
	}
	dataset.PlaceBeside(in.market.Close.Dates)
	in.factorFile = dataset
	in.factorReturns = dataset.AsWritten().Panel
	in.others = append(in.others, &dataset.Provenance)
	return nil
}

// factors returns the log returns, on each bar, of columns of factor_returns or else of the prices, which need
// not be among the study's assets. They must suit returns of the given frequency, or without one the bars.
func (in *inputs) factors(names []string, frequency data.Frequency) ([]models.Series, error) {
	if names == nil {
		return nil, nil
	}
	bars := in.market.Close.Dates
	panels := []*data.Panel{in.factorReturns, in.market.TotalReturn(), in.dataset.AsWritten().Panel}
	return factorreturns.Lay(names, panels, bars, cmp.Or(frequency, data.FrequencyOf(bars)))
}

// isFactorColumn reports whether a rate is a column of factor_returns, and so in that file's unit. Without
// a file of its own, it is if the study's data lack it.
func (in *inputs) isFactorColumn(column, file string) bool {
	switch {
	case in.factorReturns == nil || !slices.Contains(in.factorReturns.Assets, column):
		return false
	case file != "":
		return in.path(file) == in.path(in.table.FactorReturns)
	}
	return !slices.Contains(in.dataset.Panel.Assets, column)
}

// checkRateColumn refuses a rate whose name both the prices and the factors have: RF is also a stock.
func (in *inputs) checkRateColumn(key, column, file string) error {
	inBoth := in.factorReturns != nil && slices.Contains(in.factorReturns.Assets, column) &&
		slices.Contains(in.dataset.Panel.Assets, column)
	if !inBoth || file != "" || in.dataset.Panel.Kind != data.Prices {
		return nil
	}
	return settings.Blamef(key, "both the prices and the factors have a column %q; for that of the factors, add "+
		"%s_file = %q", column, key, in.table.FactorReturns)
}

// readReportFactors takes the columns of factor_returns that [report] names.
func (s *Study) readReportFactors(table *settings.Value) (err error) {
	in := s.inputs
	if len(s.report.Factors) == 0 {
		return nil
	}
	if in.factorReturns == nil {
		return table.At("factors").Errorf(`they are columns of a file; add factor_returns = "FILE" to [data]`)
	}
	s.factors, err = factorreturns.Select(in.factorReturns, s.report.Factors)
	if err != nil {
		return table.At("factors").Locate(err)
	}
	return nil
}

// riskFreeDoubts warns of regressions without a risk-free rate, if the file of factors has one.
func (s *Study) riskFreeDoubts() []string {
	in := s.inputs
	if s.factors == nil || in.riskFree.Earned != nil || s.root.Get("data").Get("risk_free") != nil {
		return nil
	}
	column := factorreturns.RiskFreeColumn(in.factorReturns)
	if column == "" {
		return nil
	}
	remedy := fmt.Sprintf("add risk_free = %q and risk_free_file = %q to [data]", column, in.table.FactorReturns)
	return []string{factorreturns.NoRiskFree(remedy)}
}
