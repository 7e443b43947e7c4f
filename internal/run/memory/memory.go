// Package memory compares what work will need with what the machine and its limits allow.
//
// A need counts only what is sure to be held at one time, so that work which fits is never refused.
package memory

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
)

// Need is a part of the memory that some work takes at its peak.
type Need struct {
	// Numbers counts float64 values. Those in Squares are of symmetric matrices, of which only one
	// triangle is written: the other takes addresses, but perhaps no memory.
	Numbers, Squares float64
	// Advice says what the memory is for, and how to need less.
	Advice string
}

// Limit is a bound on the memory of this process.
type Limit struct {
	Bytes float64
	// Reserved is the part that the program takes before any work.
	Reserved float64
	// Addresses is true if memory counts even though it is never written.
	Addresses bool
	// Source words where the limit comes from, as in "the machine has".
	Source string
}

// Limits are all the bounds that hold. Without any, everything fits.
type Limits []Limit

// OfProcess returns the limits of this process, as they were on the first call.
var OfProcess = sync.OnceValue(systemLimits)

func (l Limit) room() float64 { return l.Bytes - l.Reserved }

func (l Limit) count(needs ...Need) (bytes float64) {
	perEntry := 4.0
	if l.Addresses {
		perEntry = 8
	}
	for _, need := range needs {
		bytes += 8*need.Numbers + perEntry*need.Squares
	}
	return bytes
}

// Check refuses needs that together pass a limit, with the advice of the largest.
func (limits Limits) Check(needs ...Need) error {
	for _, l := range limits {
		total := l.count(needs...)
		if total == 0 || total <= l.room() {
			continue
		}
		largest := slices.MaxFunc(needs, func(a, b Need) int { return cmp.Compare(l.count(a), l.count(b)) })
		return fmt.Errorf("this needs at least %s of memory, and %s %s; %s",
			spell(total+l.Reserved), l.Source, spell(l.Bytes), largest.Advice)
	}
	return nil
}

// Workers returns how many of the wanted workers have ample room, if each takes its own need beside the
// shared ones. One always works.
func (limits Limits) Workers(wanted int, each Need, shared ...Need) int {
	const margin = 2 // for garbage, and for all that a need leaves out
	for _, l := range limits {
		spare := l.room()/margin - l.count(shared...)
		if own := l.count(each); own > 0 && spare < float64(wanted)*own {
			wanted = int(max(spare/own, 1))
		}
	}
	return wanted
}

func spell(bytes float64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", bytes/1e6)
	}
	return fmt.Sprintf("%.1f GB", bytes/1e9)
}
