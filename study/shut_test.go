package study_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

// shutMarket has four years of days. STOCK, BOND and ABROAD trade on weekdays, the last with
// holidays of its own; COIN trades every day. DEAD repeats its last price after two years.
func shutMarket(t *testing.T) string {
	t.Helper()
	dates := make([]time.Time, 1461)
	for bar := range dates {
		dates[bar] = time.Date(2018, 1, 1+bar, 0, 0, 0, 0, time.UTC)
	}
	p := data.NewPanel(data.Prices, dates, []string{"STOCK", "BOND", "ABROAD", "COIN", "DEAD"})
	for asset, name := range p.Assets {
		r := rng.New(5, uint64(asset))
		price := 100.0
		variance := 1e-4
		for bar, date := range dates {
			if weekend := date.Weekday() == time.Saturday || date.Weekday() == time.Sunday; weekend && name != "COIN" {
				continue
			}
			shock := math.Sqrt(variance) * r.NormFloat64()
			variance = 5e-6 + 0.1*shock*shock + 0.85*variance
			if name != "DEAD" || date.Year() < 2020 {
				price *= math.Exp(0.0004 + shock)
			}
			if name != "ABROAD" || bar == 0 || r.IntN(25) > 0 {
				p.Row(bar)[asset] = price
			}
		}
	}
	var text strings.Builder
	if err := data.WriteCSV(&text, p); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func runShut(t *testing.T, assets, rest string) outcome {
	t.Helper()
	text := fmt.Sprintf("data = { prices = \"shut.csv\", %s }\n%s", assets, rest)
	return runStudy(t, writeStudy(t, text, "shut.csv", shutMarket(t)), study.Options{})
}

// targetsByDate returns the first strategy's targets for one asset.
func targetsByDate(t *testing.T, o outcome, asset string) map[string]float64 {
	t.Helper()
	targets := map[string]float64{}
	for _, row := range o.rows(t, "weights.csv") {
		if row[1] == o.Strategies[0].Name && row[2] == asset {
			targets[row[0]] = number(t, row[3])
		}
	}
	return targets
}

// A volatility target holds target/σ of one asset, and so shows its forecast yearly volatility.
func TestAssetKeepsTheVolatilityThatItHasAlone(t *testing.T) {
	const text = `
		backtest = { rebalance = [2020-06-30, 2020-07-31, 2020-08-31] }
		model.m = { %s, min_history = 300, horizon = 1 }
		strategy = [{ type = "fixed", weights = { %s = 1 }, target_volatility = { target = 0.01 } }]`
	for _, c := range []struct{ model, asset, beside string }{
		{`type = "sample"`, "STOCK", "COIN"}, {`type = "sample"`, "COIN", "STOCK"}, {`type = "sample"`, "STOCK", "ABROAD"},
		{`type = "ewma"`, "STOCK", "COIN"}, {`type = "ewma"`, "COIN", "ABROAD"}, {`type = "ewma", refit = 9999`, "COIN", "STOCK"},
		{`type = "ewma"`, "STOCK", "ABROAD"}, {`type = "ccc"`, "STOCK", "COIN"},
	} {
		rest := fmt.Sprintf(text, c.model, c.asset)
		others := ""
		if c.model == `type = "ccc"` {
			others = `, "BOND"`
		}
		alone := targetsByDate(t, runShut(t, fmt.Sprintf("assets = [%q%s]", c.asset, others), rest), c.asset)
		beside := targetsByDate(t, runShut(t, fmt.Sprintf("assets = [%q, %q]", c.asset, c.beside), rest), c.asset)
		if len(alone) != 3 || !maps.EqualFunc(alone, beside, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-9 }) {
			t.Errorf("%s: %s alone gets %v, beside %s %v", c.model, c.asset, alone, c.beside, beside)
		}
	}
}

func TestVaRIsTestedOnTheBarsThatTheModelObserves(t *testing.T) {
	const rest = `
		backtest = { rebalance = [2018-06-01], lag = 0 }
		strategy = [{ type = "fixed", weights = { STOCK = 1 } }]`
	tested := func(assets string) [][]string {
		return slices.DeleteFunc(runShut(t, assets, rest).rows(t, "forecasts.csv"), func(row []string) bool { return row[2] == "" })
	}
	alone := tested(`assets = ["STOCK"]`)
	beside := tested(`assets = ["STOCK", "COIN"]`)
	same := func(a, b []string) bool {
		return a[0] == b[0] && slices.EqualFunc(a[2:], b[2:], func(x, y string) bool { return math.Abs(number(t, x)-number(t, y)) < 1e-9 })
	}
	if len(alone) < 900 || !slices.EqualFunc(alone, beside, same) {
		t.Errorf("%d forecasts alone, from %v; %d beside a coin, from %v", len(alone), alone[0], len(beside), beside[0])
	}
}

