// Package reference finds the outside values and market data that tests compare against. Values that
// need no market data, or only the embedded sample, are in its testdata. The rest may not be
// redistributed, and live in the folder that BALLAST_REFERENCE names.
package reference

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Path returns the path of a file such as "data/dmbp.csv". It skips the test if the folder is not
// named, and fails it if the file is missing.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	root := os.Getenv("BALLAST_REFERENCE")
	if root == "" {
		tb.Skipf("needs %s: set BALLAST_REFERENCE to the folder of reference material", name)
	}
	path := filepath.Join(root, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		tb.Fatal(err)
	}
	return path
}

// JSON decodes a file such as "reference/garch.json".
func JSON[T any](tb testing.TB, name string) T {
	tb.Helper()
	var value T
	if err := json.Unmarshal([]byte(read(tb, name)), &value); err != nil {
		tb.Fatalf("%s: %v", name, err)
	}
	return value
}

// Table is a plain CSV file of dated numbers, read without the product's own readers.
type Table struct {
	Dates []time.Time
	Names []string
	// Columns holds NaN for an empty cell.
	Columns [][]float64
}

// CSV reads a file with a header and an ISO date first, such as "data/dmbp.csv".
func CSV(tb testing.TB, name string) Table {
	tb.Helper()
	return parseTable(tb, name, read(tb, name))
}

func parseTable(tb testing.TB, name, text string) Table {
	tb.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		tb.Fatalf("%s: %v", name, err)
	}
	table := Table{Names: rows[0][1:], Columns: make([][]float64, len(rows[0])-1)}
	for _, row := range rows[1:] {
		stamp := strings.Replace(row[0], "T", " ", 1)
		date, err := time.Parse(time.DateTime[:min(len(stamp), len(time.DateTime))], stamp)
		if err != nil {
			tb.Fatalf("%s: %v", name, err)
		}
		table.Dates = append(table.Dates, date)
		for i, cell := range row[1:] {
			value := math.NaN()
			if cell != "" {
				value, err = strconv.ParseFloat(cell, 64)
				if err != nil {
					tb.Fatalf("%s: %v", name, err)
				}
			}
			table.Columns[i] = append(table.Columns[i], value)
		}
	}
	return table
}

// Column returns the column of that name, or nil.
func (t Table) Column(name string) []float64 {
	if i := slices.Index(t.Names, name); i >= 0 {
		return t.Columns[i]
	}
	return nil
}

func read(tb testing.TB, name string) string {
	tb.Helper()
	text, err := os.ReadFile(Path(tb, name))
	if err == nil && strings.HasSuffix(name, ".gz") {
		text, err = unzip(text)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return string(text)
}

func unzip(packed []byte) ([]byte, error) {
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}
