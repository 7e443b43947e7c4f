package compare

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/risk/performance"
)

const eulerGamma = 0.57721566490153286

// ProbabilisticSharpe returns the confidence that the true Sharpe ratio of the excess returns lies
// above a threshold, given per period. With the sample's ratio SR, skewness S and kurtosis K it is
//
//	Φ((SR - threshold) √(T-1) / √(1 - S SR + (K-1) SR²/4))
//
// for T returns (Bailey and López de Prado). It allows for fat tails but takes the returns to be
// independent. One less it is a one-sided p-value, by the ratio's asymptotic normal law.
func ProbabilisticSharpe(returns []float64, threshold float64) (performance.Figure, error) {
	if _, err := periods([][]float64{returns}); err != nil {
		return performance.Figure{}, err
	}
	if math.IsNaN(threshold) || math.IsInf(threshold, 0) {
		return performance.Figure{}, fmt.Errorf("the threshold must be a Sharpe ratio per period, not %v", threshold)
	}
	return probabilistic(moments.Describe(returns), threshold), nil
}

func probabilistic(m moments.Sample, threshold float64) performance.Figure {
	if short := moments.Short(int(m.N), shortest); short != "" {
		return undefined(short)
	}
	if m.Riskless() {
		return undefined(reasonConstant)
	}
	ratio := m.Sharpe()
	variance := 1 - m.Skewness()*ratio + (m.ExcessKurtosis()+2)*ratio*ratio/4
	if variance < 1e-12 {
		return undefined("the Sharpe ratio has no sampling variance")
	}
	return defined(distuv.UnitNormal.CDF((ratio - threshold) * math.Sqrt((m.N-1)/variance)))
}

// Deflation holds Sharpe ratios judged against the best that luck alone would give.
type Deflation struct {
	Trials int `json:"trials"`
	// Threshold is the highest Sharpe ratio, per period, expected among that many trials without skill.
	Threshold performance.Figure `json:"threshold"`
	// Ratios holds each series' deflated Sharpe ratio: the confidence that it lies above Threshold.
	Ratios []performance.Figure `json:"ratios"`
}

// DeflatedSharpe corrects the excess returns of the strategies that were tried for the choice among
// them (Bailey and López de Prado). Each deflated ratio is ProbabilisticSharpe at the threshold
//
//	σ ((1-γ) Φ⁻¹(1 - 1/N) + γ Φ⁻¹(1 - 1/(Ne)))
//
// which approximates the expected maximum of N independent normal ratios with mean zero and standard
// deviation σ. Here γ is Euler's constant, and N the number of trials.
//
// Trials counts all that were tried, and is at least the number given; zero means that number.
// The deviation σ is that of the Sharpe ratios of the series given. Where fewer than two of them
// differ, it is the sampling error of a ratio of zero, 1/√(T-1).
//
// The series given say nothing of the other trials: they may be near copies of the one that was
// chosen. So the threshold is at least that of independent trials with that sampling error, among
// which the series given count as one.
func DeflatedSharpe(returns [][]float64, trials int) (Deflation, error) {
	n, err := periods(returns)
	if err != nil {
		return Deflation{}, err
	}
	if trials < 0 {
		return Deflation{}, fmt.Errorf("the number of trials is %d; give 0 to count the series", trials)
	}
	samples := make([]moments.Sample, len(returns))
	var ratios []float64
	for i, x := range returns {
		samples[i] = moments.Describe(x)
		if !samples[i].Riskless() {
			ratios = append(ratios, samples[i].Sharpe())
		}
	}
	samplingError := 1 / math.Sqrt(float64(n-1))
	spread := stat.StdDev(ratios, nil)
	if !(spread > 1e-12) {
		spread = samplingError
	}
	d := Deflation{Trials: max(trials, len(returns))}
	unseen := d.Trials - len(returns)
	floor := samplingError * expectedMaximum(unseen+1)
	d.Threshold = defined(max(spread*expectedMaximum(d.Trials), floor))
	if short := moments.Short(n, shortest); short != "" {
		d.Threshold = undefined(short)
	}
	for _, m := range samples {
		d.Ratios = append(d.Ratios, probabilistic(m, d.Threshold.Value))
	}
	return d, nil
}

// expectedMaximum approximates the mean of the largest of n independent standard normal variates.
func expectedMaximum(n int) float64 {
	if n < 2 {
		return 0
	}
	quantile := distuv.UnitNormal.Quantile
	return -(1-eulerGamma)*quantile(1/float64(n)) - eulerGamma*quantile(1/(float64(n)*math.E))
}
