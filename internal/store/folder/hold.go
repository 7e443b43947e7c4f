package folder

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ballast/ballast/internal/store/lock"
)

// The names of a folder's two locks. A command has the first for all its work, and refuses a second
// command. The other is held only while files are written, and a second writer waits for it.
const (
	commandLock = ownPrefix + "lock"
	writingLock = ownPrefix + "writing"
)

// Hold keeps any other holder out of a folder, which need not exist yet, until release is called or the
// process ends. On a file system without locks it keeps no one out.
func Hold(dir string) (release func(), err error) {
	dir = filepath.Clean(dir)
	held, err := takeLocks(dir, commandLock, lock.Take)
	if busy, is := errors.AsType[lock.BusyError](err); is {
		return nil, fmt.Errorf("another run is already at work in %s%s; wait for it, stop it, or choose another folder",
			dir, busy.Owner)
	}
	if err != nil {
		return nil, cannotWrite(dir, err)
	}
	return held.remove, nil
}

// locks is empty on a file system that has none.
type locks []*lock.Lock

// takeLocks puts the lock of a folder within it, or beside it while it does not exist. The one beside it
// comes first, since its holder may be making the folder.
func takeLocks(dir, name string, take func(path string) (*lock.Lock, error)) (locks, error) {
	var held locks
	add := func(path string) error {
		taken, err := take(path)
		switch {
		case err == nil:
			held = append(held, taken)
		case !lock.Unsupported(err):
			held.remove()
			return err
		}
		return nil
	}
	if outer := beside(dir) + name; !exists(dir) || exists(outer) {
		if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
			return nil, err
		}
		if err := add(outer); err != nil {
			return nil, err
		}
	}
	if exists(dir) {
		if err := add(filepath.Join(dir, name)); err != nil {
			return nil, err
		}
	}
	return held, nil
}

func (held locks) remove() {
	for _, l := range slices.Backward(held) {
		l.Remove()
	}
}

// beside returns the path at which a new folder is staged. It begins those of its locks too.
func beside(dir string) string {
	sum := sha256.Sum256([]byte(filepath.Base(dir)))
	return filepath.Join(filepath.Dir(dir), fmt.Sprintf("%snew-%x", ownPrefix, sum[:8]))
}

func cannotWrite(dir string, err error) error {
	if cause, is := errors.AsType[*fs.PathError](err); is {
		err = cause.Err
	}
	return fmt.Errorf("cannot write the folder %s: %w; choose another", dir, err)
}
