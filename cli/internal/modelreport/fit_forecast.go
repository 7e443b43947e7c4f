package modelreport

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
)

// tail is the quantile of a return at a level, and the mean below it.
type tail struct {
	Level float64        `json:"level"`
	VaR   jsonout.Number `json:"var"`
	ES    jsonout.Number `json:"es"`
}

func newTail(level, quantile, tailMean float64) tail {
	return tail{Level: level, VaR: jsonout.Number(quantile), ES: jsonout.Number(tailMean)}
}

// step is the forecast of one bar's return.
type step struct {
	Bar   int            `json:"bar"`
	Mean  jsonout.Number `json:"mean"`
	Sigma jsonout.Number `json:"sigma"`
}

// forecastStep repeats Sigma as ExactSigma where rugarch's rule would give another.
type forecastStep struct {
	step
	ExactSigma jsonout.Number `json:"exact_sigma,omitempty"`
}

// simulatedStep describes the simulated sum of the returns up to a bar.
type simulatedStep struct {
	step
	Tails []tail `json:"tails"`
}

// assetOutlook is the forecast of one of several assets' simple return over the horizon.
type assetOutlook struct {
	Asset      string           `json:"asset"`
	Mean       jsonout.Number   `json:"mean"`
	Sigma      jsonout.Number   `json:"sigma"`
	Covariance []jsonout.Number `json:"covariance"`
}

// recursiveMargin forecasts several bars by a recursion, without simulating.
type recursiveMargin interface {
	Ahead(bars int) (means, sigmas []float64)
}

// exactMargin has exact forecasts beside those that follow a convention.
type exactMargin interface {
	ExactAhead(bars int) (means, sigmas []float64)
}

func (f *Fit) forecastSeries(margin models.Margin) {
	o := f.options
	next := margin.Next()
	if law, ok := next.Shock.(models.Law); ok {
		for _, level := range o.Levels {
			quantile := next.Mean + next.Sigma*law.Quantile(level)
			tailMean := next.Mean + next.Sigma*law.TailMean(level)
			f.record.NextBar = append(f.record.NextBar, newTail(level, quantile, tailMean))
		}
	}
	if o.Paths > 0 {
		f.paths = simulate(margin, o.Paths, o.Horizon, o.Seed)
		f.describePaths()
	}
	means, sigmas := []float64{next.Mean}, []float64{next.Sigma}
	if recursion, ok := margin.(recursiveMargin); ok {
		means, sigmas = recursion.Ahead(o.Horizon)
	} else if o.Horizon > 1 { // a nonlinear mean has no recursion for its forecasts
		for _, returns := range simulate(margin, max(o.Paths, models.DefaultScenarios), o.Horizon, o.Seed)[1:] {
			mean, sigma := stat.MeanStdDev(returns, nil)
			means = append(means, mean)
			sigmas = append(sigmas, sigma)
		}
	}
	for i := range means {
		s := step{Bar: i + 1, Mean: jsonout.Number(means[i]), Sigma: jsonout.Number(sigmas[i])}
		f.record.Forecast = append(f.record.Forecast, forecastStep{step: s})
	}
	if fit, ok := margin.(exactMargin); ok {
		f.takeExactSigmas(fit, sigmas)
	}
}

// takeExactSigmas replaces the forecast's customary sigmas, where the exact ones differ.
func (f *Fit) takeExactSigmas(fit exactMargin, customary []float64) {
	_, exact := fit.ExactAhead(len(customary))
	if slices.Equal(exact, customary) {
		return
	}
	for i, sigma := range exact {
		f.record.Forecast[i].Sigma = jsonout.Number(sigma)
		f.record.Forecast[i].ExactSigma = jsonout.Number(sigma)
	}
}

// simulate returns each bar's returns on all paths.
func simulate(margin models.Margin, paths, bars int, seed uint64) [][]float64 {
	simulator := margin.Simulate(paths, seed)
	law := margin.Next().Shock
	returns := make([][]float64, bars)
	for bar := range returns {
		shocks := make([]float64, paths)
		if sampler, ok := law.(interface{ Sample([]float64, uint64) }); ok {
			sampler.Sample(shocks, rng.Derive(seed, uint64(bar)))
		} else {
			kernel.NewStream(seed, uint64(bar)).Uniform(shocks)
			dist.Quantiles(law, shocks, shocks)
		}
		simulator.Step(shocks, shocks)
		returns[bar] = shocks
	}
	return returns
}

func (f *Fit) describePaths() {
	sums := make([]float64, f.options.Paths)
	for bar, returns := range f.paths {
		floats.Add(sums, returns)
		mean, sigma := stat.MeanStdDev(sums, nil)
		described := simulatedStep{step: step{bar + 1, jsonout.Number(mean), jsonout.Number(sigma)}}
		sorted := slices.Sorted(slices.Values(sums))
		for _, level := range f.options.Levels {
			worst := sorted[:tailCount(level, len(sorted))]
			described.Tails = append(described.Tails, newTail(level, worst[len(worst)-1], stat.Mean(worst, nil)))
		}
		f.record.Simulation = append(f.record.Simulation, described)
	}
}

// tailCount is ⌈pn⌉, the number of n outcomes in the tail of probability p. A product that only rounding puts above
// a whole number, as 0.07 × 100, counts as that number.
func tailCount(p float64, n int) int {
	const rounding = 1e-14
	return int(math.Ceil(p * float64(n) * (1 - rounding)))
}

func (f *Fit) forecastAssets() error {
	request := models.Request{Horizon: f.options.Horizon, Scenarios: f.options.Paths, Seed: f.options.Seed}
	forecast, err := f.fit.Forecast(request.WithDefaults())
	if err != nil {
		return err
	}
	if logs, declares := forecast.(models.LogForecast); declares {
		f.record.OutlookInLogs = logs.InLogs()
	}
	means := forecast.Mean()
	covariance := forecast.Covariance()
	for i, asset := range f.history.Assets {
		row := assetOutlook{
			Asset: asset,
			Mean:  jsonout.Number(means[i]),
			Sigma: jsonout.Number(math.Sqrt(covariance.At(i, i))),
		}
		for j := range means {
			row.Covariance = append(row.Covariance, jsonout.Number(covariance.At(i, j)))
		}
		f.record.Outlook = append(f.record.Outlook, row)
		if f.options.Paths > 0 {
			f.paths = append(f.paths, forecast.Scenarios().Asset(i))
		}
	}
	return nil
}
