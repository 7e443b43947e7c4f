package mgarch

import (
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/margins"
)

// A link says what the state and input of the recursion s ← c + Au + Bs mean. It is a workspace, and
// may have parameters of its own, in which it gathers derivatives from set until gradient.
type link interface {
	// set takes the link's parameters and the law of the errors, and clears the derivatives.
	set(own []float64, radial elliptic.Radial)
	// input writes the u of a bar's residuals.
	input(u, z []float64)
	// term is the log density of a bar's residuals.
	term(state, z []float64) elliptic.Term
	// differentiate writes the derivatives in the state of the term last evaluated.
	differentiate(slope, state, z []float64, weight float64)
	// addInputSlope takes in the derivatives in a bar's input.
	addInputSlope(slope, z []float64)
	// gradient writes the derivatives in the link's parameters.
	gradient(dst []float64)
	// colour turns uncorrelated errors into residuals, in place.
	colour(e, state []float64)
	// report lists the coefficients that the link's parameters stand for.
	report() []models.Coefficient
}

// family is a kind of link on one window.
type family struct {
	newLink func() link
	// own is where the link's parameters start.
	own []float64
	// names and units describe each entry of the state. The entry times its unit is in those of the returns.
	names []string
	units []float64
}

func newMatrixFamily(window margins.Set) family {
	n := len(window.Assets)
	scale := scales(window)
	f := family{newLink: func() link {
		return &matrixLink{elliptic.NewDensity(n), make(linalg.Packed, linalg.Size(n))}
	}}
	eachPair(n, func(_, i, j int) {
		f.names = append(f.names, window.Assets[j]+":"+window.Assets[i])
		f.units = append(f.units, scale[i]*scale[j])
	})
	return f
}

// matrixLink reads the state as vech(H).
type matrixLink struct {
	density *elliptic.Density
	root    linalg.Packed
}

func (l *matrixLink) set(_ []float64, radial elliptic.Radial) { l.density.Radial = radial }
func (l *matrixLink) term(state, z []float64) elliptic.Term   { return l.density.At(state, z) }
func (l *matrixLink) addInputSlope(_, _ []float64)            {}
func (l *matrixLink) gradient([]float64)                      {}
func (l *matrixLink) report() []models.Coefficient            { return nil }

func (l *matrixLink) input(u, z []float64) {
	for i, x := range z {
		row := linalg.Packed(u).Row(i)
		for j := range row {
			row[j] = x * z[j]
		}
	}
}

func (l *matrixLink) differentiate(slope, _, _ []float64, _ float64) {
	l.density.Differentiate()
	copy(slope, l.density.Slope)
}

func (l *matrixLink) colour(e, state []float64) {
	root := l.root
	if row := root.Cholesky(state, len(e)); row < len(e) {
		root = linalg.Root(linalg.Packed(state).Unpack(len(e))) // singular by rounding, after a huge shock
	}
	root.MultiplyVector(e)
}
