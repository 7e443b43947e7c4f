package reports

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/compare"
	"github.com/ballast/ballast/risk/performance"
)

// yardsticks judge a series by other means than its Sharpe ratio. They are keys of results.json.
type yardsticks struct {
	// VolatilityRatio is the volatility over the benchmark's, on the dates that both have.
	VolatilityRatio     performance.Figure `json:"volatility_ratio"`
	VolatilityPValue    performance.Figure `json:"volatility_p_value"`
	VolatilityHolm      performance.Figure `json:"volatility_p_value_holm"`
	CertaintyEquivalent performance.Figure `json:"certainty_equivalent"`
	SwitchingFee        performance.Figure `json:"switching_fee"`
}

func (a About) aversion() float64 { return cmp.Or(a.Aversion, observed.DefaultAversion) }

// addYardsticks completes the whole run and each subperiod.
func (c *comparison) addYardsticks(ctx context.Context) (err error) {
	if !(c.Aversion >= 0) || math.IsInf(c.Aversion, 0) {
		return fmt.Errorf("the risk aversion is %v; give a positive number, such as 5", c.Aversion)
	}
	c.whole.yardsticks, err = c.yardsticksOf(ctx, c.whole)
	if err != nil {
		return err
	}
	for k, part := range c.parts {
		c.parts[k].yardsticks, err = c.yardsticksOf(ctx, part)
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) yardsticksOf(ctx context.Context, p period) ([]yardsticks, error) {
	tests, err := c.differences(ctx, p, c.benchmarkPairs(), c.testVariances)
	if err != nil {
		return nil, err
	}
	all := make([]yardsticks, len(c.series))
	for i, test := range c.bySeries(tests) {
		y := &all[i]
		y.VolatilityRatio = test.Value
		y.VolatilityRatio.Value = math.Exp(test.Value.Value / 2) // the test's value is the log ratio of the variances
		y.VolatilityPValue = test.PValue
		y.VolatilityHolm = test.corrected
		y.CertaintyEquivalent = p.figures[i].own.CertaintyEquivalent(0, c.aversion())
		y.SwitchingFee = c.sample(p.first, p.end, i, c.benchmark).SwitchingFee(0, 1, c.aversion())
		if i == c.benchmark {
			y.SwitchingFee = lacking(isTheBenchmark)
		}
		if reason := c.whyNoYardstick(i); reason != "" {
			withhold(y, reason)
		} else if reason := c.whyNoYardstick(c.benchmark); reason != "" {
			own := y.CertaintyEquivalent
			withhold(y, reason)
			y.CertaintyEquivalent = own
		}
	}
	return all, nil
}

// whyNoYardstick bars what has no result, and ruin, which a mean and a variance do not show.
func (c *comparison) whyNoYardstick(i int) string {
	if c.series[i].ruined {
		return noFigureAfterRuin
	}
	return c.series[i].barred()
}

// testVariances takes the plain returns, whose volatility the summary shows, in percent.
func (c *comparison) testVariances(
	ctx context.Context, shared observed.Sample, pairs []compare.Pair,
) ([]compare.Difference, error) {
	percent := make([][]float64, len(shared.Returns))
	for i, returns := range shared.Returns {
		percent[i] = floats.ScaleTo(make([]float64, len(returns)), 100, returns)
	}
	return compare.VarianceDifferences(ctx, percent, pairs, c.bootstrap())
}

// yardstickBlocks returns the table of the whole run, and those of the subperiods in a fold.
func (c *comparison) yardstickBlocks() []page.Block {
	parts := page.Fold{Title: "Other yardsticks, by subperiod"}
	for k, p := range c.parts {
		if p.end > p.first {
			parts.Blocks = append(parts.Blocks, c.yardstickTable(p, "-"+page.Slug(k, p.Name), c.subtitle(p)))
		}
	}
	return []page.Block{c.yardstickTable(c.whole, "", ""), parts}
}

func (c *comparison) yardstickTable(p period, suffix, subtitle string) *table.Table {
	note := fmt.Sprintf("The certainty equivalent is the sure yearly return that an investor with a risk aversion "+
		"of %g values as highly.", c.aversion())
	t := c.newTable("yardsticks"+suffix, "Other yardsticks"+subtitle, note, volatilityColumn)
	for i, f := range p.figures {
		t.Add(c.label(i), shown(f.Volatility))
	}
	addVersus := func(column table.Column, cell func(y yardsticks) table.Cell) {
		if len(c.series) == 1 {
			return
		}
		addColumn(t, column, func(i int) table.Cell {
			if i == c.benchmark {
				return table.Cell{}
			}
			return cell(p.yardsticks[i])
		})
	}
	addVersus(table.Column{Title: "Over benchmark's", Help: "The volatility over that of " + c.Benchmark},
		func(y yardsticks) table.Cell { return shown(y.VolatilityRatio) })
	addVersus(pColumn("p (bootstrap)", "That the volatility equals the benchmark's"),
		func(y yardsticks) table.Cell { return shown(y.VolatilityPValue) })
	addVersus(pColumn("p (Holm)", "The same, corrected for the number of tests in this table"),
		func(y yardsticks) table.Cell { return significant(y.VolatilityHolm) })
	equivalent := table.Column{Title: "Certainty equivalent", Format: table.Percent,
		Help: "The annual mean less half the aversion times the annual variance"}
	addColumn(t, equivalent, func(i int) table.Cell { return shown(p.yardsticks[i].CertaintyEquivalent) })
	if c.uneven() && len(c.series) > 1 {
		c.addSharedEquivalents(t, p)
	}
	addVersus(table.Column{Title: "Switching fee", Format: table.Percent, Help: "A year, to leave the benchmark"},
		func(y yardsticks) table.Cell { return shown(y.SwitchingFee) })
	if len(c.series) > 1 {
		t.Note = fmt.Sprintf("Below a p (Holm) of 0.05, the volatility differs from that of %s by more than luck "+
			"(Ledoit and Wolf's test of variances, which often misses a real difference). %s The switching fee is "+
			"the most that this investor would pay a year to leave %[1]s for the row; neither is tested.", c.Benchmark,
			note)
	}
	if c.uneven() && len(c.series) > 1 {
		t.Note += " The volatility and the certainty equivalent rest on each row's own dates, and the rest on those " +
			"that it shares with the benchmark. The fee is the difference of the two shared equivalents."
	}
	return t
}

// addSharedEquivalents adds the two certainty equivalents whose difference is the switching fee.
func (c *comparison) addSharedEquivalents(t *table.Table, p period) {
	for member, title := range []string{"Shared: row's", "Shared: benchmark's"} {
		column := table.Column{
			Title: title, Format: table.Percent, Help: "The certainty equivalent on the dates that both have",
		}
		addColumn(t, column, func(i int) table.Cell {
			if i == c.benchmark {
				return table.Cell{}
			}
			if fee := p.yardsticks[i].SwitchingFee; !fee.Defined() {
				return shown(fee)
			}
			shared := c.sample(p.first, p.end, i, c.benchmark)
			return shown(shared.CertaintyEquivalent(member, c.aversion()))
		})
	}
}
