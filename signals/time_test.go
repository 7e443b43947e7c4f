package signals_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/signals"
)

func init() {
	signals.Register("test_median", median)
	signals.Register("test_panic", func([]float64) float64 { panic("no luck") })
}

func median(window []float64) float64 {
	slices.Sort(window)
	return (window[len(window)/2] + window[(len(window)-1)/2]) / 2
}

func periodOf(date time.Time, f data.Frequency) string {
	switch f {
	case data.Weekly:
		return fmt.Sprint(date.ISOWeek())
	case data.Monthly:
		return date.Format("2006-01")
	}
	return date.Format(time.DateOnly)
}

// closesUpTo returns the last bar so far of each period on which all the assets have a price.
func closesUpTo(p *data.Panel, bar int, f data.Frequency, assets ...int) (closes []int) {
	for b := range bar + 1 {
		if slices.ContainsFunc(assets, func(asset int) bool { return math.IsNaN(p.At(b, asset)) }) {
			continue
		}
		if n := len(closes); n > 0 && periodOf(p.Dates[closes[n-1]], f) == periodOf(p.Dates[b], f) {
			closes = closes[:n-1]
		}
		closes = append(closes, b)
	}
	return closes
}

// isStale holds on a market with a bar a day, where two weeks are more than ten bars.
func isStale(p *data.Panel, bar, asset int) bool {
	return !slices.ContainsFunc(p.Column(asset)[max(bar-13, 0):bar+1], func(x float64) bool { return !math.IsNaN(x) })
}

func pricesAt(p *data.Panel, bars []int, asset int) (prices []float64) {
	for _, bar := range bars {
		prices = append(prices, p.At(bar, asset))
	}
	return prices
}

// knownPrices is an asset's history as a decision on the bar sees it, worked out from the start.
func knownPrices(p *data.Panel, bar, asset int, f data.Frequency) []float64 {
	if isStale(p, bar, asset) {
		return nil
	}
	return pricesAt(p, closesUpTo(p, bar, f, asset), asset)
}

func changes(prices []float64) (all []float64) {
	for i := 1; i < len(prices); i++ {
		all = append(all, prices[i]/prices[i-1]-1)
	}
	return all
}

// ofLast applies a statistic to the last n values.
func ofLast(n int, values []float64, statistic func([]float64) float64) float64 {
	if len(values) < n {
		return nan
	}
	return statistic(slices.Clone(values[len(values)-n:]))
}

func mean(values []float64) float64      { return stat.Mean(values, nil) }
func deviation(values []float64) float64 { return stat.StdDev(values, nil) }
func oldest(values []float64) float64    { return values[0] }

func exponential(n int, values []float64) float64 {
	if len(values) < n {
		return nan
	}
	weight, average := 2/float64(n+1), values[0]
	for _, value := range values[1:] {
		average = weight*value + (1-weight)*average
	}
	return average
}

