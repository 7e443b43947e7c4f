package signalset

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/run/signalset/rolling"
	"github.com/ballast/ballast/internal/run/signalset/syntax"
)

// computation is the work on one signal's formula. It goes asset by asset, each over all bars.
type computation struct {
	*Set
	frequency data.Frequency
	// starts is as calendar.periodStarts returns it.
	starts []int
	steps  map[*term]*step
}

// step is what a computation knows of a term.
type step struct {
	basis
	// series is set for a name.
	series *column
	// shared is set for a term that is the same for all assets. It is computed once, for the asset sharedFor.
	shared    *sync.Once
	sharedFor int
	values    []float64
	spoiled   int
}

func (s *Set) compute(ctx context.Context, root *term, frequency data.Frequency) (*column, error) {
	const assetsPerJob = 64
	c := &computation{Set: s, frequency: frequency, steps: map[*term]*step{}}
	c.starts = s.calendar.periodStarts(frequency)
	c.prepare(root)
	values := newValues(len(s.assets), len(s.calendar.dates))
	result := newColumn(c.steps[root].basis, func() [][]float64 { return values })
	result.spoiled = make([]int, len(values))
	result.undated = func(asset int) []int { return c.undated(root, asset) }
	jobs := (len(values) + assetsPerJob - 1) / assetsPerJob
	err := parallel.For(ctx, 0, jobs, func(job int) error {
		w := &worker{computation: c}
		for asset := job * assetsPerJob; asset < min((job+1)*assetsPerJob, len(values)); asset++ {
			if err := w.computeAsset(root, asset, values[asset]); err != nil {
				return err
			}
			result.spoiled[asset] = w.spoiled
		}
		return nil
	})
	return result, err
}

// prepare sets the step of a term and of all below it.
func (c *computation) prepare(t *term) {
	st := new(step)
	c.steps[t] = st
	for _, arg := range t.args {
		c.prepare(arg)
		st.basis = st.with(c.steps[arg].basis)
	}
	switch {
	case t.Kind == syntax.Series:
		st.series = c.find(t.Name)
		st.basis = st.series.basis
	case t.Kind == syntax.Number:
		st.shared = new(sync.Once)
	case t.Kind == syntax.Pick:
		st.shared = new(sync.Once)
		st.sharedFor = c.assets[t.Name]
		if !st.picks() {
			st.basis = basis{named: []int{st.sharedFor}}
		}
	case t.function.through != nil && st.picks():
		st.shared = new(sync.Once)
		st.sharedFor = st.named[0]
	}
}

// undated lists the bars on which a table that the term reads has no value of that very date.
func (c *computation) undated(t *term, asset int) (bars []int) {
	st := c.steps[t]
	if st.series != nil && st.series.undated != nil {
		return st.series.undated(asset)
	}
	if st.shared != nil {
		asset = st.sharedFor
	}
	for _, arg := range t.args {
		bars = union(bars, c.undated(arg, asset))
	}
	return bars
}

// worker computes a formula for one asset after another.
type worker struct {
	*computation
	asset int
	// spoiled is the asset's first bar on which a step was not finite.
	spoiled int
	// own is the asset's clock, once it is needed.
	own *clock

	workspace rolling.Workspace
	// buffers is a stack of slices with a place for each bar, of which the first inUse are taken.
	buffers [][]float64
	inUse   int
	closes  []int
}

func (w *worker) computeAsset(root *term, asset int, dst []float64) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a function panicked on %s: %v", w.inputs.Market.Close.Assets[asset], cause)
		}
	}()
	w.asset = asset
	w.spoiled = never
	w.own = nil
	values := w.evaluate(root, dst)
	if &values[0] != &dst[0] {
		copy(dst, values)
	}
	return nil
}

// take returns a free buffer, which stays taken until release.
func (w *worker) take() []float64 {
	if w.inUse == len(w.buffers) {
		w.buffers = append(w.buffers, make([]float64, len(w.calendar.dates)))
	}
	w.inUse++
	return w.buffers[w.inUse-1]
}

// release frees all but the first inUse buffers.
func (w *worker) release(inUse int) { w.inUse = inUse }

