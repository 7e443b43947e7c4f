package files_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
)

// autumn returns half-hours from 5 to 9 November 2021. New York's clocks went back on the 7th.
func autumn(tb testing.TB, shown string) []time.Time {
	in := location(tb, shown)
	var stamps []time.Time
	for step := range 200 {
		stamps = append(stamps, time.Date(2021, 11, 5, 0, 30*step, 0, 0, time.UTC).In(in))
	}
	return stamps
}

// checkInstants wants each asset's prices to count up from 100 on the given instants and their clock.
func checkInstants(tb testing.TB, p *data.Panel, want []time.Time) {
	tb.Helper()
	if len(p.Dates) != len(want) {
		tb.Fatalf("%d bars, want %d", len(p.Dates), len(want))
	}
	for bar, date := range p.Dates {
		differs := func(price float64) bool { return price != float64(100+bar) }
		if date.Format(withOffset) != want[bar].Format(withOffset) || slices.ContainsFunc(p.Row(bar), differs) {
			tb.Fatalf("bar %d is %v with %v, want %v", bar, date, p.Row(bar), want[bar])
		}
	}
}

// parquetFile is as DuckDB, Spark and fastparquet write it: with no Arrow schema.
func parquetFile(t *testing.T, writer string, adjusted bool, pandas string, stamps []time.Time) string {
	stamp := schema.NewTimestampLogicalType(adjusted, schema.TimeUnitMicros)
	root := schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, schema.FieldList{
		schema.MustPrimitive(schema.NewPrimitiveNodeLogical("date", parquet.Repetitions.Required, stamp, parquet.Types.Int64, 0, -1)),
		schema.NewInt64Node("P", parquet.Repetitions.Required, -1),
	}, -1))
	notes := metadata.NewKeyValueMetadata()
	if pandas != "" {
		check(t, notes.Append("pandas", fmt.Sprintf(`{"columns": [{"name": "date", %s}]}`, pandas)))
	}
	var content bytes.Buffer
	properties := parquet.NewWriterProperties(parquet.WithCreatedBy(writer))
	w := file.NewParquetWriter(&content, root, file.WithWriterProps(properties), file.WithWriteMetadata(notes))
	var micros, prices []int64
	for i, stamp := range stamps {
		micros = append(micros, stamp.UnixMicro())
		prices = append(prices, int64(100+i))
	}
	group := w.AppendRowGroup()
	for _, values := range [][]int64{micros, prices} {
		column, err := group.NextColumn()
		check(t, err)
		_, err = column.(*file.Int64ColumnChunkWriter).WriteBatch(values, nil, nil)
		check(t, err, column.Close())
	}
	check(t, group.Close(), w.Close())
	return save(t, "p.parquet", content.Bytes())
}

func pandasZone(name string) string {
	return fmt.Sprintf(`"pandas_type": "datetimetz", "metadata": {"timezone": %q}`, name)
}

func arrowFile(t *testing.T, timezone string, stamps []time.Time) string {
	table := arrow.NewSchema([]arrow.Field{
		{Name: "date", Type: &arrow.TimestampType{Unit: arrow.Second, TimeZone: timezone}},
		{Name: "R", Type: arrow.PrimitiveTypes.Float64},
	}, nil)
	builder := array.NewRecordBuilder(memory.DefaultAllocator, table)
	for i, stamp := range stamps {
		builder.Field(0).(*array.TimestampBuilder).Append(arrow.Timestamp(stamp.Unix()))
		builder.Field(1).(*array.Float64Builder).Append(float64(100 + i))
	}
	var content bytes.Buffer
	w := ipc.NewWriter(&content, ipc.WithSchema(table))
	check(t, w.Write(builder.NewRecord()), w.Close())
	return save(t, "r.arrow", content.Bytes())
}

func TestInstantsJoinHoweverTheyAreWritten(t *testing.T) {
	want := autumn(t, newYork)
	first := priceFile(t, "A", withOffset, want)
	inUTC := "Gmt time,B\n"
	for i, stamp := range autumn(t, "UTC") {
		inUTC += fmt.Sprintf("%s,%d\n", stamp.Format("02.01.2006 15:04:05.000"), 100+i)
	}
	for name, other := range map[string]string{
		"offset":       priceFile(t, "B", withOffset, autumn(t, "Asia/Kolkata")),
		"Z":            priceFile(t, "B", time.RFC3339, autumn(t, "UTC")),
		"compact":      priceFile(t, "B", "20060102T150405Z0700", autumn(t, berlin)),
		"short offset": priceFile(t, "B", "2006-01-02 15:04:05.000-07", autumn(t, berlin)),
		"GMT+0900":     priceFile(t, "B", "2 Jan 2006 3:04 PM GMT-0700", autumn(t, tokyo)),
		"EDT and EST":  priceFile(t, "B", "2006-01-02 15:04 MST", want),
		"CDT and CST":  priceFile(t, "B", "2006-01-02 15:04 MST", autumn(t, "America/Chicago")),
		"zone's name":  priceFile(t, "B", "20060102 15:04:05 US/Eastern", want),
		"Unix":         priceFile(t, "B", "", want),
		"header":       save(t, "B.csv", inUTC),
		"Parquet":      parquetFile(t, "DuckDB", true, "", want),
		"pandas":       parquetFile(t, "fastparquet", true, pandasZone(tokyo), want),
		"Arrow":        arrowFile(t, "+05:30", want),
	} {
		t.Run(name, func(t *testing.T) {
			d := mustRead(t, files.Options{DateOrder: "dmy"}, first, other)
			checkInstants(t, d.Panel, want)
			checkWarning(t, d.Warnings, "")
			checkInstants(t, mustRead(t, files.Options{DateOrder: "dmy", Timezone: berlin}, other, first).Panel, autumn(t, berlin))
		})
	}
}

