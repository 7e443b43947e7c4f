package files_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/xuri/excelize/v2"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
)

const twoText = "date,A,B\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"

func check(tb testing.TB, errs ...error) {
	tb.Helper()
	if err := errors.Join(errs...); err != nil {
		tb.Fatal(err)
	}
}

func gzipped(tb testing.TB, content []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(content)
	check(tb, err, w.Close())
	return packed.Bytes()
}

func xzPacked(tb testing.TB, content string) []byte {
	var packed bytes.Buffer
	w, err := xz.NewWriter(&packed)
	check(tb, err)
	_, err = w.Write([]byte(content))
	check(tb, err, w.Close())
	return packed.Bytes()
}

func zstdPacked(tb testing.TB, content string) []byte {
	w, err := zstd.NewWriter(nil)
	check(tb, err)
	return w.EncodeAll([]byte(content), nil)
}

// zipped takes names and contents in turn.
func zipped(tb testing.TB, members ...string) []byte {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for i := 0; i < len(members); i += 2 {
		w, err := archive.Create(members[i])
		check(tb, err)
		_, err = w.Write([]byte(members[i+1]))
		check(tb, err)
	}
	check(tb, archive.Close())
	return packed.Bytes()
}

// workbook has a sheet of notes, then the prices away from the corner, then other prices.
func workbook(tb testing.TB, from1904 bool) []byte {
	book := excelize.NewFile()
	check(tb, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}), book.SetCellValue("Sheet1", "A1", "Notes"))
	for i, sheet := range []string{"Prices", "Other"} {
		_, err := book.NewSheet(sheet)
		check(tb, err,
			book.SetSheetRow(sheet, "B3", &[]string{"Date", "A", "B"}),
			book.SetCellValue(sheet, "B4", time.Date(2024, 1, 30, 0, 0, 0, 0, time.UTC)), book.SetSheetRow(sheet, "C4", &[]float64{10.5 + float64(i), 20}),
			book.SetCellValue(sheet, "B5", "31.01.2024"), book.SetCellValue(sheet, "C5", 11.25), book.SetCellValue(sheet, "D5", "21,5"))
	}
	content, err := book.WriteToBuffer()
	check(tb, err)
	return content.Bytes()
}

// longRecord has local midnights, which are the evening before in UTC, and coded tickers.
func longRecord(tb testing.TB) arrow.Record {
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "ticker", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int32, ValueType: arrow.BinaryTypes.String}},
		{Name: "close", Type: arrow.PrimitiveTypes.Float32}, {Name: "volume", Type: arrow.PrimitiveTypes.Int32},
		{Name: "__index_level_0__", Type: &arrow.TimestampType{Unit: arrow.Millisecond, TimeZone: "Asia/Tokyo"}},
	}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, bytes.NewReader([]byte(`[
		{"ticker": "A", "close": 10.5, "volume": 1, "__index_level_0__": 1706540400000},
		{"ticker": "A", "close": 11.25, "volume": 1, "__index_level_0__": 1706626800000},
		{"ticker": "B", "close": 20, "volume": 1, "__index_level_0__": 1706540400000},
		{"ticker": "B", "close": 21.5, "volume": 1, "__index_level_0__": 1706626800000}]`)))
	check(tb, err)
	return record
}

func columnarFiles(tb testing.TB) (parquetFile, arrowFile, arrowStream []byte) {
	record := longRecord(tb)
	var stored, streamed bytes.Buffer
	table := array.NewTableFromRecords(record.Schema(), []arrow.Record{record})
	check(tb, pqarrow.WriteTable(table, &stored, 2, nil, pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema())))
	stream := ipc.NewWriter(&streamed, ipc.WithSchema(record.Schema()))
	check(tb, stream.Write(record.NewSlice(0, 1)), stream.Write(record.NewSlice(1, 4)), stream.Close())
	file, err := os.Create(save(tb, "f.arrow", ""))
	check(tb, err)
	writer, err := ipc.NewFileWriter(file, ipc.WithSchema(record.Schema()), ipc.WithZstd())
	check(tb, err)
	check(tb, writer.Write(record), writer.Close(), file.Close())
	arrowFile, err = os.ReadFile(file.Name())
	check(tb, err)
	return stored.Bytes(), arrowFile, streamed.Bytes()
}

func containers(tb testing.TB) map[string][]byte {
	parquetFile, arrowFile, arrowStream := columnarFiles(tb)
	return map[string][]byte{
		"gzip": gzipped(tb, []byte(twoText)),
		"zip": zipped(tb, "README.txt", "Hello", "__MACOSX/._A.csv", "\x00", "x/A.csv", "Date,Close\n2024-01-30,10.5\n2024-01-31,11.25\n",
			"x/B.CSV", "Date,Close\n2024-01-30,20\n2024-01-31,21.5\n"),
		"workbook": workbook(tb, false), "workbook of 1904": workbook(tb, true), "workbook in zip": zipped(tb, "f.xlsx", string(workbook(tb, false))),
		"xz": xzPacked(tb, twoText), "Zstandard": zstdPacked(tb, twoText), "parquet in Zstandard": zstdPacked(tb, string(parquetFile)),
		"JSON": []byte(twoRecords), "JSON in xz in zip": zipped(tb, "f.json.xz", string(xzPacked(tb, twoRecords))),
		"ods": openDocument(tb, twoOpenRows), "ods in zip": zipped(tb, "f.ods", string(openDocument(tb, twoOpenRows))),
		"partitions in zip": zipped(tb, "x/ticker=A/data_0.csv", closes(10.5, 11.25), "x/ticker=B/data_0.csv", closes(20, 21.5)),
		"parquet":           parquetFile, "parquet in gzip": gzipped(tb, parquetFile), "arrow": arrowFile, "arrow stream": arrowStream,
	}
}

