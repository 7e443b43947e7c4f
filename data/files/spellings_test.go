package files_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/data/sample"
)

// spelling is one way to save a panel.
type spelling struct {
	Separator, LineEnd, DateLayout, DateName, Title, Footer, Missing string
	DecimalComma, Quoted, EmptyRows, EmptyColumn, NewestFirst        bool
	Encoding                                                         int
}

var encodings = []encoding.Encoding{
	unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
	unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
}

func drawSpelling(t *rapid.T) spelling {
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "") }
	flip := func() bool { return rapid.Bool().Draw(t, "") }
	return spelling{
		Separator: pick(",", ";", "\t", "|", ", "), LineEnd: pick("\n", "\r\n", "\r"),
		DateLayout: pick("2006-01-02", "02/01/2006", "1/2/2006", "02.01.2006", "2006/01/02", "2 Jan 2006", "January 2, 2006", "02-Jan-06",
			"20060102", "1/2/06", "02.01.06", "Mon, 02 Jan 2006", "2006-01-02T15:04:05+09:00", "2006-01-02 15:04", "serial"),
		DateName: pick("date", "DATE", "Datum", "Fecha", "", "when"), Title: pick("", "Schlusskurse für 12 Werte", "Prices, daily; as of 2001-01-02"),
		Footer: pick("", "Source: a vendor, 2001 edition"), Missing: pick("", "NA", "#N/A", "null", "-"),
		DecimalComma: flip(), Quoted: flip(), EmptyRows: flip(), EmptyColumn: flip(), NewestFirst: flip(),
		Encoding: rapid.IntRange(0, len(encodings)-1).Draw(t, ""),
	}
}

func (s spelling) line(cells []string) string {
	for i, cell := range cells {
		if s.Quoted || strings.Contains(cell, s.Separator[:1]) {
			cells[i] = `"` + cell + `"`
		}
	}
	if s.EmptyColumn {
		cells = append([]string{""}, cells...)
	}
	return strings.Join(cells, s.Separator) + s.LineEnd
}

func (s spelling) write(p *data.Panel) ([]byte, error) {
	var rows []string
	for bar, date := range p.Dates {
		cells := []string{date.Format(s.DateLayout)}
		if s.DateLayout == "serial" {
			cells[0] = strconv.Itoa(int(date.Unix()/86400) + 25569)
		}
		for _, value := range p.Row(bar) {
			text := strconv.FormatFloat(value, 'f', -1, 64)
			if math.IsNaN(value) {
				text = s.Missing
			} else if s.DecimalComma {
				text = strings.Replace(text, ".", ",", 1)
			}
			cells = append(cells, text)
		}
		rows = append(rows, s.line(cells))
		if s.EmptyRows && bar%7 == 0 {
			rows = append(rows, s.LineEnd, s.line(make([]string, len(cells))))
		}
	}
	if s.NewestFirst {
		slices.Reverse(rows)
	}
	text := s.Title + s.LineEnd + s.line(append([]string{s.DateName}, p.Assets...)) + strings.Join(rows, "") + s.Footer
	return encodings[s.Encoding].NewEncoder().Bytes([]byte(text))
}

func samePanel(a, b *data.Panel) bool {
	return slices.Equal(a.Dates, b.Dates) && slices.Equal(a.Assets, b.Assets) &&
		slices.EqualFunc(a.Values, b.Values, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

func TestSampleInOtherSpellings(t *testing.T) {
	prices, err := sample.Prices()
	if err != nil {
		t.Fatal(err)
	}
	if !samePanel(mustRead(t, files.Options{}, save(t, "prices.csv", sample.CSV())).Panel, prices) {
		t.Fatal("the sample reads otherwise than it is embedded")
	}
	want := prices.Between(time.Date(1999, 12, 1, 0, 0, 0, 0, time.UTC), time.Date(2000, 2, 1, 0, 0, 0, 0, time.UTC))
	want.Assets[0], want.Values[1], want.Values[23] = "Société", math.NaN(), math.NaN()
	for seed := range 200 {
		s := rapid.Custom(drawSpelling).Example(seed)
		content, err := s.write(want)
		if err != nil {
			t.Fatal(err)
		}
		d, err := files.Read([]string{save(t, "f.csv", content)}, files.Options{})
		if err != nil || !samePanel(d.Panel, want) || len(d.Warnings) > 0 {
			t.Fatalf("%+v: %v %+v", s, err, d)
		}
	}
}

func TestWrittenFilesReadBack(t *testing.T) {
	names := []string{"=SUM(A1)", "+1", "-x", "@y", "'=z", `a "b", c`, "Société"}
	days := []time.Time{time.Date(2024, 1, 30, 0, 0, 0, 0, time.UTC), time.Date(2024, 1, 31, 0, 0, 0, 0, time.UTC)}
	for _, dates := range [][]time.Time{days, {days[0], days[0].Add(90 * time.Second)}} {
		want := &data.Panel{Kind: data.Prices, Dates: dates, Assets: names,
			Values: []float64{math.NaN(), math.Pi, 1e-9, 1e21, 1.234, 0.1 + 0.2, 7, 1, math.E, 1.1e-9, 1.1e21, 1.235, 1.0 / 3, 7.5}}
		var text, columns bytes.Buffer
		if err := data.WriteCSV(&text, want); err != nil {
			t.Fatal(err)
		}
		if err := files.WriteParquet(&columns, want); err != nil {
			t.Fatal(err)
		}
		if header, _, _ := strings.Cut(text.String(), "\n"); header != `date,'=SUM(A1),'+1,'-x,'@y,''=z,"a ""b"", c",Société` {
			t.Errorf("header %s", header)
		}
		for i, content := range [][]byte{text.Bytes(), columns.Bytes()} {
			if got := mustRead(t, files.Options{}, save(t, fmt.Sprint(i), content)).Panel; !samePanel(got, want) {
				t.Errorf("\n got %s\nwant %s", show(got), show(want))
			}
		}
	}
}
