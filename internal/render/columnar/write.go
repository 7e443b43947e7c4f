// Package columnar writes tables of dates, text and numbers as Parquet files.
package columnar

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"

	"github.com/ballast/ballast/internal/zone"
)

// Column is a named column of a table.
type Column struct {
	name   string
	values arrow.Array
}

// Dates returns a column of days, or of timestamps if any date has a time of day. Those are
// instants with their zone, or local times if the dates are plain.
func Dates(name string, dates []time.Time) Column {
	if zone.HasClock(dates...) {
		stamp := &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: zone.Name(dates)}
		builder := array.NewTimestampBuilder(memory.DefaultAllocator, stamp)
		for _, date := range dates {
			builder.Append(arrow.Timestamp(date.UnixMicro()))
		}
		return Column{name, builder.NewArray()}
	}
	builder := array.NewDate32Builder(memory.DefaultAllocator)
	for _, date := range dates {
		builder.Append(arrow.Date32FromTime(zone.Day(date)))
	}
	return Column{name, builder.NewArray()}
}

// Text returns a column of strings.
func Text(name string, texts []string) Column {
	builder := array.NewStringBuilder(memory.DefaultAllocator)
	builder.AppendValues(texts, nil)
	return Column{name, builder.NewArray()}
}

// Numbers returns a column of doubles in which NaN becomes null.
func Numbers(name string, values []float64) Column {
	present := make([]bool, len(values))
	for i, value := range values {
		present[i] = !math.IsNaN(value)
	}
	builder := array.NewFloat64Builder(memory.DefaultAllocator)
	builder.AppendValues(values, present)
	return Column{name, builder.NewArray()}
}

// WriteParquet writes columns of equal length, which may be zero. It does not close w.
func WriteParquet(w io.Writer, columns ...Column) error {
	fields := make([]arrow.Field, len(columns))
	arrays := make([]arrow.Array, len(columns))
	properties := []parquet.WriterProperty{
		parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithDictionaryDefault(false),
		parquet.WithRootRepetition(parquet.Repetitions.Required), // the default, repeated, stops some readers
	}
	rows := 0
	for i, column := range columns {
		if i > 0 && column.values.Len() != rows {
			return fmt.Errorf("column %q has %d rows, not %d", column.name, column.values.Len(), rows)
		}
		rows = column.values.Len()
		fields[i] = arrow.Field{Name: column.name, Type: column.values.DataType(), Nullable: true}
		arrays[i] = column.values
		if fields[i].Type.ID() == arrow.STRING {
			properties = append(properties, parquet.WithDictionaryFor(column.name, true))
		}
	}
	metadata, err := zoneMetadata(fields)
	if err != nil {
		return err
	}
	for i, values := range arrays {
		arrays[i] = markedForParquet(values)
		fields[i].Type = arrays[i].DataType()
	}
	schema := arrow.NewSchema(fields, metadata)
	unclosable := struct{ io.Writer }{w}
	settings := parquet.NewWriterProperties(properties...)
	writer, err := pqarrow.NewFileWriter(schema, unclosable, settings, pqarrow.DefaultWriterProps())
	if err != nil {
		return err
	}
	if rows > 0 {
		if err := writer.Write(array.NewRecord(schema, arrays, int64(rows))); err != nil {
			return err
		}
	}
	return writer.Close()
}

// zoneMetadata stores the Arrow schema of a table that has instants, since Parquet's own schema has
// no place for their zone. It is nil for any other table.
func zoneMetadata(fields []arrow.Field) (*arrow.Metadata, error) {
	hasZone := func(field arrow.Field) bool {
		stamp, ok := field.Type.(*arrow.TimestampType)
		return ok && stamp.TimeZone != ""
	}
	if !slices.ContainsFunc(fields, hasZone) {
		return nil, nil
	}
	var message bytes.Buffer
	err := ipc.NewWriter(&message, ipc.WithSchema(arrow.NewSchema(fields, nil))).Close()
	if err != nil {
		return nil, err
	}
	encoded := base64.StdEncoding.EncodeToString(message.Bytes())
	metadata := arrow.NewMetadata([]string{"ARROW:schema"}, []string{encoded})
	return &metadata, nil
}

// markedForParquet gives timestamps the type from which the library derives the right
// isAdjustedToUTC. It sets that mark for the zones "" and "UTC", and clears it for any other.
func markedForParquet(values arrow.Array) arrow.Array {
	stamp, ok := values.DataType().(*arrow.TimestampType)
	if !ok {
		return values
	}
	marked := &arrow.TimestampType{Unit: stamp.Unit, TimeZone: "UTC"}
	if stamp.TimeZone == "" {
		marked.TimeZone = "+00:00"
	}
	return array.MakeFromData(array.NewData(marked, values.Len(), values.Data().Buffers(), nil, values.NullN(), 0))
}
