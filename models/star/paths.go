package star

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// past is what a path remembers, with a column a path. Lags run from the latest back.
type past struct {
	// lags holds each source's last values.
	lags              [][][]float64
	residuals, scores [][]float64
}

// paths moves the mean of some paths on, bar by bar: one to filter data, many to simulate.
type paths struct {
	*estimation
	past
	// These describe the coming bar, after prepare.
	probabilities, nextScores [][]float64
	means                     []float64

	variables [][]float64
	scratch   []float64
}

// beginning returns the past before the window.
func (e *estimation) beginning() past {
	p := past{residuals: linalg.Columns(e.MA, 1), scores: linalg.Columns(e.States-1, 1)}
	for _, s := range e.sources {
		p.lags = append(p.lags, slices.Repeat([][]float64{{s.before}}, s.depth))
	}
	for i := range p.scores {
		p.scores[i][0] = e.regimes[i].resting(e.transition.means)
	}
	return p
}

// newPaths starts n paths from the past of one.
func (e *estimation) newPaths(from past, n int) *paths {
	spread := func(rows [][]float64) [][]float64 {
		wide := linalg.Columns(len(rows), n)
		for i, row := range rows {
			combine(wide[i], row[0], nil, nil)
		}
		return wide
	}
	p := &paths{
		estimation:    e,
		past:          past{residuals: spread(from.residuals), scores: spread(from.scores)},
		probabilities: linalg.Columns(e.States, n),
		nextScores:    linalg.Columns(e.States-1, n),
		means:         make([]float64, n),
		variables:     linalg.Columns(max(len(e.explanatory), len(e.Transition)), n),
		scratch:       make([]float64, n),
	}
	for _, lags := range from.lags {
		p.lags = append(p.lags, spread(lags))
	}
	return p
}

// gather returns the values of variables on the coming bar.
func (p *paths) gather(variables []Variable) [][]float64 {
	for k, v := range variables {
		copy(p.variables[k], p.lags[p.sourceOf(v)][v.Lag-1])
		v.Transform.apply(p.variables[k])
	}
	return p.variables
}

// prepare computes the probabilities and the mean of the coming bar.
func (p *paths) prepare() {
	variables := p.gather(p.Transition)
	for i, scores := range p.nextScores {
		p.regimes[i].drive(scores, variables)
		kernel.Axpy(p.regimes[i].beta, p.scores[i], scores)
	}
	softmax(p.probabilities, p.nextScores, p.scratch)
	variables = p.gather(p.explanatory)
	clear(p.means)
	for i, r := range p.regimes {
		combine(p.scratch, r.intercept, r.slopes, variables)
		for j, psi := range r.psi {
			kernel.Axpy(psi, p.residuals[j], p.scratch)
		}
		kernel.AddProduct(p.means, 1, p.probabilities[i], p.scratch)
	}
}

// sigmas writes those of the coming bar under a constant or a mixture variance.
func (p *paths) sigmas(dst []float64) {
	p.variances(dst, p.probabilities)
	kernel.Sqrt(dst, dst)
}

// advance takes in the prepared bar: each path's value, and the value of each external source.
func (p *paths) advance(values, external []float64) {
	p.scores, p.nextScores = p.nextScores, p.scores
	latest := linalg.Age(p.residuals)
	if latest != nil {
		copy(latest, values)
		kernel.Axpy(-1, p.means, latest)
	}
	copy(linalg.Age(p.lags[0]), values)
	for k, value := range external {
		combine(linalg.Age(p.lags[k+1]), value, nil, nil)
	}
}
