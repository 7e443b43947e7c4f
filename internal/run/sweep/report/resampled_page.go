package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/zone"
)

func (r *resampled) page() *page.Page {
	p := r.plan
	gaps := page.Section{
		Name: "gaps", Title: "The gaps",
		Intro: "A gap is a strategy's figure less that of " + p.Benchmark + " in the same draw.",
	}
	verdict := page.Section{Name: "verdict", Title: "Verdict"}
	verdict.Add(r.findings(), page.Notices(r.warnings))
	if len(r.pairings) > 0 {
		verdict.Add(r.winsTable())
		gaps.Add(r.rangeChart(), r.gapTable(bySharpe), r.drawCharts())
		others := page.Fold{Title: "Gaps in growth, volatility, drawdown and certainty equivalent"}
		for k := byGrowth; k < measureCount; k++ {
			others.Blocks = append(others.Blocks, r.gapTable(k))
		}
		gaps.Add(others)
	}
	return &page.Page{
		Kind: "Resampled sweep", Title: cmp.Or(p.Title, "Other assets and years"), Footer: footer(p),
		Facts: []string{
			data.FormatDate(p.Dates[0]) + " to " + data.FormatDate(p.Dates[1]),
			Count(p.Resampling.Draws, "draw", "draws") + " of " + r.sampleText(),
			Count(len(p.Strategies), "strategy", "strategies"),
		},
		Sections: []page.Section{verdict, failureSection(p.Axes, r.failures), gaps, r.methodSection()},
	}
}

// sampleText says what one draw is.
func (r *resampled) sampleText() string {
	drawn := r.plan.Resampling
	text := "all " + Count(drawn.Pool, "asset", "assets")
	if drawn.Assets > 0 && drawn.Assets < drawn.Pool {
		text = Count(drawn.Assets, "asset", "assets") + " among " + table.Whole.Text(float64(drawn.Pool))
	}
	switch drawn.Years {
	case 0:
		return text
	case 1:
		return text + " over 1 year"
	}
	return fmt.Sprintf("%s over %g years", text, drawn.Years)
}

// name tells a pairing by its strategy and any settings.
func (r *resampled) name(p *pairing) string {
	name := r.plan.Strategies[p.strategy]
	if r.settings.Cells() == 1 {
		return name
	}
	return name + " (" + strings.Join(r.settings.Settings(p.setting), ", ") + ")"
}

// ranked orders the pairings by how often they win by the Sharpe ratio, and then by their median gap.
func (r *resampled) ranked() []*pairing {
	return slices.SortedStableFunc(slices.Values(r.pairings), func(a, b *pairing) int {
		x, y := a.tallies[bySharpe], b.tallies[bySharpe]
		return cmp.Or(cmp.Compare(y.Share.Value, x.Share.Value), cmp.Compare(y.Median.Value, x.Median.Value))
	})
}

func (r *resampled) findings() page.Findings {
	overlap := page.Finding{Topic: "Overlap", Tone: table.Caution, Text: r.overlapText()}
	if len(r.pairings) == 0 {
		return page.Findings{overlap}
	}
	return page.Findings{r.leadFinding(), overlap}
}

func (r *resampled) leadFinding() page.Finding {
	best := r.ranked()[0]
	t := best.tallies[bySharpe]
	benchmark := page.Name(r.plan.Benchmark)
	if t.Compared == 0 {
		return page.Finding{Topic: "Wins", Tone: table.Caution,
			Text: "No draw gives a strategy and " + benchmark + " a Sharpe ratio to compare."}
	}
	text := fmt.Sprintf("%s had a higher Sharpe ratio than %s in %s of %s (%s)", page.Name(r.name(best)), benchmark,
		table.Whole.Text(float64(t.Wins)), Count(t.Compared, "draw", "draws"), table.Percent1.Text(t.Share.Value))
	if len(r.pairings) > 1 {
		text += ", and no other did more often"
	}
	text += "."
	if t.Median.Defined() {
		text += fmt.Sprintf(" Its median gap was %s, and the middle 90%% ran from %s to %s.",
			table.Number.Text(t.Median.Value), table.Number.Text(t.Low.Value), table.Number.Text(t.High.Value))
	}
	if best.ruined > 0 {
		text += " It was ruined in " + Count(best.ruined, "draw", "draws") + ", which those gaps leave out."
	}
	left := r.plan.Resampling.Draws - t.Compared
	if left > 0 {
		text += " " + Count(left, "more draw", "more draws") + " could not be compared."
	}
	return page.Finding{Topic: "Wins", Text: text}
}

