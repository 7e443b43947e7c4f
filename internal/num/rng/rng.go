// Package rng derives independent random streams from a seed and a purpose, never from the order
// of work.
package rng

import "math/rand/v2"

// Derive returns the seed of the stream that the keys name, such as a date or an asset's index.
func Derive(seed uint64, keys ...uint64) uint64 {
	seed = mix(seed)
	for _, key := range keys {
		seed = mix(seed ^ mix(key))
	}
	return seed
}

// New returns the generator of the stream that the keys name.
func New(seed uint64, keys ...uint64) *rand.Rand {
	derived := Derive(seed, keys...)
	return rand.New(rand.NewPCG(derived, mix(derived)))
}

// mix is one step of Steele, Lea and Flood's SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
