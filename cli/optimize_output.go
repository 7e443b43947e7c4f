package cli

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/ballast/ballast/allocation"
)

type allocationJSON struct {
	portfolioJSON
	Seconds float64 `json:"seconds"`
}

type frontierJSON struct {
	Frontier []portfolioJSON `json:"frontier"`
	Seconds  float64         `json:"seconds"`
}

type portfolioJSON struct {
	Weights map[string]float64 `json:"weights"`
	// Value is null for the infinite ratio of a portfolio without risk.
	Value               *float64             `json:"value"`
	Mean                float64              `json:"mean"`
	Risk                float64              `json:"risk"`
	CertaintyEquivalent float64              `json:"certainty_equivalent,omitzero"`
	Gaps                map[string]float64   `json:"gaps,omitempty"`
	Risks               map[string]float64   `json:"risks,omitempty"`
	PosteriorMean       map[string]float64   `json:"posterior_mean,omitempty"`
	RelativeEntropy     *float64             `json:"relative_entropy,omitempty"`
	Clusters            [][]string           `json:"clusters,omitempty"`
	Plan                []map[string]float64 `json:"plan,omitempty"`
	Gap                 *float64             `json:"gap,omitempty"`
	Nodes               int                  `json:"nodes,omitzero"`
	Status              allocation.Status    `json:"status"`
	Iterations          int                  `json:"iterations"`
	Residual            float64              `json:"residual"`
	Fallback            string               `json:"fallback,omitempty"`
	Warnings            []string             `json:"warnings"`
}

func (o *optimizeOptions) newPortfolioJSON(assets []string, r allocation.Result) portfolioJSON {
	byAsset := func(values []float64) map[string]float64 {
		named := make(map[string]float64, len(values))
		for i, value := range values {
			named[assets[i]] = value
		}
		delete(named, o.constraints.Track.Index)
		return named
	}
	p := portfolioJSON{
		Weights:             byAsset(r.Weights),
		Mean:                r.Mean,
		Risk:                r.Risk,
		CertaintyEquivalent: r.CertaintyEquivalent,
		Gaps:                byAsset(r.Gaps),
		Status:              r.Status,
		Iterations:          r.Iterations,
		Residual:            r.Residual,
		Fallback:            r.Fallback,
		Warnings:            append([]string{}, r.Warnings...),
	}
	p.Risks = map[string]float64{}
	for k, value := range r.Risks {
		p.Risks[o.constraints.RiskLimits[k].Measure.String()] = value
	}
	p.PosteriorMean = byAsset(r.PosteriorMean)
	p.RelativeEntropy = r.RelativeEntropy
	p.Clusters = r.Clusters
	for _, weights := range r.Plan {
		p.Plan = append(p.Plan, byAsset(weights))
	}
	if r.Nodes > 0 {
		p.Nodes = r.Nodes
		p.Gap = &r.Gap
	}
	if !math.IsInf(r.Value, 0) {
		p.Value = &r.Value
	}
	return p
}

func (o *optimizeOptions) writePortfolio(out io.Writer, assets []string, r allocation.Result) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	later := r.Plan[min(1, len(r.Plan)):]
	fmt.Fprint(table, "Asset\t   Weight")
	for h := range later {
		fmt.Fprintf(table, "\t Period %d", h+2)
	}
	if r.Gaps != nil {
		fmt.Fprint(table, "\tRisk share less budget")
	}
	if r.PosteriorMean != nil {
		fmt.Fprint(table, "\tPosterior mean")
	}
	cash := 1.0
	for i, w := range r.Weights {
		if assets[i] == o.constraints.Track.Index {
			continue
		}
		fmt.Fprintf(table, "\n%s\t%8.4f%%", assets[i], 100*w)
		for _, weights := range later {
			fmt.Fprintf(table, "\t%8.4f%%", 100*weights[i])
		}
		if r.Gaps != nil {
			fmt.Fprintf(table, "\t%8.4f%%", roundedPercent(r.Gaps[i]))
		}
		if r.PosteriorMean != nil {
			fmt.Fprintf(table, "\t%8.4f%%", 100*r.PosteriorMean[i])
		}
		cash -= w
	}
	if math.Abs(cash) > 1e-8 {
		fmt.Fprintf(table, "\n(cash)\t%8.4f%%", 100*cash)
	}
	fmt.Fprintf(table, "\n\nObjective\t%s\nValue\t%.8g\nMean\t%.8g\nRisk (%s)\t%.8g\n",
		o.objective, r.Value, r.Mean, o.measure, r.Risk)
	for k, limit := range o.constraints.RiskLimits {
		fmt.Fprintf(table, "Limited %v\t%.8g of %v\n", limit.Measure, r.Risks[k], limit.Max)
	}
	if o.takes("aversion") {
		fmt.Fprintf(table, "Aversion\t%v\n", o.aversion)
	}
	if o.takes("aversion") && !o.takes("risk") {
		fmt.Fprintf(table, "Certainty equivalent\t%.8g\n", r.CertaintyEquivalent)
	}
	if r.RelativeEntropy != nil {
		fmt.Fprintf(table, "Relative entropy\t%.8g\n", *r.RelativeEntropy)
	}
	for k, cluster := range r.Clusters {
		fmt.Fprintf(table, "Cluster %d\t%s\n", k+1, strings.Join(cluster, ", "))
	}
	if r.Nodes > 0 {
		fmt.Fprintf(table, "Nodes\t%d\nGap\t%.3g\n", r.Nodes, r.Gap)
	}
	fmt.Fprintf(table, "Status\t%s\nIterations\t%d\nResidual\t%.1e\n", r.Status, r.Iterations, r.Residual)
	return table.Flush()
}

// roundedPercent rounds to four decimals, and never gives the negative zero that would print as -0.0000.
func roundedPercent(share float64) float64 {
	percent := math.Round(1e6*share) / 1e4
	if percent == 0 {
		return 0
	}
	return percent
}

func writeFrontier(out io.Writer, assets []string, results []allocation.Result, measure string) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "Mean\t%s\t%s\t\n", measure, strings.Join(assets, "\t"))
	for _, r := range results {
		fmt.Fprintf(table, "%.4e\t%.4e\t", r.Mean, r.Risk)
		for _, w := range r.Weights {
			fmt.Fprintf(table, "%.2f%%\t", 100*w)
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}
