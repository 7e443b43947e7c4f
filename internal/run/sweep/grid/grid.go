// Package grid turns a study's [sweep] table into cells, and groups and shards them by the work they share.
package grid

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
)

// MostCells is the size past which a grid is refused.
const MostCells = 100_000

// Axis is one swept key, with its values as text.
type Axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// Axes span a grid. Its cells count from 0, with the last axis changing fastest.
type Axes []Axis

// Cells returns the size of the grid.
func (axes Axes) Cells() int { return axes.Stride(-1) }

// Stride is the distance between cells that are neighbours on an axis.
func (axes Axes) Stride(axis int) int {
	stride := 1
	for _, later := range axes[axis+1:] {
		stride *= len(later.Values)
	}
	return stride
}

// Position returns the index of a cell's value on an axis.
func (axes Axes) Position(cell, axis int) int {
	return cell / axes.Stride(axis) % len(axes[axis].Values)
}

// Settings returns a cell's value on each axis.
func (axes Axes) Settings(cell int) []string {
	values := make([]string, len(axes))
	for i, axis := range axes {
		values[i] = axis.Values[axes.Position(cell, i)]
	}
	return values
}

// Label lists a cell's settings.
func (axes Axes) Label(cell int) string {
	parts := axes.Settings(cell)
	for i, axis := range axes {
		parts[i] = axis.Key + " = " + parts[i]
	}
	return strings.Join(parts, ", ")
}

// Stage is the earliest part of the work that a key changes. Stages only guide the grouping of
// cells, except that Lag and Costs promise that the strategies' answers do not depend on the key.
type Stage int

// The stages, in the order of the work.
const (
	Fits Stage = iota
	Forecasts
	Decisions
	Lag
	Costs
)

// Grid is a study with a [sweep] table. It is safe for concurrent use.
type Grid struct {
	Axes
	// Strategies are the names of the study's strategies.
	Strategies []string
	// Resample is nil unless the first axis is that of the draws. Draws must then be set before Study is called.
	Resample *Resample
	Draws    []Draw

	base *settings.Value
	keys []key
}

// key is the place of an axis in the study. In its path, a strategy's name follows "strategy".
type key struct {
	path   []string
	values *settings.Value
}

// Read checks the form of a study's [sweep] table. Whether the keys exist shows when cells are built.
func Read(root *settings.Value) (*Grid, error) {
	table := root.Get("sweep")
	if table == nil || table.Kind != settings.Table || len(table.Items) == 0 {
		return nil, root.At("sweep").Errorf(`the study has nothing to sweep; add a table [sweep] with a line such as "costs.bps" = [0, 5, 10]`)
	}
	g := &Grid{base: root.Clone()}
	g.base.Delete("sweep")
	for _, strategy := range strategyTables(g.base) {
		if name := cmp.Or(strategy.Get("name"), strategy.Get("type")); name != nil {
			strategy.Default("name", name.String()) // so that it outlasts a sweep of the type
			g.Strategies = append(g.Strategies, name.String())
		}
	}
	if resample := table.Get("resample"); resample != nil {
		if err := g.readResample(resample); err != nil {
			return nil, err
		}
		table = table.Clone()
		table.Delete("resample")
	}
	if err := g.addAxes(table, ""); err != nil {
		return nil, err
	}
	if err := g.checkBesideDraws(); err != nil {
		return nil, err
	}
	size := 1.0
	for _, axis := range g.Axes {
		size *= float64(len(axis.Values))
	}
	if size > MostCells {
		return nil, table.Errorf("the grid has %.0f cells, past the limit of %d; sweep fewer keys or values", size, MostCells)
	}
	return g, nil
}

func strategyTables(root *settings.Value) []*settings.Value {
	tables := root.Get("strategy")
	switch {
	case tables == nil:
		return nil
	case tables.Kind == settings.Table:
		return []*settings.Value{tables}
	}
	return tables.Items
}

// addAxes takes "costs.bps" and the unquoted costs.bps, which TOML reads as a table, alike.
func (g *Grid) addAxes(table *settings.Value, prefix string) error {
	for _, item := range table.Items {
		add := g.addAxis
		if item.Kind == settings.Table && len(item.Items) > 0 {
			add = func(inner *settings.Value, name string) error { return g.addAxes(inner, name+".") }
		}
		if err := add(item, prefix+item.Key); err != nil {
			return err
		}
	}
	return nil
}

func (g *Grid) addAxis(list *settings.Value, name string) error {
	if list.Kind != settings.List {
		return list.Errorf("expected a list of the values to try, such as [%s]", list)
	}
	if len(list.Items) == 0 {
		return list.Errorf("the list is empty; give the values to try, or remove the line")
	}
	path, err := g.resolve(name)
	if err != nil {
		return list.Locate(err)
	}
	for i, other := range g.keys {
		if n := min(len(path), len(other.path)); slices.Equal(path[:n], other.path[:n]) {
			return list.Errorf("it sets what %q sets too; remove one of them", g.Axes[i].Key)
		}
	}
	axis, seen := Axis{Key: name}, map[string]bool{}
	for _, value := range list.Items {
		if seen[value.String()] {
			return list.Errorf("%s stands twice; remove one", value)
		}
		axis.Values = append(axis.Values, value.String())
		seen[value.String()] = true
	}
	g.Axes, g.keys = append(g.Axes, axis), append(g.keys, key{path, list})
	return nil
}

