// Package star models one series by a smooth transition autoregression: a blend of up to four linear
// models, whose weights follow the series' own past or external variables.
//
// The value is y = Σ F_i·m_i + σ·z. State i has the mean
//
//	m_i[t] = φ_i0 + Σ φ_ij·y[t-j] + Σ ξ_ik·x_k[t-1] + Σ ψ_j·e[t-j]
//
// and the probability F_i = exp(π_i) / Σ exp(π). The last state has π = 0, and each other one
//
//	π_i[t] = γ_i·(α_i'·s[t] - c_i) + β_i·π_i[t-1],
//
// with s the transition variables, γ > 0 and the first α equal to 1. With two states this is
// the logistic STAR model of Teräsvirta. Every bar enters the likelihood.
package star

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Mixture is the variance Σ F_i·σ_i², with a σ for each state.
const Mixture garch.Variance = "mixture"

// Model is a specification. The zero value has two states that differ in their intercepts, a
// transition on the last value, a constant variance and normal shocks.
type Model struct {
	// States is the number of states, from 1 to 4. Zero means 2.
	States int
	// AR and MA are the orders of the mean. To give one state a lower order, fix its later coefficients.
	AR, MA int
	// StateMA gives each state its own MA coefficients. Without it they are shared.
	StateMA bool
	// ZeroMean leaves out the intercepts.
	ZeroMean bool
	// Regressors name series of History.External. The value known at one close acts on the next bar.
	Regressors []string

	// Transition lists the variables that decide the state. Nil means the series' own last value.
	Transition []Variable
	// StateAR estimates the β of each state. Without it they are 0.
	StateAR bool
	// MeanStart takes the series' values before the window to be its mean. Without it they are 0, which
	// suits returns but makes outliers of the first bars of a series far from 0.
	MeanStart bool

	// Variance is Mixture or a recursion of package garch. Empty means a constant variance.
	Variance garch.Variance
	// Alpha, Beta, Targeting and VarianceRegressors describe a recursion, as in package garch.
	Alpha, Beta        int
	Targeting          bool
	VarianceRegressors []string

	// Distribution is the law of the shocks. Empty means normal.
	Distribution dist.Family
	// FHS forecasts by the bootstrap: the window's standardised residuals stand in for that law.
	FHS bool

	// Fixed holds coefficients that are not estimated, by the names of Summary, in the data's units.
	Fixed map[string]float64
}

// Variable is a past value of the modelled series or of an external one.
type Variable struct {
	// Series names a series of History.External. Empty means the modelled series.
	Series string
	// Lag is how many bars back the value lies. Zero means 1.
	Lag       int
	Transform Transform
}

// Transform names a function of a Variable. Empty means none.
type Transform string

// The transforms, with which the state follows the size of a move and not its direction.
const (
	Absolute Transform = "abs"
	Squared  Transform = "squared"
)

// String returns the variable as a model's name has it: 2, VIX, VIX:5 or abs(1).
func (v Variable) String() string {
	lag := strconv.Itoa(cmp.Or(v.Lag, 1))
	text := v.Series + ":" + lag
	if v.Series == "" {
		text = lag
	} else if lag == "1" && !strings.ContainsAny(v.Series, ":0123456789") {
		text = v.Series
	}
	if v.Transform != "" {
		return string(v.Transform) + "(" + text + ")"
	}
	return text
}

var (
	_ models.Model     = Model{}
	_ models.Estimator = Model{}
)

// Validate returns an error unless the model exists. Fit checks that too.
func (m Model) Validate() error {
	_, err := newLayout(m)
	return err
}

// String returns the model's name, such as "ar(2)-star(2)-on(1)-norm", which univariate.Parse reads.
func (m Model) String() string {
	l, err := newLayout(m)
	if err != nil {
		return "invalid model: " + err.Error()
	}
	var variables []string
	for _, v := range l.Transition {
		variables = append(variables, v.String())
	}
	var name volatility.Name
	name.Add(l.ZeroMean, "zero")
	name.Add(l.MA > 0, "arma(%d,%d)", l.AR, l.MA)
	name.Add(l.MA == 0 && l.AR > 0, "ar(%d)", l.AR)
	name.Add(true, "star(%d)-on(%s)", l.States, strings.Join(variables, ","))
	name.Add(l.Variance == Mixture, "mixture")
	name.Add(l.garch != nil, "%s(%d,%d)", l.Variance, l.Alpha, l.Beta)
	name.Add(true, "%s", l.family.Name)
	name.Add(l.StateAR, "statear")
	name.Add(l.StateMA, "statema")
	name.AddList("mxreg", l.Regressors)
	name.AddList("vxreg", l.VarianceRegressors)
	name.Add(l.Targeting, "target")
	name.Add(l.MeanStart, "meanstart")
	name.AddFixed(l.Fixed)
	name.Add(l.FHS, "fhs")
	return name.String()
}

// Fit estimates the model on a history of one series. The result is a *Fit.
func (m Model) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

var errUndefined = errors.New("the likelihood is not finite at any start: " +
	"check the fixed coefficients and the size of the values")

// Estimate does the search of Fit.
func (m Model) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	l, err := m.prepare(h)
	if err != nil {
		return models.Estimates{}, err
	}
	defer l.release()
	result, err := l.estimate(ctx)
	if err != nil {
		return models.Estimates{}, err
	}
	if result.Ending == mle.Undefined {
		return models.Estimates{}, volatility.Blame(h, errUndefined)
	}
	warnings := l.warnings(result.X)
	return models.Estimates{Values: result.X, Status: fitting.Status(result, warnings...)}, nil
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m Model) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	l, err := m.prepare(h)
	if err != nil {
		return nil, err
	}
	defer l.release()
	if len(e.Values) != l.size() {
		return nil, volatility.ErrForeign
	}
	return newFit(l, h, slices.Clone(e.Values), e.Status)
}

func (m Model) prepare(h models.History) (*likelihood, error) {
	l, err := newLayout(m)
	if err != nil {
		return nil, err
	}
	w, err := newWindow(l, h)
	if err != nil {
		return nil, volatility.Blame(h, err)
	}
	return newLikelihood(l, w)
}
