package study_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/study"
)

// threeMarkets holds the lines of a long table of a dollar, a euro and a pence stock, of the same in
// dollars, and of the ECB's kind of rates. Each market and the rates have holidays of their own.
type threeMarkets struct{ local, converted, rates []string }

func drawThreeMarkets(seed uint64) threeMarkets {
	const header = "date,ticker,open,close,volume,dividend"
	m := threeMarkets{[]string{header}, []string{header}, []string{"Date,USD,GBP"}}
	random := rand.New(rand.NewPCG(seed, 7))
	move := func(value float64) float64 { return value * math.Exp(0.01*random.NormFloat64()) }
	dollarsPerEuro := 1.1
	poundsPerEuro := 0.8
	closes := []float64{50, 80, 900}
	inDollars := func() []float64 { return []float64{1, dollarsPerEuro, dollarsPerEuro / poundsPerEuro / 100} }
	for day := range 250 {
		date := time.Date(2023, 1, 2+day, 0, 0, 0, 0, time.UTC)
		if date.Weekday() == time.Saturday || date.Weekday() == time.Sunday {
			continue
		}
		stamp := date.Format(time.DateOnly)
		atOpen := inDollars()
		if day == 0 || random.Float64() > 0.05 {
			dollarsPerEuro, poundsPerEuro = move(dollarsPerEuro), move(poundsPerEuro)
			m.rates = append(m.rates, fmt.Sprintf("%s,%v,%v", stamp, dollarsPerEuro, poundsPerEuro))
		}
		for i, ticker := range []string{"US", "DE", "UK"} {
			if day > 0 && random.Float64() < 0.04 {
				continue
			}
			open := move(closes[i])
			volume := 1e5 + random.IntN(1e5)
			dividend := 0.0
			closes[i] = move(open)
			if random.Float64() < 0.02 {
				dividend = 0.01 * open
			}
			line := func(openRate, closeRate float64) string {
				return fmt.Sprintf("%s,%s,%v,%v,%d,%v", stamp, ticker, open*openRate, closes[i]*closeRate, volume, dividend*closeRate)
			}
			m.local = append(m.local, line(1, 1))
			m.converted = append(m.converted, line(atOpen[i], inDollars()[i]))
		}
	}
	return m
}

const threeCurrencies = `currency = "USD"
	currencies = { DE = "EUR", UK = "GBp" }
	fx = "rates.csv"
	fx_base = "EUR"`

// write makes a study of the prices and rates that are dated before the end.
func (m threeMarkets) write(t *testing.T, prices []string, keys, fill, end string) string {
	t.Helper()
	cut := func(lines []string) string {
		kept := slices.DeleteFunc(slices.Clone(lines[1:]), func(line string) bool { return line >= end })
		return lines[0] + "\n" + strings.Join(kept, "\n") + "\n"
	}
	return writeStudy(t, `
		backtest = { rebalance = "weekly", fill = "`+fill+`" }
		costs = { bps = 5, per_share = 0.01, impact = 0.5 }
		model.recent = { type = "sample", window = 30 }
		strategy = [{ type = "equal-weight" }, { type = "risk-parity" }]
		[data]
		prices = "stocks.csv"
		raw = true
		`+keys, "stocks.csv", cut(prices), "rates.csv", cut(m.rates))
}

func TestCurrenciesGiveTheWealthOfConvertedPrices(t *testing.T) {
	for seed, fill := range []string{"close", "open", "close", "open"} {
		m := drawThreeMarkets(uint64(seed))
		got := runStudy(t, m.write(t, m.local, threeCurrencies, fill, "2024"), study.Options{}).rows(t, "equity.csv")
		want := runStudy(t, m.write(t, m.converted, "", fill, "2024"), study.Options{}).rows(t, "equity.csv")
		if len(got) != len(want) {
			t.Fatalf("seed %d: %d bars, want %d", seed, len(got), len(want))
		}
		for bar := range got {
			for column := 1; column <= 2; column++ {
				if !approx.Equal(number(t, got[bar][column])/number(t, want[bar][column]), 1, 1e-9) {
					t.Fatalf("seed %d: %v, want %v", seed, got[bar], want[bar])
				}
			}
		}

		end := got[10+rand.New(rand.NewPCG(uint64(seed), 1)).IntN(len(got)-10)][0]
		cut := runStudy(t, m.write(t, m.local, threeCurrencies, fill, end), study.Options{}).rows(t, "equity.csv")
		if !slices.EqualFunc(cut, got[:len(cut)], slices.Equal) {
			t.Errorf("seed %d: cutting the data on %s changes the wealth before", seed, end)
		}
	}
}

