package sample

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/ragged"
)

// IEWMA is the iterated exponentially weighted covariance of Johansson et al., about a mean of zero. An
// average with half-life H weighs the bar k back by 2^(−k/H).
//
//  1. σ² is the average of r² up to and including each bar. From the 22nd on, r² enters as at most Clip² times
//     the σ² before it.
//  2. From the 20th bar on, z = r/σ, held within ±Clip.
//  3. The correlations are those of the average of zz'.
//
// Taking in a bar is the same as estimating again with it. A portfolio's one-bar law is normal, and the
// scenarios are lognormal with the forecast's moments.
type IEWMA struct {
	// HalfLives holds that of the volatilities and that of the correlations, in bars. Nil selects 63 and 125.
	// Several pairs are experts, whose Cholesky factors of the inverse covariance are blended with the weights
	// that were likeliest on the last bars. That depends on the order of the assets, and suits tens of them.
	HalfLives [][2]float64
	// Clip is in deviations, and may be infinite. Zero means 4.2.
	Clip float64
	// Lookback is the number of bars on which the experts are weighed. Zero means 10.
	Lookback int
}

var _ models.Model = IEWMA{}

func init() { declareUncut[IEWMA]() }

const (
	// firstStandardised and firstClipped count bars from 1.
	firstStandardised = 20
	firstClipped      = 22
)

// Validate refuses options that no data could meet.
func (m IEWMA) Validate() error {
	for _, pair := range m.HalfLives {
		if !(min(pair[0], pair[1]) > 0) || !finite.All(pair[0], pair[1]) {
			return fmt.Errorf("the half-lives are %v: both must be positive numbers of bars, such as 63 and 125", pair)
		}
	}
	if m.Clip != 0 && !(m.Clip > 1) {
		return fmt.Errorf("clip is %v: it must be above 1, such as 4.2, or inf for none", m.Clip)
	}
	if m.Lookback < 0 {
		return fmt.Errorf("lookback is %d: it must be positive", m.Lookback)
	}
	return nil
}

func (m IEWMA) resolved() IEWMA {
	m.HalfLives = slices.Clone(m.HalfLives)
	if len(m.HalfLives) == 0 {
		m.HalfLives = [][2]float64{{63, 125}}
	}
	m.Clip = cmp.Or(m.Clip, 4.2)
	m.Lookback = cmp.Or(m.Lookback, 10)
	if len(m.HalfLives) == 1 {
		m.Lookback = 0
	}
	return m
}

// Fit takes the weighted moments of the window.
func (m IEWMA) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	m = m.resolved()
	if err := check.History(h, firstClipped+min(m.Lookback, math.MaxInt32)); err != nil {
		return nil, err
	}
	if err := check.Varies(h); err != nil {
		return nil, err
	}
	returns := simpleColumns(ragged.Returns(h))
	f := &iewmaFit{model: m, assets: h.Assets}
	_, f.bars = ragged.Lengths(returns)
	for i, column := range returns {
		returns[i] = column[:len(column)-m.Lookback]
	}
	for _, halfLives := range m.HalfLives {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		e := newExpert(halfLives, m.Clip, returns)
		if err := e.check(h.Assets); err != nil {
			return nil, err
		}
		f.experts = append(f.experts, e)
	}
	return f.Update(h.Slice(h.Len()-m.Lookback, h.Len()))
}

type iewmaFit struct {
	model   IEWMA
	assets  []string
	bars    int
	experts []expert
	// record says how several experts did on the last bars.
	record []trial
}

var _ models.Summarizer = (*iewmaFit)(nil)

// Status warns of an expert that remembers fewer bars than there are assets. Weights with the half-life H
// have the sampling error of 2H/ln 2 equal ones.
func (f *iewmaFit) Status() models.Status {
	status := models.Status{Converged: true}
	for _, e := range f.experts {
		if bars := 2 * e.halfLives[1] / math.Ln2; bars < float64(len(f.assets)) {
			const text = "a half-life of %g rests the correlations on about %.0f bars, fewer than the assets: raise it"
			status.Warnings = append(status.Warnings, fmt.Sprintf(text, e.halfLives[1], bars))
		}
	}
	return status
}

func (f *iewmaFit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.assets, h); err != nil {
		return nil, err
	}
	next := *f
	next.experts = slices.Clone(f.experts)
	returns := make([]float64, len(f.assets))
	for bar := range h.Len() {
		linalg.Gather(returns, h.Returns, bar)
		kernel.Expm1(returns, returns)
		if f.model.Lookback > 0 {
			roots, err := next.roots()
			if err != nil {
				return nil, err
			}
			kept := next.record[max(len(next.record)+1-f.model.Lookback, 0):]
			next.record = slices.Concat(kept, []trial{newTrial(roots, returns)})
		}
		for k, e := range next.experts {
			next.experts[k] = e.after(returns)
		}
	}
	return &next, nil
}

// covariance returns the forecast, and the weights of several experts.
func (f *iewmaFit) covariance() (*mat.SymDense, []float64, error) {
	if len(f.experts) == 1 {
		return f.experts[0].covariance(), nil, nil
	}
	roots, err := f.roots()
	if err != nil {
		return nil, nil, err
	}
	weights := likeliestWeights(f.record)
	return blendExperts(roots, weights, len(f.assets)), weights, nil
}

func (f *iewmaFit) Forecast(r models.Request) (models.Forecast, error) {
	covariance, _, err := f.covariance()
	if err != nil {
		return nil, err
	}
	now := staticFit{mean: make([]float64, len(f.assets))}
	now.setCovariance(covariance)
	return now.Forecast(r)
}

func (f *iewmaFit) Summary() models.Summary {
	covariance, weights, err := f.covariance()
	if err != nil {
		return models.Summary{Model: "iewma", Observations: f.bars, LogLik: math.NaN()}
	}
	s := momentSummary("iewma", f.assets, f.bars, make([]float64, len(f.assets)), covariance)
	for k, e := range f.experts {
		pair := fmt.Sprintf("%g,%g", e.halfLives[0], e.halfLives[1])
		s.Model += "(" + pair + ")"
		if weights != nil {
			s.Properties = append(s.Properties, models.Property{Name: "weight[" + pair + "]", Value: weights[k]})
		}
	}
	return s
}
