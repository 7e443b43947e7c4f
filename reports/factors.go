package reports

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/num/regression"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/performance"
)

// factorFit is the least-squares regression of one series' excess returns on the factors f:
//
//	r − rf = α + Σ βⱼ fⱼ + ε.
//
// Alpha is α times the periods in a year, and the t-statistics take Newey and West's standard errors.
// The exported fields are the key "factors" of results.json.
type factorFit struct {
	Alpha          performance.Figure            `json:"alpha"`
	AlphaT         performance.Figure            `json:"alpha_t"`
	RSquared       performance.Figure            `json:"r_squared"`
	Lags           int                           `json:"lags"`
	Loadings       map[string]performance.Figure `json:"loadings"`
	T              map[string]performance.Figure `json:"t"`
	Observations   int                           `json:"observations"`
	PeriodsPerYear float64                       `json:"periods_per_year"`
	FirstDate      string                        `json:"first_date,omitempty"`
	LastDate       string                        `json:"last_date,omitempty"`
	Undefined      map[string]string             `json:"undefined,omitempty"`

	// sample holds the series, and then the factors.
	sample observed.Sample
}

// factorsBeside returns the simple returns of the factors from a few rows before some dates to a few after
// them. Those rows show where a period starts, and whether it is over.
func factorsBeside(factors *data.Panel, dates []time.Time) (*data.Panel, error) {
	const margin, daysInMonth = 8, 31
	if factors == nil {
		return nil, nil
	}
	if err := factors.Validate(); err != nil {
		return nil, fmt.Errorf("the factors: %w", err)
	}
	if factors.Kind != data.Returns && factors.Kind != data.LogReturns {
		return nil, errors.New("the factors must be a panel of returns")
	}
	simple, err := factors.ToReturns(data.Returns)
	if err != nil {
		return nil, fmt.Errorf("the factors: %w", err)
	}
	first, _ := slices.BinarySearchFunc(simple.Dates, dates[0], time.Time.Compare)
	end, _ := slices.BinarySearchFunc(simple.Dates, dates[len(dates)-1], time.Time.Compare)
	// A monthly date may name the month that it begins, which has up to 31 daily rows.
	first = max(first-margin, 0)
	end = min(end+margin+daysInMonth, len(simple.Dates))
	kept := *simple.Between(simple.Dates[min(first, end-1)], simple.Dates[end-1])
	kept.Assets = nil
	for _, name := range simple.Assets {
		kept.Assets = append(kept.Assets, table.OneLine(name))
	}
	return &kept, nil
}

// emptyFactorsTable returns nil for a run without factors, whose folder has no such file.
func (r *record) emptyFactorsTable() *frame {
	if len(r.Factors) == 0 {
		return nil
	}
	return newFrame("regression-factors", nil, r.Factors...)
}

// addFactors stores the factors' returns on their own dates.
func (r *Run) addFactors(in Input) error {
	factors, err := factorsBeside(in.Factors, in.Result.Dates)
	if factors == nil {
		return err
	}
	r.record.Factors = factors.Assets
	r.factors = r.record.emptyFactorsTable()
	for row, date := range factors.Dates {
		r.factors.add(date, nil, factors.Row(row)...)
	}
	return nil
}

// storedFactors returns nil for a run without factors.
func (r *Run) storedFactors() *data.Panel {
	if r.factors == nil {
		return nil
	}
	factors := data.NewPanel(data.Returns, r.factors.dates, r.record.Factors)
	for j, column := range r.factors.numbers {
		for row, value := range column {
			factors.Row(row)[j] = value
		}
	}
	return factors
}

func (c *comparison) regressOnFactors(ctx context.Context) error {
	if c.factors == nil {
		return nil
	}
	c.factorFits = make([]factorFit, len(c.series))
	return parallel.For(ctx, c.Workers, len(c.series), func(i int) error {
		fit := &c.factorFits[i]
		fit.sample = c.calendar.Beside(c.own(i), c.factors)
		fit.describeSample()
		if reason := c.whyNoRegression(i); reason != "" {
			fit.withhold(c.factors.Assets, reason)
		} else {
			fit.estimate(c.factors.Assets)
		}
		fit.Undefined = reasons(*fit)
		return nil
	})
}

