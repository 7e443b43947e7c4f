package signals_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/run/signalset"
	"github.com/ballast/ballast/signals"
)

func inner(formula string) *signalset.Formula {
	return (*signalset.Formula)(signals.MustParse(formula))
}

// lastPrices returns a set whose assets A, B and so on have these prices on the last bar.
func lastPrices(tb testing.TB, prices ...float64) *signals.Set {
	tb.Helper()
	var columns [][]float64
	for _, price := range prices {
		columns = append(columns, []float64{nan, price})
	}
	return define(tb, signals.Inputs{Market: marketOf(columns...)})
}

func TestArithmetic(t *testing.T) {
	set := lastPrices(t, 4)
	for formula, want := range map[string]float64{
		"1 + 2 * 3": 7, "10 - 4 - 3": 3, "12 / 3 / 2": 2, "2 ^ 3 ^ 2": 512, "-2 ^ 2": -4, "2 ^ -1": 0.5, "2 * -3": -6,
		"2 ^ -1 * 4": 2, "+1_000 + .5 + 1e-1": 1000.6, "010": 10, "(1 + 2) * 3": 9, "price\n\t* 2": 8,
		"1 + 1 > 1": 1, "1 >= 1": 1, "1 < 1": 0, "1 <= 1": 1, "1 == 2": 0, "1 != 2": 1,
		"not 1 > 2": 1, "not 0 and 0": 0, "1 or 0 and 0": 1, "2 and -3": 1, "not not 5": 1,
		"if(price > 3, 1, 1 / 0)": 1, "1 + if(0, 1, 2)": 3, "abs(-2)": 2, "sign(-3)": -1, "sign(0)": 0,
		"log(price)": 2 * math.Ln2, "sqrt(price)": 2, "min(3, price, 1)": 1, "max(3, price, 1)": 4, "(-2) ^ 3": -8,
		"1 / 0": nan, "0 / 0": nan, "log(0)": nan, "log(-1)": nan, "sqrt(-1)": nan, "10 ^ 400": nan,
		"1 / (1 / 0)": nan, "min(2, 1 / 0)": nan, "1 / 0 > 1": nan, "not 0 / 0": nan, "1 or 0 / 0": nan,
		"if(0 / 0, 1, 1)": nan, "(0 / 0) ^ 0": nan, "sign(0 / 0)": nan,
	} {
		expect(t, formula, across(t, set, signals.MustParse(formula)), []float64{want}, 1e-15)
		signal := seriesOf(t, signals.Inputs{Market: marketOf([]float64{1, 4})}, "if(price == 1, 0, "+formula+")", 0)
		expect(t, "as a signal, "+formula, signal[1:], []float64{want}, 1e-15)
	}
}

func TestFunctionsAcrossAssets(t *testing.T) {
	set := lastPrices(t, 3, 1, nan, 3, 9)
	sd := math.Sqrt(12)
	for formula, want := range map[string][]float64{
		"top(price, 2)":           {1, 0, nan, 0, 1},
		"bottom(price, 2)":        {1, 1, nan, 0, 0},
		"top(price, 9)":           {1, 1, nan, 1, 1},
		"top(price, 0.74)":        {1, 0, nan, 0, 1},
		"bottom(price, 1 / 10)":   {0, 1, nan, 0, 0},
		"average(price)":          {4, 4, 4, 4, 4},
		"rank(price)":             {0.5, 0, nan, 0.5, 1},
		"zscore(price)":           {-1 / sd, -3 / sd, nan, -1 / sd, 5 / sd},
		"zscore(0.1)":             {nan, nan, nan, nan, nan},
		"rank(price)[E]":          {1, 1, 1, 1, 1},
		"price - price[ 'B' ]":    {2, 0, nan, 2, 8},
		"average(top(price, 1))":  {0.25, 0.25, 0.25, 0.25, 0.25},
		"rank(1 / (price == 9))":  {nan, nan, nan, nan, 0.5},
		"top(price * 0 / 0, 0.5)": {nan, nan, nan, nan, nan},
	} {
		expect(t, formula, across(t, set, signals.MustParse(formula)), want, 1e-15)
	}
	listed := inner("top(price, 2)").Listed([]string{"D", "A"})
	expect(t, "ties by a list", across(t, set, (*signals.Formula)(listed)), []float64{0, 0, nan, 1, 1}, 0)

	values, err := set.Evaluate(signals.MustParse("(price - average(price))[E]"), 1, []int{0, 1})
	if err != nil {
		t.Fatal(err)
	}
	expect(t, "an asset outside those compared", values, []float64{7, 7}, 0)
}

