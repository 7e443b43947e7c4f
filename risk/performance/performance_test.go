package performance_test

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk/performance"
)

func monthly(returns ...float64) performance.Series {
	return performance.Series{Returns: returns, PeriodsPerYear: 12}
}

func summary(returns ...float64) performance.Summary {
	return must(performance.Summarize(monthly(returns...)))
}

func fromPrices(prices ...float64) []float64 {
	returns := make([]float64, len(prices)-1)
	for t := range returns {
		returns[t] = prices[t+1]/prices[t] - 1
	}
	return returns
}

func wantReason(t *testing.T, f performance.Figure, words string) {
	t.Helper()
	if !strings.Contains(f.Reason, words) || !math.IsNaN(f.Value) {
		t.Errorf("got %v, want a reason with %q", f, words)
	}
}

func TestDrawdownCountsTheStartAsAPeak(t *testing.T) {
	approx.Check(t, "drawdown", summary(-0.10, 0.05).MaxDrawdown.Value, 0.10, 1e-15)
	if e := performance.Episodes([]float64{-0.10, 0.05}); len(e) != 1 || e[0].Recovered || e[0].End != 2 {
		t.Errorf("got %+v", e)
	}
	approx.Check(t, "drawdown", summary(fromPrices(50, 55, 52)...).MaxDrawdown.Value, 3.0/55, 1e-15)
	approx.Check(t, "drawdown", summary(fromPrices(5000, 5500, 5200)...).MaxDrawdown.Value, 3.0/55, 1e-15)
}

func TestReturnToThePeakIsARecovery(t *testing.T) {
	for low := 51.0; low < 100; low++ {
		if e := performance.Episodes(fromPrices(100, low, 100, 50)); len(e) != 2 || !e[1].Recovered || e[1].Length() != 2 {
			t.Errorf("dip to %v: %+v", low, e)
		}
	}
}

func TestTwelveMonthsAreAYear(t *testing.T) {
	approx.Check(t, "growth", summary(slices.Repeat([]float64{0.01}, 12)...).CAGR.Value, 0.126825, 5e-7)
	approx.Check(t, "turnover", must(performance.Turnover([]float64{1, 0, 0, 0, 0.5, 0}, 12)).Value, 3, 1e-15)
}

func TestSharpeAndSortino(t *testing.T) {
	s := monthly(0.02, -0.01, 0.03, -0.02)
	got := must(performance.Summarize(s))
	approx.Check(t, "Sharpe", got.Sharpe.Value, 0.7276, 5e-5)
	approx.Check(t, "downside deviation", got.DownsideDeviation.Value, 0.011180, 5e-7)
	approx.Check(t, "monthly Sortino", got.Sortino.Value/math.Sqrt(12), 0.4472, 5e-5)
	approx.Check(t, "Omega", got.Omega.Value, 5.0/3, 1e-14)
	s.RiskFree = slices.Repeat([]float64{0.001}, 4)
	approx.Check(t, "Sharpe over cash", must(performance.Summarize(s)).Sharpe.Value, 0.5821, 5e-5)
}

func TestRoundingMakesNoRatio(t *testing.T) {
	wantReason(t, summary(slices.Repeat([]float64{0.001}, 10)...).Sharpe, "do not vary")
	prices, rates := []float64{100}, []float64{}
	for i := range 30 {
		rates = append(rates, 0.001*float64(i%3))
		prices = append(prices, prices[i]*(1+rates[i]))
	}
	cash := performance.Series{Returns: fromPrices(prices...), RiskFree: rates, PeriodsPerYear: 12}
	got := must(performance.Summarize(cash))
	wantReason(t, got.Sharpe, "do not vary")
	wantReason(t, got.Sortino, "no period lost")
	wantReason(t, got.Calmar, "never fell")
	low, _ := got.SharpeInterval(0.95)
	wantReason(t, low, "do not vary")
	relative := must(performance.Against(cash, rates))
	wantReason(t, relative.Beta, "do not vary")
	wantReason(t, relative.InformationRatio, "track the benchmark")
	wantReason(t, relative.DownCapture, "never fell")
}

func TestRuinIsFinal(t *testing.T) {
	got := summary(0.1, -1.5, -3)
	approx.Check(t, "total return", got.TotalReturn.Value, -1.55, 1e-15)
	wantReason(t, got.CAGR, "below zero")
	approx.Check(t, "growth after losing all", summary(-1, 0.5).CAGR.Value, -1, 0)
}

func TestShortfallIsNotVaR(t *testing.T) {
	returns := append(slices.Repeat([]float64{0.01}, 95), -0.10, -0.08, -0.06, -0.04, -0.02)
	tail := must(performance.TailLoss(returns, 0.05))
	approx.Check(t, "shortfall", tail.Historical.ES.Value, 0.06, 1e-15)
	approx.Check(t, "VaR", tail.Historical.VaR.Value, 0.02-0.95*0.03, 1e-15)
	wantReason(t, must(performance.TailLoss([]float64{-0.1, -0.1, 0, 0.2}, 0.05)).Historical.ES, "beyond the VaR")
}

func TestALeveredBenchmark(t *testing.T) {
	benchmark := []float64{0.02, -0.01, 0.03, -0.02}
	got := must(performance.Against(monthly(0.041, -0.019, 0.061, -0.039), benchmark))
	approx.Check(t, "alpha", got.Alpha.Value, 0.012, 1e-15)
	approx.Check(t, "beta", got.Beta.Value, 2, 1e-14)
	approx.Check(t, "tracking error", got.TrackingError.Value, math.Sqrt(12*0.0017/3), 1e-15)
	approx.Check(t, "up capture", got.UpCapture.Value, 2.04, 1e-14)
	approx.Check(t, "down capture", got.DownCapture.Value, 0.058/0.03, 1e-14)
}

