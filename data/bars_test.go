package data_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// table is a panel of the assets A, B and so on.
func table(kind data.Kind, days string, values ...float64) *data.Panel {
	all := dates(days)
	return &data.Panel{Kind: kind, Dates: all, Assets: []string{"A", "B", "C"}[:len(values)/len(all)], Values: values}
}

func onCalendar(t *testing.T, m *data.Market, c data.Calendar) *data.Market {
	t.Helper()
	on, err := m.OnCalendar(c)
	if err != nil {
		t.Fatal(err)
	}
	return on
}

func checkDates(t *testing.T, p *data.Panel, want string) {
	t.Helper()
	if !slices.EqualFunc(p.Dates, dates(want), time.Time.Equal) {
		t.Fatalf("dates %v, want %s", p.Dates, want)
	}
}

func TestCalendars(t *testing.T) {
	const days = "2024-01-01 2024-01-02 2024-01-03 2024-01-04 2024-01-05 2024-01-08"
	m := &data.Market{Close: table(data.Prices, days, 1, gap, 2, 20, gap, gap, 4, gap, gap, 50, 6, 60)}
	for calendar, want := range map[data.Calendar]*data.Panel{
		data.AnyAsset: table("", "2024-01-01 2024-01-02 2024-01-04 2024-01-05 2024-01-08",
			1, gap, 2, 20, 4, gap, gap, 50, 6, 60),
		data.SharedDates: table("", "2024-01-01 2024-01-02 2024-01-08", 1, gap, 2, 20, 6, 60),
		"A":              table("", "2024-01-01 2024-01-02 2024-01-04 2024-01-08", 1, gap, 2, 20, 4, 20, 6, 60),
		"B":              table("", "2024-01-02 2024-01-05 2024-01-08", 2, 20, 4, 50, 6, 60),
	} {
		got := onCalendar(t, m, calendar).Close
		checkValues(t, got, nil, want.Values...)
		if !slices.EqualFunc(got.Dates, want.Dates, time.Time.Equal) {
			t.Errorf("%s: dates %v, want %v", calendar, got.Dates, want.Dates)
		}
	}
	_, err := m.OnCalendar("sharde")
	checkError(t, err, `did you mean "shared"`)
	_, err = (&data.Market{Close: series(data.Prices, gap)}).OnCalendar("")
	checkError(t, err, "no asset has a value")
}

func TestReturnsCompoundOverDroppedDates(t *testing.T) {
	const days = "2024-01-02 2024-01-05 2024-01-06 2024-01-07 2024-01-08 2024-01-09"
	m := &data.Market{Close: table(data.Returns, days, gap, 0.9, 0.01, 0.1, gap, 0.1, gap, 0.1, 0.02, 0.1, 0.03, gap)}
	checkValues(t, onCalendar(t, m, "A").Close, nil, 0.01, 0.1, 0.02, 0.331, 0.03, 0)
}

func TestAStoppedSeriesIsNotPadded(t *testing.T) {
	lastBar := func(days []time.Time, delisted bool) int {
		m := &data.Market{Close: data.NewPanel(data.Prices, days, []string{"A", "B"})}
		for bar := range days {
			m.Close.Row(bar)[0] = 1
			if bar < 8 {
				m.Close.Row(bar)[1] = 2
			}
		}
		if delisted {
			m.Delisting = data.NewPanel("", days, m.Close.Assets)
			m.Delisting.Row(9)[1] = -0.5
		}
		return len(onCalendar(t, m, "A").Close.DatesOf(1)) - 1
	}
	daily := calendar(40, 24*time.Hour)
	weekly := calendar(40, 7*24*time.Hour)
	got := []int{lastBar(daily, false), lastBar(daily, true), lastBar(weekly, false)}
	if want := []int{7 + 14, 9, 7}; !slices.Equal(got, want) {
		t.Errorf("the last prices are on bars %v, want %v", got, want)
	}
}

func TestEventsOfDroppedDates(t *testing.T) {
	// B pays 1 at a price of 20 and then splits in two, both while A is shut.
	const days = "2024-01-01 2024-01-02 2024-01-03 2024-01-04 2024-01-05 2024-01-06"
	ofB := func(values ...float64) *data.Panel {
		p := data.NewPanel("", dates(days), []string{"A", "B"})
		for bar, value := range values {
			p.Row(bar)[1] = value
		}
		return p
	}
	m := onCalendar(t, &data.Market{
		Close: table(data.Prices, days, 1, 21, gap, 20, gap, 10, 1, 12, gap, 13, 1, gap),
		Open:  ofB(21, 20, 10, 11), Volume: ofB(1, 10, 100, 1000, 5), Dividend: ofB(0, 1), Split: ofB(1, 1, 2),
		Delisting: ofB(gap, gap, gap, gap, -0.3), Member: ofB(1, 0, 0, 1, 1, 0),
	}, data.SharedDates)
	checkDates(t, m.Close, "2024-01-01 2024-01-04 2024-01-06")
	checkValues(t, m.Close, m.Validate(), 1, 21, 1, 12, 1, 13)
	checkValues(t, m.Open, nil, gap, 21, gap, 11, gap, gap)
	checkValues(t, m.Volume, nil, gap, 1, gap, 1120, gap, 5)
	checkValues(t, m.Split, nil, gap, gap, gap, 2, gap, gap)
	checkValues(t, m.Dividend, nil, gap, gap, gap, 0.6, gap, gap) // a twentieth of a share, at 12
	checkValues(t, m.Delisting, nil, gap, gap, gap, gap, gap, -0.3)
	checkValues(t, m.Member, nil, gap, 1, gap, 1, gap, 0)
}