type foreignResults struct {
	Currency   string
	Data       []struct{ Path string }
	Strategies []struct {
		ForeignPnL []struct {
			Asset, Currency string
			AssetPnL        float64 `json:"asset_pnl"`
			CurrencyPnL     float64 `json:"currency_pnl"`
			Net             float64
		} `json:"foreign_pnl"`
	}
}

func TestPnLSplitsIntoAssetAndCurrency(t *testing.T) {
	const rates = "date,EURUSD\n2024-01-02,1\n2024-01-03,1.25\n2024-01-04,1.5\n2024-01-05,1.2\n"
	const header = "date,open,high,low,close\n2024-01-02,10,20,5,10\n"
	for name, c := range map[string]struct {
		prices, backtest string
		asset, currency  float64
	}{
		// 100 shares gain €2 each at 1.25, and the rate then moves €1200 by 0.25 and by -0.3.
		"both move": {header + "2024-01-03,10,20,5,12\n2024-01-04,10,20,5,12\n2024-01-05,10,20,5,12\n", "lag = 0", 250, 250 + 300 - 360},
		"a holiday": {header + "2024-01-03,10,20,5,10\n2024-01-05,10,20,5,10\n", "lag = 0", 0, 200},
		// 125 shares are bought at €8 and the rate of the day before, and gain €2 each at 1.25.
		"at the open": {header + "2024-01-03,8,20,5,10\n2024-01-04,10,20,5,10\n2024-01-05,10,20,5,10\n",
			`fill = "open"`, 312.5, 250 + 312.5 - 375},
	} {
		run := runStudy(t, writeStudy(t, `
			data = { prices = ["A.csv", "B.csv"], currency = "USD", currencies.A = "EUR", fx = "fx.csv" }
			backtest = { capital = 1000, enter = "at-once", `+c.backtest+` }
			strategy = [{ type = "equal-weight", assets = ["A"] }]`,
			"A.csv", c.prices, "B.csv", strings.Replace(rates, "EURUSD", "B", 1), "fx.csv", rates), study.Options{})
		var results foreignResults
		if err := json.Unmarshal(run.file(t, "results.json"), &results); err != nil {
			t.Fatal(err)
		}
		rows := results.Strategies[0].ForeignPnL
		if results.Currency != "USD" || len(results.Data) != 3 || len(rows) != 1 || rows[0].Currency != "EUR" {
			t.Fatalf("%s: %+v", name, results)
		}
		off := math.Abs(rows[0].AssetPnL-c.asset) + math.Abs(rows[0].CurrencyPnL-c.currency) +
			math.Abs(rows[0].Net-(run.Strategies[0].FinalValue-1000))
		if !(off < 1e-9) {
			t.Errorf("%s: %+v, want %v and %v", name, rows[0], c.asset, c.currency)
		}

		loaded, err := reports.Load(t.Context(), run.dir)
		if err != nil {
			t.Fatal(err)
		}
		var page bytes.Buffer
		if err := loaded.WriteHTML(&page); err != nil || !bytes.Equal(page.Bytes(), run.file(t, "report.html")) {
			t.Errorf("%s: the folder rebuilds another page: %v", name, err)
		}
		if !strings.Contains(page.String(), "Profit and loss of the foreign assets in USD") {
			t.Errorf("%s: the page lacks the split", name)
		}
	}
}

