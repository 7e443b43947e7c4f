package files_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/render/columnar"
)

func closes(first, second float64) string {
	return fmt.Sprintf("date,close\n2024-01-30,%v\n2024-01-31,%v\n", first, second)
}

func parquetOf(tb testing.TB, columns ...columnar.Column) string {
	var content bytes.Buffer
	check(tb, columnar.WriteParquet(&content, columns...))
	return content.String()
}

// folderOf takes names and contents in turn, and returns a folder named f.
func folderOf(tb testing.TB, members ...string) string {
	folder := filepath.Join(tb.TempDir(), "f")
	for member := range slices.Chunk(members, 2) {
		path := filepath.Join(folder, member[0])
		check(tb, os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(member[1]), 0o600))
	}
	return folder
}

func TestParts(t *testing.T) {
	number := func(name string, values ...float64) columnar.Column { return columnar.Numbers(name, values) }
	both := columnar.Dates("date", days("2024-01-30", "2024-01-31"))
	tickers := columnar.Text("ticker", []string{"A", "B"})
	early := parquetOf(t, columnar.Dates("__index_level_0__", days("2024-01-30")), number("A", 10.5), number("B", 20))
	late := parquetOf(t, number("B", 21.5), number("A", 11.25), columnar.Dates("__index_level_0__", days("2024-01-31")))
	empty := parquetOf(t, columnar.Dates("date", nil), number("A"))
	closesOfA := parquetOf(t, both, number("close", 10.5, 11.25))
	closesOfB := parquetOf(t, both, number("Close", 20, 21.5))
	firstDay := parquetOf(t, tickers, number("close", 10.5, 20))
	secondDay := parquetOf(t, tickers, number("close", 11.25, 21.5))
	for _, c := range []struct {
		name, want, warning string
		members             []string
	}{
		{name: "empty parts and markers", want: two, members: []string{
			"part-00000.parquet", empty, "part-00001.parquet", early, "part-00002.parquet", late, "part-00003.parquet", "",
			"_SUCCESS", "", ".part-00001.parquet.crc", "x", "_temporary/0/part-00004.parquet", "PAR1"}},
		{name: "one asset", want: one, members: []string{
			"part-00000.csv", "date,close\n2024-01-30,10.5\n", "part-00001.csv", "", "part-00002.csv", "date,close\n2024-01-31,11.25\n"}},
		{name: "by ticker", want: "prices A|B/C; 2024-01-30 10.5 20; 2024-01-31 11.25 21.5", members: []string{
			"ticker=A/data_0.parquet", closesOfA, "ticker=B%2FC/0.parquet", closesOfB, "_metadata.json", "{}"}},
		{name: "by an unknown key", want: two, members: []string{"pair=A/data_0.parquet", closesOfA, "pair=B/data_0.parquet", closesOfB}},
		{name: "by an unknown code", want: strings.Replace(two, "A|B", "10145|10146", 1), members: []string{
			"sid=10145/0.parquet", closesOfA, "sid=10146/0.parquet", closesOfB}},
		{name: "by field", want: two, members: []string{
			"field=close/0.csv", "date,ticker,value\n2024-01-30,A,10.5\n2024-01-30,B,20\n2024-01-31,A,11.25\n2024-01-31,B,21.5\n",
			"field=volume/0.csv", "date,ticker,value\n2024-01-30,A,7\n2024-01-30,B,8\n2024-01-31,A,9\n2024-01-31,B,6\n"}},
		{name: "by date", want: two, members: []string{"date=2024-01-30/0.parquet", firstDay, "date=2024-01-31/0.parquet", secondDay}},
		{name: "by year, month and day", want: two, members: []string{
			"year=2024/month=1/day=30/0.parquet", firstDay, "year=2024/month=1/day=31/0.parquet", secondDay}},
		{name: "keys that add nothing", want: two, members: []string{
			"year=2024/bucket=9/0.parquet", early, "year=2024/bucket=10/0.parquet", late}},
		{name: "assets named by their files", want: two, members: []string{"year=2024/A.parquet", closesOfA, "year=2024/B.parquet", closesOfB}},
		{name: "different columns", want: "prices A|B; 2024-01-30 10.5 NaN; 2024-01-31 11.25 21.5", warning: `has no "B"`, members: []string{
			"part-0.parquet", parquetOf(t, columnar.Dates("__index_level_0__", days("2024-01-30")), number("A", 10.5)), "part-1.parquet", late}},
		{name: "an asset without rows", want: solo, warning: "C.parquet has no rows", members: []string{"A.parquet", closesOfA, "C.parquet", empty}},
		{name: "JSON of assets", want: two, members: []string{
			"A.json", `{"2024-01-30":10.5,"2024-01-31":11.25}`, "B.jsonl", "[\"2024-01-30\",20]\n[\"2024-01-31\",21.5]\n", "metadata.json", "{}"}},
		{name: "other JSON beside a table", want: two, warning: "passed over", members: []string{
			"a.json", `{"window":60}`, "prices.csv", twoText, "prices.json", `{"A":{"2024-01-30":99}}`}},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, path := range []string{folderOf(t, c.members...), save(t, "f.zip", zipped(t, c.members...))} {
				d := mustRead(t, files.Options{}, path)
				checkPanel(t, d.Panel, c.want)
				checkWarning(t, d.Warnings, c.warning)
			}
		})
	}
}

