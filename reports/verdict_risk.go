package reports

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/risk/coverage"
)

// How a VaR forecast fared.
const (
	varHeld     = "held"
	varTooMany  = "too many"
	varTooFew   = "too few"
	varBunched  = "clustered"
	varRejected = "rejected"
	varUntested = "too short"
)

// varPhrases word the judgements, in the order in which the verdict gives them.
var varPhrases = []struct{ judgement, words string }{
	{varHeld, "held for"},
	{varTooMany, "was exceeded too often by"},
	{varTooFew, "was too cautious for"},
	{varBunched, "was exceeded in clusters by"},
	{varRejected, "failed the joint test of number and independence for"},
	{varUntested, "has too few bars to be tested for"},
}

// judgeVaR asks first whether the exceedances were as many as promised, and then whether they came
// in runs. A sample that could not have shown a fault earns no pass.
func judgeVaR(t coverage.TailReport) (string, table.Tone) {
	switch {
	case t.Kupiec.Rejects(testLevel) && float64(t.Exceedances) > t.Expected:
		return varTooMany, table.Bad
	case t.Kupiec.Rejects(testLevel):
		return varTooFew, table.Caution
	case t.Independence.Rejects(testLevel), t.Duration.Discrete.Rejects(testLevel) && t.Duration.Shape < 1:
		return varBunched, table.Caution
	case t.Conditional.Rejects(testLevel):
		return varRejected, table.Caution
	case !t.Kupiec.Defined() || t.Expected < 1:
		return varUntested, ""
	}
	return varHeld, table.Good
}

func (r *Run) riskFinding() page.Finding {
	finding := page.Finding{Topic: "Did VaR hold?", Tone: table.Good}
	judged := r.decided()
	for k, level := range r.record.Risk.Levels {
		groups := map[string][]string{}
		for _, i := range judged {
			judgement, tone := judgeVaR(r.coverage[i].Tails[k])
			groups[judgement] = append(groups[judgement], r.record.Strategies[i].Name)
			if tone == table.Bad || tone != table.Good && finding.Tone == table.Good {
				finding.Tone = tone
			}
		}
		var clauses []string
		for _, phrase := range varPhrases {
			if names := groups[phrase.judgement]; len(names) > 0 {
				clauses = append(clauses, phrase.words+" "+r.group(names))
			}
		}
		sentence := fmt.Sprintf("The %s VaR %s.", table.Share(1-level), joinFilled("; it ", clauses...))
		finding.Text = joinFilled(" ", finding.Text, sentence)
	}
	tooDeep := func(t coverage.TailReport) bool { return t.Shortfall.Rejects(testLevel) }
	var deeper []string
	for _, i := range judged {
		if slices.ContainsFunc(r.coverage[i].Tails, tooDeep) {
			deeper = append(deeper, r.record.Strategies[i].Name)
		}
	}
	if len(deeper) > 0 {
		finding.Text += fmt.Sprintf(" Losses beyond the VaR were deeper than forecast for %s.", r.group(deeper))
		if finding.Tone == table.Good {
			finding.Tone = table.Caution
		}
	}
	finding.Text += r.testedBarsText(judged)
	mostlyUnforecast := func(i int) bool { return r.coverage[i].unforecast() > r.coverage[i].Observations }
	if finding.Tone == table.Good && slices.ContainsFunc(judged, mostlyUnforecast) {
		finding.Tone = table.Caution
	}
	return finding
}

// decided lists the strategies that made a decision.
func (r *Run) decided() []int {
	all := r.comparison.series
	return slices.DeleteFunc(lists.Indices(r.record.countPortfolios()), func(i int) bool { return all[i].neverDecided })
}

// testedBarsText says how many bars the tests rest on, if they leave any out. Of several strategies
// it names the one with the fewest.
func (r *Run) testedBarsText(judged []int) string {
	partial := slices.DeleteFunc(slices.Clone(judged), func(i int) bool { return r.coverage[i].LeftOut == 0 })
	if len(partial) == 0 {
		return ""
	}
	fewest := slices.MinFunc(partial, func(a, b int) int {
		return r.coverage[a].Observations - r.coverage[b].Observations
	})
	tests := r.coverage[fewest]
	var causes []string
	if tests.unforecast() > 0 {
		causes = append(causes, whole(tests.unforecast())+" had no forecast")
	}
	if tests.InCash > 0 {
		causes = append(causes, whole(tests.InCash)+" had no holdings")
	}
	counts := fmt.Sprintf("%s of %s (%s)", whole(tests.Observations), plural(tests.Observations+tests.LeftOut, "bar"),
		list(causes))
	if len(partial) == 1 {
		return fmt.Sprintf(" The tests of %s rest on %s.", r.comparison.name(fewest), counts)
	}
	return fmt.Sprintf(" Some bars are left out for %s; the fewest were tested for %s, %s.",
		r.group(r.comparison.names(partial)), r.comparison.name(fewest), counts)
}

// group names a few strategies and counts many.
func (r *Run) group(names []string) string {
	switch all := r.record.countPortfolios(); {
	case len(names) == all && all > 2:
		return "all " + plural(all, "strategy")
	case len(names) > 2:
		return plural(len(names), "strategy")
	}
	return listNames(names)
}
