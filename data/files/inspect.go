package files

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// column is the values that one asset has.
type column struct {
	*data.Panel
	bars      []int
	values    []float64
	frequency data.Frequency
	// goesOn is set if it has values soon after the last date.
	goesOn bool
}

func (c column) date(i int) string { return data.FormatDate(c.Dates[c.bars[i]]) }

// eachColumn visits the values that each asset has, with their bars. The slices are reused. Columns
// are gathered several at a time, since they share lines of the cache.
func eachColumn(p *data.Panel, visit func(asset int, bars []int, values []float64)) {
	const together = 8
	n := len(p.Dates)
	gathered := make([]float64, min(together, len(p.Assets))*n)
	bars := make([]int, n)
	for first := 0; first < len(p.Assets); first += together {
		end := min(first+together, len(p.Assets))
		for bar := range n {
			for i, value := range p.Row(bar)[first:end] {
				gathered[i*n+bar] = value
			}
		}
		for asset := first; asset < end; asset++ {
			values := gathered[(asset-first)*n:][:n]
			kept := 0
			for bar, value := range values {
				if !math.IsNaN(value) {
					bars[kept], values[kept] = bar, value
					kept++
				}
			}
			visit(asset, bars[:kept], values[:kept])
		}
	}
}

// inspect returns warnings of values that parse but are probably wrong. GoesOn holds
// the assets whose values resume soon after the panel's end.
func inspect(p *data.Panel, frequencies []data.Frequency, goesOn map[string]bool) (warnings []string) {
	checks := []func(column) string{endsEarly, staleRun, thinTrading, impossibleLoss}
	if p.Kind == data.Prices {
		checks = []func(column) string{endsEarly, staleRun, thinTrading, jumps, notPositive, grossReturns}
	}
	found := make([][]string, len(checks))
	var empty []string
	eachColumn(p, func(asset int, bars []int, values []float64) {
		name := p.Assets[asset]
		if len(values) == 0 {
			empty = append(empty, name)
		}
		if len(values) == 0 || riskFreeName[notation.Fold(name)] && !movesLikeStock(p.Kind, values) {
			return
		}
		c := column{Panel: p, bars: bars, values: values, frequency: frequencies[asset], goesOn: goesOn[name]}
		for i, check := range checks {
			if text := check(c); text != "" {
				found[i] = append(found[i], name+" "+text)
			}
		}
	})
	for _, texts := range found {
		if len(texts) > mostAlike {
			texts[mostAlike-1] += fmt.Sprintf(" (and likewise %s)", count(len(texts)-mostAlike, "more asset"))
		}
		warnings = append(warnings, texts[:min(len(texts), mostAlike)]...)
	}
	if empty != nil {
		warnings = append(warnings, "there are no values for "+list(empty))
	}
	return warnings
}

// endsEarly lets an intraday series miss the last bars of the last day, and any series those on
// which its own calendar has none.
func endsEarly(c column) string {
	last := len(c.bars) - 1
	stop, end := c.Dates[c.bars[last]], c.Dates[len(c.Dates)-1]
	if samePeriod(data.Daily, stop, end) || c.goesOn && end.Sub(stop) <= longestClosure || !c.missesBar() {
		return ""
	}
	return fmt.Sprintf("ends early: it stops on %s, %s before the data's end on %s",
		c.date(last), count(len(c.Dates)-1-c.bars[last], "bar"), data.FormatDate(end))
}

// longestClosure is how long a market may be shut for holidays.
const longestClosure = 14 * 24 * time.Hour

func samePeriod(f data.Frequency, a, b time.Time) bool {
	return data.PeriodStarts([]time.Time{a, b}, f) == nil
}

// missesBar reports whether the series should have had a value on some date after its last.
func (c column) missesBar() bool {
	rest := c.Dates[c.bars[len(c.bars)-1]:]
	if c.frequency.SlowerThan(data.Daily) {
		// Among faster bars, the period after its last may be unfinished.
		amongFaster := c.frequency.SlowerThan(data.FrequencyOf(c.Dates))
		periods := len(data.PeriodStarts(rest, c.frequency))
		return periods > 1 || periods == 1 && !amongFaster
	}
	const twoWeeks = 10
	tradesOn := func(date time.Time) bool {
		return slices.ContainsFunc(c.bars, func(bar int) bool { return c.Dates[bar].Weekday() == date.Weekday() })
	}
	return len(c.bars) < twoWeeks || slices.ContainsFunc(rest[1:], tradesOn)
}

