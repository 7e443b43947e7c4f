package realized

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// Family is a family of laws of a positive definite matrix. Empty means Wishart.
type Family string

// The families, with their degrees of freedom. The Riesz types have an n or a ν for each asset where
// their Wishart types have one for all, and so depend on the order of the assets.
const (
	Wishart         Family = "wishart"       // n
	Riesz           Family = "riesz"         // n an asset
	InverseWishart  Family = "inv-wishart"   // ν
	InverseRiesz    Family = "inv-riesz"     // ν an asset
	TWishart        Family = "t-wishart"     // n, ν
	TRiesz          Family = "t-riesz"       // n an asset, ν
	InverseTWishart Family = "inv-t-wishart" // n, ν
	InverseTRiesz   Family = "inv-t-riesz"   // n, ν an asset
	F               Family = "f"             // n, ν
	FRiesz          Family = "f-riesz"       // n and ν an asset
	InverseFRiesz   Family = "inv-f-riesz"   // n and ν an asset
)

// Families lists the families.
func Families() []Family {
	var all []Family
	for _, family := range riesz.Families {
		all = append(all, Family(family.Name))
	}
	return all
}

func (f Family) family() (riesz.Family, error) { return riesz.Lookup(string(cmp.Or(f, Wishart))) }

// UnmarshalText refuses an unknown name.
func (f *Family) UnmarshalText(text []byte) error {
	*f = Family(text)
	_, err := f.family()
	return err
}

// Law is a distribution with a given mean and degrees of freedom. It is safe for concurrent use.
type Law struct {
	law *riesz.Law
	// mean and factor have the assets in the law's own order.
	mean, factor linalg.Packed
	order        order
}

// New returns the law with the given mean. Of n and nu, one that the family lacks is nil.
func (f Family) New(mean *mat.SymDense, n, nu []float64) (*Law, error) {
	family, err := f.family()
	if err != nil {
		return nil, err
	}
	p := mean.SymmetricDim()
	if wantN, wantNu := family.Sizes(p); len(n) != wantN || len(nu) != wantNu {
		return nil, fmt.Errorf("%s on %d assets takes %d values of n and %d of nu, not %d and %d",
			family.Name, p, wantN, wantNu, len(n), len(nu))
	}
	law := family.New(p)
	degrees := slices.Concat(n, nu)
	if exists := law.Set(degrees); !exists {
		return nil, fmt.Errorf("the degrees of freedom %v of %s must be finite and exceed %v",
			degrees, family.Name, family.Floors(p))
	}
	return newLaw(law, linalg.Pack(mean), identity(p))
}

func newLaw(law *riesz.Law, mean linalg.Packed, o order) (*Law, error) {
	factored, row := riesz.Observe(mean, len(o))
	if row < len(o) {
		return nil, errors.New("the mean is not positive definite")
	}
	return &Law{law, mean, factored.Factor, o}, nil
}

// Mean returns the expected matrix.
func (l *Law) Mean() *mat.SymDense { return l.order.restore(l.mean) }

// LogProb returns the log density. Multiplying all matrices by s adds -p(p+1)/2·log s.
func (l *Law) LogProb(r *mat.SymDense) (float64, error) {
	_, value, err := l.evaluate(r)
	return value, err
}

// Score returns the symmetric G for which the log density of r changes by tr(G·dΣ) with the mean.
func (l *Law) Score(r *mat.SymDense) (*mat.SymDense, error) {
	point, _, err := l.evaluate(r)
	if err != nil {
		return nil, err
	}
	score := make(linalg.Packed, len(l.mean))
	point.Differentiate()
	point.Score(score)
	return l.order.restore(score), nil
}

func (l *Law) evaluate(r *mat.SymDense) (*riesz.Point, float64, error) {
	p := len(l.order)
	if r.SymmetricDim() != p {
		return nil, 0, fmt.Errorf("a matrix of %d assets for a law of %d", r.SymmetricDim(), p)
	}
	observed, row := riesz.Observe(l.order.pack(r.At), p)
	if row < p {
		return nil, 0, errors.New("the matrix is not positive definite")
	}
	point := riesz.NewPoint(p)
	logProb := point.LogProb(l.law, l.mean, observed)
	return point, logProb, nil
}

// Sample returns a draw.
func (l *Law) Sample(random *rand.Rand) *mat.SymDense {
	return l.order.restore(l.law.Sample(l.factor, random))
}
