package randomstudy

import (
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
)

// generator writes one key into a share of the tables. Generators run in order, so each can see
// what those before it wrote.
type generator struct {
	key    string
	chance float64
	value  value
}

// value draws what a key of a table is set to, or nil to leave it out.
type value func(d *draft, t table) any

func (d *draft) fill(t table, generators []generator) table {
	defer func(outer dice) { d.dice = outer }(d.dice)
	for _, g := range generators {
		d.dice = d.diceFor(g.key)
		if !d.chance(g.chance) || t.has(g.key) {
			continue
		}
		if drawn := g.value(d, t); drawn != nil {
			t[g.key] = drawn
		}
	}
	return t
}

// fillOwn runs the generators of those keys that a type of model or strategy takes.
func (d *draft) fillOwn(t table, noun string, generators []generator) table {
	return d.fill(t, slices.DeleteFunc(slices.Clone(generators), func(g generator) bool {
		return !takes(noun, t.text("type"), g.key)
	}))
}

func oneOf(choices ...any) value {
	return func(d *draft, _ table) any { return pick(d.dice, choices...) }
}

func number(low, high float64) value {
	return func(d *draft, _ table) any { return d.rounded(low, high) }
}

func count(least, most int) value {
	return func(d *draft, _ table) any { return d.between(least, most) }
}

// day draws a date between two shares of the market's length.
func day(from, to float64) value {
	return func(d *draft, _ table) any { return d.day(from, to) }
}

func assetList(least int) value {
	return func(d *draft, _ table) any { return d.someAssets(least) }
}

// byAsset draws a table with an entry for some of the assets that the table around it allows.
func byAsset(each value) value {
	return func(d *draft, t table) any {
		entries := table{}
		for _, name := range d.some(d.allowed(t), 1) {
			entries[name] = each(d, t)
		}
		return entries
	}
}

func (d *draft) allowed(t table) []string {
	names := d.market.names()
	if t.has("assets") {
		names = slices.Clone(t.texts("assets"))
	}
	return slices.DeleteFunc(names, func(name string) bool { return slices.Contains(t.texts("exclude"), name) })
}

func inner(generators ...generator) value {
	return func(d *draft, _ table) any { return d.fill(table{}, generators) }
}

// several draws a list of up to that many tables.
func several(most int, each value) value {
	return func(d *draft, t table) any {
		var list []table
		for range d.between(1, most) {
			list = append(list, each(d, t).(table))
		}
		return list
	}
}

func when(holds func(d *draft, t table) bool, then value) value {
	return func(d *draft, t table) any {
		if !holds(d, t) {
			return nil
		}
		return then(d, t)
	}
}

func given(key string, then value) value {
	return when(func(_ *draft, t table) bool { return t.has(key) }, then)
}

func unless(key string, then value) value {
	return when(func(_ *draft, t table) bool { return !t.has(key) }, then)
}

// section enters a table into the study before it fills it, so that its generators can look it up.
func section(key string, generators []generator) generator {
	return generator{key, 1, func(d *draft, study table) any {
		study[key] = table{}
		return d.fill(study.table(key), generators)
	}}
}

var topGenerators = []generator{
	{"title", 0.3, oneOf("A <random> study & its twins")},
	{"seed", 0.5, count(0, 1000)},
	section("data", slices.Concat(spellingGenerators, dataGenerators)),
	section("backtest", slices.Concat(scheduleGenerators, backtestGenerators)),
	section("costs", slices.Concat(assetCostGenerators, costGenerators)),
	{"model", 0.7, drawModels},
	{"signal", 0.5, drawSignals},
	{"risk", 0.4, inner(riskGenerators...)},
	{"strategy", 1, drawStrategies},
	{"benchmark", 0.3, func(d *draft, _ table) any { return pick(d.dice, d.strategies()...)["name"] }},
	{"benchmark", 0.7, when(hasStrays, drawExcludedIndex)},
	{"report", 0.3, inner(reportGenerators...)},
	{"sweep", 0.15, func(d *draft, _ table) any { return table{"costs.bps": []float64{d.costs().number("bps"), 77}} }},
}

