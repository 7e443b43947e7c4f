package star

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Forecast describes the return over a horizon. At one bar it is a models.PortfolioForecast, with the
// moments of Next; at more, the moments are those of the simulated paths.
func (f *Fit) Forecast(r models.Request) (models.Forecast, error) {
	return volatility.Forecast(f, f.estimation.shock, r)
}

// Step is the forecast of one bar ahead.
type Step struct {
	// Mean and Sigma describe the bar's value, with all the uncertainty of the bars before it.
	Mean, Sigma float64
	// Probabilities holds the expected probability of each state.
	Probabilities []float64
}

// StepsAhead forecasts each bar of the horizon: exactly for the first, and then over simulated paths,
// since the mean of a nonlinear function is not that function of the mean.
func (f *Fit) StepsAhead(r models.Request) ([]Step, error) {
	r, err := check.Request(r)
	if err != nil {
		return nil, err
	}
	var steps []Step
	s := f.newSimulator(r.Scenarios)
	volatility.Walk(s, f.estimation.shock, r, func(values []float64) {
		step := Step{Mean: moments.Mean(s.means), Sigma: f.next.Sigma}
		if len(steps) > 0 {
			step.Sigma = math.Sqrt(moments.Describe(values).M2)
		}
		for _, row := range s.probabilities {
			step.Probabilities = append(step.Probabilities, moments.Mean(row))
		}
		steps = append(steps, step)
	})
	return steps, nil
}

// Simulate starts paths after the last bar seen. An external series decays from its last value to its
// mean at the rate of its autocorrelation, the same on all paths. The seed is not used.
func (f *Fit) Simulate(paths int, _ uint64) models.Simulator { return f.newSimulator(paths) }

type simulator struct {
	*paths
	// variance turns shocks into residuals under a GARCH variance.
	variance models.Simulator
	external []float64
	// least and most bound the mean. They bind only where a state's autoregression explodes.
	least, most float64
}

func (f *Fit) newSimulator(count int) *simulator {
	e := f.estimation
	least := min(slices.Min(e.values()), f.next.Mean)
	most := max(slices.Max(e.values()), f.next.Mean)
	s := &simulator{paths: e.newPaths(f.past, count), least: 2*least - most, most: 2*most - least}
	if f.variance != nil {
		s.variance = f.variance.Simulate(count)
	}
	for _, lags := range f.past.lags[1:] {
		s.external = append(s.external, lags[0][0])
	}
	return s
}

func (s *simulator) Step(shocks, returns []float64) {
	returns = returns[:len(s.means)]
	s.prepare()
	if !kernel.Within(s.means, s.least, s.most) {
		for i, mean := range s.means {
			s.means[i] = min(max(mean, s.least), s.most)
		}
	}
	if s.variance != nil {
		s.variance.Step(shocks, returns)
	} else {
		s.sigmas(s.scratch)
		kernel.Mul(returns, s.scratch, shocks)
	}
	kernel.Axpy(1, s.means, returns)
	for k, value := range s.external {
		source := s.sources[k+1]
		s.external[k] = source.mean + source.persistence*(value-source.mean)
	}
	s.advance(returns, s.external)
}