func TestOneFileWithMixedOffsets(t *testing.T) {
	want := autumn(t, newYork)
	long := "time,ticker,close\n"
	sideBySide := "time,A,time,B\n"
	mixed := slices.Clone(want)
	for i, other := range autumn(t, tokyo) {
		own := want[i].Format(withOffset)
		long += fmt.Sprintf("%s,A,%d\n%s,B,%[2]d\n", own, 100+i, other.Format(withOffset))
		sideBySide += fmt.Sprintf("%s,%d,%s,%[2]d\n", own, 100+i, other.Format(withOffset))
		if i%2 == 1 {
			mixed[i] = other
		}
	}
	checkInstants(t, mustRead(t, files.Options{}, save(t, "f.csv", long)).Panel, want)
	checkInstants(t, mustRead(t, files.Options{}, save(t, "f.csv", sideBySide)).Panel, want)
	checkInstants(t, mustRead(t, files.Options{}, priceFile(t, "A", withOffset, mixed)).Panel, autumn(t, "Etc/GMT+4"))
}

func TestTimesWithoutAZone(t *testing.T) {
	want := autumn(t, newYork)
	path := priceFile(t, "A", time.DateTime, want)
	_, err := files.Read([]string{path}, files.Options{})
	checkError(t, err, "duplicate date 2021-11-07 01:00:00", "clocks went back", "--timezone")
	declared := mustRead(t, files.Options{Timezone: newYork}, path, priceFile(t, "B", "", want))
	checkInstants(t, declared.Panel, want)
	checkWarning(t, declared.Warnings, "")

	newestFirst := "date,A\n"
	for i, stamp := range slices.Backward(want) {
		newestFirst += fmt.Sprintf("%s,%d\n", stamp.Format(time.DateTime), 100+i)
	}
	checkInstants(t, mustRead(t, files.Options{Timezone: newYork}, save(t, "f.csv", newestFirst)).Panel, want)

	assumed := mustRead(t, files.Options{}, priceFile(t, "A", time.DateTime, want[:50]), arrowFile(t, newYork, want[:50]))
	checkInstants(t, assumed.Panel, want[:50])
	checkWarning(t, assumed.Warnings, "A.csv: the times name no zone and were read in America/New_York")

	skipped := save(t, "f.csv", "date,A\n2021-03-14 01:30,100\n2021-03-14 02:30,101\n")
	_, err = files.Read([]string{skipped}, files.Options{Timezone: newYork})
	checkError(t, err, "line 3", "there was no 2021-03-14 02:30:00")
}

func TestWhatOnlyLooksLikeAZone(t *testing.T) {
	intervals := "date,A\n2021-01-04 09:00-10:00,100\n2021-01-04 10:00-11:00,101\n2021-01-04 11:00-12:00,102\n"
	checkPanel(t, mustRead(t, files.Options{Timezone: "UTC"}, save(t, "f.csv", intervals)).Panel,
		"prices A; 2021-01-04 09:00:00 100; 2021-01-04 10:00:00 101; 2021-01-04 11:00:00 102")
	loose := "date,A\n2021-07-06 09:30 EST,100\n2021-07-06 10:30 EST,101\n"
	checkWarning(t, mustRead(t, files.Options{}, save(t, "f.csv", loose)).Warnings, "was read as -05:00")
}

