package scoring

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/univariate"
)

func named(tb testing.TB, names ...string) []forecast.Model {
	var list []forecast.Model
	for _, name := range names {
		model, err := univariate.Parse(name)
		if err != nil {
			tb.Fatal(err)
		}
		list = append(list, forecast.Model{Name: name, Model: model})
	}
	return list
}

func run(tb testing.TB, h models.History, list []forecast.Model, p forecast.Plan) *Result {
	tb.Helper()
	r, err := Run(tb.Context(), h, list, Options{Plan: p, Levels: []float64{0.01, 0.05}})
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func TestForecastsComeFromTheRightWindow(t *testing.T) {
	h := modeltest.History(1, 500, 1)
	for expanding, from := range map[bool]int{false: 180, true: 100} {
		r := run(t, h, named(t, "garch"), forecast.Plan{Window: 300, Refit: 40, Forecasts: 100, Expanding: expanding})
		fit := modelkit.Update(t, modelkit.Fit(t, garch.Model{}, h.Slice(from, 480)), h.Slice(480, 499))
		next := fit.(models.Margin).Next()
		track := r.Tracks[0]
		if track.Sigma[99] != next.Sigma || track.Returns[99] != h.Returns[0][499] || len(track.Refits) != 3 {
			t.Errorf("the last sigma is %g, want %g", track.Sigma[99], next.Sigma)
		}
		approx.Check(t, "VaR", track.Tails[0].VaR[99], next.Mean-2.3263478740*next.Sigma, 1e-11)
		approx.Check(t, "ES", track.Tails[1].ES[99], next.Mean-2.0627128075*next.Sigma, 1e-11)
	}
}

func TestNoForecastSeesItsOwnBar(t *testing.T) {
	h := modeltest.History(1, 400, 2)
	list := named(t, "ar(1)-gjr-std")
	plan := forecast.Plan{Window: 300, Refit: 25}
	before := run(t, h, list, plan).Tracks[0].Tails[0].VaR
	for _, changed := range []int{50, 60} { // the first bar of an estimate, and a later one
		altered := slices.Clone(h.Returns[0])
		altered[300+changed] = -0.2
		after := run(t, modelkit.Named([][]float64{altered}), list, plan).Tracks[0].Tails[0].VaR
		if !slices.Equal(before[:changed+1], after[:changed+1]) || before[changed+1] == after[changed+1] {
			t.Errorf("a change of bar %d must first show in the forecast of the next", changed)
		}
	}
}

// flaky fails to converge on the windows of some lengths.
type flaky struct{ failing func(bars int) bool }

func (f flaky) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	estimates, err := garch.Model{}.Estimate(ctx, h)
	if err != nil {
		return nil, err
	}
	if f.failing(h.Len()) {
		estimates.Status = models.Status{Message: "made to fail"}
	}
	return garch.Model{}.Restore(h, estimates)
}

func TestFailedFitsFallBackOrAreLeftOut(t *testing.T) {
	h := modeltest.History(1, 400, 3)
	list := []forecast.Model{
		{Name: "second fails", Model: flaky{func(bars int) bool { return bars == 350 }}},
		{Name: "first fails", Model: flaky{func(bars int) bool { return bars == 300 }}},
	}
	r := run(t, h, list, forecast.Plan{Window: 300, Refit: 50, Expanding: true})
	once := run(t, h, named(t, "garch"), forecast.Plan{Window: 300, Refit: 100}).Tracks[0]
	if stale := r.Tracks[0]; !slices.Equal(stale.Sigma, once.Sigma) || !stale.Refits[1].Stale || stale.Failures() != 1 {
		t.Errorf("the first estimate did not serve on: %+v", stale.Refits)
	}
	if gap := r.Tracks[1]; gap.Tests.LeftOut != 50 || !math.IsNaN(gap.Sigma[49]) || gap.Refits[0].Failure != "made to fail" || r.Compared != 50 {
		t.Errorf("%d bars were left out and %d compared", gap.Tests.LeftOut, r.Compared)
	}
	never := run(t, h,
		append(named(t, "garch"), forecast.Model{Name: "never", Model: flaky{func(int) bool { return true }}}),
		forecast.Plan{Window: 300, Refit: 50})
	if never.Compared != 0 || never.Tracks[0].Confidence[0].Defined() {
		t.Errorf("a set without shared bars: %+v", never.Tracks[0].Confidence)
	}
}

func TestAWrongModelIsRankedLastAndRejected(t *testing.T) {
	list := named(t, "zero-garch-fix(omega=0.00001,alpha1=0,beta1=0)", "garch-std")
	r := run(t, modeltest.History(1, 2000, 4), list, forecast.Plan{Window: 1000, Refit: 500})
	if wrong := r.Tracks[0]; r.Ranked()[1].Name != wrong.Name || !(wrong.Confidence[0].Value <= 0.01) || !wrong.Tests.Tails[0].Kupiec.Rejects(0.01) {
		t.Errorf("rank %d, %+v", wrong.Rank, wrong.Confidence)
	}
}

func TestCancellingStopsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	plan := forecast.Plan{Refit: 1, Progress: func(string, int, int) { cancel() }}
	if _, err := Run(ctx, modeltest.History(1, 2000, 4), named(t, "garch"), Options{Plan: plan, Levels: []float64{0.01}}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func BenchmarkGoalThirtyRefits(b *testing.B) {
	h := modelkit.Returns(b, "data/sp500ret.csv", 1, 3000)
	list := named(b, "garch(1,1)-std")
	for b.Loop() {
		run(b, h, list, forecast.Plan{Window: 1500, Refit: 50, Workers: 1})
	}
}

// BenchmarkGoalSixtyFourModels makes 1,920 fits, on all cores.
func BenchmarkGoalSixtyFourModels(b *testing.B) {
	var names []string
	for _, law := range []string{"norm", "sstd", "nig", "jsu"} {
		for _, variance := range []string{"garch", "gjr", "egarch", "aparch", "csgarch", "avgarch", "ngarch", "nagarch"} {
			for order := range 2 {
				names = append(names, fmt.Sprintf("arma(2,1)-%s(%d,1)-%s", variance, order+1, law))
			}
		}
	}
	h := modelkit.Returns(b, "data/sp500ret.csv", 1, 3000)
	list := named(b, names...)
	for b.Loop() {
		failures := 0
		for _, track := range run(b, h, list, forecast.Plan{Window: 1500, Refit: 50}).Tracks {
			failures += track.Failures()
		}
		b.ReportMetric(float64(failures), "failed-fits")
	}
}

// normalWithSlice is the standard normal law, in a type that == cannot compare.
type normalWithSlice struct {
	dist.Distribution
	_ []float64
}

func (l normalWithSlice) TailMean(p float64) float64 { return l.Distribution.(models.Law).TailMean(p) }

// fixedMargin gives every bar one law.
type fixedMargin struct {
	models.Fit
	models.Margin
	law models.Conditional
}

func (m fixedMargin) Next() models.Conditional { return m.law }

func TestALawNeedNotBeComparable(t *testing.T) {
	normal, err := dist.Normal.New(0, 0, 0)
	if err != nil {
		t.Fatal(err)
	}
	margin := fixedMargin{law: models.Conditional{Sigma: 2, Shock: normalWithSlice{Distribution: normal}}}
	track := newTrack("fixed", []float64{0, 0}, []float64{0.01})
	visit := track.seriesVisitor(models.History{})
	for bar := range 2 {
		if err := visit(margin, bar); err != nil {
			t.Fatal(err)
		}
		approx.Check(t, "VaR", track.Tails[0].VaR[bar], -2*2.3263478740, 1e-9)
	}
}
