// Package fitcache keeps the estimates of models, so that no search is made twice.
//
// An entry's key is the hash of all that the search can depend on: the data, the model's options,
// the build and the kernel path. So an entry is never stale, and whatever goes wrong with one, the
// remedy is to search again. No failure of the cache is a failure of the caller.
package fitcache

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/store/atomicfile"
	"github.com/ballast/ballast/internal/store/memo"
	"github.com/ballast/ballast/internal/version"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/models"
)

const (
	diskLimit   = 512 << 20
	memoryLimit = 16 << 20
	// A search quicker than worthKeeping costs less than its entry.
	worthKeeping = 300 * time.Microsecond
)

type key [sha256.Size]byte

// Cache is safe for concurrent use, and several processes may share its folder.
type Cache struct {
	// program names the build and the kernel path.
	program string
	recent  memo.Map[key, models.Estimates]
	disk    disk
}

// New returns a cache in a folder, or with an empty name one in memory alone.
func New(dir string) *Cache {
	build, err := version.Build()
	if err != nil {
		dir = "" // its entries could not be told from another build's
	}
	c := &Cache{program: build + " " + kernel.Path(), disk: disk{dir, diskLimit}}
	c.recent.Limit = memoryLimit
	return c
}

// Wrap returns a model whose searches go through the cache. Options must spell all that
// distinguishes it from other models. A nil cache, or a model that is no Estimator, changes nothing.
func (c *Cache) Wrap(model models.Model, options string) models.Model {
	estimator, ok := model.(models.Estimator)
	if c == nil || !ok {
		return model
	}
	return &cached{Model: model, Estimator: estimator, cache: c, options: options}
}

type cached struct {
	models.Model
	models.Estimator
	cache   *Cache
	options string
	// quick says that the last search was not worth keeping, and so the next not worth a key.
	quick atomic.Bool
}

func init() {
	traits.Declare(traits.Models, func(m *cached) traits.Model { return traits.Models.Of(m.Model) })
}

func (m *cached) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	if m.quick.Load() {
		estimates, _, err := m.search(ctx, h)
		return estimates, err
	}
	c := m.cache
	k := m.key(h)
	unlock := c.recent.Lock(k)
	defer unlock()
	estimates, found := c.recent.Get(k)
	if !found {
		estimates, found = c.disk.get(k)
	}
	if !found {
		var quick bool
		var err error
		estimates, quick, err = m.search(ctx, h)
		if err != nil || quick || ctx.Err() != nil {
			return estimates, err
		}
		c.disk.put(k, estimates)
	}
	c.recent.Put(k, estimates, 8*len(estimates.Values)+256)
	estimates.Values = slices.Clone(estimates.Values)
	estimates.Status.Warnings = slices.Clone(estimates.Status.Warnings)
	return estimates, nil
}

func (m *cached) search(ctx context.Context, h models.History) (_ models.Estimates, quick bool, _ error) {
	began := time.Now()
	estimates, err := m.Estimator.Estimate(ctx, h)
	quick = err == nil && time.Since(began) < worthKeeping
	m.quick.Store(quick)
	return estimates, quick, err
}

func (m *cached) key(h models.History) key {
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %q ", m.cache.program, m.options)
	writeHistory(hash, h)
	for _, alone := range h.Uncut {
		writeHistory(hash, alone)
	}
	return key(hash.Sum(nil))
}

func writeHistory(hash hash.Hash, h models.History) {
	fmt.Fprintf(hash, "%q %d %d %d\n", h.Assets, len(h.Dates), len(h.Returns), len(h.Realized))
	buffer := make([]byte, 0, 8*(h.Len()+1))
	for _, date := range h.Dates {
		buffer = binary.LittleEndian.AppendUint64(buffer, uint64(zone.Wall(date).UnixNano())) // models read the clock
	}
	hash.Write(buffer)
	add := func(values []float64) {
		buffer = binary.LittleEndian.AppendUint64(buffer[:0], uint64(len(values)))
		buffer = atomicfile.AppendNumbers(buffer, values)
		hash.Write(buffer)
	}
	for _, values := range slices.Concat(h.Returns, h.Realized) {
		add(values)
	}
	for _, series := range h.External {
		fmt.Fprintf(hash, "%q", series.Name)
		add(series.Values)
	}
	for _, series := range h.Factors {
		fmt.Fprintf(hash, "factor %q", series.Name)
		add(series.Values)
	}
	for _, own := range h.Own {
		fmt.Fprintf(hash, "own %v", own.PerBar)
		add(own.Returns)
	}
}
