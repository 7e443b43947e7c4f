package allocation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// Beliefs change a forecast before it is optimised on. The zero value changes nothing. Pooling comes first.
// Then Means, or else Black-Litterman, moves each asset's scenarios to a new mean, so that every measure sees it.
//
// A universe changes, so a view on an asset that the inputs lack is left out with a warning.
type Beliefs struct {
	Pooling        Pooling
	BlackLitterman BlackLitterman
	// Means, unless empty, names every asset but a tracked index.
	Means       map[string]float64
	Uncertainty Uncertainty
}

// Uncertainty makes the objective and the target return use the worst means in a set around the forecast's. With
// N = Inputs.Observations, the standard error of a mean is sᵢ = σᵢ/√N. The zero value is certainty.
type Uncertainty struct {
	Set UncertaintySet
	// Size is the k of the set, in standard errors.
	Size float64
}

// UncertaintySet is the shape of the errors δ in the means.
type UncertaintySet string

// The sets of errors.
const (
	// BoxUncertainty has |δᵢ| ≤ k·sᵢ, which lowers the mean by k·Σsᵢ|wᵢ|, as in Boyd et al. (2017).
	BoxUncertainty UncertaintySet = "box"
	// EllipsoidUncertainty has δ'(Σ/N)⁻¹δ ≤ k², which lowers the mean by k·√(w'Σw/N).
	EllipsoidUncertainty UncertaintySet = "ellipsoid"
	// DiagonalUncertainty has Σ(δᵢ/sᵢ)² ≤ k², which lowers the mean by k·√(Σsᵢ²wᵢ²).
	DiagonalUncertainty UncertaintySet = "diagonal"
)

// ParseUncertainty reads box(k), ellipsoid(k) or diagonal(k).
func ParseUncertainty(text string) (Uncertainty, error) {
	name, rest, _ := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "(")
	number, closed := strings.CutSuffix(rest, ")")
	size, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	u := Uncertainty{UncertaintySet(strings.TrimSpace(name)), size}
	if err != nil || !closed || u.Set == "" {
		return Uncertainty{},
			fmt.Errorf("%q is no uncertainty of the means; write box(1), ellipsoid(2) or diagonal(2)", text)
	}
	return u, u.validate()
}

func (u Uncertainty) validate() error {
	sets := []UncertaintySet{BoxUncertainty, EllipsoidUncertainty, DiagonalUncertainty}
	if u != (Uncertainty{}) && !slices.Contains(sets, u.Set) {
		return fmt.Errorf("the set of uncertain means is box, ellipsoid or diagonal, not %q", u.Set)
	}
	return validateSize("size of the uncertainty", u.Size)
}

// Validate reports a bad value, or beliefs that exclude each other.
func (b Beliefs) Validate() error {
	if len(b.Means) > 0 && b.BlackLitterman.isSet() {
		return errors.New("means would replace the result of market_weights and views; give one or the other")
	}
	return cmp.Or(validateEach("mean of", b.Means, math.Inf(-1)), b.Uncertainty.validate(),
		b.BlackLitterman.validate(), b.Pooling.validate())
}

// NeedsScenarios reports whether Inputs.Scenarios must be given.
func (b Beliefs) NeedsScenarios() bool { return b.Pooling.isSet() }

