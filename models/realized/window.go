package realized

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// order lists the caller's assets in the sequence in which a model takes them.
type order []int

func identity(p int) order { return lists.Indices(p) }

// pack copies a matrix of the caller's into the order.
func (o order) pack(at func(i, j int) float64) linalg.Packed {
	packed := make(linalg.Packed, 0, linalg.Size(len(o)))
	for k, i := range o {
		for _, j := range o[:k+1] {
			packed = append(packed, at(i, j))
		}
	}
	return packed
}

// restore undoes pack.
func (o order) restore(packed linalg.Packed) *mat.SymDense {
	m := mat.NewSymDense(len(o), nil)
	for k, i := range o {
		for l, value := range packed.Row(k) {
			m.SetSym(i, o[l], value)
		}
	}
	return m
}

// window is the realized matrices of a history, in a model's order and factored.
type window struct {
	order order
	// assets are named in that order.
	assets []string
	days   []riesz.Observation
	// target is Ξ, the mean of the days' matrices.
	target linalg.Packed
}

// leastDays is the shortest window on which a model is estimated.
const leastDays = 30

// checkHistory refuses a history that no model of this package can take.
func checkHistory(h models.History, least int) error {
	switch {
	case len(h.Assets) == 0:
		return errors.New("the history has no assets")
	case h.Realized == nil && (least > 0 || h.Len() > 0):
		return errors.New(`this model needs realized covariances: ` +
			`name their file as realized = "FILE" under [data], or with --realized`)
	case len(h.Realized) != h.Len():
		return fmt.Errorf("the history has %d realized matrices for %d bars", len(h.Realized), h.Len())
	case h.Dates != nil && len(h.Dates) != len(h.Realized):
		return fmt.Errorf("the history has %d dates for %d realized matrices", len(h.Dates), len(h.Realized))
	case len(h.Realized) < least:
		return gaps.TooShort("the model needs at least %d bars and has %d: use a longer window", least, len(h.Realized))
	case len(h.Returns) > 0:
		return check.History(h, 0)
	}
	return nil
}

// newWindow takes a history that has been through checkHistory.
func newWindow(h models.History, o order) (*window, error) {
	w := &window{
		order:  o,
		days:   make([]riesz.Observation, len(h.Realized)),
		target: make(linalg.Packed, linalg.Size(len(o))),
	}
	for _, i := range o {
		w.assets = append(w.assets, h.Assets[i])
	}
	for t, matrix := range h.Realized {
		var err error
		w.days[t], err = observe(matrix, o, h.Assets)
		if err != nil {
			return nil, fmt.Errorf("the realized matrix of %s %w", check.BarName(h, t), err)
		}
		kernel.Axpy(1/float64(len(w.days)), w.days[t].Matrix, w.target)
	}
	return w, nil
}

// observe factors the given assets' part of a matrix. Its errors continue a sentence about the matrix.
func observe(matrix []float64, o order, assets []string) (riesz.Observation, error) {
	n := len(assets)
	if len(matrix) != n*n {
		return riesz.Observation{}, fmt.Errorf("has %d values, where %d assets need %d", len(matrix), n, n*n)
	}
	for k, i := range o {
		if math.IsNaN(matrix[i*n+i]) {
			return riesz.Observation{}, fmt.Errorf("has no variance of %s: "+
				"use a window in which every asset is measured", assets[i])
		}
		for _, j := range o[:k] {
			lower, upper := matrix[i*n+j], matrix[j*n+i]
			if math.IsNaN(lower) {
				return riesz.Observation{}, fmt.Errorf("has no covariance of %s and %s: "+
					"a matrix needs a column for each pair, "+
					"as in %[1]s_%[2]s, and variances alone serve only realgarch",
					assets[i], assets[j])
			}
			if gap := lower - upper; !(gap*gap <= 1e-12*math.Abs(matrix[i*n+i]*matrix[j*n+j])) {
				return riesz.Observation{}, fmt.Errorf("is not symmetric in %s and %s", assets[i], assets[j])
			}
		}
	}
	observed, row := riesz.Observe(o.pack(func(i, j int) float64 { return matrix[i*n+j] }), len(o))
	if row < len(o) {
		return observed, fmt.Errorf("is not positive definite at %s: mend that day; "+
			"it needs more intraday returns than assets, and every price must move", assets[o[row]])
	}
	return observed, nil
}

// readOrder checks an order that was stored among the estimates.
func readOrder(values []float64) (order, bool) {
	o := make(order, len(values))
	for i, value := range values {
		o[i] = int(value)
	}
	return o, slices.Equal(slices.Sorted(slices.Values(o)), identity(len(o)))
}

// stepwise returns the window of a model that is estimated in steps.
func stepwise(h models.History, lags Lags, link Link) (*window, error) {
	if err := lags.Validate(); err != nil {
		return nil, err
	}
	if err := link.check(h); err != nil {
		return nil, err
	}
	return newWindow(h, identity(len(h.Assets)))
}
