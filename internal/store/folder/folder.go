// Package folder writes a folder of results whole or not at all, and never destroys a user's file.
//
// Everything is first written to a staging folder. A new folder then appears by one rename. In an
// existing one, which may be the working directory, only our own files are exchanged, by renames
// that are undone on failure; the manifest's checksums tell them from files that a user added or edited.
// A journal is written before the first of those renames, so that whoever next opens the folder can
// finish the work of a writer that was killed.
package folder

import (
	"bufio"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/store/lock"
)

const (
	// ownPrefix begins the names of locks and of staging folders.
	ownPrefix = ".ballast-"
	// stagingPrefix begins the name of a folder that is being filled, or whose writer was killed.
	stagingPrefix = ownPrefix + "staging-"
)

// File is one file of a folder.
type File struct {
	// Path is relative to the folder, with forward slashes.
	Path string
	// Write produces the content. Several files are written at once.
	Write func(io.Writer) error
	// Keep marks an input, such as a study: it stays when a later write does not name it.
	Keep bool
	// Durable has the content on the disk before the file appears.
	Durable bool
}

// Bytes returns a file with that content.
func Bytes(path string, content []byte) File {
	return File{Path: path, Write: func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}}
}

// Contents is all that one command puts in a folder.
type Contents struct {
	Kind   string
	Format int
	// Newest is the newest format of a folder that these may replace, if that is beyond Format.
	Newest int
	Files  []File
	// Amend keeps our earlier files that Files does not name, which are otherwise removed.
	Amend bool
}

// Check refuses a folder that Write would refuse, so that a command can stop before any work.
func Check(dir, kind string, format int) error {
	dir = filepath.Clean(dir)
	if !slices.ContainsFunc(stagings(dir), hasJournal) { // else it is ours, and Write looks again once it is whole
		if _, err := inspect(dir, kind, format); err != nil {
			return err
		}
	}
	existing := dir
	for !exists(existing) && filepath.Dir(existing) != existing {
		existing = filepath.Dir(existing)
	}
	probe, err := os.MkdirTemp(existing, stagingPrefix)
	if err != nil {
		return cannotWrite(dir, err)
	}
	return os.RemoveAll(probe)
}

// inspect returns what we wrote to dir before.
func inspect(dir, kind string, format int) (Manifest, error) {
	info, err := os.Stat(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return Manifest{}, nil
	} else if err != nil {
		return Manifest{}, fmt.Errorf("cannot write the folder: %w; choose another", err)
	}
	if info.IsDir() {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return Manifest{}, err
		}
		isContent := func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ownPrefix) }
		if !slices.ContainsFunc(entries, isContent) {
			return Manifest{}, nil
		}
	}
	previous, err := ReadManifest(dir, kind, format)
	if err != nil {
		return Manifest{}, fmt.Errorf("will not overwrite: %w; choose another folder", err)
	}
	return previous, nil
}

// Write makes the folder, or replaces our files in one of the same kind. A user's file that stands
// in the way is renamed, and a returned notice says so.
func Write(dir string, c Contents) (notices []string, err error) {
	dir = filepath.Clean(dir)
	known := max(c.Format, c.Newest)
	if err := Check(dir, c.Kind, known); err != nil { // before a lock is put into it
		return nil, err
	}
	return Replace(dir, c, func() (Manifest, error) { return inspect(dir, c.Kind, known) })
}

// Replace is Write for a caller that knows the folder to be ours by other means. Once the folder is locked
// and whole, listed returns our files in it. All others are the user's.
func Replace(dir string, c Contents, listed func() (Manifest, error)) (notices []string, err error) {
	held, err := takeLocks(dir, writingLock, lock.Wait)
	if err != nil {
		return nil, fmt.Errorf("writing the folder %s: %w", dir, err)
	}
	defer held.remove()
	notices, err = held.recover(dir)
	if err != nil {
		return nil, err
	}
	previous, err := listed()
	if err != nil {
		return nil, err
	}
	u := update{dir: dir, notices: notices}
	if exists(dir) {
		err = u.stageAndExchange(c, previous)
	} else {
		err = makeNew(dir, c)
	}
	if err != nil {
		return nil, fmt.Errorf("writing the folder %s: %w", dir, err)
	}
	return u.notices, nil
}

func makeNew(dir string, c Contents) (err error) {
	staging := beside(dir)
	if err := os.MkdirAll(staging, 0o777); err != nil {
		return err
	}
	defer func() {
		removal := os.RemoveAll(staging)
		err = errors.Join(err, removal)
	}()
	fresh := filepath.Join(staging, rand.Text()) // this writer's own, even where there are no locks
	staged, err := stage(fresh, c)
	if err != nil {
		return err
	}
	if err := staged.write(under(fresh, ManifestName)); err != nil {
		return err
	}
	defer afterStep()
	return os.Rename(fresh, dir)
}

func (u *update) stageAndExchange(c Contents, previous Manifest) (err error) {
	u.staging, err = os.MkdirTemp(u.dir, stagingPrefix)
	if err != nil {
		return err
	}
	staged, err := stage(filepath.Join(u.staging, freshName), c)
	if err != nil {
		removal := discard(u.staging)
		return errors.Join(err, removal)
	}
	return u.exchange(journal{Previous: previous, Staged: staged, Amend: c.Amend})
}

// stage writes the files under a new root, and lists them.
func stage(root string, c Contents) (Manifest, error) {
	m := Manifest{MadeBy: maker, Kind: c.Kind, Format: c.Format, Files: make([]Entry, len(c.Files))}
	err := parallel.For(context.Background(), 0, len(c.Files), func(i int) error {
		file := c.Files[i]
		sum, err := create(root, file)
		if err != nil {
			return fmt.Errorf("%s: %w", file.Path, err)
		}
		m.Files[i] = Entry{Path: file.Path, SHA256: sum, Keep: file.Keep}
		return nil
	})
	afterStep()
	return m, err
}

// create writes a file that must not exist yet, and returns its checksum.
func create(root string, file File) (string, error) {
	path := filepath.FromSlash(file.Path)
	if !filepath.IsLocal(path) {
		return "", errors.New("the path leaves the folder")
	}
	path = filepath.Join(root, path)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return "", err
	}
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	buffered := bufio.NewWriterSize(io.MultiWriter(out, hash), 1<<16)
	err = file.Write(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil && file.Durable {
		err = out.Sync()
	}
	closing := out.Close()
	return hex.EncodeToString(hash.Sum(nil)), errors.Join(err, closing)
}

func (m Manifest) write(path string) error {
	slices.SortFunc(m.Files, func(a, b Entry) int { return strings.Compare(a.Path, b.Path) })
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	defer afterStep()
	return os.WriteFile(path, append(text, '\n'), 0o666)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
