package factor

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
)

// Summary lists the factors' coefficients, the mean's and the mixing matrix. The log-likelihood is the
// factors' less T·log|det A|; after a reduction there is none. The properties describe the equally
// weighted portfolio on the bar after the window.
func (f *fit) Summary() models.Summary {
	n := len(f.assets)
	k := f.mixing.count()
	s := f.window.margins.Summary(fmt.Sprintf("%s and %d independent factors", f.meanName(), k))
	own := f.meanCoefficients()
	for i, asset := range f.assets {
		for j, factor := range f.window.margins.Assets {
			own = append(own, coefficient.Plain("A["+asset+","+factor+"]", f.mixing.loadings.At(j, i)))
		}
	}
	// The scale of each column of A is that of its factor, which has been counted.
	s.Parameters += len(own) - k + len(f.mixing.remainder)
	s.Coefficients = append(s.Coefficients, own...)
	s.Properties = []models.Property{
		{Name: "factor_loglik", Value: s.LogLik},
		{Name: "explained", Value: f.mixing.explained},
	}
	if k == n {
		logDet, _ := mat.LogDet(f.mixing.loadings)
		s.LogLik -= float64(s.Observations) * logDet
	} else {
		s.LogLik = math.NaN()
	}
	s.Properties = append(s.Properties, f.window.equalWeightProperties()...)
	return s
}

func (e *estimated) meanName() string {
	switch {
	case e.model.VAR:
		return fmt.Sprintf("var(%d) mean", e.model.AR)
	case e.model.AR > 0:
		return fmt.Sprintf("ar(%d) mean", e.model.AR)
	}
	return "constant mean"
}

func (e *estimated) meanCoefficients() (list []models.Coefficient) {
	for i, equation := range e.mean.equations {
		list = append(list, coefficient.Plain(e.assets[i]+".intercept", equation.intercept))
		for j, r := range equation.regressors {
			name := fmt.Sprintf("%s.ar%d", e.assets[i], r.lag)
			if e.model.VAR {
				name += "[" + e.assets[r.asset] + "]"
			}
			list = append(list, coefficient.Plain(name, equation.slopes[j]))
		}
	}
	return list
}

// equalWeightProperties leaves out what is not defined.
func (f *fit) equalWeightProperties() (list []models.Property) {
	add := func(name string, value float64) {
		if !math.IsNaN(value) {
			list = append(list, models.Property{Name: name, Value: value})
		}
	}
	forecast := f.next(models.Request{})
	weights := slices.Repeat([]float64{1 / float64(len(f.assets))}, len(f.assets))
	m := forecast.PortfolioMoments(weights, nil)
	add("equal_weight_sigma", math.Sqrt(m.Variance))
	add("equal_weight_skewness", m.Third/math.Pow(m.Variance, 1.5))
	add("equal_weight_kurtosis", m.Fourth/(m.Variance*m.Variance))
	if law, err := forecast.Portfolio(weights); err == nil {
		add("equal_weight_quantile_1%", law.Quantile(0.01))
		add("equal_weight_tail_mean_1%", law.TailMean(0.01))
	}
	add("equal_weight_cornish_fisher_1%", CornishFisher(m, 0.01))
	if betas, err := forecast.Betas(weights); err == nil {
		for i, asset := range f.assets {
			add(asset+".beta_covariance", betas.Covariance[i])
			add(asset+".beta_coskewness", betas.Coskewness[i])
			add(asset+".beta_cokurtosis", betas.Cokurtosis[i])
		}
	}
	return list
}
