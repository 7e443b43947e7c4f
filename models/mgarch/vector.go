package mgarch

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/scenario"
)

// coefficients are those of s ← c + Au + Bs, the form that BEKK, vech, extended CCC and λ-GARCH share.
type coefficients struct {
	c    []float64
	a, b operator
}

// step writes the state that follows another.
func (k coefficients) step(next, state, u []float64) {
	copy(next, k.c)
	k.a.addProduct(next, u)
	k.b.addProduct(next, state)
}

// persistence is the spectral radius of A + B.
func (k coefficients) persistence() float64 {
	n := len(k.c)
	var radius float64
	if len(k.a) == n && len(k.b) == n {
		for i := range n {
			radius = max(radius, math.Abs(k.a[i]+k.b[i]))
		}
		return radius
	}
	sum := mat.NewDense(n, n, nil)
	sum.Add(k.a.dense(n), k.b.dense(n))
	var eigen mat.Eigen
	if ok := eigen.Factorize(sum, mat.EigenNone); !ok {
		return math.NaN()
	}
	for _, value := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius
}

// operator is a square matrix, row after row, or only its diagonal.
type operator []float64

func (o operator) dense(n int) *mat.Dense {
	if len(o) == n {
		o = spread(o)
	}
	return mat.NewDense(n, n, o)
}

// addProduct adds Ox to dst.
func (o operator) addProduct(dst, x []float64) {
	n := len(x)
	if len(o) == n {
		addElementwise(dst, o, x)
		return
	}
	for i := range dst {
		dst[i] += kernel.Dot(o[i*n:(i+1)*n], x)
	}
}

// addTransposedProduct adds O'x to dst.
func (o operator) addTransposedProduct(dst, x []float64) {
	n := len(x)
	if len(o) == n {
		addElementwise(dst, o, x)
		return
	}
	for i, value := range x {
		kernel.Axpy(value, o[i*n:(i+1)*n], dst)
	}
}

// addOuter adds xy' to the operator.
func (o operator) addOuter(x, y []float64) {
	n := len(x)
	if len(o) == n {
		addElementwise(o, x, y)
		return
	}
	for i, value := range x {
		kernel.Axpy(value, y, o[i*n:])
	}
}

func addElementwise(dst, x, y []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i, value := range x {
		dst[i] += value * y[i]
	}
}

// vectorRecursion is the recursion after some bar.
type vectorRecursion struct {
	coefficients
	assets     int
	newLink    func() link
	own, state []float64
	// student is the shape ν of the errors, or 0 for normal ones.
	student float64
}

func (r vectorRecursion) shape() float64 { return r.student }

func (r vectorRecursion) link() link {
	l := r.newLink()
	l.set(r.own, elliptic.NewRadial(r.assets, r.student))
	return l
}

// walk calls visit, unless it is nil, with the state before each bar, and returns that after the last.
func (r vectorRecursion) walk(l link, z [][]float64, visit func(t int, state, z []float64)) []float64 {
	state := slices.Clone(r.state)
	next := make([]float64, len(r.state))
	u := make([]float64, len(r.state))
	row := make([]float64, r.assets)
	for t := range z[0] {
		linalg.Gather(row, z, t)
		if visit != nil {
			visit(t, state, row)
		}
		l.input(u, row)
		r.step(next, state, u)
		state, next = next, state
	}
	return state
}

func (r vectorRecursion) advance(z [][]float64) recursion {
	r.state = r.walk(r.link(), z, nil)
	return r
}

func (r vectorRecursion) Next() *mat.SymDense { return r.covariance(r.link(), r.state) }

// Sum steps the state by its expectation: that of each input u is the state itself.
func (r vectorRecursion) Sum(loadings [][]float64) *mat.SymDense {
	l := r.link()
	sum := mat.NewSymDense(r.assets, nil)
	state := slices.Clone(r.state)
	next := make([]float64, len(r.state))
	for bar := range loadings[0] {
		covariance := r.covariance(l, state)
		sum.AddSym(sum, linalg.Build(r.assets, func(i, j int) float64 {
			return loadings[i][bar] * loadings[j][bar] * covariance.At(i, j)
		}))
		r.step(next, state, state)
		state, next = next, state
	}
	return sum
}

// covariance sums the outer products of what the link makes of each single error.
func (r vectorRecursion) covariance(l link, state []float64) *mat.SymDense {
	sum := mat.NewSymDense(r.assets, nil)
	e := make([]float64, r.assets)
	for i := range e {
		clear(e)
		e[i] = 1
		l.colour(e, state)
		sum.SymRankOne(sum, 1, mat.NewVecDense(len(e), e))
	}
	return sum
}

func (r vectorRecursion) Residuals(z [][]float64) (logLik float64, standardised [][]float64) {
	l := r.link()
	standardised = linalg.Columns(r.assets, len(z[0]))
	r.walk(l, z, func(t int, state, row []float64) {
		logLik += l.term(state, row).LogProb
		e := slices.Clone(row)
		linalg.Root(r.covariance(l, state)).Solve(e)
		for i, x := range e {
			standardised[i][t] = x
		}
	})
	return logLik, standardised
}

func (r vectorRecursion) Source() func(paths int, seed uint64) func(z [][]float64) {
	l := r.link()
	e := make([]float64, r.assets)
	u := make([]float64, len(r.state))
	next := make([]float64, len(r.state))
	return func(paths int, seed uint64) func([][]float64) {
		noise := scenario.NewNoise(r.student, seed)
		states := linalg.Split(slices.Repeat(r.state, paths), paths)
		return func(z [][]float64) {
			noise.Fill(z, nil)
			for path, state := range states {
				linalg.Gather(e, z, path)
				l.colour(e, state)
				for i, x := range e {
					z[i][path] = x
				}
				l.input(u, e)
				r.step(next, state, u)
				copy(state, next)
			}
		}
	}
}
