package coverage

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/internal/num/moments"
)

const (
	// baselWindow is the number of days that the Basel rules look back.
	baselWindow = 250
	// reliableExpected is the expected number of exceedances below which p-values are rough.
	reliableExpected = 5
	histogramBins    = 20
)

// Forecasts pairs each period's return with the forecasts that were made for it. A period with NaN
// in any of its values is left out and counted.
type Forecasts struct {
	Returns []float64
	// PIT holds the forecast distribution function at each return. Nil skips the density tests.
	PIT   []float64
	Tails []Tail
}

// Tail holds the forecasts of the lower tail at one level, as returns: negative for a loss.
type Tail struct {
	// Level is the probability of the tail: 0.01 for the 99% VaR.
	Level float64
	// VaR holds the forecast quantiles.
	VaR []float64
	// ES holds the forecast means below them. Nil skips the shortfall test.
	ES []float64
}

// Report holds every test of a series of forecasts.
type Report struct {
	Observations int          `json:"observations"`
	LeftOut      int          `json:"left_out"`
	Tails        []TailReport `json:"tails"`
	Berkowitz    Berkowitz    `json:"berkowitz"`
	HongLi       HongLi       `json:"hong_li"`
	// Histogram counts the PIT values in 20 equal bins. Right forecasts fill them evenly.
	Histogram []int `json:"pit_histogram"`
}

// TailReport holds the tests at one level, on T periods. The null laws are asymptotic.
type TailReport struct {
	Level       float64 `json:"level"`
	Exceedances int     `json:"exceedances"`
	Expected    float64 `json:"expected"`
	// Caution, if not empty, says why the p-values are only rough.
	Caution string `json:"caution,omitempty"`
	// Kupiec is Kupiec's test of the number x of exceedances: 2 ln(L(x/T)/L(Level)) for the likelihood
	// L(p) = pˣ (1-p)^(T-x), χ²(1).
	Kupiec Test `json:"kupiec"`
	// Independence is Christoffersen's test that one exceedance does not foretell the next: the likelihood
	// ratio of a first-order Markov chain to a constant rate, on the T-1 transitions, χ²(1).
	Independence Test `json:"independence"`
	// Conditional is Christoffersen's test of both at once: the sum of those two statistics, χ²(2).
	Conditional Test     `json:"conditional"`
	Duration    Duration `json:"duration"`
	// Shortfall is McNeil and Frey's one-sided test of whether the losses beyond the VaR were deeper than
	// the forecast ES: √x mean(e)/sd(e), standard normal, for e = ES - return on the exceedances. The
	// differences e are not divided by a volatility.
	Shortfall Test      `json:"shortfall"`
	Berkowitz Berkowitz `json:"berkowitz"`
	// Light is the traffic light over all observations, and RecentLight over the last 250.
	Light       Light `json:"light"`
	RecentLight Light `json:"recent_light"`
	// QuantileLoss is the mean of QuantileLosses, or zero without observations.
	QuantileLoss float64 `json:"quantile_loss"`
}

// Evaluate runs every test that the forecasts allow.
func Evaluate(f Forecasts) (Report, error) {
	kept, err := f.complete()
	if err != nil {
		return Report{}, err
	}
	noPIT := untested("no PIT values were given")
	report := Report{
		Observations: len(kept.Returns),
		LeftOut:      len(f.Returns) - len(kept.Returns),
		Berkowitz:    Berkowitz{Test: noPIT},
		HongLi:       untestedHongLi(noPIT),
	}
	scores := normalScores(kept.PIT)
	if kept.PIT != nil {
		report.Berkowitz = berkowitz(scores)
		report.HongLi = hongLi(kept.PIT, HongLiOptions{Lags: defaultHongLiLags})
		report.Histogram = make([]int, histogramBins)
		for _, u := range kept.PIT {
			bin := min(int(u*histogramBins), histogramBins-1)
			report.Histogram[bin]++
		}
	}
	for _, tail := range kept.Tails {
		result := evaluateTail(kept.Returns, tail)
		result.Berkowitz = Berkowitz{Test: noPIT}
		if kept.PIT != nil {
			result.Berkowitz = berkowitzTail(scores, tail.Level)
		}
		report.Tails = append(report.Tails, result)
	}
	return report, nil
}

func evaluateTail(returns []float64, tail Tail) TailReport {
	n := len(returns)
	hits := make([]bool, n)
	r := TailReport{Level: tail.Level, Expected: tail.Level * float64(n)}
	for t, value := range returns {
		hits[t] = value < tail.VaR[t]
		r.QuantileLoss += quantileLoss(value, tail.VaR[t], tail.Level) / float64(n)
	}
	r.Exceedances = count(hits)
	r.Light = trafficLight(hits, tail.Level)
	r.RecentLight = trafficLight(hits[max(n-baselWindow, 0):], tail.Level)
	if short := moments.Short(n, shortest); short != "" {
		none := untested(short)
		r.Kupiec = none
		r.Independence = none
		r.Conditional = none
		r.Shortfall = none
		r.Duration = Duration{Test: none, Discrete: none}
		return r
	}
	if r.Expected < reliableExpected {
		r.Caution = fmt.Sprintf("only %.1f exceedances are expected, so the p-values are rough", r.Expected)
	}
	r.Kupiec = kupiec(r.Exceedances, n, tail.Level)
	r.Independence = independence(hits)
	r.Conditional = r.Independence
	if r.Independence.Defined() {
		r.Conditional = chiSquared(r.Kupiec.Statistic+r.Independence.Statistic, 2)
	}
	r.Duration = duration(hits)
	r.Shortfall = shortfall(returns, tail.ES, hits)
	return r
}

// complete checks the forecasts and returns a copy without the periods that have a NaN.
func (f Forecasts) complete() (Forecasts, error) {
	type column struct {
		name   string
		values *[]float64
	}
	f.Tails = append([]Tail(nil), f.Tails...)
	columns := []column{{"returns", &f.Returns}}
	if f.PIT != nil {
		columns = append(columns, column{"PIT", &f.PIT})
	}
	for i := range f.Tails {
		tail := &f.Tails[i]
		if err := moments.Level(tail.Level); err != nil {
			return f, err
		}
		columns = append(columns, column{fmt.Sprint("VaR at ", tail.Level), &tail.VaR})
		if tail.ES != nil {
			columns = append(columns, column{fmt.Sprint("ES at ", tail.Level), &tail.ES})
		}
	}
	missing := make([]bool, len(f.Returns))
	for _, c := range columns {
		if len(*c.values) != len(missing) {
			return f, moments.Aligned(c.name, *c.values, len(missing))
		}
		for t, value := range *c.values {
			if math.IsInf(value, 0) {
				return f, fmt.Errorf("%s: value %d is infinite; give NaN to leave its period out", c.name, t+1)
			}
			missing[t] = missing[t] || math.IsNaN(value)
		}
	}
	if err := checkPIT(f.PIT); err != nil {
		return f, err
	}
	for _, c := range columns {
		kept := make([]float64, 0, len(missing))
		for t, value := range *c.values {
			if !missing[t] {
				kept = append(kept, value)
			}
		}
		*c.values = kept
	}
	return f, nil
}

func checkPIT(pit []float64) error {
	for t, u := range pit {
		if u < 0 || u > 1 {
			return fmt.Errorf("PIT: value %d is %v; give the forecast probability of a lower return, from 0 to 1",
				t+1, u)
		}
	}
	return nil
}