func TestARepeatedPriceIsItsBarsOpenToo(t *testing.T) {
	closes := table(data.Prices, "2024-01-02 2024-01-03", 1, 20, 1, gap)
	opens := table(data.Prices, "2024-01-02 2024-01-03", 1, 19, 1, gap)
	checkValues(t, onCalendar(t, &data.Market{Close: closes, Open: opens}, "A").Open, nil, 1, 19, 1, 20)
}

func TestALastDelistingKeepsItsBar(t *testing.T) {
	m := &data.Market{Close: series(data.Prices, 1, 2, gap, gap, gap), Delisting: series("", gap, gap, gap, -1, gap)}
	checkValues(t, onCalendar(t, m, data.AnyAsset).Delisting, nil, gap, gap, -1)
}

// randomMarket has holidays, blank rows, and dividends and splits on any date.
func randomMarket(seed uint64) *data.Market {
	random := rand.New(rand.NewPCG(seed, 0))
	days := calendar(120, 24*time.Hour)
	assets := []string{"A", "B", "C"}
	m := &data.Market{
		Close:    data.NewPanel(data.Prices, days, assets),
		Dividend: data.NewPanel("", days, assets), Split: data.NewPanel("", days, assets),
	}
	for i := range m.Close.Values {
		if i < len(assets) || random.Float64() < 0.7 {
			m.Close.Values[i] = 50 + 10*random.Float64()
		}
		if random.Float64() < 0.15 {
			m.Dividend.Values[i] = random.Float64()
		}
		if random.Float64() < 0.1 {
			m.Split.Values[i] = 0.5 + 2*random.Float64()
		}
	}
	return m
}

func TestEveryCalendarKeepsTheTotalReturn(t *testing.T) {
	for seed := range uint64(20) {
		m := randomMarket(seed)
		whole := m.TotalReturn()
		for _, c := range []data.Calendar{data.AnyAsset, data.SharedDates, "A"} {
			got := onCalendar(t, m, c).TotalReturn()
			for i, value := range got.Values {
				date, asset := got.Dates[i/3], i%3
				if math.IsNaN(value) && c != "A" {
					continue
				}
				known := slices.DeleteFunc(whole.Between(time.Time{}, date).Column(asset), math.IsNaN)
				if want := known[len(known)-1]; !approx.Equal(value/want, 1, 1e-12) {
					t.Fatalf("seed %d, %s: asset %d is worth %v on %v, want %v", seed, c, asset, value, date, want)
				}
			}
		}
	}
}

func TestAnAssetsCalendarDoesNotLookAhead(t *testing.T) {
	m := randomMarket(1)
	whole := onCalendar(t, m, "A").TotalReturn()
	for _, date := range whole.Dates[5:] {
		cut := onCalendar(t, m.Between(time.Time{}, date), "A").TotalReturn()
		checkValues(t, cut, nil, whole.Between(time.Time{}, date).Values...)
	}
}

func TestADailyCalendarTakesTheDaysLastIntradayPrice(t *testing.T) {
	const times = "2024-01-02 2024-01-02T10:00 2024-01-02T16:00 2024-01-03 2024-01-03T10:00 2024-01-03T16:00"
	m := &data.Market{Close: table(data.Prices, times, 1, gap, gap, 10, gap, 11, 2, gap, gap, 12, gap, 13)}
	checkValues(t, onCalendar(t, m, "A").Close, nil, 1, 11, 2, 13)
}

