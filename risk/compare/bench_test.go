package compare

import (
	"slices"
	"testing"

	"github.com/ballast/ballast/internal/num/rng"
)

func history(periods, count int) [][]float64 {
	return market{periods, 0.5, 0}.simulate(rng.New(1), slices.Repeat([]float64{0.03}, count)...)
}

func BenchmarkGoalSharpeBootstrap(b *testing.B) {
	r := history(2500, 2)
	for b.Loop() {
		must(SharpeDifference(b.Context(), r[0], r[1], Bootstrap{Block: 5, Draws: 4999, Workers: 1}))
	}
}

func BenchmarkGoalConfidenceSet(b *testing.B) {
	benchmarkSet(b, history(1500, 64), SetOptions{})
}

func BenchmarkConfidenceSetMaxStationary(b *testing.B) {
	benchmarkSet(b, history(1500, 64), SetOptions{Max: true, Stationary: true})
}

func BenchmarkConfidenceSetOfThousands(b *testing.B) {
	benchmarkSet(b, history(2500, 2000), SetOptions{})
}

func benchmarkSet(b *testing.B, losses [][]float64, o SetOptions) {
	o.Bootstrap = Bootstrap{Block: 5, Draws: 5000, Workers: 1}
	for b.Loop() {
		must(ConfidenceSet(b.Context(), losses, o))
	}
}

// BenchmarkReportComparisons is what a report on 10 strategies and 20 years asks for.
func BenchmarkReportComparisons(b *testing.B) {
	r := history(5000, 10)
	o := Bootstrap{Workers: 1}
	for b.Loop() {
		must(SharpeDifferences(b.Context(), r, AllPairs(len(r)), o))
		must(SharpeSet(b.Context(), r, SetOptions{Bootstrap: o}))
		must(DeflatedSharpe(r, 0))
	}
}

func BenchmarkOverfittingOfThousands(b *testing.B) {
	cells := history(2500, 5000)
	for b.Loop() {
		must(Overfitting(b.Context(), cells, OverfitOptions{Workers: 1}))
	}
}
