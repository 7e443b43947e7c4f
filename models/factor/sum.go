package factor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/margins"
)

// sum returns the mean and covariance of the sum of the next bars' log returns. The returns are linear in
// the residuals of the factors and of the remainder, and all of those are uncorrelated.
func (f *fit) sum(bars int) (mean []float64, covariance *mat.SymDense) {
	outlooks := f.margins.Ahead(bars, nil)
	inputs := linalg.Columns(len(f.assets), bars)
	for i, e := range f.mean.equations {
		floats.AddConst(e.intercept, inputs[i])
	}
	for j, outlook := range outlooks {
		for i, loading := range f.mixing.loadings.RawRowView(j) {
			kernel.Axpy(loading, outlook.Means, inputs[i])
		}
	}
	for _, returns := range f.mean.run(f.recent, inputs) {
		mean = append(mean, kernel.Sum(returns))
	}
	if f.mean.lags == 0 {
		return mean, f.sumWithoutLags(outlooks)
	}
	return mean, f.sumWithLags(outlooks)
}

// sumWithoutLags is the covariance of one bar, with the variance of each factor's sum for that of the bar.
func (f *fit) sumWithoutLags(outlooks []margins.Outlook) *mat.SymDense {
	sigmas := make([]float64, len(outlooks))
	for j, outlook := range outlooks {
		sigmas[j] = floats.Norm(outlook.Loadings(), 2)
	}
	return f.mixing.covariance(sigmas, float64(len(outlooks[0].Sigmas)))
}

// sumWithLags adds up what each factor, and each asset's remainder, gives the sums through the lags of the mean.
func (f *fit) sumWithLags(outlooks []margins.Outlook) *mat.SymDense {
	n, bars := len(f.assets), len(outlooks[0].Sigmas)
	covariance := mat.NewSymDense(n, nil)
	for j, outlook := range outlooks {
		covariance.AddSym(covariance, f.mean.spread(f.mixing.loadings.RawRowView(j), outlook))
	}
	noise := margins.Outlook{Sigmas: slices.Repeat([]float64{1}, bars), Responses: make([]float64, bars)}
	noise.Responses[0] = 1
	for i, variance := range f.mixing.remainder {
		loadings := make([]float64, n)
		loadings[i] = math.Sqrt(variance)
		covariance.AddSym(covariance, f.mean.spread(loadings, noise))
	}
	return covariance
}

// spread returns the covariance that one series, on which the assets have the given loadings, gives their sums.
func (m mean) spread(loadings []float64, series margins.Outlook) *mat.SymDense {
	inputs := linalg.Columns(len(loadings), len(series.Responses))
	for i, loading := range loadings {
		kernel.Axpy(loading, series.Responses, inputs[i])
	}
	effects := m.run(linalg.Columns(len(loadings), m.lags), inputs)
	for i, responses := range effects {
		effects[i] = margins.Outlook{Sigmas: series.Sigmas, Responses: responses}.Loadings()
	}
	return linalg.Products(effects, 1)
}

// run returns the bars that follow the recent ones, each the sum of its input and its lagged terms.
func (m mean) run(recent, inputs [][]float64) [][]float64 {
	returns := make([][]float64, len(inputs))
	for i := range returns {
		returns[i] = slices.Concat(recent[i], inputs[i])
	}
	for t := m.lags; t < len(returns[0]); t++ {
		for i, e := range m.equations {
			for j, r := range e.regressors {
				returns[i][t] += e.slopes[j] * returns[r.asset][t-r.lag]
			}
		}
	}
	for i := range returns {
		returns[i] = returns[i][m.lags:]
	}
	return returns
}
