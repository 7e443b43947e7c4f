package reports

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/risk"
	"github.com/ballast/ballast/risk/coverage"
)

// Input is a finished backtest and what its report should say about it. Market, Config and Result
// are required, and are those of one call of backtest.Run.
type Input struct {
	About
	Market *data.Market
	Config backtest.Config
	Result *backtest.Result

	// Study is the resolved study, as JSON.
	Study json.RawMessage
	// Files are inputs to keep in the run folder, such as the study file. A later run into the same
	// folder does not remove them.
	Files []File
	// Risk, unless nil, adds the tests of the VaR forecasts.
	Risk *RiskForecasts
	// Outlook is the forecast behind the frontier and the risk contributions. Nil selects the sample
	// moments of the three years before the last decision.
	Outlook *Outlook
	// NoFrontier leaves out the frontier and its chart. The risk contributions stay.
	NoFrontier bool
	// Conversion, unless nil, is the one that gave Market. It names the currency, and splits the P&L
	// of each foreign asset into the asset and its currency.
	Conversion *data.Conversion
	// Index, unless nil, makes the benchmark an index of that name instead of a strategy. It holds a
	// total-return level for each bar of Market, or NaN where there is none.
	Index []float64
	// Factors, unless nil, holds the returns on which each strategy is regressed, on any dates.
	Factors *data.Panel
	// Sectors, unless nil, names the sector of each asset, and adds sums by sector and the attribution.
	Sectors []string
}

// About holds what any report may be told. Every field is optional.
type About struct {
	Title string `json:"title"`
	// Benchmark names the strategy that the others are judged against. Empty selects the first.
	Benchmark string `json:"benchmark"`
	// Seed drives the bootstraps.
	Seed uint64 `json:"seed"`
	// Version is that of the program that made the results.
	Version string `json:"version"`
	// Trials counts all the strategies that were tried, for the deflated Sharpe ratio. Zero means
	// only those shown.
	Trials     int           `json:"trials,omitempty"`
	Subperiods []Subperiod   `json:"subperiods,omitempty"`
	Sources    []data.Source `json:"data"`
	// Aversion is the relative risk aversion behind the certainty equivalent. Zero means 5.
	Aversion float64 `json:"aversion,omitempty"`
	// Readings say how the data files were understood.
	Readings []string `json:"readings,omitempty"`
	// Credit names the owners of the data and its limits. It stands under the verdict.
	Credit   string   `json:"credit,omitempty"`
	Warnings []string `json:"warnings"`
	// Workers bounds the goroutines, and changes no result. Zero means one for each core.
	Workers int `json:"-"`
}

// Subperiod is a span that gets a summary of its own. It takes the returns dated From to To,
// inclusive; a zero time leaves that end open.
type Subperiod struct {
	Name string    `json:"name"`
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`
}

// File is a file to put in the run folder. Its name has forward slashes.
type File struct {
	Name    string
	Content []byte
}

// RiskForecasts are one model's forecasts of each strategy's next return, made on every bar.
type RiskForecasts struct {
	Model string
	// Tracks has an element for each track of the result, all with the same levels.
	Tracks []TrackForecasts
	// CalibrateStep, unless zero, shows a calibrated VaR beside the model's. It is scaled by exp(k), where
	// k moves by CalibrateStep × (exceeded − level) after each bar. It is at most 1.
	CalibrateStep float64
}

// TrackForecasts has a value for each of a track's Returns, or NaN on a bar that is left out. Its
// returns are those of the portfolio that was held, before costs.
type TrackForecasts struct {
	coverage.Forecasts
	// InCash counts the bars left out because nothing was held.
	InCash int
	// Shut counts the bars that are no observations, because markets were shut. They are NaN too,
	// but do not count as left out. Any other bar with a NaN lacked a forecast.
	Shut int
}

func (f TrackForecasts) levels() []float64 {
	var levels []float64
	for _, tail := range f.Tails {
		levels = append(levels, tail.Level)
	}
	return levels
}

// Outlook is a forecast of the assets' simple returns over Horizon bars from Date.
type Outlook struct {
	Date  time.Time
	Model string
	// Horizon is in bars. Zero means one.
	Horizon    int
	Assets     []string
	Mean       []float64
	Covariance *mat.SymDense
	// Factors may be given in place of Covariance.
	Factors *risk.FactorCovariance
}

// covariance returns the form that was given.
func (o *Outlook) covariance() mat.Symmetric {
	if o.Covariance == nil && o.Factors != nil {
		return o.Factors
	}
	return o.Covariance
}

func (o *Outlook) complete() bool {
	given := o.Covariance != nil || o.Factors != nil
	return given && o.covariance().SymmetricDim() == len(o.Assets) && len(o.Mean) == len(o.Assets)
}

func (in Input) validate() error {
	if in.Market == nil || in.Result == nil || len(in.Result.Tracks) == 0 || len(in.Result.Dates) < 2 {
		return errors.New("a report needs the market and the result of a backtest")
	}
	if len(in.Study) > 0 && !json.Valid(in.Study) {
		return errors.New("the resolved study is not JSON")
	}
	for _, track := range in.Result.Tracks {
		if len(track.Weights) != len(in.Result.Dates)*len(in.Result.Assets) {
			return fmt.Errorf("strategy %q has no record of its weights: run the backtest without Config.Light",
				track.Name)
		}
	}
	if o := in.Outlook; o != nil && !o.complete() {
		return fmt.Errorf("the outlook needs a mean and a covariance for its %d assets", len(o.Assets))
	}
	err := errors.Join(in.validateConversion(), in.validateIndex(), in.validateSectors())
	if err != nil {
		return err
	}
	if in.Risk != nil {
		return in.Risk.validate(in.Result)
	}
	return nil
}

func (f *RiskForecasts) validate(result *backtest.Result) error {
	if len(f.Tracks) != len(result.Tracks) || len(f.Tracks[0].Tails) == 0 {
		return fmt.Errorf("the risk forecasts need a level, and a track for each of the %d strategies",
			len(result.Tracks))
	}
	if !(f.CalibrateStep >= 0 && f.CalibrateStep <= mostCalibrateStep) {
		return fmt.Errorf("the step of the calibrated VaR is %v; give one from 0 to 1, such as 0.1", f.CalibrateStep)
	}
	bars := len(result.Dates) - 1
	wrongLength := func(s []float64) bool { return len(s) != bars }
	for i, track := range f.Tracks {
		series := [][]float64{track.Returns, track.PIT}
		for _, tail := range track.Tails {
			series = append(series, tail.VaR, tail.ES)
		}
		sameLevels := slices.Equal(track.levels(), f.Tracks[0].levels())
		if !sameLevels || slices.ContainsFunc(series, wrongLength) {
			return fmt.Errorf("the risk forecasts of %q need a return, a PIT, and a VaR and ES of each level, on "+
				"each of %d bars",
				result.Tracks[i].Name, bars)
		}
	}
	return nil
}

// benchmarkIndex finds the benchmark among distinct names.
func benchmarkIndex(benchmark string, names []string) (int, error) {
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return 0, fmt.Errorf("two series are named %q; rename one", name)
		}
	}
	if benchmark == "" {
		return 0, nil
	}
	if i := slices.Index(names, benchmark); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("unknown benchmark %q; %s", benchmark, suggest.Remedy(benchmark, names))
}
