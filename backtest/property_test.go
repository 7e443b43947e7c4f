package backtest_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// world is a random market, with random rules and a random strategy.
type world struct {
	market   *data.Market
	config   backtest.Config
	strategy backtest.Func
	long     bool
}

const worldBars = 70

func forWorlds(t *testing.T, check func(t *testing.T, w world)) {
	for seed := range uint64(400) {
		r := rng.New(seed)
		w := world{market: randomMarket(r), config: randomConfig(r), long: r.IntN(2) == 0}
		w.strategy = randomStrategy(seed, w.long)
		if !t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { check(t, w) }) {
			return
		}
	}
}

func randomMarket(r *rand.Rand) *data.Market {
	dates := weekdays("2024-01-01", worldBars)
	assets := []string{"A", "B", "C", "D", "E"}
	blank := func() *data.Panel { return data.NewPanel("", dates, assets) }
	m := &data.Market{Close: blank(), Open: blank(), Volume: blank(), Dividend: blank(), Split: blank(), Delisting: blank(), Member: blank()}
	for i := range assets {
		price := 5 + 100*r.Float64()
		volatility := 0.15 * r.Float64()
		listed := r.IntN(1 + 4*i)
		ends := 30 + r.IntN(120)
		leaves := 20 + r.IntN(200)
		for bar := range dates {
			m.Member.Row(bar)[i] = float64(min(1, max(leaves-bar, 0)))
			if bar < listed || bar > ends {
				continue
			}
			if r.IntN(30) == 0 {
				m.Split.Row(bar)[i] = []float64{0.1, 1.5, 2}[r.IntN(3)]
				price /= m.Split.At(bar, i)
			}
			if r.IntN(10) == 0 {
				m.Dividend.Row(bar)[i] = 0.02 * price * r.Float64()
			}
			if bar == ends && r.IntN(2) == 0 {
				m.Delisting.Row(bar)[i] = -r.Float64()
			}
			open := price * math.Exp(volatility*r.NormFloat64()/3)
			price = open * math.Exp(volatility*r.NormFloat64())
			if r.IntN(12) > 0 {
				m.Open.Row(bar)[i], m.Close.Row(bar)[i], m.Volume.Row(bar)[i] = open, price, 1e6*r.Float64()
			}
		}
	}
	return m
}

func randomConfig(r *rand.Rand) backtest.Config {
	maybe := func(x float64) float64 { return x * r.Float64() * float64(r.IntN(2)) }
	c := backtest.Config{
		Capital: math.Pow(10, 2+6*r.Float64()), Lag: new(r.IntN(4)), MaxGross: 5, StaleBars: r.IntN(4),
		Schedule:        backtest.Schedule{Bars: 1 + r.IntN(6), DriftBand: maybe(0.3)},
		DelistingReturn: -maybe(1), ManagementFee: maybe(0.05), CashDividends: r.IntN(2) == 0,
		RiskFree: slices.Repeat(series(maybe(0.001)), worldBars),
	}
	c.AtOpen = *c.Lag > 0 && r.IntN(3) == 0
	costs := accounting.Costs{accounting.Proportional{Rate: maybe(0.01)}, accounting.HalfSpread{Rate: maybe(0.01)}}
	c.Terms = accounting.Terms{BorrowSpread: maybe(0.05), ShortFee: accounting.ByAsset{All: maybe(0.1)}}
	if r.IntN(3) > 0 {
		costs = append(costs, accounting.PerTrade{Fee: maybe(10)}, accounting.Impact{Coefficient: maybe(1)},
			accounting.CostByAsset{Assets: map[string]accounting.Cost{"B": accounting.PerShare{Fee: 0.01, Minimum: maybe(5)}}})
		c.Terms.Lot.All, c.Terms.MinTrade = []float64{0, 0, 1, 10}[r.IntN(4)], maybe(0.05*c.Capital)
	}
	c.Terms.Cost = costs
	for range r.IntN(4) {
		date := day("2024-01-01").AddDate(0, 0, r.IntN(100))
		c.Flows = append(c.Flows, backtest.Flow{Date: date, Amount: 0.4 * c.Capital * r.NormFloat64()})
	}
	c.CancelWhenShut = r.IntN(4) == 0
	if r.IntN(6) == 0 {
		c.Schedule = backtest.Schedule{Once: true}
	}
	return c
}

// randomStrategy depends on the date, each asset's name and its latest price, and not on column order.
func randomStrategy(seed uint64, long bool) backtest.Func {
	return func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		w := make(backtest.Weights, v.Len())
		for i, name := range v.Assets() {
			w[i] = rng.New(seed, uint64(v.Bar()), uint64(name[0])).Float64() * (1.1 + math.Sin(v.Prices(i, 1)[0])) / 2.1
		}
		total := sum(w)
		for i := range w {
			if long {
				w[i] /= total
			} else {
				w[i] = 1.4*w[i] - 0.5
			}
		}
		return w, nil
	}
}

