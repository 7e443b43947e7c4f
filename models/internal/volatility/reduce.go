package volatility

import (
	"context"

	"github.com/ballast/ballast/internal/mle"
)

// Covariance returns the covariances of the variables at a maximum, and leaves the filter run there.
func (f *Filter) Covariance(x []float64) mle.Covariance {
	covariance := f.Problem().Covariance(x, mle.DefaultLags(len(f.Z)))
	f.Run(x)
	return covariance
}

// Reduce estimates a model, then fixes its least significant coefficient at zero and estimates again,
// until every robust p-value is within the level. It returns the model that is left.
func Reduce(ctx context.Context, l *Layout, sample *Sample, level float64) (*Layout, mle.Result, error) {
	iterations := 0
	for {
		final, result, err := Estimate(ctx, l, sample)
		iterations += result.Iterations
		result.Iterations = iterations
		if err != nil || !result.Converged() {
			return final, result, err
		}
		name, found := mle.Weakest(candidates(final, sample, result.X), level)
		if !found {
			return final, result, nil
		}
		l, err = NewLayout(l.Dropping(name))
		if err != nil {
			return nil, result, err
		}
	}
}

func candidates(l *Layout, sample *Sample, x []float64) []mle.Candidate {
	f := NewFilter(l, sample)
	defer f.Release()
	covariance := f.Covariance(x)
	var list []mle.Candidate
	for _, i := range l.Droppable() {
		_, robust := covariance.Delta(f.Gradient(i))
		list = append(list, mle.Candidate{Name: l.Names[i], Distance: f.Values[i], StdErr: robust})
	}
	return list
}
