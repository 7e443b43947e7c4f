package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func uniformValues(seed uint64, count int) []float64 {
	r := rng.New(seed)
	values := make([]float64, count)
	for i := range values {
		values[i] = r.Float64()
	}
	return values
}

func TestGramMatchesItsDefinition(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		var gram Gram
		for _, n := range []int{14, 1, 2, 3, 4, 5, 13, manyGramColumns + 1} {
			for _, count := range []int{700, 1, 3, 4, 255, 256, 257} {
				columns := uniformValues(1, n*count)
				shift := uniformValues(2, n)
				roots := uniformValues(3, count)
				stride := n + 2
				got := slices.Repeat([]float64{1}, stride*stride)
				gram.Add(got, stride, columns, shift, roots)
				for k, value := range got {
					i, j, want := k/stride, k%stride, 1.0
					for s := 0; s < count && i < n && j < n; s++ {
						want += roots[s] * roots[s] * (columns[i*count+s] - shift[i]) * (columns[j*count+s] - shift[j])
					}
					if !approx.Equal(value, want, 1e-12) {
						t.Fatalf("%s, %d x %d: cell %d,%d is %v, want %v", Path(), count, n, i, j, value, want)
					}
				}
			}
		}
	})
}

func TestAxpyDotMatchesItsDefinition(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		for n := range 35 {
			x := uniformValues(1, n)
			y := uniformValues(2, n+1)
			u := uniformValues(3, n+1)
			v := uniformValues(4, n+1)
			wantY := slices.Clone(y)
			want := 0.0
			for i := range x {
				wantY[i] += 3 * x[i]
				want += u[i] * v[i]
			}
			near := approx.Abs(1e-14).Equal
			if got := AxpyDot(3, x, y, u, v); !near(got, want) || !slices.EqualFunc(y, wantY, near) {
				t.Fatalf("%s, %d values: %v and %v, want %v and %v", Path(), n, got, y, want, wantY)
			}
		}
	})
}

func TestPowerMatchesPow(t *testing.T) {
	values := append(uniformValues(5, 20), 0, 1, 1e-200)
	for _, power := range []float64{1, 1.5, 2, 3, 4, 40} {
		got := slices.Clone(values)
		Power(got, got, power)
		for i, x := range values {
			if want := math.Pow(x, power); !approx.Equal(got[i], want, 1e-13*want) {
				t.Errorf("%v to the %v is %v, want %v", x, power, got[i], want)
			}
		}
	}
}
