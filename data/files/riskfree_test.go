package files_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// fourYears returns the month ends, or the weekdays, of 2016 to 2019.
func fourYears(f data.Frequency) []time.Time {
	var dates []time.Time
	for date := time.Date(2016, 1, 1, 0, 0, 0, 0, time.UTC); date.Year() < 2020; date = date.AddDate(0, 0, 1) {
		weekday := date.Weekday() != time.Saturday && date.Weekday() != time.Sunday
		if f == data.Daily && weekday || f == data.Monthly && date.AddDate(0, 0, 1).Day() == 1 {
			dates = append(dates, date)
		}
	}
	return dates
}

// rateFile reads a column whose values are a function of the years since the first date.
func rateFile(t *testing.T, kind data.Kind, name string, dates []time.Time, at func(float64) float64) *files.Dataset {
	t.Helper()
	var text strings.Builder
	fmt.Fprintf(&text, "date,%s\n", name)
	for _, date := range dates {
		fmt.Fprintf(&text, "%s,%.10f\n", data.FormatDate(date), at(date.Sub(dates[0]).Hours()/(24*365.25)))
	}
	d, err := files.ReadTable(save(t, "f.csv", text.String()), files.Options{})
	check(t, err)
	d.Panel.Kind = kind
	return d
}

func TestQuotesOfRates(t *testing.T) {
	swing := func(mean, size float64) func(float64) float64 {
		return func(years float64) float64 { return mean + size*math.Sin(math.Pi*years) }
	}
	deposit := func(base, rate float64) func(float64) float64 {
		return func(years float64) float64 { return base * math.Pow(1+rate, years) }
	}
	stepsUp := func(years float64) float64 { return 30 + 10*math.Floor(years) }
	billFund := func(years float64) float64 { return deposit(80, 0.02)(years) + 0.02*math.Sin(900*years) }
	const daily, monthly = data.Daily, data.Monthly
	for title, c := range map[string]struct {
		kind     data.Kind
		name     string
		every    data.Frequency
		at       func(float64) float64
		declared files.Quote
		// logRate is the continuous rate a year; warning and refusal are parts of those texts.
		logRate          float64
		warning, refusal string
	}{
		"negative, monthly":       {every: monthly, at: swing(-0.4, 0.1), logRate: -0.004},
		"negative, daily":         {every: daily, at: swing(-0.06, 0.03), logRate: -0.0006},
		"either side of zero":     {every: monthly, at: swing(-0.2, 0.4), logRate: -0.002},
		"negative, as a yield":    {every: monthly, at: swing(-0.1, 0.02), declared: files.Yield, logRate: -0.001},
		"negative fractions":      {every: monthly, at: swing(-0.004, 0.001), refusal: "risk_free_quote"},
		"declared fractions":      {every: monthly, at: swing(-0.004, 0.001), declared: files.Yield, logRate: -0.004},
		"negative returns":        {every: monthly, at: swing(-0.0004, 0.0001), logRate: -0.0048},
		"ruinous as declared":     {every: monthly, at: swing(-0.4, 0.1), declared: files.PeriodReturn, refusal: "loses"},
		"ruinous for a time":      {every: monthly, at: swing(0.05, 0.3), declared: files.PeriodReturn, refusal: "within a year"},
		"negative among returns":  {kind: data.Returns, every: monthly, at: swing(-0.4, 0.1), logRate: -0.004},
		"small negative returns":  {kind: data.Returns, every: monthly, at: swing(-0.004, 0.001), logRate: -0.048, warning: `as "yield"`},
		"negative RF":             {kind: data.Returns, name: "RF", every: monthly, at: swing(-0.4, 0.1), refusal: "risk_free_quote"},
		"very high":               {every: daily, at: swing(43, 7), logRate: 0.43, warning: `as "index"`},
		"very high, in steps":     {every: daily, at: stepsUp, logRate: 0.45, warning: `as "index"`},
		"very high, declared":     {every: daily, at: swing(43, 7), declared: files.PercentYield, logRate: 0.43},
		"very high fractions":     {every: daily, at: swing(0.43, 0.07), declared: files.FractionYield, logRate: 0.43},
		"high or low":             {every: daily, at: swing(0.43, 0.07), logRate: 0.0043, warning: "fraction-yield"},
		"over a hundred":          {every: daily, at: swing(90, 40), refusal: "risk_free_quote"},
		"high and constant":       {every: daily, at: swing(50, 0), refusal: "risk_free_quote"},
		"a deposit":               {every: monthly, at: deposit(1, 0.03), logRate: math.Log(1.03)},
		"a shrinking deposit":     {every: daily, at: deposit(100, -0.007), logRate: math.Log(0.993)},
		"shrinking from one":      {every: daily, at: deposit(1, -0.007), logRate: math.Log(0.993), warning: "percent-yield"},
		"a deposit in inflation":  {every: daily, at: deposit(100, 0.5), logRate: math.Log(1.5), warning: "50% a year"},
		"a fund of bills":         {every: daily, at: billFund, logRate: math.Log(1.02)},
		"a cheap fund of bills":   {every: daily, at: func(y float64) float64 { return billFund(y) / 5 }, logRate: 0.1665, warning: `as "index" it earns 2.0`},
		"RF among returns":        {kind: data.Returns, name: "RF", every: monthly, at: swing(0.004, 0.001), logRate: 0.048},
		"named as a return":       {kind: data.Returns, name: "3m TR", every: monthly, at: swing(0.004, 0.001), logRate: 0.048},
		"daily returns":           {kind: data.Returns, every: daily, at: swing(0.0001, 0.00005), logRate: 0.0261},
		"a return or a yield":     {kind: data.Returns, every: monthly, at: swing(0.004, 0.001), logRate: 0.048, warning: `as "yield" it earns 0.40%`},
		"the same, on its own":    {every: monthly, at: swing(0.004, 0.001), logRate: 0.048, warning: `"BILLS" was read as "return", so cash earns 4.9`},
		"named as a yield":        {kind: data.Returns, name: "BILL_YIELD", every: monthly, at: swing(0.015, 0.005), logRate: 0.015, warning: "BILL_YIELD"},
		"percent among returns":   {kind: data.Returns, every: monthly, at: swing(3, 1), logRate: 0.03},
		"yearly among daily ones": {kind: data.Returns, every: daily, at: swing(0.03, 0.01), refusal: "risk_free_quote"},
	} {
		t.Run(title, func(t *testing.T) {
			if c.name == "" {
				c.name = "BILLS"
			}
			dates := fourYears(c.every)
			d := rateFile(t, c.kind, c.name, dates, c.at)
			interest, err := d.Interest(files.RateColumn{Quote: c.declared}, dates)
			if c.refusal != "" {
				checkError(t, err, c.refusal, c.name)
				return
			}
			check(t, err)
			growth := 0.0
			for _, r := range interest.Earned {
				growth += math.Log1p(r)
			}
			got := growth * 365.25 * 24 / dates[len(dates)-1].Sub(dates[0]).Hours()
			if !approx.Equal(got/c.logRate, 1, 0.02) {
				t.Errorf("cash earns %v a year, want %v: %q", got, c.logRate, d.Readings)
			}
			checkWarning(t, d.Warnings, c.warning)
		})
	}
}

