package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/signalset"
)

// cashNotice warns of formulas that read a deposit which earns nothing.
func (l *lineup) cashNotice() []string {
	var formulas []*signalset.Formula
	for _, p := range l.pieces {
		for _, formula := range p.formulas {
			formulas = append(formulas, (*signalset.Formula)(formula))
		}
	}
	config := l.study.config
	if config.RiskFree != nil || !(*signalset.Set)(config.Signals).Reads("cash", formulas...) {
		return nil
	}
	return []string{"a formula reads cash, which stays at 1, since [data] has no risk_free or one of zero; " +
		"set risk_free to a yearly rate or a column"}
}

// nthBarNotice warns of a rebalance_on that every period is too short for.
func nthBarNotice(name string, schedule backtest.Schedule, prices *data.Panel) []string {
	if schedule.Nth == 0 {
		return nil
	}
	longest, start := 0, 0
	for _, end := range append(data.PeriodStarts(prices.Dates, schedule.Every), len(prices.Dates)) {
		longest = max(longest, end-start)
		start = end
	}
	if schedule.Nth <= longest {
		return nil
	}
	return []string{fmt.Sprintf("%s: rebalance_on = %d, but no %s period has more bars than %d, so it always decides "+
		"on the last; lower the number, or rebalance less often", name, schedule.Nth, schedule.Every, longest)}
}

// selectWarnings names the selections that chose nothing, and those that are no condition.
func (l *lineup) selectWarnings(result *backtest.Result) (warnings []string) {
	for _, p := range l.pieces {
		if p.selection == nil {
			continue
		}
		if !p.invested.Load() && !l.everSelects(p, result) {
			warnings = append(warnings, fmt.Sprintf("%s: select = %q was never true at a decision, so it held only "+
				"cash; signals.csv has the values", p.name, p.selection))
		}
		name := strings.TrimSpace(p.selection.String())
		if l.isGraded(strings.Trim(name, `'"`), p) {
			warnings = append(warnings, fmt.Sprintf("%s: select = %q keeps every asset whose value is not zero, "+
				"negative ones too; write a condition, such as \"%[2]s > 0\" or \"top(%[2]s, 3)\"", p.name, name))
		}
	}
	return warnings
}

func (l *lineup) everSelects(p *piece, result *backtest.Result) bool {
	columns := l.columnsOf(p)
	isTrue := func(value float64) bool { return value != 0 && !math.IsNaN(value) }
	for _, decision := range result.Tracks[p.entry].Decisions {
		values, err := l.study.config.Signals.Evaluate(p.selection, decision.Bar, columns)
		if err != nil || slices.ContainsFunc(values, isTrue) {
			return true
		}
	}
	return false
}

// isGraded reports whether a name is that of a signal with values other than 0 and 1.
func (l *lineup) isGraded(name string, p *piece) bool {
	graded := func(value float64) bool { return value != 0 && value != 1 && !math.IsNaN(value) }
	return slices.ContainsFunc(l.columnsOf(p), func(column int) bool {
		return slices.ContainsFunc(l.study.config.Signals.Series(name, column), graded)
	})
}

// columnsOf returns the market's columns of the assets that a piece may hold.
func (l *lineup) columnsOf(p *piece) (columns []int) {
	places := lists.Places(l.market.Close.Assets)
	for _, asset := range p.assets() {
		columns = append(columns, places[asset])
	}
	return columns
}
