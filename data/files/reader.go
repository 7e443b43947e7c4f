package files

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
	"github.com/ballast/ballast/internal/config/suggest"
)

// reader reads one sheet.
type reader struct {
	Options
	sheet   *grid.Sheet
	name    string
	journal *journal
	// flags lets TRUE and FALSE stand for 1 and 0.
	flags bool
	// truths does so for whole words alone, in a table that may also have columns of text.
	truths bool
	// bars are those of the market that a file of members belongs to.
	bars []time.Time
	// timesOfDay are those that daily bars lost, and doubted is set once their dates are warned of.
	timesOfDay timesOfDay
	moved      movedStamps
	doubted    bool
	// events makes the values of one date add up.
	events bool
	// wantsKind says that the values are to be prices or returns.
	wantsKind bool
	purpose   purpose
}

// say records a reading: something that was inferred.
func (r *reader) say(format string, args ...any) { r.journal.readings.add(r.name, format, args...) }

// warn records something that may be wrong.
func (r *reader) warn(format string, args ...any) { r.journal.warnings.add(r.name, format, args...) }

// noTableError marks a sheet that holds nothing to read, so that the next may be tried.
type noTableError struct{ error }

// readDocument reads the first sheet that holds a table, and warns of later ones that hold dates.
func readDocument(path string, document grid.Document, o Options, j *journal, read func(*reader) error) error {
	sheets, err := document.Sheets()
	if err != nil {
		return err
	}
	var first error
	for i, sheet := range sheets {
		r := &reader{Options: o, sheet: sheet, name: shortName(path, sheet.Where), journal: j}
		readings, warnings := len(j.readings), len(j.warnings)
		r.say("%s", sheet.Format)
		err := withDoubts(read(r), sheet)
		if errors.As(err, new(noTableError)) {
			first = cmp.Or(first, err)
			j.readings, j.warnings = j.readings[:readings], j.warnings[:warnings]
			continue
		}
		if err != nil {
			return err
		}
		r.say("%s", sheet.Format) // a late line may have shown another encoding
		for _, doubt := range sheet.Doubts {
			r.warn("%s", doubt)
		}
		var others []string
		for _, other := range sheets[i+1:] {
			trial := &reader{sheet: other, journal: &journal{}}
			if _, err := trial.findAxis(); err == nil {
				others = append(others, strconv.Quote(other.Tab))
			}
		}
		if others != nil {
			r.warn("other sheets hold dates too (%s) and were not read; choose one with %s",
				list(others), override.Use("sheet", "NAME"))
		}
		return nil
	}
	return first
}

// withDoubts adds the doubts about the decoding of a text to its failure, of which they may be the cause.
func withDoubts(err error, sheet *grid.Sheet) error {
	if err == nil || sheet.Separator == 0 || len(sheet.Doubts) == 0 {
		return err
	}
	return fmt.Errorf("%w. The cause may be that %s", err, strings.Join(sheet.Doubts, ", or that "))
}

// line is a row that has been copied out of a scan.
type line struct {
	number int
	cells  []string
}

func (l line) cell(column int) string {
	if column < 0 || column >= len(l.cells) {
		return ""
	}
	return l.cells[column]
}

func (l line) hasNumber() bool   { return slices.ContainsFunc(l.cells, isNumber) }
func (l line) hasFraction() bool { return slices.ContainsFunc(l.cells, isFraction) }

// allOf reports whether a test holds for every item, as it does if there is none.
func allOf[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

func isEmpty(cell string) bool { return cell == "" }

// isBlank also holds for a rule drawn with dashes.
func isBlank(row grid.Row) bool {
	for i := range row.Len() {
		if len(bytes.Trim(row.Text(i), "-=:+")) > 0 {
			return false
		}
	}
	return true
}

// peek copies enough rows, from a line on, to judge a layout by.
func (r *reader) peek(from int, wanted func(line int, row grid.Row) bool) ([]line, error) {
	const mostRows, fewestRows, enoughCells, mostCells = 400, 30, 10_000, 1_000_000
	var lines []line
	cells := 0
	err := r.sheet.Scan(func(number int, row grid.Row) error {
		if number < from || isBlank(row) || wanted != nil && !wanted(number, row) {
			return nil
		}
		lines = append(lines, line{number, grid.Strings(row)})
		cells += row.Len()
		if len(lines) >= mostRows || cells >= enoughCells && len(lines) >= fewestRows || cells >= mostCells {
			return grid.ErrStop
		}
		return nil
	})
	return lines, err
}

// findColumn resolves a column that the user gave by name or by number.
func (r *reader) findColumn(wanted string, lines []line) (int, error) {
	var names []string
	for _, l := range lines {
		column := slices.IndexFunc(l.cells, func(cell string) bool { return sameName(cell, wanted) })
		if column >= 0 && !isValue(l.cells[column]) {
			return column, nil
		}
		if !slices.ContainsFunc(l.cells, isValue) && len(l.cells) >= len(names) {
			names = l.cells
		}
	}
	number, err := strconv.Atoi(wanted)
	if err == nil && number >= 1 && number <= grid.MaxColumns {
		return number - 1, nil
	}
	return 0, r.sheet.Errorf(0, "no column is named %q: %s", wanted, suggest.Remedy(wanted, names))
}

// isField reports whether a label is the field that the options declare.
func (o Options) isField(label string) bool { return o.Field != "" && sameName(label, o.Field) }

func sameName(a, b string) bool {
	return a == b || notation.Fold(a) == notation.Fold(b) && notation.Fold(a) != ""
}

func isNumber(cell string) bool {
	_, ok := notation.ParseNumber([]byte(cell))
	return ok
}

func isValue(cell string) bool { return isNumber(cell) || notation.FormOf(cell) == notation.Written }

// isFraction is true of a number that is written with a point or a comma.
func isFraction(cell string) bool { return isNumber(cell) && strings.ContainsAny(cell, ".,") }
