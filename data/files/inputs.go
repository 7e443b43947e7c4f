package files

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/override"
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
		LikelySeparator: w.inherited.separator, LikelyEncoding: w.inherited.encoding,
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
	hashErr := hashing.Wait()
	closeErr := file.Close()
	w.journal.sources = append(w.journal.sources, sources...)
	return errors.Join(hashErr, closeErr)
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

// readOne reads a file that must not be several.
func readOne(path string, o Options, read func(*reader) error) (Provenance, error) {
	var j journal
	done := false
	err := readEach([]string{path}, o, &j, func(r *reader) error {
		if done {
			return fmt.Errorf("%s holds several files; name one, or a member with %s",
				path, override.Use("sheet", "NAME"))
		}
		err := read(r)
		done = err == nil
		return err
	})
	return j.provenance(), err
}
