package volatility

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/fitting"
)

// ErrForeign is the error for stored estimates that do not fit.
var ErrForeign = errors.New("the estimates are not of this model and history")

// ErrUndefined is the error for a search that found no point at which the model is defined.
var ErrUndefined = errors.New("the likelihood is not finite at any start: " +
	"check the fixed coefficients and the size of the returns")

// Store returns the estimates of a search that began with the layout l and ended with final. Their
// values are whether it is Invertible, the number of dropped coefficients, their indices, and x.
func Store(l, final *Layout, sample *Sample, result mle.Result) models.Estimates {
	status := fitting.Status(result, slices.Clone(sample.Warnings)...)
	values := []float64{0, float64(len(l.Free) - len(final.Free))}
	if final.Invertible {
		values[0] = 1
		if final.varies(final.tilt) && final.sizeEffectIsHeld(sample, result.X) {
			status.Warnings = append(status.Warnings, "the egarch size effect would be negative, "+
				"so the gammas were kept from summing to less than zero")
		}
	}
	for _, i := range l.Free {
		if !slices.Contains(final.Free, i) {
			values = append(values, float64(i))
		}
	}
	return models.Estimates{Values: append(values, result.X...), Status: status}
}

// sizeEffectIsHeld reports whether the gammas sum to their limit at x, which begins with l's variables.
func (l *Layout) sizeEffectIsHeld(sample *Sample, x []float64) bool {
	f := NewFilter(l, sample)
	defer f.Release()
	f.Run(x[:len(l.Free)])
	return floats.Sum(f.Values[l.tilt.at:][:l.tilt.n]) < 1e-8
}

// Load inverts Store.
func Load(l *Layout, values []float64) (final *Layout, x []float64, err error) {
	if len(values) != 2+len(l.Free) || !(values[1] >= 0 && values[1] <= float64(len(l.Free))) {
		return nil, nil, ErrForeign
	}
	spec := l.Spec
	count := int(values[1])
	spec.Invertible = values[0] == 1
	for _, i := range values[2 : 2+count] {
		if !slices.Contains(l.Free, int(i)) {
			return nil, nil, ErrForeign
		}
		spec = spec.Fixing(l.Names[int(i)], 0)
	}
	final, err = NewLayout(spec)
	if err == nil && len(final.Free) != len(l.Free)-count {
		err = ErrForeign
	}
	return final, values[2+count:], err
}
