package settings

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

func TestWindows1252AndEveryLineEnd(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		root := mustParse(t, "# d\xe9j\xe0 vu"+end+"a = \"A\xe7\xf5es \x96 5\x80\""+end+"b = 'é'"+end)
		if got := root.String(); got != "{a = Ações – 5€, b = é}" {
			t.Errorf("%q: got %s", end, got)
		}
		if got := root.Get("b").Errorf("x").Error(); got != "f.toml:3: b: x" {
			t.Errorf("%q: got %s", end, got)
		}
	}
}

func TestADotMayBePartOfAName(t *testing.T) {
	type costs struct{ Fee, Spread float64 }
	type tables struct {
		Weights map[string]float64
		Bounds  map[string][2]float64
		Costs   map[string]costs
	}
	root := mustParse(t, `
weights = { BF.A = 1, KO = 2, BF.B = 3, 7203.T = 4, BT.A.L = 5 }
bounds.BRK.B = [0, 1]
[costs]
KO.fee = 1
BRK.B.fee = 2
[costs.SHEL]
fee = 3
[costs.SHEL.L]
spread = 4
`)
	want := tables{
		Weights: map[string]float64{"BF.A": 1, "KO": 2, "BF.B": 3, "7203.T": 4, "BT.A.L": 5},
		Bounds:  map[string][2]float64{"BRK.B": {0, 1}},
		Costs:   map[string]costs{"KO": {Fee: 1}, "BRK.B": {Fee: 2}, "SHEL": {Fee: 3}, "SHEL.L": {Spread: 4}},
	}
	for range 2 { // the second time, the tables are already mended
		var got tables
		if err := root.Decode(&got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v", got, err)
		}
	}
	for text, want := range map[string]string{
		"costs.KO.fees = 1":       `costs.KO.fees: unknown key; did you mean "fee"?`,
		"[costs.BRK.B]\nfees = 1": `costs.BRK.B.fees: unknown key; did you mean "fee"?`,
	} {
		if err := mustParse(t, text).Decode(new(tables)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	set, err := ParseAssignments("--set", []string{"weights={BRK.B=1}"})
	if err != nil {
		t.Fatal(err)
	}
	var got tables
	if err := set.Decode(&got); err != nil || got.Weights["BRK.B"] != 1 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestLimits(t *testing.T) {
	dotted := func(parts int) string { return strings.Repeat("a.", parts-1) + "a" }
	mustParse(t, dotted(mostLevels)+" = 1")
	const deep = "nest deeper than the limit of 64"
	for text, want := range map[string]string{
		"\n" + dotted(mostLevels+1) + " = 1":                               "f.toml:2: keys and lists " + deep,
		"[" + dotted(100_000) + "]":                                        deep,
		"[[" + dotted(100_000) + "]]":                                      deep,
		"x = [{" + dotted(100_000) + " = 1}]":                              deep,
		fmt.Sprintf("[%s]\n%[1]s = 1", dotted(40)):                         deep,
		"x = " + strings.Repeat("[", 100) + strings.Repeat("]", 100):       deep,
		"x = " + strings.Repeat("{a=", 99) + "1" + strings.Repeat("}", 99): deep,
		"x = " + strings.Repeat("[", 1_000_000):                            "not valid TOML",
		"x = [" + strings.Repeat("1,", mostValues) + "]":                   "more values than the limit",
		strings.Repeat("#", mostBytes+1):                                   "larger than the limit of 8 MiB",
	} {
		_, err := Parse("f.toml", []byte(text))
		if err == nil || !strings.Contains(err.Error(), want) || len(err.Error()) > 600 {
			t.Errorf("%.30s: got %.700v, want %s", text, err, want)
		}
	}
	_, err := ParseAssignments("--set", []string{"x={" + dotted(50_000) + "=1}"})
	if err == nil || !strings.Contains(err.Error(), deep) {
		t.Errorf("got %v", err)
	}
}