func TestReturnsAreConvertedFromTheirBaseBar(t *testing.T) {
	run := runStudy(t, writeStudy(t, `
		data = { returns = "r.csv", currency = "USD", currencies.A = "EUR", fx = "fx.csv" }
		backtest = { capital = 100, lag = 0, enter = "at-once" }
		strategy = [{ type = "equal-weight" }]`,
		"r.csv", "date,A\n2024-01-31,0.1\n2024-02-29,-0.05\n",
		"fx.csv", "date,EURUSD\n2023-12-29,1\n2024-01-31,1.1\n2024-02-29,1.2\n"), study.Options{})
	if got, want := run.Strategies[0].FinalValue, 100*1.1*0.95*1.2; !approx.Equal(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOrdersAndTheAuditInTheBooksCurrency(t *testing.T) {
	m := drawThreeMarkets(1)
	holdings := &files.Holdings{Assets: []string{"UK", "cash"}, Amounts: []float64{5000, 1e5}, Unit: files.Value}
	advise := func(prices []string, keys string) (*study.Study, *study.Targets) {
		s, err := study.Load(m.write(t, prices, keys, "close", "2024"))
		if err != nil {
			t.Fatal(err)
		}
		targets, err := s.Weights(t.Context(), holdings, study.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return s, targets
	}
	s, got := advise(m.local, threeCurrencies)
	_, want := advise(m.converted, "")
	if len(got.Advice[0].Orders) == 0 || fmt.Sprintf("%.8v", got.Advice[0].Orders) != fmt.Sprintf("%.8v", want.Advice[0].Orders) {
		t.Errorf("orders %v, want %v", got.Advice[0].Orders, want.Advice[0].Orders)
	}
	if got.Currency != "USD" || !strings.Contains(strings.Join(got.Warnings, ";"), "values of UK were taken to be in USD") {
		t.Errorf("currency %q, warnings %q", got.Currency, got.Warnings)
	}
	if report, err := s.Check(t.Context(), 2, study.Options{}); err != nil || len(report.Findings) > 0 {
		t.Errorf("the audit: %v, %v", report, err)
	}
}

func TestCurrencyKeysAreChecked(t *testing.T) {
	const dollars = "currency = \"USD\"\n"
	const euroStock = dollars + "currencies.DE = \"EUR\"\nfx = \"fx.csv\"\n"
	for keys, want := range map[string]string{
		`currency = "USS1"`:                                              "did you mean",
		`currencies.DE = "EUR"`:                                          `as currency = "USD"`,
		dollars + `fx = "fx.csv"`:                                        "nothing would be converted",
		dollars + `fx_base = "EUR"`:                                      `add fx = "FILE"`,
		dollars + `currencies.DEE = "EUR"`:                               `did you mean "DE"`,
		dollars + `currencies.DE = "EURO"`:                               `did you mean "EUR"`,
		dollars + `currencies.DE = "EUR"`:                                "DE needs the rate EURUSD on 2024-01-02",
		euroStock + `currencies.US = "CHF"`:                              "US needs the rate CHFUSD",
		euroStock + `fx_base = "EUR"`:                                    "fx_base has no effect",
		euroStock + `exclude = ["DE"]`:                                   "warning: fx has no effect",
		euroStock + "realized = \"rv.csv\"\nrealized_unit = \"percent\"": "warning: the returns of DE are converted to USD, but the realized",
	} {
		s, err := study.Load(writeStudy(t, "backtest.enter = \"at-once\"\nstrategy = [{ type = \"equal-weight\" }]\n[data]\nprices = \"p.csv\"\n"+keys,
			"p.csv", "date,US,DE\n2024-01-02,10,20\n2024-01-03,11,21\n2024-01-04,10,20\n",
			"rv.csv", "date,US_US,US_DE,DE_DE\n2024-01-03,1,0,1\n2024-01-04,1,0,1\n",
			"fx.csv", "date,EURUSD\n2024-01-02,1.1\n2024-01-03,1.1\n2024-01-04,1.1\n"))
		got := fmt.Sprint(err)
		if err == nil {
			got = "warning: " + strings.Join(s.Warnings(), "\nwarning: ")
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", keys, got, want)
		}
	}
}
