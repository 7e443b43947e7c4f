package scenario

import (
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// Noise draws normal or unit-variance Student vectors for a number of paths. Paths come in antithetic
// pairs: the second half repeats the first with the opposite sign. That takes most of the sampling
// error out of a mean, costs nothing in a tail, and halves the drawing.
type Noise struct {
	stream *kernel.Stream
	shape  float64
	scales []float64
	halves [][]float64
}

// NewNoise returns noise of the given Student shape, or normal noise for shape 0.
func NewNoise(shape float64, seed uint64, keys ...uint64) *Noise {
	return &Noise{stream: kernel.NewStream(seed, keys...), shape: shape}
}

// drawn is the number of paths that are drawn and not mirrored.
func drawn(paths int) int { return (paths + 1) / 2 }

// Fill sets x, a row an asset and a column a path, to vectors with covariance LL'. A nil root stands
// for the identity.
func (n *Noise) Fill(x [][]float64, root linalg.Packed) {
	n.Normal(x, root)
	n.Mix(x)
}

// Normal is Fill with normal vectors, whatever the shape.
func (n *Noise) Normal(x [][]float64, root linalg.Packed) {
	half := drawn(len(x[0]))
	n.halves = n.halves[:0]
	for _, row := range x {
		n.stream.Normal(row[:half])
		n.halves = append(n.halves, row[:half])
	}
	if root != nil {
		root.Multiply(n.halves)
	}
	for _, row := range x {
		kernel.Affine(row[half:], -1, row[:len(row)-half], 0)
	}
}

// Twins fills dst with standard normal draws that are the same on both paths of a pair.
func (n *Noise) Twins(dst []float64) {
	half := drawn(len(dst))
	n.stream.Normal(dst[:half])
	copy(dst[half:], dst)
}

// Mix turns normal vectors into Student ones of the same covariance, by scaling each pair with
// √((ν−2)/χ²). It does nothing for normal noise.
func (n *Noise) Mix(x [][]float64) {
	if n.shape == 0 {
		return
	}
	if len(n.scales) != len(x[0]) {
		n.scales = make([]float64, len(x[0]))
	}
	half := n.scales[:drawn(len(n.scales))]
	n.stream.Gamma(half, n.shape/2)
	for s, gamma := range half {
		half[s] = (n.shape/2 - 1) / gamma
	}
	kernel.Sqrt(half, half)
	copy(n.scales[len(half):], half)
	for _, row := range x {
		kernel.Mul(row, row, n.scales)
	}
}