func TestFunctionsThroughTimeMatchTheirDefinitions(t *testing.T) {
	type definition func(n int, prices []float64, perYear float64) float64
	plain := func(statistic func([]float64) float64) definition {
		return func(n int, p []float64, _ float64) float64 { return ofLast(n, p, statistic) }
	}
	definitions := map[string]definition{
		"sma(price, %d)":         plain(mean),
		"highest(price, %d)":     plain(slices.Max),
		"lowest(price, %d)":      plain(slices.Min),
		"test_median(price, %d)": plain(median),
		"lag(price, %d)":         func(n int, p []float64, _ float64) float64 { return ofLast(n+1, p, oldest) },
		"ema(price, %d)":         func(n int, p []float64, _ float64) float64 { return exponential(n, p) },
		"change(price, %d)": func(n int, p []float64, _ float64) float64 {
			return ofLast(1, p, oldest)/ofLast(n+1, p, oldest) - 1
		},
		"sma(change(price, 1), %d)": func(n int, p []float64, _ float64) float64 { return ofLast(n, changes(p), mean) },
		"volatility(price, %d + 11)": func(n int, p []float64, perYear float64) float64 {
			return ofLast(n+11, changes(p), deviation) * math.Sqrt(perYear)
		},
	}
	m := mixedMarket(1, 640)
	for frequency, perYear := range map[data.Frequency]float64{"": 252, data.Weekly: 52, data.Monthly: 12} {
		known := make([][][]float64, len(m.Close.Assets))
		for asset := range known {
			for bar := range m.Close.Dates {
				known[asset] = append(known[asset], knownPrices(m.Close, bar, asset, frequency))
			}
		}
		for pattern, definition := range definitions {
			for _, n := range []int{1, 2, 3, 7} {
				d := signals.Definition{Name: "x", Formula: fmt.Sprintf(pattern, n), Frequency: frequency}
				set := define(t, signals.Inputs{Market: m}, d)
				for asset, name := range m.Close.Assets {
					own := perYear
					if frequency == "" && asset == coin {
						own = 365
					}
					var want []float64
					for _, prices := range known[asset] {
						want = append(want, definition(n, prices, own))
					}
					expect(t, fmt.Sprint(d, name), set.Series("x", asset), want, 1e-12)
				}
			}
		}
	}
}

func TestBetaUsesTheDatesThatBothHave(t *testing.T) {
	const n = 6
	m := mixedMarket(2, 500)
	p := m.Close
	index := &data.Panel{Dates: p.Dates, Assets: []string{"index"}, Values: p.Column(holidays)}
	for _, frequency := range []data.Frequency{"", data.Weekly, data.Monthly} {
		set := define(t, signals.Inputs{Market: m, External: index},
			signals.Definition{Name: "on asset", Formula: "beta(price, price[HOLIDAYS], 6)", Frequency: frequency},
			signals.Definition{Name: "doubled", Formula: "2 * index"},
			signals.Definition{Name: "on external", Formula: "beta(price, doubled, 6)", Frequency: frequency})
		for asset, name := range p.Assets {
			want := slices.Repeat([]float64{nan}, len(p.Dates))
			for bar := range want {
				closes := closesUpTo(p, bar, frequency, asset, holidays)
				if len(closes) > n && !isStale(p, bar, asset) {
					closes = closes[len(closes)-n-1:]
					x := changes(pricesAt(p, closes, asset))
					y := changes(pricesAt(p, closes, holidays))
					_, want[bar] = stat.LinearRegression(y, x, nil, false)
				}
			}
			for _, signal := range []string{"on asset", "on external"} {
				expect(t, fmt.Sprint(signal, name, frequency), set.Series(signal, asset), want, 1e-11)
			}
		}
	}
}

func TestAShutMarketKeepsItsSignalIntoANewPeriod(t *testing.T) {
	m := mixedMarket(3, 70)
	d := signals.Definition{Name: "x", Formula: "change(price, 1)", Frequency: data.Monthly}
	got := define(t, signals.Inputs{Market: m}, d).Series("x", stock)
	const lastOfJanuary, lastOfFebruary, sundayFirstOfMarch = 25, 53, 55
	february := m.Close.At(lastOfFebruary, stock)/m.Close.At(lastOfJanuary, stock) - 1
	march := m.Close.At(sundayFirstOfMarch+1, stock)/m.Close.At(lastOfFebruary, stock) - 1
	expect(t, "Friday to Monday", got[lastOfFebruary:][:4], []float64{february, february, february, march}, 1e-15)
}

func TestAPickedAssetIsCountedOnItsOwnCalendar(t *testing.T) {
	in := signals.Inputs{Market: mixedMarket(3, 450)}
	want := seriesOf(t, in, "volatility(price, 20)", halted)
	for _, formula := range []string{"volatility(price[HALTED], 20)", "volatility(price, 20)['HALTED']"} {
		for _, asset := range []int{late, coin} {
			expect(t, formula, seriesOf(t, in, formula, asset), want, 0)
		}
	}
}

