package realized

import (
	"testing"

	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
)

func benchmarkFit(b *testing.B, model models.Model, h models.History) {
	var fit models.Fit
	for b.Loop() {
		fit = modelkit.Fit(b, model, h)
	}
	b.ReportMetric(float64(fit.Status().Iterations), "steps")
}

// benchmarkPass times one pass of the likelihood, without its gradient.
func benchmarkPass(b *testing.B, s shape, h models.History) {
	l := newLikelihood(s, sure(newWindow(h, identity(len(h.Assets)))))
	x, _, err := l.start(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		l.logLik(x)
	}
}

func eachDistribution(b *testing.B, run func(b *testing.B, d Family, h models.History)) {
	h := readMatrices(b, "rc-banks5.csv")
	for _, d := range Families() {
		b.Run(string(d), func(b *testing.B) { run(b, d, h) })
	}
}

func BenchmarkGoalBEKK(b *testing.B) {
	eachDistribution(b, func(b *testing.B, d Family, h models.History) { benchmarkFit(b, BEKK{Distribution: d}, h) })
}

func BenchmarkPassBEKK(b *testing.B) {
	eachDistribution(b, func(b *testing.B, d Family, h models.History) {
		benchmarkPass(b, sure(BEKK{Distribution: d}.exact().prepare(h)), h)
	})
}

func BenchmarkGoalGAS(b *testing.B) {
	eachDistribution(b, func(b *testing.B, d Family, h models.History) { benchmarkFit(b, GAS{Distribution: d}, h) })
}

func BenchmarkPassGAS(b *testing.B) {
	eachDistribution(b, func(b *testing.B, d Family, h models.History) {
		benchmarkPass(b, sure(GAS{Distribution: d}.exact().prepare(h)), h)
	})
}
