package grid

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
)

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
		held := table.Get(first)
		if held == nil || held.Kind != settings.Table {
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
			after, ok := strings.CutPrefix(dotted+".", spelling+".")
			if ok && len(candidate) >= len(name) {
				name = candidate
				rest = strings.TrimSuffix(after, ".")
				found = true
			}
		}
	}
	return name, rest, found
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
