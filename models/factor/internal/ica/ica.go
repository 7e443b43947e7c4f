// Package ica finds the rotation that makes whitened series most nearly independent, by the symmetric
// FastICA of Hyvärinen and Oja with the tanh nonlinearity.
//
// FastICA's fixed-point steps can circle for ever among nearly normal components, which returns always
// have. If they have not settled after a few dozen, a quasi-Newton descent on the same contrast, whose
// stationary points are FastICA's fixed points, finishes the search. There is no random start, so the
// result is a function of the data alone.
package ica

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

const (
	// fixedPointSteps is the number of FastICA steps before the descent takes over.
	fixedPointSteps = 30
	// tolerance bounds the contrast's slope in each plane of rotation. Its sampling error is near 1/√T.
	tolerance = 1e-6
)

// Result is where a search ended.
type Result struct {
	// Rotation is orthogonal, converged or not. Its rows make the components from the series.
	Rotation   *mat.Dense
	Iterations int
	Converged  bool
}

// Rotate searches for at most the given number of steps. The series have mean 0 and identity covariance.
func Rotate(ctx context.Context, white [][]float64, steps int) (Result, error) {
	s := newSearch(white)
	s.reviewSigns()
	for !s.stationary() && s.iterations < steps {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		s.iterations++
		if moved := s.step(); !moved {
			break
		}
		s.reviewSigns()
	}
	return Result{s.rotation, s.iterations, s.stationary()}, nil
}

// step takes a fixed-point step while those last and can be had, and else one of the descent.
func (s *search) step() (moved bool) {
	if s.iterations <= fixedPointSteps {
		moved = s.fixedPointStep()
	}
	if !moved {
		moved = s.descend()
	}
	return moved
}

// Multiply returns the product of two matrices whose rows lie one after another in memory. Unlike
// package mat it uses one thread and vector code.
func Multiply(a, b *mat.Dense) *mat.Dense {
	product := mat.NewDense(a.RawMatrix().Rows, b.RawMatrix().Cols, nil)
	kernel.Combine(rows(product), a.RawMatrix().Data, rows(b))
	return product
}

func rows(m *mat.Dense) [][]float64 { return linalg.Split(m.RawMatrix().Data, m.RawMatrix().Rows) }

// search is the state of Rotate.
type search struct {
	// y holds the components, which are the white series under the rotation.
	white, y [][]float64
	// tanh has a row a component. shares is the white series over the number of bars, with a row a bar.
	tanh, shares *mat.Dense
	scratch      []float64
	rotation     *mat.Dense
	iterations   int

	// logCosh and slope hold each component's mean of log cosh y and of 1 - tanh² y.
	logCosh, slope []float64
	// cross holds the means of tanh(y_i)·y_j.
	cross *mat.Dense
	// signs is +1 for a component with fatter tails than the normal law, whose mean log cosh is to be
	// lowered, and -1 for one with thinner tails. The contrast is the sum of signs·logCosh.
	signs []float64
	// memory holds the descent's last steps.
	memory []change
}

func newSearch(white [][]float64) *search {
	k, bars := len(white), len(white[0])
	s := &search{
		white:   white,
		y:       linalg.Columns(k, bars),
		tanh:    mat.NewDense(k, bars, nil),
		shares:  mat.NewDense(bars, k, nil),
		scratch: make([]float64, bars),
		logCosh: make([]float64, k),
		slope:   make([]float64, k),
		signs:   make([]float64, k),
	}
	for j, series := range white {
		kernel.Affine(s.scratch, 1/float64(bars), series, 0)
		s.shares.SetCol(j, s.scratch)
	}
	s.move(identity(k))
	s.measure()
	s.chooseSigns()
	return s
}

func identity(k int) *mat.Dense {
	m := mat.NewDense(k, k, nil)
	for i := range k {
		m.Set(i, i, 1)
	}
	return m
}

// move takes a rotation and works out the contrast there. With e = 1 + exp(−2|y|), which cannot overflow,
// log cosh y = |y| + log e − log 2 and |tanh y| = 2/e − 1.
func (s *search) move(rotation *mat.Dense) {
	s.rotation = rotation
	kernel.Combine(s.y, rotation.RawMatrix().Data, s.white)
	bars := float64(len(s.scratch))
	for i, y := range s.y {
		e := s.scratch[:len(y)]
		tanh := s.tanh.RawRowView(i)[:len(y)]
		for t, v := range y {
			e[t] = -2 * math.Abs(v)
		}
		absSum := -kernel.Sum(e) / 2
		kernel.Exp(e, e)
		kernel.Affine(e, 1, e, 1)
		for t, v := range y {
			tanh[t] = math.Copysign(2/e[t]-1, v)
		}
		s.logCosh[i] = (absSum+kernel.SumLog(e))/bars - math.Ln2
		s.slope[i] = 1 - kernel.Dot(tanh, tanh)/bars
	}
}

func (s *search) contrast() float64 { return kernel.Dot(s.signs, s.logCosh) }

// measure works out cross, which the next step needs.
func (s *search) measure() {
	s.cross = Multiply(Multiply(s.tanh, s.shares), mat.DenseCopyOf(s.rotation.T()))
}

// fatness is zero for a normal component and positive for one with fatter tails.
func (s *search) fatness(i int) float64 { return s.slope[i] - s.cross.At(i, i) }

// chooseSigns reports whether any sign changed.
func (s *search) chooseSigns() (changed bool) {
	for i, old := range s.signs {
		s.signs[i] = math.Copysign(1, s.fatness(i))
		changed = changed || s.signs[i] != old
	}
	return changed
}

// gradient returns the contrast's slope in the plane of each pair i > j.
func (s *search) gradient() []float64 {
	gradient := make([]float64, 0, len(s.y)*(len(s.y)-1)/2)
	for i, sign := range s.signs {
		for j := range i {
			gradient = append(gradient, sign*s.cross.At(i, j)-s.signs[j]*s.cross.At(j, i))
		}
	}
	return gradient
}

// stationary reports whether the contrast is flat under the current signs.
func (s *search) stationary() bool {
	for _, slope := range s.gradient() {
		if !(math.Abs(slope) < tolerance) {
			return false
		}
	}
	return true
}

// reviewSigns gives a stationary rotation the signs that it implies itself. During the descent the signs change
// only here, so that the contrast falls steadily in between.
func (s *search) reviewSigns() {
	if !s.stationary() {
		return
	}
	if changed := s.chooseSigns(); changed {
		s.memory = nil
	}
}

// fixedPointStep sets each row w to E[x·tanh(w'x)] - E[1 - tanh²(w'x)]·w, and then takes the nearest
// orthogonal matrix. It reports whether that could be done.
func (s *search) fixedPointStep() bool {
	step := mat.DenseCopyOf(s.cross)
	for i, slope := range s.slope {
		step.Set(i, i, step.At(i, i)-slope)
	}
	var svd mat.SVD
	if ok := svd.Factorize(step, mat.SVDThin); !ok {
		return false
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	s.move(Multiply(Multiply(&u, mat.DenseCopyOf(v.T())), s.rotation))
	s.measure()
	s.chooseSigns()
	return true
}
