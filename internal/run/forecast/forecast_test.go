package forecast

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk"
)

// probe is a model that reveals what it was given. Its mean is each asset's summed log return,
// and its covariance has the window's length and the bars since on the diagonal.
type probe struct {
	searches atomic.Int64
	// trouble, if set, runs at the start of each search.
	trouble func(h models.History) models.Status
}

type probeFit struct {
	sums           []float64
	window, filter int
	seed           uint64
	status         models.Status
}

func (p *probe) Fit(context.Context, models.History) (models.Fit, error) {
	return nil, errors.New("an estimator is not fitted directly")
}

func (p *probe) Estimate(_ context.Context, h models.History) (models.Estimates, error) {
	p.searches.Add(1)
	if p.trouble != nil {
		return models.Estimates{Status: p.trouble(h)}, nil
	}
	return models.Estimates{Status: models.Status{Converged: true}}, nil
}

func (p *probe) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return probeFit{sums: make([]float64, len(h.Assets)), window: h.Len(), filter: -h.Len(), status: e.Status}.Update(h)
}

func (f probeFit) Update(h models.History) (models.Fit, error) {
	f.sums = slices.Clone(f.sums)
	for i, returns := range h.Returns {
		for _, r := range returns[:cap(returns)] {
			f.sums[i] += r
		}
	}
	f.filter += h.Len()
	return f, nil
}

func (f probeFit) Forecast(r models.Request) (models.Forecast, error) {
	f.seed = r.Seed
	return f, nil
}

func (f probeFit) Status() models.Status { return f.status }
func (f probeFit) Mean() []float64       { return f.sums }

func (f probeFit) Covariance() *mat.SymDense {
	covariance := mat.NewSymDense(len(f.sums), nil)
	for i := range f.sums {
		covariance.SetSym(i, i, float64(1000*f.window+f.filter))
	}
	return covariance
}

func (f probeFit) Scenarios() risk.Scenarios {
	return risk.Scenarios{Count: 1, Returns: slices.Repeat([]float64{float64(f.seed)}, len(f.sums))}
}

func (f probeFit) PortfolioMoments(weights []float64, gradients *risk.MomentGradients) (m risk.Moments) {
	for i, w := range weights {
		m.Mean += w * f.sums[i]
	}
	copy(gradients.Mean, f.sums)
	return m
}

// source has 40 days from a Monday. A gains 1% a day and B 2%; C gains 3% from bar 10 on.
func source() Source {
	dates := make([]time.Time, 40)
	for bar := range dates {
		dates[bar] = time.Date(2024, 1, 1+bar, 0, 0, 0, 0, time.UTC)
	}
	prices := data.NewPanel(data.Prices, dates, []string{"A", "B", "C"})
	for bar := range dates {
		for asset := range prices.Assets {
			if asset < 2 || bar >= 10 {
				prices.Row(bar)[asset] = math.Exp(0.01 * float64(bar*(asset+1)))
			}
		}
	}
	return Source{Prices: prices, Rules: gaps.Rules{StaleBars: 3}}
}

func TestWindowsAndRefits(t *testing.T) {
	for _, c := range []struct {
		name           string
		spec           Spec
		bar            int
		window, filter int
		sumOfB         float64
	}{
		{"moving", Spec{Window: 5, MinHistory: 5}, 9, 5, 0, 0.10},
		{"expanding", Spec{MinHistory: 5}, 14, 14, 0, 0.28},
		{"cut by a late listing", Spec{MinHistory: 5}, 17, 7, 0, 0.14},
		{"late listing left out", Spec{MinHistory: 5, Assets: []int{0, 1}}, 17, 17, 0, 0.34},
		{"between refits", Spec{Window: 5, MinHistory: 5, Refit: 4}, 12, 5, 3, 0.16},
		{"a new asset brings a refit", Spec{Window: 5, MinHistory: 5, Refit: 4}, 16, 5, 1, 0.12},
		{"whole weeks only", Spec{MinHistory: 2, Frequency: data.Weekly}, 23, 2, 0, 0.28},
	} {
		c.spec.Model = new(probe)
		f, err := new(Hub).Forecast(t.Context(), Need{NewRoller(c.spec, source()), c.bar, 1}, []string{"B"})
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		if got, want := f.Covariance().At(0, 0), float64(1000*c.window+c.filter); got != want || !approx.Equal(f.Mean()[0], c.sumOfB, 1e-12) {
			t.Errorf("%s: saw %v and summed %v, want %v and %v", c.name, got, f.Mean(), want, c.sumOfB)
		}
	}
}

