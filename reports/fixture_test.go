package reports

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/risk/coverage"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func weekdays(n int) []time.Time {
	var dates []time.Time
	for date := time.Date(2001, 1, 2, 0, 0, 0, 0, time.UTC); len(dates) < n; date = date.AddDate(0, 0, 1) {
		if day := date.Weekday(); day != time.Saturday && day != time.Sunday {
			dates = append(dates, date)
		}
	}
	return dates
}

// simulated returns prices with one common factor and clustered volatility.
func simulated(bars, assets int) *data.Market {
	names := make([]string, assets)
	for i := range names {
		names[i] = fmt.Sprintf("A%d", i+1)
	}
	prices := data.NewPanel(data.Prices, weekdays(bars), names)
	random := rand.New(rand.NewPCG(7, 1))
	variance := 1e-4
	for bar := range bars {
		factor := math.Sqrt(variance) * random.NormFloat64()
		variance = 2e-6 + 0.08*factor*factor + 0.9*variance
		for i := range assets {
			prices.Row(bar)[i] = 100
			if bar > 0 {
				prices.Row(bar)[i] = prices.At(bar-1, i) * math.Exp(3e-4+factor*float64(1+i%4)/3+0.01*random.NormFloat64())
			}
		}
	}
	return &data.Market{Close: prices}
}

// momentum tilts towards the assets that rose over some bars. A tilt of zero is 1/N.
func momentum(tilt float64, bars int) backtest.Func {
	return func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		weights := make(backtest.Weights, v.Len())
		for i := range weights {
			weights[i] = math.Exp(tilt * sum(v.Returns(i, bars)))
		}
		total := sum(weights)
		for i := range weights {
			weights[i] /= total
		}
		return weights, nil
	}
}

func fixed(weights ...float64) backtest.Func {
	return func(context.Context, backtest.View) (backtest.Weights, error) { return weights, nil }
}

func entries(n int) []backtest.Entry {
	all := []backtest.Entry{{Name: "1/N", Strategy: momentum(0, 1)}}
	for k := 1; k < n; k++ {
		name := fmt.Sprintf("Momentum %d", 20*k)
		tilt := 8.0
		if k%2 == 0 {
			name = fmt.Sprintf("Reversal over %d bars", 20*k)
			tilt = -8
		}
		all = append(all, backtest.Entry{Name: name, Strategy: momentum(tilt, 20*k)})
	}
	return all
}

func tenBps() backtest.Config {
	return backtest.Config{Terms: accounting.Terms{Cost: accounting.Proportional{Rate: 0.001}}, ManagementFee: 0.005}
}

// backtested runs the entries, and forecasts their risk with a normal law on an EWMA variance.
func backtested(tb testing.TB, market *data.Market, config backtest.Config, entries ...backtest.Entry) Input {
	tb.Helper()
	result := must(backtest.Run(tb.Context(), market, config, entries...))(tb)
	in := Input{
		About:  About{Title: "Does momentum beat 1/N?", Seed: 1, Version: "test", Sources: []data.Source{{Path: "prices.csv", SHA256: fmt.Sprintf("%064d", 0)}}},
		Market: market, Config: config, Result: result, Study: []byte(`{"seed": 1}`), Risk: &RiskForecasts{Model: "EWMA"},
	}
	for _, track := range result.Tracks {
		f := coverage.Forecasts{Returns: track.Returns, Tails: []coverage.Tail{{Level: 0.01}, {Level: 0.05}}}
		variance := 1e-4
		for _, r := range track.Returns {
			law := distuv.Normal{Sigma: math.Sqrt(variance)}
			f.PIT = append(f.PIT, law.CDF(r))
			for k, tail := range f.Tails {
				quantile := law.Quantile(tail.Level)
				f.Tails[k].VaR = append(f.Tails[k].VaR, quantile)
				f.Tails[k].ES = append(f.Tails[k].ES, -variance*law.Prob(quantile)/tail.Level)
			}
			variance = max(0.94*variance+0.06*r*r, 1e-10)
		}
		in.Risk.Tracks = append(in.Risk.Tracks, TrackForecasts{Forecasts: f})
	}
	return in
}

func reported(tb testing.TB, in Input) *Run {
	tb.Helper()
	return must(New(tb.Context(), in))(tb)
}

func written(tb testing.TB, r *Run, formats ...string) string {
	tb.Helper()
	dir := tb.TempDir()
	must(r.Write(dir, Options{Formats: formats}))(tb)
	return dir
}

var awkwardNames = []string{"<img src=x onerror=alert(1)>", "=1+1", "50% & up_down"}

// troubled has all that a report must own up to: lag 0, flows, a gap, a delisting, failures and ruin.
func troubled(tb testing.TB) Input {
	tb.Helper()
	market := simulated(300, 4)
	prices := market.Close
	copy(prices.Assets, awkwardNames)
	monthEnds := data.PeriodEnds(prices.Dates, data.Monthly)
	prices.Row(monthEnds[2])[1] = math.NaN()
	for bar := 150; bar < 300; bar++ {
		prices.Row(bar)[3] = math.NaN()
		prices.Row(bar)[0] *= 1.6
	}
	failing := func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		if v.Bar() == monthEnds[4] {
			return nil, fmt.Errorf("the solver failed on %s", awkwardNames[0])
		} else if v.Bar() == monthEnds[5] {
			v.Fallback("every mean is negative")
			v.Warn("the window is short")
		}
		v.Holdings()
		return momentum(5, 20)(ctx, v)
	}
	short := func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		weights := make(backtest.Weights, v.Len())
		weights[0], weights[v.Len()-1] = -3, 1
		return weights, nil
	}
	config := tenBps()
	config.Lag = new(0)
	config.MaxGross = 5
	config.DelistingReturn = -0.3
	config.Flows = []backtest.Flow{{Date: prices.Dates[100], Amount: 250_000}}
	in := backtested(tb, market, config, backtest.Entry{Name: awkwardNames[2], Strategy: momentum(0, 1)},
		backtest.Entry{Name: awkwardNames[0], Strategy: backtest.Func(failing)}, backtest.Entry{Name: awkwardNames[1], Strategy: backtest.Func(short)},
		backtest.Entry{Name: "Cash", Strategy: backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
			return make(backtest.Weights, v.Len()), nil
		})})
	in.Title = awkwardNames[0]
	in.Credit = "Simulated prices."
	in.Warnings = []string{"prices.csv: a jump looks like a split"}
	in.Trials = 50
	in.Subperiods = []Subperiod{{Name: awkwardNames[0], To: prices.Dates[140]}, {Name: "Later", From: prices.Dates[299].AddDate(1, 0, 0)}}
	in.Files = []File{{"study.toml", []byte("seed = 1\n")}}
	return in
}