func TestJoinPeriods(t *testing.T) {
	for name, c := range map[string]struct{ written, joined string }{
		"weeks": {
			"2024-01-04 2024-01-05 2024-01-11 2024-01-14 2024-01-18 2024-01-19", "2024-01-05 2024-01-14 2024-01-19"},
		"months": {
			"2024-01-01 2024-01-31 2024-02-01 2024-02-29 2024-03-01 2024-03-28", "2024-01-31 2024-02-29 2024-03-28"},
		"quarters": {
			"2024-01-01 2024-03-31 2024-04-01 2024-06-30 2024-07-01 2024-09-30", "2024-03-31 2024-06-30 2024-09-30"},
		"half-years": {
			"2024-01-01 2024-06-30 2024-07-01 2024-12-31 2025-01-01 2025-06-30", "2024-06-30 2024-12-31 2025-06-30"},
		"years": {
			"2021-06-30 2021-12-31 2022-06-30 2022-12-30 2023-06-30 2023-12-29", "2021-12-31 2022-12-30 2023-12-29"},
	} {
		t.Run(name, func(t *testing.T) {
			m, err := (&data.Market{
				Close:     table(data.Prices, c.written, 1, gap, gap, 10, 2, gap, gap, 20, 3, gap, gap, 30),
				Delisting: table("", c.written, gap, gap, gap, gap, gap, gap, gap, gap, -0.5, gap, gap, gap),
			}).JoinPeriods()
			checkValues(t, m.Close, err, 1, 10, 2, 20, 3, 30)
			checkValues(t, m.Delisting, nil, gap, gap, gap, gap, -0.5, gap)
			checkDates(t, m.Close, c.joined)
		})
	}
}

func TestFrequencies(t *testing.T) {
	days := calendar(400, 24*time.Hour)
	p := data.NewPanel(data.Prices, days, strings.Fields("daily weekly monthly thin brief none"))
	random := rand.New(rand.NewPCG(1, 1))
	for bar, date := range days {
		for asset, has := range []bool{true, bar%7 == 4, date.Day() == 15,
			random.Float64() < 0.1, bar == 3 || bar == 10} {
			if has {
				p.Row(bar)[asset] = 1
			}
		}
	}
	want := []data.Frequency{data.Daily, data.Weekly, data.Monthly, data.Daily, data.Daily, data.Daily}
	if got := p.Frequencies(); !slices.Equal(got, want) {
		t.Errorf("frequencies %v, want %v", got, want)
	}
	m := &data.Market{Close: p}
	if joined, err := m.JoinPeriods(); joined != m || err != nil {
		t.Errorf("a series was moved, though each is alone at its frequency (%v)", err)
	}
}

func TestAYearOfBarsIsAYearOfTime(t *testing.T) {
	const days = 6 * 365
	weekday := func(date time.Time) bool { return date.Weekday()%6 != 0 }
	listsOn := func(first int) func(int, time.Time) bool {
		return func(day int, date time.Time) bool { return weekday(date) || day >= first }
	}
	for name, open := range map[string]func(day int, date time.Time) bool{
		"a coin lists early":    listsOn(days / 10),
		"a coin lists half way": listsOn(days / 2),
		"a coin lists late":     listsOn(days * 9 / 10),
		"Sunday to Friday":      func(_ int, date time.Time) bool { return date.Weekday() != time.Saturday },
		"Sundays from half way": func(day int, date time.Time) bool {
			return weekday(date) || date.Weekday() == time.Sunday && day > days/2
		},
		"Monday to Thursday": func(_ int, date time.Time) bool {
			return weekday(date) && date.Weekday() != time.Friday
		},
		"many holidays": func(day int, date time.Time) bool { return weekday(date) && day%8 != 0 },
		"month ends on weekdays": func(_ int, date time.Time) bool {
			return weekday(date) && date.AddDate(0, 0, 1).Day() == 1
		},
	} {
		var bars []time.Time
		for day, date := range calendar(days, 24*time.Hour) {
			if open(day, date) {
				bars = append(bars, date)
			}
		}
		perYear, err := data.PeriodsPerYear(bars)
		years := bars[len(bars)-1].Sub(bars[0]).Hours() / 24 / 365.25
		if counted := float64(len(bars)-1) / perYear; err != nil || !approx.Equal(counted/years, 1, 0.005) {
			t.Errorf("%s: at %v a year the bars make %.3f years, want %.3f (%v)", name, perYear, counted, years, err)
		}
	}
	withHole := slices.Delete(calendar(1000, 24*time.Hour, time.Saturday, time.Sunday), 200, 500)
	if perYear, err := data.PeriodsPerYear(withHole); perYear != 252 || err != nil {
		t.Errorf("with missing rows there are %v bars a year (%v), want 252", perYear, err)
	}
}

func TestAFlatPriceHasNoReturnAfterItsDividend(t *testing.T) {
	const days = "2024-01-02 2024-01-03 2024-01-04"
	for cents := range 100 {
		m := &data.Market{
			Close:    table(data.Prices, days, 43.37, 43.37, 43.37),
			Dividend: table("", days, 0, float64(cents)/100, 0),
		}
		index := m.TotalReturn().Values
		approx.Check(t, "the index on the next day", index[2], index[1], 0)
	}
}