func TestRanksOfManyAssetsMatchCounting(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	prices := make([]float64, 200)
	for i := range prices {
		prices[i] = 10 + float64(r.IntN(15)) + 1e-12*float64(r.IntN(3))
	}
	ranks, tops := make([]float64, 200), make([]float64, 200)
	for i, price := range prices {
		ahead := 0
		for j, other := range prices {
			if other < price {
				ranks[i] += 1.0 / 199
			} else if other == price && j != i {
				ranks[i] += 0.5 / 199
			}
			if other > price || other == price && j < i {
				ahead++
			}
		}
		if ahead < 58 {
			tops[i] = 1
		}
	}
	set := lastPrices(t, prices...)
	expect(t, "rank", across(t, set, signals.MustParse("rank(price - 17)")), ranks, 1e-13)
	expect(t, "top", across(t, set, signals.MustParse("top(price - 17, 0.29)")), tops, 0)
	halves := slices.Repeat([]float64{0.5}, 200)
	expect(t, "both zeros", across(t, set, signals.MustParse("rank(0 * (price - 17))")), halves, 0)
}

func TestALossIsToldFromAShortHistory(t *testing.T) {
	m := marketOf([]float64{1, 2, 1, 2}, []float64{1, 1, 1, 1}, []float64{nan, nan, 1, 2})
	set := define(t, signals.Inputs{Market: m},
		signals.Definition{Name: "inverse", Formula: "1 / volatility(price, 2)"},
		signals.Definition{Name: "size", Formula: "2 * inverse"})
	having, losses, err := (*signalset.Set)(set).Having(inner("size"), 3, []int{0, 1, 2})
	want := []signalset.Loss{{Asset: 1, Signal: "size"}}
	if err != nil || !slices.Equal(having, []int{0}) || !slices.Equal(losses, want) {
		t.Errorf("having %v, losses %v, error %v", having, losses, err)
	}
	having, _, err = (*signalset.Set)(set).Having(inner("size[A]"), 3, []int{1, 2})
	if err != nil || len(having) != 2 {
		t.Errorf("with another asset's value, having %v, error %v", having, err)
	}
}

func TestMistakesAreMarked(t *testing.T) {
	in := signals.Inputs{Market: marketOf(slices.Repeat([]float64{1}, 70))}
	other := signals.Definition{Name: "mom-12", Formula: "price"}
	for _, c := range []struct{ formula, mark, says string }{
		{"lag(prise, 1)", "    ^^^^^", `did you mean "price"?`},
		{"smaa(price, 2)", "^^^^", `did you mean "sma"?`},
		{"price[AA]", "     ^^^^", `did you mean "A"?`},
		{"price / A", "        ^", "as in price[A]"},
		{"1 + mom-12", "    ^^^", "'mom-12' needs these quotes"},
		{"volume", "^^^^^^", "no volumes"},
		{"2 * sma", "    ^^^", "write it as sma(x, n)"},
		{"sma(price)", "^^^", "write it as sma(x, n)"},
		{"min(price)", "^^^", "min(a, b, ...)"},
		{"lag(price, -1)", "           ^", "would look ahead"},
		{"lag(price, 1.5)", "           ^^^", "whole number"},
		{"volatility(price, 1)", "                  ^", "from 2 up"},
		{"sma(price, price)", "           ^^^^^", "must be a number"},
		{"top(price, 3)", "^^^", "belongs in its select"},
		{"sma(price, 71)", "^^^", "needs 71 bars, and there are 70"},
		{"lag(sma(price, 40), 31)", "^^^", "longer than the data"},
		{"x + 1", "^", "cycle x -> x"},
		{"sma(price, 2", "   ^", "never closed"},
		{"price)", "     ^", "no bracket is open"},
		{"price +", "       ^", "the formula ends"},
		{"12 price", "   ^^^^^", "expected an operator"},
		{"price = 1", "      ^", `write "=="`},
		{"price ** 2", "      ^^", `write "^"`},
		{"0 < price < 2", "          ^", "do not chain"},
		{"2 * not price", "    ^^^", "in brackets"},
		{"price['A]", "     ^", "x['BRK.B']"},
		{"1e999", "^^^^^", "too large"},
		{"'株式' + $", "         ^", "expected a number or a name"},
		{strings.Repeat("(", 33) + "1" + strings.Repeat(")", 33), strings.Repeat(" ", 33) + "^", "limit of 32"},
	} {
		_, err := tryDefine(t, in, signals.Definition{Name: "x", Formula: c.formula}, other)
		ending := "\n    " + c.formula + "\n    " + c.mark
		if err == nil || !strings.Contains(err.Error(), c.says) || !strings.HasSuffix(err.Error(), ending) {
			t.Errorf("got %v\nwant %s%s", err, c.says, ending)
		}
	}
}