func TestCuttingTheDataChangesNoEarlierNumber(t *testing.T) {
	const rest = `
		backtest = { rebalance = %s, flows = [{ every = "monthly", amount = -900 }] }
		costs = { bps = 10, management_fee = 0.01 }
		model.m = { type = "historical", window = 250, scenarios = 200 }
		strategy = [{ type = "risk-parity", target_volatility = { target = 0.05 } }]`
	for _, schedule := range []string{`"weekly"`, `[2019-06-28, 2019-07-31, 2019-08-31, 2021-11-30]`} {
		whole := runShut(t, `exclude = ["DEAD"]`, fmt.Sprintf(rest, schedule)).rows(t, "equity.csv")
		for _, end := range []string{"2019-11-16", "2020-05-31"} {
			cut := runShut(t, `exclude = ["DEAD"], to = `+end, fmt.Sprintf(rest, schedule)).rows(t, "equity.csv")
			if before := len(cut) - 1; before < 100 || !slices.EqualFunc(cut[:before], whole[:before], slices.Equal) {
				t.Errorf("%s: cutting the data at %s changes the equity before it", schedule, end)
			}
		}
	}
}

func TestConstantPriceIsLeftOutOfTheFit(t *testing.T) {
	const rest = `
		backtest = { start = 2021-06-01 }
		model.m = { type = %q, window = 250 }
		risk = { model = "m" }
		strategy = [{ %s }, { type = "equal-weight" }]`
	for _, model := range []string{"sample", "ccc"} {
		without := runShut(t, `assets = ["STOCK", "BOND"]`, fmt.Sprintf(rest, model, `type = "min-risk"`))
		with := runShut(t, `assets = ["STOCK", "DEAD", "BOND"]`, fmt.Sprintf(rest, model, `type = "min-risk"`))
		if a, b := with.Strategies[0].FinalValue, without.Strategies[0].FinalValue; !approx.Equal(a/b, 1, 1e-12) ||
			!with.warns("DEAD was left out") {
			t.Errorf("%s: ends at %v, and without DEAD at %v; warnings %q", model, a, b, with.Warnings)
		}
		if rows := with.rows(t, "forecasts.csv"); rows[len(rows)-1][2] == "" {
			t.Errorf("%s: 1/N has no VaR while it holds DEAD", model)
		}
		for _, utility := range []string{"cara", "mean-variance"} {
			o := runShut(t, `assets = ["STOCK", "DEAD"]`, fmt.Sprintf(rest, model, `aversion = 100, type = "`+utility+`"`))
			held := slices.Collect(maps.Values(targetsByDate(t, o, "DEAD")))
			if o.Strategies[0].Fallbacks > 0 || len(held) == 0 || !(slices.Min(held) > 0.75) {
				t.Errorf("%s on %s holds %v of the riskless asset; warnings %q", utility, model, held, o.Warnings)
			}
		}
	}
}

func TestTurnoverLimitSeesWaitingOrdersAndNoOverlay(t *testing.T) {
	const rest = `
		backtest = { rebalance = "daily", lag = %d, start = 2021-06-01 }
		model.m = { type = "sample", window = 30 }
		strategy = [{ type = "mean-variance", turnover = 0.02 %s }]`
	const assets = `assets = ["STOCK", "BOND"]`
	mixes := func(o outcome) (shares []float64) {
		stock := targetsByDate(t, o, "STOCK")
		bond := targetsByDate(t, o, "BOND")
		for _, date := range slices.Sorted(maps.Keys(stock)) {
			shares = append(shares, stock[date]/(stock[date]+bond[date]))
		}
		return shares
	}
	for lag := range 3 {
		plain := runShut(t, assets, fmt.Sprintf(rest, lag, ""))
		shares := mixes(plain)
		for i := 1; lag == 2 && i < len(shares); i++ {
			if change := 2 * math.Abs(shares[i]-shares[i-1]); !(change < 0.02+1e-9) {
				t.Fatalf("decision %d moves the targets by %v", i, change)
			}
		}
		if warned := plain.warns("turnover passed its limit"); warned != (lag > 0) {
			t.Errorf("lag %d: warnings %q", lag, plain.Warnings)
		}
		scaled := mixes(runShut(t, assets, fmt.Sprintf(rest, lag, ", target_volatility = { target = 0.03 }")))
		if len(shares) < 50 || !approx.Abs(1e-7).EqualAll(shares, scaled) {
			t.Errorf("lag %d: the overlay changes the mix from %v to %v", lag, shares, scaled)
		}
	}
}

