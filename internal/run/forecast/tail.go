package forecast

import (
	"errors"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models"
)

// Judgement is what a forecast said of a portfolio's next return.
type Judgement struct {
	// PIT is the probability of at most the realized return.
	PIT float64
	// VaR and ES have a value for each level, as returns: negative for a loss.
	VaR, ES []float64
}

// Judge finds the tails of portfolios under forecasts. It reuses its memory, the judgement's too,
// and is not safe for concurrent use.
type Judge struct {
	// Levels are the probabilities of the tails.
	Levels []float64

	judgement      Judgement
	outcomes, tail []float64
}

// Judge uses the forecast's closed form if it has one, and its scenarios otherwise.
func (j *Judge) Judge(f models.Forecast, weights []float64, realized float64) (Judgement, error) {
	j.judgement.VaR = j.judgement.VaR[:0]
	j.judgement.ES = j.judgement.ES[:0]
	if closed, ok := f.(models.PortfolioForecast); ok {
		law, err := closed.Portfolio(weights)
		if err != nil {
			return Judgement{}, err
		}
		j.judgement.PIT = law.CDF(realized)
		for _, level := range j.Levels {
			j.add(law.Quantile(level), law.TailMean(level))
		}
	} else {
		scenarios, probabilities := ScenariosOf(f)
		j.outcomes = slices.Grow(j.outcomes[:0], scenarios.Count)[:scenarios.Count]
		clear(j.outcomes)
		for i, weight := range weights {
			if weight != 0 {
				kernel.Axpy(weight, scenarios.Asset(i), j.outcomes)
			}
		}
		if len(j.outcomes) == 0 || !isFinite(kernel.Sum(j.outcomes)) {
			return Judgement{}, errors.New("the model's scenarios are missing or not finite")
		}
		if probabilities == nil {
			j.fromOutcomes(realized)
		} else {
			j.fromWeighted(probabilities, realized)
		}
	}
	sum := j.judgement.PIT + kernel.Sum(j.judgement.VaR) + kernel.Sum(j.judgement.ES)
	if !isFinite(sum) {
		return Judgement{}, errors.New("the model's VaR or ES is not finite")
	}
	return j.judgement, nil
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (j *Judge) add(quantile, tailMean float64) {
	j.judgement.VaR = append(j.judgement.VaR, quantile)
	j.judgement.ES = append(j.judgement.ES, tailMean)
}

// fromOutcomes takes the quantile at rank p(n+1) of n outcomes: one more draw from their law falls
// below that rank with probability p, however few they are. ES is the mean of the worst pn, the
// last counted fractionally, and the PIT is the middle of the return's rank among the n+1.
func (j *Judge) fromOutcomes(realized float64) {
	n := float64(len(j.outcomes))
	below := 0
	for _, outcome := range j.outcomes {
		if outcome <= realized {
			below++
		}
	}
	j.judgement.PIT = (float64(below) + 0.5) / (n + 1)

	worst := j.worst(int(slices.Max(j.Levels)*(n+1)) + 1)
	for _, level := range j.Levels {
		rank := min(max(level*(n+1), 1), n)
		lower := worst[int(rank)-1]
		upper := worst[min(int(rank), len(worst)-1)]
		quantile := lower + (rank-math.Floor(rank))*(upper-lower)
		whole, part := math.Modf(level * n)
		tailSum := kernel.Sum(worst[:int(whole)]) + part*worst[int(whole)]
		j.add(quantile, tailSum/(level*n))
	}
}

// worst returns at least that many of the lowest outcomes, or all, in ascending order. It sorts only
// those under a cut-off, which it takes from a sample and raises until enough pass.
func (j *Judge) worst(count int) []float64 {
	const sampleSize = 128
	var buffer [sampleSize]float64
	copied := copy(buffer[:], j.outcomes)
	sample := buffer[:copied]
	slices.Sort(sample)
	for rank := count*len(sample)/len(j.outcomes) + 2; ; rank *= 2 {
		cutoff := math.Inf(1)
		if rank < len(sample) {
			cutoff = sample[rank]
		}
		j.tail = j.tail[:0]
		for _, outcome := range j.outcomes {
			if outcome <= cutoff {
				j.tail = append(j.tail, outcome)
			}
		}
		if len(j.tail) >= min(count, len(j.outcomes)) {
			slices.Sort(j.tail)
			return j.tail
		}
	}
}