// closeTo stops the test at the first bar whose figure is off, relative to the scale.
func closeTo(t *testing.T, what string, bar int, got, want, scale float64) {
	t.Helper()
	if !approx.Equal(got, want, 1e-10*scale) {
		t.Fatalf("bar %d: %s = %.14g, want %.14g", bar, what, got, want)
	}
}

func scaleOf(r *backtest.Result) float64 { return max(r.Capital, slices.Max(r.Tracks[0].Equity)) }

func TestBooksBalanceOnEveryBar(t *testing.T) {
	forWorlds(t, func(t *testing.T, w world) {
		r := run(t, w.market, w.config, w.strategy)
		got, n, previous, scale := r.Tracks[0], len(r.Assets), r.Capital, scaleOf(r)
		for bar, equity := range got.Equity {
			s := got.Statements[bar]
			closeTo(t, "equity", bar, equity, previous+s.PnL+s.Interest-s.Costs-s.Fees+s.Flows, scale)
			closeTo(t, "cash plus positions", bar, got.Cash[bar]+equity*sum(got.Weights[bar*n:][:n]), equity, scale)
			if bar > 1 && s.Flows == 0 && equity > 0 {
				closeTo(t, "return", bar, got.Returns[bar-1], equity/previous-1, 1)
			}
			previous = equity
		}
		var gains, costs float64
		for _, p := range got.PnL {
			gains = gains + p.Realised + p.Unrealised + p.Dividends
			costs += p.Costs
		}
		closeTo(t, "P&L by asset", len(r.Dates), gains, got.Totals().PnL, scale)
		closeTo(t, "costs by asset", len(r.Dates), costs, got.Totals().Costs, scale)
	})
}

// The fills and the market alone give every position, and with the carry and flows, the cash.
func TestFillsRebuildTheBook(t *testing.T) {
	forWorlds(t, func(t *testing.T, w world) {
		r := run(t, w.market, w.config, w.strategy)
		got, n, cash, scale := r.Tracks[0], len(r.Assets), r.Capital, scaleOf(r)
		shares := make([]float64, n)
		fills := got.Fills
		for row, s := range got.Statements {
			bar := r.Offset + row
			for i, held := range shares {
				if split := w.market.Split.At(bar, i); split > 0 {
					held *= split
				}
				if dividend := w.market.Dividend.At(bar, i); dividend > 0 {
					cash += held * dividend
				}
			}
			for ; len(fills) > 0 && int(fills[0].Bar) == bar; fills = fills[1:] {
				shares[fills[0].Asset] += fills[0].Shares
				cash -= fills[0].Shares*fills[0].Price + fills[0].Cost()
			}
			cash += s.Interest - s.Fees + s.Flows
			closeTo(t, "cash", bar, got.Cash[row], cash, scale)
			for i, price := range w.market.Close.Row(bar) {
				if price > 0 {
					closeTo(t, "position", bar, got.Weights[row*n+i]*got.Equity[row], shares[i]*price, scale)
				}
			}
		}
	})
}

func TestRebalancesHitTheirTargetsAfterCosts(t *testing.T) {
	forWorlds(t, func(t *testing.T, w world) {
		w.config.AtOpen, w.config.Schedule.DriftBand = false, 0
		r := run(t, w.market, w.config, w.strategy)
		got, n, terms := r.Tracks[0], len(r.Assets), w.config.Terms
		for _, d := range got.Decisions {
			row := d.Bar + r.Lag - r.Offset
			if d.Weights == nil || row >= len(r.Dates) || got.Equity[row] <= 0 {
				continue
			}
			unfilled := slices.Concat(events(got, backtest.Cancelled), events(got, backtest.Delayed))
			cancelled := slices.ContainsFunc(unfilled, func(e backtest.Event) bool { return e.Date.Equal(r.Dates[row]) })
			owedBefore := row > 0 && got.Cash[row-1] < 0 || got.Statements[row].Fees > 0 || got.Statements[row].Flows < 0
			if w.long && got.Cash[row] < 0 && (!cancelled || !owedBefore) {
				t.Fatalf("bar %d: a long book has cash of %g", d.Bar, got.Cash[row])
			}
			if !cancelled && terms.Lot.All == 0 && terms.MinTrade == 0 {
				for i, target := range d.Weights {
					closeTo(t, "weight", d.Bar, got.Weights[row*n+i], target, 1)
				}
			}
		}
	})
}

func TestColumnOrderChangesNothing(t *testing.T) {
	forWorlds(t, func(t *testing.T, w world) {
		shuffled, err := w.market.Select("D", "B", "E", "A", "C")
		if err != nil {
			t.Fatal(err)
		}
		r := run(t, w.market, w.config, w.strategy)
		other := track(t, shuffled, w.config, w.strategy)
		for bar, equity := range r.Tracks[0].Equity {
			closeTo(t, "equity", bar, other.Equity[bar], equity, scaleOf(r))
		}
	})
}

