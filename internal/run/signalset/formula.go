package signalset

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/signalset/syntax"
)

// Formula is a strategy's formula. It never changes.
type Formula struct {
	root *term
	// listed holds each asset's place in the order that settles ties. Nil keeps the order that is given.
	listed map[string]int
}

// Parse reads a strategy's formula, such as "top(momentum, 3)".
func Parse(formula string) (*Formula, error) {
	root, err := compile(formula, inStrategy)
	if err != nil {
		return nil, err
	}
	return &Formula{root: root}, nil
}

// String returns the formula as it was written.
func (f *Formula) String() string { return f.root.At.Formula }

// Listed returns the formula with ties going to the asset that comes first among these.
func (f *Formula) Listed(assets []string) *Formula {
	listed := make(map[string]int, len(assets))
	for place, name := range assets {
		listed[name] = place
	}
	return &Formula{root: f.root, listed: listed}
}

// Check reports the first series or asset that the formula names and the set lacks.
func (s *Set) Check(f *Formula) error { return s.checkNames(f.root, nil) }

// Reads reports whether one of the set's signals, or of the given formulas, names a series.
func (s *Set) Reads(series string, formulas ...*Formula) bool {
	var read []*syntax.Node
	for _, d := range s.definitions {
		root, _ := compile(d.Formula, inSignal) // it is nil for a table
		read = append(read, root.series()...)
	}
	for _, f := range formulas {
		read = append(read, f.root.series()...)
	}
	return slices.ContainsFunc(read, func(n *syntax.Node) bool { return n.Name == series })
}

// Loss is an asset that lacks a value for another reason than a history that is too short: it has had
// one before, or a step of the signal's formula was not finite.
type Loss struct {
	// Asset is an index among those that were asked about.
	Asset  int
	Signal string
}

// Having returns the indices among the given columns of the market of those for which every series
// that the formula reads has a value on the bar, and the losses among the rest.
func (s *Set) Having(f *Formula, bar int, columns []int) (having []int, losses []Loss, err error) {
	if err := s.Check(f); err != nil {
		return nil, nil, err
	}
	reads := s.readsOf(f.root, eachAsset)
	having = make([]int, 0, len(columns))
	for i, asset := range columns {
		isMissing := func(r read) bool { return math.IsNaN(r.series.of(r.assetFor(asset))[bar]) }
		lacking := slices.IndexFunc(reads, isMissing)
		if lacking < 0 {
			having = append(having, i)
			continue
		}
		r := reads[lacking]
		if r.series.lost(r.assetFor(asset), bar) {
			losses = append(losses, Loss{Asset: i, Signal: r.name})
		}
	}
	return having, losses, nil
}

// read is a series that a formula reads, for one asset or for eachAsset.
type read struct {
	name   string
	series *column
	asset  int
}

const eachAsset = -1

func (r read) assetFor(asset int) int {
	if r.asset == eachAsset {
		return asset
	}
	return r.asset
}

func (s *Set) readsOf(t *term, asset int) (reads []read) {
	switch {
	case t.Kind == syntax.Series && asset == eachAsset:
		return []read{{t.Name, s.find(t.Name), asset}}
	case t.Kind == syntax.Series:
		return []read{{t.Name + "[" + s.inputs.Market.Close.Assets[asset] + "]", s.find(t.Name), asset}}
	case t.Kind == syntax.Pick:
		asset = s.assets[t.Name]
	case t.Kind == syntax.Call && t.function.across != nil:
		asset = eachAsset
	}
	for _, arg := range t.args {
		reads = append(reads, s.readsOf(arg, asset)...)
	}
	return reads
}

// Evaluate returns the formula's value on a bar for each of the given columns of the market.
func (s *Set) Evaluate(f *Formula, bar int, columns []int) ([]float64, error) {
	if err := s.Check(f); err != nil {
		return nil, err
	}
	order := f.order(s.inputs.Market.Close.Assets, columns)
	if order == nil {
		return row{s, bar, columns}.evaluate(f.root, columns), nil
	}
	listed := make([]int, len(columns))
	for place, i := range order {
		listed[place] = columns[i]
	}
	values := make([]float64, len(columns))
	for place, value := range (row{s, bar, listed}).evaluate(f.root, listed) {
		values[order[place]] = value
	}
	return values, nil
}

// order returns the indices of the columns in the order that settles ties, or nil if that is their own.
func (f *Formula) order(names []string, columns []int) []int {
	if f.listed == nil {
		return nil
	}
	places := make([]int, len(columns))
	for i, column := range columns {
		place, found := f.listed[names[column]]
		if !found {
			place = len(f.listed) + i
		}
		places[i] = place
	}
	if slices.IsSorted(places) {
		return nil
	}
	order := lists.Indices(len(columns))
	slices.SortFunc(order, func(a, b int) int { return places[a] - places[b] })
	return order
}

// row evaluates a formula on one bar.
type row struct {
	*Set
	bar int
	// columns are the assets to compare, in the order that settles ties.
	columns []int
}

// evaluate returns a term's values for the row's columns, or for one asset that the formula picks.
func (r row) evaluate(t *term, assets []int) []float64 {
	switch {
	case t.Kind == syntax.Number:
		return fill(make([]float64, len(assets)), t.Value)
	case t.Kind == syntax.Series:
		return r.find(t.Name).on(r.bar, assets)
	case t.Kind == syntax.Pick:
		picked := r.evaluate(t.args[0], []int{r.assets[t.Name]})
		return fill(make([]float64, len(assets)), picked[0])
	case t.function.across != nil:
		return r.compare(t, assets)
	}
	args := make([][]float64, len(t.args))
	for i, arg := range t.args {
		args[i] = r.evaluate(arg, assets)
	}
	values := args[0]
	t.function.each(values, args)
	dropUndefined(values)
	return values
}

// compare applies a function across the assets that have a value. An asset that is not among them
// has no rank, but it has their average.
func (r row) compare(t *term, assets []int) []float64 {
	values := r.evaluate(t.args[0], r.columns)
	results := make([]float64, 0, len(values))
	for _, value := range values {
		if isPresent(value) {
			results = append(results, value)
		}
	}
	if len(results) == 0 {
		return missing(len(assets))
	}
	t.function.across(results, results, t.size)
	dropUndefined(results)
	if t.function.common {
		return fill(make([]float64, len(assets)), results[0])
	}
	next := 0
	for i, value := range values {
		if isPresent(value) {
			values[i] = results[next]
			next++
		}
	}
	if len(assets) != 1 {
		return values
	}
	if i := slices.Index(r.columns, assets[0]); i >= 0 {
		return values[i : i+1]
	}
	return missing(1)
}
