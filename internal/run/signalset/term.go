package signalset

import (
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/run/signalset/syntax"
)

// term is a step of a formula whose calls have been checked.
type term struct {
	*syntax.Node
	// function is set for a call. Args leaves out a length n or a count k, which is size.
	function *function
	args     []*term
	size     float64
}

// place is where a formula stands, which decides the functions that it may call.
type place int

const (
	inSignal place = iota
	inStrategy
)

// longest is a length beyond any data, past which sums of lengths could overflow.
const longest = 1e9

// compile parses a formula and checks all that does not depend on the data.
func compile(formula string, where place) (*term, error) {
	root, err := syntax.Parse(formula)
	if err != nil {
		return nil, err
	}
	return newTerm(root, where)
}

func newTerm(n *syntax.Node, where place) (*term, error) {
	t := &term{Node: n}
	if n.Kind == syntax.Call {
		t.function = findFunction(n.Name)
		if err := t.checkCall(where); err != nil {
			return nil, err
		}
	}
	for _, node := range n.Args {
		arg, err := newTerm(node, where)
		if err != nil {
			return nil, err
		}
		t.args = append(t.args, arg)
	}
	if f := t.function; f != nil && f.each == nil && f.args > 1 {
		if err := t.takeSize(); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *term) checkCall(where place) error {
	switch f := t.function; {
	case f == nil:
		return t.At.Errorf("unknown function %q; %s", t.Name, suggest.Remedy(t.Name, functionNames()))
	case f.through != nil && where != inSignal:
		return t.At.Errorf("%s looks back through time, so it belongs in a signal; define one, and name it here",
			t.Name)
	case f.across != nil && where != inStrategy:
		return t.At.Errorf("%s compares the assets that a strategy has, so it belongs in its select, scale or means",
			t.Name)
	case len(t.Args) < f.args || (len(t.Args) > f.args && !f.more):
		return t.At.Errorf("write it as %s", f.usage)
	}
	return nil
}

// takeSize moves the last argument, which must be a constant, to size.
func (t *term) takeSize() error {
	last := t.args[len(t.args)-1]
	t.args = t.args[:len(t.args)-1]
	t.size = last.constant()
	whole := t.size == math.Trunc(t.size)
	switch f := t.function; {
	case math.IsNaN(t.size):
		return last.At.Errorf("the last argument of %s must be a number", f.usage)
	case f.across != nil && (t.size <= 0 || (t.size > 1 && !whole)):
		return last.At.Errorf("k is %v; give a whole number of assets, or a share below 1 such as 0.1", t.size)
	case f.across != nil:
		return nil
	case t.size < 0:
		return last.At.Errorf("n is %v, which would look ahead; give the number of periods back", t.size)
	case !whole || t.size < float64(f.shortest) || t.size > longest:
		return last.At.Errorf("n is %v; give a whole number of periods from %d up", t.size, f.shortest)
	}
	return nil
}

// constant returns the value of arithmetic on numbers alone, or else NaN.
func (t *term) constant() float64 {
	if t.Kind == syntax.Number {
		return t.Value
	}
	if t.function == nil || t.function.each == nil {
		return math.NaN()
	}
	args := make([][]float64, len(t.args))
	for i, arg := range t.args {
		args[i] = []float64{arg.constant()}
	}
	result := make([]float64, 1)
	t.function.each(result, args)
	dropUndefined(result)
	return result[0]
}

// checkNames reports the first series or asset that a formula names and the set lacks. The series
// of further names are yet to be computed.
func (s *Set) checkNames(root *term, further []string) error {
	return root.Walk(func(n *syntax.Node) error {
		switch n.Kind {
		case syntax.Series:
			return s.checkSeries(n, further)
		case syntax.Pick:
			if _, found := s.assets[n.Name]; !found {
				return n.At.Errorf("unknown asset %q; %s", n.Name, suggest.Remedy(n.Name, s.inputs.Market.Close.Assets))
			}
		}
		return nil
	})
}

func (s *Set) checkSeries(n *syntax.Node, further []string) error {
	name := n.Name
	if s.given[name] != nil && s.external[name] != nil {
		return n.At.Errorf("%q is both a built-in series and an external one; rename the external one", name)
	}
	if s.find(name) != nil || slices.Contains(further, name) {
		return nil
	}
	names := slices.Concat(further, s.seriesNames())
	for _, other := range names {
		if !syntax.IsWord(other) && strings.HasPrefix(n.At.Formula[n.At.From:], other) {
			return n.At.Errorf("unknown series %q; a name such as '%s' needs these quotes", name, other)
		}
	}
	_, isAsset := s.assets[name]
	switch f := findFunction(name); {
	case name == volumeName:
		return n.At.Errorf("the data has no volumes")
	case isAsset:
		return n.At.Errorf("%s is an asset; name one of its series, as in price[%[1]s]", name)
	case f != nil && syntax.IsWord(name):
		return n.At.Errorf("%s is a function; write it as %s", name, f.usage)
	}
	return n.At.Errorf("unknown series %q; %s", name, suggest.Remedy(name, names))
}
