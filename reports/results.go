package reports

import (
	"encoding/json"
	"io"
	"reflect"
	"strings"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/risk/performance"
)

// The types of this file are results.json. Keys may be added, and none renamed.

type resultsHead struct {
	Format         int           `json:"format"`
	Title          string        `json:"title"`
	Version        string        `json:"version"`
	Seed           uint64        `json:"seed"`
	Benchmark      string        `json:"benchmark"`
	FirstDate      string        `json:"first_date"`
	LastDate       string        `json:"last_date"`
	PeriodsPerYear float64       `json:"periods_per_year"`
	Aversion       float64       `json:"aversion"`
	Data           []data.Source `json:"data"`
	Credit         string        `json:"credit,omitempty"`
	Verdict        []string      `json:"verdict"`
	Warnings       []string      `json:"warnings"`
	Treatments     []string      `json:"treatments,omitempty"`
}

type runResults struct {
	resultsHead
	Capital    float64           `json:"capital"`
	Currency   string            `json:"currency,omitempty"`
	Lag        int               `json:"lag"`
	RiskModel  string            `json:"risk_model,omitempty"`
	Strategies []strategyResults `json:"strategies"`
	comparisonResults
	Study json.RawMessage `json:"study"`
}

type comparisonResults struct {
	Pairs      []pairResults   `json:"pairs,omitempty"`
	Subperiods []periodResults `json:"subperiods,omitempty"`
}

type pairResults struct {
	A string `json:"a"`
	B string `json:"b"`
	testResults
}

type periodResults struct {
	Name      string        `json:"name"`
	FirstDate string        `json:"first_date,omitempty"`
	LastDate  string        `json:"last_date,omitempty"`
	Figures   []partResults `json:"figures"`
}

type partResults struct {
	figureResults
	testResults
	yardsticks
}

type figureResults struct {
	Name           string  `json:"name"`
	PeriodsPerYear float64 `json:"periods_per_year"`
	performance.Summary
	SharpeLow  performance.Figure `json:"sharpe_low"`
	SharpeHigh performance.Figure `json:"sharpe_high"`
	performance.Loss
	performance.Relative
	Tail performance.Tail `json:"tail"`
	// Undefined gives the reason for each figure beside it that is null.
	Undefined map[string]string `json:"undefined,omitempty"`
}

type testResults struct {
	SharpeDifference performance.Figure `json:"sharpe_difference"`
	PValue           performance.Figure `json:"p_value"`
	CorrectedPValue  performance.Figure `json:"p_value_holm"`
	HACPValue        performance.Figure `json:"p_value_hac"`
	Block            int                `json:"block"`
}

type seriesResults struct {
	figureResults
	testResults
	yardsticks
	// RankedSharpe is the ratio that decides the ranking.
	RankedSharpe        performance.Figure `json:"ranked_sharpe"`
	SetPValue           performance.Figure `json:"confidence_set_p_value"`
	ProbabilisticSharpe performance.Figure `json:"probabilistic_sharpe"`
	DeflatedSharpe      performance.Figure `json:"deflated_sharpe"`
	Factors             *factorFit         `json:"factors,omitempty"`
}

type strategyResults struct {
	seriesResults
	FinalValue      float64             `json:"final_value"`
	TotalCosts      float64             `json:"total_costs"`
	TradingCosts    float64             `json:"trading_costs"`
	Fees            float64             `json:"fees"`
	Interest        float64             `json:"interest"`
	NetFlows        float64             `json:"net_flows"`
	MoneyWeighted   performance.Figure  `json:"money_weighted_return"`
	Turnover        performance.Figure  `json:"turnover"`
	Decisions       int                 `json:"decisions"`
	Fallbacks       int                 `json:"fallbacks"`
	CancelledOrders int                 `json:"cancelled_orders"`
	DelayedOrders   int                 `json:"delayed_orders"`
	ForcedSales     int                 `json:"forced_sales"`
	Ruined          bool                `json:"ruined"`
	NeverDecided    bool                `json:"never_decided"`
	Index           bool                `json:"index,omitempty"`
	Emptied         string              `json:"emptied,omitempty"`
	BreakEven       performance.Figure  `json:"break_even_bps"`
	BreakEvenCash   performance.Figure  `json:"break_even_cash_bps"`
	Coverage        *riskTests          `json:"coverage,omitempty"`
	ForeignPnL      []foreignPnL        `json:"foreign_pnl,omitempty"`
	Sectors         []sectorResults     `json:"sectors,omitempty"`
	Attribution     *attributionResults `json:"attribution,omitempty"`
}

