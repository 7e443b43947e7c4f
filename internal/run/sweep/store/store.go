// Package store is a sweep's folder: the plan, and the finished cells, which survive a crash.
package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/store/atomicfile"
	"github.com/ballast/ballast/internal/store/folder"
)

const (
	kind      = "ballast sweep"
	planName  = "sweep.json"
	cellsName = "cells"
)

// Store is a sweep's folder, held against other processes.
type Store struct {
	// Warnings say what the file system could not promise.
	Warnings []string
	Dir      string
	Plan     *Plan

	stamp string
	locks *locks
}

// Claim says who opens a folder.
type Claim struct {
	// Shard of Shards shares the folder with the other shards. Without one, it is held alone.
	Shard, Shards int
	// Restart discards what the folder holds.
	Restart bool
}

// IsFolder reports whether a folder has a sweep's plan.
func IsFolder(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, planName))
	return err == nil
}

// Open makes the folder for a plan, or takes up one that was made for the very same.
func Open(dir string, plan *Plan, claim Claim) (_ *Store, err error) {
	if err := checkOurs(dir); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	s := &Store{Dir: dir, Plan: plan, stamp: plan.Identity.stamp()}
	if err := s.lock(claim); err != nil {
		return nil, err
	}
	if err := s.locks.inTurn(func() error { return s.settle(claim) }); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Reopen holds an existing folder alone, whatever made it.
func Reopen(dir string) (*Store, error) {
	plan, err := readPlan(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{Dir: dir, Plan: plan, stamp: plan.Identity.stamp()}
	err = s.lock(Claim{})
	return s, err
}

// Close lets go of the folder.
func (s *Store) Close() { s.locks.release() }

func checkOurs(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot use the folder: %w; choose another", err)
	}
	if IsFolder(dir) {
		_, err := readPlan(dir)
		return err
	}
	isForeign := func(e fs.DirEntry) bool {
		return !strings.HasPrefix(e.Name(), lockName) && !strings.HasPrefix(e.Name(), atomicfile.PartialPrefix)
	}
	if slices.ContainsFunc(entries, isForeign) {
		return fmt.Errorf("will not overwrite: %s is not a sweep folder that ballast made: "+
			"it has no %s; choose another folder", dir, planName)
	}
	return nil
}

func readPlan(dir string) (*Plan, error) {
	text, err := os.ReadFile(filepath.Join(dir, planName))
	if err != nil {
		return nil, err
	}
	p := new(Plan)
	err = json.Unmarshal(text, p)
	if err == nil {
		err = p.restoreZone()
	}
	switch {
	case p.Kind == kind && p.Format > p.FolderFormat():
		return nil, folder.Newer(dir, planName, p.Format, p.FolderFormat())
	case err != nil:
		return nil, folder.Damaged(dir, planName, err)
	case p.Kind != kind:
		return nil, fmt.Errorf("%s is not a sweep folder that ballast made: "+
			"its %s is another program's; choose another folder", dir, planName)
	case !p.sound():
		return nil, folder.Damaged(dir, planName, errors.New("its grid or its period is impossible"))
	}
	return p, nil
}

func (p *Plan) sound() bool {
	cells := 1
	for _, axis := range p.Axes {
		cells *= len(axis.Values)
		if cells == 0 || cells > grid.MostCells {
			return false
		}
	}
	if !p.Resampling.sound(p.Axes) {
		return false
	}
	if len(p.Dates) < 2 || len(p.Strategies) == 0 || p.Lag < 0 {
		return false
	}
	return slices.Equal(p.Switches, switches(p.Dates, p.Lag))
}

// settle writes the plan, or compares it with the one that is there.
func (s *Store) settle(claim Claim) error {
	if err := folder.Recover(s.Dir); err != nil {
		return err
	}
	if claim.Shards == 0 && len(s.Warnings) == 0 {
		// No file of a killed writer is ever read: they only take room.
		_ = s.remove(atomicfile.PartialPrefix+"*", cellsName+"/"+atomicfile.PartialPrefix+"*")
	}
	if claim.Restart {
		if err := s.discard(); err != nil {
			return err
		}
	} else if IsFolder(s.Dir) {
		old, err := readPlan(s.Dir)
		if err != nil {
			return err
		}
		change := s.Plan.Identity.changeFrom(old.Identity)
		if change != "" {
			return fmt.Errorf("%s since the sweep in %s began, and results are never mixed; "+
				"choose another folder with --out, or discard the old cells with --restart", change, s.Dir)
		}
		return nil
	}
	plan := *s.Plan
	plan.Format = plan.FolderFormat()
	plan.Kind = kind
	write := func(w io.Writer) error { return jsonout.Write(w, plan) }
	err := atomicfile.WriteFile(filepath.Join(s.Dir, planName), true, write)
	return resumable(err)
}

// resumable adds the remedy to an error in writing the folder.
func resumable(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; finished cells are safe, and the same command goes on once the folder can be written", err)
}

// cellHeader is the JSON line of a cell's file.
type cellHeader struct {
	// Sweep is the stamp of the plan's identity.
	Sweep  string `json:"sweep"`
	Number int    `json:"cell"`
	Cell
}

func (s *Store) cellPath(cell int) string {
	return filepath.Join(s.Dir, cellsName, fmt.Sprintf("%06d.cell", cell+1))
}

// Put stores a cell. It is safe for concurrent use.
func (s *Store) Put(cell int, c Cell) error {
	return resumable(atomicfile.Write(s.cellPath(cell), true, cellHeader{s.stamp, cell + 1, c}, c.numbers()))
}

// Get returns nil for a cell that is absent or damaged.
func (s *Store) Get(cell int) (*Cell, error) {
	if cause, refused := s.Plan.Refused[cell]; refused {
		return &Cell{Failure: cause}, nil
	}
	h, numbers, err := atomicfile.Read[cellHeader](s.cellPath(cell))
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, atomicfile.ErrDamaged):
		return nil, nil
	case err != nil:
		return nil, err
	case h.Sweep != s.stamp:
		return nil, fmt.Errorf("%s comes from another study, data file, build or kernel path, "+
			"and results are never mixed; delete it to have it computed again", s.cellPath(cell))
	}
	hasOutcomes := len(h.Outcomes) == len(s.Plan.Strategies)
	if h.Number != cell+1 || (h.Failure == "" && !hasOutcomes) {
		return nil, nil
	}
	isComplete := s.Plan.fill(h.Cell, numbers)
	if !isComplete {
		return nil, nil
	}
	return &h.Cell, nil
}

// Missing returns the wanted cells that are still to be run. Those that failed are among them,
// since the cause may have passed.
func (s *Store) Missing(wanted func(cell int) bool) (cells []int, err error) {
	for cell := range s.Plan.Axes.Cells() {
		_, refused := s.Plan.Refused[cell]
		if refused || !wanted(cell) {
			continue
		}
		c, err := s.Get(cell)
		if err != nil {
			return nil, err
		}
		if c == nil || c.Trouble() != "" {
			cells = append(cells, cell)
		}
	}
	return cells, nil
}
