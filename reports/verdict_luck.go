package reports

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

func (c *comparison) aloneFinding() page.Finding {
	finding := page.Finding{Topic: "Is it luck?", Tone: table.Caution}
	f := c.whole.figures[0]
	if !f.sharpeLow.Defined() {
		finding.Text = "The Sharpe ratio cannot be tested: " + f.sharpeLow.Reason + "."
		return finding
	}
	judgement := "cannot be told from zero"
	if f.sharpeLow.Value > 0 {
		judgement = "is significantly above zero"
		finding.Tone = table.Good
	} else if f.sharpeHigh.Value < 0 {
		judgement = "is significantly below zero"
		finding.Tone = table.Bad
	}
	finding.Text = fmt.Sprintf("The Sharpe ratio %s%s: its 95%% interval runs from %s to %s.%s",
		judgement, c.ownText(0), table.Number.Text(f.sharpeLow.Value), table.Number.Text(f.sharpeHigh.Value),
		c.trialsText(0))
	return finding
}

// luckFinding judges the best of the others against the benchmark, and names any other real difference.
func (c *comparison) luckFinding(ranked []int) page.Finding {
	finding := page.Finding{Topic: "Is it luck?", Tone: table.Caution}
	challenger := c.challenger()
	d := c.luck.versus[challenger]
	name := c.name(challenger)
	ahead := name
	behind := c.name(c.benchmark)
	if d.Value.Value < 0 {
		ahead, behind = behind, ahead
	}
	margin := table.Number.Text(math.Abs(d.Value.Value))
	subject := fmt.Sprintf("The margin of %s by which %s leads %s", margin, ahead, behind)
	pairDates := c.onShared(c.shared(challenger, c.benchmark))
	if pairDates != "" {
		subject += pairDates + ","
	}
	switch {
	case !d.PValue.Defined():
		finding.Text = fmt.Sprintf("%s cannot be tested against %s: %s.", name, c.name(c.benchmark), d.PValue.Reason)
	case d.corrected.Value < testLevel:
		finding.Text = fmt.Sprintf("%s is significant at the 5%% level (%s).", subject, c.evidence(d))
		finding.Tone = table.Good
		if d.Value.Value < 0 {
			finding.Tone = table.Bad
		}
	default:
		finding.Text = fmt.Sprintf("%s could be luck: it is not significant at the 5%% level (%s).", subject,
			c.evidence(d))
	}
	setDates := c.onShared(c.luck.shared)
	if setDates != "" && setDates == pairDates && d.PValue.Defined() {
		setDates = ", on the same dates"
	}
	finding.Text += c.otherDifferences(challenger, 1, "better") + c.otherDifferences(challenger, -1, "worse")
	finding.Text += c.setText(setDates) + c.trialsText(ranked[0])
	return finding
}

// evidence gives a test's p-value, and among several tests the corrected one too.
func (c *comparison) evidence(d difference) string {
	tests := 0
	for _, other := range c.luck.versus {
		if other.PValue.Defined() {
			tests++
		}
	}
	if tests < 2 {
		return pValue(d.PValue.Value)
	}
	return fmt.Sprintf("%s alone, %s allowing for %d comparisons", pValue(d.PValue.Value), pValue(d.corrected.Value),
		tests)
}

// otherDifferences names the series, but one, that differ significantly from the benchmark with that sign.
func (c *comparison) otherDifferences(except int, sign float64, word string) string {
	found := slices.DeleteFunc(c.others(), func(i int) bool {
		d := c.luck.versus[i]
		return i == except || !d.corrected.Defined() || d.corrected.Value >= testLevel || sign*d.Value.Value <= 0
	})
	if len(found) == 0 {
		return ""
	}
	dates := ""
	if slices.ContainsFunc(found, func(i int) bool { return !c.isWhole(c.shared(i, c.benchmark)) }) {
		dates = ", on the dates shared with it"
	}
	return fmt.Sprintf(" %s did significantly %s than the benchmark%s.", listNames(c.names(found)), word, dates)
}

// setText describes the confidence set, and ends with the clause that names its dates.
func (c *comparison) setText(dates string) string {
	members := c.luck.members
	if len(c.series) < 3 || len(members) == 0 {
		return ""
	}
	tested := 0
	for _, p := range c.luck.inSet {
		if p.Defined() {
			tested++
		}
	}
	field := plural(tested, c.noun)
	if tested < len(c.series) {
		field += " tested"
	}
	switch len(members) {
	case tested:
		return fmt.Sprintf(" Any of the %s could be the best%s.", field, dates)
	case 1:
		return fmt.Sprintf(" Of the %s, only %s stays in the 90%% confidence set of the best%s.", field,
			c.name(members[0]), dates)
	}
	return fmt.Sprintf(" Of the %s, %d could be the best%s.", field, len(members), dates)
}

func (c *comparison) trialsText(leader int) string {
	deflated := c.luck.deflated[leader]
	if c.Trials <= c.tried() || !deflated.Defined() {
		return ""
	}
	dates := ""
	if shared := c.luck.shared; !c.isWhole(shared) {
		dates = fmt.Sprintf(", on %s (%s)", plural(shared.Len(), "return"), datesText(shared))
	}
	return fmt.Sprintf(" Given %s, the confidence that %s beats the best of as many lucky draws is %s%s.",
		plural(c.Trials, "trial"), c.name(leader), table.Confidence.Text(deflated.Value), dates)
}