func TestKnownInterestGoesOnAtTheLastRate(t *testing.T) {
	d, err := files.ReadTable(save(t, "f.csv", "date,RF\n2024-01-31,0.003\n2024-02-29,0.004\n2024-03-31,0.005\n"), files.Options{})
	check(t, err)
	january := math.Pow(1.003, 1.0/31)
	february := math.Pow(1.004, 1.0/29) // the growth of a day
	for _, c := range []struct {
		dates []time.Time
		want  []float64
	}{
		{days("2024-01-29", "2024-01-30", "2024-01-31", "2024-02-01"), []float64{0, 0, january - 1, january - 1}},
		{days("2024-02-27", "2024-02-28", "2024-02-29", "2024-03-01"), []float64{0, january - 1, february - 1, february - 1}},
		{days("2023-12-29", "2024-01-31", "2024-02-29", "2024-03-28"), []float64{0, 0.003, 0.004, 0.004}},
	} {
		got, err := d.Interest(files.RateColumn{}, c.dates)
		if err != nil || !approx.Abs(1e-14).EqualAll(got.Known, c.want) {
			t.Errorf("from %s: %v, %v; want %v", data.FormatDate(c.dates[0]), got.Known, err, c.want)
		}
	}
}

func TestKnownInterestReadsNoLaterValue(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 1))
	months := fourYears(data.Monthly)
	var earlier []time.Time
	for _, date := range months {
		earlier = append(earlier, date.AddDate(0, 0, -random.IntN(3)))
	}
	for quote, base := range map[files.Quote]float64{files.Index: 100, files.PeriodReturn: 0.003, files.PercentYield: 3} {
		for _, bars := range [][]time.Time{fourYears(data.Daily), months, earlier} {
			d := rateFile(t, "", "RF", months, func(years float64) float64 { return base * math.Exp(0.02*years) })
			before, err := d.Interest(files.RateColumn{Quote: quote}, bars)
			check(t, err)
			for changed := len(months) - 1; changed >= 0; changed-- {
				d.Panel.Values[changed] *= 1 + 0.01*random.Float64()
				after, err := d.Interest(files.RateColumn{Quote: quote}, bars)
				check(t, err)
				past, _ := slices.BinarySearchFunc(bars, months[changed], time.Time.Compare)
				sameAccrued := slices.Equal(before.Accrued[:past], after.Accrued[:past])
				if !sameAccrued || !slices.Equal(before.Known[:past], after.Known[:past]) {
					t.Fatalf("%s: the value of %s is known earlier", quote, data.FormatDate(months[changed]))
				}
				if changed == 0 && slices.Equal(before.Known, after.Known) {
					t.Errorf("%s: no value is ever known", quote)
				}
			}
		}
	}
}