func TestCalendarsThatChangeADefaultAreNamed(t *testing.T) {
	const once = "backtest = { rebalance = \"once\" }\nstrategy = [{ type = \"equal-weight\" }]"
	for _, c := range []struct {
		data, warning string
		want          bool
	}{
		{`assets = ["STOCK", "COIN"], from = 2018-01-06`, "STOCK had no price yet at the first decision, on 2018-01-06", true},
		{`assets = ["STOCK", "COIN"], from = 2018-01-06`, "start = 2018-01-08", true},
		{`assets = ["STOCK", "COIN"], from = 2018-01-05`, "had no price yet", false},
		{`assets = ["STOCK", "ABROAD"]`, "periods_per_year = 261.2", true}, // 1044 weekdays in 1460 days
		{`assets = ["STOCK", "ABROAD"], periods_per_year = 252`, "a year counts as", false},
		{`assets = ["STOCK", "BOND"]`, "a year counts as", false},
	} {
		if got := runShut(t, c.data, once); got.warns(c.warning) != c.want {
			t.Errorf("%s: warnings %q; want %q: %v", c.data, got.Warnings, c.warning, c.want)
		}
	}
}

func TestTurnoverLimitInsideTheDriftBandIsNamed(t *testing.T) {
	const rest = `
		backtest = { start = 2021-06-01, drift_band = %v }
		model.m = { type = "sample", window = 30 }
		strategy = [{ type = "mean-variance", turnover = 0.1 }]`
	for band, want := range map[float64]bool{0.07: true, 0.02: false} {
		if got := runShut(t, `assets = ["STOCK", "BOND"]`, fmt.Sprintf(rest, band)); got.warns("lower the band") != want {
			t.Errorf("a band of %v: warnings %q", band, got.Warnings)
		}
	}
}

func TestDailySideSeriesBesideIntradayBarsIsNamed(t *testing.T) {
	const text = `
		data = { prices = "hours.csv", external = "side.csv" }
		backtest = { rebalance = 1 }
		signal.own = { file = "own.csv" }
		strategy = [{ type = "equal-weight", scale = "own" }]`
	hours := "date,A\n2024-01-02 10:00,100\n2024-01-02 11:00,101\n2024-01-02 12:00,102\n2024-01-02 13:00,101\n2024-01-02 14:00,103\n"
	for clock, want := range map[string]bool{"": true, "T09:00": false} {
		rows := fmt.Sprintf("\n2024-01-01%s,1\n2024-01-02%[1]s,0.5\n", clock)
		got := runStudy(t, writeStudy(t, text, "hours.csv", hours, "side.csv", "date,VIX"+rows, "own.csv", "date,A"+rows), study.Options{})
		if got.warns("side.csv has dates without times") != want || got.warns("own.csv has dates without times") != want {
			t.Errorf("times %q: warnings %q", clock, got.Warnings)
		}
	}
}

func TestFlatRateFollowsTheCalendarWhenACoinListsLate(t *testing.T) {
	const text = `
		data = { prices = "late.csv", assets = ["STOCK", "COIN"], risk_free = 0.05, to = %s }
		costs = { short_fee = 0.02 }
		model.m = { type = "sample", window = 100 }
		strategy = [
			{ type = "fixed", weights = { STOCK = 0 } },
			{ name = "short", type = "fixed", weights = { STOCK = -0.5 } },
			{ type = "mean-variance", cash = true },
		]`
	var late strings.Builder
	for line := range strings.Lines(shutMarket(t)) {
		cells := strings.Split(line, ",")
		if cells[0] < "2020" {
			cells[4] = ""
		}
		late.WriteString(strings.Join(cells, ","))
	}
	equity := func(to string) [][]string {
		return runStudy(t, writeStudy(t, fmt.Sprintf(text, to), "late.csv", late.String()), study.Options{}).rows(t, "equity.csv")
	}
	whole := equity("2021-12-31")
	for _, to := range []string{"2019-11-29", "2020-02-10", "2020-12-31"} {
		if cut := equity(to); !slices.EqualFunc(cut, whole[:len(cut)], slices.Equal) {
			t.Errorf("cutting the data at %s changes the equity before it", to)
		}
	}
	if growth := number(t, whole[len(whole)-1][1]) / number(t, whole[len(whole)-366][1]); !(math.Abs(growth-1.05) < 1e-12) {
		t.Errorf("cash grew by %v in 2021, want 1.05", growth)
	}
}
