package signalset

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/signalset/syntax"
)

// Definition is described at signals.Definition.
type Definition struct {
	Name      string
	Formula   string
	Frequency data.Frequency
	Table     *data.Panel
}

// identity is the same for signals of one source that have the same values.
type identity struct {
	formula   string
	frequency data.Frequency
	table     *data.Panel
	// reads spells the ids of the columns that the formula names.
	reads string
}

// Define returns a set with these signals as well. It checks all before it computes any.
func (s *Set) Define(ctx context.Context, definitions ...Definition) (*Set, error) {
	p, err := s.newProgram(definitions)
	if err != nil {
		return nil, err
	}
	for _, d := range p.definitions {
		if err := s.checkFit(d, p.formulas[d.Name]); err != nil {
			return nil, settings.Blame(d.Name, err)
		}
	}
	defined, err := p.run(ctx)
	if err != nil {
		return nil, err
	}
	for _, d := range p.ordered {
		if !slices.ContainsFunc(defined.signals[d.Name].load(), hasValue) {
			return nil, settings.Blame(d.Name, s.explainEmpty(d))
		}
	}
	return defined, nil
}

func hasValue(values []float64) bool { return slices.ContainsFunc(values, isPresent) }

// Altered computes the same signals for a market whose future is changed or cut off, as an audit
// needs them. RiskFree is that of the market. Alter returns a changed copy of a table, and is given
// those of the signals and of the external series.
func (s *Set) Altered(
	ctx context.Context, m *data.Market, riskFree []float64, alter func(table *data.Panel) *data.Panel,
) (*Set, error) {
	in := s.inputs
	in.Market = m
	in.RiskFree = riskFree
	if in.External != nil {
		in.External = alter(in.External)
	}
	if err := in.validate(); err != nil {
		return nil, err
	}
	definitions := slices.Clone(s.definitions)
	for i, d := range definitions {
		if d.Table != nil {
			definitions[i].Table = alter(d.Table)
		}
	}
	p, err := newSet(in, s.calendar.on(m.Close.Dates)).newProgram(definitions)
	if err != nil {
		return nil, err
	}
	return p.run(ctx)
}

// program is checked definitions that are to be added to a set.
type program struct {
	base        *Set
	definitions []Definition
	formulas    map[string]*term
	// ordered has each definition after those that it reads.
	ordered []Definition
}

func (s *Set) newProgram(definitions []Definition) (*program, error) {
	p := &program{base: s, definitions: slices.Clone(definitions), formulas: map[string]*term{}}
	var names []string
	for i := range p.definitions {
		d := &p.definitions[i]
		if err := s.checkDefinition(d, names); err != nil {
			return nil, settings.Blame(d.Name, err)
		}
		names = append(names, d.Name)
	}
	for _, d := range p.definitions {
		if d.Table != nil {
			continue
		}
		root, err := compile(d.Formula, inSignal)
		if err == nil {
			err = s.checkNames(root, names)
		}
		if err != nil {
			return nil, settings.Blame(d.Name, settings.Blame("formula", err))
		}
		p.formulas[d.Name] = root
	}
	for _, d := range p.definitions {
		if err := p.schedule(d, nil); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// checkDefinition also gives the frequency its usual spelling.
func (s *Set) checkDefinition(d *Definition, earlier []string) (err error) {
	switch {
	case d.Name == "":
		return errors.New("a signal needs a name")
	case d.Name == priceName || d.Name == volumeName || d.Name == cashName:
		return errors.New("that is the name of a built-in series; choose another")
	case s.external[d.Name] != nil:
		return errors.New("that is the name of an external series; choose another")
	case s.signals[d.Name] != nil || slices.Contains(earlier, d.Name):
		return errors.New("two signals have that name; give each its own")
	case d.Table != nil && d.Formula != "":
		return errors.New("give a formula or a table of values, not both")
	case d.Table != nil:
		return d.Table.Validate()
	case d.Frequency != "":
		d.Frequency, err = data.ParseFrequency(string(d.Frequency))
	}
	return settings.Blame("frequency", err)
}

// schedule orders a definition after all that it reads. Readers are those that wait for it.
func (p *program) schedule(d Definition, readers []string) error {
	if slices.ContainsFunc(p.ordered, isNamed(d.Name)) {
		return nil
	}
	readers = append(slices.Clip(readers), d.Name)
	for _, read := range p.formulas[d.Name].series() {
		if from := slices.Index(readers, read.Name); from >= 0 {
			cycle := strings.Join(append(slices.Clip(readers[from:]), read.Name), " -> ")
			return settings.Blame(d.Name, settings.Blame("formula",
				read.At.Errorf("a signal cannot read itself, as in the cycle %s", cycle)))
		}
		if i := slices.IndexFunc(p.definitions, isNamed(read.Name)); i >= 0 {
			if err := p.schedule(p.definitions[i], readers); err != nil {
				return err
			}
		}
	}
	p.ordered = append(p.ordered, d)
	return nil
}

func isNamed(name string) func(Definition) bool {
	return func(d Definition) bool { return d.Name == name }
}

// series lists the places at which a formula names one. A nil formula has none.
func (t *term) series() []*syntax.Node {
	if t == nil {
		return nil
	}
	if t.Kind == syntax.Series {
		return []*syntax.Node{t.Node}
	}
	var all []*syntax.Node
	for _, arg := range t.args {
		all = append(all, arg.series()...)
	}
	return all
}

func (p *program) run(ctx context.Context) (*Set, error) {
	s := &Set{source: p.base.source, definitions: slices.Concat(p.base.definitions, p.definitions)}
	s.signals = map[string]*column{}
	maps.Copy(s.signals, p.base.signals)
	for _, d := range p.ordered {
		c, err := s.cached(ctx, d, p.formulas[d.Name])
		if err != nil {
			return nil, settings.Blame(d.Name, err)
		}
		s.signals[d.Name] = c
	}
	return s, nil
}

// cached returns a definition's values, and computes them unless a set of the same source has.
func (s *Set) cached(ctx context.Context, d Definition, root *term) (c *column, err error) {
	key := identity{formula: d.Formula, frequency: d.Frequency, table: d.Table}
	for _, read := range root.series() {
		key.reads += fmt.Sprint(s.find(read.Name).id, " ")
	}
	unlock := s.cache.Lock(key)
	defer unlock()
	if c, found := s.cache.Get(key); found {
		return c, nil
	}
	if d.Table != nil {
		c = s.tableColumn(d.Table)
	} else {
		c, err = s.compute(ctx, root, d.Frequency)
	}
	if err != nil {
		return nil, err
	}
	s.cache.Put(key, c, len(s.inputs.Market.Close.Values))
	return c, nil
}