var reportGenerators = []generator{
	{"subperiods", 0.4, several(2, inner(
		generator{"name", 1, func(d *draft, _ table) any { return "Part " + d.day(0, 1).String() }},
		generator{"from", 0.8, day(0, 0.6)},
		generator{"to", 0.8, day(0.6, 1)},
	))},
	{"factors", 0.8, when(hasFactors, oneOf([]string{"market"}, []string{"value", "market"}))},
	{"trials", 0.5, oneOf(10, 200)},
	{"aversion", 0.4, oneOf(1.0, 2.5, 10.0)},
	{"frontier", 0.4, oneOf(false, false, true)},
	{"formats", 0.03, oneOf([]string{"pdf"}, []string{"png"})},
}

// productKeys lists every table, type and key of a study, as "backtest lag" or "model=dcc margins".
// Package study tests that this file has just what its tables and registries take.
var productKeys = sync.OnceValue(func() []string {
	text, err := os.ReadFile("../testdata/promised-keys.txt")
	if err != nil {
		panic(err)
	}
	return slices.Sorted(slices.Values(strings.FieldsFunc(string(text), func(r rune) bool {
		return r == '\n' || r == '\r'
	})))
})

func takes(noun, kind, key string) bool {
	_, found := slices.BinarySearch(productKeys(), noun+"="+kind+" "+key)
	return found
}

// typesOf lists the types of a model or of a strategy.
func typesOf(noun string) (types []string) {
	for _, line := range productKeys() {
		if kind, ok := strings.CutPrefix(line, noun+"="); ok && !strings.Contains(kind, " ") {
			types = append(types, kind)
		}
	}
	return types
}

// keySet holds keys as productKeys spells them.
type keySet map[string]bool

func (s keySet) addStudy(d *draft) {
	s.addTable("top", d.study)
	for _, flow := range d.backtest().tables("flows") {
		s.addTable("flow", flow)
	}
	for key, entry := range d.study {
		switch key {
		case "strategy":
			for _, strategy := range d.strategies() {
				s.addTyped(key, family(strategy)...)
			}
		case "model", "signal":
			for name := range d.study.table(key) {
				s.addTyped(key, d.study.table(key).table(name))
			}
		default:
			if t, ok := entry.(table); ok {
				s.addTable(key, t)
			}
		}
	}
}

func (s keySet) addTyped(noun string, tables ...table) {
	for _, t := range tables {
		s.addTable(noun, t)
		s.addTable(noun+"="+t.text("type"), t)
	}
}

func (s keySet) addTable(scope string, t table) {
	s[scope] = true
	for key, entry := range t {
		s.addEntry(scope+" "+key, entry)
	}
}

func (s keySet) addEntry(name string, entry any) {
	s[name] = true
	switch entry := entry.(type) {
	case table:
		for key, deeper := range entry {
			s.addEntry(name+"."+key, deeper)
			if strings.ToLower(key) != key { // the name of an asset, which is no key
				s.addEntry(name, deeper)
			}
		}
	case []table:
		for _, item := range entry {
			s.addEntry(name, item)
		}
	case []float64:
		s[name+".lower"] = true
		s[name+".upper"] = true
	}
}

func (s keySet) lacks() []string {
	return slices.DeleteFunc(slices.Clone(productKeys()), s.covers)
}

// covers takes a key of optimiserGenerators on one type for all, since they share its code and many refuse it.
func (s keySet) covers(line string) bool {
	scope, key, _ := strings.Cut(line, " ")
	outer, _, _ := strings.Cut(key, ".")
	shared := slices.ContainsFunc(optimiserGenerators, func(g generator) bool { return g.key == outer })
	return s[line] || shared && strings.HasPrefix(scope, "strategy=") && s["strategy "+key]
}

func TestEveryKeyHasAGenerator(t *testing.T) {
	const batch, mostDrafts = 500, 30_000
	drawn := keySet{"data prices": true, "data returns": true} // these two are written with the files
	for seed := range uint64(mostDrafts) {
		d := draw(seed)
		drawn.addStudy(d)
		drawn.addTable("resample", d.drawResample()) // as the twin repeatDraw adds it
		if seed%batch == 0 && len(drawn.lacks()) == 0 {
			return
		}
	}
	t.Errorf("no random study has the keys %q; add a generator for each, as docs/architecture.md says", drawn.lacks())
}
