package reports

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"html"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk/coverage"
	"github.com/ballast/ballast/risk/performance"
)

func text(tb testing.TB, write func(io.Writer) error) string {
	tb.Helper()
	var b bytes.Buffer
	if err := write(&b); err != nil {
		tb.Fatal(err)
	}
	return b.String()
}

var unseen = regexp.MustCompile(`(?s)<script.*?</script>|<style.*?</style>|<[^>]*>`)

// seen returns the words that a reader of the page sees.
func seen(page string) string { return html.UnescapeString(unseen.ReplaceAllString(page, "")) }

func contains(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("missing %q in %.700q", want, text)
		}
	}
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

// monthly returns a market with a bar a month and a list of prices an asset.
func monthly(assets ...[]float64) *data.Market {
	prices := &data.Panel{Kind: data.Prices, Assets: []string{"A", "B", "C"}[:len(assets)]}
	for bar := range assets[0] {
		prices.Dates = append(prices.Dates, weekdays(1)[0].AddDate(0, bar, 0))
		for _, asset := range assets {
			prices.Values = append(prices.Values, asset[bar])
		}
	}
	return &data.Market{Close: prices}
}

func TestResultsMatchTheArithmetic(t *testing.T) {
	// Monthly returns of 2%, -1%, 3% and -2%, bought once for a fee of 1%.
	market := monthly([]float64{100, 102, 100.98, 104.0094, 101.929212})
	config := backtest.Config{Capital: 1000, Lag: new(0)}
	for _, rate := range []float64{0, 0.01} {
		config.Terms.Cost = accounting.Proportional{Rate: rate}
		var results struct {
			Format     int
			Study      struct{ Seed int }
			Data       []data.Source
			Strategies []map[string]json.RawMessage
		}
		run := reported(t, backtested(t, market, config, backtest.Entry{Name: "All in", Strategy: fixed(1)}))
		if err := json.Unmarshal([]byte(text(t, run.WriteJSON)), &results); err != nil {
			t.Fatal(err)
		}
		if results.Format != 1 || results.Study.Seed != 1 || len(results.Data) != 1 {
			t.Errorf("head: %+v", results)
		}
		want := map[string]float64{"final_value": 1009.2001, "total_costs": 9.9010, "cagr": 0.02786, "turnover": 0, "fallbacks": 0}
		if rate == 0 {
			want = map[string]float64{"final_value": 1019.2921, "total_costs": 0, "sharpe": 0.7276, "volatility": 0.08246, "max_drawdown": 0.02}
		}
		for key, value := range want {
			var got float64
			if err := json.Unmarshal(results.Strategies[0][key], &got); err != nil {
				t.Fatal(key, err)
			}
			approx.Check(t, key, got, value, 5e-5)
		}
	}
}

func TestTroublesAllShow(t *testing.T) {
	run := reported(t, troubled(t))
	always := []string{
		"Lag 0", "Ruin of =1+1 on 2001-07-31", "2 fallbacks in 13 decisions", "First on 2001-05-31", "2 forced sales",
		"after 10 bars and at least two weeks without a price", "delisting return of -30%", "2 cancelled orders",
		"the window is short", "looks like a split", `"Later" holds no return`,
	}
	contains(t, strings.Join(run.Warnings(), "\n"), always...)
	contains(t, seen(text(t, run.WriteHTML)), append(always, "Simulated prices.", "252 a year", "Money-weighted", "Unrealised",
		"Held instead", "2001-06-29", "every mean is negative", "kept ", "approximate for", "ruin leaves no Sharpe ratio to test", "Given 50 trials")...)
	contains(t, text(t, run.WriteTable), "Fallbacks", "Money-weighted", "252 a year", "Simulated prices.")
	if slices.Contains(run.comparison.ranked(), 2) || slices.Contains(run.comparison.luck.members, 2) {
		t.Error("the ruined strategy is ranked")
	}
}

