package coverage

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/moments"
)

func count(hits []bool) int {
	n := 0
	for _, hit := range hits {
		if hit {
			n++
		}
	}
	return n
}

// bernoulli is the log-likelihood of counts of hits and misses, with 0 ln 0 = 0.
func bernoulli(hits, misses int, p float64) float64 {
	sum := 0.0
	if hits > 0 {
		sum += float64(hits) * math.Log(p)
	}
	if misses > 0 {
		sum += float64(misses) * math.Log1p(-p)
	}
	return sum
}

// bestBernoulli is that log-likelihood at the observed rate.
func bestBernoulli(hits, misses int) float64 {
	return bernoulli(hits, misses, float64(hits)/float64(hits+misses))
}

// kupiec is the test of TailReport.Kupiec.
func kupiec(hits, n int, level float64) Test {
	misses := n - hits
	return chiSquared(2*(bestBernoulli(hits, misses)-bernoulli(hits, misses, level)), 1)
}

// independence is the test of TailReport.Independence.
func independence(hits []bool) Test {
	before, after := hits[:len(hits)-1], hits[1:]
	fromHit := count(before)
	switch {
	case fromHit == 0:
		return untested("there is nothing to judge: no period follows an exceedance")
	case fromHit == len(before):
		return untested("there is nothing to judge: every period follows an exceedance")
	}
	// nᵢⱼ counts the transitions from state i to state j, where 1 is an exceedance.
	n11 := 0
	for t, hit := range before {
		if hit && after[t] {
			n11++
		}
	}
	n10 := fromHit - n11
	n01 := count(after) - n11
	n00 := len(before) - fromHit - n01
	chain := bestBernoulli(n11, n10) + bestBernoulli(n01, n00)
	constant := bestBernoulli(n01+n11, n00+n10)
	return chiSquared(2*(chain-constant), 1)
}

// shortfall is the test of TailReport.Shortfall.
func shortfall(returns, es []float64, hits []bool) Test {
	if es == nil {
		return untested("no ES forecasts were given")
	}
	var excess []float64
	for t, hit := range hits {
		if hit {
			excess = append(excess, es[t]-returns[t])
		}
	}
	if few := tooFew(len(excess)); few != "" {
		return untested(few)
	}
	m := moments.Describe(excess)
	if m.Constant() {
		return untested("the losses beyond the VaR do not vary")
	}
	return tested(m.Mean/m.Deviation()*math.Sqrt(m.N), normalAbove)
}

// Zone is a colour of the Basel traffic light.
type Zone string

// The zones. In 250 days at the 1% level, yellow begins at 5 exceedances and red at 10.
const (
	Green  Zone = "green"
	Yellow Zone = "yellow"
	Red    Zone = "red"
)

// Light is the Basel Committee's traffic light. It looks only for too many exceedances, whose number is
// binomial under right forecasts.
type Light struct {
	// Zone is empty if there is a Reason.
	Zone         Zone `json:"zone"`
	Observations int  `json:"observations"`
	Exceedances  int  `json:"exceedances"`
	// Probability is that of no more exceedances than these. Yellow begins at 0.95, red at 0.9999.
	Probability float64 `json:"probability"`
	Reason      string  `json:"reason,omitempty"`
}

func trafficLight(hits []bool, level float64) Light {
	light := Light{Observations: len(hits), Exceedances: count(hits), Reason: moments.Short(len(hits), shortest)}
	if light.Reason != "" {
		return light
	}
	light.Probability = distuv.Binomial{N: float64(len(hits)), P: level}.CDF(float64(light.Exceedances))
	switch {
	case light.Probability < 0.95 || light.Exceedances == 0:
		light.Zone = Green
	case light.Probability < 0.9999:
		light.Zone = Yellow
	default:
		light.Zone = Red
	}
	return light
}

// QuantileLosses returns each period's loss (level - hit)(return - VaR), whose mean the true quantile
// minimises. They rank VaR models, for instance in a model confidence set.
func QuantileLosses(returns, valueAtRisk []float64, level float64) ([]float64, error) {
	if err := moments.Level(level); err != nil {
		return nil, err
	}
	if err := moments.Finite("returns", returns); err != nil {
		return nil, err
	}
	if err := moments.Aligned("VaR", valueAtRisk, len(returns)); err != nil {
		return nil, err
	}
	losses := make([]float64, len(returns))
	for t, value := range returns {
		losses[t] = quantileLoss(value, valueAtRisk[t], level)
	}
	return losses, nil
}

func quantileLoss(value, quantile, level float64) float64 {
	return max(level*(value-quantile), (level-1)*(value-quantile))
}
