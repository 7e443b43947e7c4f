package randomstudy

import (
	"math"
	"slices"
	"time"
	_ "time/tzdata"
)

type pace int

const (
	daily pace = iota
	intraday
	weekly
	monthly
)

// form says what the files of a market hold.
type form int

const (
	closes form = iota
	returns
	// fields are raw opens and closes, with volumes, dividends, splits and delisting returns.
	fields
)

// market is the truth behind a study's data files.
type market struct {
	pace pace
	form form
	// pieces is the number of files over which the assets are spread.
	pieces int
	// measured markets have realized covariances.
	measured bool
	// zone is the clock of the dates. Stamped markets write its offset with each time.
	zone    *time.Location
	stamped bool
	// blankRows keeps the dates on which a file has no value.
	blankRows bool
	dates     []time.Time
	assets    []*asset
	// strays are in the files, and left out of the study. The first may serve it as an index.
	strays []*asset
}

// asset has a value for each date of its market, or NaN.
type asset struct {
	name string
	// sigma is the deviation of an ordinary return.
	sigma float64
	// early assets date a week or a month by the day before its end, if they have their own file.
	early                                           bool
	close, open, volume, dividend, split, delisting []float64
}

func (a *asset) series() []*[]float64 {
	return []*[]float64{&a.close, &a.open, &a.volume, &a.dividend, &a.split, &a.delisting}
}

func (a *asset) priced(row int) bool { return !math.IsNaN(a.close[row]) }

func (a *asset) erase(from, to int) {
	for _, series := range a.series() {
		for row := from; row < min(to, len(*series)); row++ {
			(*series)[row] = math.NaN()
		}
	}
}

// growth is what a share's events on a row multiply its worth by, beyond the move of its price.
func (a *asset) growth(row int) float64 {
	return orElse(a.split[row], 1) * (1 + orElse(a.dividend[row]/a.close[row], 0))
}

func orElse(value, fallback float64) float64 {
	if math.IsNaN(value) {
		return fallback
	}
	return value
}

func blanks(count int) []float64 { return slices.Repeat([]float64{math.NaN()}, count) }

func namesOf(assets []*asset) (names []string) {
	for _, a := range assets {
		names = append(names, a.name)
	}
	return names
}

func (m *market) names() []string { return namesOf(m.assets) }

func (m *market) slow() bool { return m.pace == weekly || m.pace == monthly }

func (m *market) months() int { return int(m.dates[len(m.dates)-1].Sub(m.dates[0]).Hours() / 24 / 31) }

func isWeekend(date time.Time) bool {
	return date.Weekday() == time.Saturday || date.Weekday() == time.Sunday
}

func (d dice) drawMarket() *market {
	m := &market{zone: time.UTC}
	m.pace = pick(d, daily, daily, daily, daily, daily, daily, intraday, weekly, monthly, monthly)
	m.form = pick(d, closes, closes, closes, returns, fields, fields, fields)
	m.measured = m.pace == daily && m.form == closes && d.chance(0.3)
	if m.pace == intraday && d.chance(0.7) {
		m.zone, _ = time.LoadLocation(pick(d, "America/New_York", "Europe/Berlin", "Australia/Sydney"))
		m.stamped = d.chance(0.5)
	}
	weekends := m.pace == daily && !m.measured && d.chance(0.25)
	m.dates = d.drawDates(m, weekends)

	common := make([]float64, len(m.dates))
	for row := range common {
		common[row] = d.NormFloat64()
	}
	names := d.some([]string{"ALFA", "BRAVO", "Żubr", "DELTA.L", "ECHO", "GOLF"}, 6)[:d.between(2, 5)]
	for i, name := range names {
		a := d.drawAsset(m, name, common)
		d.drawGaps(m, a, i == 0)
		if weekends && i != 1 && d.chance(0.85) {
			shutAtWeekends(m, a)
		}
		d.drawEvents(m, a, i == 0)
		m.assets = append(m.assets, a)
	}
	if d.chance(0.2) {
		m.strays = append(m.strays, d.drawAsset(m, indexName, common))
	}
	m.pieces = pick(d, 1, 1, 2, len(names))
	return m
}

