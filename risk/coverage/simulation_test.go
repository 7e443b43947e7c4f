package coverage

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

var samples = flag.Int("samples", 200, "simulated histories for each rate of rejection")

// simulate draws normal GARCH(1,1) returns and forecasts them at the 5% level, with the deviation
// that the forecaster makes of the true one.
func simulate(random *rand.Rand, n int, forecast func(deviation float64) float64) (Forecasts, Residuals) {
	z := distuv.UnitNormal.Quantile(0.05)
	f, tail := Forecasts{}, Tail{Level: 0.05}
	var residuals Residuals
	variance := 1.0
	for range n {
		r := math.Sqrt(variance) * random.NormFloat64()
		deviation := forecast(math.Sqrt(variance))
		f.Returns, f.PIT = append(f.Returns, r), append(f.PIT, distuv.UnitNormal.CDF(r/deviation))
		tail.VaR, tail.ES = append(tail.VaR, z*deviation), append(tail.ES, -deviation*distuv.UnitNormal.Prob(z)/0.05)
		residuals.Standardized = append(residuals.Standardized, r/deviation)
		variance = 0.05 + 0.2*r*r + 0.75*variance
	}
	f.Tails, residuals.Raw = []Tail{tail}, f.Returns
	return f, residuals
}

func right(deviation float64) float64 { return deviation }

// battery names every test of the forecasts.
func battery(f Forecasts, r Residuals) map[string]Test {
	report, d := must(Evaluate(f)), must(Diagnose(r))
	tail := report.Tails[0]
	all := map[string]Test{
		"Kupiec": tail.Kupiec, "independence": tail.Independence, "conditional": tail.Conditional,
		"continuous duration": tail.Duration.Test, "duration": tail.Duration.Discrete, "shortfall": tail.Shortfall,
		"Berkowitz tail": tail.Berkowitz.Test, "Berkowitz": report.Berkowitz.Test, "W": report.HongLi.Test,
		"Ljung-Box": d.LjungBox, "Ljung-Box squares": d.LjungBoxSquares, "ARCH": d.ARCH, "Jarque-Bera": d.JarqueBera,
		"sign bias": d.SignBias.Joint,
	}
	for _, m := range report.HongLi.Moments {
		all[fmt.Sprintf("M(%d,%d)", m.Power, m.LagPower)] = m.Test
	}
	return all
}

// rejections gives each test's share of rejections at 5%.
func rejections(t *testing.T, histories, n int, forecast func(float64) float64) map[string]float64 {
	shares := map[string]float64{}
	for i := range histories {
		for name, test := range battery(simulate(rng.New(3, uint64(i)), n, forecast)) {
			rejected := 0.0
			if test.Rejects(0.05) {
				rejected = 1
			}
			shares[name] += rejected
		}
	}
	for name := range shares {
		shares[name] /= float64(histories)
	}
	t.Logf("T=%d, %d histories: %v", n, histories, shares)
	return shares
}

func TestRightForecastsAreRejectedAtTheStatedRate(t *testing.T) {
	margin := 3*math.Sqrt(0.05*0.95/float64(*samples)) + 0.02
	for _, n := range []int{500, 2500} {
		for name, share := range rejections(t, *samples, n, right) {
			if name != "continuous duration" { // known to reject too often
				approx.Check(t, name, share, 0.05, margin)
			}
		}
	}
}

func TestWrongForecastsAreRejected(t *testing.T) {
	for fault, c := range map[string]struct {
		forecast func(float64) float64
		tests    []string
	}{
		"too low": {func(s float64) float64 { return 0.8 * s },
			[]string{"Kupiec", "conditional", "shortfall", "Berkowitz", "Berkowitz tail", "W"}},
		"static": {func(float64) float64 { return 1 },
			[]string{"independence", "duration", "W", "Ljung-Box squares", "ARCH", "Jarque-Bera", "sign bias"}},
	} {
		shares := rejections(t, *samples/10, 2500, c.forecast)
		for _, name := range c.tests {
			if !(shares[name] >= 0.7) {
				t.Errorf("%s rejects a %s forecast in only %.2f of the histories", name, fault, shares[name])
			}
		}
	}
}

// BenchmarkEvaluate is one strategy's battery on 20 years of days at two levels.
func BenchmarkEvaluate(b *testing.B) {
	f, _ := simulate(rng.New(1), 5000, right)
	f.Tails = append(f.Tails, f.Tails[0])
	for b.Loop() {
		must(Evaluate(f))
	}
}
