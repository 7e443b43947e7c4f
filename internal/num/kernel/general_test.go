package kernel

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// portably runs f with the assembly turned off.
func portably(f func()) {
	defer func(was bool) { vector = was }(vector)
	vector = false
	f()
}

func onBothPaths(t *testing.T, test func(t *testing.T)) {
	t.Run("native", test)
	portably(func() { t.Run("portable", test) })
}

func agrees(got, want, tolerance float64) bool {
	return got == want || math.IsNaN(got) && math.IsNaN(want) || approx.Equal(got, want, tolerance)
}

func spread(n int, low, high float64) []float64 {
	random := rng.New(uint64(n))
	values := make([]float64, n)
	for i := range values {
		values[i] = low + (high-low)*random.Float64()
	}
	return values
}

var unusual = []float64{0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), 1e-300, -1e-300,
	math.MaxFloat64, -math.MaxFloat64, 0x1p-1022, 709, 710, -708.5, -740, -746, 1e-17, math.Sqrt2, 1 - 0x1p-53}

func TestElementwiseFunctionsMatchPackageMath(t *testing.T) {
	x := slices.Concat(unusual, spread(20001, -2, 2), spread(20000, -745, 709), spread(999, -1e-8, 1e-8))
	for _, power := range spread(5000, -700, 700) {
		x = append(x, math.Exp(power))
	}
	for name, c := range map[string]struct {
		batch  func(dst, src []float64)
		scalar func(float64) float64
	}{"exp": {Exp, math.Exp}, "expm1": {Expm1, math.Expm1}, "log": {Log, math.Log}, "sqrt": {Sqrt, math.Sqrt}} {
		got := slices.Clone(x)
		c.batch(got, got)
		for i, v := range x {
			want := c.scalar(v)
			alone := []float64{0, 7}
			c.batch(alone, x[i:i+1])
			if !agrees(got[i], want, math.Abs(want)*0x1p-51+5e-324) || !agrees(alone[0], got[i], 0) || alone[1] != 7 {
				t.Fatalf("%s(%g) = %g, and %g alone; want %g", name, v, got[i], alone[0], want)
			}
		}
	}
}

// Package math's own assembly is loose at these ends, so the values are closed forms.
func TestVectorFunctionsAtTheEndsOfTheRange(t *testing.T) {
	if !vector {
		t.Skip("needs AVX2")
	}
	got := []float64{0x1p-1074, 0x1p-1030, 709.75}
	Log(got, got[:2])
	Exp(got[2:], got[2:])
	for i, want := range []float64{-1074 * math.Ln2, -1030 * math.Ln2, math.Exp(700) * math.Exp(9.75)} {
		if !agrees(got[i], want, 1e-15*math.Abs(want)) {
			t.Errorf("got %g, want %g", got[i], want)
		}
	}
}

func TestLinearKernelsAtEveryLength(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		for _, n := range []int{0, 1, 2, 3, 4, 5, 7, 8, 15, 16, 17, 21, 35, 64, 999, 1000, 1001, 4099} {
			x, y := spread(n, 1e-3, 50), spread(n+1, -1, 1)
			axpy := slices.Clone(y)
			product := slices.Clone(y)
			affine := slices.Clone(y)
			Axpy(3, x, axpy)
			Mul(product, x, y)
			Affine(affine, 3, x, 2)
			var sum, dot, logs float64
			for i, v := range x {
				sum += v
				dot += v * y[i]
				logs += math.Log(v)
				if !agrees(axpy[i], y[i]+3*v, 1e-13) || product[i] != v*y[i] || !agrees(affine[i], 3*v+2, 1e-13) {
					t.Fatalf("length %d: element %d is wrong", n, i)
				}
			}
			if axpy[n] != y[n] || product[n] != y[n] || affine[n] != y[n] {
				t.Fatalf("length %d: wrote past the end", n)
			}
			if !agrees(Sum(x), sum, 1e-9) || !agrees(Dot(x, y), dot, 1e-10) || !agrees(SumLog(x), logs, 1e-10) {
				t.Errorf("length %d: got %g %g %g, want %g %g %g", n, Sum(x), Dot(x, y), SumLog(x), sum, dot, logs)
			}
		}
	})
}

func TestCombineIsRepeatedAxpy(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		for _, size := range [][3]int{{1, 1, 1}, {4, 1, 12}, {3, 5, 40}, {7, 3, 11}, {14, 9, 101}} {
			rows, k, n := size[0], size[1], size[2]
			weights := spread(rows*k, -1, 1)
			series := slices.Collect(slices.Chunk(spread(k*n, -2, 2), n))
			got := slices.Collect(slices.Chunk(spread(rows*n, 5, 6), n))
			Combine(got, weights, series)
			for i, row := range got {
				want := make([]float64, n)
				for j := range k {
					Axpy(weights[i*k+j], series[j], want)
				}
				if !slices.Equal(row, want) {
					t.Errorf("size %v: row %d is %v, want %v", size, i, row, want)
				}
			}
		}
	})
}

func TestSumLogOfUnusualValues(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		for _, v := range append(unusual, 1e-320) {
			for place := range 6 {
				x := slices.Repeat([]float64{1}, 6)
				x[place] = v
				if got := SumLog(x); !agrees(got, math.Log(v), 1e-12) {
					t.Errorf("with %g at %d: got %g", v, place, got)
				}
			}
		}
	})
}

