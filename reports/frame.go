package reports

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/columnar"
	"github.com/ballast/ballast/internal/zone"
)

// frame is one table of the run folder: a column of dates, then columns of text, then of numbers.
type frame struct {
	name        string
	textNames   []string
	numberNames []string
	dates       []time.Time
	texts       [][]string
	numbers     [][]float64
}

func newFrame(name string, textNames []string, numberNames ...string) *frame {
	return &frame{
		name: name, textNames: textNames, numberNames: numberNames,
		texts: make([][]string, len(textNames)), numbers: make([][]float64, len(numberNames)),
	}
}

func (f *frame) reserve(rows int) {
	f.dates = slices.Grow(f.dates, rows)
	for j := range f.texts {
		f.texts[j] = slices.Grow(f.texts[j], rows)
	}
	for j := range f.numbers {
		f.numbers[j] = slices.Grow(f.numbers[j], rows)
	}
}

func (f *frame) add(date time.Time, texts []string, numbers ...float64) {
	f.dates = append(f.dates, date)
	for j, text := range texts {
		f.texts[j] = append(f.texts[j], text)
	}
	for j, number := range numbers {
		f.numbers[j] = append(f.numbers[j], number)
	}
}

func (f *frame) text(name string) []string    { return f.texts[slices.Index(f.textNames, name)] }
func (f *frame) number(name string) []float64 { return f.numbers[slices.Index(f.numberNames, name)] }
func (f *frame) fileName() string             { return f.name + ".csv" }

// of returns the rows of one strategy, which lie together. It shares the frame's memory.
func (f *frame) of(strategy string) *frame {
	names := f.text("strategy")
	from := max(slices.Index(names, strategy), 0)
	to := from
	for to < len(names) && names[to] == strategy {
		to++
	}
	part := newFrame(f.name, f.textNames, f.numberNames...)
	part.dates = f.dates[from:to]
	for j := range f.texts {
		part.texts[j] = f.texts[j][from:to]
	}
	for j := range f.numbers {
		part.numbers[j] = f.numbers[j][from:to]
	}
	return part
}

func (f *frame) header() []string {
	header := slices.Concat([]string{"date"}, f.textNames, f.numberNames)
	for j, name := range header {
		header[j] = cell.Escape(name)
	}
	return header
}

func (f *frame) writeCSV(w io.Writer) error {
	texts := make([]string, len(f.texts))
	numbers := make([]float64, len(f.numbers))
	return cell.WriteDated(w, slices.Concat(f.textNames, f.numberNames), f.dates, func(i int) ([]string, []float64) {
		for j, column := range f.texts {
			texts[j] = column[i]
		}
		return texts, linalg.Gather(numbers, f.numbers, i)
	})
}

func (f *frame) writeParquet(w io.Writer) error {
	columns := []columnar.Column{columnar.Dates("date", f.dates)}
	for j, name := range f.textNames {
		columns = append(columns, columnar.Text(name, f.texts[j]))
	}
	for j, name := range f.numberNames {
		columns = append(columns, columnar.Numbers(name, f.numbers[j]))
	}
	return columnar.WriteParquet(w, columns...)
}

// readCSV fills an empty frame from what writeCSV wrote.
func (f *frame) readCSV(r io.Reader) error {
	in := csv.NewReader(bufio.NewReaderSize(r, 1<<16))
	in.ReuseRecord = true
	header, err := in.Read()
	if err != nil || !slices.Equal(header, f.header()) {
		return fmt.Errorf("line 1 is not %s", strings.Join(f.header(), ","))
	}
	for line := 2; ; line++ {
		record, err := in.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := f.parse(record); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
}

func (f *frame) parse(record []string) error {
	date, err := zone.Parse(record[0])
	if err != nil {
		return err
	}
	f.dates = append(f.dates, date)
	for j := range f.texts {
		f.texts[j] = append(f.texts[j], cell.Unescape(record[1+j]))
	}
	for j, text := range record[1+len(f.texts):] {
		number := math.NaN()
		if text != "" {
			number, err = strconv.ParseFloat(text, 64)
			if err != nil {
				return err
			}
		}
		f.numbers[j] = append(f.numbers[j], number)
	}
	return nil
}
