package mle

import "math"

// Criteria are information criteria, each divided by the number of observations. Lower is better.
// With k parameters, n observations and D = −2·logLik/n, they are
//
//	Akaike: D + 2k/n     Bayes: D + k·ln(n)/n     Shibata: D + ln(1 + 2k/n)     Hannan-Quinn: D + 2k·ln(ln n)/n.
type Criteria struct {
	Akaike      float64 `json:"akaike"`
	Bayes       float64 `json:"bayes"`
	Shibata     float64 `json:"shibata"`
	HannanQuinn float64 `json:"hannan_quinn"`
}

// NewCriteria computes the criteria of a fit.
func NewCriteria(logLik float64, parameters, observations int) Criteria {
	k, n := float64(parameters), float64(observations)
	deviance := -2 * logLik / n
	return Criteria{
		Akaike:      deviance + 2*k/n,
		Bayes:       deviance + k*math.Log(n)/n,
		Shibata:     deviance + math.Log1p(2*k/n),
		HannanQuinn: deviance + 2*k*math.Log(math.Log(n))/n,
	}
}

// PValue is the two-sided normal p-value of the hypothesis that an estimate is zero.
func PValue(estimate, stdErr float64) float64 {
	return math.Erfc(math.Abs(estimate/stdErr) / math.Sqrt2)
}

// Candidate is an estimate that a model could do without.
type Candidate struct {
	Name string
	// Distance is the estimate less the value at which it drops out of the model.
	Distance, StdErr float64
}

// Weakest returns the candidate with the largest p-value above the level, for backward elimination.
// One that has already dropped out goes first; any other without a standard error is kept.
func Weakest(candidates []Candidate, level float64) (name string, found bool) {
	for _, c := range candidates {
		p := PValue(c.Distance, c.StdErr)
		if math.Abs(c.Distance) < 10*feasible && math.IsNaN(p) {
			p = 1
		}
		if p > level {
			name, found = c.Name, true
			level = p
		}
	}
	return name, found
}