func TestMoneyTableAddsUp(t *testing.T) {
	in := troubled(t)
	var results struct {
		Strategies []struct {
			Final    float64 `json:"final_value"`
			Costs    float64 `json:"total_costs"`
			Interest float64
			Flows    float64 `json:"net_flows"`
		}
	}
	run := reported(t, in)
	if err := json.Unmarshal([]byte(text(t, run.WriteJSON)), &results); err != nil {
		t.Fatal(err)
	}
	for i, s := range results.Strategies {
		pnl := run.pnl.of(in.Result.Tracks[i].Name)
		approx.Check(t, "final value", s.Final, 1e6+sum(pnl.number("realised"))+sum(pnl.number("unrealised"))+s.Interest-s.Costs+s.Flows, 1e-6)
	}
}

func sharpeOf(t *testing.T, result *backtest.Result, track int) float64 {
	t.Helper()
	return must(performance.Summarize(performance.Series{Returns: result.Tracks[track].Returns, PeriodsPerYear: 252}))(t).Sharpe.Value
}

func TestSensitivityEqualsFreshRuns(t *testing.T) {
	market := simulated(1000, 6)
	all := entries(5)
	stored := reported(t, backtested(t, market, tenBps(), all...)).record
	fresh := func(bps float64, lag int) *backtest.Result {
		config := tenBps()
		config.Terms.Cost = accounting.Proportional{Rate: bps / 1e4}
		config.Lag = &lag
		return must(backtest.Run(t.Context(), market, config, all...))(t)
	}
	costly := fresh(50, 1)
	late := fresh(10, 5)
	crossings := 0
	for i, s := range stored.Strategies {
		approx.Check(t, "Sharpe at 50 bp", s.ByCost[slices.Index(stored.CostsBps, 50)].Sharpe.Value, sharpeOf(t, costly, i), 1e-12)
		approx.Check(t, "Sharpe at lag 5", s.ByLag[slices.Index(stored.Lags, 5)].Sharpe.Value, sharpeOf(t, late, i), 1e-12)
		if s.BreakEvenCash.Reason == "" {
			approx.Check(t, "Sharpe at the break-even cost", sharpeOf(t, fresh(s.BreakEvenCash.Value, 1), i), 0, 1e-4)
		}
		if s.BreakEven.Reason == "" {
			even := fresh(s.BreakEven.Value, 1)
			approx.Check(t, "lead at the break-even cost", sharpeOf(t, even, i), sharpeOf(t, even, 0), 1e-4)
			crossings++
		}
	}
	if crossings == 0 {
		t.Error("no strategy has a break-even cost")
	}
}

func TestVerdictTellsSkillFromLuck(t *testing.T) {
	market := simulated(750, 3)
	prices := market.Close
	oracle := func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		weights := make(backtest.Weights, 3)
		later := min(v.Bar()+21, 749)
		weights[largest([]float64{prices.At(later, 0) / prices.At(v.Bar(), 0), prices.At(later, 1) / prices.At(v.Bar(), 1)})[0]] = 1
		return weights, nil
	}
	skilled := backtest.Entry{Name: "Oracle", Strategy: backtest.Func(oracle)}
	verdict := func(benchmark string, entries ...backtest.Entry) string {
		in := backtested(t, market, tenBps(), entries...)
		in.Benchmark = benchmark
		return strings.Join(strings.Fields(text(t, reported(t, in).WriteTable)), " ")
	}
	contains(t, verdict("", entries(1)[0], skilled), "Oracle led after costs", "Oracle leads 1/N is significant", "over 1/N vanishes at a cost of")
	contains(t, verdict("Oracle", entries(1)[0], skilled), "The benchmark, Oracle, led", "No strategy would lead the benchmark", "Oracle leads 1/N is significant")
	contains(t, verdict("", entries(2)...), "could be luck")
}

