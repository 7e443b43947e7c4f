package reports

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/notice"
	"github.com/ballast/ballast/internal/render/table"
)

// Warnings lists all that a reader of the results must be told: same-close fills, ruin, fallbacks,
// forced sales, cancelled orders, and the warnings of the input. Many come by kind, the gravest first.
// Routine treatments are left to the page's method section.
func (r *Run) Warnings() []string {
	warnings, _ := notice.Split(r.remarks())
	return warnings
}

// treatments lists what was done in the normal course, and cannot change a conclusion.
func (c *comparison) treatments() []string {
	_, treatments := notice.Split(c.Warnings)
	return treatments
}

// remarks are the warnings and the treatments.
func (r *Run) remarks() []string {
	var warnings []string
	if r.record.Rules.Lag == 0 {
		warnings = append(warnings, "Lag 0: orders fill at the very close that the strategy saw, which no trader can "+
			"do. The sensitivity section shows later fills.")
	}
	warnings = slices.Concat(warnings, r.ruinWarnings(), r.indexWarnings(), r.fallbackWarnings())
	if sales := r.eventsOf(backtest.ForcedSale); len(sales) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s of delisted or stale holdings (%s). "+
			"The rule, unless the data give a delisting return: %s.",
			plural(len(sales), "forced sale"), list(r.distinct("asset", sales)), r.record.Rules.delisting()))
	}
	if cancelled := r.eventsOf(backtest.Cancelled); len(cancelled) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s, in %s. %s", plural(len(cancelled), "cancelled order"),
			list(r.distinct("strategy", cancelled)), r.firstOf(cancelled)))
	}
	return slices.Concat(warnings, r.strategyWarnings(), r.comparison.warnings())
}

func (c *comparison) warnings() []string {
	var warnings []string
	brief := c.briefSeries()
	if len(brief) > 0 && !c.uneven() {
		warnings = append(warnings, fmt.Sprintf("The sample is shorter than a year (%s), so annual figures are "+
			"extrapolated.",
			c.length()))
	} else if len(brief) > 0 {
		warnings = append(warnings, fmt.Sprintf("The sample of %s is shorter than a year, so annual figures are "+
			"extrapolated.", list(c.names(brief))))
	}
	for _, p := range c.parts {
		if p.end == p.first {
			warnings = append(warnings, fmt.Sprintf("The subperiod %q holds no return of %s.", p.Name, c.span()))
		}
	}
	warnings = append(warnings, c.factorWarnings()...)
	for _, warning := range c.Warnings {
		warnings = append(warnings, table.OneLine(warning))
	}
	return warnings
}

// briefSeries lists those that have returns, but less than a year of them.
func (c *comparison) briefSeries() []int {
	return slices.DeleteFunc(lists.Indices(len(c.series)), func(i int) bool {
		own := c.own(i)
		return own.Len() == 0 || float64(own.Len()) >= 0.98*own.PeriodsPerYear
	})
}

func (r *Run) ruinWarnings() []string {
	var warnings []string
	for i, s := range r.comparison.series {
		ruin := r.eventsOfStrategy(i, backtest.Ruin)
		switch {
		case !s.emptied.IsZero():
			warnings = append(warnings, fmt.Sprintf("Withdrawals emptied %s on %s. It is measured up to that date.",
				s.name, data.FormatDate(s.emptied)))
		case len(ruin) > 0:
			warnings = append(warnings,
				fmt.Sprintf("Ruin of %s on %s: %s. It is not ranked, and its later returns count as zero.",
					s.name, data.FormatDate(r.events.dates[ruin[0]]), r.eventText(ruin[0])))
		}
	}
	return warnings
}

// firstFallback gives the date and cause of a strategy's first failure or fallback.
func (r *Run) firstFallback(i int) string {
	rows := r.eventsOfStrategy(i, backtest.Failure, backtest.Fallback)
	if len(rows) == 0 {
		return "no cause was recorded"
	}
	return fmt.Sprintf("on %s, %s", data.FormatDate(r.events.dates[rows[0]]), r.eventText(rows[0]))
}

func (r *Run) fallbackWarnings() []string {
	var warnings []string
	for i, s := range r.record.Strategies {
		rows := r.eventsOfStrategy(i, backtest.Failure, backtest.Fallback)
		if len(rows) == 0 {
			continue
		}
		counts := plural(s.Fallbacks, "fallback") + " in " + plural(s.Decisions, "decision")
		if r.comparison.series[i].neverDecided {
			counts += ", so it has no result"
		}
		warnings = append(warnings, fmt.Sprintf("%s: %s. %s", s.Name, counts, r.firstOf(rows)))
	}
	return warnings
}

// strategyWarnings gives each different warning once, with the strategies that raised it. Where
// they are many, it counts them by strategy.
func (r *Run) strategyWarnings() []string {
	const mostTexts = 12
	all := r.eventsOf(backtest.Warning)
	column := "text"
	if len(r.distinct(column, all)) > mostTexts {
		column = "strategy"
	}
	var warnings []string
	keys := r.events.text(column)
	for _, key := range r.distinct(column, all) {
		rows := slices.DeleteFunc(slices.Clone(all), func(row int) bool { return keys[row] != key })
		names := list(r.distinct("strategy", rows))
		warnings = append(warnings, fmt.Sprintf("%s: %s. %s", names, plural(len(rows), "warning"), r.firstOf(rows)))
	}
	return warnings
}
