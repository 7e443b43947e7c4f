package files

import (
	"cmp"
	"errors"
	"path/filepath"

	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
)

// readEach calls read for each file, member of an archive, or table that is stored in parts. Of a
// workbook it takes the first sheet that holds a table.
func readEach(paths []string, o Options, j *journal, read func(*reader) error) error {
	if err := o.Validate(); err != nil {
		return err
	}
	if len(paths) == 0 {
		return errors.New("no data file is named")
	}
	w := walk{Options: o, journal: j, read: read}
	for _, path := range paths {
		inputs, doubts, err := grid.List(path)
		if err != nil {
			return err
		}
		for _, doubt := range doubts {
			j.warnings.add(filepath.Base(path), "%s", doubt)
		}
		for _, input := range inputs {
			if err := w.readInput(input); err != nil {
				return err
			}
		}
	}
	if !w.found {
		return w.passed
	}
	return nil
}

// walk reads the documents of one call.
type walk struct {
	Options
	journal *journal
	read    func(*reader) error
	// found is set once a document is read, and passed is the fault of the first that was passed over.
	found  bool
	passed error
}

func (w *walk) readInput(input grid.Input) error {
	file, err := grid.Open(input, grid.Options{
		Separator: w.Separator, Encoding: w.Encoding, Sheet: w.Sheet,
		Wide: w.Layout == "wide", Words: containerWords{w.Options},
	})
	if err != nil {
		return err
	}
	var sources []data.Source
	var hashing errgroup.Group
	hashing.Go(func() (err error) {
		sources, err = file.Sources()
		return err
	})
	for _, document := range file.Documents {
		document.Optional = document.Optional || input.Optional
		if err := w.readOrPass(input.Path, document); err != nil {
			_ = file.Close() // this ends the hashing, and the first failure is the one to report
			_ = hashing.Wait()
			return err
		}
	}
	err = errors.Join(hashing.Wait(), file.Close())
	w.journal.sources = append(w.journal.sources, sources...)
	return err
}

// readOrPass passes over, with a warning, a document without rows and an optional one that fails.
func (w *walk) readOrPass(path string, document grid.Document) error {
	j := w.journal
	readings, warnings := len(j.readings), len(j.warnings)
	err := readDocument(path, document, w.Options, j, w.read)
	if err == nil {
		w.found = true
		return nil
	}
	if !document.Optional && !errors.Is(err, grid.ErrNoRows) {
		return err
	}
	w.passed = cmp.Or(w.passed, err)
	j.readings = j.readings[:readings]
	j.warnings = j.warnings[:warnings]
	j.warnings.add("", "passed over: %s", strings.ReplaceAll(err.Error(), path, filepath.Base(path)))
	return nil
}

// containerWords lends the vocabulary to the containers.
type containerWords struct{ Options }

var _ grid.Words = containerWords{}

func (w containerWords) IsDate(name string) bool {
	return dateLabel(name) > 0 || w.DateColumn != "" && sameName(name, w.DateColumn)
}

func (w containerWords) IsHeader(name string) bool {
	isSpell := hasWord(name, fromWords) || hasWord(name, toWords)
	return fieldOf(name).role != unknown || unitOf(name) != "" || keyRank(name) >= 0 || w.IsDate(name) || isSpell
}

// KeepsKey keeps a key that gives the rows their dates, asset or field. Any other, such as a year
// beside whole dates or the number of a bucket, would pass for an asset or displace the dates.
func (w containerWords) KeepsKey(p grid.Partition) bool {
	rank := keyRank(p.Name)
	switch {
	case sameName(p.Name, w.DateColumn), sameName(p.Name, w.AssetColumn), isSureKey(rank):
		return true
	case dateLabel(p.Name) > 0 || notation.FormOf(p.Value) == notation.Written:
		return w.DateColumn == "" && needsDateKey(p)
	case p.Varies && fieldOf(p.Value).role != unknown:
		return true
	case clockParts[notation.Fold(p.Name)], w.AssetColumn != "", !p.Varies && rank < 0:
		return false
	}
	// An unknown key can name the asset only if the parts hold the fields or the one series of an asset.
	series := 0
	for column, name := range p.Columns {
		if isSureKey(keyRank(name)) {
			return false
		}
		if !holdsDates(name, p.First[column]) {
			series++
		}
	}
	return series == 1 || new(reader).areFields(p.Columns)
}

var clockParts = notation.Set("hour minute")

// needsDateKey reports whether the parts lack dates of their own. Under a key such as date=2024-01-30,
// a column that no date word names, such as an expiry, is theirs only if it is near that day.
func needsDateKey(p grid.Partition) bool {
	for column, name := range p.Columns {
		if !holdsDates(name, p.First[column]) {
			continue
		}
		if dateLabel(name) == 2 || dateLabel(p.Name) < 2 || !areDaysApart(p.Value, p.First[column]) {
			return false
		}
	}
	return true
}

func holdsDates(name, cell string) bool {
	form := notation.FormOf(cell)
	return form == notation.Written || dateLabel(name) > 0 && (form == notation.Compact || form == notation.Unix)
}

// areDaysApart reports whether a key is a day, and further from a stamp than any time zone explains.
func areDaysApart(key, stamp string) bool {
	day, err := time.Parse(time.DateOnly, key)
	if err != nil {
		return false
	}
	dates, err := notation.ParseDates([]string{stamp}, "", false)
	return err == nil && dates.Times[0].Sub(day).Abs() > 48*time.Hour
}
