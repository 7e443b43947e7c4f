package reports

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/performance"
)

// fewestShared is the fewest returns on which series are ranked, if they have more of their own.
const fewestShared = 20

// ranking orders the series by their Sharpe ratios on the same dates.
type ranking struct {
	// order runs downwards, with the benchmark first on a tie. It leaves out the barred series, and
	// those without a ratio.
	order []int
	// figures has, for each series, those by which it was ranked.
	figures []performance.Summary
	// shared is what the candidates have in common.
	shared observed.Sample
	// restated says that figures are those of shared, and differ from some series' own.
	restated bool
	// unlike says that shared is too short, so that each series is ranked on its own dates.
	unlike bool
}

func (c *comparison) rank() (err error) {
	r := &c.ranking
	r.figures = make([]performance.Summary, len(c.series))
	var candidates []int
	for _, i := range append([]int{c.benchmark}, c.others()...) {
		r.figures[i] = c.whole.figures[i].Summary
		if reason := c.series[i].barred(); reason != "" {
			r.figures[i].Sharpe = lacking(reason)
		} else if r.figures[i].Sharpe.Defined() {
			candidates = append(candidates, i)
		}
	}
	r.shared = c.shared(candidates...)
	differs := slices.ContainsFunc(candidates, func(i int) bool { return c.own(i).Len() != r.shared.Len() })
	r.unlike = differs && r.shared.Len() < fewestShared
	r.restated = differs && !r.unlike
	for k, i := range candidates {
		if r.restated {
			r.figures[i], err = performance.Summarize(r.shared.Series(k))
			if err != nil {
				return err
			}
		}
		if r.figures[i].Sharpe.Defined() {
			r.order = append(r.order, i)
		}
	}
	rounded := func(i int) float64 { return math.Round(r.sharpe(i) / sharpeNoise) }
	slices.SortStableFunc(r.order, func(a, b int) int { return cmp.Compare(rounded(b), rounded(a)) })
	return nil
}

func (r *ranking) sharpe(i int) float64 { return r.figures[i].Sharpe.Value }
func (r *ranking) growth(i int) float64 { return r.figures[i].CAGR.Value }

func (c *comparison) ranked() []int { return c.ranking.order }

func (c *comparison) isRanked(i int) bool { return c.ranking.figures[i].Sharpe.Defined() }

// challenger returns the best series besides the benchmark, if there is another.
func (c *comparison) challenger() int {
	order := slices.Concat(c.ranked(), lists.Indices(len(c.series)))
	return order[max(slices.IndexFunc(order, func(i int) bool { return i != c.benchmark }), 0)]
}
