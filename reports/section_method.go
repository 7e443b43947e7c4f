package reports

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

var comparisonReadings = []page.Term{
	{
		Name: "Ledoit-Wolf",
		Text: "Tests whether two Sharpe ratios are equal, allowing for fat tails and volatility clustering " +
			"(Ledoit and Wolf, 2008). A small p-value says that they differ; a large one, only that this sample " +
			"cannot tell.",
	},
	{
		Name: "Holm",
		Text: "Among many tests, some reject by chance. After Holm's correction, the chance of any false " +
			"rejection in a table is at most 5%.",
	},
	{
		Name: "Model confidence set",
		Text: "Drops the worst candidate until the Sharpe ratios of the rest cannot be told apart. Those with a " +
			"p-value above 0.10 remain; many survivors mean uninformative data.",
	},
	{
		Name: "Probabilistic Sharpe",
		Text: "The confidence that the true Sharpe ratio is above zero, given the sample's length, skewness and " +
			"kurtosis. Look for 95% or more.",
	},
	{
		Name: "Deflated Sharpe",
		Text: "The same, against the best ratio that luck alone would give among all that were tried. It is too " +
			"kind if trials go uncounted.",
	},
}

var coverageReadings = []page.Term{
	{
		Name: "Kupiec",
		Text: "Rejects if the VaR was exceeded more often, or less often, than its level says.",
	},
	{
		Name: "Christoffersen",
		Text: "The independence test rejects if an exceedance makes the next more likely. Conditional coverage " +
			"joins it with Kupiec's. The verdict says that a VaR held if none of these three rejects at 5%, and " +
			"the duration test finds no clusters.",
	},
	{
		Name: "Duration",
		Text: "Rejects if the waits between exceedances have a memory, which shows clusters that are more than a " +
			"bar apart.",
	},
	{
		Name: "ES",
		Text: "Rejects if the losses beyond the VaR were deeper than the forecast expected shortfall.",
	},
	{
		Name: "Berkowitz",
		Text: "Turns each return into a normal score through its forecast, and rejects if the scores are not " +
			"standard normal: all of them, or those in the tail.",
	},
	{
		Name: "Hong-Li",
		Text: "Rejects if the returns' forecast probabilities are not uniform and independent, in any respect.",
	},
	{
		Name: "Traffic light",
		Text: "Basel's zones: yellow if a right model would have more exceedances less than 5% of the time, and " +
			"red if less than 0.01%.",
	},
}

func (r *Run) methodSection() page.Section {
	rules := r.record.Rules
	cash := "Cash earns the risk-free rate."
	if rules.OwnCashRate {
		cash = "Cash earns a rate of its own."
	}
	fee := "no management fee"
	if rules.ManagementFee > 0 {
		fee = "a management fee of " + table.Share(rules.ManagementFee) + " a year, charged monthly"
	}
	conventions := []page.Term{
		{
			Name: "Decisions",
			Text: fmt.Sprintf("Rebalanced %s, unless a strategy has its own schedule. "+
				"A strategy sees closes up to the decision, and its orders fill %s.",
				rules.Schedule, rules.fills()),
		},
		{
			Name: "Start",
			Text: fmt.Sprintf("All strategies start together with %s. Figures leave out the warm-up, but not the "+
				"cost of the first trade.",
				table.Whole.Text(rules.Capital)),
		},
		{
			Name: "Costs",
			Text: fmt.Sprintf("Trading costs: %s; %s. Target weights are shares of the equity left after costs. %s",
				rules.Costs, fee, cash),
		},
		{Name: "Turnover", Text: "Purchases plus sales in a year, over equity, without the opening purchase."},
		{Name: "Missing prices", Text: rules.missingPrices()},
	}
	conventions = append(conventions, r.indexTerms()...)
	conventions = append(conventions, r.currencyTerms()...)
	conventions = append(conventions, r.signalTerms()...)
	readings := comparisonReadings
	if r.record.Risk != nil {
		readings = slices.Concat(readings, coverageReadings)
	}
	s := r.comparison.methodSection(conventions, readings)
	var study bytes.Buffer
	if err := json.Indent(&study, r.record.Study, "", "  "); err == nil { // a run need not have a study
		s.Add(page.Fold{Title: "The resolved study", Blocks: []page.Block{page.Code(bytes.TrimSpace(study.Bytes()))}})
	}
	return s
}

func (c *comparison) methodSection(conventions []page.Term, readings []page.Term) page.Section {
	sources := page.Terms{Title: "Data"}
	for _, source := range c.Sources {
		sources.Terms = append(sources.Terms, page.Term{Name: "File", Text: source.Path + ", SHA-256 " + source.SHA256})
	}
	heading := "Read as"
	for _, reading := range c.Readings {
		sources.Terms = append(sources.Terms, page.Term{Name: heading, Text: reading})
		heading = ""
	}
	var folded page.Fold
	const mostUnfolded = 12
	if len(sources.Terms) > mostUnfolded {
		folded = page.Fold{
			Title:  "Data: " + plural(len(c.Sources), "file") + ", and how they were read",
			Blocks: []page.Block{sources},
		}
		sources = page.Terms{}
	}
	riskFree := "Zero, so Sharpe ratios are of plain returns."
	rates := c.shared().RiskFree
	if slices.ContainsFunc(rates, func(rate float64) bool { return rate != 0 }) {
		riskFree = table.Percent.Text(c.meanRiskFree()) +
			" a year on average. Sharpe ratios, alpha and the tests use excess returns."
	}
	general := []page.Term{
		{Name: "Periods a year",
			Text: fmt.Sprintf("%.6g. Annual figures count bars, not calendar days.", c.calendar.PeriodsPerYear)},
		{Name: "Risk-free rate", Text: riskFree},
	}
	if c.uneven() {
		general = append(general, page.Term{Name: "Observations",
			Text: "A bar without a price is no observation, and the next return spans it. " +
				"Each " + c.noun + " is annualised by the frequency of its own dates. Comparisons use the returns " +
				"between the dates that all concerned have."})
	}
	provenance := []page.Term{{Name: "Seed", Text: fmt.Sprint(c.Seed)}}
	if c.Version != "" {
		provenance = append(provenance, page.Term{Name: "Version", Text: "Ballast " + c.Version})
	}
	s := page.Section{Name: "method", Title: "Method"}
	s.Add(sources, folded, page.Terms{Title: "Conventions", Terms: slices.Concat(general, conventions, provenance)},
		page.Treatments(c.treatments()), page.Terms{Title: "How to read the tests", Terms: readings})
	return s
}

// meanRiskFree is the yearly riskless return beside the series with the most returns.
func (c *comparison) meanRiskFree() float64 {
	byLength := func(a, b figures) int { return a.own.Len() - b.own.Len() }
	longest := slices.MaxFunc(c.whole.figures, byLength).own
	if longest.Len() == 0 {
		longest = c.shared()
	}
	return sum(longest.RiskFree) / float64(longest.Len()) * longest.PeriodsPerYear
}
