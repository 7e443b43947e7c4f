package garch_test

import (
	"testing"

	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/modeltest"
)

func benchmarkFit(b *testing.B, name string, rows int, errors bool) {
	m := parse(b, name)
	h := modelkit.Returns(b, "data/sp500ret.csv", 1, rows)
	b.ReportAllocs()
	for b.Loop() {
		if f := fit(b, m, h); errors {
			f.Summary()
		}
	}
}

// The goals include the standard errors, as the recorded times of the peers do.

func BenchmarkGoalStudentGARCH(b *testing.B) { benchmarkFit(b, "ar(1)-garch(1,1)-std", 5523, true) }
func BenchmarkGoalEGARCH(b *testing.B)       { benchmarkFit(b, "arma(2,1)-egarch(2,1)-nig", 1500, true) }
func BenchmarkMargin(b *testing.B)           { benchmarkFit(b, "ar(1)-garch(1,1)-std", 1000, false) }

func BenchmarkSimulate(b *testing.B) {
	const paths, bars = 6000, 25
	for _, name := range []string{"ar(1)-garch-std", "ar(1)-egarch-std", "arma(2,1)-aparch(2,1)-std"} {
		f := fit(b, parse(b, name), modeltest.History(1, 2000, 1))
		shocks := make([]float64, paths*bars)
		returns := make([]float64, paths)
		f.Next().Shock.(*dist.Law).Sample(shocks, 1)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				simulator := f.Simulate(paths, 0)
				for bar := range bars {
					simulator.Step(shocks[bar*paths:][:paths], returns)
				}
			}
		})
	}
}
