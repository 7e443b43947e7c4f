package fitcache

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/store/atomicfile"
	"github.com/ballast/ballast/models"
)

const (
	// Each bucket is a folder with an equal share of the limit, so that a write looks at few files.
	buckets = 256
	// block is the least room that a file takes.
	block  = 4096
	suffix = ".fit"
)

// disk is a folder of entries, from which the least recently used go. Without a name it keeps nothing.
type disk struct {
	dir   string
	limit int64
}

type header struct {
	Key    string
	Status models.Status
}

func (d disk) bucket(i int) string { return filepath.Join(d.dir, fmt.Sprintf("%02x", i)) }

func (d disk) path(k key) string {
	return filepath.Join(d.bucket(int(k[0])), fmt.Sprintf("%x%s", k, suffix))
}

func (d disk) get(k key) (models.Estimates, bool) {
	if d.dir == "" {
		return models.Estimates{}, false
	}
	h, values, err := atomicfile.Read[header](d.path(k))
	if err != nil || h.Key != fmt.Sprintf("%x", k) {
		return models.Estimates{}, false
	}
	_ = os.Chtimes(d.path(k), time.Time{}, time.Now()) // at worst it goes sooner
	return models.Estimates{Values: values, Status: h.Status}, true
}

func (d disk) put(k key, e models.Estimates) {
	room := d.limit / buckets
	if d.dir == "" || int64(8*len(e.Values)) > room {
		return
	}
	err := atomicfile.Write(d.path(k), false, header{fmt.Sprintf("%x", k), e.Status}, e.Values)
	if err == nil {
		_ = trim(d.bucket(int(k[0])), room) // the next write tries again
	}
}

// trim removes a bucket's oldest entries until the rest fit. It touches no file but ours.
func trim(bucket string, room int64) error {
	entries, err := os.ReadDir(bucket)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var files []fs.FileInfo
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, suffix) || strings.HasPrefix(name, atomicfile.PartialPrefix) {
			if info, err := entry.Info(); err == nil { // else another process removed it
				files = append(files, info)
			}
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, file := range files {
		room -= (file.Size()/block + 1) * block
		if room < 0 {
			if failure := os.Remove(filepath.Join(bucket, file.Name())); !errors.Is(failure, fs.ErrNotExist) {
				err = errors.Join(err, failure)
			}
		}
	}
	return err
}

// Clear removes every entry of the cache in a folder.
func Clear(dir string) error {
	for i := range buckets {
		if err := trim(disk{dir: dir}.bucket(i), 0); err != nil {
			return fmt.Errorf("clearing the fit cache: %w", err)
		}
	}
	return nil
}
