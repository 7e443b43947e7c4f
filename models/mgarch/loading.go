package mgarch

import (
	"math"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
)

// A loading builds c, A or B of the recursion s ← c + Au + Bs from free parameters, in a way that
// keeps the covariance positive definite. A and B are stored whole, or as their diagonal.
type loading struct {
	parameters, entries int
	// products lists the sums of products of parameters that make the entries. Without any, the
	// entries are the parameters themselves, and at least lower.
	products []product
	lower    float64
	// bekk marks parameters that are those of a BEKK matrix, and are reported as such.
	bekk bool
	// embed returns the parameters at which the loading is, or is close to, that of the stage before.
	embed func(before []float64) []float64
}

// product adds parameter p times parameter q to an entry.
type product struct{ entry, p, q int }

func (l loading) expand(entries, parameters []float64) {
	if l.products == nil {
		copy(entries, parameters)
		return
	}
	clear(entries)
	for _, t := range l.products {
		entries[t.entry] += parameters[t.p] * parameters[t.q]
	}
}

// contract turns derivatives in the entries into those in the parameters.
func (l loading) contract(gradient, slopes, parameters []float64) {
	if l.products == nil {
		copy(gradient, slopes)
		return
	}
	clear(gradient)
	for _, t := range l.products {
		gradient[t.p] += slopes[t.entry] * parameters[t.q]
		gradient[t.q] += slopes[t.entry] * parameters[t.p]
	}
}

func same(before []float64) []float64 { return before }

// spread puts a diagonal into a square matrix.
func spread(diagonal []float64) []float64 {
	n := len(diagonal)
	square := make([]float64, n*n)
	for i, value := range diagonal {
		square[i*n+i] = value
	}
	return square
}

// eachPair visits the entries of a lower triangle in packed order.
func eachPair(n int, visit func(entry, i, j int)) {
	for i := range n {
		for j := range i + 1 {
			visit(linalg.Index(i, j), i, j)
		}
	}
}

// gram is vech(LL') of a lower triangular L.
func gram(n int) loading {
	l := loading{parameters: linalg.Size(n), entries: linalg.Size(n), lower: math.Inf(-1), embed: same}
	eachPair(n, func(entry, i, j int) {
		for k := range j + 1 {
			l.products = append(l.products, product{entry, linalg.Index(i, k), linalg.Index(j, k)})
		}
	})
	return l
}

// diagonalBEKK is vech(aa'), by which AXA' multiplies the entries of X when A = diag(a).
func diagonalBEKK(n int) loading {
	l := loading{parameters: n, entries: linalg.Size(n), lower: math.Inf(-1), bekk: true}
	eachPair(n, func(entry, i, j int) { l.products = append(l.products, product{entry, i, j}) })
	return l
}

// fullBEKK takes vech(X) to vech(AXA').
func fullBEKK(n int) loading {
	l := sandwiches(n, 1)
	l.bekk = true
	l.embed = spread
	return l
}

// nudge moves a start off the saddle at which a further square root is zero.
const nudge = 0.01

// diagonalVech multiplies the entries of X by those of LL'. Diagonal BEKK is the case of an L with one column.
func diagonalVech(n int) loading {
	l := gram(n)
	l.embed = func(diagonal []float64) []float64 {
		root := make([]float64, linalg.Size(n))
		for i, value := range diagonal {
			root[linalg.Index(i, i)] = nudge
			root[linalg.Index(i, 0)] = value
		}
		return root
	}
	return l
}

// fullVech has as many BEKK terms as vech(H) has entries, which gives each entry of A its own freedom.
func fullVech(n int) loading {
	l := sandwiches(n, linalg.Size(n))
	l.embed = func(first []float64) []float64 {
		parameters := make([]float64, l.parameters)
		random := rng.New(0)
		copy(parameters, first)
		for p := len(first); p < len(parameters); p++ {
			parameters[p] = nudge * (random.Float64() - 0.5)
		}
		return parameters
	}
	return l
}

// sandwiches is the matrix that takes vech(X) to vech(Σ AXA'), over the given number of matrices A.
func sandwiches(n, count int) loading {
	size := linalg.Size(n)
	l := loading{parameters: count * n * n, entries: size * size, lower: math.Inf(-1)}
	for first := 0; first < l.parameters; first += n * n {
		eachPair(n, func(row, i, j int) {
			for k := range n {
				for m := range n {
					column := linalg.Index(max(k, m), min(k, m))
					l.products = append(l.products, product{row*size + column, first + i*n + k, first + j*n + m})
				}
			}
		})
	}
	return l
}

// stage is one model on the way to the one asked for. Each starts where the one before ended, so no
// fit ends below a model that it nests.
type stage struct{ c, a, b loading }

// spillovers are the stages of a vector of variances: separate ones, then a full A, then a full B.
func spillovers(diagonalB bool) func(n int) []stage {
	return func(n int) []stage {
		const leastIntercept = 1e-8
		c := loading{parameters: n, entries: n, lower: leastIntercept, embed: same}
		diagonal := loading{parameters: n, entries: n, embed: same}
		widened := loading{parameters: n * n, entries: n * n, embed: spread}
		full := loading{parameters: n * n, entries: n * n, embed: same}
		stages := []stage{{c, diagonal, diagonal}, {c, widened, diagonal}}
		if diagonalB {
			return stages
		}
		return append(stages, stage{c, full, widened})
	}
}