func TestGapsAndDeaths(t *testing.T) {
	s := source()
	for bar := 20; bar < 40; bar++ {
		s.Prices.Row(bar)[0] = math.NaN()
	}
	s.Prices.Row(21)[1] = math.NaN()
	r := NewRoller(Spec{Name: "m", Model: new(probe), Window: 5, MinHistory: 5}, s)
	if got := [][]int{r.Covered(4), r.Covered(22), r.Covered(23)}; !reflect.DeepEqual(got, [][]int{nil, {0, 1, 2}, {1, 2}}) {
		t.Errorf("covered %v", got)
	}
	var hub Hub
	f, err := hub.Forecast(t.Context(), Need{r, 23, 1}, []string{"B"})
	if err != nil || !approx.Equal(f.Mean()[0], 0.12, 1e-12) { // five observations span six bars
		t.Errorf("the move across a gap was lost: %v, %v", f, err)
	}
	if w := r.Warnings(); len(w) != 0 {
		t.Errorf("warnings %q", w)
	}
	if _, err := hub.Forecast(t.Context(), Need{r, 23, 1}, []string{"A"}); err == nil {
		t.Error("a dead asset has a forecast")
	}
}

func TestSelectionKeepsClosedForms(t *testing.T) {
	r := NewRoller(Spec{Model: new(probe), Window: 5, MinHistory: 5}, source())
	f, err := new(Hub).Forecast(t.Context(), Need{r, 30, 1}, []string{"C", "A"})
	if err != nil {
		t.Fatal(err)
	}
	if _, invented := f.(models.PortfolioForecast); invented {
		t.Error("the selection claims a law that the model lacks")
	}
	g := risk.MomentGradients{Mean: []float64{0, 0}, Variance: []float64{0, 0}, Third: []float64{0, 0}, Fourth: []float64{0, 0}}
	m := f.(risk.MomentSource).PortfolioMoments([]float64{1, 2}, &g)
	if !approx.Equal(m.Mean, 0.25, 1e-12) || !approx.Equal(g.Mean[0], 0.15, 1e-12) || !approx.Equal(g.Mean[1], 0.05, 1e-12) {
		t.Errorf("mean %v, gradient %v", m.Mean, g.Mean)
	}
}

func TestEachEstimateIsMadeOnceWithAnyWorkers(t *testing.T) {
	run := func(workers int) (seen []float64) {
		model := new(probe)
		r := NewRoller(Spec{Model: model, Window: 5, MinHistory: 5, Refit: 5, Seed: 7}, source())
		var needs []Need
		for bar := 5; bar < 39; bar++ {
			needs = append(needs, Need{r, bar, 1}, Need{r, bar, 1})
		}
		var hub Hub
		if workers > 1 {
			defer hub.Prefetch(t.Context(), needs, workers)()
		}
		for _, need := range needs {
			f, err := hub.Forecast(t.Context(), need, []string{"A"})
			if err != nil {
				t.Fatal(err)
			}
			seen = append(seen, f.Mean()[0], f.Covariance().At(0, 0), f.Scenarios().Returns[0])
		}
		if err := walkEach(t.Context(), r, 5, 38, nil, workers, func(s Step) error { return s.Err }); err != nil {
			t.Fatal(err)
		}
		hub.mutex.Lock()
		defer hub.mutex.Unlock()
		if got := model.searches.Load(); got != 7 || len(hub.shared) > workers {
			t.Errorf("%d workers: %d searches, want 7; %d forecasts kept", workers, got, len(hub.shared))
		}
		return seen
	}
	if !slices.Equal(run(1), run(3)) {
		t.Error("the workers changed a forecast")
	}
}

func TestWalkFiltersBetweenDecisions(t *testing.T) {
	r := NewRoller(Spec{Model: new(probe), Window: 5, MinHistory: 5, Assets: []int{0}}, source())
	var mutex sync.Mutex
	got, seeds := map[int]float64{}, map[float64]bool{}
	err := walkEach(t.Context(), r, 3, 11, []int{2, 7, 10}, 2, func(s Step) error {
		mutex.Lock()
		defer mutex.Unlock()
		got[s.Bar] = s.Forecast.Covariance().At(0, 0)
		seeds[s.Forecast.Scenarios().Returns[0]] = true
		return nil
	})
	want := map[int]float64{5: 5000, 6: 5001, 7: 5000, 8: 5001, 9: 5002, 10: 5000, 11: 5001}
	if err != nil || !reflect.DeepEqual(got, want) || len(seeds) != 3 {
		t.Errorf("got %v with %d seeds, %v", got, len(seeds), err)
	}
}

func TestFailuresNameModelAndDate(t *testing.T) {
	for want, trouble := range map[string]func(models.History) models.Status{
		"the fit did not converge: flat": func(models.History) models.Status { return models.Status{Message: "flat"} },
		"the model panicked: oops":       func(models.History) models.Status { panic("oops") },
	} {
		r := NewRoller(Spec{Name: "m", Model: &probe{trouble: trouble}, MinHistory: 5}, source())
		_, err := new(Hub).Forecast(t.Context(), Need{r, 9, 1}, []string{"A"})
		if err == nil || err.Error() != `model "m" on the data up to 2024-01-10: `+want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
