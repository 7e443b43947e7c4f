// Package check refuses the histories, requests and weights that a model cannot use.
package check

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/ragged"
)

// History refuses a history that is ragged, has a missing value or has fewer than the given bars.
func History(h models.History, leastBars int) error {
	switch {
	case len(h.Returns) == 0:
		return errors.New("the history has no assets")
	case len(h.Assets) != len(h.Returns):
		return fmt.Errorf("the history has %d names for %d series", len(h.Assets), len(h.Returns))
	case h.Dates != nil && len(h.Dates) != h.Len():
		return fmt.Errorf("the history has %d dates for %d bars", len(h.Dates), h.Len())
	case h.Own != nil && len(h.Own) != len(h.Returns):
		return fmt.Errorf("the history has own returns for %d of %d series", len(h.Own), len(h.Returns))
	case h.Len() < leastBars:
		return gaps.TooShort("the model needs at least %d bars and has %d: use a longer window", leastBars, h.Len())
	}
	if err := uncut(h); err != nil {
		return err
	}
	for i, own := range h.Own {
		if !(own.PerBar > 0) || !finite.All(own.PerBar, kernel.Sum(own.Returns)) {
			return fmt.Errorf("the own returns of %s must be finite, and their number a bar positive", h.Assets[i])
		}
	}
	for i, returns := range h.Returns {
		if len(returns) != h.Len() {
			return fmt.Errorf("%s has %d bars and %s has %d", h.Assets[i], len(returns), h.Assets[0], h.Len())
		}
		if finite.Is(kernel.Sum(returns)) {
			continue
		}
		if bar := slices.IndexFunc(returns, func(x float64) bool { return !finite.Is(x) }); bar >= 0 {
			return fmt.Errorf("%s has no finite return on %s: use a window in which every asset is listed",
				h.Assets[i], BarName(h, bar))
		}
	}
	return nil
}

// uncut checks History.Uncut.
func uncut(h models.History) error {
	if h.Uncut != nil && len(h.Uncut) != len(h.Returns) {
		return fmt.Errorf("the history has uncut ones for %d of %d series", len(h.Uncut), len(h.Returns))
	}
	for i, alone := range h.Uncut {
		if len(alone.Returns) != 1 || alone.Len() < h.Len() || alone.Uncut != nil {
			return fmt.Errorf("the uncut history of %s must hold that series alone, and no fewer bars", h.Assets[i])
		}
		if err := History(alone, 0); err != nil {
			return err
		}
	}
	return nil
}

// Update refuses further bars that are not complete or not of the fitted assets.
func Update(assets []string, h models.History) error {
	if !slices.Equal(assets, h.Assets) {
		return fmt.Errorf("the model was fitted on %v and cannot take in bars of %v", assets, h.Assets)
	}
	return History(h, 0)
}

// Varies refuses a history in which an asset's return never changes.
func Varies(h models.History) error {
	for i, returns := range ragged.Returns(h) {
		if !slices.ContainsFunc(returns, func(x float64) bool { return x != returns[0] }) {
			return fmt.Errorf("%s has the same return on all %d bars up to %s: leave it out",
				h.Assets[i], len(returns), BarName(h, h.Len()-1))
		}
	}
	return nil
}

// Distinct refuses a history whose covariance is singular, which a likelihood cannot use. The
// history has been through History.
func Distinct(h models.History) error {
	n := len(h.Assets)
	bars := ragged.Bars(ragged.Returns(h))
	if bars <= n {
		const text = "%d assets on %d bars have a singular covariance: use a longer window, or a model with shrinkage"
		return gaps.TooShort(text, n, bars)
	}
	return Shrinkable(h)
}

// Shrinkable is Distinct for any number of bars.
func Shrinkable(h models.History) error {
	if err := Varies(h); err != nil {
		return err
	}
	returns := ragged.Returns(h)
	return Independent(h.Assets, ragged.Complete(returns).Covariance(), ragged.Bars(returns))
}

// Independent refuses the covariance of so many bars if an asset duplicates another or, as far as the bars
// can tell, is a combination of others. Every variance is positive.
func Independent(assets []string, covariance *mat.SymDense, bars int) error {
	n := len(assets)
	correlation := linalg.Correlation(covariance)
	row := n
	if n < bars {
		row = SingularRow(correlation)
		if row == n {
			return nil
		}
	}
	for j := range min(row+1, n) {
		for i := range j {
			if math.Abs(correlation.At(i, j)) > 1-1e-8 {
				return fmt.Errorf("%s duplicates %s: leave one of them out", assets[j], assets[i])
			}
		}
	}
	if row < n {
		return fmt.Errorf("%s is a linear combination of the assets before it: leave it out", assets[row])
	}
	return nil
}

// SingularRow returns the first row of a correlation matrix that those before it explain, or else its order.
func SingularRow(correlation *mat.SymDense) int {
	n := correlation.SymmetricDim()
	factor := linalg.Pack(correlation)
	// The margin is far above rounding, and far below what two funds on one index leave unexplained.
	for i := range n {
		factor[linalg.Index(i, i)] -= 1e-9
	}
	return factor.Cholesky(factor, n)
}

// Request fills in a request's defaults and refuses negative sizes.
func Request(r models.Request) (models.Request, error) {
	if r.Horizon < 0 || r.Scenarios < 0 {
		return r, fmt.Errorf("a forecast of %d scenarios over %d bars: neither may be negative", r.Scenarios, r.Horizon)
	}
	return r.WithDefaults(), nil
}

// BarName words a bar for a message.
func BarName(h models.History, bar int) string {
	if h.Dates == nil {
		return fmt.Sprintf("bar %d", bar+1)
	}
	return data.FormatDate(h.Dates[bar])
}

// Weights refuses weights that are not finite or not one an asset.
func Weights(weights []float64, assets int) error {
	if len(weights) != assets {
		return fmt.Errorf("%d weights for a forecast of %d assets", len(weights), assets)
	}
	if !finite.Is(kernel.Sum(weights)) {
		return fmt.Errorf("the weights %v are not all finite", weights)
	}
	return nil
}