func TestContainers(t *testing.T) {
	for name, content := range containers(t) {
		t.Run(name, func(t *testing.T) {
			path := save(t, "misnamed.csv", content)
			d := mustRead(t, files.Options{}, path)
			checkPanel(t, d.Panel, two)
			if want := (data.Source{Path: path, SHA256: fmt.Sprintf("%x", sha256.Sum256(content))}); len(d.Sources) != 1 || d.Sources[0] != want {
				t.Errorf("sources %v, want %v", d.Sources, want)
			}
			_, err := files.Read([]string{save(t, "cut.csv", content[:len(content)-30])}, files.Options{})
			checkError(t, err, "cut.csv", "cut off")
		})
	}
}

func TestArrowWithFalseSizes(t *testing.T) {
	_, file, stream := columnarFiles(t)
	for _, content := range [][]byte{file, stream} {
		for at := 0; at+4 <= len(content); at += 4 {
			if content[at] == 4 { // the number of fields, among others
				damaged := bytes.Clone(content)
				damaged[at+3] = 0x7f
				if used := allocated(func() { _, _ = files.Read([]string{save(t, "f", damaged)}, files.Options{}) }); used > 200<<20 {
					t.Errorf("a false size at byte %d took %d MiB", at, used>>20)
				}
			}
		}
	}
}

func TestSheets(t *testing.T) {
	path := save(t, "f.xlsx", workbook(t, false))
	checkWarning(t, mustRead(t, files.Options{}, path).Warnings, `("Other")`)
	checkPanel(t, mustRead(t, files.Options{Sheet: "other"}, path).Panel, "prices A|B; 2024-01-30 11.5 20; 2024-01-31 11.25 21.5")
	_, err := files.Read([]string{path}, files.Options{Sheet: "Price"})
	checkError(t, err, `did you mean "Prices"`)
	checkPanel(t, mustRead(t, files.Options{Sheet: "A.csv"}, save(t, "f.zip", containers(t)["zip"])).Panel, solo)
}

func TestJoin(t *testing.T) {
	plain := save(t, "A.csv", "Date,Close\n2023-05-30,10\n2023-05-31,11\n")
	zoned := save(t, "B.csv", "Date,Close\n2023-05-30 00:00:00+02:00,20\n2023-05-31 00:00:00+02:00,21\n")
	d := mustRead(t, files.Options{}, plain, zoned)
	checkPanel(t, d.Panel, "prices A|B; 2023-05-30 10 20; 2023-05-31 11 21")
	checkWarning(t, d.Warnings, "")

	folder := filepath.Dir(plain)
	check(t, os.WriteFile(filepath.Join(folder, "later.csv"), []byte("Date,A\n2023-05-31,11\n2023-06-01,12\n"), 0o600),
		os.WriteFile(filepath.Join(folder, "notes.md"), []byte("Hello"), 0o600))
	checkPanel(t, mustRead(t, files.Options{}, folder).Panel, "prices A; 2023-05-30 10; 2023-05-31 11; 2023-06-01 12")

	holiday := save(t, "C.csv", "Date,C\n2023-05-29,5\n2023-05-31,5.1\n")
	checkWarning(t, mustRead(t, files.Options{}, plain, holiday).Warnings, "")

	_, err := files.Read([]string{plain, save(t, "E.csv", "Date,A\n2023-05-31,12\n")}, files.Options{})
	checkError(t, err, "E.csv", "2023-05-31", "--duplicates")
	_, err = files.Read([]string{plain, save(t, "F.csv", "Date,F\n2023-05-31,-0.01\n")}, files.Options{})
	checkError(t, err, "A.csv holds prices but F.csv holds returns")
	_, err = files.Read([]string{filepath.Join(folder, "latter.csv")}, files.Options{})
	checkError(t, err, `did you mean "later.csv"`)
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%v is not fs.ErrNotExist", err)
	}
}

// polars and pandas 3 store text in other types than the plain string.
func TestOtherArrowTypes(t *testing.T) {
	for _, text := range []arrow.DataType{arrow.BinaryTypes.LargeString, arrow.BinaryTypes.StringView} {
		schema := arrow.NewSchema([]arrow.Field{
			{Name: "date", Type: arrow.FixedWidthTypes.Date32}, {Name: "symbol", Type: text},
			{Name: "price", Type: &arrow.Decimal128Type{Precision: 9, Scale: 2}}, {Name: "tags", Type: arrow.ListOf(arrow.PrimitiveTypes.Int8), Nullable: true},
		}, nil)
		record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, bytes.NewReader([]byte(`[
			{"date": "2024-01-30", "symbol": "A name of over twelve bytes", "price": "10.50", "tags": [1]},
			{"date": "2024-01-31", "symbol": "A name of over twelve bytes", "price": "11.25", "tags": [2]}]`)))
		check(t, err)
		var streamed, stored bytes.Buffer
		stream := ipc.NewWriter(&streamed, ipc.WithSchema(schema))
		check(t, stream.Write(record), stream.Close())
		contents := [][]byte{streamed.Bytes()}
		if text.ID() == arrow.LARGE_STRING {
			table := array.NewTableFromRecords(schema, []arrow.Record{record})
			check(t, pqarrow.WriteTable(table, &stored, 2, nil, pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema())))
			contents = append(contents, stored.Bytes())
		}
		for _, content := range contents {
			checkPanel(t, mustRead(t, files.Options{}, save(t, "f", content)).Panel, "prices A name of over twelve bytes; 2024-01-30 10.5; 2024-01-31 11.25")
		}
	}
}