func TestCartesian(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		turns := append(spread(1001, -3, 3), 0, 0.25, 0.5, -0.5)
		x := slices.Repeat([]float64{2}, len(turns))
		y := slices.Clone(turns)
		Cartesian(x, y)
		for i, turn := range turns {
			if sin, cos := math.Sincos(2 * math.Pi * turn); !agrees(x[i], 2*cos, 1e-14) || !agrees(y[i], 2*sin, 1e-14) {
				t.Fatalf("%g turns gave (%g, %g)", turn, x[i], y[i])
			}
		}
	})
}

func TestDrawsFollowTheirLaws(t *testing.T) {
	gamma := func(shape float64) func(*Stream, []float64) {
		return func(s *Stream, dst []float64) { s.Gamma(dst, shape) }
	}
	for name, c := range map[string]struct {
		fill func(*Stream, []float64)
		cdf  func(float64) float64
	}{
		"uniform":   {(*Stream).Uniform, distuv.UnitUniform.CDF},
		"normal":    {(*Stream).Normal, distuv.UnitNormal.CDF},
		"gamma 0.3": {gamma(0.3), distuv.Gamma{Alpha: 0.3, Beta: 1}.CDF},
		"gamma 1":   {gamma(1), distuv.Gamma{Alpha: 1, Beta: 1}.CDF},
		"gamma 7.5": {gamma(7.5), distuv.Gamma{Alpha: 7.5, Beta: 1}.CDF},
	} {
		const n = 100_003
		draws, twin := make([]float64, n), make([]float64, n)
		c.fill(NewStream(1, 2), draws)
		portably(func() { c.fill(NewStream(1, 2), twin) })
		if !slices.EqualFunc(draws, twin, func(a, b float64) bool { return agrees(a, b, 1e-12) }) {
			t.Errorf("%s: the two paths draw differently", name)
		}
		for _, lag := range []int{1, lanes, Block} {
			if r := stat.Correlation(draws[lag:], draws[:n-lag], nil); !approx.Equal(r, 0, 4/math.Sqrt(n)) {
				t.Errorf("%s: correlation %g at lag %d", name, r, lag)
			}
		}
		slices.Sort(draws)
		for i, x := range draws {
			// Kolmogorov's distance passes 1.95/√n once in a thousand.
			if gap := math.Abs(c.cdf(x) - (float64(i)+0.5)/n); !(gap < 1.95/math.Sqrt(n)) {
				t.Fatalf("%s: the empirical CDF is off by %g at %g", name, gap, x)
			}
		}
	}
}

func TestTableInterpolatesAndKnowsItsLimits(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		// The kink at 3 cannot be interpolated, and must be left to the exact function.
		f := func(x float64) float64 { return math.Asinh(x) + math.Abs(x-3) }
		grid := Around(0.3, 0.6, 20)
		values := grid.Nodes()
		for i, x := range values {
			values[i] = f(x)
		}
		table := Tabulate(grid, values, 1e-8)
		x := append(spread(3001, -40, 40), unusual...)
		got := slices.Clone(x)
		calls := 0
		table.Apply(got, got, func(x float64) float64 { calls++; return f(x) })
		for i, v := range x {
			if !agrees(got[i], f(v), 1e-9) {
				t.Fatalf("at %g: got %g, want %g", v, got[i], f(v))
			}
		}
		if calls > len(x)/3 || !math.IsNaN(table.At(3)) || !table.Eval(got, []float64{-20, 0.3, 20}) {
			t.Errorf("the table has the wrong holes; %d of %d values were exact", calls, len(x))
		}
	})
}

func TestDensityPassesMatchTheirPortableTwins(t *testing.T) {
	const n = 131
	z := append(spread(n-4, -12, 12), 0, 1e100, math.Inf(1), math.NaN())
	run := func() []float64 {
		base := make([]float64, n)
		dz := make([]float64, n)
		p := new(NIGPass)
		StudentPass(base, dz, z, 4.5)
		copy(p.Z[:], z[:n-3])
		copy(p.Rho[:], spread(n+1, -0.99, 0.99))
		copy(p.Zeta[:], spread(n+2, 0.05, 25))
		p.Arguments(n)
		copy(p.Bessel[:], spread(n+3, 0, 2))
		copy(p.Ratio[:], spread(n+4, 0, 1))
		p.Finish(n)
		return slices.Concat(base, dz, p.X[:n], p.LogProb[:n], p.DZ[:n], p.DRho[:n], p.DZeta[:n])
	}
	got := run()
	want := []float64(nil)
	portably(func() { want = run() })
	for i := range want {
		if !agrees(got[i], want[i], 1e-11*(1+math.Abs(want[i]))) {
			t.Errorf("output %d, shock %d: got %g, want %g", i/n, i%n, got[i], want[i])
		}
	}
}

func BenchmarkThousandValues(b *testing.B) {
	x := spread(1000, 0.1, 5)
	dst := make([]float64, 1000)
	stream := NewStream(1)
	grid := Around(0, 1, 8)
	table := Tabulate(grid, grid.Nodes(), 1)
	for name, f := range map[string]func(){
		"exp": func() { Exp(dst, x) }, "log": func() { Log(dst, x) }, "sumlog": func() { SumLog(x) },
		"dot": func() { Dot(x, x) }, "axpy": func() { Axpy(1e-9, x, dst) }, "table": func() { table.Eval(dst, x) },
		"normal": func() { stream.Normal(dst) }, "gamma": func() { stream.Gamma(dst, 3) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f()
			}
		})
	}
}
