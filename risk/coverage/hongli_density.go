package coverage

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Integrals of the quartic kernel k(u) = 15/16 (1-u²)².
const (
	// kernelSquare is ∫k².
	kernelSquare = 5.0 / 7
	// edgeSquare is the mean over b in (0,1) of ∫k²/(∫k)², both integrals running from -1 to b.
	edgeSquare = 0.9198592726600998
	// selfConvolution is ∫(k∗k)².
	selfConvolution = 1168780.0 / 2263261
	// rugarchConvolution is what that package has in its place.
	rugarchConvolution = 0.616230867346939
)

const (
	rugarchNodes = 12
	// nodesPerBandwidth resolves the kernel, and mostNodes bounds the work when the PIT barely varies.
	nodesPerBandwidth = 5
	mostNodes         = 200
)

// portmanteau is the test of HongLi.Test at the bandwidth h, with
//
//	A = ((1/h - 2) kernelSquare + 2 edgeSquare)² - 1
//	V = 2 selfConvolution²
func portmanteau(pit []float64, h float64, o HongLiOptions) Test {
	nodes := int(min(math.Ceil(nodesPerBandwidth/h), mostNodes))
	convolution := selfConvolution
	if o.Rugarch {
		nodes, convolution = rugarchNodes, rugarchConvolution
	} else if h*mostNodes < 1 {
		return untested("the PIT values vary too little to estimate their density")
	}
	g := newGrid(nodes, h)
	bumps := make([]bump, len(pit))
	for t, u := range pit {
		bumps[t] = g.bump(u)
	}
	sum := 0.0
	for j := 1; j <= o.Lags; j++ {
		sum += float64(len(pit)-j) * g.distance(bumps[j:], bumps)
	}
	lags := float64(o.Lags)
	root := (1/h-2)*kernelSquare + 2*edgeSquare
	w := h * (sum - lags*(root*root-1)) / (convolution * math.Sqrt(2*lags))
	if o.Rugarch {
		return tested(w, normalAbove)
	}
	return tested(w, func(float64) float64 { return g.nullLaw(lags).above(sum) })
}

// grid is a Gauss-Legendre rule on (0,1) with a kernel at each node.
type grid struct {
	nodes, weights []float64
	// heights scale each node's kernel to unit mass within (0,1).
	heights   []float64
	bandwidth float64
}

func legendre(n int) (nodes, weights []float64) {
	nodes, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	slices.Sort(nodes) // the weights are symmetric
	return nodes, weights
}

func newGrid(n int, h float64) grid {
	g := grid{bandwidth: h}
	g.nodes, g.weights = legendre(n)
	for _, x := range g.nodes {
		b := min(x/h, (1-x)/h, 1)
		mass := 0.5 + 15.0/16*b*(1-b*b*(2.0/3-b*b/5)) // ∫k from -1 to b
		g.heights = append(g.heights, 15.0/16/(h*mass))
	}
	return g
}

// bump holds the kernels that are not zero at one value, from node first on.
type bump struct {
	first  int
	values []float64
}

func (g grid) bump(u float64) bump {
	first := sort.SearchFloat64s(g.nodes, u-g.bandwidth)
	end := sort.SearchFloat64s(g.nodes, u+g.bandwidth)
	b := bump{first, make([]float64, end-first)}
	for i := range b.values {
		z := (g.nodes[first+i] - u) / g.bandwidth
		b.values[i] = g.heights[first+i] * (1 - z*z) * (1 - z*z)
	}
	return b
}

// addOuter adds weight times the outer product of two bumps to a square matrix over the nodes.
func (g grid) addOuter(dst []float64, weight float64, a, b bump) {
	for i, value := range a.values {
		start := (a.first+i)*len(g.nodes) + b.first
		kernel.Axpy(weight*value, b.values, dst[start:start+len(b.values)])
	}
}

// distance is ∫∫(ĝ-1)² for the density estimate ĝ of the pairs (now[t], before[t]).
func (g grid) distance(now, before []bump) float64 {
	n := len(g.nodes)
	density := make([]float64, n*n)
	for t := range now {
		g.addOuter(density, 1/float64(len(now)), now[t], before[t])
	}
	sum := 0.0
	for i, value := range density {
		sum += g.weights[i/n] * g.weights[i%n] * (value - 1) * (value - 1)
	}
	return sum
}

// nullLaw is the law of Σ (T-j) M(j) for independent uniform values at this bandwidth. The normal
// limit needs h near zero, which no real sample reaches: it leaves out the error of the marginal
// density, which every lag shares. With λ the eigenvalues of the covariance of a bump, each lag
// adds a χ²(1) with each weight λᵢλⱼ, and the shared error one with each weight 2 lags λᵢ.
func (g grid) nullLaw(lags float64) mixture {
	n := len(g.nodes)
	products := make([]float64, n*n)
	values, weights := legendre(8 * n)
	for i, u := range values {
		b := g.bump(u)
		g.addOuter(products, weights[i], b, b)
	}
	for i, product := range products {
		products[i] = (product - 1) * math.Sqrt(g.weights[i/n]*g.weights[i%n])
	}
	covariance := mat.NewDense(n, n, products)
	var square mat.Dense
	square.Mul(covariance, covariance)
	// The traces of the first three powers are the sums of λ, λ² and λ³.
	traces := []float64{covariance.Trace(), square.Trace(), kernel.Dot(square.RawMatrix().Data, products)}
	var law mixture
	for k, trace := range traces {
		law[k] = lags*trace*trace + math.Pow(2*lags, float64(k+1))*trace
	}
	return law
}