func TestALaterGapChangesNoEarlierInterest(t *testing.T) {
	months := fourYears(data.Monthly)
	source := rateFile(t, data.Returns, "RF", months, func(years float64) float64 { return 0.002 + 0.001*years })
	var bars []time.Time
	for _, date := range slices.Delete(slices.Clone(months), 40, 41) {
		bars = append(bars, date.AddDate(0, 0, -2))
	}
	interest, err := source.Interest(files.RateColumn{}, bars)
	check(t, err)
	for bar := 1; bar < 40; bar++ {
		approx.Check(t, "the return of "+data.FormatDate(bars[bar]), interest.Earned[bar], source.Panel.Values[bar], 0)
	}
}

func TestReturnsDatedByTheFirstDayAreThoseOfTheirPeriod(t *testing.T) {
	for name, months := range map[string]int{"months": 1, "quarters": 3} {
		var firsts, ends []time.Time
		for month := 1; month <= 48; month += months {
			first := time.Date(2016, time.Month(month), 1, 0, 0, 0, 0, time.UTC)
			firsts = append(firsts, first)
			ends = append(ends, first.AddDate(0, months, -1))
		}
		interest := func(dates, bars []time.Time) files.Interest {
			d := rateFile(t, data.Returns, "RF", dates, func(float64) float64 { return 0 })
			for k := range d.Panel.Values {
				d.Panel.Values[k] = 0.001 * float64(1+k%5)
			}
			got, err := d.Interest(files.RateColumn{Quote: files.PeriodReturn}, bars)
			check(t, err)
			return got
		}
		got, want := interest(firsts, fourYears(data.Daily)), interest(ends, fourYears(data.Daily))
		approx.Abs(0).CheckAll(t, name+", earned daily", got.Earned, want.Earned...)
		approx.Abs(0).CheckAll(t, name+", known daily", got.Known, want.Known...)
		for _, bars := range [][]time.Time{firsts, ends} {
			approx.Check(t, name+", the third period", interest(firsts, bars).Earned[2], 0.003, 1e-15)
		}
	}
}