func TestVaRJudgement(t *testing.T) {
	for want, exceeds := range map[string]func(t int) bool{
		varHeld:    func(t int) bool { return t%100 == 50 },
		varTooMany: func(t int) bool { return t%30 == 0 },
		varTooFew:  func(int) bool { return false },
		varBunched: func(t int) bool { return t >= 500 && t < 510 },
	} {
		f := coverage.Forecasts{Returns: make([]float64, 1000), Tails: []coverage.Tail{{Level: 0.01, VaR: slices.Repeat([]float64{-0.02}, 1000)}}}
		for bar := range f.Returns {
			if exceeds(bar) {
				f.Returns[bar] = -0.03
			}
		}
		if got, _ := judgeVaR(must(coverage.Evaluate(f))(t).Tails[0]); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestOutlookMatchesTheClosedForm(t *testing.T) {
	in := backtested(t, simulated(60, 2), backtest.Config{}, backtest.Entry{Name: "Halves", Strategy: fixed(0.5, 0.5)})
	in.Outlook = &Outlook{
		Date: in.Result.Tracks[0].Decisions[1].Date, Horizon: 63, Assets: []string{"A2", "A1"},
		Mean: []float64{0.01, 0.03}, Covariance: mat.NewSymDense(2, []float64{0.01, 0, 0, 0.04}),
	}
	run := reported(t, in)
	expected := run.record.Strategies[0].Expected
	frontier := run.record.Outlook.Frontier
	approx.Check(t, "mean", expected.Mean, 0.08, 1e-12)
	approx.Check(t, "volatility", expected.Volatility, math.Sqrt(4*0.0125), 1e-12)
	approx.Check(t, "share of "+run.contributions.text("asset")[1], run.contributions.number("share")[1], 0.8, 1e-12)
	approx.Check(t, "least volatility", frontier[0].Volatility, math.Sqrt(4*0.008), 1e-6)
	approx.Check(t, "highest mean", frontier[len(frontier)-1].Mean, 0.12, 1e-6)
}

func TestThinDataGiveReasonsNotNumbers(t *testing.T) {
	absurd := regexp.MustCompile(`NaN|\bInf\b|%!|\de\+\d\d|(,\d\d\d){4}`)
	two := []backtest.Entry{{Name: "X", Strategy: fixed(1, 0)}, {Name: "Y", Strategy: fixed(0, 1)}}
	for name, market := range map[string]*data.Market{
		"one return":  monthly([]float64{1, 2}, []float64{1, 1}),
		"two returns": monthly([]float64{1, 2, 1}, []float64{1, 1.1, 1.2}),
		"flat":        monthly(slices.Repeat([]float64{5}, 40), slices.Repeat([]float64{5}, 40)),
		"steady":      monthly([]float64{1, 1.001, 1.002001, 1.003003001}, []float64{1, 1, 1, 1}),
	} {
		in := backtested(t, market, backtest.Config{Lag: new(0)}, two...)
		for i := range in.Risk.Tracks[1].PIT {
			in.Risk.Tracks[1].PIT[i] = math.NaN()
		}
		run := must(Load(t.Context(), written(t, reported(t, in))))(t)
		page := seen(text(t, run.WriteHTML))
		if found := absurd.FindString(page + text(t, run.WriteTable)); found != "" {
			t.Errorf("%s: the report shows %q", name, found)
		}
		contains(t, page, "– ", "too few bars to be tested")
		contains(t, text(t, run.WriteJSON), `"p_value_holm": null`, `"undefined"`)
	}
}

func TestPageOfTenStrategiesOverTwentyYearsIsSmall(t *testing.T) {
	run := reported(t, backtested(t, simulated(20*252, 15), tenBps(), entries(10)...))
	if size := len(text(t, run.WriteHTML)); size > 3_000_000 {
		t.Errorf("the page has %d bytes", size)
	}
}

func TestWrongInputIsRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Input){
		`did you mean "1/N"`:     func(in *Input) { in.Benchmark = "1/n" },
		"needs the market":       func(in *Input) { in.Market = nil },
		"without Config.Light":   func(in *Input) { in.Result.Tracks[0].Weights = nil },
		"two series are named":   func(in *Input) { in.Result.Tracks[1].Name = "1/N" },
		"on each of 37 bars":     func(in *Input) { in.Risk.Tracks[1].PIT = nil },
		"a mean and a covarianc": func(in *Input) { in.Outlook = &Outlook{Assets: []string{"A1"}} },
	} {
		in := backtested(t, simulated(60, 2), tenBps(), entries(2)...)
		spoil(&in)
		_, err := New(t.Context(), in)
		refused(t, err, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := New(ctx, backtested(t, simulated(60, 2), tenBps(), entries(2)...)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after a cancellation", err)
	}
}
