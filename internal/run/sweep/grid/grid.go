// Package grid turns a study's [sweep] table into cells, and groups and shards them by the work they share.
package grid

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/ballast/ballast/internal/config/settings"
)

// MostCells is the size past which a grid is refused.
const MostCells = 100_000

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
		return nil, root.At("sweep").Errorf(
			`the study has nothing to sweep; add a table [sweep] with a line such as "costs.bps" = [0, 5, 10]`)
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
		return nil, table.Errorf("the grid has %.0f cells, past the limit of %d; sweep fewer keys or values",
			size, MostCells)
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
		var err error
		if item.Kind == settings.Table && len(item.Items) > 0 {
			err = g.addAxes(item, prefix+item.Key+".")
		} else {
			err = g.addAxis(item, prefix+item.Key)
		}
		if err != nil {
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
		n := min(len(path), len(other.path))
		if slices.Equal(path[:n], other.path[:n]) {
			return list.Errorf("it sets what %q sets too; remove one of them", g.Axes[i].Key)
		}
	}
	axis := Axis{Key: name}
	seen := map[string]bool{}
	for _, value := range list.Items {
		if seen[value.String()] {
			return list.Errorf("%s stands twice; remove one", value)
		}
		axis.Values = append(axis.Values, value.String())
		seen[value.String()] = true
	}
	g.Axes = append(g.Axes, axis)
	g.keys = append(g.keys, key{path, list})
	return nil
}

// Undrawn returns a copy of the study with a cell's settings, but without its draw.
func (g *Grid) Undrawn(cell int) *settings.Value {
	root := g.base.Clone()
	for i, k := range g.keys {
		table := root
		path := k.path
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
	index, err := strconv.Atoi(key)
	if err == nil && v.Kind == settings.List {
		return v.Items[index]
	}
	return v.Table(key)
}

func strategyNamed(root *settings.Value, name string) *settings.Value {
	tables := strategyTables(root)
	isNamed := func(t *settings.Value) bool { return t.Get("name") != nil && t.Get("name").String() == name }
	return tables[slices.IndexFunc(tables, isNamed)]
}
