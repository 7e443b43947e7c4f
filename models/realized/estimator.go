package realized

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/zone"
)

// Method is a way to measure a day's covariance. Empty means Standard.
type Method string

// The methods.
const (
	// Standard sums the outer products of the day's log returns.
	Standard Method = "standard"
	// Subsampled averages that over the grids which start at each bar of the first interval. Each
	// grid also has the day's first and last price, so that all cover the whole day.
	Subsampled Method = "subsampled"
	// Kernel adds the autocovariances of the returns at refresh times, the h-th with the Parzen weight
	// at h/(Bandwidth+1). It withstands noise in the prices, and is positive semidefinite.
	Kernel Method = "kernel"
)

// Estimator measures covariances from intraday prices. A day is a calendar day as the dates are written.
// A missing price repeats that day's previous one, and an asset's returns are zero until its first.
type Estimator struct {
	Method Method
	// Interval is the time between the prices that are used. Zero means every bar.
	Interval time.Duration
	// Bandwidth is the kernel's number of lags. Zero chooses 3.51·ξ^(4/5)·n^(3/5) on each day of n returns,
	// averaged over the assets. ξ² is the variance of the noise, taken from the first autocovariance,
	// over that of the day.
	Bandwidth int
	// AddOvernight adds the outer product of the move from the previous day's last prices to the first.
	AddOvernight bool
}

// Validate returns an error unless the options fit together.
func (e Estimator) Validate() error {
	if err := suggest.Check("estimator", cmp.Or(e.Method, Standard), Standard, Subsampled, Kernel); err != nil {
		return err
	}
	switch {
	case e.Interval < 0 || e.Bandwidth < 0:
		return errors.New("neither the interval nor the bandwidth may be negative")
	case e.Method == Subsampled && e.Interval == 0:
		return errors.New("the subsampled estimator needs an interval longer than a bar, such as 5m")
	case e.Method != Kernel && e.Bandwidth > 0:
		return errors.New("only the kernel estimator has a bandwidth")
	}
	return nil
}

// Measure returns each day's matrix in squared fractions. An asset with fewer than two prices on a day
// has NaN there. The matrices may be singular: Series.Validate tells.
func (e Estimator) Measure(prices *data.Panel) (*Series, error) {
	if err := e.Validate(); err != nil {
		return nil, err
	}
	if err := prices.Validate(); err != nil {
		return nil, err
	}
	if prices.Kind == data.Returns || prices.Kind == data.LogReturns {
		return nil, errors.New("realized covariances are measured from intraday prices, not from returns")
	}
	s := &Series{Assets: prices.Assets}
	closes := slices.Repeat([]float64{math.NaN()}, len(s.Assets))
	for from, to := 0, 0; from < len(prices.Dates); from = to {
		date := zone.Day(prices.Dates[from])
		for to < len(prices.Dates) && zone.Day(prices.Dates[to]).Equal(date) {
			to++
		}
		day, err := newSession(prices, from, to)
		if err != nil {
			return nil, err
		}
		matrix := e.measure(day, closes)
		day.updateCloses(closes)
		s.Dates = append(s.Dates, date)
		s.Matrices = append(s.Matrices, matrix)
	}
	if 2*len(s.Dates) > len(prices.Dates) || len(s.Dates) == 0 {
		return nil, errors.New("the prices have about one bar a day: " +
			"a realized covariance needs intraday prices, with their times")
	}
	return s, nil
}

// measure returns a day's matrix. closes holds each asset's last log price before that day, or NaN.
func (e Estimator) measure(day *session, closes []float64) []float64 {
	n := len(closes)
	matrix := make([]float64, n*n)
	grids := [][]int{day.grid(0, e.Interval)}
	if e.Method == Subsampled {
		for bar := 1; bar < len(day.times) && day.times[bar].Sub(day.times[0]) < e.Interval; bar++ {
			grids = append(grids, day.grid(bar, e.Interval))
		}
	}
	for _, grid := range grids {
		lags := 0
		if e.Method == Kernel {
			grid = day.refreshed(grid)
		}
		returns := day.returns(grid)
		if e.Method == Kernel {
			lags = min(cmp.Or(e.Bandwidth, bandwidth(returns)), 100*len(grid))
		}
		addProducts(matrix, returns, lags, 1/float64(len(grids)))
	}
	if e.AddOvernight {
		addProducts(matrix, day.overnight(closes), 0, 1)
	}
	for k := range matrix {
		if min(day.quotes[k/n], day.quotes[k%n]) < 2 {
			matrix[k] = math.NaN()
		}
	}
	return matrix
}

// addProducts adds a share of the Parzen-weighted sum of the autocovariances up to the given lag.
func addProducts(matrix []float64, returns [][]float64, lags int, share float64) {
	n, length := len(returns), len(returns[0])
	smooth := make([]float64, length)
	for i, own := range returns {
		copy(smooth, own)
		for h := 1; h <= min(lags, length-1); h++ {
			weight := parzen(float64(h) / float64(lags+1))
			kernel.Axpy(weight, own[h:], smooth)
			kernel.Axpy(weight, own[:length-h], smooth[h:])
		}
		for j, other := range returns[:i+1] {
			matrix[i*n+j] += share * kernel.Dot(smooth, other)
			matrix[j*n+i] = matrix[i*n+j]
		}
	}
}

// parzen is the Parzen kernel, for x within [0, 1].
func parzen(x float64) float64 {
	if x <= 0.5 {
		return 1 - 6*x*x*(1-x)
	}
	return 2 * (1 - x) * (1 - x) * (1 - x)
}

// bandwidth is the rule of Barndorff-Nielsen, Hansen, Lunde and Shephard that Estimator.Bandwidth states, and at
// least 1. Noise of variance ω² gives n returns a first autocovariance of −nω², and adds 2nω² to their squares.
func bandwidth(returns [][]float64) int {
	var sum, count float64
	for _, r := range returns {
		if squares := kernel.Dot(r, r); squares > 0 {
			n := float64(len(r))
			first := min(kernel.Dot(r[1:], r), 0)
			noise := -first / n
			signal := max(squares+2*first, squares/math.Sqrt(n))
			sum += 3.5134 * math.Pow(noise/signal, 0.4) * math.Pow(n, 0.6)
			count++
		}
	}
	return max(int(math.Ceil(sum/max(count, 1))), 1)
}
