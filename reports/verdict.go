package reports

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
)

func (r *Run) verdictSection() page.Section {
	return r.comparison.verdictSection(r.findings(), r.Warnings(), r.eventBlocks()...)
}

func (c *comparison) verdictSection(findings page.Findings, warnings []string, details ...page.Block) page.Section {
	s := page.Section{Name: "verdict", Title: "Verdict"}
	s.Add(findings, page.Notices(warnings))
	s.Add(details...)
	if c.Credit != "" {
		s.Add(page.Note(c.Credit))
	}
	return s
}

func (r *Run) findings() page.Findings {
	basis := " after costs"
	if r.costless() {
		basis = " with no costs charged"
	}
	findings := r.comparison.findings(basis)
	if ranked := r.comparison.ranked(); len(ranked) > 0 {
		findings[0].Text += r.fallbackText(ranked[0])
		if benchmark := r.comparison.benchmark; benchmark != ranked[0] && r.comparison.isRanked(benchmark) {
			findings[0].Text += r.fallbackText(benchmark)
		}
		findings = append(findings, r.costFinding(ranked[0]))
	}
	if r.record.Risk != nil && len(r.decided()) > 0 {
		findings = append(findings, r.riskFinding())
	}
	return findings
}

// fallbackText says how much of a result is not the strategy's own doing.
func (r *Run) fallbackText(i int) string {
	s := r.record.Strategies[i]
	if s.Fallbacks == 0 {
		return ""
	}
	return fmt.Sprintf(" %s failed or fell back in %s of its %s.", r.comparison.name(i), whole(s.Fallbacks),
		plural(s.Decisions, "decision"))
}

func (r *Run) costless() bool {
	return !slices.ContainsFunc(r.books, func(b books) bool { return b.costs+b.fees != 0 })
}

// findings says who led, on the given basis, and whether that is luck.
func (c *comparison) findings(basis string) page.Findings {
	ranked := c.ranked()
	switch {
	case len(ranked) == 0:
		text := fmt.Sprintf("No %s can be ranked by its Sharpe ratio (%s: %s).", c.noun, c.name(0), c.whyUnranked(0))
		return page.Findings{{Topic: "Result", Tone: table.Caution, Text: text}}
	case len(c.series) == 1:
		text := fmt.Sprintf("%s had %s%s%s. Its deepest drawdown was %s.%s", c.name(0), c.record(0), basis,
			c.ownText(0),
			table.Percent1.Text(c.whole.figures[0].MaxDrawdown.Value), c.emptiedText())
		return append(page.Findings{{Topic: "Result", Text: text}, c.aloneFinding()}, c.factorFindings()...)
	}
	lead := c.leadText(ranked, basis) + c.emptiedText() + c.unrankedText()
	return append(page.Findings{{Topic: "Who led?", Text: lead}, c.luckFinding(ranked)}, c.factorFindings()...)
}

// datesText gives the dates of a sample that is not empty.
func datesText(s observed.Sample) string {
	return data.FormatDate(s.Starts[0]) + " to " + data.FormatDate(s.Dates[s.Len()-1])
}

// sharedText names what several series have in common.
func sharedText(s observed.Sample) string {
	return fmt.Sprintf("the %s that they share (%s)", plural(s.Len(), "return"), datesText(s))
}

// onShared is a clause that names a sample of several series, unless it is the whole run.
func (c *comparison) onShared(s observed.Sample) string {
	if c.isWhole(s) || s.Len() == 0 {
		return ""
	}
	return ", on " + sharedText(s)
}

// ownText is a clause that names a series' returns, unless they are the whole run.
func (c *comparison) ownText(i int) string {
	if own := c.own(i); !c.isWhole(own) {
		return fmt.Sprintf(", on its %s (%s)", plural(own.Len(), "return"), datesText(own))
	}
	return ""
}

func (c *comparison) whyUnranked(i int) string {
	switch s := c.series[i]; {
	case s.neverDecided:
		return "it never made a decision"
	case s.ruined:
		return "it lost everything"
	}
	return c.ranking.figures[i].Sharpe.Reason
}