func TestAStockKeepsItsYearWhenACoinListsLate(t *testing.T) {
	whole := mixedMarket(4, 600).Close
	p := &data.Panel{Kind: data.Prices, Assets: []string{"STOCK", "COIN"}}
	for bar, date := range whole.Dates {
		row := []float64{whole.At(bar, stock), nan}
		if bar >= 480 {
			row[1] = whole.At(bar, coin)
		}
		if !math.IsNaN(row[0]) || !math.IsNaN(row[1]) {
			p.Dates = append(p.Dates, date)
			p.Values = append(p.Values, row...)
		}
	}
	for asset, perYear := range []float64{252, 365} {
		var want []float64
		for bar := range p.Dates {
			prices := pricesAt(p, closesUpTo(p, bar, "", asset), asset)
			want = append(want, ofLast(20, changes(prices), deviation)*math.Sqrt(perYear))
		}
		got := seriesOf(t, signals.Inputs{Market: &data.Market{Close: p}}, "volatility(price, 20)", asset)
		expect(t, p.Assets[asset], got, want, 1e-12)
	}
}

func TestVolatilityFollowsPeriodsPerYearThatAreSetByHand(t *testing.T) {
	in := signals.Inputs{Market: marketOf([]float64{100, 110, 99, 99}), PeriodsPerYear: 100}
	expect(t, "volatility", seriesOf(t, in, "volatility(price, 3)", 0), []float64{nan, nan, nan, 1}, 1e-14)
}

func TestDailyPeriodsOfIntradayBars(t *testing.T) {
	m := marketOf([]float64{1, 100, 2, 110, 3, 99, 4, 99})
	for bar := range m.Close.Dates {
		m.Close.Dates[bar] = time.Date(2020, 1, 6+bar/2, 10+bar%2, 0, 0, 0, time.UTC)
	}
	set := define(t, signals.Inputs{Market: m},
		signals.Definition{Name: "close", Formula: "lag(price, 1)", Frequency: data.Daily},
		signals.Definition{Name: "sigma", Formula: "volatility(price, 3)", Frequency: data.Daily})
	expect(t, "close", set.Series("close", 0), []float64{nan, nan, 100, 100, 110, 110, 99, 99}, 0)
	expect(t, "sigma", set.Series("sigma", 0)[7:], []float64{0.1 * math.Sqrt(252)}, 1e-14)
}

func TestSeriesOfTheInputs(t *testing.T) {
	m := marketOf([]float64{10, nan, 5, 5, 6}, []float64{nan, nan, 1, 2, nan})
	m.Volume = marketOf([]float64{7, 0, 8, nan, 9}, []float64{nan, nan, 1, 1, nan}).Close
	m.Split = marketOf([]float64{1, 1, 2, 1, 1}, []float64{1, 1, 1, 1, 1}).Close
	m.Delisting = marketOf([]float64{nan, nan, nan, nan, nan}, []float64{nan, nan, nan, nan, -0.3}).Close
	published := []time.Time{m.Close.Dates[0].Add(time.Hour), m.Close.Dates[3], m.Close.Dates[4]}
	in := signals.Inputs{
		Market: m, RiskFree: []float64{nan, 0.1, 0.1, 0, 0.5},
		External: &data.Panel{Dates: published, Assets: []string{"10y yield"}, Values: []float64{3, 4, nan}},
	}
	for formula, want := range map[string][2][]float64{
		"price":           {{10, 10, 10, 10, 12}, {nan, nan, 1, 2, nan}},
		"volume":          {{7, 7, 8, nan, 9}, {nan, nan, 1, 1, nan}},
		"cash":            {{1, 1.1, 1.21, 1.21, 1.815}, {1, 1.1, 1.21, 1.21, 1.815}},
		"change(cash, 1)": {{nan, nan, 0.21, 0, 0.5}, {nan, 0.1, 0.1, 0, nan}},
		"'10y yield'":     {{nan, 3, 3, 4, 4}, {nan, 3, 3, 4, 4}},
	} {
		for asset := range want {
			expect(t, formula, seriesOf(t, in, formula, asset), want[asset], 1e-14)
		}
	}
}

