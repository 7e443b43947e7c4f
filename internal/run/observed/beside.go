package observed

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/zone"
)

// Beside sets the first series of a sample beside the columns of a panel of simple returns, which has its
// own dates. The result holds that series and then the columns, compounded between the dates on which
// both close. It leaves out a period that either covers only in part.
func (c Calendar) Beside(own Sample, side *data.Panel) Sample {
	s := Sample{Returns: make([][]float64, 1+len(side.Assets)), PeriodsPerYear: own.PeriodsPerYear}
	if own.Len() == 0 {
		return s
	}
	marks := own.Marks()
	theirs := newSideReturns(side, marks)
	rows := Match(marks, theirs.dates)
	rowAt := func(date time.Time) int {
		mark, _ := slices.BinarySearchFunc(marks, date, time.Time.Compare)
		return rows[mark]
	}
	first := -1
	joined := false
	for k, date := range own.Dates {
		if rowAt(own.Starts[k]) >= 0 {
			first = k
		} else if k > 0 && !own.Starts[k].Equal(own.Dates[k-1]) {
			first = -1
		}
		if first < 0 || rowAt(date) < 0 {
			continue
		}
		earned, known := theirs.between(rowAt(own.Starts[first]), rowAt(date))
		if !known {
			continue
		}
		joined = joined || first < k
		s.Starts = append(s.Starts, own.Starts[first])
		s.Dates = append(s.Dates, date)
		s.Bars = append(s.Bars, own.Bars[k])
		s.RiskFree = append(s.RiskFree, compoundAll(own.RiskFree[first:k+1]))
		s.Returns[0] = append(s.Returns[0], compoundAll(own.Returns[0][first:k+1]))
		for j, value := range earned {
			s.Returns[1+j] = append(s.Returns[1+j], value)
		}
	}
	if joined {
		s.PeriodsPerYear = c.joinedFrequency(s)
	}
	return s
}

// joinedFrequency is the sample's frequency, unless its periods are too uneven to have one, as where
// weeks meet months. It is then their number in a year.
func (c Calendar) joinedFrequency(s Sample) float64 {
	const mostSlow, tolerance = 60, 1.05
	covered := 0.0
	for k, date := range s.Dates {
		covered += days(s.Starts[k], date)
	}
	counted := float64(s.Len()) * daysPerYear / covered
	usual := c.frequency(s)
	if counted < mostSlow && !within(usual/counted, tolerance) {
		return counted
	}
	return usual
}

// Marks lists the dates on which a period of the sample starts or ends.
func (s Sample) Marks() []time.Time {
	marks := slices.Concat(s.Starts, s.Dates)
	slices.SortFunc(marks, time.Time.Compare)
	return slices.CompactFunc(marks, time.Time.Equal)
}

func compoundAll(returns []float64) (earned float64) {
	for _, r := range returns {
		earned = Compound(earned, r)
	}
	return earned
}

// sideReturns are the rows of a panel that have a value, after one for the date on which they start.
type sideReturns struct {
	dates []time.Time
	// rows holds nil where the returns since the row before are not all known.
	rows [][]float64
}

func newSideReturns(p *data.Panel, marks []time.Time) sideReturns {
	var s sideReturns
	for row, date := range p.Dates {
		if slices.ContainsFunc(p.Row(row), isValue) {
			s.dates = append(s.dates, date)
			s.rows = append(s.rows, p.Row(row))
		}
	}
	perYear, err := data.PeriodsPerYear(s.dates)
	if err != nil {
		return sideReturns{}
	}
	// The starts of returns that follow a hole are rows too, so that only the hole itself is lost.
	var whole sideReturns
	for k, date := range s.dates {
		if k == 0 || isHole(days(s.dates[k-1], date), perYear) {
			start := startBefore(s.dates[k:], perYear, marks)
			if k == 0 || start.After(s.dates[k-1]) {
				whole.add(start, nil)
			}
		}
		if slices.ContainsFunc(s.rows[k], math.IsNaN) {
			s.rows[k] = nil
		}
		whole.add(date, s.rows[k])
	}
	return whole
}

func (s *sideReturns) add(date time.Time, row []float64) {
	s.dates = append(s.dates, date)
	s.rows = append(s.rows, row)
}

// startBefore returns the date from which the first of some returns runs. If that would be a weekday
// which the marks lack, it is taken for a holiday.
func startBefore(dates []time.Time, perYear float64, marks []time.Time) time.Time {
	start := periodBefore(dates, perYear)
	isMark := slices.ContainsFunc(marks, func(mark time.Time) bool { return zone.Day(mark).Equal(zone.Day(start)) })
	if isMark || data.FrequencyOf(dates) != data.Daily {
		return start
	}
	start = start.AddDate(0, 0, -1)
	for !isWeekday(start) {
		start = start.AddDate(0, 0, -1)
	}
	return start
}

// between compounds the returns after one row, up to another. It reports whether all are known.
func (s sideReturns) between(from, to int) (earned []float64, known bool) {
	if to <= from {
		return nil, false
	}
	earned = make([]float64, len(s.rows[to]))
	for _, row := range s.rows[from+1 : to+1] {
		if row == nil || len(earned) == 0 {
			return nil, false
		}
		for j, r := range row {
			earned[j] = Compound(earned[j], r)
		}
	}
	return earned, true
}
