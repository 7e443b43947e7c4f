package randomstudy

import (
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/ballast/ballast/internal/num/rng"
)

// draft is a study with its data, before it is written to files. One seed always gives the same.
type draft struct {
	dice
	seed   uint64
	market *market
	study  table
	// sides are the study's further files, by name.
	sides map[string]*side
	// spans are the rows of a membership file that is written as a list.
	spans []span
	// depth counts the strategies around the one that is being drawn.
	depth int
	// uses counts the streams that each key has had.
	uses map[string]uint64
}

func draw(seed uint64) *draft {
	d := &draft{seed: seed, study: table{}, sides: map[string]*side{}, uses: map[string]uint64{}}
	d.dice = d.diceFor("the market")
	d.market = d.drawMarket()
	d.roughenIndex()
	d.fill(d.study, topGenerators)
	return d
}

// diceFor gives each use of a key a stream of its own, so that a new generator leaves the rest of a study as it was.
func (d *draft) diceFor(key string) dice {
	d.uses[key]++
	stream := uint64(crc32.ChecksumIEEE([]byte(key)))<<32 | d.uses[key]
	seed := rng.Derive(d.seed, stream)
	return dice{rand.New(rand.NewPCG(seed, rng.Derive(seed, 1)))}
}

func (d *draft) data() table         { return d.study.table("data") }
func (d *draft) backtest() table     { return d.study.table("backtest") }
func (d *draft) costs() table        { return d.study.table("costs") }
func (d *draft) strategies() []table { return d.study.tables("strategy") }

// someAssets returns at least that many of the study's assets, in a random order.
func (d *draft) someAssets(least int) []string { return d.some(d.market.names(), least) }

// day returns the date of a row between two shares of the market's length.
func (d *draft) day(from, to float64) toml.LocalDate {
	dates := d.market.dates
	return dayOf(dates[int(d.uniform(from, to)*float64(len(dates)-1))])
}

func dayOf(date time.Time) toml.LocalDate {
	return toml.LocalDate{Year: date.Year(), Month: int(date.Month()), Day: date.Day()}
}

type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool             { return d.Float64() < p }
func (d dice) between(least, most int) int       { return least + d.IntN(most-least+1) }
func (d dice) uniform(low, high float64) float64 { return low + (high-low)*d.Float64() }

// rounded is a uniform number of four decimals.
func (d dice) rounded(low, high float64) float64 { return math.Round(1e4*d.uniform(low, high)) / 1e4 }

func (d dice) some(names []string, least int) []string {
	names = slices.Clone(names)
	d.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	return names[:d.between(min(least, len(names)), len(names))]
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// table is a table of the study file. Its getters return zero for a key that is left out.
type table map[string]any

func (t table) has(key string) bool { return t[key] != nil }

func (t table) hasAny(keys ...string) bool { return slices.ContainsFunc(keys, t.has) }

func get[T any](t table, key string) T {
	value, _ := t[key].(T)
	return value
}

func (t table) table(key string) table       { return get[table](t, key) }
func (t table) tables(key string) []table    { return get[[]table](t, key) }
func (t table) text(key string) string       { return get[string](t, key) }
func (t table) texts(key string) []string    { return get[[]string](t, key) }
func (t table) flag(key string) bool         { return get[bool](t, key) }
func (t table) numbers(key string) []float64 { return get[[]float64](t, key) }
func (t table) number(key string) float64    { return t.numberOr(key, 0) }

func (t table) numberOr(key string, fallback float64) float64 {
	switch value := t[key].(type) {
	case int:
		return float64(value)
	case float64:
		return value
	}
	return fallback
}
