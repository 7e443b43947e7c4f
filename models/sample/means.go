package sample

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
)

// MeanShrinkage names a way to draw the sample means m toward one value t, as (1−δ)m + δt.
type MeanShrinkage string

const (
	// JamesStein has the mean of m for t, and δ = (tr S − 2λ)/(T‖m − t‖²) within [0, 1], where λ is the
	// largest eigenvalue of the sample covariance S.
	JamesStein MeanShrinkage = "james-stein"
	// BayesStein is Jorion's rule. It has the mean of the minimum-variance portfolio for t, and
	// δ = (n + 2)/(n + 2 + Tq), where q = (m − t)'Σ⁻¹(m − t) and Σ is the model's covariance.
	BayesStein MeanShrinkage = "bayes-stein"
)

// UnmarshalText refuses an unknown name. It also reads "none".
func (s *MeanShrinkage) UnmarshalText(text []byte) error {
	*s = MeanShrinkage(text)
	return s.validate()
}

func (s MeanShrinkage) validate() error {
	return suggest.Check("mean shrinkage", cmp.Or(s, "none"), "none", JamesStein, BayesStein)
}

// apply shrinks the mean of a fit that has its covariance.
func (s MeanShrinkage) apply(w window, f *staticFit) (models.Fit, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	var target, intensity float64
	var err error
	switch s {
	case JamesStein:
		target, intensity, err = jamesStein(f.mean, w.covariance(), w.bars)
	case BayesStein:
		target, intensity, err = bayesStein(f.mean, f.covariance(), w.bars)
	default:
		return f, nil
	}
	if err != nil {
		return nil, err
	}
	kernel.Affine(f.mean, 1-intensity, f.mean, intensity*target)
	f.name += ", with " + string(s) + " means"
	f.report("mean_intensity", intensity)
	return f, nil
}

func jamesStein(mean []float64, sample *mat.SymDense, bars int) (target, intensity float64, err error) {
	values, ok := linalg.Eigenvalues(sample)
	if !ok {
		return 0, 0, errNotFinite
	}
	target = linalg.Mean(mean)
	distance := kernel.SquaredDistance(mean, slices.Repeat([]float64{target}, len(mean)))
	if distance > 0 {
		intensity = (sample.Trace() - 2*values[len(values)-1]) / (float64(bars) * distance)
	}
	return target, min(max(intensity, 0), 1), nil
}

func bayesStein(mean []float64, covariance *mat.SymDense, bars int) (target, intensity float64, err error) {
	n := len(mean)
	root := linalg.Pack(covariance)
	if row := root.Cholesky(root, n); row < n {
		return 0, 0, errors.New("bayes-stein needs a covariance that is not singular: " +
			"leave out duplicate and constant assets, or shrink the covariance")
	}
	ones := slices.Repeat([]float64{1}, n)
	whitened := slices.Clone(mean)
	precision := root.Solve(ones) // 1'Σ⁻¹1
	root.Solve(whitened)
	target = kernel.Dot(ones, whitened) / precision
	kernel.Axpy(-target, ones, whitened)
	prior := float64(n + 2)
	return target, prior / (prior + float64(bars)*kernel.Dot(whitened, whitened)), nil
}
