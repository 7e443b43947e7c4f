// Package scenario draws a model's outcomes, and makes of them a forecast whose scenarios and moments
// are worked out on first use.
package scenario

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/robust"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk"
)

// Spec describes a forecast. Each function is called at most once, on first use.
type Spec struct {
	// Request has been through check.Request.
	Request models.Request
	// Draw returns Request.Scenarios log returns over the horizon for the first asset, then as many
	// for the second, and so on. The forecast takes over the slice.
	Draw func() []float64
	// Exact keeps every scenario as drawn. Without it those of several bars are held within robust.Limit.
	Exact bool
	// Replayed is true if the scenarios owe nothing to the seed.
	Replayed bool
	// Mean and Covariance are closed forms. Nil selects the scenarios' own.
	Mean       []float64
	Covariance func() *mat.SymDense
	// InLogs is true if the closed forms describe log returns.
	InLogs bool
	// Factors, unless it is or returns nil, gives the same covariance as loadings plus a diagonal. The optimiser,
	// the report and the portfolio laws of elliptic.Forecast then use it, and leave Covariance uncalled.
	Factors func() *risk.FactorCovariance
}

// Forecast is a models.Forecast that works out each part on first use. Embed it to add methods.
type Forecast struct {
	mean       func() []float64
	covariance func() *mat.SymDense
	scenarios  func() (risk.Scenarios, []int)
	factors    func() *risk.FactorCovariance
	closedForm bool
	inLogs     bool
	drawn      int
}

var (
	_ models.Forecast       = (*Forecast)(nil)
	_ models.LogForecast    = (*Forecast)(nil)
	_ models.FactorForecast = (*Forecast)(nil)
)

// New returns the forecast that the spec describes.
func New(s Spec) *Forecast {
	f := &Forecast{scenarios: sync.OnceValues(s.scenarios), closedForm: s.Mean != nil && s.Covariance != nil}
	f.inLogs = s.InLogs
	if !s.Replayed {
		f.drawn = s.Request.Scenarios
	}
	if s.Factors != nil {
		f.factors = sync.OnceValue(s.Factors)
	}
	f.mean = sync.OnceValue(func() []float64 {
		if s.Mean != nil {
			return s.Mean
		}
		columns := f.columns()
		mean := make([]float64, len(columns))
		for i, column := range columns {
			mean[i] = linalg.Mean(column)
		}
		return mean
	})
	f.covariance = sync.OnceValue(func() *mat.SymDense {
		if s.Covariance != nil {
			return s.Covariance()
		}
		return linalg.Covariance(f.columns())
	})
	return f
}

// scenarios also counts the outcomes of each asset that were limited.
func (s Spec) scenarios() (scenarios risk.Scenarios, limited []int) {
	scenarios = risk.Scenarios{Count: s.Request.Scenarios, Returns: s.Draw()}
	if s.Request.Horizon > 1 && !s.Exact {
		scratch := make([]float64, scenarios.Count)
		for i := range scenarios.Assets() {
			limited = append(limited, robust.Clip(scenarios.Asset(i), scratch))
		}
	}
	kernel.Expm1(scenarios.Returns, scenarios.Returns)
	return scenarios, limited
}

// Mean returns the expected returns.
func (f *Forecast) Mean() []float64 { return f.mean() }

// Covariance returns the covariance of the returns.
func (f *Forecast) Covariance() *mat.SymDense { return f.covariance() }

// FactorCovariance returns the covariance as loadings plus a diagonal, or nil.
func (f *Forecast) FactorCovariance() *risk.FactorCovariance {
	if f.factors == nil {
		return nil
	}
	return f.factors()
}

// Scenarios returns the outcomes as simple returns.
func (f *Forecast) Scenarios() risk.Scenarios {
	scenarios, _ := f.scenarios()
	return scenarios
}

// Limited is the greatest share of one asset's outcomes that was moved to robust.Limit. It draws the scenarios.
func (f *Forecast) Limited() float64 {
	scenarios, limited := f.scenarios()
	if len(limited) == 0 {
		return 0
	}
	return float64(slices.Max(limited)) / float64(scenarios.Count)
}

// Drawn is the number of scenarios if the seed decides them, and otherwise zero.
func (f *Forecast) Drawn() int { return f.drawn }

// ClosedForm reports whether the mean and the covariance owe nothing to the scenarios.
func (f *Forecast) ClosedForm() bool { return f.closedForm }

// InLogs reports whether the mean and the covariance are those of log returns.
func (f *Forecast) InLogs() bool { return f.inLogs }

func (f *Forecast) columns() [][]float64 {
	scenarios := f.Scenarios()
	return linalg.Split(scenarios.Returns, scenarios.Assets())
}
