// Package lock keeps processes out of each other's folders. The operating system holds each lock,
// so none outlives its process, whatever files stay behind.
package lock

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

const (
	// patience covers the moment that the system takes to free the locks of a killed process.
	patience = 200 * time.Millisecond
	// ownerSuffix names the note beside a lock's file. Some systems let no one read a locked file.
	ownerSuffix = ".owner"
)

// Lock is held until it is released or removed, or the process ends.
type Lock struct{ file *flock.Flock }

// BusyError says that another process has the lock.
type BusyError struct {
	// Owner is a remark in brackets, with a space before it, or empty.
	Owner string
}

func (e BusyError) Error() string { return "another process has the lock" + e.Owner }

// Unsupported reports whether an error says that the file system has no locks.
func Unsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) || errors.Is(err, syscall.ENOSYS)
}

// Take gets the lock for this process alone, or returns a BusyError. It leaves a note for whoever comes next.
func Take(path string) (*Lock, error) { return takeAndSign(path, (*flock.Flock).TryLockContext) }

// Share is Take for a lock that others may share too.
func Share(path string) (*Lock, error) { return takeAndSign(path, (*flock.Flock).TryRLockContext) }

// Wait gets the lock for this process alone, however long that takes.
func Wait(path string) (*Lock, error) { return acquire(path, (*flock.Flock).Lock) }

func takeAndSign(path string, try func(*flock.Flock, context.Context, time.Duration) (bool, error)) (*Lock, error) {
	l, err := acquire(path, func(file *flock.Flock) error {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		_, err := try(file, ctx, patience/10)
		return err
	})
	if errors.Is(err, context.DeadlineExceeded) {
		owner, _ := os.ReadFile(path + ownerSuffix) // the message stands without it
		return nil, BusyError{string(owner)}
	}
	if err != nil {
		return nil, err
	}
	host, _ := os.Hostname()
	note := fmt.Appendf(nil, " (process %d on %s, since %s)", os.Getpid(), host, time.Now().Format(time.DateTime))
	_ = os.WriteFile(path+ownerSuffix, note, 0o666) // if there is room for it
	return l, nil
}

// acquire tries again if the file that it got was removed by its last holder.
func acquire(path string, take func(*flock.Flock) error) (*Lock, error) {
	for {
		file := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
		if err := take(file); err != nil {
			if Unsupported(err) {
				_ = os.Remove(path) // no one can hold it
			}
			return nil, err
		}
		l := &Lock{file}
		if !l.wasRemoved() {
			return l, nil
		}
		l.Release()
	}
}

func (l *Lock) wasRemoved() bool {
	named, err := os.Stat(l.file.Path())
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	held, err := l.file.Stat()
	return err == nil && !os.SameFile(held, named)
}

// Release lets go of the lock, and leaves its files.
func (l *Lock) Release() {
	_ = l.file.Unlock() // the end of the process frees it too
}

// Remove lets go of a lock that is not shared, and removes its files. Any that stay do no harm.
func (l *Lock) Remove() {
	_ = os.Remove(l.file.Path() + ownerSuffix)
	if runtime.GOOS == "windows" { // which removes no file that a process has open
		l.Release()
	}
	_ = os.Remove(l.file.Path())
	l.Release()
}
