package modelreport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/cli/internal/scoring"
	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/star"
	"github.com/ballast/ballast/risk/coverage"
)

// FitOptions say what to add to the estimates.
type FitOptions struct {
	// Horizon is the number of bars to forecast, at least 1.
	Horizon int
	// Paths is the number of paths to simulate, or of scenarios for a model of several series.
	Paths int
	Seed  uint64
	// Levels are the probabilities of the quantiles.
	Levels []float64
	// Lags is that of the diagnostics. Zero chooses it.
	Lags int
	// NewsImpact asks for that curve.
	NewsImpact bool
}

// Fit is an estimated model with all that is reported about it.
type Fit struct {
	options  FitOptions
	history  models.History
	fit      models.Fit
	summary  models.Summary
	filtered models.Filtered
	// paths holds what was simulated: the returns of each bar, or of each of several assets.
	paths  [][]float64
	record fitRecord
}

// fitRecord is the JSON of a Fit.
type fitRecord struct {
	Model         string                    `json:"model"`
	LogLik        jsonout.Number            `json:"loglik"`
	Coef          map[string]jsonout.Number `json:"coef"`
	StdErr        map[string]jsonout.Number `json:"se"`
	RobustStdErr  map[string]jsonout.Number `json:"robust_se"`
	Converged     bool                      `json:"converged"`
	Message       string                    `json:"message,omitempty"`
	Iterations    int                       `json:"iterations"`
	Seconds       float64                   `json:"seconds"`
	Observations  int                       `json:"observations"`
	Parameters    int                       `json:"parameters"`
	Criteria      *mle.Criteria             `json:"criteria,omitempty"`
	Properties    map[string]jsonout.Number `json:"properties"`
	Diagnostics   *coverage.Diagnostics     `json:"diagnostics,omitempty"`
	Nonlinearity  *star.Nonlinearity        `json:"nonlinearity,omitempty"`
	Tracks        []track                   `json:"tracks,omitempty"`
	NextBar       []tail                    `json:"next_bar,omitempty"`
	Forecast      []forecastStep            `json:"forecast,omitempty"`
	Simulation    []simulatedStep           `json:"simulation,omitempty"`
	NewsImpact    []impact                  `json:"news_impact,omitempty"`
	Outlook       []assetOutlook            `json:"outlook,omitempty"`
	OutlookInLogs bool                      `json:"outlook_in_logs,omitempty"`
	Order         []string                  `json:"order,omitempty"`
	Realized      []matrixStep              `json:"realized_forecast,omitempty"`
	Warnings      []string                  `json:"warnings"`
	origin
}

// impact is a point of the news impact curve.
type impact struct {
	Residual jsonout.Number `json:"residual"`
	Variance jsonout.Number `json:"variance"`
}

// NewFit estimates a model on a history with dates, and adds to the warnings that its data came with.
func NewFit(
	ctx context.Context, name string, model models.Model, h models.History, warnings []string, o FitOptions,
) (*Fit, error) {
	start := time.Now()
	fit, err := model.Fit(ctx, h)
	if err != nil {
		return nil, err
	}
	f := &Fit{
		options: o,
		history: h,
		fit:     fit,
		summary: models.Summary{Model: name, Observations: h.Len(), LogLik: math.NaN()},
	}
	if summarizer, ok := fit.(models.Summarizer); ok {
		f.summary = summarizer.Summary()
	}
	f.recordEstimates(time.Since(start), warnings)
	margin, ok := fit.(models.Margin)
	if !ok {
		if o.NewsImpact {
			return nil, errNoNewsImpact
		}
		if matrices, ok := fit.(scoring.MatrixFit); ok {
			err = f.forecastMatrices(matrices)
		} else {
			err = f.forecastAssets()
		}
		return f, err
	}
	f.filtered = margin.Filtered()
	f.forecastSeries(margin)
	noDiagnostics := f.diagnose()
	noImpact := f.traceNewsImpact()
	noTracks := f.recordTracks()
	return f, errors.Join(noDiagnostics, noImpact, noTracks)
}

var errNoNewsImpact = errors.New("this model has no news impact curve")

