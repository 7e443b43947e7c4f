package kernel

import (
	"math"
	"slices"
	"testing"
)

// resamplePaths runs a check on the portable path, and on the vector path if the processor has one.
func resamplePaths(t *testing.T, check func(t *testing.T)) {
	defer func(was bool) { vector = was }(vector)
	for _, vector = range slices.Compact([]bool{vector, false}) {
		t.Run(Path(), check)
	}
}

func TestSumRows(t *testing.T) {
	resamplePaths(t, func(t *testing.T) {
		const width = 3 * RowAlign
		table := make([]float64, 5*width)
		dst := make([]float64, width)
		for i := range table {
			table[i] = float64(i)
		}
		SumRows(dst, table, []uint32{4, 0, 4, 1})
		for column, got := range dst {
			if want := float64(9*width + 4*column); got != want {
				t.Errorf("column %d sums to %v, want %v", column, got, want)
			}
		}
		defer func() {
			if recover() == nil {
				t.Error("a row beyond the table was read")
			}
		}()
		SumRows(dst, table, []uint32{5})
	})
}

func TestGapKernels(t *testing.T) {
	resamplePaths(t, func(t *testing.T) {
		for n := range 40 {
			x := make([]float64, n)
			y := make([]float64, n)
			dst := make([]float64, n)
			want := 0.0
			for i := range x {
				x[i], y[i], dst[i] = float64(i), float64(n-i), 9
				want += float64((2*i - n) * (2*i - n))
			}
			if got := SquaredDistance(x, y); got != want {
				t.Errorf("length %d: squared distance %v, want %v", n, got, want)
			}
			RaiseToGap(dst, x, y, 2, -2)
			for i, got := range dst {
				if want := max(9, 2*math.Abs(x[i]-y[i])); got != want {
					t.Errorf("length %d: value %d raised to %v, want %v", n, i, got, want)
				}
			}
		}
	})
}