func TestLaterDataChangesNothingEarlier(t *testing.T) {
	const last = 35
	forWorlds(t, func(t *testing.T, w world) {
		before := run(t, w.market, w.config, w.strategy)
		m, other := w.market, randomMarket(rng.New(uint64(w.config.Capital)))
		for p, q := range map[*data.Panel]*data.Panel{
			m.Close: other.Close, m.Open: other.Open, m.Volume: other.Volume, m.Dividend: other.Dividend,
			m.Split: other.Split, m.Delisting: other.Delisting, m.Member: other.Member,
		} {
			copy(p.Values[(last+1)*len(p.Assets):], q.Values[(last+1)*len(p.Assets):])
		}
		past := func(r *backtest.Result) backtest.Track {
			t, rows := r.Tracks[0], last+1-r.Offset
			return backtest.Track{
				Equity: t.Equity[:rows], Weights: t.Weights[:rows*len(r.Assets)],
				Decisions: slices.DeleteFunc(t.Decisions, func(d backtest.Decision) bool { return d.Bar > last }),
				Fills:     slices.DeleteFunc(t.Fills, func(f accounting.Fill) bool { return f.Bar > last }),
			}
		}
		if !reflect.DeepEqual(past(before), past(run(t, m, w.config, w.strategy))) {
			t.Error("the past changed")
		}
	})
}

func TestWorkersChangeNothing(t *testing.T) {
	forWorlds(t, func(t *testing.T, w world) {
		var results [2]*backtest.Result
		for i := range results {
			w.config.Workers = 1 + i
			var err error
			results[i], err = backtest.Run(t.Context(), w.market, w.config, backtest.Entry{Name: "random", Strategy: w.strategy},
				backtest.Entry{Name: "1/N", Strategy: equalWeight}, backtest.Entry{Name: "momentum", Strategy: momentum})
			if err != nil {
				t.Fatal(err)
			}
		}
		if !reflect.DeepEqual(results[0], results[1]) {
			t.Error("one worker and two differ")
		}
	})
}

func TestReplayEqualsAFreshRun(t *testing.T) {
	forWorlds(t, func(t *testing.T, w world) {
		stored := run(t, w.market, w.config, w.strategy)
		if stored.Tracks[0].Ruined {
			return
		}
		c := w.config
		c.Lag = new(*c.Lag + 1)
		c.Terms.Cost = accounting.Proportional{Rate: 0.003}
		want := track(t, w.market, c, w.strategy)
		c.Light = true
		replayed, err := backtest.Replay(t.Context(), w.market, c, stored)
		if err != nil {
			t.Fatal(err)
		}
		got := replayed.Tracks[0]
		if want.Ruined || slices.ContainsFunc(slices.Concat(want.Events, stored.Tracks[0].Events), func(e backtest.Event) bool { return e.Kind == backtest.Warning }) {
			return // with no eligible asset, the targets depend on the holdings
		}
		if !slices.Equal(got.Equity, want.Equity) || got.Fills != nil || got.Weights != nil {
			t.Errorf("replayed %v, want %v", got.Equity, want.Equity)
		}
	})
}

// adjust compounds (P + D) × split / P₋₁, carrying a gap's events to the next price.
func adjust(m *data.Market) *data.Panel {
	adjusted := data.NewPanel(data.Prices, m.Close.Dates, m.Close.Assets)
	for i := range adjusted.Assets {
		level, last, split, dividend := 1.0, gap, 1.0, 0.0
		for bar := range adjusted.Dates {
			if ratio := m.Split.At(bar, i); ratio > 0 {
				split *= ratio
			}
			if paid := m.Dividend.At(bar, i); paid > 0 {
				dividend += split * paid
			}
			if price := m.Close.At(bar, i); price > 0 {
				if last > 0 {
					level *= (split*price + dividend) / last
				}
				adjusted.Row(bar)[i], last, split, dividend = level, price, 1, 0
			}
		}
	}
	return adjusted
}

func TestRawPricesWithEventsEqualAdjustedPrices(t *testing.T) {
	forWorlds(t, func(t *testing.T, w world) {
		raw := &data.Market{Close: w.market.Close, Dividend: w.market.Dividend, Split: w.market.Split}
		c := backtest.Config{Schedule: backtest.Schedule{Bars: w.config.Schedule.Bars}, Lag: w.config.Lag}
		strategy := fixed(0.3, 0.25, 0.2, 0.1, 0.15)
		if !w.long {
			strategy = fixed(0.3, -0.25, 0.2, -0.1, 0.15)
		}
		want := track(t, &data.Market{Close: adjust(raw)}, c, strategy)
		for bar, equity := range track(t, raw, c, strategy).Equity {
			closeTo(t, "equity", bar, equity, want.Equity[bar], 1e6)
		}
	})
}
