package reports

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
)

const (
	// nearlyCollinear is the variance inflation of a factor that the others explain to 95%.
	nearlyCollinear = 20
	// A factor's yearly volatility outside these bounds is more likely a hundred times too large or too small.
	leastFactorVolatility, mostFactorVolatility = 0.005, 1.5
	// fewRegressed returns are too few for Newey-West errors.
	fewRegressed = 30
)

// factorWarnings judges the factors on the longest sample that any series has with them.
func (c *comparison) factorWarnings() []string {
	if c.factors == nil {
		return nil
	}
	longest := slices.MaxFunc(lists.Indices(len(c.series)), func(a, b int) int {
		return c.factorFits[a].Observations - c.factorFits[b].Observations
	})
	fit, dates := &c.factorFits[longest], c.factors.Dates
	if fit.Observations == 0 {
		return []string{fmt.Sprintf("There is no factor regression: no period of the factors, whose nearest dates are "+
			"%s to %s, closes with one of the returns (%s). Give daily factors that cover those dates.",
			data.FormatDate(dates[0]), data.FormatDate(dates[len(dates)-1]), c.span())}
	}
	return slices.Concat(c.unitWarnings(), c.estimateWarnings(fit), c.factorCoverageWarnings(),
		observed.LabelDoubts("the returns", c.own(longest).Marks(), "the factors", dates))
}

// unitWarnings names the factors whose size no return has.
func (c *comparison) unitWarnings() (warnings []string) {
	for j := range c.factors.Assets {
		perYear, err := data.PeriodsPerYear(c.factors.DatesOf(j))
		if err != nil {
			continue
		}
		own := moments.Describe(slices.DeleteFunc(c.factors.Column(j), math.IsNaN))
		volatility := own.Deviation() * math.Sqrt(perYear)
		cause := ""
		switch {
		case volatility > mostFactorVolatility:
			cause = "it is probably in percent and was read as fractions, which makes its loadings 100 times too small"
		case volatility < leastFactorVolatility && !own.Riskless():
			cause = "unless it is a rate, it is probably in fractions and was read as percent, which makes its " +
				"loadings 100 times too large"
		default:
			continue
		}
		warnings = append(warnings, fmt.Sprintf("The factor %s has a volatility of %s a year: %s. Give all columns "+
			"of its file in one unit.", c.factors.Assets[j], table.Percent.Text(volatility), cause))
	}
	return warnings
}

func (c *comparison) estimateWarnings(fit *factorFit) (warnings []string) {
	if !fit.Alpha.Defined() {
		return []string{"There is no factor regression: " + fit.Alpha.Reason + "."}
	}
	if collinear := inflatedBeyond(nearlyCollinear, fit, c.factors.Assets); collinear != nil {
		warnings = append(warnings, fmt.Sprintf("The factors are nearly collinear: the others explain over 95%% of "+
			"the variance of %s, so those loadings cannot be told apart. Leave one out.", list(collinear)))
	}
	few := slices.DeleteFunc(lists.Indices(len(c.series)), func(i int) bool {
		return !c.factorFits[i].Alpha.Defined() || c.factorFits[i].Observations >= fewRegressed
	})
	if len(few) > 0 {
		warnings = append(warnings, fmt.Sprintf("The factor regression of %s rests on under %d returns, on which "+
			"t-statistics overstate the evidence.", list(c.names(few)), fewRegressed))
	}
	return warnings
}

// factorCoverageWarnings names the series of which the regression leaves something out.
func (c *comparison) factorCoverageWarnings() []string {
	partial := slices.DeleteFunc(lists.Indices(len(c.series)), c.isRegressedWhole)
	if len(partial) == 0 {
		return nil
	}
	first := partial[0]
	s := c.factorFits[first].sample
	subject := "The factors do not cover all the returns"
	if len(partial) < len(c.series) {
		subject += " of " + list(c.names(partial))
	}
	if s.Len() == 0 {
		return []string{fmt.Sprintf("%s. They cover none of %s.", subject, c.series[first].name)}
	}
	gaps := ""
	if hasHoles(s) {
		gaps = ", with gaps"
	}
	return []string{fmt.Sprintf("%s. The regression of %s rests on %s from %s%s, and its returns run from %s.",
		subject, c.series[first].name, plural(s.Len(), "whole period"), datesText(s), gaps, datesText(c.own(first)))}
}

// isRegressedWhole reports whether the sample of a regression spans every return of its series.
func (c *comparison) isRegressedWhole(i int) bool {
	own := c.own(i)
	s := c.factorFits[i].sample
	spanned := 0
	for k, date := range s.Dates {
		first, _ := slices.BinarySearchFunc(own.Starts, s.Starts[k], time.Time.Compare)
		last, _ := slices.BinarySearchFunc(own.Dates, date, time.Time.Compare)
		spanned += last + 1 - first
	}
	return spanned == own.Len()
}

func hasHoles(s observed.Sample) bool {
	return !slices.EqualFunc(s.Starts[1:], s.Dates[:s.Len()-1], time.Time.Equal)
}
