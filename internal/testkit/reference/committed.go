package reference

import (
	"embed"
	"encoding/json"
	"testing"
)

//go:embed testdata/*.json
var committed embed.FS

// Committed decodes a file of this package's testdata, such as "distributions.json". It never skips.
func Committed[T any](tb testing.TB, name string) T {
	tb.Helper()
	text, err := committed.ReadFile("testdata/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	var value T
	if err := json.Unmarshal(text, &value); err != nil {
		tb.Fatalf("%s: %v", name, err)
	}
	return value
}

// Parse reads the text of a dated CSV file, such as the embedded sample.
func Parse(tb testing.TB, text []byte) Table {
	tb.Helper()
	return parseTable(tb, "the table", string(text))
}
