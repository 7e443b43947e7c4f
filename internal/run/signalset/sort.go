package signalset

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// sorter orders values. A comparison sort spends most of its time on branches that cannot be foreseen.
// So this one sorts by the leading bits of the values, a digit at a time (a radix sort), and compares
// only those that share them all.
type sorter struct {
	entries, spare []entry
	counts         [digits][1 << digitBits]int32
}

// entry is the leading bits of a value, and its place in the list.
type entry struct{ key, index uint32 }

// These digits cover a key.
const digits, digitBits = 3, 11

var sorters = sync.Pool{New: func() any { return new(sorter) }}

// ascending returns the entries in the order of their values, equal ones as they stand. They are valid
// until the next call.
func (s *sorter) ascending(x []float64) []entry {
	const fewest = 128 // for which counting pays
	byValue := func(a, b entry) int { return cmp.Compare(x[a.index], x[b.index]) }
	s.entries = s.entries[:0]
	for i, value := range x {
		s.entries = append(s.entries, entry{leadingBits(value), uint32(i)})
	}
	if len(x) < fewest {
		slices.SortStableFunc(s.entries, byValue)
		return s.entries
	}
	s.sortByKey()
	entries := s.entries
	for from := 0; from < len(entries); {
		to := from + 1
		for to < len(entries) && entries[to].key == entries[from].key {
			to++
		}
		if to-from > 1 {
			slices.SortStableFunc(entries[from:to], byValue)
		}
		from = to
	}
	return entries
}

// leadingBits returns a number that never falls as the value rises, and is the same for both zeros.
func leadingBits(value float64) uint32 {
	bits := uint32(math.Float64bits(value) >> 32)
	if value == 0 {
		bits = 0
	}
	// Flipping all bits of a negative number, and the sign bit of any other, orders them as integers.
	allIfNegative := uint32(int32(bits) >> 31)
	return bits ^ (allIfNegative | 1<<31)
}

// sortByKey is a stable counting sort by each digit, from the lowest.
func (s *sorter) sortByKey() {
	const mask = 1<<digitBits - 1
	clear(s.counts[:])
	for _, e := range s.entries {
		s.counts[0][e.key&mask]++
		s.counts[1][e.key>>digitBits&mask]++
		s.counts[2][e.key>>(2*digitBits)]++
	}
	from := s.entries
	to := slices.Grow(s.spare[:0], len(from))[:len(from)]
	for digit := range uint(digits) {
		next := &s.counts[digit]
		var position int32
		for value, count := range next {
			next[value] = position
			position += count
		}
		for _, e := range from {
			value := e.key >> (digit * digitBits) & mask
			to[next[value]] = e
			next[value]++
		}
		from, to = to, from
	}
	s.entries, s.spare = from, to
}
