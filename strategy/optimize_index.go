package strategy

import (
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
)

// outsideIndex returns what track names, if that is none of the strategy's assets and the study can forecast it.
func (o riskLimitOptions) outsideIndex(setup Setup) string {
	if o.Track == nil || o.Track.Kind != settings.Text || setup.ModelWithIndex == nil {
		return ""
	}
	if slices.Contains(setup.Assets, o.Track.String()) {
		return ""
	}
	return o.Track.String()
}

// outsideIndex returns the column that the forecasts cover after the view's assets, or "".
func (o Optimize) outsideIndex() string {
	if f, tracks := o.Forecaster.(interface{ Index() string }); tracks && o.Constraints.Track.Index != "" {
		return f.Index()
	}
	return ""
}

// withIndex returns the columns of a forecast of some assets.
func withIndex(assets []string, index string) []string {
	if index == "" {
		return assets
	}
	return append(slices.Clone(assets), index)
}

// holdingsOf returns the view's holdings after its orders, and zero for any further column.
func holdingsOf(v backtest.View, columns int) []float64 {
	holdings := make([]float64, columns)
	copy(holdings, v.AfterOrders())
	return holdings
}
