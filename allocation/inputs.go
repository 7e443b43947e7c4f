package allocation

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// Inputs describe the assets' simple returns over one holding period, as fractions. Give what is
// known: an objective takes what it needs. Pass a model's forecast through models.Simple first.
type Inputs struct {
	// Assets are the names that constraints and messages use. Nil means "1", "2" and so on.
	Assets    []string
	Scenarios risk.Scenarios
	// Mean and Covariance default to those of Moments, or else of the scenarios (divisor T). The
	// mean is the reward; a measure's deviations are always from the scenarios' own mean.
	Mean       []float64
	Covariance *mat.SymDense
	// Factors may be given in place of Covariance. Objectives of mean and variance then never form the
	// whole matrix of many assets.
	Factors *risk.FactorCovariance
	// Moments, if given, serves CARA in place of the scenarios.
	Moments risk.MomentSource
	// Holdings are the current weights, for turnover and costs. Nil means all cash.
	Holdings []float64
	// RiskFree is the return of cash over the period.
	RiskFree float64
	// Probabilities, one for each scenario, are scaled to sum to 1 and may be 0. Nil means equal ones. They
	// replace Moments, and the default mean and covariance are those under them.
	Probabilities []float64
	// Path, unless empty, is the history on which the measures of drawdowns are taken: returns that follow each other
	// without overlap, oldest first. Without it they read the scenarios so, which is wrong for overlapping or
	// simulated ones.
	Path risk.Scenarios
	// PathSteps is the number of Path's rows that one holding period spans. Zero means 1.
	PathSteps int
	// Observations is the number of periods' returns behind the means, for Beliefs.Uncertainty. Zero means the
	// number of scenarios, which is right only for historical ones.
	Observations float64
	Beliefs      Beliefs
}

var errNoAssets = errors.New("there are no assets to allocate")

// size returns the number of assets, on which all inputs must agree.
func (in Inputs) size() (int, error) {
	s := in.Scenarios
	if s.Count < 0 || len(s.Returns) != s.Count*s.Assets() {
		return 0, fmt.Errorf("%d returns do not fill %d scenarios evenly", len(s.Returns), s.Count)
	}
	covariance := 0
	if in.Covariance != nil {
		covariance = in.Covariance.SymmetricDim()
	}
	factors := 0
	if f := in.Factors; f != nil {
		factors = len(f.Specific)
		if factors == 0 || len(f.Loadings)%factors != 0 {
			return 0, fmt.Errorf("%d loadings do not fill %d assets evenly", len(f.Loadings), factors)
		}
	}
	names := []string{"Assets", "Scenarios", "Mean", "Covariance", "Factors", "Holdings"}
	sizes := []int{len(in.Assets), s.Assets(), len(in.Mean), covariance, factors, len(in.Holdings)}
	first := slices.IndexFunc(sizes, func(size int) bool { return size > 0 })
	if first < 0 {
		return 0, errNoAssets
	}
	for k, size := range sizes {
		if size > 0 && size != sizes[first] {
			return 0, fmt.Errorf("the inputs disagree: %s has %d assets and %s has %d",
				names[first], sizes[first], names[k], size)
		}
	}
	return sizes[first], nil
}

// market is the checked inputs, with what follows from them.
type market struct {
	Inputs
	n int
	// centres are the scenarios' own means.
	centres []float64
	// volatility is that of the scenarios if the objective works on them, and otherwise the same as deviations.
	volatility []float64
	// deviations are the roots of the covariance's diagonal. A given covariance need not be the scenarios'.
	deviations []float64
	// semidefinite is whether the covariance is known to be one.
	semidefinite bool
	// root is set by covarianceRoot.
	root [][]float64
}

func newMarket(in Inputs, o Objective) (*market, error) {
	n, err := in.size()
	if err != nil {
		return nil, err
	}
	m := &market{Inputs: in, n: n}
	if len(m.Assets) == 0 {
		m.Assets = make([]string, n)
		for i := range m.Assets {
			m.Assets[i] = strconv.Itoa(i + 1)
		}
	}
	if len(m.Holdings) == 0 {
		m.Holdings = make([]float64, n)
	}
	if !finite.Is(m.RiskFree) {
		return nil, fmt.Errorf("the risk-free return is %v", m.RiskFree)
	}
	if err := errors.Join(m.checkFinite("mean", m.Mean), m.checkFinite("holding", m.Holdings)); err != nil {
		return nil, err
	}
	if err := m.checkPath(); err != nil {
		return nil, err
	}
	if err := m.readFactors(); err != nil {
		return nil, err
	}
	needed := o.NeedsScenarios(m.Moments != nil)
	if !needed && m.Moments != nil && (!m.hasCovariance() || len(m.Mean) == 0) {
		m.readMoments()
	}
	switch {
	case m.hasScenarios():
		if err := m.readScenarios(); err != nil {
			return nil, err
		}
	case needed:
		return nil, errors.New("this objective needs scenarios, and none were given")
	case !m.hasCovariance():
		return nil, errors.New("neither scenarios nor a covariance were given")
	}
	m.deviations = m.volatility
	if m.hasCovariance() {
		m.deviations = make([]float64, n)
		for i := range m.deviations {
			m.deviations[i] = math.Sqrt(m.ownVariance(i))
		}
	}
	if !needed {
		m.volatility = m.deviations
	}
	return m, errors.Join(m.checkFinite("volatility", m.volatility), m.checkFinite("mean", m.Mean))
}