func TestATableGivesTheLatestValueAndNeverJoinsByPeriod(t *testing.T) {
	m := marketOf([]float64{1, 1, 1}, []float64{1, 1, 1}, []float64{1, 1, 1})
	date := func(month time.Month, day int) time.Time { return time.Date(2020, month, day, 0, 0, 0, 0, time.UTC) }
	m.Close.Dates = []time.Time{date(1, 31), date(2, 28), date(3, 31)}
	table := &data.Panel{
		Dates:  []time.Time{date(1, 31), date(2, 29), date(4, 1)},
		Assets: []string{"B", "other", "A"}, Values: []float64{1, 9, nan, nan, 9, 0, 5, 9, 5},
	}
	set := define(t, signals.Inputs{Market: m}, signals.Definition{Name: "x", Table: table})
	for asset, want := range [][]float64{{nan, nan, 0}, {1, 1, 1}, {nan, nan, nan}} {
		expect(t, m.Close.Assets[asset], set.Series("x", asset), want, 0)
	}
}

func TestRoundingLeavesNoTrace(t *testing.T) {
	prices := slices.Concat([]float64{3, 1e15, 7}, slices.Repeat([]float64{0.1}, 40))
	in := signals.Inputs{Market: marketOf(prices), RiskFree: slices.Repeat([]float64{1e-4}, len(prices))}
	for _, formula := range []string{
		"price - sma(price, 10)", "volatility(price, 10)", "volatility(cash, 10)", "sma(price > 1, 10)",
	} {
		expect(t, formula, seriesOf(t, in, formula, 0)[13:], make([]float64, 30), 0)
	}
	expect(t, "a share of periods", seriesOf(t, in, "sma(price > 1, 10)", 0)[9:12], []float64{0.3, 0.2, 0.1}, 0)
}

func TestAMissingValueLeavesWithItsWindow(t *testing.T) {
	in := signals.Inputs{Market: marketOf([]float64{2, 3, 1, 2, 3, 5, 2})}
	for formula, want := range map[string][]float64{
		"sma(1 / (price - 1), 2)":     {nan, 0.75, nan, nan, 0.75, 0.375, 0.625},
		"highest(1 / (price - 1), 3)": {nan, nan, nan, nan, nan, 1, 1},
		"ema(1 / (price - 1), 3)":     {nan, nan, nan, 0.875, 0.6875, 0.46875, 0.734375},
		"beta(price, cash, 2) + 0":    nil,
	} {
		set, err := tryDefine(t, in, signals.Definition{Name: "x", Formula: formula})
		if (err != nil) != (want == nil) {
			t.Fatalf("%s: %v", formula, err)
		}
		if err == nil {
			expect(t, formula, set.Series("x", 0), want, 1e-15)
		}
	}
}

func TestASignalIsComputedOnce(t *testing.T) {
	base := define(t, signals.Inputs{Market: mixedMarket(5, 50)})
	first := func(inner string) (*float64, *float64) {
		set, err := base.Define(t.Context(),
			signals.Definition{Name: "outer", Formula: "2 * inner"}, signals.Definition{Name: "inner", Formula: inner},
			signals.Definition{Name: "other", Formula: "sma(price, 3)"})
		if err != nil {
			t.Fatal(err)
		}
		return &set.Series("outer", 0)[0], &set.Series("other", 0)[0]
	}
	outer, other := first("price")
	changed, otherAgain := first("price + 1")
	outerAgain, _ := first("price")
	if other != otherAgain || outer != outerAgain || *changed != *outer+2 {
		t.Errorf("shared: %v and %v; values %v and %v", other == otherAgain, outer == outerAgain, *outer, *changed)
	}
}
