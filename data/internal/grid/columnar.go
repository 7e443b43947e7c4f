package grid

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
)

// budget is an allocator that panics, for recoverDamage, before a damaged length can exhaust memory.
type budget struct{ most int64 }

func newBudget(s stream) budget { return budget{unpackedLimit(s.direct.Size(), 2*MaxHeld)} }

func (b budget) Allocate(size int) []byte {
	if int64(size) > b.most {
		panic(unpackedError(b.most))
	}
	return memory.DefaultAllocator.Allocate(size)
}

func (b budget) Reallocate(size int, old []byte) []byte {
	grown := b.Allocate(size)
	copy(grown, old)
	return grown
}

func (budget) Free([]byte) {}

// mostCells is the limit for tables that are stored in some bytes.
func mostCells(packed int64) int64 { return min(MaxCells, unpackedLimit(packed, MaxBytes)/2) }

func checkShape(s stream, rows int64, columns int) error {
	most := mostCells(s.direct.Size())
	if rows > MaxRows || columns > MaxColumns || rows*int64(columns) > most {
		return fmt.Errorf("%s has %d rows of %d columns, over the limit of %d cells for a file of its size; split it",
			s.where, rows, columns, most)
	}
	return nil
}

func parquetSheet(s stream) (sheets []*Sheet, err error) {
	const format = "Parquet file"
	defer recoverDamage(s, format, &err)
	allocator := newBudget(s)
	patched := &patchedFile{SectionReader: s.direct, room: allocator.most}
	source, err := file.NewParquetReader(patched, file.WithReadProps(parquet.NewReaderProperties(allocator)))
	if err != nil {
		return nil, damaged(s, format, err)
	}
	if err := checkShape(s, source.NumRows(), source.MetaData().Schema.NumColumns()); err != nil {
		return nil, err
	}
	written, err := writtenSchema(source, allocator)
	if err != nil {
		return nil, damaged(s, format, err)
	}
	reader, err := pqarrow.NewFileReader(source, pqarrow.ArrowReadProperties{}, allocator)
	if err != nil {
		return nil, damaged(s, format, err)
	}
	schema, err := reader.Schema()
	if err != nil {
		return nil, damaged(s, format, err)
	}
	// Columns are read one by one, since a panic in the library's own goroutines could not be caught.
	columns := make([][]arrow.Array, schema.NumFields())
	for i := range columns {
		if _, nested := schema.Field(i).Type.(arrow.NestedType); nested || source.NumRows() == 0 {
			continue
		}
		err := patched.patch(source.MetaData(), reader.Manifest.Fields[i].ColIndex)
		if errors.As(err, new(formError)) {
			return nil, s.fail(err)
		}
		if err != nil {
			return nil, damaged(s, format, err)
		}
		column, err := reader.GetColumn(context.Background(), i)
		if err != nil {
			return nil, damaged(s, format, err)
		}
		chunks, err := column.NextBatch(source.NumRows())
		if err != nil {
			return nil, damaged(s, format, err)
		}
		if int64(chunks.Len()) != source.NumRows() {
			return nil, damaged(s, format, fmt.Errorf("column %q has %d of %d rows",
				schema.Field(i).Name, chunks.Len(), source.NumRows()))
		}
		columns[i] = chunks.Chunks()
	}
	sameName := func(a, b arrow.Field) bool { return a.Name == b.Name }
	if written != nil && slices.EqualFunc(written.Fields(), schema.Fields(), sameName) {
		schema = written // the library forgets a time zone if the unit was changed in writing
	} else {
		schema = withParquetZones(schema, source)
	}
	notes := ""
	if stored := source.MetaData().KeyValueMetadata().FindValue("pandas"); stored != nil {
		notes = *stored
	}
	schema, doubts := withPandasZones(schema, notes)
	sheets, err = columnarSheet(s, format, schema, columns, int(source.NumRows()))
	if err != nil {
		return nil, err
	}
	sheets[0].Doubts = append(sheets[0].Doubts, doubts...)
	return sheets, nil
}

// writtenSchema returns the Arrow schema of the table that a Parquet file was made from, or nil.
func writtenSchema(source *file.Reader, allocator budget) (*arrow.Schema, error) {
	stored := source.MetaData().KeyValueMetadata().FindValue("ARROW:schema")
	if stored == nil {
		return nil, nil
	}
	message, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(*stored, "=")) // the library words this failure
	if !bytes.HasPrefix(message, []byte(streamMark)) {
		return nil, nil
	}
	if err := checkSchema(io.NewSectionReader(bytes.NewReader(message), 0, int64(len(message))), true); err != nil {
		return nil, err
	}
	reader, err := ipc.NewReader(bytes.NewReader(message), ipc.WithAllocator(allocator))
	if err != nil {
		return nil, err
	}
	return reader.Schema(), nil
}

func arrowSheet(s stream) (sheets []*Sheet, err error) {
	const format = "Feather (Arrow) file"
	defer recoverDamage(s, format, &err)
	schema, next, err := arrowRecords(s)
	if err != nil {
		return nil, damaged(s, format, err)
	}
	columns := make([][]arrow.Array, schema.NumFields())
	rows := 0
	for {
		record, err := next()
		if err != nil {
			return nil, damaged(s, format, err)
		}
		if record == nil {
			return columnarSheet(s, format, schema, columns, rows)
		}
		record.Retain()
		rows += int(record.NumRows())
		if err := checkShape(s, int64(rows), len(columns)); err != nil {
			return nil, err
		}
		for i, column := range record.Columns() {
			columns[i] = append(columns[i], column)
		}
	}
}