func TestDefinitionsAreRefused(t *testing.T) {
	m := marketOf(slices.Repeat([]float64{1}, 70))
	type definitions = []signals.Definition
	foreign := data.NewPanel("", m.Close.Dates, []string{"a"})
	for says, c := range map[string]definitions{
		"cycle a -> b -> a":      {{Name: "c", Formula: "a"}, {Name: "a", Formula: "b"}, {Name: "b", Formula: "1 + a"}},
		"built-in series":        {{Name: "price", Formula: "1"}},
		"two signals":            {{Name: "a", Formula: "1"}, {Name: "a", Formula: "2"}},
		"is empty":               {{Name: "a", Formula: " "}},
		"limit of 2000":          {{Name: "a", Formula: strings.Repeat("1+", 1000) + "1"}},
		`did you mean "monthly"`: {{Name: "a", Formula: "1", Frequency: "montly"}},
		"4 monthly periods":      {{Name: "a", Formula: "change(price, 3)", Frequency: "Monthly"}},
		"together longer":        {{Name: "a", Formula: "lag(price, 40)"}, {Name: "b", Formula: "lag(a, 40)"}},
		"shares no asset":        {{Name: "a", Table: foreign}},
		"no value for any":       {{Name: "a", Table: data.NewPanel("", m.Close.Dates, m.Close.Assets)}},
		"panicked on A: no luck": {{Name: "a", Formula: "test_panic(price, 2)"}},
		"\n    + prize\n      ^": {{Name: "a", Formula: "price\n+ prize\n+ 1"}},
	} {
		if _, err := tryDefine(t, signals.Inputs{Market: m}, c...); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %s", err, says)
		}
	}
	for formula, says := range map[string]string{
		"sma(price, 3)": "belongs in a signal", "top(price, 0)": "k is 0", "top(price, 2.5)": "k is 2.5",
	} {
		if _, err := signals.Parse(formula); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %s", err, says)
		}
	}
}

// FuzzFormula holds that no text makes a panic, and that no value is infinite.
func FuzzFormula(f *testing.F) {
	for _, seed := range []string{
		"lag(price, 1) / lag(price, 12) - 1", "if(not price > sma(price['COIN'], 3), -1, 2^-cash)",
		"beta(volume, price[LATE], 2)", "top(rank(price), 0.1) * zscore(price)[STOCK]", "min(1,\n'\xff'", "((1e9[",
	} {
		f.Add(seed)
	}
	in := signals.Inputs{Market: mixedMarket(1, 40)}
	isInfinite := func(x float64) bool { return math.IsInf(x, 0) }
	f.Fuzz(func(t *testing.T, text string) {
		for _, frequency := range []data.Frequency{"", data.Weekly} {
			set, err := tryDefine(t, in, signals.Definition{Name: "x", Formula: text, Frequency: frequency})
			if err != nil && strings.Contains(err.Error(), "panicked") && !strings.Contains(text, "panic") {
				t.Fatal(err)
			}
			if err == nil && slices.ContainsFunc(set.Series("x", stock), isInfinite) {
				t.Fatal("a signal is infinite")
			}
		}
		set := define(t, in)
		formula, err := signals.Parse(text)
		known := err == nil && (*signalset.Set)(set).Check((*signalset.Formula)(formula)) == nil
		if known && slices.ContainsFunc(across(t, set, formula), isInfinite) {
			t.Fatal("a formula is infinite")
		}
	})
}