func (f *factorFit) describeSample() {
	s := f.sample
	f.Observations = s.Len()
	f.PeriodsPerYear = s.PeriodsPerYear
	f.Lags = regression.Lags(s.Len())
	if s.Len() > 0 {
		f.FirstDate = data.FormatDate(s.Starts[0])
		f.LastDate = data.FormatDate(s.Dates[s.Len()-1])
	}
}

func (f *factorFit) excess() []float64       { return moments.Minus(f.sample.Returns[0], f.sample.RiskFree) }
func (f *factorFit) regressors() [][]float64 { return f.sample.Returns[1:] }

// whyNoRegression returns the reason why a series has none, or nothing.
func (c *comparison) whyNoRegression(i int) string {
	fit, names := &c.factorFits[i], c.factors.Assets
	switch least := len(names) + 2; {
	case c.series[i].neverDecided:
		return undecidedReason
	case c.series[i].ruined:
		return noFigureAfterRuin
	case fit.Observations < least:
		return fmt.Sprintf("the factors cover %s, and the regression needs %d",
			plural(fit.Observations, "return"), least)
	}
	for j, column := range fit.regressors() {
		if slices.ContainsFunc(c.factors.Column(j), func(r float64) bool { return r < -1 }) {
			return "the factor " + names[j] + " has returns below -100%, and so is not in fractions"
		}
		if moments.Describe(column).Riskless() {
			return "the factor " + names[j] + " does not vary"
		}
	}
	if inflatedBeyond(regression.Singular, fit, names) != nil {
		const involved = 1e4 // a factor with a small part in the combination is inflated less
		return "the factors " + list(inflatedBeyond(involved, fit, names)) + " are collinear"
	}
	if moments.Describe(fit.excess()).Riskless() {
		return "the excess returns do not vary"
	}
	return ""
}

// inflatedBeyond names the factors whose variance inflation is above a limit.
func inflatedBeyond(limit float64, fit *factorFit, names []string) []string {
	var found []int
	for j, inflation := range regression.Inflation(fit.regressors()) {
		if inflation > limit {
			found = append(found, j)
		}
	}
	if found == nil {
		return nil
	}
	return lists.Pick(names, found)
}

func (f *factorFit) withhold(names []string, reason string) {
	none := lacking(reason)
	f.Alpha, f.AlphaT, f.RSquared = none, none, none
	f.Loadings = map[string]performance.Figure{}
	f.T = map[string]performance.Figure{}
	for _, name := range names {
		f.Loadings[name], f.T[name] = none, none
	}
}

func (f *factorFit) estimate(names []string) {
	fit, ok := regression.New(f.excess(), f.regressors()...)
	if !ok {
		f.withhold(names, "the factors are collinear")
		return
	}
	f.withhold(names, "the factors explain the returns exactly")
	f.Alpha = performance.Figure(defined(f.PeriodsPerYear * fit.Intercept))
	f.RSquared = performance.Figure(defined(fit.RSquared))
	for j, name := range names {
		f.Loadings[name] = performance.Figure(defined(fit.Slopes[j]))
	}
	if fit.Exact() {
		return
	}
	alphaT, slopeTs := fit.TStatistics()
	f.AlphaT = performance.Figure(defined(alphaT))
	for j, name := range names {
		f.T[name] = performance.Figure(defined(slopeTs[j]))
	}
}

// rolling returns the loadings over the windows that end on a few hundred of the sample's dates, with a row
// a factor. A window whose factors are collinear has NaN.
func (f *factorFit) rolling(window int) (dates []time.Time, loadings [][]float64) {
	const mostWindows = 300
	excess := f.excess()
	factors := f.regressors()
	stride := (len(excess)-window)/mostWindows + 1
	loadings = make([][]float64, len(factors))
	inside := make([][]float64, len(factors))
	firstEnd := window + (len(excess)-window)%stride // so that the last window ends with the sample
	for end := firstEnd; end <= len(excess); end += stride {
		for j, column := range factors {
			inside[j] = column[end-window : end]
		}
		fit, ok := regression.New(excess[end-window:end], inside...)
		dates = append(dates, f.sample.Dates[end-1])
		for j := range factors {
			slope := math.NaN()
			if ok {
				slope = fit.Slopes[j]
			}
			loadings[j] = append(loadings[j], slope)
		}
	}
	return dates, loadings
}

// factorResults returns nil without factors.
func (c *comparison) factorResults(i int) *factorFit {
	if c.factors == nil {
		return nil
	}
	return &c.factorFits[i]
}
