package folder

import (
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
)

// ManifestName is the file that marks a folder as ours and lists what we put there.
const ManifestName = "manifest.json"

const maker = "ballast"

// Manifest lists the files that we wrote. Whatever else the folder holds is the user's.
type Manifest struct {
	MadeBy string `json:"made_by"`
	// Kind names the command's product, such as "run". One kind never replaces another.
	Kind   string  `json:"kind"`
	Format int     `json:"format"`
	Files  []Entry `json:"files"`
}

// Entry is one file of a manifest.
type Entry struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
	// Keep is File.Keep.
	Keep bool `json:"keep,omitempty"`
}

// ReadManifest reads the manifest of a folder of that kind, in that format or an older one.
func ReadManifest(dir, kind string, format int) (Manifest, error) {
	var m Manifest
	if info, err := os.Stat(dir); err != nil {
		return m, fmt.Errorf("cannot open the %s folder: %w", kind, err)
	} else if !info.IsDir() {
		return m, fmt.Errorf("%s is a file, not a %s folder", dir, kind)
	}
	text, err := os.ReadFile(filepath.Join(dir, ManifestName))
	if errors.Is(err, fs.ErrNotExist) {
		return m, fmt.Errorf("%s is not a %s folder that ballast made: it has no %s", dir, kind, ManifestName)
	} else if err != nil {
		return m, err
	}
	err = json.Unmarshal(text, &m)
	switch {
	case m.MadeBy == maker && m.Format > format:
		return m, Newer(dir, ManifestName, m.Format, format)
	case err != nil:
		return m, Damaged(dir, ManifestName, err)
	case m.MadeBy != maker:
		return m, fmt.Errorf("%s is not a %s folder that ballast made: its %s is another program's",
			dir, kind, ManifestName)
	case m.Kind != kind:
		return m, fmt.Errorf("%s is a %s folder, not a %s folder", dir, m.Kind, kind)
	}
	if err := m.checkPaths(); err != nil {
		return m, Damaged(dir, ManifestName, err)
	}
	return m, nil
}

func (m Manifest) checkPaths() error {
	for _, entry := range m.Files {
		if !filepath.IsLocal(filepath.FromSlash(entry.Path)) {
			return fmt.Errorf("it lists %q, which lies outside the folder", entry.Path)
		}
	}
	return nil
}

// Verify checks that a listed file is still as it was written.
func (m Manifest) Verify(dir, path string) error {
	return m.Read(dir, path, func(io.Reader) error { return nil })
}

// Read passes on a listed file, if it is still as it was written. It reads the very file that it
// checked, even if a writer exchanges it meanwhile.
func (m Manifest) Read(dir, path string, read func(io.Reader) error) error {
	entry, listed := m.entry(path)
	if !listed {
		return Damaged(dir, ManifestName, fmt.Errorf("it does not list %s", path))
	}
	file, err := os.Open(under(dir, path))
	if errors.Is(err, fs.ErrNotExist) {
		return Damaged(dir, path, errors.New("the file is missing"))
	} else if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // only read
	sum, err := checksumOf(file)
	if err != nil {
		return err
	}
	if sum != entry.SHA256 {
		return Damaged(dir, path, errors.New("the file has changed since it was written"))
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	if err := read(file); err != nil {
		return Damaged(dir, path, err)
	}
	return nil
}

func (m Manifest) entry(path string) (Entry, bool) {
	if i := slices.IndexFunc(m.Files, func(e Entry) bool { return e.Path == path }); i >= 0 {
		return m.Files[i], true
	}
	return Entry{}, false
}

// Damaged words the refusal of a folder because of one of its files.
func Damaged(dir, path string, cause error) error {
	return fmt.Errorf("the folder %s is damaged: %s: %w; restore that file or make the folder again", dir, path, cause)
}

// Newer words the refusal of a folder that a later version wrote.
func Newer(dir, path string, format, known int) error {
	return fmt.Errorf("the folder %s has the newer format %d (says its %s), and this version reads up to format %d; "+
		"upgrade ballast",
		dir, format, path, known)
}

// Checksum returns a file's SHA-256, as a manifest spells it.
func Checksum(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	sum, err := checksumOf(file)
	closing := file.Close()
	return sum, errors.Join(err, closing)
}

func checksumOf(r io.Reader) (string, error) {
	hash := sha256.New()
	_, err := io.Copy(hash, r)
	return hex.EncodeToString(hash.Sum(nil)), err
}
