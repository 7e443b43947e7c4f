package memory

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync/atomic"
)

// CollectWithin has the garbage collector work harder near the lowest limit, where it would otherwise let
// the heap grow to twice what is in use. GOMEMLIMIT in the environment takes precedence.
func (limits Limits) CollectWithin() {
	const share = 0.8
	lowest := math.Inf(1)
	for _, l := range limits {
		lowest = min(lowest, share*l.room())
	}
	if lowest > 0 && lowest < math.MaxInt64 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(lowest))
	}
}

// allocatedAtTidy is the total of all allocations when Tidy last collected.
var allocatedAtTidy atomic.Uint64

// Tidy collects garbage at once if enough has been allocated to matter under a limit on addresses. Call it
// between dropping large blocks and making new ones: the runtime takes their addresses before it collects.
func (limits Limits) Tidy() {
	const share = 0.25
	i := slices.IndexFunc(limits, func(l Limit) bool { return l.Addresses })
	if i < 0 {
		return
	}
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	allocated := sample[0].Value.Uint64()
	before := allocatedAtTidy.Load()
	if float64(allocated)-float64(before) <= share*limits[i].room() {
		return
	}
	first := allocatedAtTidy.CompareAndSwap(before, allocated) // of the goroutines that got here
	if first {
		runtime.GC()
	}
}
