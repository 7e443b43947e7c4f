package allocation

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/render/lists"
)

// Linkage is the distance between two clusters, given that of two assets, √((1 − ρ)/2).
type Linkage string

// The linkages are SciPy's. Ward's is R's ward.D2.
const (
	SingleLinkage   Linkage = "single"
	CompleteLinkage Linkage = "complete"
	AverageLinkage  Linkage = "average"
	WardLinkage     Linkage = "ward"
)

func (l Linkage) validate() error {
	if l == "" {
		return nil
	}
	return suggest.Check("linkage", string(l),
		string(SingleLinkage), string(CompleteLinkage), string(AverageLinkage), string(WardLinkage))
}

// links returns the merges from the nearest up, each as an asset from either side.
//
// Correlations can tie, as all do after full shrinkage to a constant one. So that neither their last bits nor the
// order of the columns settles that, they are rounded, and the assets are taken from the calmest up.
func (l Linkage) links(covariance, volatility []float64) []link {
	const steps = 1 << 36
	n := len(volatility)
	calmest := lists.Indices(n)
	slices.SortStableFunc(calmest, func(i, j int) int { return cmp.Compare(volatility[i], volatility[j]) })
	correlation := func(a, b int) float64 {
		i, j := calmest[a], calmest[b]
		return math.RoundToEven(steps*covariance[i*n+j]/(volatility[i]*volatility[j])) / steps
	}
	var links []link
	if l == SingleLinkage {
		links = spanningTree(n, correlation)
	} else {
		links = l.chain(n, correlation)
	}
	for k, found := range links {
		links[k] = link{calmest[found.a], calmest[found.b], found.correlation}
	}
	slices.SortStableFunc(links, func(x, y link) int { return cmp.Compare(y.correlation, x.correlation) })
	return links
}

// chain is the nearest-neighbour chain algorithm. It follows nearest neighbours until two clusters are each other's,
// and merges those. That takes O(n²).
func (l Linkage) chain(n int, correlation func(a, b int) float64) (links []link) {
	distances := linalg.Columns(n, n)
	for i, row := range distances {
		for j := range row {
			row[j] = math.Sqrt(max(0, 1-correlation(i, j)) / 2)
		}
	}
	// A cluster goes by one of its assets. The others have size 0.
	sizes := slices.Repeat([]float64{1}, n)
	var chain []int
	for len(links) < n-1 {
		if len(chain) == 0 {
			chain = append(chain, slices.IndexFunc(sizes, func(size float64) bool { return size > 0 }))
		}
		a := chain[len(chain)-1]
		previous := -1
		if len(chain) > 1 {
			previous = chain[len(chain)-2]
		}
		b := previous
		for other, size := range sizes {
			if size > 0 && other != a && (b < 0 || distances[a][other] < distances[a][b]) {
				b = other
			}
		}
		if b != previous {
			chain = append(chain, b)
			continue
		}
		chain = chain[:len(chain)-2]
		between := distances[a][b]
		links = append(links, link{a, b, 1 - 2*between*between})
		for other, size := range sizes {
			if size > 0 && other != a && other != b {
				merged := l.merged(distances[a][other], distances[b][other], between, sizes[a], sizes[b], size)
				distances[a][other] = merged
				distances[other][a] = merged
			}
		}
		sizes[a] += sizes[b]
		sizes[b] = 0
	}
	return links
}

// merged is the Lance-Williams formula: the distance of a cluster of size m from the union of two of sizes i and j,
// from which it has the distances x and y.
func (l Linkage) merged(x, y, between, i, j, m float64) float64 {
	switch l {
	case CompleteLinkage:
		return max(x, y)
	case AverageLinkage:
		return (i*x + j*y) / (i + j)
	default:
		return math.Sqrt(((i+m)*x*x + (j+m)*y*y - m*between*between) / (i + j + m))
	}
}
