// Package copula joins a univariate model for each asset with a normal or Student copula, whose
// correlations are constant or follow the DCC recursion.
//
// Each asset's residual z becomes a probability u = F(z), and then a score x = G⁻¹(u), where G is the normal or the
// unit-variance Student law. The scores are jointly normal or Student with the correlations R, so the copula's log
// density is log g(x; R) − Σ log g(xᵢ).
//
// Estimation has two steps: the margins, then the copula on their transformed residuals. A copula
// has no closed-form covariance, so a forecast's moments are those of its scenarios.
package copula

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/dcc"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/internal/ragged"
	"github.com/ballast/ballast/models/internal/shrink"
)

// Family names a copula.
type Family string

// The families. The Student copula's shape is estimated by maximum likelihood.
const (
	Student Family = "student"
	Normal  Family = "normal"
)

// Dynamics says how the correlations move.
type Dynamics string

// The dynamics. DCC and AsymmetricDCC run on the copula's own scores, scaled to unit variance.
const (
	Static        Dynamics = "static"
	DCC           Dynamics = "dcc"
	AsymmetricDCC Dynamics = "adcc"
)

// Transform says how residuals become probabilities, and back.
type Transform string

const (
	// Parametric uses the law that the margin was fitted with.
	Parametric Transform = "parametric"
	// Empirical uses rank/(T+1), and draws from the residuals' own interpolated quantiles.
	Empirical Transform = "empirical"
)

// Correlation says how a static copula's correlations are estimated.
type Correlation string

const (
	// Kendall is sin(πτ/2) of each pair's Kendall's tau.
	Kendall Correlation = "kendall"
	// Pearson is the correlation of the normal scores.
	Pearson Correlation = "pearson"
)

// Model is a copula over margins. Its zero value is a static Student copula over AR(1)-GARCH(1,1)
// margins with Student shocks.
type Model struct {
	// Margins is the model of each single asset. Nil selects ar(1)-garch(1,1)-std.
	Margins models.Model
	// Family is Student unless set.
	Family Family
	// Dynamics is Static unless set.
	Dynamics Dynamics
	// Transform is Parametric unless set.
	Transform Transform
	// Correlation serves Static only. Zero selects Kendall for Student, and Pearson for Normal or
	// with Nonlinear.
	Correlation Correlation
	// Nonlinear shrinks the target correlation by Ledoit and Wolf's quadratic-inverse estimator, which allows
	// more assets than bars.
	Nonlinear bool
}

var (
	_ models.Model     = Model{}
	_ models.Estimator = Model{}
)

func init() {
	traits.Declare(traits.Models, func(Model) traits.Model { return traits.Model{Uncut: true} })
}

// Validate refuses options that are unknown or do not go together.
func (m Model) Validate() error {
	if m.Correlation != "" && m.resolved().Dynamics != Static {
		return fmt.Errorf("correlation %q serves only static dynamics: leave it out", m.Correlation)
	}
	if m.Nonlinear && m.Correlation == Kendall {
		return fmt.Errorf("nonlinear shrinkage needs a sample covariance: leave correlation out, or set %q", Pearson)
	}
	full := m.resolved()
	return errors.Join(
		suggest.Check("family", full.Family, Student, Normal),
		suggest.Check("dynamics", full.Dynamics, Static, DCC, AsymmetricDCC),
		suggest.Check("transform", full.Transform, Parametric, Empirical),
		suggest.Check("correlation", full.Correlation, Kendall, Pearson))
}

// resolved fills in the defaults.
func (m Model) resolved() Model {
	if m.Margins == nil {
		m.Margins = garch.Model{AR: 1, Distribution: dist.Student}
	}
	m.Family = cmp.Or(m.Family, Student)
	m.Dynamics = cmp.Or(m.Dynamics, Static)
	m.Transform = cmp.Or(m.Transform, Parametric)
	if m.Family == Normal || m.Nonlinear {
		m.Correlation = cmp.Or(m.Correlation, Pearson)
	}
	m.Correlation = cmp.Or(m.Correlation, Kendall)
	return m
}

func (m Model) prepare(h models.History) (Model, error) {
	if err := m.Validate(); err != nil {
		return m, err
	}
	if err := check.History(h, 2); err != nil {
		return m, err
	}
	if m.Nonlinear {
		return m.resolved(), check.Shrinkable(h)
	}
	return m.resolved(), check.Distinct(h)
}

// Fit estimates the margins and then the copula.
func (m Model) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	e, _, err := m.estimate(ctx, h)
	if err != nil {
		return nil, err
	}
	return e.start(), nil
}

// Estimate does the searches of Fit.
func (m Model) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	_, estimates, err := m.estimate(ctx, h)
	return estimates, err
}

func (m Model) estimate(ctx context.Context, h models.History) (*estimated, models.Estimates, error) {
	m, err := m.prepare(h)
	if err != nil {
		return nil, models.Estimates{}, err
	}
	set, estimates, err := margins.Estimate(ctx, m.Margins, h)
	if err != nil {
		return nil, models.Estimates{}, err
	}
	e := newEstimated(m, set)
	estimate := e.estimateStatic
	if m.Dynamics != Static {
		estimate = e.estimateDynamic
	}
	status, err := estimate(ctx)
	if err != nil {
		return nil, models.Estimates{}, err
	}
	if m.Nonlinear {
		status.Warnings = append(status.Warnings, shrink.Warnings(len(h.Assets), ragged.Bars(ragged.Returns(h)))...)
	}
	e.status = margins.Merge(estimates.Status, "the copula", status)
	values := slices.Concat(estimates.Values, e.params.Values(), e.correlation)
	return e, models.Estimates{Values: values, Status: e.status}, nil
}

// Restore builds the fit from estimates made on the same history.
func (m Model) Restore(h models.History, estimates models.Estimates) (models.Fit, error) {
	m, err := m.prepare(h)
	if err != nil {
		return nil, err
	}
	set, values, err := margins.Restore(m.Margins, h, estimates.Values)
	if err != nil {
		return nil, err
	}
	want := dcc.ParamCount
	if m.Dynamics == Static {
		want += linalg.Size(len(h.Assets))
	}
	params, ok := dcc.FromValues(values[:min(len(values), dcc.ParamCount)])
	if !ok || len(values) != want {
		return nil, margins.ErrEstimates
	}
	e := newEstimated(m, set)
	e.params = params
	e.correlation = values[dcc.ParamCount:]
	e.status = estimates.Status
	return e.start(), nil
}
