package realized

import (
	"cmp"
	"errors"
	"fmt"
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
	switch err := suggest.Check("estimator", cmp.Or(e.Method, Standard), Standard, Subsampled, Kernel); {
	case err != nil:
		return err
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
	if err := cmp.Or(e.Validate(), prices.Validate()); err != nil {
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
		s.Dates, s.Matrices = append(s.Dates, date), append(s.Matrices, e.measure(day, closes))
	}
	if 2*len(s.Dates) > len(prices.Dates) || len(s.Dates) == 0 {
		return nil, errors.New("the prices have about one bar a day: a realized covariance needs intraday prices, with their times")
	}
	return s, nil
}

// measure also moves the closes on to those of the day.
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
	gaps := make([][]float64, n)
	for i, logs := range day.logs {
		gaps[i] = []float64{logs[0] - closes[i]}
		if math.IsNaN(gaps[i][0]) {
			gaps[i][0] = 0
		}
		if !math.IsNaN(logs[0]) {
			closes[i] = logs[len(logs)-1]
		}
	}
	if e.AddOvernight {
		addProducts(matrix, gaps, 0, 1)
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

func parzen(x float64) float64 {
	if x <= 0.5 {
		return 1 - 6*x*x*(1-x)
	}
	return 2 * (1 - x) * (1 - x) * (1 - x)
}

// bandwidth is at least 1.
func bandwidth(returns [][]float64) int {
	var sum, count float64
	for _, r := range returns {
		if squares := kernel.Dot(r, r); squares > 0 {
			n := float64(len(r))
			first := min(kernel.Dot(r[1:], r), 0)
			ratio := -first / n / max(squares+2*first, squares/math.Sqrt(n))
			sum = sum + 3.5134*math.Pow(ratio, 0.4)*math.Pow(n, 0.6)
			count = count + 1
		}
	}
	return max(int(math.Ceil(sum/max(count, 1))), 1)
}

// session is one day's prices.
type session struct {
	times []time.Time
	// logs holds each asset's log prices without gaps, and fresh whether each is a new one.
	logs   [][]float64
	fresh  [][]bool
	quotes []int
}

func newSession(prices *data.Panel, from, to int) (*session, error) {
	day := &session{times: prices.Dates[from:to], quotes: make([]int, len(prices.Assets))}
	for i, asset := range prices.Assets {
		logs := make([]float64, to-from)
		fresh := make([]bool, to-from)
		last := math.NaN()
		for bar := range logs {
			if price := prices.At(from+bar, i); price <= 0 {
				return nil, fmt.Errorf("%s has the price %g on %s: leave its cell empty", asset, price, data.FormatDate(day.times[bar]))
			} else if price > 0 {
				last = math.Log(price)
				fresh[bar] = true
				day.quotes[i]++
				if day.quotes[i] == 1 {
					kernel.Affine(logs[:bar], 0, make([]float64, bar), last)
				}
			}
			logs[bar] = last
		}
		day.logs, day.fresh = append(day.logs, logs), append(day.fresh, fresh)
	}
	return day, nil
}

// grid returns the first bar, the last one at or before each multiple of the interval after start, and the last.
func (s *session) grid(start int, interval time.Duration) []int {
	last, bars := len(s.times)-1, []int{0}
	for bar := max(start, 1); bar < last; bar++ {
		since := s.times[bar].Sub(s.times[start])
		next := s.times[bar+1].Sub(s.times[start])
		if interval == 0 || (since+interval-1)/interval*interval < next {
			bars = append(bars, bar)
		}
	}
	return append(bars, last)
}

// refreshed keeps the ends of a grid, and each bar by which all the day's assets have a new price.
func (s *session) refreshed(grid []int) []int {
	kept := grid[:1:1]
	for k, bar := range grid[1:] {
		all := true
		for i, fresh := range s.fresh {
			all = all && (s.quotes[i] < 2 || slices.Contains(fresh[kept[len(kept)-1]+1:bar+1], true))
		}
		if all || k == len(grid)-2 {
			kept = append(kept, bar)
		}
	}
	return kept
}

func (s *session) returns(grid []int) [][]float64 {
	returns := make([][]float64, len(s.logs))
	for i, logs := range s.logs {
		returns[i] = make([]float64, len(grid)-1)
		for k := range returns[i] {
			returns[i][k] = logs[grid[k+1]] - logs[grid[k]]
		}
	}
	return returns
}