// evaluate returns a term's value on each bar: in dst, or in memory that must not be changed.
func (w *worker) evaluate(t *term, dst []float64) []float64 {
	st := w.steps[t]
	if st.shared == nil {
		return w.evaluateAnew(t, dst)
	}
	st.shared.Do(func() {
		st.values = make([]float64, len(dst))
		other := &worker{computation: w.computation, asset: st.sharedFor, spoiled: never}
		st.values = other.evaluateAnew(t, st.values)
		st.spoiled = other.spoiled
	})
	w.spoiled = min(w.spoiled, st.spoiled)
	return st.values
}

func (w *worker) evaluateAnew(t *term, dst []float64) []float64 {
	defer w.release(w.inUse)
	switch {
	case t.Kind == syntax.Number:
		return fill(dst, t.Value)
	case t.Kind == syntax.Pick:
		return w.evaluate(t.args[0], dst)
	case t.Kind == syntax.Series:
		series := w.steps[t].series
		if series.spoiled != nil {
			w.spoiled = min(w.spoiled, series.spoiled[w.asset])
		}
		return series.of(w.asset)
	case t.function.through != nil:
		w.lookBack(t, dst)
	default:
		args := [][]float64{w.evaluate(t.args[0], dst)}
		for _, arg := range t.args[1:] {
			args = append(args, w.evaluate(arg, w.take()))
		}
		t.function.each(dst, args)
	}
	w.spoiled = min(w.spoiled, dropUndefined(dst))
	return dst
}

// lookBack applies a function through time on its clock.
func (w *worker) lookBack(t *term, dst []float64) {
	clock := w.clockOf(t)
	var args []rolling.Series
	for _, arg := range t.args {
		values := w.evaluate(arg, w.take())
		args = append(args, clock.observe(values, w.take(), w.take()))
	}
	ticks := dst[:clock.ticks()]
	t.function.through(&w.workspace, ticks, args, int(t.size))
	if t.function.yearly {
		w.annualise(ticks, args[0], clock)
	}
	clock.spread(dst)
}

// clockOf returns the clock of a function through time. One that compares two series observes only
// the dates that both have.
func (w *worker) clockOf(t *term) *clock {
	if len(t.args) == 1 && !w.steps[t].picks() {
		if w.own == nil {
			w.own = w.newClock([]int{w.asset}, nil)
		}
		return w.own
	}
	if len(t.args) == 1 {
		return w.newClock(w.steps[t].named, nil)
	}
	var assets []int
	for _, arg := range t.args {
		assets = union(assets, w.steps[arg].named)
	}
	if !w.steps[t].picks() {
		assets = union(assets, []int{w.asset})
	}
	return w.newClock(assets, w.undated(t, w.asset))
}

func (w *worker) newClock(assets, skipped []int) *clock {
	p := w.prices()
	c := &clock{bars: len(w.calendar.dates), skipped: skipped}
	for _, asset := range assets {
		c.prices = append(c.prices, p.values[asset])
		c.first = max(c.first, p.first[asset])
		c.skipped = union(c.skipped, p.gaps[asset])
	}
	if w.starts != nil {
		c.divide(w.starts)
	}
	return c
}

// annualise multiplies each tick's value by the root of the periods in a year. Bars and days have no
// fixed number, which is then judged from the closes before the tick, anew whenever they have doubled.
func (w *worker) annualise(ticks []float64, x rolling.Series, c *clock) {
	if perYear := usualPerYear[w.frequency]; perYear > 0 {
		floats.Scale(math.Sqrt(perYear), ticks)
		return
	}
	w.closes = c.closingBars(w.closes)
	listed, _ := slices.BinarySearch(w.closes, c.first)
	ofDays := c.before != nil
	rate := w.calendar.perYear
	if ofDays || (w.calendar.uneven && w.calendar.frequency == data.Daily) {
		rate = usualDays
	}
	for known := 2; len(ticks) > 0; known *= 2 {
		done := len(x.Values) - len(ticks)
		count := sort.Search(len(ticks), func(i int) bool { return x.Period(done+i) >= listed+known })
		floats.Scale(math.Sqrt(rate), ticks[:count])
		ticks = ticks[count:]
		if len(ticks) > 0 {
			rate = w.calendar.ownRate(w.closes[listed:listed+known], ofDays)
		}
	}
}

// usualDays is the number of trading days in a year, until an asset's dates show their own.
const usualDays = 252