// Undrawn returns a copy of the study with a cell's settings, but without its draw.
func (g *Grid) Undrawn(cell int) *settings.Value {
	root := g.base.Clone()
	for i, k := range g.keys {
		table, path := root, k.path
		if path[0] == drawKey {
			continue
		}
		if path[0] == "strategy" {
			table = strategyNamed(root, path[1])
			path = path[2:]
		}
		for ; len(path) > 1; path = path[1:] {
			table = entryOf(table, path[0])
		}
		table.Set(path[0], k.values.Items[g.Position(cell, i)])
	}
	return root
}

// entryOf returns an entry of a table, or a part by the index that resolve gave it.
func entryOf(v *settings.Value, key string) *settings.Value {
	if index, err := strconv.Atoi(key); err == nil && v.Kind == settings.List {
		return v.Items[index]
	}
	return v.Table(key)
}

// cutPart takes the name of a part, or its number from 1, from the start of a dotted key.
func cutPart(dotted string, parts *settings.Value) (index int, rest string, err error) {
	var names []string
	var indices []int
	for i, part := range parts.Items {
		if name := part.Get("name"); name != nil {
			names = append(names, name.String())
			indices = append(indices, i)
		}
	}
	for i := range parts.Items {
		names = append(names, strconv.Itoa(i+1))
		indices = append(indices, i)
	}
	name, rest, found := cutName(dotted, names)
	if !found || rest == "" {
		typed, _, _ := strings.Cut(dotted, ".")
		return 0, "", fmt.Errorf("write parts.PART.KEY with the name or the number of a part; %s",
			suggest.Remedy(typed, names))
	}
	return indices[slices.Index(names, name)], rest, nil
}

func strategyNamed(root *settings.Value, name string) *settings.Value {
	tables := strategyTables(root)
	return tables[slices.IndexFunc(tables, func(t *settings.Value) bool { return t.Get("name") != nil && t.Get("name").String() == name })]
}

// resolve splits a key at its dots, except those within a name that the study holds.
func (g *Grid) resolve(name string) ([]string, error) {
	top, rest, dotted := strings.Cut(name, ".")
	path := []string{top}
	table := g.base.Get(top)
	switch top {
	case "title", "benchmark", "risk", "report", "sweep":
		return nil, errors.New("it changes no backtest, so all its cells would be the same; remove it")
	case "model", "signal", "strategy":
		names := g.Strategies
		if top != "strategy" {
			names = keysOf(table)
		}
		own, inner, found := cutName(rest, names)
		if !found || inner == "" {
			typed := rest[:max(strings.LastIndex(rest, "."), 0)]
			return nil, fmt.Errorf("write %s.NAME.KEY with the name of a %[1]s; %s", top, suggest.Remedy(typed, names))
		}
		path = append(path, own)
		rest = inner
		table = table.Get(own)
		if top == "strategy" {
			table = strategyNamed(g.base, own)
			if rest == "name" {
				return nil, errors.New("a strategy keeps its name in every cell; remove the line")
			}
		}
	case "data", "backtest", "costs", "seed":
	default:
		tops := []string{"seed", "data", "backtest", "costs", "signal", "model", "strategy", "resample"}
		return nil, fmt.Errorf("unknown key; %s", suggest.Remedy(top, tops))
	}
	for ; dotted; dotted = rest != "" {
		if table != nil && table.Kind == settings.List && path[len(path)-1] == "parts" {
			index, inner, err := cutPart(rest, table)
			if err != nil {
				return nil, err
			}
			path = append(path, strconv.Itoa(index))
			rest = inner
			table = table.Items[index]
			continue
		}
		if table != nil && table.Kind != settings.Table {
			return nil, fmt.Errorf("%s is %s and has no keys; sweep it as a whole", strings.Join(path, "."), table.Kind)
		}
		part, inner, found := cutName(rest, keysOf(table))
		if !found {
			part, inner = cutNewName(rest, table)
		}
		path = append(path, part)
		rest = inner
		table = table.Get(part)
	}
	return path, nil
}

// cutNewName takes a key that the table lacks from the start of a dotted key. A name in quotes stays
// whole, unless the table spells it bare, as BRK.B, and so holds it in parts.
func cutNewName(dotted string, table *settings.Value) (name, rest string) {
	for _, quote := range []string{`"`, "'"} {
		opened, quoted := strings.CutPrefix(dotted, quote)
		whole, after, closed := strings.Cut(opened, quote)
		if !quoted || !closed {
			continue
		}
		first, _, _ := strings.Cut(whole, ".")
		if held := table.Get(first); held == nil || held.Kind != settings.Table {
			return whole, strings.TrimPrefix(after, ".")
		}
		dotted = whole + after
	}
	name, rest, _ = strings.Cut(dotted, ".")
	return name, rest
}

func keysOf(table *settings.Value) (keys []string) {
	if table != nil && table.Kind == settings.Table {
		for _, item := range table.Items {
			keys = append(keys, item.Key)
		}
	}
	return keys
}

// cutName takes the longest of the names, bare or in quotes, from the start of a dotted key.
func cutName(dotted string, names []string) (name, rest string, found bool) {
	for _, candidate := range names {
		for _, spelling := range []string{candidate, `"` + candidate + `"`, "'" + candidate + "'"} {
			if after, ok := strings.CutPrefix(dotted+".", spelling+"."); ok && len(candidate) >= len(name) {
				name = candidate
				rest = strings.TrimSuffix(after, ".")
				found = true
			}
		}
	}
	return name, rest, found
}
