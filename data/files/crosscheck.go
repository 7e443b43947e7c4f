package files

import (
	"math"
	"slices"
	"strconv"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// The checks in this file hold what a header says against the values under it.

// belieFields reports whether the sample contradicts headers that could as well be names, such as
// Low, Value and High: a high under the close, a low over it, an open far off or a negative volume.
func (t *table) belieFields(columns []int, labels []string) bool {
	main := slices.IndexFunc(labels, func(label string) bool { return fieldOf(label).role == closing })
	if main < 0 || !distinct(labels) || slices.ContainsFunc(labels, isPlainSeries) {
		return false
	}
	for i, label := range labels {
		role := fieldOf(label).role
		rows, faults := 0, 0
		for _, l := range t.sample {
			value, ok := notation.ParseNumber([]byte(l.cell(columns[i])))
			price, priced := notation.ParseNumber([]byte(l.cell(columns[main])))
			if !ok || !priced || value.Doubtful != price.Doubtful && role != volume {
				continue
			}
			rows++
			if !fitsBar(role, value.Value, price.Value) {
				faults++
			}
		}
		if 5*faults > rows {
			return true
		}
	}
	return false
}

// fitsBar reports whether a value can have its role on a bar that closes at price.
func fitsBar(r role, value, price float64) bool {
	const widestBar = 2
	switch r {
	case high:
		return price <= value && value <= widestBar*price
	case low:
		return price/widestBar <= value && value <= price
	case opening:
		return price/widestBar <= value && value <= widestBar*price
	case volume, dividend, split:
		return value >= 0
	}
	return true
}

// changeShare is the share of a panel's steps, from a value to the next, that change it.
func changeShare(p *data.Panel) (share float64, steps int) {
	changes := 0
	eachColumn(p, func(_ int, _ []int, values []float64) {
		for i := 1; i < len(values); i++ {
			steps++
			if values[i] != values[i-1] {
				changes++
			}
		}
	})
	return float64(changes) / float64(max(steps, 1)), steps
}

// dropFalseAdjusted finds a factor under the header of an adjusted close: it stands still while the close moves.
func (r *reader) dropFalseAdjusted(f *frame) {
	const fewestSteps = 5
	if f.panels[adjustedClose] == nil || f.panels[closing] == nil {
		return
	}
	adjusted, steps := changeShare(f.panels[adjustedClose])
	if steps < fewestSteps || adjusted > 0.25 {
		return
	}
	raw, _ := changeShare(f.panels[closing])
	if raw < 0.75 {
		return
	}
	f.panels[adjustedClose] = nil
	r.warn("%q hardly moves while %q does, so it is no adjusted close and was not used; if it is a factor for "+
		"splits or dividends, the close lacks them", f.labels[adjustedClose], f.labels[closing])
}

// agreement counts how a column of returns, in one unit, compares with the moves of the closes.
type agreement struct {
	moves int
	// apart are those that differ, and unexplained those that differ by what no dividend gives.
	apart, unexplained int
}

// compareReturns takes the returns as simple or as log ones, whichever is nearer.
func compareReturns(prices, returns *data.Panel, unit float64) agreement {
	const rounding, largestDividend = 0.002, 0.05
	var a agreement
	n := len(prices.Assets)
	for i := n; i < len(prices.Values); i++ {
		move := math.Abs(prices.Values[i]/prices.Values[i-n]) - 1
		stated := returns.Values[i] * unit
		if math.IsNaN(move - stated) {
			continue
		}
		a.moves++
		if math.Abs(move-stated) <= rounding || math.Abs(move-math.Expm1(stated)) <= rounding {
			continue
		}
		a.apart++
		if stated < move || stated > move+largestDividend {
			a.unexplained++
		}
	}
	return a
}

// follows holds unless many moves differ in ways that splits and dividends do not explain.
func (a agreement) follows() bool {
	const fewestMoves = 8
	return a.moves < fewestMoves || 5*a.unexplained <= a.moves
}

// preferReturns reports whether a column of returns has splits or dividends that the close lacks.
// Returns that do not follow the close at all are something else, such as those of the year so far.
func (r *reader) preferReturns(f *frame, returns role) bool {
	fractions := compareReturns(f.panels[closing], f.panels[returns], 1)
	percent := compareReturns(f.panels[closing], f.panels[returns], 0.01)
	switch {
	case unadjusted[notation.Fold(f.labels[closing])]:
	case fractions.apart == 0 || percent.apart == 0:
		return false
	case !fractions.follows() && !percent.follows():
		r.warn("%q does not follow the moves of %q, so the close was taken; to take the returns, use %s",
			f.labels[returns], f.labels[closing], override.Use("field", f.labels[returns]))
		return false
	}
	f.shownPercent = percent.follows() && !fractions.follows()
	f.shownFractions = fractions.follows() && !percent.follows()
	return true
}

// doubtFields warns of opens, volumes, dividends and splits that do not behave as such.
func (r *reader) doubtFields(f *frame, m *data.Market) {
	if asset := opensApart(m); asset != "" {
		r.warnAbout(subject{assets: []string{asset}}, "the opens of %s stay far to one side of its closes, so one of "+
			"them seems adjusted and the other not; do not trade at these opens", asset)
	}
	if m.Volume != nil && notation.Fold(f.labels[volume]) == "vol" && staysBelowOne(m.Volume.Values) {
		r.warn("%q was read as the volume, but is always below 1; if it is a volatility, rename it", f.labels[volume])
	}
	if m.Dividend != nil && standsFor(m.Dividend, isPositive) {
		r.warn("%q has the same amount on bar after bar, and each was paid; "+
			"if it is a yield or a yearly sum, remove it",
			f.labels[dividend])
	}
}

// staysBelowOne reports whether some values are positive and none reaches 1.
func staysBelowOne(values []float64) bool {
	reachesOne := slices.ContainsFunc(values, func(v float64) bool { return v >= 1 })
	return !reachesOne && slices.ContainsFunc(values, isPositive)
}

// opensApart names an asset whose opens are, for many bars in a row, over a tenth to one side of the closes.
func opensApart(m *data.Market) string {
	const apart, longestRun = 1.1, 20
	found := ""
	if m.Open == nil {
		return found
	}
	eachColumn(m.Open, func(asset int, bars []int, opens []float64) {
		above, below := 0, 0
		for i, open := range opens {
			ratio := open / m.Close.At(bars[i], asset)
			above = extendRun(above, ratio > apart)
			below = extendRun(below, 0 < ratio && ratio < 1/apart)
			if found == "" && max(above, below) >= longestRun {
				found = m.Open.Assets[asset]
			}
		}
	})
	return found
}

func extendRun(run int, holds bool) int {
	if holds {
		return run + 1
	}
	return 0
}

// standsFor reports whether some asset has one event on many daily bars in a row, as a level would.
func standsFor(events *data.Panel, isEvent func(float64) bool) bool {
	const longestRun = 5
	if events == nil || data.FrequencyOf(events.Dates).SlowerThan(data.Daily) {
		return false
	}
	found := false
	eachColumn(events, func(_ int, bars []int, values []float64) {
		run := 0
		for i := 1; i < len(values); i++ {
			run = extendRun(run, isEvent(values[i]) && values[i] == values[i-1] && bars[i] == bars[i-1]+1)
			found = found || run >= longestRun
		}
	})
	return found
}

// dropStandingSplits finds a cumulative factor under the header of splits.
func (r *reader) dropStandingSplits(f *frame) {
	if standsFor(f.panels[split], func(ratio float64) bool { return ratio > 0 && ratio != 1 }) {
		f.panels[split] = nil
		r.warn("%q has the same ratio on bar after bar, like a cumulative factor, and was not used; "+
			"the close may lack those splits", f.labels[split])
	}
}

// doubtPercent warns of values that the file calls percent, but that look like fractions as they are.
func (r *reader) doubtPercent(p *data.Panel, columns []profile) {
	const calmest, fewest = 0.3, 20
	remedy := override.Use("percent", "false")
	if p.Kind == "" {
		if rowsTotalOne(p) {
			r.warn("the values were divided by 100, as the file says percent, but each row totals 1; "+
				"if they are fractions, use %s", remedy)
		}
		return
	}
	perYear, err := data.PeriodsPerYear(p.Dates)
	if err != nil {
		return
	}
	// Only cash moves by less than 0.3% a year, and cash seldom loses.
	lively := func(c profile) bool { return c.size*math.Sqrt(perYear) >= calmest }
	losing := func(c profile) bool { return c.count >= fewest && 3*c.negatives >= c.count }
	if !slices.ContainsFunc(columns, lively) && slices.ContainsFunc(columns, losing) {
		r.warn("the returns were divided by 100, as the file says percent, but are small for that; "+
			"if they are fractions, use %s", remedy)
	}
}

func rowsTotalOne(p *data.Panel) bool {
	for row := range p.Dates {
		if !totalsOne(p.Row(row)) {
			return false
		}
	}
	return len(p.Assets) > 1
}

// totalsOne allows for weights that were rounded, and passes over missing ones.
func totalsOne(values []float64) bool {
	total := 0.0
	for _, value := range values {
		if isPresent(value) {
			total += value
		}
	}
	return math.Abs(total-1) < 0.002
}

// doubtMixedUnits warns if only some of the headers say percent, since a table has one unit.
func (r *reader) doubtMixedUnits(labels []string, divided bool) {
	unmarked := func(label string) bool { return !percentWords.MatchString(label) }
	marked := slices.DeleteFunc(slices.Clone(labels), unmarked)
	if len(marked) == 0 || len(marked) == len(labels) || r.Percent != nil {
		return
	}
	reading := "as fractions"
	if divided {
		reading = "as percent"
	}
	r.warn("only some headers say percent (%s), and all columns were read %s; "+
		"write them in one unit, or confirm with %s",
		list(marked), reading, override.Use("percent", strconv.FormatBool(divided)))
}
