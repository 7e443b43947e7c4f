package randomstudy

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/reports"
)

// indexName is the column that a study leaves out of its assets, and may take as its benchmark or track.
const indexName = "STRAY"

// roughenIndex gives the index gaps, dividends and splits of its own.
func (d *draft) roughenIndex() {
	own := d.diceFor("the index")
	for _, index := range d.market.strays {
		own.drawGaps(d.market, index, false)
		own.drawEvents(d.market, index, true)
	}
}

func drawExcludedIndex(d *draft, _ table) any {
	if currencies := d.data().table("currencies"); currencies != nil {
		currencies[indexName] = pick(d.dice, "USD", "JPY")
	}
	return indexName
}

func drawTrackedIndex(d *draft, t table) any {
	if t.text("type") == "min-risk" {
		t["risk"] = "tracking-error"
	}
	return drawExcludedIndex(d, t)
}

func tracksIndex(strategy table) bool {
	return slices.ContainsFunc(family(strategy), func(t table) bool { return t.text("track") == indexName })
}

func (d *draft) isComparedWithIndex() bool { return d.study.text("benchmark") == indexName }

// dropIndex takes the index out of the files, and out of a study that does not track it.
func (d *draft) dropIndex() {
	if d.isComparedWithIndex() {
		delete(d.study, "benchmark")
	}
	delete(d.data(), "exclude")
	delete(d.data().table("currencies"), indexName)
	d.market.strays = nil
}

// indexLevel is the index's total return up to a date, in the currency of the books. It is NaN without a value.
func (d *draft) indexLevel(date time.Time) float64 {
	index := d.market.strays[0]
	row := slices.IndexFunc(d.market.dates, date.Equal)
	if row < 0 {
		return math.NaN()
	}
	level := index.close[row] * d.rate(indexName, date)
	for earlier := range row + 1 {
		level *= index.growth(earlier)
	}
	return level
}

// checkIndex holds the benchmark's ledger against its levels, between the bars on which it has one.
// That it adds no bar is tested by the plain ledger, which does not know it.
func checkIndex(o *outcome) error {
	if !o.isComparedWithIndex() {
		return errInapplicable
	}
	for _, name := range []string{"weights", "holdings", "trades", "forecasts"} {
		if len(o.sheets[name].with("strategy", indexName)) > 0 {
			return fmt.Errorf("%s.csv has rows of the index", name)
		}
	}
	ledger, equity := o.sheets["ledger"].with("strategy", indexName), o.sheets["equity"]
	if len(ledger) != len(equity) {
		return fmt.Errorf("the index has %d bars, not %d", len(ledger), len(equity))
	}
	first := o.accounts()[0]
	growth, level := 1.0, math.NaN()
	for row, l := range ledger {
		if equity[row].number(indexName) == 0 {
			break // a withdrawal has emptied it
		}
		err := cmp.Or(differ("the cost", l.number("costs"), 0, 0), differ("the fee", l.number("fees"), 0, 0))
		if first.equity[row] > 0 && !o.hasFlowsByShare() {
			err = cmp.Or(err, differ("the flow", l.number("flows"), first.ledger[row].number("flows"), 0))
		}
		growth *= 1 + l.number("return")
		if now := o.indexLevel(l.date); !math.IsNaN(now) {
			if !math.IsNaN(level) {
				err = cmp.Or(err, differRelatively("the growth since the last value", growth, now/level))
			}
			growth = 1
			level = now
		}
		if err != nil {
			return fmt.Errorf("%s: %w", l.text("date"), err)
		}
	}
	return nil
}

func (d *draft) hasFlowsByShare() bool {
	return slices.ContainsFunc(d.backtest().tables("flows"), func(flow table) bool { return flow.has("share") })
}

// changeIndex drops an index that is only the benchmark, and gives other prices to one that is tracked.
// The strategies that do not track it must keep every digit.
func changeIndex(w *twinning) error {
	others := slices.DeleteFunc(slices.Clone(w.strategies()), tracksIndex)
	tracked := len(others) < len(w.strategies())
	switch {
	case len(others) == 0, !tracked && !w.isComparedWithIndex():
		return errInapplicable
	case tracked:
		index := w.market.strays[0]
		for row := range index.close {
			index.close[row] *= w.uniform(0.99, 1.01)
		}
	default:
		w.dropIndex()
	}
	o, err := w.rerun()
	if tracked && errors.Is(err, errRefused) && w.backtest().text("on_failure") == "stop" {
		return errInapplicable
	}
	if err != nil {
		return err
	}
	if err := o.writeFolder(reports.Options{}); err != nil {
		return err
	}
	for _, strategy := range others {
		own := strategy.text("name")
		for _, name := range []string{"weights", "trades", "ledger", "forecasts"} {
			got, want := o.sheets[name].with("strategy", own), w.base.sheets[name].with("strategy", own)
			err = cmp.Or(err, sameRows(name, got, want))
		}
	}
	return err
}
