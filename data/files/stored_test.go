package files_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
	"github.com/xuri/excelize/v2"

	"github.com/ballast/ballast/data/files"
)

// storedTable returns a table of dates and prices as a Parquet file and as an Arrow stream.
func storedTable(t *testing.T, date arrow.Field, rows string, options ...pqarrow.WriterOption) [][]byte {
	schema := arrow.NewSchema([]arrow.Field{date, {Name: "A", Type: &arrow.Decimal128Type{Precision: 9, Scale: 2}}}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(rows), array.WithUseNumber())
	check(t, err)
	var stored, streamed bytes.Buffer
	properties := pqarrow.NewArrowWriterProperties(append(options, pqarrow.WithStoreSchema())...)
	stream := ipc.NewWriter(&streamed, ipc.WithSchema(schema))
	check(t, pqarrow.WriteTable(array.NewTableFromRecords(schema, []arrow.Record{record}), &stored, 2, nil, properties), stream.Write(record), stream.Close())
	return [][]byte{stored.Bytes(), streamed.Bytes()}
}

// Writers often store nanoseconds as a coarser unit. Midnight in Tokyo is the day before in UTC.
func TestAZoneOutlastsAChangeOfUnit(t *testing.T) {
	date := arrow.Field{Name: "date", Type: &arrow.TimestampType{Unit: arrow.Nanosecond, TimeZone: "Asia/Tokyo"}}
	const rows = `[{"date": "2024-01-29T15:00:00Z", "A": "10.50"}, {"date": "2024-01-30T15:00:00Z", "A": "11.25"}]`
	for _, content := range storedTable(t, date, rows, pqarrow.WithCoerceTimestamps(arrow.Microsecond)) {
		checkPanel(t, mustRead(t, files.Options{}, save(t, "f", content)).Panel, solo)
	}
}

// A period of pandas is a count since 1970, which looks like a spreadsheet's serial number.
func TestPeriodsOfPandas(t *testing.T) {
	periods := func(frequency string, first int) [][]byte {
		date := arrow.Field{Name: "date", Type: arrow.PrimitiveTypes.Int64, Metadata: arrow.NewMetadata(
			[]string{"ARROW:extension:name", "ARROW:extension:metadata"}, []string{"pandas.period", fmt.Sprintf(`{"freq": %q}`, frequency)})}
		return storedTable(t, date, fmt.Sprintf(`[{"date": %d, "A": "10.50"}, {"date": %d, "A": "11.25"}]`, first, first+1))
	}
	for i := range 2 {
		checkPanel(t, mustRead(t, files.Options{}, save(t, "f", periods("D", 19752)[i])).Panel, solo)
		checkPanel(t, mustRead(t, files.Options{}, save(t, "f", periods("M", 648)[i])).Panel, "prices A; 2024-01-31 10.5; 2024-02-29 11.25")
		_, err := files.Read([]string{save(t, "f", periods("W-SUN", 2823)[i])}, files.Options{})
		checkError(t, err, "W-SUN", "to_timestamp")
	}
}

func TestDecimalsEqualTheirText(t *testing.T) {
	date := arrow.Field{Name: "date", Type: arrow.FixedWidthTypes.Date32}
	for _, content := range storedTable(t, date, `[{"date": "2024-01-30", "A": "10.04"}, {"date": "2024-01-31", "A": "10.20"}]`) {
		if got := mustRead(t, files.Options{}, save(t, "f", content)).Panel.Values; got[0] != 10.04 || got[1] != 10.2 {
			t.Errorf("read %v", got)
		}
	}
}

// A cell that shows 1.50% stores 0.015, unless the sign is only text in its format.
func TestPercentFormatsAreNotDividedAgain(t *testing.T) {
	for format, stored := range map[string]float64{"0.00%": 0.015, "0%;[Red](0%)": 0.015, `0.00"%"`: 1.5, `0.00\%`: 1.5, "0.00": 1.5, "": 0.015} {
		book := excelize.NewFile()
		style := excelize.Style{NumFmt: 10}
		if format != "" {
			style = excelize.Style{CustomNumFmt: &format}
		}
		id, err := book.NewStyle(&style)
		check(t, err, book.SetSheetRow("Sheet1", "A1", &[]string{"Date", "A (%)"}),
			book.SetSheetRow("Sheet1", "A2", &[]any{"2024-01-30", stored}), book.SetSheetRow("Sheet1", "A3", &[]any{"2024-01-31", -2 * stored}),
			book.SetSheetRow("Sheet1", "A4", &[]any{"2024-02-01", stored}), book.SetCellStyle("Sheet1", "B2", "B3", id))
		content, err := book.WriteToBuffer()
		check(t, err)
		t.Run(format, func(t *testing.T) {
			d := mustRead(t, files.Options{}, save(t, "f.xlsx", content.Bytes()))
			checkPanel(t, d.Panel, "returns A (%); 2024-01-30 0.015; 2024-01-31 -0.03; 2024-02-01 0.015")
		})
	}
}
