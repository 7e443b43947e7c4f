package store

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/ballast/ballast/internal/store/lock"
)

const lockName = ".lock"

// locks are those that a process holds in a sweep's folder.
type locks struct {
	dir  string
	held []*lock.Lock
}

// lock holds the folder. Cells are the same whoever writes them, so a file system without locks
// costs at most repeated work.
func (s *Store) lock(claim Claim) error {
	s.locks = &locks{dir: s.Dir}
	err := s.locks.claim(claim)
	if err == nil {
		return nil
	}
	s.locks.release()
	if lock.Unsupported(err) {
		s.Warnings = append(s.Warnings,
			"the file system of "+s.Dir+" has no locks, so a second sweep there would not be noticed")
		return nil
	}
	if busy, is := errors.AsType[lock.BusyError](err); is {
		return fmt.Errorf("another sweep is already running in %s%s; wait for it, stop it, or choose another folder",
			s.Dir, busy.Owner)
	}
	return fmt.Errorf("cannot lock the folder %s: %w", s.Dir, err)
}

func (l *locks) claim(claim Claim) error {
	if claim.Shards == 0 {
		return l.add(lock.Take, "")
	}
	if err := l.add(lock.Share, ""); err != nil {
		return err
	}
	return l.add(lock.Take, fmt.Sprintf("-%d-of-%d", claim.Shard, claim.Shards))
}

func (l *locks) add(take func(path string) (*lock.Lock, error), suffix string) error {
	taken, err := take(filepath.Join(l.dir, lockName+suffix))
	if err == nil {
		l.held = append(l.held, taken)
	}
	return err
}

// inTurn keeps shards that start together from both making the folder.
func (l *locks) inTurn(work func() error) error {
	if len(l.held) == 0 {
		return work()
	}
	turn, err := lock.Wait(filepath.Join(l.dir, lockName+"-plan"))
	if err != nil {
		return fmt.Errorf("cannot lock the folder %s: %w", l.dir, err)
	}
	defer turn.Release()
	return work()
}

func (l *locks) release() {
	for _, held := range l.held {
		held.Release()
	}
	l.held = nil
}