// WriteJSON writes results.json.
func (r *Run) WriteJSON(w io.Writer) error {
	c := r.comparison
	results := runResults{
		resultsHead:       c.head(r.findings(), r.Warnings()),
		Capital:           r.record.Rules.Capital,
		Lag:               r.record.Rules.Lag,
		comparisonResults: c.results(),
		Study:             r.record.Study,
		Currency:          r.record.Currency,
	}
	results.Format = r.record.Format
	for i, s := range r.record.Strategies {
		b := r.books[i]
		row := strategyResults{
			seriesResults:   c.seriesResults(i),
			FinalValue:      b.final,
			TotalCosts:      b.costs + b.fees,
			TradingCosts:    b.costs,
			Fees:            b.fees,
			Interest:        b.interest,
			NetFlows:        b.flow,
			MoneyWeighted:   performance.Figure(s.MoneyWeighted),
			Turnover:        r.turnover(i, c.whole),
			Decisions:       s.Decisions,
			Fallbacks:       s.Fallbacks,
			CancelledOrders: b.cancelled,
			DelayedOrders:   b.delayed,
			ForcedSales:     b.forcedSales,
			Ruined:          c.series[i].ruined,
			NeverDecided:    c.series[i].neverDecided,
			BreakEven:       performance.Figure(s.BreakEven),
			BreakEvenCash:   performance.Figure(s.BreakEvenCash),
		}
		if emptied := c.series[i].emptied; !emptied.IsZero() {
			row.Emptied = data.FormatDate(emptied)
		}
		row.Index = r.isIndex(i)
		if r.record.Risk != nil && !row.Index {
			results.RiskModel = r.record.Risk.Model
			row.Coverage = &r.coverage[i]
		}
		row.ForeignPnL = r.foreignPnLOf(s.Name)
		row.Undefined = reasons(row)
		results.Strategies = append(results.Strategies, row)
	}
	r.addSectorResults(results.Strategies)
	return jsonout.Write(w, results)
}

func (c *comparison) head(findings page.Findings, warnings []string) resultsHead {
	head := resultsHead{
		Format:         plainFormat,
		Title:          c.Title,
		Version:        c.Version,
		Seed:           c.Seed,
		Benchmark:      c.Benchmark,
		FirstDate:      data.FormatDate(c.base),
		LastDate:       data.FormatDate(c.dates[len(c.dates)-1]),
		PeriodsPerYear: c.calendar.PeriodsPerYear,
		Aversion:       c.aversion(),
		Data:           append([]data.Source{}, c.Sources...),
		Credit:         c.Credit,
		Warnings:       append([]string{}, warnings...),
	}
	head.Treatments = c.treatments()
	for _, finding := range findings {
		head.Verdict = append(head.Verdict, finding.Plain())
	}
	return head
}

func (c *comparison) results() comparisonResults {
	var results comparisonResults
	for _, d := range c.luck.pairs {
		results.Pairs = append(results.Pairs, pairResults{c.series[d.A].name, c.series[d.B].name, d.results()})
	}
	for _, p := range c.parts {
		part := periodResults{Name: p.Name}
		if p.end > p.first {
			part.FirstDate = data.FormatDate(c.dates[p.first])
			part.LastDate = data.FormatDate(c.dates[p.end-1])
		}
		for i, f := range p.figures {
			row := partResults{f.results(c.series[i].name), p.versus[i].results(), p.yardsticks[i]}
			row.Undefined = reasons(row)
			part.Figures = append(part.Figures, row)
		}
		results.Subperiods = append(results.Subperiods, part)
	}
	return results
}

func (c *comparison) seriesResults(i int) seriesResults {
	results := seriesResults{
		figureResults:       c.whole.figures[i].results(c.series[i].name),
		testResults:         c.luck.versus[i].results(),
		yardsticks:          c.whole.yardsticks[i],
		RankedSharpe:        c.ranking.figures[i].Sharpe,
		SetPValue:           c.luck.inSet[i],
		ProbabilisticSharpe: c.luck.probabilistic[i],
		DeflatedSharpe:      c.luck.deflated[i],
	}
	results.Factors = c.factorResults(i)
	results.Undefined = reasons(results)
	return results
}

func (f figures) results(name string) figureResults {
	results := figureResults{
		Name:           name,
		PeriodsPerYear: f.own.PeriodsPerYear,
		Summary:        f.Summary,
		SharpeLow:      f.sharpeLow,
		SharpeHigh:     f.sharpeHigh,
		Loss:           f.tail.Historical,
		Relative:       f.relative,
		Tail:           f.tail,
	}
	results.Undefined = reasons(results)
	return results
}

func (d difference) results() testResults {
	return testResults{d.Value, d.PValue, d.corrected, d.HAC.PValue, d.Block}
}

// reasons maps the JSON key of each undefined figure of a struct to its reason.
func reasons[T any](results T) map[string]string {
	found := map[string]string{}
	value := reflect.ValueOf(results)
	for _, field := range reflect.VisibleFields(value.Type()) {
		if field.Type != reflect.TypeFor[performance.Figure]() {
			continue
		}
		if reason := value.FieldByIndex(field.Index).FieldByName("Reason").String(); reason != "" {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			found[key] = reason
		}
	}
	return found
}