func TestFaultsOfParts(t *testing.T) {
	for want, members := range map[string][]string{
		"0.csv, line 3: column 2 (close)": {"ticker=A/0.csv", closes(1, 2), "ticker=B/0.csv", "date,close\n2024-01-30,1\n2024-01-31,oops\n"},
		"0.csv, line 2: the row has 3":    {"ticker=A/0.csv", closes(1, 2), "ticker=B/0.csv", "date,close\n2024-01-30,1,5\n"},
		"names no asset":                  {"ticker=A/0.csv", closes(1, 2), "ticker=__HIVE_DEFAULT_PARTITION__/0.csv", closes(3, 4)},
		"has no rows":                     {"part-00000.csv", "date,A\n"},
		"only if they are partitions":     {"2024/a.csv", twoText},
		"error reply":                     {"A.json", twoRecords, "B.json", `{"detail":"Unknown ticker"}`},
	} {
		_, err := files.Read([]string{folderOf(t, members...)}, files.Options{})
		checkError(t, err, want)
	}
}

func TestScenariosInParts(t *testing.T) {
	part := func(value float64) string { return parquetOf(t, columnar.Numbers("A", []float64{value})) }
	folder := folderOf(t, "part.10.parquet", part(0.03), "part.2.parquet", part(-0.02), "part.1.parquet", part(0.01))
	s, err := files.ReadScenarios(folder, files.Options{})
	check(t, err)
	if !slices.Equal(s.Values, []float64{0.01, -0.02, 0.03}) || len(s.Sources) != 3 {
		t.Errorf("values %v from %v", s.Values, s.Sources)
	}
}

// pagedFiles hold 40 days from 2024-01-01. On day i, A is 100 + i/3, or null if i mod 7 is 3, and B
// is 50 + i/4 in single precision. DuckDB 1.5 wrote two, with pages of version 1: one in LZ4_RAW, and
// one with BYTE_STREAM_SPLIT. hyparquet-writer 0.17 wrote two row groups with pages of version 2, in
// both that encoding and Hadoop's LZ4.
var pagedFiles = []string{
	"testdata/duckdb-lz4.parquet", "testdata/duckdb-split.parquet", "testdata/hyparquet-split-hadoop.parquet",
}

func TestFormsOfPages(t *testing.T) {
	for _, path := range pagedFiles {
		p := mustRead(t, files.Options{}, path).Panel
		if len(p.Dates) != 40 || !p.Dates[39].Equal(days("2024-02-09")[0]) {
			t.Fatalf("%s has the dates %v", path, p.Dates)
		}
		for i := range p.Dates {
			rightA := p.At(i, 0) == 100+float64(i)/3
			if i%7 == 3 {
				rightA = math.IsNaN(p.At(i, 0))
			}
			if !rightA || p.At(i, 1) != 50+float64(i)/4 {
				t.Errorf("%s has %v on day %d", path, p.Row(i), i)
			}
		}
	}
}

func TestLZOIsNamed(t *testing.T) {
	content, err := os.ReadFile(pagedFiles[0])
	check(t, err)
	// In the footer, a column's name is followed by its codec, doubled.
	content = bytes.Replace(content, []byte("\x01A\x15\x0e"), []byte("\x01A\x15\x06"), 1)
	_, err = files.Read([]string{save(t, "f.parquet", content)}, files.Options{})
	checkError(t, err, `column "A" uses the compression LZO`, "snappy")
}