func TestZonesOfParquetFiles(t *testing.T) {
	midnights := stamped(t, everyDay[:30], 0, tokyo, "UTC")
	for _, name := range []string{tokyo, "+09:00", "UTC+09:00", "pytz.FixedOffset(540)", "dateutil//usr/share/zoneinfo/Asia/Tokyo"} {
		d := mustRead(t, files.Options{}, parquetFile(t, "fastparquet", true, pandasZone(name), midnights))
		checkDays(t, d.Panel.Dates, everyDay[:30])
		checkWarning(t, d.Warnings, "")
	}
	unknown := parquetFile(t, "fastparquet", true, pandasZone("tzlocal()"), midnights)
	checkWarning(t, mustRead(t, files.Options{}, unknown).Warnings, `"tzlocal()", is unknown`)
	converted := parquetFile(t, "DuckDB", true, "", stamped(t, weekdays, 0, berlin, "UTC"))
	checkDays(t, mustRead(t, files.Options{}, converted).Panel.Dates, weekdays)

	local := autumn(t, "UTC")
	for _, path := range []string{
		parquetFile(t, "DuckDB", false, "", local), parquetFile(t, "parquet-go version 15.0.2", true, "", local),
		parquetFile(t, "fastparquet", true, `"pandas_type": "datetime"`, local), arrowFile(t, "", local),
	} {
		checkDays(t, mustRead(t, files.Options{}, path).Panel.Dates, local)
	}
}

func TestWrittenFilesKeepInstantsAndLocalTimesApart(t *testing.T) {
	for name, c := range map[string]struct {
		path     string
		instants bool
	}{
		"named":   {arrowFile(t, newYork, autumn(t, "UTC")), true},
		"fixed":   {priceFile(t, "A", withOffset, autumn(t, "Asia/Kolkata")), true},
		"UTC":     {priceFile(t, "A", "", autumn(t, "UTC")), true},
		"no zone": {priceFile(t, "A", time.DateTime, autumn(t, "UTC")), false},
	} {
		t.Run(name, func(t *testing.T) {
			p := mustRead(t, files.Options{}, c.path).Panel
			var text, stored bytes.Buffer
			check(t, data.WriteCSV(&text, p), files.WriteParquet(&stored, p))
			checkDays(t, mustRead(t, files.Options{}, save(t, "f", text.Bytes())).Panel.Dates, p.Dates)
			checkDays(t, mustRead(t, files.Options{}, save(t, "f", stored.Bytes())).Panel.Dates, p.Dates)
			source, err := file.NewParquetReader(bytes.NewReader(stored.Bytes()))
			check(t, err)
			stamp := source.MetaData().Schema.Column(0).LogicalType().(*schema.TimestampLogicalType)
			if stamp.IsAdjustedToUTC() != c.instants {
				t.Errorf("the column is %v", stamp)
			}
		})
	}
}

func TestDatesAreReadOnTheClockOfTheBars(t *testing.T) {
	bars := mustRead(t, files.Options{}, priceFile(t, "A", withOffset, autumn(t, newYork))).Panel
	sunday := time.Date(2021, 11, 7, 0, 0, 0, 0, time.UTC)
	if day := bars.Between(sunday, sunday).Dates; len(day) != 50 || data.FormatDate(day[0]) != "2021-11-07" {
		t.Errorf("the day of 25 hours has %d half-hours, from %v", len(day), day[0])
	}
	for text, want := range map[string]string{
		"2021-11-05,1\n2021-11-08,2":                           "A; 2021-11-05 1; 2021-11-08 2",
		"2021-11-05 15:00,1\n2021-11-08 15:00,2":               "A; 2021-11-05 15:00:00 1; 2021-11-08 15:00:00 2",
		"2021-11-05T20:00:00Z,1\n2021-11-08T21:00:00Z,2":       "A; 2021-11-05 16:00:00 1; 2021-11-08 16:00:00 2",
		"2021-11-05 00:00+09:00,1\n2021-11-08 00:00+09:00,2":   "A; 2021-11-05 1; 2021-11-08 2",
		"2021-11-07 14:00+09:00,1\n2021-11-07 15:00+09:00,2\n": "A; 2021-11-07 01:00:00-04:00 1; 2021-11-07 01:00:00-05:00 2",
	} {
		side, err := files.ReadTable(save(t, "f.csv", "date,A\n"+text), files.Options{})
		check(t, err)
		side.PlaceBeside(bars.Dates)
		checkPanel(t, side.Panel, want)
		if !slices.Contains(bars.Dates, side.Panel.Dates[1]) {
			t.Errorf("%v is no bar", side.Panel.Dates[1])
		}
	}
	for text, want := range map[string]int{
		"asset,from,to\nA,2021-11-07,2021-11-07\n":                     50,
		"asset,from,to\nA,2021-11-07T05:00:00Z,2021-11-07T06:00:00Z\n": 3,
		"date,A\n2021-11-06 23:00,1\n2021-11-07 03:00,0\n":             10,
	} {
		members, err := files.ReadMembership(save(t, "f.csv", text), bars, files.Options{})
		check(t, err)
		inside := slices.DeleteFunc(members.Panel.Values, func(member float64) bool { return member == 0 })
		if len(inside) != want {
			t.Errorf("%q: a member on %d bars, want %d", text, len(inside), want)
		}
	}
}