// jumps finds moves that are far beyond the asset's usual ones and near the ratio of a split or of
// two units, or else too large for any market.
func jumps(c column) string {
	var found []string
	usual, cause := -1.0, ""
	for i := 1; i < len(c.values); i++ {
		before, after := c.values[i-1], c.values[i]
		if after < 1.45*before && before < 1.45*after || before <= 0 || after <= 0 {
			continue
		}
		if usual < 0 {
			usual = typical(len(c.values)-2, func(k int) float64 {
				if k+1 >= i {
					k++ // the jump is no part of what is usual
				}
				return math.Log(math.Abs(c.values[k+1] / c.values[k]))
			})
		}
		elapsed := float64(c.bars[i] - c.bars[i-1])
		why := explainJump(after/before, usual*math.Sqrt(elapsed))
		if why != "" {
			found = append(found, fmt.Sprintf("from %.6g to %.6g on %s", before, after, c.date(i)))
			if cause == "" {
				cause = why
			}
		}
	}
	if found == nil {
		return ""
	}
	return fmt.Sprintf("jumps %s, which looks like %s; check the source, or use adjusted prices", list(found), cause)
}

// explainJump names the likely cause of a ratio of two prices, given the usual size of the log return
// between them. It is empty if the market may have made the move.
func explainJump(ratio, usual float64) string {
	factor := math.Max(ratio, 1/ratio)
	near := func(target, tolerance float64) bool { return math.Abs(math.Log(factor/target)) <= tolerance }
	switch {
	case near(100, 0.25) || near(1000, 0.25):
		return fmt.Sprintf("a change of unit (%g-fold)", math.Pow(10, math.Round(math.Log10(factor))))
	case factor < 8 && math.Log(factor) < 6*usual:
		return ""
	case near(1.5, 0.01) && ratio < 1 && math.Log(factor) > 25*usual:
		return "a 3-for-2 split"
	case near(2, math.Max(0.035, 2*usual)), near(3, math.Max(0.06, 2*usual)), factor > 3.6:
		if ratio > 1 {
			return fmt.Sprintf("a 1-for-%.0f reverse split or a bad value", factor)
		}
		return fmt.Sprintf("a %.0f-for-1 split or a bad value", factor)
	}
	return ""
}

func notPositive(c column) string {
	first := slices.IndexFunc(c.values, func(value float64) bool { return value <= 0 })
	if first < 0 {
		return ""
	}
	bad := 0
	for _, value := range c.values[first:] {
		if value <= 0 {
			bad++
		}
	}
	effect := "a backtest treats such a price as missing"
	if c.values[len(c.values)-1] == 0 {
		effect += ", but zeros at the end as a total loss"
	}
	return fmt.Sprintf("has %s at or below zero, first %v on %s; %s",
		count(bad, "price"), c.values[first], c.date(first), effect)
}

// grossReturns recognises 1+r: values about 1 that, unlike prices, forget where they were, so that
// Σ (xₜ − xₜ₋₁)² > Σ (xₜ − 1)².
func grossReturns(c column) string {
	if len(c.values) < 30 || slices.ContainsFunc(c.values, func(v float64) bool { return v < 0.4 || v > 2 }) {
		return ""
	}
	var steps, distances float64
	for i, value := range c.values[1:] {
		steps += (value - c.values[i]) * (value - c.values[i])
		distances += (value - 1) * (value - 1)
	}
	if steps <= distances {
		return ""
	}
	return "was read as prices, but scatters about 1 like gross returns; if it is those, subtract 1"
}

func impossibleLoss(c column) string {
	i := slices.IndexFunc(c.values, func(v float64) bool { return v < -1 })
	if i < 0 || c.Kind == data.LogReturns {
		return ""
	}
	return fmt.Sprintf("has a return of %v on %s, and values below -1 cannot be simple returns written as fractions; "+
		"see %s and %s",
		c.values[i], c.date(i), override.Use("percent", "true"), override.Use("kind", "log-returns"))
}

// unevenCalendar finds holes, and stretches of a lower frequency.
func unevenCalendar(dates []time.Time) string {
	days := func(i int) float64 { return dates[i+1].Sub(dates[i]).Hours() / 24 }
	usual := typical(len(dates)-1, days)
	var holes []int
	for i := range len(dates) - 1 {
		if days(i) > math.Max(14, 2.5*usual) {
			holes = append(holes, i)
		}
	}
	if len(holes) == 0 {
		return ""
	}
	return fmt.Sprintf("the dates skip from %s to %s (%s in all); "+
		"rows are missing or the frequency changes, and statistics count each step as one bar",
		data.FormatDate(dates[holes[0]]), data.FormatDate(dates[holes[0]+1]), count(len(holes), "such step"))
}
