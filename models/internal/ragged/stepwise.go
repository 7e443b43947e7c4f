package ragged

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// stepwise is Gauss-Jordan elimination on the products of centred regressors and, last, their target. In the
// last column an entered regressor's row holds its slope, and any other its product with the residual.
type stepwise struct {
	table   [][]float64
	squares []float64
	entered []int
}

func newStepwise(centred [][]float64) *stepwise {
	products := linalg.Products(centred, 1)
	s := &stepwise{table: linalg.Split(mat.DenseCopyOf(products).RawMatrix().Data, len(centred))}
	for j := range centred {
		s.squares = append(s.squares, products.At(j, j))
	}
	return s
}

func (s *stepwise) target() int { return len(s.table) - 1 }

// unexplained is the residual sum of squares.
func (s *stepwise) unexplained() float64 { return max(s.table[s.target()][s.target()], 0) }

// gain is what a further regressor would take from the residual sum of squares.
func (s *stepwise) gain(j int) float64 {
	row := s.table[j]
	if slices.Contains(s.entered, j) || !(row[j] > collinear*s.squares[j]) {
		return 0
	}
	return row[s.target()] * row[s.target()] / row[j]
}

func (s *stepwise) best() (best int) {
	for j := range s.target() {
		if s.gain(j) > s.gain(best) {
			best = j
		}
	}
	return best
}

func (s *stepwise) enter(j int) {
	floats.Scale(1/s.table[j][j], s.table[j])
	for i, row := range s.table {
		if i != j {
			kernel.Axpy(-row[j], s.table[j], row)
		}
	}
	s.entered = append(s.entered, j)
}
