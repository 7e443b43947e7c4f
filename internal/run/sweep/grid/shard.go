package grid

import (
	"cmp"
	"slices"
)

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

func (k key) stage() Stage {
	last := k.path[len(k.path)-1]
	switch k.path[0] {
	case "costs":
		return Costs
	case "seed":
		return Forecasts
	case "data", drawKey:
		return Fits
	case "model":
		if last == "horizon" || last == "scenarios" {
			return Forecasts
		}
		return Fits
	}
	if slices.Equal(k.path, []string{"backtest", "lag"}) {
		return Lag
	}
	return Decisions
}

// Groups counts the sets of cells that agree on every key up to and including a stage.
func (g *Grid) Groups(stage Stage) int {
	groups := 1
	for i, k := range g.keys {
		if k.stage() <= stage {
			groups *= len(g.Axes[i].Values)
		}
	}
	return groups
}

// Group returns the number of a cell's set among those that Groups counts. The sets within one set
// of an earlier stage have consecutive numbers.
func (g *Grid) Group(cell int, stage Stage) int {
	group := 0
	for s := range stage + 1 {
		for i, k := range g.keys {
			if k.stage() == s {
				group = group*len(g.Axes[i].Values) + g.Position(cell, i)
			}
		}
	}
	return group
}

// Order sorts cells so that those which share work lie together.
func (g *Grid) Order(cells []int) {
	slices.SortFunc(cells, func(a, b int) int { return cmp.Compare(g.Group(a, Costs), g.Group(b, Costs)) })
}

// Split cuts ordered cells into the runs that agree up to a stage.
func (g *Grid) Split(cells []int, stage Stage) (runs [][]int) {
	first := 0
	for i := 1; i <= len(cells); i++ {
		if i == len(cells) || g.Group(cells[i], stage) != g.Group(cells[first], stage) {
			runs = append(runs, cells[first:i:i])
			first = i
		}
	}
	return runs
}

// Shard returns a cell's shard, from 1. Cells that share fits stay together, and such groups are
// dealt in turn. Only if there are more shards than groups is a group cut, into runs of the Order.
func (g *Grid) Shard(cell, shards int) int {
	groups := g.Groups(Fits)
	group := g.Group(cell, Fits)
	if groups >= shards {
		return group%shards + 1
	}
	// A group takes the shards group, group + groups, and so on, and gives each an equal run of its cells.
	size := int64(g.Cells() / groups)
	ownShards := int64((shards - group + groups - 1) / groups)
	place := int64(g.Group(cell, Costs)) % size
	run := int(place * ownShards / size)
	return group + groups*run + 1
}
