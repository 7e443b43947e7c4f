package performance_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/risk/performance"
)

type referenceCase struct {
	File, Column, Input, First, Last, Benchmark string
	RiskFree                                    string  `json:"risk_free"`
	PeriodsPerYear                              float64 `json:"periods_per_year"`
	Observations                                int
	Values                                      map[string]float64
	Drawdowns                                   []struct {
		Depth            float64
		From, Trough, To string
		Length           int
		ToTrough         int `json:"to_trough"`
		Recovery         *int
	}
}

// returns reads one column's returns on the case's dates.
func (c referenceCase) returns(table reference.Table, name string) (dates []string, returns []float64) {
	previous := math.NaN()
	for t, value := range table.Column(name) {
		if math.IsNaN(value) {
			continue
		}
		r := value
		if c.Input == "prices" {
			r, previous = value/previous-1, value
		}
		if date := table.Dates[t].Format(time.DateOnly); date >= c.First && date <= c.Last && !math.IsNaN(r) {
			dates, returns = append(dates, date), append(returns, r)
		}
	}
	return dates, returns
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func figures(s performance.Series, benchmark []float64) map[string]float64 {
	sum := must(performance.Summarize(s))
	root := math.Sqrt(s.PeriodsPerYear)
	cash := performance.Series{Returns: append([]float64{}, s.RiskFree...), PeriodsPerYear: s.PeriodsPerYear}
	riskFree := must(performance.Summarize(cash))
	excessMean := sum.Mean.Value
	if riskFree.Mean.Defined() {
		excessMean -= riskFree.Mean.Value
	}
	got := map[string]float64{
		"cumulative_return": sum.TotalReturn.Value, "cagr": sum.CAGR.Value, "mean_annualised": sum.Mean.Value,
		"volatility": sum.Volatility.Value, "sharpe": sum.Sharpe.Value, "sharpe_peer_default": sum.GeometricSharpe.Value,
		"sharpe_peer_arithmetic": excessMean / sum.Volatility.Value, "downside_deviation": sum.DownsideDeviation.Value,
		"sortino_per_period": sum.Sortino.Value / root, "sortino_annualised": sum.Sortino.Value,
		"calmar": sum.Calmar.Value, "omega": sum.Omega.Value, "max_drawdown": sum.MaxDrawdown.Value,
		"skewness": sum.Skewness.Value, "excess_kurtosis": sum.ExcessKurtosis.Value,
	}
	for suffix, level := range map[string]float64{"_95": 0.05, "_99": 0.01} {
		tail := must(performance.TailLoss(s.Returns, level))
		for name, loss := range map[string]performance.Loss{
			"historical": tail.Historical, "gaussian": tail.Gaussian, "cornish_fisher": tail.CornishFisher,
		} {
			got["var_"+name+suffix], got["es_"+name+suffix] = loss.VaR.Value, loss.ES.Value
		}
	}
	if benchmark != nil {
		r := must(performance.Against(s, benchmark))
		got["alpha_per_period"], got["beta"] = r.Alpha.Value/s.PeriodsPerYear, r.Beta.Value
		got["tracking_error"], got["information_ratio_arithmetic"] = r.TrackingError.Value, r.InformationRatio.Value
		got["information_ratio_geometric"] = r.GeometricInformationRatio.Value
		got["up_capture"], got["down_capture"] = r.UpCapture.Value, r.DownCapture.Value
	}
	return got
}

func TestAgreesWithPerformanceAnalytics(t *testing.T) {
	file := reference.JSON[struct{ Cases []referenceCase }](t, "reference/performance.json")
	for _, c := range file.Cases {
		t.Run(c.Column, func(t *testing.T) {
			table := reference.CSV(t, strings.TrimPrefix(c.File, "shared/"))
			dates, returns := c.returns(table, c.Column)
			_, riskFree := c.returns(table, c.RiskFree)
			_, benchmark := c.returns(table, c.Benchmark)
			if len(returns) != c.Observations {
				t.Fatalf("read %d returns, want %d", len(returns), c.Observations)
			}
			got := figures(performance.Series{Returns: returns, RiskFree: riskFree, PeriodsPerYear: c.PeriodsPerYear}, benchmark)
			for name, want := range c.Values {
				approx.Check(t, name, got[name], want, 1e-9*math.Abs(want))
			}
			episodes := performance.Episodes(returns)
			dates = append(dates, "")
			for i, want := range c.Drawdowns {
				e := episodes[i]
				approx.Check(t, "depth", e.Depth, want.Depth, 1e-9*want.Depth)
				if dates[e.Start] != want.From || dates[e.Trough] != want.Trough || dates[e.End] != want.To ||
					e.Length() != want.Length || e.ToTrough() != want.ToTrough || e.Recovered != (want.To != "") ||
					want.Recovery != nil && e.Recovery() != *want.Recovery {
					t.Errorf("episode %d is %+v, want %+v", i, e, want)
				}
			}
		})
	}
}
