package study_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/study"
)

// These are taken before any init of this test package registers its own.
var builtInModels, builtInStrategies = study.ModelTypes(), strategy.Types()

// part is a type and its further keys, parted by "; ".
type part struct{ kind, keys string }

func (p part) String() string {
	return fmt.Sprintf("type = %q\n%s\n", p.kind, strings.ReplaceAll(p.keys, "; ", "\n"))
}

// pairedModels all forecast a mean, without which max-ratio would fall back, but for iewma, which has none.
var pairedModels = []part{
	{"sample", ""},
	{"ewma", "mean = true; lambda = 0.99"},
	{"sample", `shrinkage = "nonlinear"; mean_shrinkage = "bayes-stein"`},
	{"pca", "factors = 1"},
	{"regression", `regressors = ["MIDDLING"]`},
	{"iewma", "half_lives = [[21, 63], [63, 125]]; clip = inf"},
	{"combination", `models = ["a", "b"]`},
	{"historical", ""},
	{"filtered-historical", ""},
	{"copula", ""},
	{"copula", `margins = "garch(1,1)-nig-acd"; dynamics = "dcc"`},
	{"copula", `margins = "star(2)-garch(1,1)-norm"; family = "normal"`},
	{"ccc", `margins = "realgarch(1,1)-norm"`},
	{"dcc", `distribution = "student"`},
	{"dcc", `shrinkage = "nonlinear"`},
	{"extended-ccc", ""},
	{"bekk", ""},
	{"vech", ""},
	{"lambda-garch", ""},
	{"factor", ""},
	{"go-garch", ""},
	{"chicago", ""},
	{"ifacd", ""},
	{"realized-bekk", "mean = true"},
	{"realized-gas", "mean = true"},
	{"realized-ewma", "mean = true"},
	{"dpc-caw", "mean = true"},
	{"dpc-caw-0f", "mean = true"},
	{"o-caw", "mean = true"},
	{"re-dcc", "mean = true"},
	{"ccc-caw", "mean = true"},
	{"factor-heavy", `factor = "MIDDLING"; mean = true`},
	{"factor-caw", "factors = 2; mean = true"},
}

var pairedAllocators = []part{
	{"min-risk", `risk = "variance"`},
	{"min-risk", `risk = "mad"`},
	{"min-risk", `risk = "lpm(4)"`},
	{"min-risk", `risk = "lpm(2,0)"`},
	{"min-risk", `risk = "cvar(0.05)"`},
	{"min-risk", `risk = "cdar(0.05)"`},
	{"min-risk", `risk = "minimax"`},
	{"max-ratio", `risk = "variance"`},
	{"max-ratio", `risk = "lpm(4)"`},
	{"max-ratio", `risk = "cvar(0.05)"`},
	{"risk-parity", `risk = "variance"`},
	{"risk-parity", `risk = "cvar(0.05)"`},
	{"mean-variance", "aversion = 100"},
	{"cara", "aversion = 100"},
	{"cara", "aversion = 100; exact = true"},
	{"inverse-volatility", ""},
	{"max-diversification", ""},
	{"hrp", ""},
	{"herc", ""},
	{"nco", ""},
	{"mean-risk", `risk = "volatility"; aversion = 10`},
	{"crra", "aversion = 100"},
	{"kelly", `means = "0.001"`},
	{"max-return", `means = "0.001"; mean_uncertainty = "ellipsoid(1)"`},
}

func TestEveryTypeIsPaired(t *testing.T) {
	allocateNothing := []string{"best-of", "blend", "equal-weight", "exec", "fixed", "weights-file"}
	rows := slices.Concat(pairedModels, pairedAllocators)
	for _, kind := range slices.Concat(builtInModels, builtInStrategies) {
		if !slices.Contains(allocateNothing, kind) && !slices.ContainsFunc(rows, func(p part) bool { return p.kind == kind }) {
			t.Errorf("add %q to pairedModels or pairedAllocators", kind)
		}
	}
}