// checkFigures fails for a figure anywhere in the value that is not a number or NaN with a reason.
func checkFigures(t *testing.T, returns []float64, value reflect.Value) {
	if f, ok := value.Interface().(performance.Figure); ok {
		if f.Defined() == math.IsNaN(f.Value) || math.IsInf(f.Value, 0) {
			t.Errorf("returns %v give %#v", returns, f)
		}
	} else if value.Kind() == reflect.Struct {
		for i := range value.NumField() {
			checkFigures(t, returns, value.Field(i))
		}
	}
}

func TestEveryFigureIsANumberOrAReason(t *testing.T) {
	random := rng.New(4)
	odd := []float64{0, 0, 0.001, -0.001, 1e-17, -1, -2, 0.5, 1e200}
	for range 2000 {
		returns := make([]float64, random.IntN(16))
		benchmark := []float64{}
		kinds := 1 + random.IntN(len(odd))
		for i := range returns {
			returns[i], benchmark = odd[random.IntN(kinds)], append(benchmark, odd[random.IntN(kinds)])
		}
		for _, result := range []any{
			summary(returns...), must(performance.TailLoss(returns, 0.05)), must(performance.Against(monthly(returns...), benchmark)),
		} {
			checkFigures(t, returns, reflect.ValueOf(result))
		}
	}
}

func TestFigureAsJSON(t *testing.T) {
	got := summary(0.5)
	text := must(json.Marshal([]performance.Figure{got.TotalReturn, got.Sharpe}))
	var back []performance.Figure
	if err := json.Unmarshal(text, &back); err != nil || string(text) != "[0.5,null]" || back[0] != got.TotalReturn || back[1].Defined() {
		t.Errorf("wrote %s, read %v, %v", text, back, err)
	}
}

func TestRollingAgreesWithEachWindow(t *testing.T) {
	random := rng.New(5)
	returns := make([]float64, 100)
	for i := range returns {
		returns[i] = 0.001
		if i < 40 || i > 70 {
			returns[i] = 0.1 * random.NormFloat64()
		}
	}
	for _, window := range []int{2, 7, 25, 100, 101} {
		for end, got := range must(performance.Rolling(monthly(returns...), window)) {
			if end+1 < window {
				wantReason(t, got.Volatility, "not yet full")
				continue
			}
			want := summary(returns[end+1-window : end+1]...)
			approx.Check(t, "volatility", got.Volatility.Value, want.Volatility.Value, 1e-13)
			if want.Sharpe.Defined() {
				approx.Check(t, "Sharpe", got.Sharpe.Value/want.Sharpe.Value, 1, 1e-10)
			} else {
				wantReason(t, got.Sharpe, want.Sharpe.Reason)
			}
		}
	}
}

// The returns are an AR(1) with Laplace shocks, so an interval for independent returns is too narrow.
func TestSharpeIntervalCovers(t *testing.T) {
	const histories, ratio, rho = 2000, 0.2, 0.3
	covered := 0.0
	for i := range uint64(histories) {
		random := rng.New(6, i)
		returns := make([]float64, 600)
		x := 0.0
		for t := range returns {
			x = rho*x + math.Sqrt((1-rho*rho)/2)*(random.ExpFloat64()-random.ExpFloat64())
			returns[t] = 0.01 * (ratio + x)
		}
		low, high := summary(returns...).SharpeInterval(0.95)
		if truth := ratio * math.Sqrt(12); low.Value <= truth && truth <= high.Value {
			covered++
		}
	}
	t.Log(covered / histories)
	approx.Check(t, "coverage", covered/histories, 0.95, 0.025)
}

func TestCalendarPeriods(t *testing.T) {
	var dates []time.Time
	for _, date := range []string{"2023-01-30", "2023-01-31", "2024-01-02", "2024-03-01"} {
		dates = append(dates, must(time.Parse(time.DateOnly, date)))
	}
	returns := []float64{0.5, 0.5, -0.5, 1}
	if got := must(performance.ByYear(dates, returns)); !slices.Equal(got, []performance.Period{
		{Year: 2023, Return: 1.25, Observations: 2},
		{Year: 2024, Return: 0, Observations: 2},
	}) {
		t.Errorf("years %v", got)
	}
	if got := must(performance.ByMonth(dates, returns)); !slices.Equal(got, []performance.Period{
		{Year: 2023, Month: 1, Return: 1.25, Observations: 2},
		{Year: 2024, Month: 1, Return: -0.5, Observations: 1},
		{Year: 2024, Month: 3, Return: 1, Observations: 1},
	}) {
		t.Errorf("months %v", got)
	}
}

func TestWrongCalls(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	for words, err := range map[string]error{
		"periods a year":      failure(performance.Summarize(performance.Series{})),
		"value 2 of 2 is NaN": failure(performance.Summarize(monthly(0, math.NaN()))),
		"1 values for 2":      failure(performance.Against(monthly(0, 0), []float64{0})),
		"write 0.01":          failure(performance.TailLoss(nil, 0.99)),
		"at least 2":          failure(performance.Rolling(monthly(0), 1)),
		"sort the returns":    failure(performance.ByYear([]time.Time{time.Unix(1e9, 0), {}}, []float64{0, 0})),
	} {
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want an error with %q", err, words)
		}
	}
}