// drawDates begins on a Tuesday, so that the first two rows are a day apart on any calendar.
func (d dice) drawDates(m *market, weekends bool) (dates []time.Time) {
	day := time.Date(2001, 1, 2, 0, 0, 0, 0, m.zone).AddDate(0, 0, 7*d.IntN(1000))
	rows := d.between(70, 200)
	for ; len(dates) < rows; day = day.AddDate(0, 0, 1) {
		holiday := len(dates) > 5 && !weekends && d.chance(0.02)
		switch {
		case m.pace == monthly:
			if day.AddDate(0, 0, 1).Day() == 1 {
				dates = append(dates, day)
			}
		case m.pace == weekly:
			if day.Weekday() == time.Friday {
				dates = append(dates, day)
			}
		case holiday || isWeekend(day) && !weekends:
		case m.pace == daily:
			dates = append(dates, day)
		default:
			for hour := 10; hour < 14; hour++ {
				dates = append(dates, time.Date(day.Year(), day.Month(), day.Day(), hour, 30, 0, 0, m.zone))
			}
		}
	}
	return dates
}

// drawAsset gives a price on every date: ordinary, wild, or flat for a while.
func (d dice) drawAsset(m *market, name string, common []float64) *asset {
	rows := len(m.dates)
	a := &asset{name: name, early: m.slow() && d.chance(0.3)}
	for _, series := range a.series() {
		*series = blanks(rows)
	}
	a.sigma = d.uniform(0.5, 2) * map[pace]float64{intraday: 0.004, daily: 0.01, weekly: 0.02, monthly: 0.03}[m.pace]
	wild := !m.measured && d.chance(0.1)
	flatFrom, flatTo := rows, rows
	if !m.measured && d.chance(0.08) {
		flatFrom = pick(d, 0, d.IntN(rows))
		flatTo = pick(d, rows, flatFrom+d.between(10, 80))
	}
	price := math.Exp(d.uniform(1, 6))
	beta := d.uniform(-0.3, 0.8)
	heat := 1.0
	for row := range rows {
		shock := heat * (beta*common[row] + math.Sqrt(1-beta*beta)*d.NormFloat64())
		heat = math.Sqrt(0.1 + 0.1*shock*shock + 0.8*heat*heat)
		move := a.sigma * (shock + 0.05)
		if wild && d.chance(0.05) {
			move = d.uniform(-0.9, 0.9)
		}
		if flatFrom <= row && row < flatTo {
			move = 0
		}
		a.open[row] = price * math.Exp(move*d.Float64())
		price *= math.Exp(move)
		a.close[row] = price
		a.volume[row] = math.Ceil(d.uniform(1e6, 3e7) / price)
	}
	return a
}

// drawGaps takes out holidays, a long halt, and the dates before a listing or after a delisting.
// The anchor of a market has holidays at most.
func (d dice) drawGaps(m *market, a *asset, anchor bool) {
	rows := len(m.dates)
	if share := pick(d, 0, 0, 0.03, 0.15); !m.measured {
		for row := 2; row < rows; row++ {
			if d.chance(share) {
				a.erase(row, row+1)
			}
		}
	}
	if anchor {
		a.early = false
		return
	}
	if d.chance(0.12) {
		from := d.between(5, rows-5)
		a.erase(from, from+d.between(3, 20))
	}
	if d.chance(0.15) {
		a.erase(0, d.between(1, rows/2))
	}
	if d.chance(0.15) {
		a.erase(d.between(rows/2+15, rows-2), rows)
	}
}

func shutAtWeekends(m *market, a *asset) {
	for row, date := range m.dates {
		if isWeekend(date) {
			a.erase(row, row+1)
		}
	}
}

// drawEvents adds dividends, splits and a delisting return, where the files can hold them.
func (d dice) drawEvents(m *market, a *asset, anchor bool) {
	if m.form != fields {
		return
	}
	last := -1
	for row := range m.dates {
		if !a.priced(row) {
			continue
		}
		// A reader tells a raw close by its fall at a split, so splits are on calm dates.
		calm := last >= 0 && math.Abs(math.Log(a.close[row]/a.close[last])) < 0.1
		if calm && d.chance(0.008) {
			a.split[row] = pick(d, 2.0, 3, 0.25)
			for later := row; later < len(m.dates); later++ {
				a.close[later] /= a.split[row]
				a.open[later] /= a.split[row]
				a.volume[later] *= a.split[row]
			}
		}
		if last >= 0 && d.chance(0.03) {
			a.dividend[row] = a.close[row] * d.uniform(0.002, 0.03)
		}
		last = row
	}
	if !anchor && last >= 0 && last < len(m.dates)-4 && d.chance(0.6) {
		a.delisting[last+d.IntN(2)] = pick(d, -1, -0.3, 0.1)
	}
}