func (m *market) hasScenarios() bool { return len(m.Scenarios.Returns) > 0 }

func (m *market) checkFinite(what string, values []float64) error {
	for i, value := range values {
		if !finite.Is(value) {
			return fmt.Errorf("the %s of %s is not finite; check its data, and whether its model has diverged",
				what, m.Assets[i])
		}
	}
	return nil
}

// readMoments takes what is missing from the gradients of the mean and the variance at each asset.
func (m *market) readMoments() {
	gradients := newMomentGradients(m.n)
	weights := make([]float64, m.n)
	covariance := mat.NewSymDense(m.n, nil)
	for i := range weights {
		weights[i] = 1
		m.Moments.PortfolioMoments(weights, gradients)
		weights[i] = 0
		for j, slope := range gradients.Variance {
			covariance.SetSym(i, j, slope/2)
		}
	}
	if !m.hasCovariance() {
		m.Covariance = covariance
	}
	if len(m.Mean) == 0 {
		m.Mean = gradients.Mean
	}
}

func newMomentGradients(n int) *risk.MomentGradients {
	return &risk.MomentGradients{
		Mean:     make([]float64, n),
		Variance: make([]float64, n),
		Third:    make([]float64, n),
		Fourth:   make([]float64, n),
	}
}

func (m *market) readScenarios() error {
	m.centres = make([]float64, m.n)
	m.volatility = make([]float64, m.n)
	count := float64(m.Scenarios.Count)
	for i := range m.n {
		returns := m.Scenarios.Asset(i)
		mean := kernel.Sum(returns) / count
		square := kernel.Dot(returns, returns) / count
		if !finite.Is(square) {
			t := slices.IndexFunc(returns, func(r float64) bool { return !(math.Abs(r) < 1e100) })
			return fmt.Errorf("the return of %s in scenario %d is %v", m.Assets[i], t+1, returns[t])
		}
		variance := square - mean*mean
		if variance < 1e-4*square {
			variance = risk.Variance{}.Risk(returns) // the difference has lost too many digits
		}
		// The returns of a price that grows at one rate differ only by rounding.
		if variance > 1e-20*square {
			m.volatility[i] = math.Sqrt(variance)
		}
		m.centres[i] = mean
	}
	if len(m.Mean) == 0 {
		m.Mean = m.centres
	}
	return nil
}

// meanOf returns a portfolio's expected return with its cash, or 0 if no means were given.
func (m *market) meanOf(weights []float64) float64 {
	if len(m.Mean) == 0 {
		return 0
	}
	return kernel.Dot(m.Mean, weights) + (1-kernel.Sum(weights))*m.RiskFree
}

// excess returns each asset's mean over the risk-free return.
func (m *market) excess() ([]float64, error) {
	if len(m.Mean) == 0 {
		return nil, errors.New("this objective needs means or scenarios, and neither were given")
	}
	excess := make([]float64, m.n)
	for i, mean := range m.Mean {
		excess[i] = mean - m.RiskFree
	}
	return excess, nil
}

// size returns the volatility that the portfolio would have if nothing diversified it. A floor
// keeps it positive for cash.
func (m *market) size(weights []float64) float64 {
	size := 0.0
	least := math.Inf(1)
	for i, volatility := range m.volatility {
		size += math.Abs(weights[i]) * volatility
		if volatility > 0 && volatility < least {
			least = volatility
		}
	}
	if math.IsInf(least, 1) {
		return 1
	}
	return size + 1e-3*least
}

func gross(weights []float64) float64 {
	sum := 0.0
	for _, w := range weights {
		sum += math.Abs(w)
	}
	return sum
}

// unit is the usual size of a return: the geometric mean of the volatilities.
func (m *market) unit() float64 {
	var logs, count float64
	for _, volatility := range m.volatility {
		if volatility > 0 {
			logs += math.Log(volatility)
			count++
		}
	}
	return math.Exp(logs / max(count, 1))
}
