package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/store/atomicfile"
)

// The parts of a staging folder: the files to come, and those that they replace.
const (
	freshName = "new"
	oldName   = "old"
)

// afterStep is called after each change that an exchange makes on the disk. Tests stop the writer there.
var afterStep = func() {}

// update exchanges our files in an existing folder for the staged ones.
type update struct {
	dir, staging string
	// resumed says that a killed writer may have done any part of the work.
	resumed bool
	// done holds the renames so far, for undo.
	done    []move
	notices []string
}

type move struct{ from, to string }

// exchange does all of the work or none of it, and then discards the staging folder. If it can do
// neither, the journal stays for Recover.
func (u *update) exchange(j journal) error {
	err := atomicfile.WriteFile(filepath.Join(u.staging, journalName), true, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(j)
	})
	afterStep()
	if err == nil {
		err = u.run(j)
	}
	if err != nil {
		if stuck := u.undo(); stuck != nil {
			return errors.Join(err, stuck)
		}
	}
	removal := discard(u.staging)
	return errors.Join(err, removal)
}

// run takes all old files out before it puts a new one in, so that the folder never holds two results
// side by side. It goes by what it finds on the disk, and so can be repeated from any step.
func (u *update) run(j journal) error {
	next := j.Staged
	next.Files = nil
	var due []string
	for _, entry := range j.Staged.Files {
		vacant, ours, err := u.makeRoom(entry, j.Previous)
		if err != nil {
			return err
		}
		if vacant {
			due = append(due, entry.Path)
		}
		if ours {
			next.Files = append(next.Files, entry)
		}
	}
	kept, err := u.retireRest(j)
	if err != nil {
		return err
	}
	next.Files = append(next.Files, kept...)
	for _, name := range due {
		if err := u.rename(u.fresh(name), under(u.dir, name)); err != nil {
			return err
		}
	}
	return u.installManifest(next, j.Previous)
}

// makeRoom clears the place of a staged file, unless that content is there. It reports whether the file
// has yet to go in, and whether the one there will be ours.
func (u *update) makeRoom(entry Entry, previous Manifest) (vacant, ours bool, err error) {
	if u.resumed && !exists(u.fresh(entry.Path)) {
		return false, true, nil
	}
	target := under(u.dir, entry.Path)
	if !exists(target) {
		return true, true, nil
	}
	sum, err := Checksum(target)
	before, listed := previous.entry(entry.Path)
	unedited := err == nil && listed && sum == before.SHA256
	switch {
	case err == nil && sum == entry.SHA256:
		// A study that its user edited and ran from here stays the user's.
		return false, unedited || !entry.Keep, nil
	case unedited:
		return true, true, u.retire(entry.Path)
	}
	return true, true, u.setAside(entry.Path)
}

// retireRest takes out our earlier files that nothing replaces, and returns those that stay ours.
func (u *update) retireRest(j journal) (kept []Entry, err error) {
	for _, entry := range j.Previous.Files {
		if _, replaced := j.Staged.entry(entry.Path); replaced || !exists(under(u.dir, entry.Path)) {
			continue
		}
		if j.Amend || entry.Keep {
			kept = append(kept, entry)
		} else if j.Previous.Verify(u.dir, entry.Path) == nil {
			if err := u.retire(entry.Path); err != nil {
				return nil, err
			}
		}
	}
	return kept, nil
}

// installManifest is the last step.
func (u *update) installManifest(next, previous Manifest) error {
	fresh := u.fresh(ManifestName)
	target := under(u.dir, ManifestName)
	if err := next.write(fresh); err != nil {
		return err
	}
	if previous.MadeBy != maker && exists(target) {
		_, foreign := ReadManifest(u.dir, next.Kind, next.Format) // a killed writer may have put ours there
		if foreign != nil {
			if err := u.setAside(ManifestName); err != nil {
				return err
			}
		}
	}
	defer afterStep()
	return os.Rename(fresh, target)
}

func (u *update) fresh(name string) string { return under(filepath.Join(u.staging, freshName), name) }

// Clear removes the listed files. One that is not as listed is renamed, so that it neither is lost
// nor passes for a current result.
func (m Manifest) Clear(dir string) (err error) {
	u := update{dir: dir}
	for _, entry := range m.Files {
		var failure error
		if m.Verify(dir, entry.Path) == nil {
			failure = os.Remove(under(dir, entry.Path))
		} else if exists(under(dir, entry.Path)) {
			failure = u.setAside(entry.Path)
		}
		err = errors.Join(err, failure)
	}
	return err
}

func (u *update) retire(name string) error {
	return u.rename(under(u.dir, name), under(filepath.Join(u.staging, oldName), name))
}

// setAside renames study.toml to study.edited.toml, or to study.edited-2.toml if that is taken.
func (u *update) setAside(name string) error {
	extension := path.Ext(name)
	stem := strings.TrimSuffix(name, extension) + ".edited"
	aside := under(u.dir, stem+extension)
	for n := 2; exists(aside); n++ {
		aside = under(u.dir, fmt.Sprintf("%s-%d%s", stem, n, extension))
	}
	notice := fmt.Sprintf("%s was not as ballast wrote it; your version is kept as %s", under(u.dir, name), aside)
	u.notices = append(u.notices, notice)
	return u.rename(under(u.dir, name), aside)
}

func (u *update) rename(from, to string) error {
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	if err := os.Rename(from, to); err != nil {
		return err
	}
	u.done = append(u.done, move{from, to})
	afterStep()
	return nil
}

func (u *update) undo() error {
	var err error
	for _, m := range slices.Backward(u.done) {
		failure := os.Rename(m.to, m.from)
		err = errors.Join(err, failure)
		afterStep()
	}
	return err
}

func under(root, name string) string { return filepath.Join(root, filepath.FromSlash(name)) }