// Names lists in order every asset that the beliefs name.
func (b Beliefs) Names() []string {
	names := slices.Collect(maps.Keys(b.Means))
	names = slices.AppendSeq(names, maps.Keys(b.BlackLitterman.MarketWeights))
	for _, view := range b.BlackLitterman.Views {
		names = slices.AppendSeq(names, maps.Keys(view.Coefficients))
	}
	for _, view := range b.Pooling.list() {
		names = slices.AppendSeq(names, maps.Keys(view.coefficients))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (b Beliefs) movesMeans() bool { return len(b.Means) > 0 || b.BlackLitterman.isSet() }

// believe puts the probabilities and the beliefs into the market.
func (p *problem) believe(givenMean, givenCovariance bool) error {
	b := p.Beliefs
	p.Observations = cmp.Or(p.Observations, float64(p.Scenarios.Count))
	if b.Uncertainty.Set != "" && !(p.Observations > 0 && finite.Is(p.Observations)) {
		return errors.New("uncertain means need the number of observations behind them, and the forecast gives none")
	}
	if err := p.readProbabilities(); err != nil {
		return err
	}
	if b.Pooling.isSet() {
		pooled, err := p.pool()
		if err != nil {
			return err
		}
		p.Probabilities = pooled
		givenMean, givenCovariance = false, false
	}
	if p.Probabilities != nil {
		p.weigh(givenMean, givenCovariance)
	}
	if !b.movesMeans() {
		return nil
	}
	means, err := p.believedMeans()
	if err != nil {
		return err
	}
	p.moveTo(means)
	return nil
}

func (p *problem) believedMeans() ([]float64, error) {
	if len(p.Beliefs.Means) == 0 {
		return p.posterior()
	}
	means := make([]float64, p.n)
	copy(means, p.Mean)
	err := p.setMeans(means, p.Beliefs.Means)
	return means, err
}

// setMeans overwrites the means with the named ones.
func (p *problem) setMeans(means []float64, named map[string]float64) error {
	for i, asset := range p.Assets {
		mean, found := named[asset]
		switch {
		case found:
			means[i] = mean
		case !p.isIndex(asset):
			return fmt.Errorf("the means lack %s; give one for every asset", asset)
		}
	}
	return nil
}

// readProbabilities checks them and scales them to sum to 1.
func (m *market) readProbabilities() error {
	if len(m.Probabilities) == 0 {
		m.Probabilities = nil
		return nil
	}
	if len(m.Probabilities) != m.Scenarios.Count {
		return fmt.Errorf("there are %d probabilities for %s",
			len(m.Probabilities), counted(m.Scenarios.Count, "scenario"))
	}
	for t, probability := range m.Probabilities {
		if !(probability >= 0) || !finite.Is(probability) {
			return fmt.Errorf("the probability of scenario %d is %v; it must be finite and not negative", t+1,
				probability)
		}
	}
	total := kernel.Sum(m.Probabilities)
	if !(total > 0) || !finite.Is(total) {
		return fmt.Errorf("the probabilities sum to %v", total)
	}
	m.Probabilities = floats.ScaleTo(make([]float64, m.Scenarios.Count), 1/total, m.Probabilities)
	return nil
}

// weigh drops the scenarios that cannot happen, and takes under the probabilities the moments that were not given.
func (m *market) weigh(givenMean, givenCovariance bool) {
	possible := func(values []float64) (kept []float64) {
		for t, value := range values {
			if m.Probabilities[t] > 0 {
				kept = append(kept, value)
			}
		}
		return kept
	}
	var returns []float64
	for i := range m.n {
		returns = append(returns, possible(m.Scenarios.Asset(i))...)
	}
	m.Probabilities = possible(m.Probabilities)
	m.Scenarios = risk.Scenarios{Count: len(m.Probabilities), Returns: returns}
	m.centres = make([]float64, m.n)
	for i := range m.centres {
		m.centres[i] = kernel.Dot(m.Scenarios.Asset(i), m.Probabilities)
	}
	if !givenMean {
		m.Mean = m.centres
	}
	if givenCovariance {
		return
	}
	roots := make([]float64, m.Scenarios.Count)
	kernel.Sqrt(roots, m.Probabilities)
	values := make([]float64, m.n*m.n)
	new(kernel.Gram).Add(values, m.n, returns, m.centres, roots)
	m.setCovariance(mat.NewSymDense(m.n, values))
}

// setCovariance takes a matrix that is semidefinite by its making.
func (m *market) setCovariance(covariance *mat.SymDense) {
	m.Covariance = covariance
	m.Factors = nil
	m.Moments = nil
	m.semidefinite = true
	for i := range m.volatility {
		m.volatility[i] = math.Sqrt(max(covariance.At(i, i), 0))
		if len(m.Mean) > 0 && m.volatility[i] <= 1e-10*math.Abs(m.Mean[i]) {
			m.volatility[i] = 0
		}
	}
	m.deviations = m.volatility
}

// moveTo gives the forecast and its scenarios new means.
func (m *market) moveTo(means []float64) {
	m.Mean = means
	if !m.hasScenarios() {
		return
	}
	m.movePath(means)
	m.Scenarios.Returns = slices.Clone(m.Scenarios.Returns)
	for i, mean := range means {
		floats.AddConst(mean-m.centres[i], m.Scenarios.Asset(i))
	}
	m.centres = means
}

// lookUp returns a view's coefficients by asset, or nil, with a warning, if it names one that is not there.
func (p *problem) lookUp(view string, coefficients map[string]float64) []float64 {
	for _, name := range slices.Sorted(maps.Keys(coefficients)) {
		if !slices.Contains(p.Assets, name) {
			p.warn(view + " was left out, because " + name + " is not available")
			return nil
		}
	}
	return byAsset(p.Assets, coefficients, 0)
}

func validateCoefficients(view string, coefficients map[string]float64) error {
	if gross(slices.Collect(maps.Values(coefficients))) == 0 {
		return fmt.Errorf("%s names no asset with a coefficient other than 0", view)
	}
	return validateEach("coefficient in "+view+" of", coefficients, math.Inf(-1))
}
