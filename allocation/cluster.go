package allocation

import (
	"math"
	"slices"
)

// link joins two assets at their correlation.
type link struct {
	a, b        int
	correlation float64
}

// clusterOrder returns the leaves of the tree that the links, from the nearest up, make. Of two
// branches, a lone asset comes before a cluster and an older cluster before a newer one, as in
// SciPy. Of two lone assets the calmer comes first, so the order of the columns does not matter.
func clusterOrder(links []link, volatility []float64) []int {
	n := len(volatility)
	cluster := make([]int, n)
	leaves := make([][]int, n, 2*n)
	for i := range cluster {
		cluster[i], leaves[i] = i, []int{i}
	}
	for _, l := range links {
		first := min(cluster[l.a], cluster[l.b])
		second := max(cluster[l.a], cluster[l.b])
		if second < n && volatility[second] < volatility[first] {
			first, second = second, first
		}
		joined := slices.Concat(leaves[first], leaves[second])
		for _, i := range joined {
			cluster[i] = len(leaves)
		}
		leaves = append(leaves, joined)
	}
	return leaves[len(leaves)-1]
}

// spanningTree returns the links of highest correlation that connect all assets, by Prim's method.
func spanningTree(covariance, volatility []float64) []link {
	n := len(volatility)
	var tree, outside []link
	for i := 1; i < n; i++ {
		outside = append(outside, link{b: i, correlation: math.Inf(-1)})
	}
	for newest := 0; len(outside) > 0; {
		best := 0
		for k, l := range outside {
			correlation := covariance[newest*n+l.b] / (volatility[newest] * volatility[l.b])
			if correlation > l.correlation {
				outside[k] = link{newest, l.b, correlation}
			}
			if outside[k].correlation > outside[best].correlation {
				best = k
			}
		}
		tree = append(tree, outside[best])
		newest = outside[best].b
		outside = slices.Delete(outside, best, best+1)
	}
	return tree
}

// bisect shares a weight among the listed assets.
func bisect(weights, covariance []float64, assets []int, weight float64) {
	if len(assets) == 1 {
		weights[assets[0]] = weight
		return
	}
	left, right := assets[:len(assets)/2], assets[len(assets)/2:]
	leftVariance := clusterVariance(covariance, len(weights), left)
	rightVariance := clusterVariance(covariance, len(weights), right)
	share := 0.5 // if both halves are perfect hedges
	if total := leftVariance + rightVariance; total > 0 {
		share = rightVariance / total
	}
	bisect(weights, covariance, left, weight*share)
	bisect(weights, covariance, right, weight*(1-share))
}

// clusterVariance is that of the listed assets, each weighted by its inverse variance.
func clusterVariance(covariance []float64, n int, assets []int) float64 {
	variance, total := 0.0, 0.0
	for _, i := range assets {
		total += 1 / covariance[i*n+i]
		for _, j := range assets {
			variance += covariance[i*n+j] / covariance[i*n+i] / covariance[j*n+j]
		}
	}
	return max(variance, 0) / total / total
}
