package modelkit

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
)

// CovarianceCase is a window of real stocks, with what NumPy estimates on it.
type CovarianceCase struct {
	// History has the Fama-French factors too.
	History models.History `json:"-"`
	// Tolerance is the relative one of a closed form.
	Tolerance float64 `json:"-"`

	File       string
	FirstPrice string `json:"first_price"`
	Returns    int
	Assets     string
	Covariance map[string]covarianceFigures
	Mean       map[string]struct {
		First     []float64
		Intensity float64
	}
}

type covarianceFigures struct {
	Trace          float64
	LogDeterminant float64 `json:"log_determinant"`
	Smallest       float64 `json:"smallest_eigenvalue"`
	Largest        float64 `json:"largest_eigenvalue"`
	Entries        map[string]float64
	Weights        []float64 `json:"min_variance_weights"`
	Gross          float64   `json:"min_variance_gross"`
	// Each of these is nil unless the model has it.
	Intensity, Kept, A, B *float64
}

// CovarianceCases reads reference/covariance.json and its data.
func CovarianceCases(t *testing.T) []CovarianceCase {
	t.Helper()
	cases := reference.JSON[struct{ Cases []CovarianceCase }](t, "reference/covariance.json").Cases
	factors := reference.CSV(t, "data/large/ff-factors-daily.csv.gz")
	tables := map[string]reference.Table{}
	for k := range cases {
		c := &cases[k]
		if _, read := tables[c.File]; !read {
			tables[c.File] = reference.CSV(t, "data/large/"+c.File)
		}
		c.load(tables[c.File], factors)
		c.Tolerance = 1e-8
		if spare := c.Returns - len(c.History.Assets); spare == 0 || spare == 1 {
			c.Tolerance = 1e-6
		}
	}
	return cases
}

func (c *CovarianceCase) load(prices, factors reference.Table) {
	isFirst := func(date time.Time) bool { return date.Format(time.DateOnly) == c.FirstPrice }
	first := slices.IndexFunc(prices.Dates, isFirst)
	h := models.History{Dates: prices.Dates[first+1:][:c.Returns], Assets: strings.Fields(c.Assets)}
	for _, asset := range h.Assets {
		h.Returns = append(h.Returns, logReturns(prices.Column(asset)[first:][:c.Returns+1]))
	}
	for j, name := range factors.Names {
		series := models.Series{Name: name}
		for _, date := range h.Dates {
			row, _ := slices.BinarySearchFunc(factors.Dates, date, time.Time.Compare)
			series.Values = append(series.Values, math.Log1p(factors.Columns[j][row]))
		}
		h.Factors = append(h.Factors, series)
	}
	c.History = h
}

// CheckCovariance compares a model's one-bar covariance with the entry of that name, if the case has it.
func (c CovarianceCase) CheckCovariance(t *testing.T, name string, model models.Model, tolerance float64) {
	want, found := c.Covariance[name]
	if !found {
		return
	}
	t.Run(c.label(name), func(t *testing.T) {
		near := func(what string, got, want float64) { approx.Check(t, what, got, want, tolerance*math.Abs(want)) }
		fit := Fit(t, model, c.History)
		got := Forecast(t, fit, models.Request{}).Covariance()
		n := got.SymmetricDim()
		values, _ := linalg.Eigenvalues(got)
		near("trace", got.Trace(), want.Trace)
		near("log determinant", kernel.SumLog(values), want.LogDeterminant)
		near("smallest eigenvalue", values[0], want.Smallest)
		near("largest eigenvalue", values[n-1], want.Largest)
		for place, at := range map[string][2]int{
			"0,0": {0, 0}, "0,1": {0, 1}, "1,2": {1, 2}, "0,last": {0, n - 1}, "last,last": {n - 1, n - 1},
		} {
			near(place, got.At(at[0], at[1]), want.Entries[place])
		}
		weights := slices.Repeat([]float64{1}, n)
		root := linalg.Root(got)
		root.Solve(weights)
		root.SolveTransposed(weights)
		floats.Scale(1/floats.Sum(weights), weights)
		near("gross", floats.Norm(weights, 1), want.Gross)
		for i, weight := range want.Weights {
			approx.Check(t, "weight", weights[i], weight, tolerance*floats.Norm(weights, math.Inf(1)))
		}
		summary := sync.OnceValue(func() models.Summary { return Summary(fit) })
		for figure, value := range map[string]*float64{"intensity": want.Intensity, "factors": want.Kept} {
			if value != nil {
				near(figure, Value(t, summary(), figure), *value)
			}
		}
		if want.A != nil && n <= mostSummarised {
			near("a", Value(t, summary(), "a"), *want.A)
			near("b", Value(t, summary(), "b"), *want.B)
		}
	})
}

// mostSummarised is the most assets whose joint likelihood, which a summary of DCC has, is quick.
const mostSummarised = 100

// CheckMean compares a model's one-bar mean with the entry of that name, if the case has it.
func (c CovarianceCase) CheckMean(t *testing.T, name string, model models.Model) {
	want, found := c.Mean[name]
	if !found {
		return
	}
	t.Run(c.label(name), func(t *testing.T) {
		fit := Fit(t, model, c.History)
		approx.Check(t, "intensity", Value(t, Summary(fit), "mean_intensity"), want.Intensity, c.Tolerance)
		got := Forecast(t, fit, models.Request{}).Mean()
		for i, mean := range want.First {
			approx.Check(t, "mean", got[i], mean, c.Tolerance*math.Abs(mean))
		}
	})
}

func (c CovarianceCase) label(name string) string {
	return fmt.Sprintf("%s of %d on %d", name, len(c.History.Assets), c.Returns)
}
