package allocation

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/risk"
)

func (in Inputs) hasCovariance() bool { return in.Covariance != nil || in.Factors != nil }

// readFactors keeps the factors only if they stand for the covariance. Their form makes it semidefinite.
func (m *market) readFactors() error {
	if m.Factors == nil || m.Covariance != nil {
		m.Factors = nil
		return nil
	}
	for i, specific := range m.Factors.Specific {
		if specific < 0 {
			return fmt.Errorf("the specific variance of %s is %v; it cannot be negative", m.Assets[i], specific)
		}
		if !finite.Is(m.Factors.At(i, i)) {
			return fmt.Errorf("the loadings or the specific variance of %s are not finite", m.Assets[i])
		}
	}
	m.semidefinite = true
	return nil
}

func (m *market) ownVariance(i int) float64 {
	if m.Factors != nil {
		return m.Factors.At(i, i)
	}
	return m.Covariance.At(i, i)
}

// covariance returns the given covariance, or else that of the factors or of the scenarios.
func (m *market) covariance() *mat.SymDense {
	switch {
	case m.Covariance != nil:
	case m.Factors != nil:
		m.Covariance = m.Factors.Dense()
	default:
		values := make([]float64, m.n*m.n)
		roots := slices.Repeat([]float64{1 / math.Sqrt(float64(m.Scenarios.Count))}, m.Scenarios.Count)
		new(kernel.Gram).Add(values, m.n, m.Scenarios.Returns, m.centres, roots)
		m.Covariance = mat.NewSymDense(m.n, values)
		m.semidefinite = true
	}
	return m.Covariance
}

// structure returns the covariance in the form that it was given.
func (m *market) structure() solve.Matrix {
	if m.Factors != nil {
		return solve.Factored{FactorCovariance: m.Factors}
	}
	return solve.Dense{SymDense: m.covariance()}
}

// checkCovariance refuses a matrix that is no covariance. It factors one at most once.
func (m *market) checkCovariance() error {
	if m.semidefinite {
		return nil
	}
	// Reversing the assets turns the stored upper triangle into a lower one, row by row.
	padded := make(linalg.Packed, linalg.Size(m.n))
	for i, row := range linalg.Rows(m.covariance()) {
		reversed := padded.Row(m.n - 1 - i)
		for j := i; j < m.n; j++ {
			if !finite.Is(row[j]) {
				return fmt.Errorf("the covariance of %s and %s is %v", m.Assets[i], m.Assets[j], row[j])
			}
			if m.volatility[i] > 0 && m.volatility[j] > 0 {
				reversed[m.n-1-j] = row[j]
			}
		}
		reversed[m.n-1-i] *= 1 + 1e-8*float64(m.n)
		if m.volatility[i] == 0 {
			reversed[m.n-1-i] = 1
		}
	}
	if !m.semidefinite { // covariance sets it for a matrix of its own making
		factored := padded.CholeskyAbove(padded, m.n, 0)
		m.semidefinite = factored == m.n
	}
	if !m.semidefinite {
		return errors.New("the covariance is not positive semidefinite: some portfolio would have a negative variance")
	}
	return nil
}

// checkedCovariance returns the covariance as a full row-major matrix, unless it is not one.
func (m *market) checkedCovariance() ([]float64, error) {
	if err := m.checkCovariance(); err != nil {
		return nil, err
	}
	full := make([]float64, m.n*m.n)
	for i, row := range linalg.Rows(m.covariance()) {
		for j := i; j < m.n; j++ {
			full[i*m.n+j] = row[j]
			full[j*m.n+i] = row[j]
		}
	}
	return full, nil
}

// variance returns a portfolio's variance.
func (m *market) variance(weights []float64) float64 {
	if m.Factors != nil {
		return m.Factors.Variance(weights)
	}
	if m.Covariance == nil {
		return risk.Variance{}.Risk(m.Scenarios.Portfolio(weights))
	}
	raw := m.Covariance.RawSymmetric()
	sum := 0.0
	for i, w := range weights {
		if w != 0 {
			row := raw.Data[i*raw.Stride:][i:m.n]
			sum += w * (2*kernel.Dot(row[1:], weights[i+1:]) + row[0]*w)
		}
	}
	return max(sum, 0)
}

func (m *market) covarianceOf(i, j int) float64 {
	if m.Factors != nil {
		return m.Factors.At(i, j)
	}
	return m.covariance().At(i, j)
}

// covariancesWith returns Σw.
func (m *market) covariancesWith(weights []float64) []float64 {
	covariances := make([]float64, m.n)
	if m.Factors != nil {
		m.Factors.Multiply(covariances, weights)
	} else {
		linalg.MultiplySymmetric(covariances, m.covariance(), weights)
	}
	return covariances
}
