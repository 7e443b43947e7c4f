package performance

import (
	"cmp"
	"math"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/num/regression"
)

// Relative holds the figures of returns r against a benchmark's returns b, with f periods a year.
type Relative struct {
	// Alpha is f times the intercept of the least-squares line of r-rf on b-rf.
	Alpha Figure `json:"alpha"`
	// AlphaT is that intercept over its Newey-West standard error, with ⌊4 (T/100)^(2/9)⌋ lags.
	AlphaT Figure `json:"alpha_t"`
	// Beta is the slope of that line.
	Beta Figure `json:"beta"`
	// TrackingError is √f sd(r-b).
	TrackingError Figure `json:"tracking_error"`
	// InformationRatio is f mean(r-b)/TrackingError.
	InformationRatio Figure `json:"information_ratio"`
	// GeometricInformationRatio is the difference of the growth rates over TrackingError.
	GeometricInformationRatio Figure `json:"geometric_information_ratio"`
	// UpCapture is Σr/Σb over the periods with b > 0.
	UpCapture Figure `json:"up_capture"`
	// DownCapture is Σr/Σb over the periods with b ≤ 0.
	DownCapture Figure `json:"down_capture"`
}

// Against compares a series with a benchmark's returns over the same periods.
func Against(s Series, benchmark []float64) (Relative, error) {
	if err := s.validate(); err != nil {
		return Relative{}, err
	}
	if err := moments.Aligned("benchmark returns", benchmark, len(s.Returns)); err != nil {
		return Relative{}, err
	}
	f := s.PeriodsPerYear
	short := moments.Short(len(s.Returns), 2)
	excess := s.excess()
	market := moments.Minus(benchmark, s.RiskFree)
	own := moments.Describe(excess)
	theirs := moments.Describe(market)
	covariance := 0.0
	for t := range excess {
		covariance += (excess[t] - own.Mean) * (market[t] - theirs.Mean)
	}
	beta := covariance / own.N / theirs.M2
	flat := when(theirs.Riskless(), "the benchmark's excess returns do not vary")
	still := when(own.Riskless(), reasonRiskless)

	active := moments.Describe(moments.Minus(s.Returns, benchmark))
	tracking := math.Sqrt(f) * deviation(active)
	tracks := when(active.Riskless(), "the returns track the benchmark exactly")
	ours, its := growth(s.Returns, f), growth(benchmark, f)
	return Relative{
		Alpha:                     figure(f*(own.Mean-beta*theirs.Mean), short, flat),
		AlphaT:                    alphaT(excess, market, moments.Short(len(excess), 3), flat, still),
		Beta:                      figure(beta, short, flat),
		TrackingError:             figure(tracking, short),
		InformationRatio:          figure(f*active.Mean/tracking, short, tracks),
		GeometricInformationRatio: figure((ours.Value-its.Value)/tracking, short, tracks, ours.Reason, its.Reason),
		UpCapture:                 capture(s.Returns, benchmark, true, "the benchmark never rose"),
		DownCapture:               capture(s.Returns, benchmark, false, "the benchmark never fell"),
	}, nil
}

// alphaT gives the first of the reasons that is not empty, if there is one.
func alphaT(excess, market []float64, reasons ...string) Figure {
	if reason := cmp.Or(reasons...); reason != "" {
		return figure(0, reason)
	}
	fit, ok := regression.New(excess, market)
	if !ok || fit.Exact() {
		return figure(0, "the benchmark explains the returns exactly")
	}
	t, _ := fit.TStatistics()
	return figure(t)
}

// capture is Σr/Σb over the periods in which the benchmark rose, or else over the others. Never is the
// reason if it did not move in them.
func capture(returns, benchmark []float64, rising bool, never string) Figure {
	var own, theirs float64
	moved := false
	for t, b := range benchmark {
		if (b > moments.Noise) == rising {
			own += returns[t]
			theirs += b
			moved = moved || math.Abs(b) > moments.Noise
		}
	}
	return figure(own/theirs, when(!moved, never))
}
