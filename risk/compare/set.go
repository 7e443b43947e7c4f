package compare

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/risk/performance"
)

// SetOptions configures a model confidence set. The zero value selects the range statistic and
// circular blocks of a length chosen from the data. A chosen length comes with a finite-sample
// correction, without which equal models are dropped too often; a given Block runs the procedure
// exactly as published.
type SetOptions struct {
	Bootstrap
	// Max judges each model against the average of the survivors, not against each of them.
	Max bool
	// Stationary draws blocks of geometric length, with Block as their mean.
	Stationary bool
}

// Set is the model confidence set of Hansen, Lunde and Nason, for all levels at once.
//
// Each step tests that the surviving models have the same expected loss, and eliminates the worst.
// With dᵢⱼ the mean loss of model i less that of j, and dᵢ the same against the survivors' average, the
// statistic is one of
//
//	range: max |dᵢⱼ| / se(dᵢⱼ)
//	max:   max dᵢ / se(dᵢ)
//
// A block bootstrap of the centred losses gives the standard errors and the statistic's null law. A
// model's p-value is the highest of those of the steps up to its elimination.
type Set struct {
	// PValues holds each model's p-value. The last survivor's is 1.
	PValues []performance.Figure `json:"p_values"`
	// Order lists the tested models from the first eliminated to the last survivor.
	Order []int `json:"order"`
	// Block is the block length that was used, or zero without a test.
	Block int `json:"block"`
}

// Members lists the models that cannot be told from the best at a level such as 0.10. The list holds
// the best with probability 1 - level. A model that could not be tested is not in it.
func (s Set) Members(level float64) []int {
	var members []int
	for i, p := range s.PValues {
		if p.Defined() && p.Value >= level {
			members = append(members, i)
		}
	}
	return members
}

// ConfidenceSet finds the models whose mean loss cannot be told from the lowest. It takes one series
// of losses a model. Models with identical losses count as one, and share its p-value. Time grows with
// the draws times the square of the number of models, and memory with the draws times that number.
func ConfidenceSet(ctx context.Context, losses [][]float64, o SetOptions) (Set, error) {
	n, err := periods(losses)
	if err != nil {
		return Set{}, err
	}
	o.Bootstrap, err = o.resolved()
	if err != nil {
		return Set{}, err
	}
	reason := o.short(n)
	if len(losses) < 2 {
		reason = "there is nothing to compare it with"
	}
	set := Set{PValues: slices.Repeat([]performance.Figure{undefined(reason)}, len(losses))}
	if reason != "" {
		return set, nil
	}
	twins, distinct := groupTwins(losses)
	c := newContest(distinct)
	if o.Block == 0 {
		o.Block = commonBlock(n, len(distinct), o.Stationary, c.relative)
		c.stretch = c.corrections(o)
	} else {
		c.stretch = slices.Repeat([]float64{1}, o.Draws)
	}
	c.errors, err = resampleMeans(ctx, c, o)
	if err != nil {
		return Set{}, err
	}
	eliminate := c.eliminateByRange
	if o.Max {
		eliminate = c.eliminateByMax
	}
	steps, err := eliminate(ctx)
	if err != nil {
		return Set{}, err
	}
	highest := 0.0
	for _, step := range steps {
		highest = max(highest, step.pValue)
		for _, i := range twins[step.model] {
			set.PValues[i] = defined(highest)
			set.Order = append(set.Order, i)
		}
	}
	set.Block = o.Block
	return set, nil
}

// SharpeSet finds the strategies whose Sharpe ratio cannot be told from the highest, given their
// excess returns. Its losses are minus each ratio and its influence values: their mean is minus the
// ratio, and their error is the ratio's to first order. Returns that do not vary are left out.
func SharpeSet(ctx context.Context, returns [][]float64, o SetOptions) (Set, error) {
	n, err := periods(returns)
	if err != nil {
		return Set{}, err
	}
	if n < shortest {
		return ConfidenceSet(ctx, returns, o) // which gives the reason
	}
	var kept []int
	var losses [][]float64
	for i, x := range returns {
		m := moments.Describe(x)
		if m.Riskless() {
			continue
		}
		loss := moments.SharpeInfluence(x, m)
		ratio := m.Sharpe()
		for t := range loss {
			loss[t] = -ratio - loss[t]
		}
		kept = append(kept, i)
		losses = append(losses, loss)
	}
	set, err := ConfidenceSet(ctx, losses, o)
	if err != nil {
		return Set{}, err
	}
	pValues := slices.Repeat([]performance.Figure{undefined(reasonConstant)}, len(returns))
	for k, i := range kept {
		pValues[i] = set.PValues[k]
	}
	for step, k := range set.Order {
		set.Order[step] = kept[k]
	}
	set.PValues = pValues
	return set, nil
}

// groupTwins returns the distinct series, and for each the indices at which it stands.
func groupTwins(losses [][]float64) (twins [][]int, distinct [][]float64) {
	order := lists.Indices(len(losses))
	slices.SortStableFunc(order, func(a, b int) int { return slices.Compare(losses[a], losses[b]) })
	for k, i := range order {
		if k == 0 || !slices.Equal(losses[i], losses[order[k-1]]) {
			twins = append(twins, nil)
		}
		twins[len(twins)-1] = append(twins[len(twins)-1], i)
	}
	slices.SortFunc(twins, func(a, b []int) int { return cmp.Compare(a[0], b[0]) })
	for _, group := range twins {
		distinct = append(distinct, losses[group[0]])
	}
	return twins, distinct
}

// contest holds what the elimination needs of each model.
type contest struct {
	losses [][]float64
	// average is the models' mean loss in each period.
	average []float64
	means   []float64
	// noise is the size below which a difference in a model's mean loss is rounding.
	noise []float64
	// errors holds, for each model and draw, the resampled mean loss less the sample's.
	errors [][]float64
	// stretch is the finite-sample correction, which multiplies each draw's statistic.
	stretch []float64
}

func newContest(losses [][]float64) *contest {
	c := &contest{losses: losses, average: make([]float64, len(losses[0]))}
	for _, loss := range losses {
		kernel.Axpy(1/float64(len(losses)), loss, c.average)
		c.means = append(c.means, moments.Mean(loss))
		meanSquare := kernel.Dot(loss, loss) / float64(len(loss))
		c.noise = append(c.noise, 1e-11*math.Sqrt(meanSquare))
	}
	return c
}

// relative returns a model's losses less the average, which is where dependence matters.
func (c *contest) relative(i int) []float64 { return moments.Minus(c.losses[i], c.average) }