func (c *comparison) unrankedText() string {
	const mostExplained = 3
	unranked := slices.DeleteFunc(lists.Indices(len(c.series)), c.isRanked)
	if len(unranked) > mostExplained {
		return fmt.Sprintf(" %s are not ranked.", listNames(c.names(unranked)))
	}
	text := ""
	for _, i := range unranked {
		text += fmt.Sprintf(" %s is not ranked: %s.", c.name(i), c.whyUnranked(i))
	}
	return text
}

// emptiedText names the first account that withdrawals emptied, which ends the dates that all share.
func (c *comparison) emptiedText() string {
	emptied := slices.DeleteFunc(lists.Indices(len(c.series)), func(i int) bool {
		return c.series[i].emptied.IsZero() || !c.isRanked(i)
	})
	if len(emptied) == 0 {
		return ""
	}
	first := slices.MinFunc(emptied, func(a, b int) int { return c.series[a].emptied.Compare(c.series[b].emptied) })
	text := fmt.Sprintf(" Withdrawals emptied %s on %s", c.name(first), data.FormatDate(c.series[first].emptied))
	if len(emptied) > 1 {
		text += ", and " + plural(len(emptied)-1, "other")
	}
	if slices.ContainsFunc(emptied, func(i int) bool { return c.series[i].emptied.After(c.series[first].emptied) }) {
		text += " then or later"
	}
	return text + "."
}

func (c *comparison) name(i int) string { return page.Name(c.series[i].name) }

func listNames(names []string) string {
	marked := make([]string, len(names))
	for i, name := range names {
		marked[i] = page.Name(name)
	}
	return list(marked)
}

// record gives the figures by which a series was ranked.
func (c *comparison) record(i int) string {
	text := "a Sharpe ratio of " + table.Number.Text(c.ranking.sharpe(i))
	if growth := c.ranking.growth(i); table.Percent1.Defined(growth) {
		text += " and growth of " + table.Percent1.Text(growth) + " a year"
	}
	return text
}

func (c *comparison) leadText(ranked []int, basis string) string {
	r, leader := &c.ranking, ranked[0]
	subject := c.name(leader)
	if leader == c.benchmark {
		subject = fmt.Sprintf("The benchmark, %s,", subject)
	}
	if len(ranked) == 1 {
		return fmt.Sprintf("%s alone is ranked. It had %s%s%s.", subject, c.record(leader), basis, c.ownText(leader))
	}
	text := fmt.Sprintf("%s led%s, with %s.", subject, basis, c.record(leader))
	switch {
	case leader == c.benchmark:
		text += fmt.Sprintf(" Next came %s, with %s.", c.name(ranked[1]), table.Number.Text(r.sharpe(ranked[1])))
	case c.isRanked(c.benchmark):
		text += fmt.Sprintf(" The benchmark, %s, had %s", c.name(c.benchmark), table.Number.Text(r.sharpe(c.benchmark)))
		if growth := r.growth(c.benchmark); table.Percent1.Defined(growth) {
			text += " and " + table.Percent1.Text(growth)
		}
		text += "."
	}
	among := ""
	if len(ranked) < len(c.series) {
		among = " of those ranked"
	}
	const visible = 0.0005 // half the last digit shown
	fastest := leader
	for _, i := range ranked {
		if r.growth(i) > r.growth(fastest)+visible {
			fastest = i
		}
	}
	if growth := r.growth(fastest); fastest != leader && table.Percent1.Defined(growth) {
		text += fmt.Sprintf(" The fastest growth%s, %s, was that of %s.", among, table.Percent1.Text(growth),
			c.name(fastest))
	}
	if r.sharpe(leader) <= 0 {
		text += fmt.Sprintf(" None%s earned more than the risk-free rate.", among)
	}
	switch {
	case r.unlike:
		text += " They share too few dates, so these figures rest on each one's own: the ranking compares " +
			"unlike periods."
	case !c.isWhole(r.shared):
		text += " These figures rest on " + sharedText(r.shared) + "."
	}
	return text
}
