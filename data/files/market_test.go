package files_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
)

// The share splits two for one, and then pays 1 as its price falls by 1.
const events = `date,open,close,adj close,volume,dividend,split
2024-01-29,98,100,49,10,0,1
2024-01-30,49,50,49,20,0,2:1
2024-01-31,50,49,49,20,1,1
`

func TestAdjustedBasis(t *testing.T) {
	m := mustRead(t, files.Options{}, save(t, "f.csv", events)).Market
	checkPanel(t, m.Close, "prices f; 2024-01-29 49; 2024-01-30 49; 2024-01-31 49")
	checkPanel(t, m.Open, "f; 2024-01-29 48.02; 2024-01-30 48.02; 2024-01-31 50")
	checkPanel(t, m.Volume, "f; 2024-01-29 20.4081632653; 2024-01-30 20.4081632653; 2024-01-31 20") // 1000 traded, over 49
	if m.Dividend != nil || m.Split != nil {
		t.Error("the events would count twice")
	}
}

func TestRawBasis(t *testing.T) {
	unadjusted := strings.Replace(events, "adj close", "other", 1)
	for _, d := range []*files.Dataset{mustRead(t, files.Options{Raw: true}, save(t, "f.csv", events)), mustRead(t, files.Options{}, save(t, "f.csv", unadjusted))} {
		checkPanel(t, d.Market.Close, "prices f; 2024-01-29 100; 2024-01-30 50; 2024-01-31 49")
		checkPanel(t, d.Market.Open, "f; 2024-01-29 98; 2024-01-30 49; 2024-01-31 50")
		checkPanel(t, d.Panel, "prices f; 2024-01-29 100; 2024-01-30 100; 2024-01-31 100")
		checkWarning(t, d.Warnings, "")
	}
	_, err := files.Read([]string{save(t, "f.csv", twoText)}, files.Options{Raw: true})
	checkError(t, err, "--raw")
}

func TestEventsAlreadyInTheClose(t *testing.T) {
	path := save(t, "f.csv", "Date,Close,Dividends,Stock Splits\n2024-01-29,50,0,0\n2024-01-30,51,0,2\n2024-01-31,50,1,0\n")
	d := mustRead(t, files.Options{}, path)
	checkPanel(t, d.Panel, "prices f; 2024-01-29 50; 2024-01-30 51; 2024-01-31 50")
	checkWarning(t, d.Warnings, "--raw")
	checkPanel(t, mustRead(t, files.Options{Raw: true}, path).Panel, "prices f; 2024-01-29 50; 2024-01-30 51; 2024-01-31 51")
}

// The vendor's own adjusted close is the outside check of a real three-for-one split.
func TestRawAgreesWithVendor(t *testing.T) {
	path := reference.Path(t, "vendor-files/alphavantage-GE.csv")
	adjusted := mustRead(t, files.Options{}, path).Panel.Values
	raw := mustRead(t, files.Options{Raw: true}, path).Panel.Values
	for bar := range raw {
		if got, want := raw[bar]/raw[0], adjusted[bar]/adjusted[0]; !approx.Equal(got/want, 1, 1e-9) {
			t.Fatalf("bar %d: growth %v, want %v", bar, got, want)
		}
	}
}

func TestTradableReturns(t *testing.T) {
	d := mustRead(t, files.Options{}, save(t, "f.csv", `date,permno,ret,dlret
20231229,1,0.5,
20240131,1,0.1,
20240229,1,,-0.3
20240131,2,-0.1,
20240229,2,0.1,
`))
	m, err := d.Tradable([]string{"2", "1"}, time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC), time.Time{})
	check(t, err)
	checkPanel(t, m.Close, "prices 2|1; 2023-12-31 100 100; 2024-01-31 90 110; 2024-02-29 99 NaN")
	checkPanel(t, m.Delisting, "2|1; 2023-12-31 NaN NaN; 2024-01-31 NaN NaN; 2024-02-29 NaN -0.3")
	_, err = d.Tradable(nil, time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC), time.Time{})
	checkError(t, err, "2023-12-29 to 2024-02-29")
}

func TestPricesAtOrBelowZero(t *testing.T) {
	d := mustRead(t, files.Options{Kind: data.Prices}, save(t, "f.csv", "date,A,B\n2024-01-29,30,25\n2024-01-30,-37,0\n2024-01-31,29,0\n"))
	checkPanel(t, d.Panel, "prices A|B; 2024-01-29 30 25; 2024-01-30 -37 0; 2024-01-31 29 0")
	checkPanel(t, d.Market.Close, "prices A|B; 2024-01-29 30 25; 2024-01-30 NaN 0; 2024-01-31 29 0")
	checkWarning(t, d.Warnings, "A has 1 price at or below zero, first -37 on 2024-01-30")
	check(t, d.Market.Validate())
}

func TestWarnings(t *testing.T) {
	after := func(factor float64) func(int, float64) float64 {
		return func(bar int, price float64) float64 { return price * math.Pow(factor, float64(min(bar/30, 1))) }
	}
	for _, c := range []struct {
		want   string
		change func(bar int, price float64) float64
	}{
		{"", after(1)}, {"", after(0.6)},
		{"on 2024-01-31, which looks like a 2-for-1 split", after(0.5)}, {"7-for-1 split", after(1.0 / 7)},
		{"1-for-10 reverse split", after(10)}, {"change of unit (100-fold)", after(0.01)},
		{"A ends early: it stops on 2024-01-30, 30 bars", after(math.NaN())},
		{"A is stale: its price stays at 100 for 15 bars, from 2024-01-16", func(bar int, price float64) float64 {
			if bar/15 == 1 {
				return 100
			}
			return price
		}},
		{"gross returns", func(bar int, _ float64) float64 { return 1 + 0.01*math.Sin(2*float64(bar)) }},
	} {
		text := "date,A,B\n"
		for bar := range 60 {
			price := 100 + math.Sin(float64(bar)+0.5)
			text += fmt.Sprintf("%s,%v,%v\n", data.FormatDate(time.Date(2024, 1, 1+bar, 0, 0, 0, 0, time.UTC)), c.change(bar, price), price)
		}
		checkWarning(t, mustRead(t, files.Options{}, save(t, "f.csv", text)).Warnings, c.want)
	}
	hole := "date,A\n2024-01-29,10\n2024-01-30,11\n2024-01-31,10\n2024-06-03,11\n"
	checkWarning(t, mustRead(t, files.Options{}, save(t, "f.csv", hole)).Warnings, "skip from 2024-01-31 to 2024-06-03")
	cut := "date,A\n2024-01-26,10.25\n2024-01-29,10.50\n2024-01-30,11.25\n2024-01-31,10."
	checkWarning(t, mustRead(t, files.Options{}, save(t, "f.csv", cut)).Warnings, "cut off")
}