func (r *resampled) overlapText() string {
	const hoursAYear = 24 * 365.25
	p := r.plan
	shared := "all cover the same years"
	span := p.Resampling.Years
	if span > 0 {
		years := p.Dates[1].Sub(p.Dates[0]).Hours() / hoursAYear
		shared = fmt.Sprintf("together span only %s times the years of one", table.Tenths.Text(years/span))
	}
	return "The draws overlap: they share assets, and " + shared + ". They are no independent evidence, " +
		"so a share of wins is no probability, and no p-value is made from it."
}

// newTable starts a table with a row for each pairing.
func (r *resampled) newTable(name, title, note string, columns ...table.Column) *table.Table {
	t := &table.Table{Name: name, Title: title, Note: note, Sortable: true}
	t.Columns = []table.Column{{Title: "Strategy"}}
	for _, axis := range r.settings {
		t.Columns = append(t.Columns, table.Column{Title: axis.Key})
	}
	t.Columns = append(t.Columns, columns...)
	return t
}

func (r *resampled) nameCells(p *pairing) []table.Cell {
	cells := []table.Cell{table.Text(r.plan.Strategies[p.strategy])}
	for _, value := range r.settings.Settings(p.setting) {
		cells = append(cells, table.Text(value))
	}
	return cells
}

func (r *resampled) winsTable() *table.Table {
	note := fmt.Sprintf("Shares of the draws that could be compared; lower volatility and drawdown win. "+
		"The certainty equivalent is for a risk aversion of %g. The last three columns count draws.", r.plan.Aversion)
	t := r.newTable("wins", "How often each beat "+r.plan.Benchmark, note)
	for _, m := range measures {
		t.Columns = append(t.Columns, table.Column{Title: m.title, Format: table.Percent1})
	}
	t.Columns = append(t.Columns,
		table.Column{Title: "Failed", Help: "The strategy or the benchmark has no result, and the draw is left out"},
		table.Column{Title: "Ruined", Help: "The strategy lost everything, which is a loss by every measure"},
		table.Column{Title: "Fell back", Help: "Some decision failed or fell back; the draw is compared all the same"})
	ranked := r.ranked()
	if len(ranked) > mostRows {
		t.Note += fmt.Sprintf(" These are the best %d of %d; the tables of gaps have all.", mostRows, len(ranked))
		ranked = ranked[:mostRows]
	}
	for _, p := range ranked {
		cells := r.nameCells(p)
		for _, tally := range p.tallies {
			cells = append(cells, table.Figure(tally.Share))
		}
		t.Add(append(cells, table.Count(p.failed), table.Count(p.ruined), table.Count(p.fellBack))...)
	}
	return t
}

func (r *resampled) gapTable(k int) *table.Table {
	m := measures[k]
	t := r.newTable("gaps-"+m.name, m.title+" less that of "+r.plan.Benchmark, "",
		table.Column{Title: "Compared"}, table.Column{Title: "Wins"}, table.Column{Title: "Ties"})
	if k == byFee {
		t.Note = "This gap is the switching fee."
	}
	for _, title := range []string{"Least", "5%", "Median", "95%", "Greatest"} {
		t.Columns = append(t.Columns, table.Column{Title: title, Format: m.format})
	}
	for _, p := range r.ranked() {
		own := p.tallies[k]
		t.Add(append(r.nameCells(p), table.Count(own.Compared), table.Count(own.Wins), table.Count(own.Ties),
			table.Figure(own.Least), table.Figure(own.Low), table.Figure(own.Median), table.Figure(own.High),
			table.Figure(own.Most))...)
	}
	return t
}

// charted returns the best pairings that have gaps in the Sharpe ratio.
func (r *resampled) charted(most int) []*pairing {
	having := slices.DeleteFunc(r.ranked(), func(p *pairing) bool { return len(p.tallies[bySharpe].gaps) == 0 })
	return having[:min(len(having), most)]
}

