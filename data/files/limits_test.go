package files_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/ballast/ballast/data/files"
)

// allocated returns the bytes that work allocates in all, which bounds what it holds at once.
func allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestLimits(t *testing.T) {
	const memoryCap = 200 << 20
	huge := save(t, "huge.csv", "")
	check(t, os.Truncate(huge, 5<<30))
	diagonal := bytes.NewBufferString("date,ticker,price\n")
	for i := range 20_000 {
		fmt.Fprintf(diagonal, "%s,T%d,10\n", time.Date(1950, 1, i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), i)
	}
	padding := strings.Repeat(strings.Repeat(" ", 1<<16)+"\n", 600)
	for path, want := range map[string]string{
		huge: "limit of 4 GiB for a file",
		save(t, "line.csv", strings.Repeat("x", 9<<20)):                                             "limit of 8 MiB",
		save(t, "wide.csv", strings.Repeat("a,", 200_000)):                                          "limit of 100000 columns",
		save(t, "bomb.csv.gz", gzipped(t, []byte(twoText+padding))):                                 "unpacks to more than 32 MiB",
		save(t, "bomb.zip", zipped(t, "a.csv", padding)):                                            "unpacks to more than 32 MiB",
		save(t, "bomb.xlsx", zipped(t, "xl/workbook.xml", padding)):                                 "unpacks to more than 32 MiB",
		save(t, "bomb.parquet.gz", gzipped(t, []byte("PAR1"+padding))):                              "unpacks to more than 32 MiB",
		save(t, "bomb.csv.zst", zstdPacked(t, twoText+padding)):                                     "unpacks to more than 32 MiB",
		save(t, "bomb.json.zst", zstdPacked(t, twoRecords+padding)):                                 "unpacks to more than 32 MiB",
		save(t, "bomb.ods", zipped(t, "content.xml", padding)):                                      "unpacks to more than 32 MiB",
		save(t, "repeats.ods", openDocument(t, repeatedCells)):                                      "limit of 20000000 cells",
		save(t, "sparse.json", sparseRecords(3000)):                                                 "empty cells a value",
		save(t, "nested.gz", gzipped(t, gzipped(t, gzipped(t, nil)))):                               "packed too many times",
		save(t, "diagonal.csv", diagonal.Bytes()):                                                   "400000000 cells, over the limit",
		save(t, "sparse.csv", strings.Join(strings.SplitAfter(diagonal.String(), "\n")[:5000], "")): "cells a value",
	} {
		var err error
		if used := allocated(func() { _, err = files.Read([]string{path}, files.Options{}) }); used > memoryCap {
			t.Errorf("%s: refusing took %d MiB", path, used>>20)
		}
		checkError(t, err, want)
	}
}

func TestSparseWorkbook(t *testing.T) {
	book := excelize.NewFile()
	for row := range 70 {
		check(t, book.SetCellValue("Sheet1", "XFD"+strconv.Itoa(row+1), 1))
	}
	content, err := book.WriteToBuffer()
	check(t, err)
	_, err = files.Read([]string{save(t, "f.xlsx", content.Bytes())}, files.Options{})
	checkError(t, err, "limit")
}

// randomWalks writes a plain CSV of prices with some decimals, or with all if that is -1.
func randomWalks(tb testing.TB, assets, rows, decimals int) string {
	random := rand.New(rand.NewPCG(1, 2))
	text := []byte("date")
	prices := make([]float64, assets)
	for i := range prices {
		text = fmt.Appendf(text, ",A%03d", i)
		prices[i] = 100
	}
	for row := range rows {
		text = time.Date(1900, 1, 1+row, 0, 0, 0, 0, time.UTC).AppendFormat(append(text, '\n'), time.DateOnly)
		for i := range prices {
			prices[i] *= 1 + 0.02*(random.Float64()-0.5)
			text = strconv.AppendFloat(append(text, ','), prices[i], 'f', decimals, 64)
		}
	}
	return save(tb, "prices.csv", append(text, '\n'))
}

func TestMemory(t *testing.T) {
	const assets, rows = 500, 2500
	path := randomWalks(t, assets, rows, 4)
	if used := allocated(func() { mustRead(t, files.Options{}, path) }); used > 3*8*assets*rows {
		t.Errorf("reading allocated %.1f times the numbers", float64(used)/(8*assets*rows))
	}
}

// BenchmarkGoalReadCSV is what bench/peers/read_csv.py times in pandas.
func BenchmarkGoalReadCSV(b *testing.B) {
	for _, c := range []struct {
		name           string
		rows, decimals int
	}{{"500x5000", 5000, -1}, {"500x5000-rounded", 5000, 4}, {"500x50000-rounded", 50_000, 4}} {
		b.Run(c.name, func(b *testing.B) {
			path := randomWalks(b, 500, c.rows, c.decimals)
			b.ReportAllocs()
			for b.Loop() {
				mustRead(b, files.Options{}, path)
			}
		})
	}
}
