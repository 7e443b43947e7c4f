package grid

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"github.com/ballast/ballast/internal/zone"
)

// calendar turns the values of an Arrow column into the dates that its writer saw.
type calendar struct {
	// zone is nil unless the column holds instants.
	zone *time.Location
	// period words a count of periods since 1970. It is nil for plain integers.
	period func(count int) string
}

// appendTime writes an instant with its offset, as a text file would have it.
func (c calendar) appendTime(text []byte, t time.Time) []byte {
	const layout = "2006-01-02 15:04:05.999999999"
	if c.zone == nil {
		return t.UTC().AppendFormat(text, layout)
	}
	return t.In(c.zone).AppendFormat(text, layout+"-07:00")
}

func calendarOf(field arrow.Field) (c calendar, err error) {
	if stamp, ok := field.Type.(*arrow.TimestampType); ok {
		c.zone, err = zone.Load(stamp.TimeZone)
		if err != nil {
			return c, fmt.Errorf("has an unknown time zone, %q; convert it to UTC", stamp.TimeZone)
		}
	}
	if name, _ := field.Metadata.GetValue(ipc.ExtensionTypeKeyName); name != "pandas.period" {
		return c, nil
	}
	var period struct{ Freq string }
	details, _ := field.Metadata.GetValue(ipc.ExtensionMetadataKeyName)
	_ = json.Unmarshal([]byte(details), &period) // without a frequency it is refused below
	switch period.Freq {
	case "D":
		c.period = func(days int) string {
			return time.Date(1970, 1, 1+days, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		}
	case "M":
		c.period = func(months int) string {
			return time.Date(1970, time.Month(1+months), 1, 0, 0, 0, 0, time.UTC).Format("2006-01")
		}
	default:
		return c, fmt.Errorf("holds pandas periods of the frequency %q; "+
			"turn them into dates with to_timestamp(how=\"end\")", period.Freq)
	}
	return c, nil
}

// withZones returns a schema in which each timestamp has the zone that a function names.
func withZones(table *arrow.Schema, zoneOf func(column, zone string) string) *arrow.Schema {
	fields := table.Fields()
	for i, field := range fields {
		if stamp, ok := field.Type.(*arrow.TimestampType); ok {
			fields[i].Type = &arrow.TimestampType{Unit: stamp.Unit, TimeZone: zoneOf(field.Name, stamp.TimeZone)}
		}
	}
	metadata := table.Metadata()
	return arrow.NewSchema(fields, &metadata)
}

// withParquetZones tells instants from local times by Parquet's own mark, which the library ignores.
func withParquetZones(table *arrow.Schema, source *file.Reader) *arrow.Schema {
	// Version 15 of the Go library, and with it the first release of Ballast, marks local times as UTC.
	mismarked := strings.HasPrefix(source.MetaData().GetCreatedBy(), "parquet-go version 15.") &&
		source.MetaData().KeyValueMetadata().FindValue("ARROW:schema") == nil
	columns := source.MetaData().Schema
	return withZones(table, func(column, named string) string {
		index := columns.ColumnIndexByName(column)
		if index < 0 {
			return named
		}
		stamp, ok := columns.Column(index).LogicalType().(*schema.TimestampLogicalType)
		if ok && !stamp.IsAdjustedToUTC() || mismarked && column == "date" {
			return ""
		}
		return "UTC"
	})
}

// pandasColumn is what pandas notes of a column in a table's metadata.
type pandasColumn struct {
	Name      string `json:"name"`
	FieldName string `json:"field_name"`
	Type      string `json:"pandas_type"`
	Metadata  struct {
		Timezone string `json:"timezone"`
	} `json:"metadata"`
}

// withPandasZones takes from pandas' notes what the schema leaves open: fastparquet has the zone
// nowhere else. A zone that cannot be understood is a doubt.
func withPandasZones(table *arrow.Schema, notes string) (zoned *arrow.Schema, doubts []string) {
	var pandas struct{ Columns []pandasColumn }
	_ = json.Unmarshal([]byte(notes), &pandas) // whatever can be read is used
	zoned = withZones(table, func(name, named string) string {
		for _, column := range pandas.Columns {
			switch {
			case column.FieldName != name && column.Name != name, named != "" && named != "UTC":
			case column.Metadata.Timezone != "":
				noted, err := zone.Load(pandasZoneName(column.Metadata.Timezone))
				if err == nil && noted != nil {
					return noted.String()
				}
				doubts = append(doubts, fmt.Sprintf("the time zone of column %q, %q, is unknown, so it was read in UTC",
					name, column.Metadata.Timezone))
				return "UTC"
			case column.Type == "datetime":
				return ""
			}
		}
		return named
	})
	return zoned, doubts
}

var (
	pytzOffset   = regexp.MustCompile(`^pytz\.FixedOffset\((-?\d{1,3})\)$`)
	dateutilFile = regexp.MustCompile(`^(?:tzfile\('|dateutil/)(?:.*zoneinfo/)?([^']+)(?:'\))?$`)
)

// pandasZoneName reads the spellings of Python's libraries of zones.
func pandasZoneName(noted string) string {
	if match := pytzOffset.FindStringSubmatch(noted); match != nil {
		minutes, _ := strconv.Atoi(match[1])
		return zone.Fixed(time.Duration(minutes) * time.Minute).String()
	}
	if match := dateutilFile.FindStringSubmatch(noted); match != nil {
		return match[1]
	}
	if noted == "tzutc()" {
		return "UTC"
	}
	return noted
}
