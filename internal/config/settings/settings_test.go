package settings

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

type limits struct {
	MaxLeverage float64
	Spans       [2]int
}

func (l *limits) SetDefaults() { l.Spans = [2]int{1, 6} }

type entry struct {
	Name    string
	Weights map[string]float64
	Limits  *limits
}

type document struct {
	Seed    uint64
	Files   []string `toml:"prices"`
	From    time.Time
	Timeout time.Duration
	Entries []entry `toml:"entry"`
}

const valid = `seed = 9007199254740993
prices = "a.csv"
from = 2005-12-31
timeout = 1.5

[[entry]]
name = "first"
weights = { B = 0.4, A = 1 }

[[entry]]
name = "second"
[entry.limits]
max_leverage = 2
`

func TestDecodeInEveryEncoding(t *testing.T) {
	want := document{
		Seed: 9007199254740993, Files: []string{"a.csv"}, Timeout: 1500 * time.Millisecond,
		From: time.Date(2005, 12, 31, 0, 0, 0, 0, time.UTC),
		Entries: []entry{
			{Name: "first", Weights: map[string]float64{"A": 1, "B": 0.4}},
			{Name: "second", Limits: &limits{MaxLeverage: 2, Spans: [2]int{1, 6}}},
		},
	}
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(valid)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"plain": valid, "windows": "\ufeff" + strings.ReplaceAll(valid, "\n", "\r\n"), "utf-16": wide,
	} {
		var got document
		if err := mustParse(t, text).Decode(&got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestErrorsNameLineAndRemedy(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{"max_leverage", "max_leverge", `f.toml:13: entry.limits.max_leverge: unknown key; did you mean "max_leverage"?`},
		{`"second"`, "2", `f.toml:11: entry.name: expected text in "quotes", found 2`},
		{"A = 1", `A = "1"`, `f.toml:8: entry.weights.A: expected a number, found the text "1"`},
		{"A = 1", "A = nan", "f.toml:8: entry.weights.A: expected a number, found NaN"},
		{"9007199254740993", "-1", "f.toml:1: seed: expected a whole number from 0 up"},
		{"max_leverage = 2", "spans = [1,\n2.5]", "f.toml:14: entry.limits.spans: expected a whole number, found 2.5"},
		{"max_leverage = 2", "spans = [1]", "f.toml:13: entry.limits.spans: expected a list of 2 values"},
		{"2005-12-31", `"31/12/2005"`, "f.toml:3: from: expected a date"},
		{`"a.csv"`, "a.csv", "f.toml:2: not valid TOML"},
		{`"a.csv"`, `"C:\data.csv"`, "'single quotes'"},
		{"timeout", "seed", "f.toml:4: not valid TOML"},
		{"first", "\xd0\xee\xf1\xf2", "f.toml:7: the text is neither UTF-8 nor"}, // Windows-1251
		{"first", "\x8a\x94\x8e\xae", "f.toml:7: the text is neither UTF-8 nor"}, // Shift JIS
		{`"first"`, "\x93first\x94", "not curly ones"},
		{"A = 1", "A =\u00a01", "a non-breaking or a wide space"},
		{"A = 1", "B.L = 1", `a name such as "BRK.B"`},
		{"A = 1", "^GSPC = 1", `a name such as "BRK.B"`},
		{"A = 1", `A.L = "1"`, `f.toml:8: entry.weights.A.L: expected a number, found the text "1"`},
		{"A = 1", `A.L = 1, "A.L" = 2`, "f.toml:8: entry.weights.A.L: it stands twice"},
		{"A = 1", "A = { L = 1 }", "f.toml:8: entry.weights.A: expected a number, found a table"},
	} {
		root, err := Parse("f.toml", []byte(strings.Replace(valid, c.old, c.replacement, 1)))
		if err == nil {
			err = root.Decode(new(document))
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", c.replacement, err, c.want)
		}
	}
}

func TestLocateFollowsBlame(t *testing.T) {
	second := mustParse(t, valid).Get("entry").Items[1]
	cause := errors.New("too high")
	for want, err := range map[string]error{
		"f.toml:10: entry: too high":                     cause,
		"f.toml:13: entry.limits.max_leverage: too high": Blame("limits", Blame("max_leverage", cause)),
		"f.toml:12: entry.limits: spans: too high":       Blame("limits", Blame("spans", cause)),
	} {
		if got := second.Locate(second.Locate(err)); got.Error() != want || !errors.Is(got, cause) {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestJSONShowsDefaultsInFileOrder(t *testing.T) {
	table := mustParse(t, "name = 'x'\nlimits = { max_leverage = 2 }\nweights = { B = 1, A = 0.5 }")
	var decoded entry
	if err := table.Decode(&decoded); err != nil {
		t.Fatal(err)
	}
	table.Defaults(&decoded)
	table.Default("lag", 1)
	table.Default("name", "ignored")
	got, err := table.MarshalJSON()
	const want = `{"name":"x","limits":{"max_leverage":2,"spans":[1,6]},"weights":{"B":1,"A":0.5},"lag":1}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestAssignments(t *testing.T) {
	table, err := ParseAssignments("--set", []string{"name=ar(1)-garch(1,1)", "limits={spans=[2,3]}"})
	if err != nil {
		t.Fatal(err)
	}
	var got entry
	if err := table.Decode(&got); err != nil || got.Name != "ar(1)-garch(1,1)" || got.Limits.Spans != [2]int{2, 3} {
		t.Errorf("got %+v, %v", got, err)
	}
}

func mustParse(t *testing.T, text string) *Value {
	t.Helper()
	root, err := Parse("f.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return root
}
