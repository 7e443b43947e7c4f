package fitcache

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ballast/ballast/models"
)

// slow estimates its first return, and counts its searches.
type slow struct {
	models.Model
	searches atomic.Int64
	err      error
}

func (m *slow) Estimate(_ context.Context, h models.History) (models.Estimates, error) {
	m.searches.Add(1)
	time.Sleep(2 * worthKeeping)
	return models.Estimates{
		Values: []float64{h.Returns[0][0], math.NaN()},
		Status: models.Status{Iterations: 7, Warnings: []string{"w"}},
	}, m.err
}

func (m *slow) Restore(models.History, models.Estimates) (models.Fit, error) { return nil, nil }

func history(first float64) models.History {
	return models.History{Assets: []string{"A"}, Returns: [][]float64{{first, 0.2}}}
}

func estimate(t *testing.T, c *Cache, m *slow, options string, h models.History) {
	t.Helper()
	e, err := c.Wrap(m, options).(models.Estimator).Estimate(t.Context(), h)
	if err != nil || e.Values[0] != h.Returns[0][0] || !math.IsNaN(e.Values[1]) || e.Status.Iterations != 7 || e.Status.Warnings[0] != "w" {
		t.Errorf("got %+v, %v", e, err)
	}
	e.Values[0] = -1 // a model may spoil what it is given
}

func entries(t *testing.T, dir string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*", "*"+suffix))
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

func TestOnlyTheSameSearchIsSaved(t *testing.T) {
	dir := t.TempDir()
	m := new(slow)
	changes := map[string]func(c *Cache, options *string, h *models.History){
		"options":  func(_ *Cache, options *string, _ *models.History) { *options = "other" },
		"program":  func(c *Cache, _ *string, _ *models.History) { c.program += "x" },
		"last bit": func(_ *Cache, _ *string, h *models.History) { h.Returns[0][1] = math.Nextafter(0.2, 1) },
		"asset":    func(_ *Cache, _ *string, h *models.History) { h.Assets[0] = "B" },
		"dates":    func(_ *Cache, _ *string, h *models.History) { h.Dates = make([]time.Time, 2) },
		"realized": func(_ *Cache, _ *string, h *models.History) { h.Realized = [][]float64{{1}, {2}} },
		"external": func(_ *Cache, _ *string, h *models.History) { h.External = []models.Series{{Values: []float64{1, 2}}} },
		"factors":  func(_ *Cache, _ *string, h *models.History) { h.Factors = []models.Series{{Values: []float64{1, 2}}} },
	}
	estimate(t, New(dir), m, "", history(0.1))
	for name, change := range changes {
		before := m.searches.Load()
		for range 2 {
			c := New(dir)
			options := ""
			h := history(0.1)
			change(c, &options, &h)
			estimate(t, c, m, options, h)
		}
		if searches := m.searches.Load() - before; searches != 1 {
			t.Errorf("%s: %d searches", name, searches)
		}
	}
}

func TestADamagedEntryIsRecomputedAndMended(t *testing.T) {
	dir := t.TempDir()
	m := new(slow)
	estimate(t, New(dir), m, "", history(0.1))
	path := entries(t, dir)[0]
	whole, _ := os.ReadFile(path)
	flipped := append([]byte{}, whole...)
	flipped[len(whole)-45] ^= 1
	for i, damaged := range [][]byte{nil, whole[:len(whole)-1], flipped} {
		if err := os.WriteFile(path, damaged, 0o644); err != nil {
			t.Fatal(err)
		}
		estimate(t, New(dir), m, "", history(0.1))
		estimate(t, New(dir), m, "", history(0.1))
		if got := m.searches.Load(); got != int64(i+2) {
			t.Errorf("damage %d: %d searches", i, got)
		}
	}
}

func TestConcurrentUse(t *testing.T) {
	dir := t.TempDir()
	m := new(slow)
	var group sync.WaitGroup
	for _, c := range []*Cache{New(dir), New(dir), New(filepath.Join(os.DevNull, "unusable")), New("")} {
		for range 8 {
			group.Go(func() { estimate(t, c, m, "", history(0.1)) })
		}
	}
	group.Wait()
	if m.searches.Load() > 4 || len(entries(t, dir)) != 1 {
		t.Errorf("%d searches by four caches left %v", m.searches.Load(), entries(t, dir))
	}
}

func TestAFailureIsNotKept(t *testing.T) {
	dir := t.TempDir()
	m := &slow{err: context.Canceled}
	if _, err := New(dir).Wrap(m, "").(models.Estimator).Estimate(t.Context(), history(0)); !errors.Is(err, context.Canceled) || entries(t, dir) != nil {
		t.Errorf("got %v and %v", err, entries(t, dir))
	}
}

func TestTheLeastRecentlyUsedGoAndClearSparesOtherFiles(t *testing.T) {
	d := disk{t.TempDir(), buckets * 3 * block}
	for i := range byte(3) {
		d.put(key{0, i}, models.Estimates{})
		if err := os.Chtimes(d.path(key{0, i}), time.Time{}, time.Unix(int64(1000+int(i)), 0)); err != nil {
			t.Fatal(err)
		}
	}
	d.get(key{0, 0})
	d.put(key{0, 3}, models.Estimates{})
	if _, err := os.Stat(d.path(key{0, 1})); !errors.Is(err, fs.ErrNotExist) || len(entries(t, d.dir)) != 3 {
		t.Errorf("left %v", entries(t, d.dir))
	}
	own := filepath.Join(d.bucket(0), "notes.txt")
	if err := errors.Join(os.WriteFile(own, nil, 0o644), Clear(d.dir), os.Remove(own)); err != nil || entries(t, d.dir) != nil {
		t.Errorf("%v; left %v", err, entries(t, d.dir))
	}
}
