package data_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// stamps reads times of 2024 such as "01-31" and "01-31 15:00", separated by commas.
func stamps(t *testing.T, text string) []time.Time {
	t.Helper()
	var dates []time.Time
	for stamp := range strings.SplitSeq(text, ", ") {
		date, err := time.Parse(time.DateTime[:5+len(stamp)], "2024-"+stamp)
		if err != nil {
			t.Fatal(err)
		}
		dates = append(dates, date)
	}
	return dates
}

func ratesOf(t *testing.T, pair, dates string, values ...float64) data.ExchangeRate {
	t.Helper()
	return data.ExchangeRate{Base: pair[:3], Quote: pair[3:], Dates: stamps(t, dates), Values: values}
}

func oneAsset(dates []time.Time, values ...float64) *data.Panel {
	return &data.Panel{Kind: data.Prices, Dates: dates, Assets: []string{"A"}, Values: values}
}

func toDollars(m *data.Market, currency string, rates ...data.ExchangeRate) (*data.Conversion, error) {
	return m.Convert(data.Currencies{Books: "USD", Assets: map[string]string{"A": currency}, Rates: rates})
}

func checkAmounts(t *testing.T, what string, got *data.Panel, want ...float64) {
	t.Helper()
	same := func(a, b float64) bool { return approx.Equal(a, b, 1e-12) || math.IsNaN(a) && math.IsNaN(b) }
	if !slices.EqualFunc(got.Values, want, same) {
		t.Errorf("%s: got %v, want %v", what, got.Values, want)
	}
}

func TestConvertFindsItsRoute(t *testing.T) {
	const days = "01-02, 01-03"
	for name, c := range map[string]struct {
		currency string
		rates    []data.ExchangeRate
		want     []float64
	}{
		"direct":   {"EUR", []data.ExchangeRate{ratesOf(t, "EURUSD", days, 1.1, 1.2)}, []float64{110, 120}},
		"inverted": {"JPY", []data.ExchangeRate{ratesOf(t, "USDJPY", days, 100, 125)}, []float64{1, 0.8}},
		"pence":    {"GBp", []data.ExchangeRate{ratesOf(t, "GBPUSD", days, 1.25, 1.5)}, []float64{1.25, 1.5}},
		"a coin":   {"BTC", []data.ExchangeRate{ratesOf(t, "BTCUSD", days, 4e4, 5e4)}, []float64{4e6, 5e6}},
		"three steps": {"SEK", []data.ExchangeRate{
			ratesOf(t, "GBPUSD", days, 1.25, 1.5), ratesOf(t, "EURSEK", days, 10, 8), ratesOf(t, "EURGBP", "01-01", 0.8),
		}, []float64{10, 15}},
		"the fewest steps": {"EUR", []data.ExchangeRate{
			ratesOf(t, "EURGBP", days, 1, 1), ratesOf(t, "GBPUSD", days, 1, 1), ratesOf(t, "EURUSD", days, 1.1, 1.2),
		}, []float64{110, 120}},
		"a cross until the pair begins": {"EUR", []data.ExchangeRate{
			ratesOf(t, "EURGBP", days, 0.8, 1), ratesOf(t, "GBPUSD", days, 1.25, 1), ratesOf(t, "EURUSD", "01-03", 1.2),
		}, []float64{100, 120}},
		"a pair in two parts": {"EUR", []data.ExchangeRate{
			ratesOf(t, "USDEUR", "01-03", 0.8), ratesOf(t, "EURUSD", "01-02", 1.1),
		}, []float64{110, 125}},
	} {
		m := &data.Market{Close: oneAsset(stamps(t, days), 100, 100)}
		conversion, err := toDollars(m, c.currency, c.rates...)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		checkAmounts(t, name, conversion.Market.Close, c.want...)
		checkAmounts(t, "the original", m.Close, 100, 100)
	}
}

func TestHundredthsNeedNoRate(t *testing.T) {
	for books, parts := range map[string][]string{"GBP": {"GBp", "GBX"}, "ZAR": {"ZAc"}, "ILS": {"ILA"}} {
		for _, part := range parts {
			m := &data.Market{Close: oneAsset(stamps(t, "01-02"), 250)}
			conversion, err := m.Convert(data.Currencies{Books: books, Assets: map[string]string{"A": part}})
			if err != nil || len(conversion.Foreign) > 0 {
				t.Fatalf("%s: %v, %v", part, conversion, err)
			}
			checkAmounts(t, part, conversion.Market.Close, 2.5)
		}
	}
}

