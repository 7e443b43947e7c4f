package reports

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
)

// measured holds the yardsticks as a reader of the JSON finds them.
type measured struct {
	Mean, Volatility float64
	Ratio            *float64 `json:"volatility_ratio"`
	PValue           *float64 `json:"volatility_p_value"`
	Equivalent       *float64 `json:"certainty_equivalent"`
	Fee              *float64 `json:"switching_fee"`
	Undefined        map[string]string
}

func measuredSeries(t *testing.T, in StatsInput) []measured {
	t.Helper()
	var results struct{ Series []measured }
	if err := json.Unmarshal([]byte(text(t, described(t, in).WriteJSON)), &results); err != nil {
		t.Fatal(err)
	}
	return results.Series
}

// The benchmark has mean 0.01 and variance 0.0009, and the other 0.02 and 0.0001.
func TestCertaintyEquivalentAndFeeByHand(t *testing.T) {
	panel := returnsPanel([]float64{-0.02, 0.01, 0.04}, []float64{0.03, 0.01, 0.02})
	for aversion, want := range map[float64][2]float64{0: {0.093, 0.237}, 2: {0.1092, 0.2388}} {
		series := measuredSeries(t, StatsInput{About: About{Aversion: aversion}, Panel: panel, PeriodsPerYear: 12})
		approx.Check(t, "the benchmark's", *series[0].Equivalent, want[0], 1e-12)
		approx.Check(t, "the other's", *series[1].Equivalent, want[1], 1e-12)
		approx.Check(t, "fee", *series[1].Fee, want[1]-want[0], 1e-12)
		approx.Check(t, "ratio", *series[1].Ratio, 1.0/3, 1e-12)
		if series[0].Fee != nil || series[1].PValue != nil {
			t.Errorf("the benchmark has a fee, or three returns a test: %+v", series)
		}
		contains(t, series[1].Undefined["volatility_p_value"], "too short")
	}
	_, err := NewStats(t.Context(), StatsInput{About: About{Aversion: -1}, Panel: panel})
	refused(t, err, "aversion")
}

func TestYardsticksCompareOnSharedDatesAndNotAfterRuin(t *testing.T) {
	const periods = 400
	random := rand.New(rand.NewPCG(1, 2))
	benchmark := make([]float64, periods)
	calm := make([]float64, periods)
	late := make([]float64, periods)
	ruined := make([]float64, periods)
	for i := range benchmark {
		benchmark[i] = 0.01 * random.NormFloat64()
		calm[i] = 0.5*benchmark[i] + 0.003*random.NormFloat64()
		late[i] = benchmark[i] + 0.001
		ruined[i] = calm[i]
		if i < periods/2 {
			benchmark[i] += 0.002
			late[i] = math.NaN()
		}
	}
	ruined[periods-1] = -1
	series := measuredSeries(t, StatsInput{Panel: returnsPanel(benchmark, calm, late), PeriodsPerYear: 12})
	if !(*series[1].PValue < 0.01) {
		t.Errorf("a far lower volatility has a p-value of %v", *series[1].PValue)
	}
	approx.Check(t, "the late one's fee", *series[2].Fee, 0.012, 1e-12)
	approx.Check(t, "the late one's ratio", *series[2].Ratio, 1, 1e-12)
	series = measuredSeries(t, StatsInput{Panel: returnsPanel(benchmark, ruined)})
	for _, key := range []string{"certainty_equivalent", "switching_fee", "volatility_p_value"} {
		contains(t, series[1].Undefined[key], "ruin")
	}
}

func TestTheFolderKeepsTheAversion(t *testing.T) {
	in := backtested(t, simulated(300, 4), tenBps(), entries(2)...)
	in.Aversion = 8
	in.Subperiods = []Subperiod{{Name: "Early", To: in.Result.Dates[100]}}
	files := contentsOf(t, written(t, must(Load(t.Context(), written(t, reported(t, in))))(t)))
	var results struct {
		Strategies []measured
		Subperiods []struct{ Figures []measured }
	}
	if err := json.Unmarshal([]byte(files[resultsFile]), &results); err != nil {
		t.Fatal(err)
	}
	for _, m := range []measured{results.Strategies[1], results.Subperiods[0].Figures[1]} {
		approx.Check(t, "certainty equivalent", *m.Equivalent, m.Mean-4*m.Volatility*m.Volatility, 1e-12)
	}
	contains(t, files["tables/yardsticks.csv"], "Switching fee")
	contains(t, files["tables/yardsticks-1-early.tex"], "Certainty equivalent")
}

// On the three shared dates, the returns are those of TestCertaintyEquivalentAndFeeByHand.
func TestTheTableShowsTheEquivalentsBehindTheFee(t *testing.T) {
	panel := returnsPanel([]float64{0.2, -0.02, 0.01, 0.04}, []float64{math.NaN(), 0.03, 0.01, 0.02})
	c := described(t, StatsInput{Panel: panel, PeriodsPerYear: 12}).c
	contains(t, text(t, c.yardstickTable(c.whole, "", "").WriteText), "Shared: row's", "23.70%", "9.30%", "14.40%")
}
