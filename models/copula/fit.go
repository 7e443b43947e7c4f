package copula

import (
	"sync"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/dcc"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/internal/scenario"
)

type fit struct {
	*estimated
	margins margins.Set
	// filter is the recursion of a dynamic copula.
	filter dcc.Filter
	tables *tables
}

var (
	_ models.Fit        = (*fit)(nil)
	_ models.Summarizer = (*fit)(nil)
)

// tables holds what is worked out once for a fit and all its updates.
type tables struct {
	fromNormal func() func(dst, scores []float64)
	toShocks   func() []func(x []float64)
	root       func() linalg.Packed

	// shocks are those of the last one-bar request to a static copula over fixed laws. VaR repeats
	// that request on every bar.
	mutex   sync.Mutex
	request models.Request
	shocks  []float64
}

// start returns the fit at the end of the window.
func (e *estimated) start() *fit {
	f := &fit{estimated: e, margins: e.window, tables: &tables{
		fromNormal: sync.OnceValue(func() func(dst, scores []float64) { return fromNormal(e.params.Shape) }),
		toShocks:   sync.OnceValue(func() []func([]float64) { return e.toShocks(e.window) }),
		root:       sync.OnceValue(func() linalg.Packed { return linalg.Root(e.correlation.Unpack(e.assets())) }),
	}}
	if e.model.Dynamics != Static {
		f.filter = dcc.End(f.latestScores(), e.params, e.dynamicSpec())
	}
	return f
}

// latestScores returns the copula's scores on the bars last taken in.
func (f *fit) latestScores() [][]float64 {
	scores := f.scores(f.margins)
	toScores := f.tables.fromNormal()
	for _, column := range scores {
		toScores(column, column)
	}
	return scores
}

func (e *estimated) toShocks(set margins.Set) []func(x []float64) {
	law := elliptic.Shock(e.params.Shape)
	functions := make([]func([]float64), e.assets())
	for i, margin := range set.Fits {
		functions[i] = e.transforms[i].toShocks(law, margin)
	}
	return functions
}

func (f *fit) Status() models.Status { return f.margins.Status(f.status) }

func (f *fit) Update(h models.History) (models.Fit, error) {
	next := *f
	var err error
	next.margins, err = f.margins.Update(h)
	if err != nil {
		return nil, err
	}
	if f.model.Dynamics != Static {
		next.filter = f.filter.Advance(next.latestScores())
	}
	return &next, nil
}

func (f *fit) Forecast(r models.Request) (models.Forecast, error) {
	r, err := check.Request(r)
	if err != nil {
		return nil, err
	}
	return scenario.New(scenario.Spec{Request: r, Draw: func() []float64 { return f.draw(r) }}), nil
}

// draw returns scenarios of the horizon's log returns, asset after asset.
func (f *fit) draw(r models.Request) []float64 {
	if r.Horizon > 1 || f.model.Dynamics != Static || f.window.Moving() {
		return f.margins.Simulate(r, f.source())
	}
	shocks := f.sharedShocks(r)
	return f.margins.Scale(make([]float64, len(shocks)), shocks)
}

func (f *fit) sharedShocks(r models.Request) []float64 {
	f.tables.mutex.Lock()
	defer f.tables.mutex.Unlock()
	if f.tables.request != r {
		f.tables.request = r
		f.tables.shocks = f.margins.Shocks(r, f.source())
	}
	return f.tables.shocks
}

// source draws the copula's scores and maps each asset's to its margin's shocks.
func (f *fit) source() margins.Source {
	scores := f.staticScores
	if f.model.Dynamics != Static {
		scores = f.filter.Source()
	}
	var toShocks []func([]float64)
	if f.window.Moving() {
		toShocks = f.toShocks(f.margins)
	} else {
		toShocks = f.tables.toShocks()
	}
	return func(paths int, seed uint64) func([][]float64) {
		next := scores(paths, seed)
		return func(shocks [][]float64) {
			next(shocks)
			for i, row := range shocks {
				toShocks[i](row)
			}
		}
	}
}

func (f *fit) staticScores(_ int, seed uint64) func(x [][]float64) {
	noise := scenario.NewNoise(f.params.Shape, seed)
	root := f.tables.root()
	return func(x [][]float64) { noise.Fill(x, root) }
}