func (f *Fit) recordEstimates(took time.Duration, warnings []string) {
	s := f.summary
	status := f.fit.Status()
	f.record = fitRecord{
		Model:        s.Model,
		LogLik:       jsonout.Number(s.LogLik),
		Converged:    status.Converged,
		Message:      status.Message,
		Iterations:   status.Iterations,
		Seconds:      took.Seconds(),
		Observations: s.Observations,
		Parameters:   s.Parameters,
		origin:       originOf(f.history),
		Coef:         map[string]jsonout.Number{},
		StdErr:       map[string]jsonout.Number{},
		RobustStdErr: map[string]jsonout.Number{},
		Properties:   map[string]jsonout.Number{},
		Warnings:     append([]string{}, slices.Concat(warnings, status.Warnings)...),
	}
	r := &f.record
	for _, c := range s.Coefficients {
		r.Coef[c.Name] = jsonout.Number(c.Value)
		r.StdErr[c.Name] = jsonout.Number(c.StdErr)
		r.RobustStdErr[c.Name] = jsonout.Number(c.RobustStdErr)
	}
	for _, p := range s.Properties {
		r.Properties[p.Name] = jsonout.Number(p.Value)
	}
	if !math.IsNaN(s.LogLik) && !math.IsInf(s.LogLik, 0) {
		criteria := mle.NewCriteria(s.LogLik, s.Parameters, s.Observations)
		r.Criteria = &criteria
	}
	if !status.Converged {
		r.Warnings = append(r.Warnings, "the estimates did not converge: "+status.Message)
	}
	if _, single := f.fit.(models.Margin); single && s.Parameters > 0 && !f.hasErrors() {
		r.Warnings = append(r.Warnings,
			"there are no standard errors, since the likelihood is flat or rough here; a smaller model may have them")
	}
	if math.IsInf(float64(r.Properties["half_life"]), 1) {
		cause := "the persistence is 1"
		if _, differs := r.Properties["exact_persistence"]; differs {
			cause = "the exact persistence is 1 or more"
		}
		r.Warnings = append(r.Warnings,
			cause+", so shocks to the variance never fade and it has no unconditional level")
	}
}

func (f *Fit) hasErrors() bool {
	return slices.ContainsFunc(f.summary.Coefficients, func(c models.Coefficient) bool { return !math.IsNaN(c.StdErr) })
}

// armaName matches the lagged terms of a mean; in a STAR model, those of its first state.
var armaName = regexp.MustCompile(`^(ar|ma|(s1\.)?p[hs]i)[1-9]\d*$`)

func (f *Fit) diagnose() error {
	residuals := coverage.Residuals{Standardized: f.filtered.Z, Lags: f.options.Lags}
	residuals.Raw = floats.MulTo(make([]float64, len(f.filtered.Z)), f.filtered.Z, f.filtered.Sigma)
	for _, c := range f.summary.Coefficients {
		if armaName.MatchString(c.Name) && !math.IsNaN(c.StdErr) {
			residuals.MeanTerms++
		}
	}
	diagnostics, err := coverage.Diagnose(residuals)
	if err != nil {
		return fmt.Errorf("diagnostics: %w", err)
	}
	f.record.Diagnostics = &diagnostics
	return nil
}

// newsImpact returns the curve over four deviations of the returns either way, if the model has one.
func (f *Fit) newsImpact(points int) (residuals, variances []float64) {
	curve, ok := f.fit.(interface{ NewsImpact([]float64) []float64 })
	if !ok {
		return nil, nil
	}
	residuals = floats.Span(make([]float64, points), -4, 4)
	floats.Scale(stat.StdDev(f.history.Returns[0], nil), residuals)
	return residuals, curve.NewsImpact(residuals)
}

func (f *Fit) traceNewsImpact() error {
	if !f.options.NewsImpact {
		return nil
	}
	residuals, variances := f.newsImpact(17)
	if residuals == nil {
		return errNoNewsImpact
	}
	for i, e := range residuals {
		f.record.NewsImpact = append(f.record.NewsImpact, impact{jsonout.Number(e), jsonout.Number(variances[i])})
	}
	return nil
}

// Warnings returns the doubts about the data and the fit.
func (f *Fit) Warnings() []string { return f.record.Warnings }

// WriteJSON writes the results.
func (f *Fit) WriteJSON(w io.Writer) error { return jsonout.Write(w, f.record) }
