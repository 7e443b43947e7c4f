package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ballast/ballast/internal/store/folder"
)

const (
	// CSVName is the table of all results in a sweep's folder.
	CSVName = "sweep.csv"

	manifestKind = "sweep"
	// listName stands for the manifest in some folders of format 1. It has paths but no checksums.
	listName = ".report-files"
)

// Publish puts a report's files into the folder, in their order. A user's file that stands in the
// way is renamed, and a returned notice says so.
func (s *Store) Publish(files []folder.File) (notices []string, err error) {
	contents := folder.Contents{Kind: manifestKind, Format: Format, Files: files, Amend: true}
	notices, err = folder.Replace(s.Dir, contents, func() (folder.Manifest, error) { return s.manifest(), nil })
	if err != nil {
		return nil, resumable(err)
	}
	err = s.remove(listName)
	return notices, err
}

// manifest lists the files of earlier reports. The plan marks the folder as ours, so a manifest
// or list that cannot be read only makes those files the user's.
func (s *Store) manifest() folder.Manifest {
	m, err := folder.ReadManifest(s.Dir, manifestKind, Format)
	if err != nil {
		m = folder.Manifest{}
	}
	list, _ := os.ReadFile(filepath.Join(s.Dir, listName))
	for _, path := range strings.Fields(string(list)) {
		sum, err := folder.Checksum(filepath.Join(s.Dir, path))
		if err == nil && filepath.IsLocal(path) {
			m.Files = append(m.Files, folder.Entry{Path: path, SHA256: sum})
		}
	}
	return m
}

// discard removes the report and the cells.
func (s *Store) discard() error {
	m := s.manifest()
	m.Files = append(m.Files, folder.Entry{Path: CSVName}) // a killed merge can leave it unlisted
	if err := m.Clear(s.Dir); err != nil {
		return err
	}
	return s.remove(listName, cellsName+"/*.cell")
}

// remove deletes all in the folder that matches the patterns.
func (s *Store) remove(patterns ...string) error {
	var errs []error
	for _, pattern := range patterns {
		paths, _ := fs.Glob(os.DirFS(s.Dir), pattern) // only a malformed pattern fails
		for _, path := range paths {
			err := os.RemoveAll(filepath.Join(s.Dir, path))
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}
