package report

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

const (
	// A deflated ratio below convincing is what luck could give.
	convincing = 0.95
	// Overfitting below rare leaves the choice standing, and from blind on it is worth nothing.
	rare, blind = 0.2, 0.4
)

func (r *Report) findings() page.Findings {
	j := r.overall
	return page.Findings{r.bestFinding(), j.luckFinding(), j.overfitFinding(), r.setFinding(), r.walkFinding()}
}

func (r *Report) bestFinding() page.Finding {
	j := r.overall
	best := j.trials[0]
	ratios := j.sharpe()
	if !best.sharpe.Defined() {
		text := "No trial can be ranked: " + best.sharpe.Reason + "."
		return page.Finding{Topic: "Best", Tone: table.Caution, Text: text}
	}
	field := Count(len(j.trials), "trial", "distinct trials")
	count := slices.IndexFunc(j.trials, func(t *trial) bool { return !t.sharpe.Defined() })
	if count >= 0 {
		field = "the " + Count(count, "trial that has one", "trials that have one")
	}
	text := fmt.Sprintf("%s (%s) has a Sharpe ratio of %s. The median of %s is %s and the worst %s.",
		page.Name(r.name(best.first)), r.plan.Axes.Label(r.rows[best.first].cell), table.Number.Text(ratios.Best.Value),
		field, table.Number.Text(ratios.Median.Value), table.Number.Text(ratios.Worst.Value))
	return page.Finding{Topic: "Best", Text: text + r.basisText()}
}

func (j *judgement) luckFinding() page.Finding {
	ratio := j.deflation.Ratios[0]
	if !ratio.Defined() {
		return page.Finding{Topic: "Luck", Text: "There is no deflated Sharpe ratio: " + ratio.Reason + "."}
	}
	verdict := "short of 95%, so luck can explain it"
	tone := table.Caution
	if ratio.Value >= convincing {
		verdict = "so its ratio is above zero by more than selection explains. " +
			"That does not show that it beats the other trials"
		tone = table.Good
	}
	text := fmt.Sprintf("Without skill, the best of %s would show %s. The deflated Sharpe ratio of the best is %s, %s.",
		Count(j.deflation.Trials, "trial", "trials"), table.Number.Text(j.lucky().Value),
		table.Confidence.Text(ratio.Value), verdict)
	return page.Finding{Topic: "Luck", Tone: tone, Text: text}
}

func (j *judgement) overfitFinding() page.Finding {
	p := j.overfit.Probability
	if !p.Defined() {
		return page.Finding{Topic: "Overfitting", Text: "There is no probability of overfitting: " + p.Reason + "."}
	}
	verdict := "The choice is fragile"
	tone := table.Caution
	if p.Value < rare {
		verdict = "The choice mostly holds up"
		tone = table.Good
	} else if p.Value >= blind {
		verdict = "Choosing the best is little or no better than choosing blindly"
		tone = table.Bad
	}
	text := fmt.Sprintf("The best trial on half of the history falls below the median on the other half "+
		"in %s of the splits. %s.", table.Percent1.Text(p.Value), verdict)
	return page.Finding{Topic: "Overfitting", Tone: tone, Text: text}
}

func (r *Report) setFinding() page.Finding {
	p := r.overall.trials[0].setPValue
	if !p.Defined() {
		return page.Finding{Topic: "Ties", Text: "There is no confidence set: " + p.Reason + "."}
	}
	text := fmt.Sprintf("The 90%% confidence set for the highest Sharpe ratio holds %s of the %s tested.",
		table.Whole.Text(float64(r.overall.members())), Count(r.tested, "trial", "trials"))
	return page.Finding{Topic: "Ties", Text: text}
}

func (r *Report) walkFinding() page.Finding {
	w := r.overall.walk
	if w == nil {
		text := "Selection on the past needs two different trials and some months of history."
		return page.Finding{Topic: "Walk-forward", Text: text}
	}
	ratio := w.summary.Sharpe
	if !ratio.Defined() {
		text := "Holding the best so far cannot be judged: " + ratio.Reason + "."
		return page.Finding{Topic: "Walk-forward", Tone: table.Caution, Text: text}
	}
	tone := table.Caution
	if ratio.Value > w.fixed.Median.Value {
		tone = ""
	}
	text := fmt.Sprintf("Holding the best so far from %s on, with %s paid for, gives a Sharpe ratio of %s. "+
		"Over those dates the median trial has %s, and the best in hindsight %s.",
		data.FormatDate(r.period.Dates[w.from]), Count(w.changes, "switch", "switches"), table.Number.Text(ratio.Value),
		table.Number.Text(w.fixed.Median.Value), table.Number.Text(w.fixed.Best.Value))
	return page.Finding{Topic: "Walk-forward", Tone: tone, Text: text}
}