func TestConvertEveryPanel(t *testing.T) {
	nan := math.NaN()
	dates := stamps(t, "01-02, 01-03, 01-04, 01-05")
	m := &data.Market{
		Close: oneAsset(dates, 10, 10, nan, 10), Open: oneAsset(dates, 10, 10, nan, 10),
		Dividend: oneAsset(dates, 0, nan, 1, 0), Volume: oneAsset(dates, 7, 7, nan, 7),
	}
	conversion, err := toDollars(m, "EUR", ratesOf(t, "EURUSD", "01-02, 01-03, 01-04, 01-05", 1.1, 1.2, 1.3, nan))
	if err != nil {
		t.Fatal(err)
	}
	checkAmounts(t, "closes", conversion.Market.Close, 11, 12, nan, 13)
	checkAmounts(t, "opens", conversion.Market.Open, nan, 11, nan, 13)
	checkAmounts(t, "dividends", conversion.Market.Dividend, 0, nan, 1.3, 0)
	checkAmounts(t, "volumes", conversion.Market.Volume, 7, 7, nan, 7)
}

func TestNoRateIsUsedBeforeItIsKnown(t *testing.T) {
	daily := ratesOf(t, "EURUSD", "01-29, 01-30, 01-31, 02-28, 02-29", 1, 2, 3, 4, 5)
	hourly := ratesOf(t, "EURUSD", "01-29 23:00, 01-30 10:00, 01-30 10:30, 01-30 11:00, 01-31 23:00", 1, 2, 3, 4, 5)
	for name, c := range map[string]struct {
		bars          string
		rate          data.ExchangeRate
		closes, opens []float64
	}{
		"monthly bars":                   {"01-31, 02-29", daily, []float64{3, 5}, []float64{math.NaN(), 3}},
		"days that are far apart":        {"01-29, 01-31", daily, []float64{1, 3}, []float64{math.NaN(), 2}},
		"daily rates, intraday bars":     {"01-30 15:00, 01-30 16:00, 01-31 10:00", daily, []float64{1, 1, 2}, []float64{1, 1, 2}},
		"intraday rates and bars":        {"01-30 10:00, 01-30 11:00", hourly, []float64{2, 4}, []float64{1, 2}},
		"intraday rates with daily bars": {"01-30, 01-31", hourly, []float64{4, 5}, []float64{1, 4}},
	} {
		dates := stamps(t, c.bars)
		ones := oneAsset(dates, slices.Repeat([]float64{1}, len(dates))...)
		conversion, err := toDollars(&data.Market{Close: ones, Open: ones}, "EUR", c.rate)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		checkAmounts(t, name+", closes", conversion.Market.Close, c.closes...)
		checkAmounts(t, name+", opens", conversion.Market.Open, c.opens...)
	}
}

func TestADailyRateGoesByTheBarsOwnDay(t *testing.T) {
	tokyo := time.FixedZone("JST", 9*60*60)
	dates := []time.Time{time.Date(2024, 1, 31, 8, 0, 0, 0, tokyo), time.Date(2024, 1, 31, 15, 0, 0, 0, tokyo)}
	rate := ratesOf(t, "EURUSD", "01-29, 01-30, 01-31", 1, 2, 3)
	conversion, err := toDollars(&data.Market{Close: oneAsset(dates, 1, 1)}, "EUR", rate)
	if err != nil {
		t.Fatal(err)
	}
	checkAmounts(t, "closes", conversion.Market.Close, 2, 2)
}

