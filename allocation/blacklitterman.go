package allocation

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// BlackLitterman blends prior means π with views P·mean = q, by Black and Litterman's model with Idzorek's
// confidences: view k, of confidence cₖ, has the error variance τ(1/cₖ − 1)PₖΣPₖ'. Let A be PΣP' with its kth
// diagonal entry divided by cₖ. The means become
//
//	π + ΣP'A⁻¹(q − Pπ),
//
// and that estimate has the covariance M = τ(Σ − ΣP'A⁻¹PΣ).
type BlackLitterman struct {
	// MarketWeights m give π = risk-free + δΣm. Those of the assets present are scaled to sum to 1, and one that
	// is left out is 0. If there are none, π is the forecast's mean.
	MarketWeights map[string]float64
	// MarketAversion is δ. Zero means 2.5.
	MarketAversion float64
	Views          []View
	// PosteriorCovariance adds M to the covariance, as He and Litterman do. It serves no measure on scenarios.
	PosteriorCovariance bool
	// Tau is τ, which matters only to M. Zero means 0.05.
	Tau float64
}

// View says that a weighted sum of the assets' returns has some mean.
type View struct {
	Coefficients map[string]float64
	Mean         float64
	// Confidence, at most 1, is the share of the way by which this view alone would move that mean. Zero means
	// 0.5, which is He and Litterman's choice.
	Confidence float64
}

func (b BlackLitterman) isSet() bool { return len(b.MarketWeights) > 0 || len(b.Views) > 0 }

func (b BlackLitterman) validate() error {
	switch {
	case b.MarketAversion != 0 && len(b.MarketWeights) == 0:
		return errors.New("market_aversion has no effect without market_weights")
	case b.PosteriorCovariance && !b.isSet():
		return errors.New("posterior_covariance has no effect without market_weights or views")
	case b.Tau != 0 && !b.PosteriorCovariance:
		return errors.New("tau cancels from the means, so it has no effect without posterior_covariance")
	}
	for k, view := range b.Views {
		name := label("view", "", k)
		if !finite.Is(view.Mean) {
			return fmt.Errorf("the mean of %s is %v", name, view.Mean)
		}
		if !(view.Confidence >= 0 && view.Confidence <= 1) {
			return fmt.Errorf("the confidence of %s is %v; it must be above 0 and at most 1", name, view.Confidence)
		}
		if err := validateCoefficients(name, view.Coefficients); err != nil {
			return err
		}
	}
	return cmp.Or(validateSize("market's aversion", b.MarketAversion), validateSize("tau", b.Tau),
		validateEach("market weight of", b.MarketWeights, 0))
}

// posterior returns the blended means, and sets the posterior covariance if that is wanted.
func (p *problem) posterior() ([]float64, error) {
	b := p.Beliefs.BlackLitterman
	means, err := p.prior()
	if err != nil {
		return nil, err
	}
	// covariances are the rows of PΣ, and surprises q − Pπ.
	var covariances [][]float64
	var surprises []float64
	var names []string
	var a linalg.Packed
	for k, view := range b.Views {
		name := label("view", "", k)
		coefficients := p.lookUp(name, view.Coefficients)
		if coefficients == nil {
			continue
		}
		names = append(names, name)
		covariances = append(covariances, p.covariancesWith(coefficients))
		surprises = append(surprises, view.Mean-kernel.Dot(coefficients, means))
		for _, row := range covariances {
			a = append(a, kernel.Dot(row, coefficients))
		}
		a[len(a)-1] /= cmp.Or(view.Confidence, 0.5)
	}
	factored := a.CholeskyAbove(a, len(names), 1e-10)
	if factored < len(names) {
		return nil, fmt.Errorf("%s is on a portfolio without risk, or is certain and repeats or contradicts the "+
			"certain views before it; drop it, or lower its confidence", names[factored])
	}
	// With A = LL' and B = L⁻¹PΣ, the means gain B'L⁻¹(q − Pπ), and M is τ(Σ − B'B).
	if len(names) > 0 {
		a.Solve(surprises)
		a.Divide(covariances)
	}
	for k, row := range covariances {
		kernel.Axpy(surprises[k], row, means)
	}
	if b.PosteriorCovariance {
		if err := p.checkCovariance(); err != nil {
			return nil, err
		}
		tau := cmp.Or(b.Tau, 0.05)
		p.setCovariance(linalg.Build(p.n, func(i, j int) float64 {
			entry := (1 + tau) * p.covarianceOf(i, j)
			for _, row := range covariances {
				entry -= tau * row[i] * row[j]
			}
			return entry
		}))
	}
	return means, nil
}

// prior returns π in new memory.
func (p *problem) prior() ([]float64, error) {
	b := p.Beliefs.BlackLitterman
	if len(b.MarketWeights) == 0 {
		if len(p.Mean) == 0 {
			return nil, errors.New("views need market weights, means or scenarios to start from")
		}
		return slices.Clone(p.Mean), nil
	}
	market := byAsset(p.Assets, b.MarketWeights, 0)
	total := kernel.Sum(market)
	if !(total > 0) {
		return nil, errors.New("none of the available assets has a positive market weight")
	}
	means := p.covariancesWith(market)
	floats.Scale(cmp.Or(b.MarketAversion, 2.5)/total, means)
	floats.AddConst(p.RiskFree, means)
	return means, nil
}