func (r *resampled) rangeChart() *chart.Chart {
	c := &chart.Chart{
		Name:  "sharpe-gaps",
		Title: "Gaps in the Sharpe ratio",
		X:     chart.Axis{Rules: []float64{0}, Include: []float64{0}},
		Note:  "The median and the middle 90% of the draws. This is their spread, and no confidence interval.",
	}
	for i, p := range r.charted(mostRows) {
		t := p.tallies[bySharpe]
		c.Y.Categories = append(c.Y.Categories, r.name(p))
		c.Series = append(c.Series, chart.Series{
			Kind: chart.Ranges, Style: chart.Nth(p.strategy), X: []float64{t.Median.Value}, Y: []float64{float64(i)},
			Low: []float64{t.Low.Value}, High: []float64{t.High.Value},
		})
	}
	return c
}

// drawCharts shows every draw on common axes: by its start, or in a histogram if all start together.
func (r *resampled) drawCharts() page.Grid {
	const mostCharts = 12
	pairings := r.charted(mostCharts)
	reach := []float64{0}
	for _, p := range pairings {
		reach = append(reach, p.tallies[bySharpe].Least.Value, p.tallies[bySharpe].Most.Value)
	}
	charts := page.Grid{Title: "The gap in the Sharpe ratio of each draw"}
	if r.plan.Resampling.Years > 0 {
		charts.Note = "By the date on which it starts. Wins that cluster in time are one episode, seen many times."
	}
	for i, p := range pairings {
		c := &chart.Chart{Name: "draws-" + page.Slug(i, r.name(p)), Title: r.name(p), Small: len(pairings) > 1}
		t := p.tallies[bySharpe]
		if r.plan.Resampling.Years > 0 {
			c.X = chart.Axis{Time: true}
			c.Y = chart.Axis{Rules: []float64{0}, Include: reach}
			c.Series = []chart.Series{r.byStart(t)}
		} else {
			c.X = chart.Axis{Rules: []float64{0}}
			c.Y = chart.Axis{Label: "Draws", Format: table.Whole}
			bins := min(max(len(t.gaps)/5, 5), 30)
			c.Series = []chart.Series{chart.Histogram(t.gaps, slices.Min(reach), slices.Max(reach), bins)}
		}
		c.Series[0].Style.Color = chart.Nth(p.strategy).Color
		charts.Blocks = append(charts.Blocks, c)
	}
	return charts
}

func (r *resampled) byStart(t tally) chart.Series {
	points := chart.Series{Kind: chart.Points, Style: chart.Style{Width: 2}}
	for i, draw := range t.draws[:min(len(t.draws), mostPoints)] {
		start, err := zone.Parse(r.plan.Resampling.Samples[draw].Start)
		if err != nil { // only an edited plan has such a date
			continue
		}
		points.X = append(points.X, chart.Times([]time.Time{start})...)
		points.Y = append(points.Y, t.gaps[i])
		points.Labels = append(points.Labels, fmt.Sprint("Draw ", draw+1))
	}
	return points
}

func (r *resampled) methodSection() page.Section {
	p := r.plan
	drawn := p.Resampling
	first := drawn.Samples[0]
	terms := []page.Term{
		{Name: "Draw", Text: fmt.Sprintf("The study on %s, chosen with the seed %d. It starts in cash and decides at "+
			"once. Models and signals warm up on the history before that, and figures are after costs.",
			r.sampleText(), p.Seed)},
	}
	if drawn.Assets > 0 && drawn.Assets < drawn.Pool {
		terms = append(terms, page.Term{Name: "Assets", Text: fmt.Sprintf("Drawn among those that could be bought at "+
			"the start, and had been listed for %s. One that is delisted later stays in its draw. If the data hold "+
			"only survivors, so does every draw.", Count(drawn.History, "bar", "bars"))})
	}
	terms = append(terms,
		page.Term{Name: "Pairs", Text: "A strategy is compared with the benchmark of its own cell, on the dates that " +
			"both have. Ruin loses by every measure, and has no gap."},
		page.Term{Name: "To repeat one", Text: "Put its assets and dates, from " + drawsName + ", into the study and " +
			"pass that to ballast run. The first draw is below."})
	recipe := fmt.Sprintf("[data]\nassets = %s\nto = %q\n\n[backtest]\nstart = %q\nenter = \"at-once\"",
		spellList(first.Assets), first.To, first.Start)
	return page.Section{Name: "method", Title: "Method", Blocks: []page.Block{
		page.Terms{Title: "Definitions", Terms: terms},
		page.Fold{Title: "The keys of draw 1", Blocks: []page.Block{page.Code(recipe)}},
		page.Treatments(r.treatments), madeFrom(p), studyFold(p),
	}}
}
