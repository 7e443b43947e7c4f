package kernel

import (
	"math"
	"math/bits"

	"github.com/ballast/ballast/internal/num/rng"
)

// Block is the number of values that composed kernels work on at once: few enough for their
// intermediate results to stay in the nearest cache.
const Block = 256

// Stream fills slices with random draws. The draws depend on the seed and on the kinds and lengths
// of the earlier fills; the two kernel paths give the same ones up to rounding. It is not safe for
// concurrent use.
type Stream struct {
	// state holds the four words of a generator in each lane: Blackman and Vigna's xoshiro256+.
	state [4][lanes]uint64
}

// NewStream returns the stream that the keys name.
func NewStream(seed uint64, keys ...uint64) *Stream {
	s := new(Stream)
	seed = rng.Derive(seed, keys...)
	for i := range uint64(4 * lanes) {
		s.state[i/lanes][i%lanes] = rng.Derive(seed, i)
	}
	return s
}

// Uniform fills dst with draws strictly between 0 and 1.
func (s *Stream) Uniform(dst []float64) {
	n := whole(len(dst))
	s.uniform(dst[:n])
	if n < len(dst) {
		var rest [lanes]float64
		s.uniform(rest[:])
		copy(dst[n:], rest[:])
	}
}

func (s *Stream) uniform(dst []float64) {
	if vector {
		uniformAVX2(&s.state, dst)
		return
	}
	for lane := range lanes {
		a := s.state[0][lane]
		b := s.state[1][lane]
		c := s.state[2][lane]
		d := s.state[3][lane]
		for i := lane; i < len(dst); i += lanes {
			leading := int64((a + d) >> 12) // 52 bits
			dst[i] = (float64(leading) + 0.5) / (1 << 52)
			shifted := b << 17
			c ^= a
			d ^= b
			b ^= c
			a ^= d
			c ^= shifted
			d = bits.RotateLeft64(d, 45)
		}
		s.state[0][lane] = a
		s.state[1][lane] = b
		s.state[2][lane] = c
		s.state[3][lane] = d
	}
}

// Normal fills dst with standard normal draws, by the Box-Muller transform: two uniform draws u and v
// give the point at radius √(−2 log u) and angle 2πv, whose coordinates are independent.
func (s *Stream) Normal(dst []float64) {
	for len(dst) >= 2*lanes {
		half := whole(min(len(dst)/2, Block))
		s.normalPairs(dst[:half], dst[half:2*half])
		dst = dst[2*half:]
	}
	if len(dst) > 0 {
		var rest [2 * lanes]float64
		s.normalPairs(rest[:lanes], rest[lanes:])
		copy(dst, rest[:])
	}
}

func (s *Stream) normalPairs(radius, turns []float64) {
	s.uniform(radius)
	s.uniform(turns)
	Log(radius, radius)
	Affine(radius, -2, radius, 0)
	Sqrt(radius, radius)
	Cartesian(radius, turns)
}

// Cartesian turns polar coordinates into x and y, in place. Angles are in whole turns, and the error
// is a few units in the last place of the radius. turns is at least as long as radius.
func Cartesian(radius, turns []float64) {
	turns = turns[:len(radius)]
	if !vector {
		for i, r := range radius {
			sin, cos := math.Sincos(2 * math.Pi * (turns[i] - math.RoundToEven(turns[i])))
			radius[i], turns[i] = r*cos, r*sin
		}
		return
	}
	n := whole(len(radius))
	cartesianAVX2(radius[:n], turns)
	if n < len(radius) {
		var x, y [lanes]float64
		copy(x[:], radius[n:])
		copy(y[:], turns[n:])
		cartesianAVX2(x[:], y[:])
		copy(radius[n:], x[:])
		copy(turns[n:], y[:])
	}
}

// Gamma fills dst with gamma draws of the given positive shape and scale 1, by Marsaglia and Tsang's
// rejection method. With d = shape − 1/3, a normal x, a uniform u and v = 1 + x/√(9d), it accepts dv³ if
//
//	log u < x²/2 + d (1 − v³ + 3 log v).
func (s *Stream) Gamma(dst []float64, shape float64) {
	if !(shape > 0 && shape < math.Inf(1)) {
		Affine(dst, 0, dst, math.NaN())
		return
	}
	if shape < 1 {
		s.smallGamma(dst, shape)
		return
	}
	d := shape - 1.0/3
	var x, v, logV, logU [Block]float64
	for len(dst) > 0 {
		n := min(len(dst), Block)
		s.Normal(x[:n])
		s.Uniform(logU[:n])
		Log(logU[:n], logU[:n])
		Affine(v[:], 1/math.Sqrt(9*d), x[:n], 1)
		Log(logV[:], v[:n]) // NaN where v is negative, which fails the test below
		kept := 0
		for i := range n {
			cube := v[i] * v[i] * v[i]
			dst[kept] = d * cube
			if logU[i] < 0.5*x[i]*x[i]+d*(1-cube+3*logV[i]) {
				kept++
			}
		}
		dst = dst[kept:]
	}
}

// smallGamma uses Gamma(a) = Gamma(a+1)·U^(1/a).
func (s *Stream) smallGamma(dst []float64, shape float64) {
	s.Gamma(dst, shape+1)
	var buffer [Block]float64
	for len(dst) > 0 {
		u := buffer[:min(len(dst), Block)]
		s.Uniform(u)
		Log(u, u)
		Affine(u, 1/shape, u, 0)
		Exp(u, u)
		Mul(dst, u, dst)
		dst = dst[len(u):]
	}
}
