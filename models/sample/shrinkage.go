package sample

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/shrink"
)

// Shrinkage names a way to regularise the sample covariance S. The linear ones give δF + (1−δ)S for a
// target F, where S has the divisor T and δ is, but for OAS, Ledoit and Wolf's estimate of the value that
// minimises the expected squared error.
type Shrinkage string

const (
	// Identity is linear: F is the mean variance times the identity matrix.
	Identity Shrinkage = "identity"
	// ConstantCorrelation is linear: F keeps each variance and gives every pair the mean correlation.
	ConstantCorrelation Shrinkage = "constant-correlation"
	// SingleIndex is linear: F keeps each variance, and has the covariances that the assets' mean return explains.
	SingleIndex Shrinkage = "single-index"
	// OAS has the target of Identity, with Chen, Wiesel, Eldar and Hero's oracle approximating δ for normal returns.
	OAS Shrinkage = "oas"
	// Nonlinear keeps the eigenvectors of S, and shrinks each eigenvalue by Ledoit and Wolf's quadratic-inverse rule.
	Nonlinear Shrinkage = "nonlinear"
	// Clipping keeps the variances, and levels those eigenvalues of the correlations that noise could have made.
	Clipping Shrinkage = "clipping"
)

// ParseShrinkage returns the shrinkage of that name, or the zero value for "" and "none".
func ParseShrinkage(name string) (Shrinkage, error) {
	if name == "" || name == "none" {
		return "", nil
	}
	s := Shrinkage(name)
	err := suggest.Check("shrinkage", s, "none", Identity, ConstantCorrelation, SingleIndex, OAS, Nonlinear, Clipping)
	if err != nil {
		return "", err
	}
	return s, nil
}

// apply gives a fit its covariance.
func (s Shrinkage) apply(w window, f *staticFit) error {
	switch s {
	case "":
		f.setCovariance(w.covariance())
	case Nonlinear:
		sample := w.covariance()
		if err := check.Independent(w.assets, sample, w.bars); err != nil {
			return err
		}
		f.name += ", with nonlinear shrinkage"
		f.warnings = shrink.Warnings(len(w.assets), w.bars)
		f.setCovariance(shrink.Nonlinear(sample, w.bars))
	case Clipping:
		f.name += ", with clipped eigenvalues"
		return clip(w, f)
	default:
		covariance, intensity := s.linear(w)
		f.name += ", shrunk toward " + string(s)
		f.setCovariance(covariance)
		f.report("intensity", intensity)
	}
	return nil
}

// linear returns δF + (1−δ)S, and δ.
func (s Shrinkage) linear(w window) (*mat.SymDense, float64) {
	centred := w.centred.Columns
	sample := linalg.Products(centred, w.length)
	target, rho := s.target(centred, sample)
	var intensity float64
	if s == OAS {
		intensity = oracleIntensity(sample, w.bars)
	} else {
		intensity = ledoitWolfIntensity(centred, sample, target, rho, w.bars)
	}
	if !w.centred.Whole() {
		// The intensity needs fourth moments, which only the columns have.
		sample = w.centred.Products(w.length)
		target, _ = s.target(centred, sample)
	}
	blend(sample, target, intensity)
	return sample, intensity
}

// target returns the rows of F, as linalg.Rows does, and ρ: the sum of the covariances of the products
// behind S with the entries of F.
func (s Shrinkage) target(centred [][]float64, sample *mat.SymDense) (rows [][]float64, rho float64) {
	var target *mat.SymDense
	switch s {
	case ConstantCorrelation:
		target, rho = constantCorrelationTarget(centred, sample)
	case SingleIndex:
		target, rho = singleIndexTarget(centred, sample)
	default:
		return identityTarget(sample), 0
	}
	return linalg.Rows(target), rho
}

// ledoitWolfIntensity is (π − ρ)/(T‖S − F‖²), held within [0, 1]. Here π sums the variances of the products
// behind S.
func ledoitWolfIntensity(centred [][]float64, sample *mat.SymDense, target [][]float64, rho float64, bars int) float64 {
	// Σᵢⱼ mean(xᵢ²xⱼ²) is the mean of the squared sums of squares, which takes O(nT).
	lengths := squaredLengths(centred)
	fourthMoments := kernel.Dot(lengths, lengths) / float64(len(lengths))
	pi, distance := takeSquares(fourthMoments, sample, target)
	if !(distance > 0) {
		return 0
	}
	return min(max((pi-rho)/(float64(bars)*distance), 0), 1)
}

// squaredLengths returns each bar's sum of squares.
func squaredLengths(centred [][]float64) []float64 {
	lengths := make([]float64, len(centred[0]))
	for _, column := range centred {
		for t, x := range column {
			lengths[t] += x * x
		}
	}
	return lengths
}

// oracleIntensity is (A + B)/((T + 1)(A − B/n)), at most 1, with A = tr(S²) and B = (tr S)², as in scikit-learn.
func oracleIntensity(sample *mat.SymDense, bars int) float64 {
	minusA, distance := takeSquares(0, sample, identityTarget(sample)) // the distance is A − B/n
	if !(distance > 0) {
		return 1
	}
	trace := sample.Trace()
	return min((trace*trace-minusA)/(float64(bars+1)*distance), 1)
}

// takeSquares returns total − ‖S‖², and ‖S − F‖².
func takeSquares(total float64, sample *mat.SymDense, target [][]float64) (rest, distance float64) {
	n := sample.SymmetricDim()
	if n < linalg.Large {
		for i := range n {
			for j := range n {
				entry := sample.At(i, j)
				gap := entry - target[min(i, j)][max(i, j)]
				total -= entry * entry
				distance += gap * gap
			}
		}
		return total, distance
	}
	scratch := make([]float64, n)
	for i, row := range linalg.Rows(sample) {
		row = row[i:]
		gaps := floats.SubTo(scratch[i:], row, target[i][i:])
		total -= 2*kernel.Dot(row, row) - row[0]*row[0]
		distance += 2*kernel.Dot(gaps, gaps) - gaps[0]*gaps[0]
	}
	return total, distance
}

// blend overwrites S with δF + (1−δ)S.
func blend(sample *mat.SymDense, target [][]float64, intensity float64) {
	for i, row := range linalg.Rows(sample) {
		row = row[i:]
		for j, entry := range target[i][i:] {
			row[j] = intensity*entry + (1-intensity)*row[j]
		}
	}
}
