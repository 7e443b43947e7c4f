package star

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Nonlinearity is Luukkonen, Saikkonen and Teräsvirta's test of a linear autoregression against a smooth
// transition. It asks whether the regressors times the first three powers of each transition variable explain
// the linear residuals. With R² the share that they explain,
//
//	χ² = Observations·R²  and  F = (R²/Terms) / ((1-R²)/ResidualDegrees).
type Nonlinearity struct {
	// Observations leaves out the first bars, whose lags are not known.
	Observations int `json:"observations"`
	// Terms counts the products tested, and ResidualDegrees is the second degrees of freedom of F.
	Terms           int `json:"terms"`
	ResidualDegrees int `json:"residual_degrees"`
	// Plain assumes a constant variance. Robust does not, and is the one to read for returns.
	Plain  Statistics `json:"plain"`
	Robust Statistics `json:"robust"`
}

// Statistics are a test's two forms. A small p-value rejects linearity.
type Statistics struct {
	F               float64 `json:"f"`
	FPValue         float64 `json:"f_p_value"`
	ChiSquare       float64 `json:"chi_square"`
	ChiSquarePValue float64 `json:"chi_square_p_value"`
}

// Nonlinearity tests a history of one series with the model's lags, regressors and transition
// variables. It needs no fit. The linear model always has an intercept, and no MA terms.
func (m Model) Nonlinearity(h models.History) (Nonlinearity, error) {
	l, err := newLayout(m)
	if err != nil {
		return Nonlinearity{}, err
	}
	w, err := newWindow(l, h)
	if err != nil {
		return Nonlinearity{}, volatility.Blame(h, err)
	}
	test, err := w.nonlinearity()
	return test, volatility.Blame(h, err)
}

// Nonlinearity is the model's test on the window of the estimation.
func (f *Fit) Nonlinearity() (Nonlinearity, error) { return f.estimation.nonlinearity() }

func (w *window) nonlinearity() (Nonlinearity, error) {
	skip := slices.MaxFunc(w.sources, func(a, b source) int { return a.depth - b.depth }).depth
	residuals := slices.Clone(w.values()[skip:])
	ones := slices.Repeat([]float64{1}, len(residuals))
	whole := kernel.Dot(residuals, residuals)
	regressors := [][]float64{ones}
	for _, row := range w.regressors.rows {
		regressors = append(regressors, moments.Centered(row[skip:]))
	}
	var span basis
	for _, row := range regressors {
		span.add(slices.Clone(row))
	}
	span.remove(residuals)
	linear := len(span)
	for _, row := range w.transition.rows {
		span.addProducts(regressors, moments.Centered(row[skip:]))
	}
	test := Nonlinearity{Observations: len(ones), Terms: len(span) - linear, ResidualDegrees: len(ones) - len(span)}
	if test.Terms == 0 || test.ResidualDegrees < test.Terms || kernel.Dot(residuals, residuals) < 1e-20*whole {
		return Nonlinearity{}, errors.New("the nonlinearity test has nothing to judge: " +
			"it needs more bars, fewer terms, or variables that vary more")
	}
	// The robust form regresses 1 on the residuals times the part of each product that is not linear.
	var scores basis
	for _, product := range span[linear:] {
		score := make([]float64, len(ones))
		kernel.Mul(score, product, residuals)
		scores.add(score)
	}
	test.Plain = test.statistics(span[linear:], residuals)
	test.Robust = test.statistics(scores, ones)
	return test, nil
}

// addProducts extends a basis by each regressor times the first three powers of a variable.
func (b *basis) addProducts(regressors [][]float64, variable []float64) {
	for _, regressor := range regressors {
		product := slices.Clone(regressor)
		for range 3 {
			kernel.Mul(product, product, variable)
			b.add(slices.Clone(product))
		}
	}
}

// statistics judges the share of x that a basis explains.
func (n Nonlinearity) statistics(b basis, x []float64) Statistics {
	rest := slices.Clone(x)
	b.remove(rest)
	left := min(kernel.Dot(rest, rest)/kernel.Dot(x, x), 1) // 1 - R²
	terms, degrees := float64(n.Terms), float64(n.ResidualDegrees)
	s := Statistics{F: (1 - left) / terms / (left / degrees), ChiSquare: float64(n.Observations) * (1 - left)}
	s.FPValue = mathext.RegIncBeta(degrees/2, terms/2, left)
	s.ChiSquarePValue = distuv.ChiSquared{K: terms}.Survival(s.ChiSquare)
	return s
}
