package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/store/lock"
)

// journalName, in a staging folder, says that all is staged and that the exchange may have begun.
const journalName = "exchange.json"

// journal is all that is needed to finish an exchange.
type journal struct {
	Previous Manifest `json:"previous"`
	Staged   Manifest `json:"staged"`
	Amend    bool     `json:"amend"`
}

// Recover finishes the exchange of a writer that was killed, and removes whatever else it left. It waits
// for a writer that is alive.
func Recover(dir string) error {
	dir = filepath.Clean(dir)
	left := stagings(dir)
	if len(left) == 0 && !exists(beside(dir)) {
		return nil
	}
	held, err := takeLocks(dir, writingLock, lock.Wait)
	if err != nil && slices.ContainsFunc(left, hasJournal) {
		return unfinished(dir, err)
	}
	if err != nil {
		return nil // a folder that can only be read is whole, and keeps its debris
	}
	defer held.remove()
	_, err = held.recover(dir)
	return err
}

// recover is Recover for the holder of the writing lock. The notices are those of Write.
func (held locks) recover(dir string) (notices []string, err error) {
	for _, staging := range stagings(dir) {
		if !hasJournal(staging) {
			continue
		}
		u := update{dir: dir, staging: staging, resumed: true}
		if err := u.resume(); err != nil {
			return nil, unfinished(dir, err)
		}
		notices = append(notices, u.notices...)
	}
	if len(held) > 0 { // without locks, the rest may be a living writer's
		for _, staging := range append(stagings(dir), beside(dir)) {
			_ = os.RemoveAll(staging) // it is never read, and only takes room
		}
	}
	return notices, nil
}

func (u *update) resume() error {
	text, err := os.ReadFile(filepath.Join(u.staging, journalName))
	if err != nil {
		return err
	}
	var j journal
	if err := json.Unmarshal(text, &j); err != nil {
		return fmt.Errorf("%s: %w", journalName, err)
	}
	if err := errors.Join(j.Previous.checkPaths(), j.Staged.checkPaths()); err != nil {
		return fmt.Errorf("%s: %w", journalName, err)
	}
	if err := u.run(j); err != nil {
		return err
	}
	return discard(u.staging)
}

// discard removes a staging folder. The journal goes first, since it vouches for the rest.
func discard(staging string) error {
	if err := os.Remove(filepath.Join(staging, journalName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	afterStep()
	return os.RemoveAll(staging)
}

func stagings(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read fails later, in better words
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), stagingPrefix) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}

func hasJournal(staging string) bool { return exists(filepath.Join(staging, journalName)) }

func unfinished(dir string, cause error) error {
	return fmt.Errorf("the writing of the folder %s was cut short, and cannot be finished: %w; "+
		"mend that and try again, or choose another folder", dir, cause)
}