// calmAndWild simulates 320 days of three assets with one mean. CALM has a sixth of the volatility
// of WILD and a third of that of MIDDLING, so every allocator should hold more of it than of either.
func calmAndWild() (daily, intraday *data.Panel) {
	const barsADay = 16
	assets := []string{"WILD", "CALM", "MIDDLING"}
	sigmas := []float64{0.024, 0.004, 0.012}
	prices := []float64{100, 100, 100}
	daily = &data.Panel{Kind: data.Prices, Assets: assets}
	intraday = &data.Panel{Kind: data.Prices, Assets: assets}
	record := func(p *data.Panel, at time.Time) {
		p.Dates, p.Values = append(p.Dates, at), append(p.Values, prices...)
	}
	random := rand.New(rand.NewPCG(1, 2))
	levels := make([]float64, len(assets))
	for day := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC); len(daily.Dates) < 320; day = day.AddDate(0, 0, 1) {
		for i := range levels {
			levels[i] = 0.9*levels[i] + 0.08*random.NormFloat64()
		}
		record(intraday, day.Add(time.Hour))
		for bar := range barsADay {
			common := random.NormFloat64()
			for i, sigma := range sigmas {
				shock := 0.4*common + 0.9*random.NormFloat64()
				prices[i] *= math.Exp(0.002/barsADay + sigma*math.Exp(levels[i])*shock/math.Sqrt(barsADay))
			}
			record(intraday, day.Add(time.Duration(bar+2)*time.Hour))
		}
		record(daily, day)
	}
	return daily, intraday
}

func allocatorsFor(model part) []part {
	return slices.DeleteFunc(slices.Clone(pairedAllocators), func(allocator part) bool {
		return model.kind == "iewma" && allocator.kind == "max-ratio"
	})
}

func pairedStudy(model part, horizon int) string {
	text := `[data]
prices = "daily.csv"
intraday = "intraday.csv"
[backtest]
rebalance = 8
[risk]
model = "m"
[model.m]
` + model.String()
	rolling := fmt.Sprintf("window = 300\nrefit = 50\nscenarios = 500\nhorizon = %d\n", horizon)
	if model.kind == "combination" {
		text += "[model.a]\ntype = 'iewma'\n" + rolling + "[model.b]\ntype = 'ccc'\n"
	}
	text += rolling
	for _, allocator := range allocatorsFor(model) {
		text += fmt.Sprintf("[[strategy]]\nname = %q\n%v", strings.TrimSpace(allocator.kind+" "+allocator.keys), allocator)
		text += "model = 'm'\n"
	}
	return text
}

// One bar ahead many models answer in closed form, and further ahead they simulate.
func TestEveryModelFeedsEveryAllocator(t *testing.T) {
	daily, intraday := calmAndWild()
	files := []string{"daily.csv", csvOf(t, daily), "intraday.csv", csvOf(t, intraday)}
	for _, model := range pairedModels {
		t.Run(strings.TrimSpace(model.kind+" "+model.keys), func(t *testing.T) {
			t.Parallel()
			o := study.Options{Workers: 1, Cache: t.TempDir()}
			for _, horizon := range []int{1, 3} {
				s, err := study.Load(writeStudy(t, pairedStudy(model, horizon), files...))
				if err != nil {
					t.Fatal(err)
				}
				checkTargets(t, s, o, horizon)
				if horizon == 1 {
					checkRun(t, s, o)
				}
			}
		})
	}
}

func checkTargets(t *testing.T, s *study.Study, o study.Options, horizon int) {
	t.Helper()
	targets, err := s.Weights(t.Context(), nil, o)
	if err != nil || len(targets.Advice) != len(s.Strategies()) {
		t.Fatalf("horizon %d: %+v, %v", horizon, targets, err)
	}
	for _, advice := range targets.Advice {
		w := advice.Weights
		if advice.Hold || advice.Fallbacks != 0 || !approx.Equal(floats.Sum(w), 1, 1e-8) || !(floats.Min(w) >= -1e-8) ||
			targets.Assets[floats.MaxIdx(w)] != "CALM" {
			t.Errorf("horizon %d: want a long, fully invested book led by CALM, and no fallback; got %+v", horizon, advice)
		}
	}
}

func checkRun(t *testing.T, s *study.Study, o study.Options) {
	t.Helper()
	run, err := s.Run(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	var text bytes.Buffer
	if err := run.WriteJSON(&text); err != nil {
		t.Fatal(err)
	}
	var results struct {
		Strategies []struct {
			Name                 string
			Decisions, Fallbacks int
			Coverage             struct{ Observations int }
		}
	}
	if err := json.Unmarshal(text.Bytes(), &results); err != nil || len(results.Strategies) != len(s.Strategies()) {
		t.Fatalf("%d strategies, %v", len(results.Strategies), err)
	}
	// Bars 300, 308 and 316 decide. The first fill is on bar 301, and the last bar is 319.
	for _, got := range results.Strategies {
		if got.Decisions != 3 || got.Fallbacks != 0 || got.Coverage.Observations != 18 {
			t.Errorf("want 3 decisions, no fallback and 18 bars of VaR; got %+v", got)
		}
	}
}