// arrowRecords reads the file format or the stream format; next returns nil after the last record.
func arrowRecords(s stream) (schema *arrow.Schema, next func() (arrow.Record, error), err error) {
	allocator := ipc.WithAllocator(newBudget(s))
	var first [1]byte
	if _, err := s.direct.ReadAt(first[:], 0); err != nil {
		return nil, nil, err
	}
	if err := checkSchema(s.direct, first[0] == 0xff); err != nil {
		return nil, nil, err
	}
	if first[0] == 0xff {
		reader, err := ipc.NewReader(s.direct, allocator)
		if err != nil {
			return nil, nil, err
		}
		return reader.Schema(), func() (arrow.Record, error) {
			if !reader.Next() {
				return nil, reader.Err()
			}
			return reader.Record(), nil
		}, nil
	}
	reader, err := ipc.NewFileReader(s.direct, allocator)
	if err != nil {
		return nil, nil, err
	}
	read := 0
	return reader.Schema(), func() (arrow.Record, error) {
		read++
		if read > reader.NumRecords() {
			return nil, nil
		}
		return reader.RecordAt(read - 1)
	}, nil
}

// columnarSheet puts the names on line 1, as a CSV file of the same table would have them.
func columnarSheet(s stream, format string, schema *arrow.Schema, columns [][]arrow.Array, rows int) ([]*Sheet, error) {
	if rows == 0 {
		return nil, noRows(s.where)
	}
	var header textRow
	calendars := make([]calendar, len(columns))
	for i, field := range schema.Fields() {
		header.cells = append(header.cells, []byte(field.Name))
		var err error
		calendars[i], err = calendarOf(field)
		if err != nil {
			return nil, fmt.Errorf("%s: column %q %w", s.where, field.Name, err)
		}
	}
	sheet := s.sheet(format)
	sheet.named = true
	sheet.cells = int64(rows) * int64(len(columns))
	sheet.Zones = map[int]*time.Location{}
	for i, c := range calendars {
		sheet.Zones[i] = c.zone
	}
	sheet.scan = func(visit Visitor) (err error) {
		defer recoverDamage(s, format, &err)
		if err := visit(1, &header); err != nil {
			return err
		}
		row := make(columnarRow, len(columns))
		for i := range row {
			row[i] = cursor{chunks: columns[i], index: -1, calendar: calendars[i]}
		}
		var visited Row = row
		for line := 2; line < rows+2; line++ {
			for i := range row {
				row[i].advance()
			}
			if err := visit(line, visited); err != nil {
				return err
			}
		}
		return nil
	}
	return []*Sheet{sheet}, nil
}

// cursor is a position in a column of chunks.
type cursor struct {
	chunks []arrow.Array
	index  int
	text   []byte
	calendar
}

func (c *cursor) advance() {
	c.index++
	for len(c.chunks) > 0 && c.index >= c.chunks[0].Len() {
		c.chunks = c.chunks[1:]
		c.index = 0
	}
}

// value returns the array and the index that hold the cell, or nil for a null.
func (c *cursor) value() (arrow.Array, int) {
	if len(c.chunks) == 0 || c.chunks[0].IsNull(c.index) || c.chunks[0].DataType().ID() == arrow.NULL {
		return nil, 0
	}
	if coded, ok := c.chunks[0].(*array.Dictionary); ok {
		return coded.Dictionary(), coded.GetValueIndex(c.index)
	}
	return c.chunks[0], c.index
}

type columnarRow []cursor

func (r columnarRow) Len() int { return len(r) }

func (r columnarRow) Number(column int) (float64, bool) {
	if column >= len(r) {
		return 0, false
	}
	var value float64
	switch values, i := r[column].value(); values := values.(type) {
	case *array.Float64:
		value = values.Value(i)
	case *array.Float32:
		value = float64(values.Value(i))
	case *array.Int64:
		value = float64(values.Value(i))
		if r[column].period != nil {
			return 0, false
		}
	case *array.Decimal128: // the library multiplies by a rounded 0.01, which misses the nearest number
		value = values.Value(i).ToFloat64(0) / math.Pow10(int(values.DataType().(*arrow.Decimal128Type).Scale))
	default:
		return 0, false
	}
	return value, !math.IsNaN(value) && !math.IsInf(value, 0)
}

func (r columnarRow) Text(column int) []byte {
	if column >= len(r) {
		return nil
	}
	c := &r[column]
	text := c.text[:0]
	switch values, i := c.value(); values := values.(type) {
	case nil:
	case *array.Float64, *array.Float32:
		value, _ := r.Number(column)
		if !math.IsNaN(value) {
			text = strconv.AppendFloat(text, value, 'f', -1, 64)
		}
	case *array.Timestamp:
		date := values.Value(i).ToTime(values.DataType().(*arrow.TimestampType).Unit)
		text = c.appendTime(text, date)
	case *array.Int64:
		if c.period != nil {
			text = append(text, c.period(int(values.Value(i)))...)
		} else {
			text = strconv.AppendInt(text, values.Value(i), 10)
		}
	case *array.Binary:
		text = append(text, values.Value(i)...)
	default:
		text = append(text, values.ValueStr(i)...)
	}
	c.text = text
	return trim(text)
}
