package signals_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/signals"
)

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomFormula puts a formula in place of each @ of a random pattern, and a length in place of #.
func randomFormula(r *rand.Rand, depth int, names []string) string {
	if depth == 0 {
		return oneOf(r, names...)
	}
	formula := oneOf(r,
		"lag(@, #)", "change(@, #)", "sma(@, #)", "ema(@, #)", "volatility(@, #)", "highest(@, #)", "lowest(@, #)",
		"beta(@, @, #)", "test_median(@, #)", "(@)[HOLIDAYS]", "(@)[HALTED]", "(@ + @)", "(@ / @)", "if(@ > @, @, 2)")
	formula = strings.Replace(formula, "#", fmt.Sprint(2+r.IntN(4)), 1)
	for strings.Contains(formula, "@") {
		formula = strings.Replace(formula, "@", randomFormula(r, r.IntN(depth), names), 1)
	}
	return formula
}

// withFuture returns a table whose rows after a bar are those of another.
func withFuture(table, other *data.Panel, bar int) *data.Panel {
	joined := *other
	joined.Values = slices.Clone(other.Values)
	copy(joined.Values, table.Values[:(bar+1)*len(table.Assets)])
	return &joined
}

// world holds all that a formula can read.
type world struct {
	closes, volumes, table, external, rates *data.Panel
}

func randomWorld(seed uint64, bars int) world {
	m := mixedMarket(seed, bars)
	column := func(name string, values []float64) *data.Panel {
		return &data.Panel{Dates: m.Close.Dates, Assets: []string{name}, Values: values}
	}
	side := mixedMarket(seed+1e6, bars).Close
	rates := side.Column(coin)
	for bar := range rates {
		rates[bar] /= 1e6
	}
	return world{m.Close, m.Volume, side, column("index", side.Column(holidays)), column("rate", rates)}
}

func (w world) changed(change func(table, other *data.Panel) *data.Panel, other world) world {
	return world{
		change(w.closes, other.closes), change(w.volumes, other.volumes), change(w.table, other.table),
		change(w.external, other.external), change(w.rates, other.rates),
	}
}

func (w world) define(t *testing.T, formulas []signals.Definition) (*signals.Set, error) {
	in := signals.Inputs{
		Market: &data.Market{Close: w.closes, Volume: w.volumes}, External: w.external, RiskFree: w.rates.Values,
	}
	return tryDefine(t, in, append([]signals.Definition{{Name: "file", Table: w.table}}, formulas...)...)
}

func TestNoFormulaCanLookAhead(t *testing.T) {
	const bars, trials = 450, 300
	r := rand.New(rand.NewPCG(7, 7))
	compared := 0
	for trial := range uint64(trials) {
		names := []string{"price", "price", "volume", "cash", "index", "file"}
		var formulas []signals.Definition
		for _, name := range []string{"inner", "outer"} {
			frequency := oneOf(r, "", "", data.Daily, data.Weekly, data.Monthly)
			formula := randomFormula(r, 3, names)
			formulas = append(formulas, signals.Definition{Name: name, Formula: formula, Frequency: frequency})
			names = append(names, name, name)
		}
		truth := randomWorld(trial, bars)
		other := randomWorld(trial+trials, bars)
		last := 150 + r.IntN(bars-151)
		want, err := truth.define(t, formulas)
		if err != nil && !strings.Contains(err.Error(), "longer than the data") {
			t.Fatal(err)
		}
		for future, change := range map[string]func(table, other *data.Panel) *data.Panel{
			"redrawn": func(table, other *data.Panel) *data.Panel { return withFuture(table, other, last) },
			"cut off": func(table, _ *data.Panel) *data.Panel { return table.Between(time.Time{}, table.Dates[last]) },
		} {
			got, err := truth.changed(change, other).define(t, formulas)
			for asset := 0; want != nil && err == nil && asset < len(truth.closes.Assets); asset++ {
				past := want.Series("outer", asset)[:last+1]
				expect(t, fmt.Sprint(formulas, future, last, asset), got.Series("outer", asset)[:last+1], past, 0)
				if !math.IsNaN(past[last]) {
					compared++
				}
			}
		}
	}
	if compared < 5*trials {
		t.Errorf("only %d series had a value on the last bar before the change", compared)
	}
}
