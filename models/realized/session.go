package realized

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
)

// session is one day's prices.
type session struct {
	times []time.Time
	// logs holds each asset's log prices without gaps, and fresh whether each is a new one.
	logs  [][]float64
	fresh [][]bool
	// quotes counts each asset's prices.
	quotes []int
}

func newSession(prices *data.Panel, from, to int) (*session, error) {
	day := &session{times: prices.Dates[from:to], quotes: make([]int, len(prices.Assets))}
	for i, asset := range prices.Assets {
		logs := make([]float64, to-from)
		fresh := make([]bool, to-from)
		last := math.NaN()
		for bar := range logs {
			price := prices.At(from+bar, i)
			if price <= 0 {
				return nil, fmt.Errorf("%s has the price %g on %s: leave its cell empty",
					asset, price, data.FormatDate(day.times[bar]))
			}
			if !math.IsNaN(price) {
				last = math.Log(price)
				fresh[bar] = true
				day.quotes[i]++
				if day.quotes[i] == 1 {
					for earlier := range bar {
						logs[earlier] = last
					}
				}
			}
			logs[bar] = last
		}
		day.logs = append(day.logs, logs)
		day.fresh = append(day.fresh, fresh)
	}
	return day, nil
}

// grid returns the first bar, the last one at or before each multiple of the interval after start, and the last.
func (s *session) grid(start int, interval time.Duration) []int {
	last := len(s.times) - 1
	bars := []int{0}
	for bar := max(start, 1); bar < last; bar++ {
		since := s.times[bar].Sub(s.times[start])
		next := s.times[bar+1].Sub(s.times[start])
		if interval == 0 || roundUp(since, interval) < next {
			bars = append(bars, bar)
		}
	}
	return append(bars, last)
}

// roundUp returns the first multiple of the interval at or after d.
func roundUp(d, interval time.Duration) time.Duration {
	return (d + interval - 1) / interval * interval
}

// refreshed keeps the ends of a grid, and each bar by which all the day's assets have a new price.
func (s *session) refreshed(grid []int) []int {
	kept := grid[:1:1]
	for k, bar := range grid[1:] {
		isLast := k == len(grid)-2
		if isLast || s.allFresh(kept[len(kept)-1], bar) {
			kept = append(kept, bar)
		}
	}
	return kept
}

// allFresh reports whether every measured asset has a new price after one bar and up to another.
func (s *session) allFresh(after, upTo int) bool {
	for i, fresh := range s.fresh {
		if s.quotes[i] >= 2 && !slices.Contains(fresh[after+1:upTo+1], true) {
			return false
		}
	}
	return true
}

// returns gives each asset's log returns between the bars of a grid.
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

// overnight gives each asset one return, from its close to the day's first price. It is zero without either.
func (s *session) overnight(closes []float64) [][]float64 {
	moves := make([][]float64, len(closes))
	for i, logs := range s.logs {
		move := logs[0] - closes[i]
		if math.IsNaN(move) {
			move = 0
		}
		moves[i] = []float64{move}
	}
	return moves
}

// updateCloses writes the last log price of each asset that has one on this day.
func (s *session) updateCloses(closes []float64) {
	for i, logs := range s.logs {
		if s.quotes[i] > 0 {
			closes[i] = logs[len(logs)-1]
		}
	}
}
