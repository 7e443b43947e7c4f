package signalset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// The functions across assets. Each gets at least one value, none missing, in the order that settles
// ties. Dst may be x itself.

// top marks the highest, as bottom does the lowest.
func top(dst, x []float64, k float64) {
	floats.ScaleTo(dst, -1, x)
	bottom(dst, dst, k)
}

// bottom marks the k lowest, or for k below 1 that share of the assets, rounded down but at least one.
func bottom(dst, x []float64, k float64) {
	const rounding = 1e-9 // 0.29·100 is 28.999999999999996
	if k < 1 {
		k = max(math.Floor(k*float64(len(x))+rounding), 1)
	}
	s := sorters.Get().(*sorter)
	defer sorters.Put(s)
	lowest := s.ascending(x)[:int(min(k, float64(len(x))))]
	clear(dst)
	for _, e := range lowest {
		dst[e.index] = 1
	}
}

// rank is (r-1)/(N-1) for the rank r from 1, with ties averaged. A lone asset has one half.
func rank(dst, x []float64, _ float64) {
	if len(x) == 1 {
		dst[0] = 0.5
		return
	}
	s := sorters.Get().(*sorter)
	defer sorters.Put(s)
	order := s.ascending(x)
	for from := 0; from < len(x); {
		to := from + 1
		for to < len(x) && order[to].key == order[from].key && x[order[to].index] == x[order[from].index] {
			to++
		}
		for _, e := range order[from:to] {
			dst[e.index] = float64(from+to-1) / float64(2*(len(x)-1))
		}
		from = to
	}
}

// average is the mean. If all values are equal it is exactly that value, without rounding.
func average(dst, x []float64, _ float64) {
	if allEqual(x) {
		fill(dst, x[0])
		return
	}
	fill(dst, stat.Mean(x, nil))
}

// zscore is (x - mean)/sd, with the divisor N-1. It is undefined if all values are equal.
func zscore(dst, x []float64, _ float64) {
	if allEqual(x) {
		fill(dst, undefined)
		return
	}
	mean, deviation := stat.MeanStdDev(x, nil)
	for i, value := range x {
		dst[i] = (value - mean) / deviation
	}
}

func allEqual(x []float64) bool {
	return !slices.ContainsFunc(x, func(value float64) bool { return value != x[0] })
}