func TestIntradayRatesAreReadOnTheBarsClock(t *testing.T) {
	tokyo := time.FixedZone("JST", 9*60*60)
	london := time.FixedZone("GMT", 0)
	at := func(hour int, in *time.Location) time.Time { return time.Date(2024, 1, 31, hour, 0, 0, 0, in) }
	m := &data.Market{Close: oneAsset([]time.Time{at(10, tokyo), at(15, tokyo)}, 1, 1)}
	for in, want := range map[*time.Location][]float64{london: {1, 2}, time.UTC: {3, 4}} { // time.UTC names no zone
		rate := data.ExchangeRate{
			Base: "EUR", Quote: "USD", Dates: []time.Time{at(1, in), at(6, in), at(10, in), at(15, in)},
			Values: []float64{1, 2, 3, 4},
		}
		conversion, err := toDollars(m, "EUR", rate)
		if err != nil {
			t.Fatal(err)
		}
		checkAmounts(t, in.String(), conversion.Market.Close, want...)
		if warned := strings.Contains(strings.Join(conversion.Warnings, ";"), "time zone"); warned != (in == time.UTC) {
			t.Errorf("%s: warnings %q", in, conversion.Warnings)
		}
	}
}

func TestConvertRefusesOrWarns(t *testing.T) {
	const bars, early, late = "01-02, 01-03, 01-04, 01-25, 01-26", "01-02, 01-03, 01-04", "01-24, 01-25, 01-26"
	nan := math.NaN()
	always := []float64{1, 1, 1, 1, 1}
	euro := func(dates string, values ...float64) []data.ExchangeRate {
		return []data.ExchangeRate{ratesOf(t, "EURUSD", dates, values...)}
	}
	for _, c := range []struct {
		currency         string
		closes           []float64
		rates            []data.ExchangeRate
		refusal, warning string
	}{
		{"EUR", always, nil, "A needs the rate EURUSD on 2024-01-02, but no exchange rates", ""},
		{"GBp", always, euro(bars, always...), "GBPUSD on 2024-01-02, which the pairs that are given (EURUSD)", ""},
		{"EUR", always, euro(late, 1, 1, 1), "on 2024-01-02, but EURUSD begins on 2024-01-24", ""},
		{"EUR", always, euro(early, 1, 1, 1), "on 2024-01-25, but EURUSD ends on 2024-01-04", ""},
		{"EUR", always, euro(early+", 01-26", 1, 1, 1, 1), "no rate between 2024-01-04 and 2024-01-26", ""},
		{"EUR", []float64{nan, nan, nan, 1, 1}, euro(late, 1, 1, 1), "", ""},
		{"EUR", []float64{1, 1, 1, nan, nan}, euro(early, 1, 1, 1), "", ""},
		{"EUR", always, euro(early+", 01-15, 01-26", always...), "", "2024-01-25 took the EURUSD of 2024-01-15"},
		{"EUR", always, euro(early+", 01-25", 1, 1, 1, 1), "", "2024-01-26 took the EURUSD of 2024-01-25"},
		{"EUR", always, euro(bars, 1, 1, 100, 1, 1), "", "jumps from 1 to 100 on 2024-01-04"},
		{"EUR", always, euro(bars, 1, 1, -1, 1, 1), "-1 on 2024-01-04 is no rate", ""},
		{"EUR", always, euro(bars, 1), "1 values for 5 dates", ""},
		{"EUR", always, append(euro(early, 2, 2, 2), ratesOf(t, "USDEUR", early, 2, 2, 2)), "disagree", ""},
		{"EURO", always, nil, `did you mean "EUR"`, ""},
		{"eur", always, nil, `did you mean "EUR"`, ""},
		{"gbp", always, nil, `"GBp" for pence`, ""},
	} {
		conversion, err := toDollars(&data.Market{Close: oneAsset(stamps(t, bars), c.closes...)}, c.currency, c.rates...)
		if err != nil || c.refusal != "" {
			if err == nil || c.refusal == "" || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("error %v, want %q", err, c.refusal)
			}
			continue
		}
		warnings := strings.Join(conversion.Warnings, "; ")
		if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("warnings %q, want %q", warnings, c.warning)
		}
	}
}

func TestBarsDatedByTheirFirstDayAreDoubted(t *testing.T) {
	const months = "01-01, 02-01, 03-01"
	m := &data.Market{Close: oneAsset(stamps(t, months), 1, 1, 1)}
	conversion, err := toDollars(m, "EUR", ratesOf(t, "EURUSD", months, 1, 1, 1))
	if err != nil || len(conversion.Warnings) != 1 || !strings.Contains(conversion.Warnings[0], "first days") {
		t.Errorf("got %v, %v", conversion, err)
	}
}
