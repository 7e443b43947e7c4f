package reports

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

// costFinding gives the cost at which the leader loses its lead over the benchmark. If it is the
// benchmark, or that has no rank, its rival is cash.
func (r *Run) costFinding(leader int) page.Finding {
	c, s := r.comparison, r.record.Strategies[leader]
	name := c.name(leader)
	limit, rival := s.BreakEvenCash, "cash"
	dates := c.ownText(leader)
	approximate := s.PathDependent
	if leader != c.benchmark && c.isRanked(c.benchmark) {
		limit = s.BreakEven
		rival = c.name(c.benchmark)
		dates = c.onShared(c.shared(leader, c.benchmark))
		approximate = approximate || r.record.Strategies[c.benchmark].PathDependent
	}
	finding := page.Finding{Topic: "Costs"}
	paid := r.books[leader].paidBps
	switch limit.Reason {
	case "":
		finding.Text = fmt.Sprintf("The lead of %s over %s vanishes at a cost of %s bp of traded value%s.",
			name, rival, table.Tenths.Text(limit.Value), dates)
		if limit.Value < 10 || limit.Value < 2*paid.Value {
			finding.Tone = table.Caution
		}
	case alwaysLeads:
		finding.Text = fmt.Sprintf("%s would still lead %s at a cost of %s bp of traded value%s.",
			name, rival, table.Whole.Text(highestCost), dates)
	case neverLeads, neverBeatsCash:
		finding.Text = fmt.Sprintf("%s does not lead %s at any flat cost, not even zero%s.", name, rival, dates)
		finding.Tone = table.Caution
	case bearsNoCosts:
		finding.Text = name + " is an index, and bears no costs."
	default:
		finding.Text = fmt.Sprintf("%s has no break-even cost against %s: %s.", name, rival, limit.Reason)
	}
	finding.Text += r.paidText(leader)
	if leader == c.benchmark {
		opening, named := r.cheaperText()
		finding.Text = opening + finding.Text
		approximate = approximate || slices.ContainsFunc(named, func(i int) bool {
			return r.record.Strategies[i].PathDependent
		})
	}
	if approximate {
		finding.Text += " This is approximate, since decisions looked at the holdings."
	}
	return finding
}

func (r *Run) paidText(i int) string {
	b := r.books[i]
	switch {
	case !b.paidBps.Defined():
		return ""
	case b.fees == 0:
		return fmt.Sprintf(" It paid %s bp.", table.Tenths.Text(b.paidBps.Value))
	}
	return fmt.Sprintf(" It paid %s bp, besides fees of %s.", table.Tenths.Text(b.paidBps.Value),
		table.Whole.Text(b.fees))
}

// cheaperText says whether costs are why the benchmark leads, and lists the strategies that it speaks of.
func (r *Run) cheaperText() (string, []int) {
	c, all := r.comparison, r.record.Strategies
	rivals := c.ranked()[1:]
	if len(rivals) == 0 {
		return "", nil
	}
	ahead := slices.DeleteFunc(slices.Clone(rivals), func(i int) bool { return !(r.freeLead(i) > sharpeNoise) })
	if len(ahead) == 0 {
		subject, dates := "No strategy", ""
		if len(c.ranked()) < len(all) {
			subject = "No ranked strategy"
		}
		if !c.isWhole(c.ranking.shared) {
			dates = ", on the dates shared with it"
		}
		return subject + " would lead the benchmark even if trading were free" + dates + ". ", rivals
	}
	best := slices.MaxFunc(ahead, func(a, b int) int {
		return cmp.Compare(all[a].BreakEven.Value, all[b].BreakEven.Value)
	})
	condition := "if trading were free"
	if limit := all[best].BreakEven; limit.Reason == "" {
		condition = fmt.Sprintf("at a flat cost below %s bp", table.Tenths.Text(limit.Value))
	}
	dates := c.onShared(c.shared(best, c.benchmark))
	return fmt.Sprintf("%s would lead the benchmark %s%s. ", c.name(best), condition, dates), []int{best}
}

// freeLead is a strategy's Sharpe ratio less the benchmark's, if neither paid trading costs.
func (r *Run) freeLead(i int) float64 {
	all := r.record.Strategies
	if all[i].FreeLead != nil {
		return all[i].FreeLead.Value
	}
	return all[i].ByCost[0].Sharpe.Value - all[r.comparison.benchmark].ByCost[0].Sharpe.Value
}
