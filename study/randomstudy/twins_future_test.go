package randomstudy

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/study"
)

// present draws a bar of the results that has bars before and after it, and returns its row in the market.
// It takes a decision bar if it can, since only there does a glance at the next bar show in the targets.
func (w *twinning) present() (row int, ok bool) {
	bars := w.base.sheets["equity"]
	if len(bars) < 12 {
		return 0, false
	}
	bars = bars[len(bars)/3 : len(bars)-3]
	decided := bars.where(func(l line) bool { return len(w.base.sheets["weights"].on(l.date)) > 0 })
	if len(decided) > 0 && w.chance(0.8) {
		bars = decided
	}
	date := pick(w.dice, bars...).date
	return slices.IndexFunc(w.market.dates, date.Equal), true
}

// samePast runs the changed draft, and compares every digit that its folder has up to a date.
func (w *twinning) samePast(until time.Time) error {
	o, err := w.rerun()
	if err != nil {
		return err
	}
	if o.results.PeriodsPerYear != w.base.results.PeriodsPerYear {
		return errInapplicable // one number, from all the dates, serves the whole run
	}
	if err := o.writeFolder(reports.Options{}); err != nil {
		return err
	}
	if o.earlyBarsPerYear() != w.base.earlyBarsPerYear() {
		return errInapplicable // calendars that mix later give the earlier bars the rate of their own dates
	}
	past := func(l line) bool { return !l.date.After(until) && !w.isZeroOfUnlisted(l) }
	for _, name := range []string{"signals", "weights", "trades", "ledger", "equity", "forecasts"} {
		if err := sameRows(name, o.sheets[name].where(past), w.base.sheets[name].where(past)); err != nil {
			return fmt.Errorf("up to %v, %w", until, err)
		}
	}
	return sameNextForecasts(o, w.base, until)
}

// earlyBarsPerYear is the rate at which the first bar's carry accrues.
func (o *outcome) earlyBarsPerYear() float64 {
	l := plainLedger{plainMarket: newPlainMarket(o.draft), periodsPerYear: o.results.PeriodsPerYear, bar: 1}
	return l.barsPerYear()
}

// isZeroOfUnlisted marks the zero target of an asset that has no price in the draft. A decision for cash
// lists all the assets, and a file with a row for each price does not know this one.
func (d *draft) isZeroOfUnlisted(l line) bool {
	if !slices.Contains(l.header, "weight") || l.number("weight") != 0 {
		return false
	}
	a := d.market.assets[slices.Index(d.market.names(), l.text("asset"))]
	return !hasValue(a.close)
}

// sameNextForecasts compares the VaR and ES that were forecast on a date, and so bear the next.
func sameNextForecasts(twin, base *outcome, date time.Time) error {
	later := base.sheets["forecasts"].where(func(l line) bool { return l.date.After(date) })
	if len(later) == 0 {
		return nil
	}
	want := later.on(later[0].date)
	for i, got := range twin.sheets["forecasts"].on(later[0].date) {
		tails := slices.Index(got.header, "pit") + 1
		tested := got.text("pit") != "" && want[i].text("pit") != ""
		if tested && !slices.Equal(got.cells[tails:], want[i].cells[tails:]) {
			return fmt.Errorf("on %v, the next forecast is %q, not %q", date, got.cells, want[i].cells)
		}
	}
	return nil
}

// cutFuture compares the bars before the new final one, which is never a decision bar.
func cutFuture(w *twinning) error {
	row, ok := w.present()
	if !ok {
		return errInapplicable
	}
	m := w.market
	until := m.dates[row-1]
	for _, a := range m.assets {
		// A shared calendar cannot tell the start of a holiday from the end of a series.
		if last := lastPriced(a, row); w.data().text("calendar") == "shared" && last >= 0 && hasValue(a.close[row:]) {
			until = slices.MinFunc([]time.Time{until, m.dates[last]}, time.Time.Compare)
		}
	}
	m.dates = m.dates[:row+1]
	for _, a := range slices.Concat(m.assets, m.strays) {
		for _, series := range a.series() {
			*series = (*series)[:row+1]
		}
	}
	for _, s := range w.sides {
		kept := slices.IndexFunc(s.dates, func(date time.Time) bool { return w.isFuture(date, row) })
		if kept > 2 && !s.schedule {
			s.dates = s.dates[:kept]
			s.values = s.values[:kept]
		}
	}
	err := w.samePast(until)
	if errors.Is(err, errRefused) {
		return errInapplicable // what is left may be too short for a model, or lack an asset
	}
	return err
}

// isFuture reports whether a date of a further file is unknown at a row's close. A daily bar closes
// at the end of its day.
func (d *draft) isFuture(date time.Time, row int) bool {
	if d.market.pace == intraday {
		return date.After(d.market.dates[row])
	}
	return !date.Before(d.market.dates[row].AddDate(0, 0, 1))
}

// alterFuture changes every later number, and keeps the dates.
func alterFuture(w *twinning) error {
	row, ok := w.present()
	if !ok {
		return errInapplicable
	}
	for _, a := range slices.Concat(w.market.assets, w.market.strays) {
		drift := 1.0
		for later := row + 1; later < len(a.close); later++ {
			a.open[later] *= drift * w.uniform(0.99, 1.01)
			drift *= math.Exp(a.sigma * w.NormFloat64())
			a.close[later] *= drift
			a.volume[later] *= w.uniform(0.5, 2)
			a.dividend[later] *= w.uniform(0.5, 2)
			a.delisting[later] *= 0.5
		}
	}
	for _, name := range slices.Sorted(maps.Keys(w.sides)) {
		s := w.sides[name]
		for i, date := range s.dates {
			if !w.isFuture(date, row) {
				continue
			}
			factor := w.uniform(0.99, 1)
			for column, value := range s.values[i] {
				s.values[i][column] = value * factor
				if name == w.data().text("membership") {
					s.values[i][column] = max(1-value, float64(1-column), 0)
				}
			}
		}
	}
	err := w.samePast(w.market.dates[row])
	if errors.Is(err, errRefused) && w.backtest().text("on_failure") == "stop" {
		return errInapplicable
	}
	return err
}

// passAudit has the product's own search for look-ahead try the study.
func passAudit(w *twinning) error {
	const probes = 2
	audit, err := w.base.loaded.Check(w.ctx, probes, study.Options{Workers: 1})
	if err != nil {
		return err
	}
	if len(audit.Findings) > 0 {
		return fmt.Errorf("it finds %v", audit.Findings)
	}
	return nil
}
