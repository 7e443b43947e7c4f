package backtest

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// makeLarge makes a slice that will be written from end to end, and asks for huge pages under it.
// With small pages, a run that keeps every fill spends a third of its time in page faults.
func makeLarge[T any](n int) []T {
	const hugePage = 2 << 20
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(*new(T))); size >= 4*hugePage {
		start := unsafe.Pointer(unsafe.SliceData(s))
		skip := int(-uintptr(start) % hugePage)
		aligned := unsafe.Slice((*byte)(start), size)[skip:]
		wholePages := aligned[:len(aligned)/hugePage*hugePage]
		_ = unix.Madvise(wholePages, unix.MADV_HUGEPAGE) // only a hint
	}
	return s
}
