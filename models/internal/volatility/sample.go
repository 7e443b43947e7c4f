package volatility

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/models"
)

// Sample is the window on which a model is estimated.
type Sample struct {
	Returns []float64
	// Mean and Scale are the mean and the deviation of the returns.
	Mean, Scale float64
	// Warnings are doubts about the data.
	Warnings []string

	meanX, varianceX []regressor
	// stale is true if so many returns are zero that the likelihood can have a peak of their making.
	stale bool
}

// regressor is an external series, moved to the bars on which it acts.
type regressor struct {
	values []float64
	// last is the value known at the final close.
	mean, scale, last float64
}

// NewSample checks and copies the one series of a history and the regressors that the model names.
func NewSample(l *Layout, h models.History) (*Sample, error) {
	if len(h.Returns) != 1 {
		return nil, fmt.Errorf("this model takes one series, not %d: "+
			"use it as the margins of a copula or a correlation model", len(h.Returns))
	}
	returns := h.Returns[0]
	need := l.MinBars()
	if len(returns) < need {
		return nil, gaps.TooShort("%d returns are too few: this model needs at least %d", len(returns), need)
	}
	if err := moments.Finite("the returns", returns); err != nil {
		return nil, err
	}
	moments := moments.Describe(returns)
	s := &Sample{Returns: slices.Clone(returns), Mean: moments.Mean, Scale: math.Sqrt(moments.M2)}
	if moments.Constant() || slices.Min(returns) == slices.Max(returns) {
		return nil, errors.New("the series is constant, so it has no variance to model")
	}
	if !(s.Scale > 1e-30 && s.Scale < 1e30) {
		return nil, fmt.Errorf("a deviation of %.3g is no size for returns: rescale the series", s.Scale)
	}
	err := s.inspect(l)
	if err == nil {
		s.meanX, err = newRegressors(h, l.MeanRegressors, l.SameBar, false)
	}
	if err == nil {
		s.varianceX, err = newRegressors(h, l.VarianceRegressors, l.SameBar, l.Kind != EGARCH)
	}
	return s, err
}

// MinBars is the fewest returns that the model accepts.
func (l *Layout) MinBars() int {
	if len(l.Free) == 0 {
		return l.Lags() + 2
	}
	return max(50, 5*len(l.Free)+l.Lags())
}

// inspect refuses prices, and notes what makes estimates doubtful.
func (s *Sample) inspect(l *Layout) error {
	const (
		// A run of gains this long is no accident.
		longRun = 30
		// Interest is always positive too, but less than this a bar.
		mostInterest = 0.02
	)
	n := len(s.Returns)
	if n >= longRun && slices.Min(s.Returns) > 0 {
		if s.Mean > mostInterest {
			return errors.New("every value is positive, so these look like prices, not returns: " +
				"declare them as prices, or difference their logs")
		}
		s.Warnings = append(s.Warnings, "every return is positive, as prices or interest rates would be")
	}
	zeros := 0
	for _, r := range s.Returns {
		if r == 0 {
			zeros++
		}
	}
	s.stale = 7*zeros > n
	if 3*zeros > n {
		s.Warnings = append(s.Warnings, "over a third of the returns are zero: "+
			"stale prices distort the variance and the tails")
	} else if s.stale && strings.HasSuffix(l.Family.Name, "ged") {
		s.Warnings = append(s.Warnings, "over a seventh of the returns are zero, "+
			"which the peak of the GED takes for a shape: prefer std or nig")
	}
	if n < 100 {
		s.Warnings = append(s.Warnings, "fewer than 100 returns say little about a variance model")
	}
	return nil
}

func newRegressors(h models.History, names []string, sameBar, positive bool) ([]regressor, error) {
	var regressors []regressor
	for _, name := range names {
		values, err := external(h, name, positive)
		if err != nil {
			return nil, err
		}
		moments := moments.Describe(values)
		if moments.Constant() {
			return nil, fmt.Errorf("regressor %q is constant on this window, "+
				"so its effect cannot be told from the intercept", name)
		}
		r := regressor{slices.Clone(values), moments.Mean, math.Sqrt(moments.M2), values[len(values)-1]}
		if !sameBar {
			copy(r.values[1:], values)
			r.values[0] = r.mean
		}
		regressors = append(regressors, r)
	}
	return regressors, nil
}

// external finds and checks a regressor.
func external(h models.History, name string, positive bool) ([]float64, error) {
	var names []string
	for _, candidate := range h.External {
		names = append(names, candidate.Name)
		if candidate.Name != name {
			continue
		}
		if err := checkPresent(candidate, h.Dates); err != nil {
			return nil, err
		}
		if err := moments.Aligned(fmt.Sprintf("regressor %q", name), candidate.Values, h.Len()); err != nil {
			return nil, err
		}
		if positive && slices.ContainsFunc(candidate.Values, func(x float64) bool { return x < 0 }) {
			return nil, fmt.Errorf("regressor %q has negative values, which could make the variance negative: "+
				"use egarch", name)
		}
		return candidate.Values, nil
	}
	return nil, fmt.Errorf("there is no series %q to use as a regressor: %s", name, suggest.Remedy(name, names))
}

// checkPresent names the dates on which a regressor has no value, if the bars have dates.
func checkPresent(series models.Series, dates []time.Time) error {
	var missing []int
	for t, value := range series.Values {
		if math.IsNaN(value) {
			missing = append(missing, t)
		}
	}
	if missing == nil || len(dates) != len(series.Values) {
		return nil
	}
	first, last := missing[0], missing[len(missing)-1]
	unbroken := last-first+1 == len(missing)
	remedy := "fill them in, or choose dates without them by --from and --to (from and to in a study)"
	switch {
	case len(missing) == len(dates):
		remedy = "choose dates on which it has values, or leave it out of the model"
	case unbroken && first == 0:
		remedy = fmt.Sprintf("start later, with --from %s (from in a study)", data.FormatDate(dates[last+1]))
	case unbroken && last == len(dates)-1:
		remedy = fmt.Sprintf("end earlier, with --to %s (to in a study)", data.FormatDate(dates[first-1]))
	}
	return fmt.Errorf("regressor %q has no value on %d of the %d bars, from %s to %s; %s",
		series.Name, len(missing), len(dates), data.FormatDate(dates[first]), data.FormatDate(dates[last]), remedy)
}

// term is the regressors' weighted sum on bar t.
func term(regressors []regressor, weights []float64, t int) float64 {
	total := 0.0
	for i, r := range regressors {
		total += weights[i] * r.values[t]
	}
	return total
}

// Blame puts the asset and the last date of a history before an error, unless that is nil.
func Blame(h models.History, err error) error {
	if err == nil || len(h.Assets) != 1 {
		return err
	}
	if len(h.Dates) == 0 {
		return fmt.Errorf("%s: %w", h.Assets[0], err)
	}
	return fmt.Errorf("%s, up to %s: %w", h.Assets[0], data.FormatDate(h.Dates[len(h.Dates)-1]), err)
}
