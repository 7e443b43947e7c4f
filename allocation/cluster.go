package allocation

import (
	"cmp"
	"fmt"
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
// SciPy. Of two lone assets the less volatile comes first, so the order of the columns does not matter.
func clusterOrder(links []link, volatility []float64) []int {
	n := len(volatility)
	cluster := make([]int, n)
	leaves := make([][]int, n, 2*n)
	for i := range cluster {
		cluster[i] = i
		leaves[i] = []int{i}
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
func spanningTree(n int, correlationOf func(a, b int) float64) []link {
	var tree, outside []link
	for i := 1; i < n; i++ {
		outside = append(outside, link{b: i, correlation: math.Inf(-1)})
	}
	for newest := 0; len(outside) > 0; {
		best := 0
		for k, l := range outside {
			correlation := correlationOf(newest, l.b)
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

// bisect shares a weight among the listed assets. With the variances V of the list's two halves, the left one gets
// V_right/(V_left + V_right) of it.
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
	var variance, total float64
	for _, i := range assets {
		total += 1 / covariance[i*n+i]
		for _, j := range assets {
			variance += covariance[i*n+j] / covariance[i*n+i] / covariance[j*n+j]
		}
	}
	return max(variance, 0) / total / total
}

// cutTree is the tree of the assets cut into clusters.
type cutTree struct {
	clusters [][]int
	// merges are those above the cut, each as the assets on its two sides.
	merges [][2][]int
}

func (p *problem) cutTree(linkage Linkage, count int) (cutTree, error) {
	if err := p.refuseConstant(); err != nil {
		return cutTree{}, err
	}
	covariance, err := p.checkedCovariance()
	if err != nil {
		return cutTree{}, err
	}
	if i := slices.Index(p.deviations, 0); i >= 0 {
		return cutTree{}, fmt.Errorf("the covariance gives %s no variance, so it has no correlations to cluster by; "+
			"leave it out", p.Assets[i])
	}
	if count > p.n {
		p.warn("there are fewer assets than clusters, so each asset is its own")
	}
	if count == 0 {
		count = int(math.Round(math.Sqrt(float64(p.n))))
	}
	count = min(count, p.n)
	var tree cutTree
	members := make([][]int, p.n)
	for i := range members {
		members[i] = []int{i}
	}
	join := func(l link) {
		joined := slices.Concat(members[l.a], members[l.b])
		slices.Sort(joined)
		for _, i := range joined {
			members[i] = joined
		}
	}
	links := cmp.Or(linkage, WardLinkage).links(covariance, p.deviations)
	for _, l := range links[:p.n-count] {
		join(l)
	}
	for i, cluster := range members {
		if cluster[0] == i {
			tree.clusters = append(tree.clusters, cluster)
		}
	}
	for _, l := range links[p.n-count:] {
		tree.merges = append(tree.merges, [2][]int{members[l.a], members[l.b]})
		join(l)
	}
	return tree, nil
}

func (t cutTree) names(assets []string) [][]string {
	names := make([][]string, len(t.clusters))
	for k, cluster := range t.clusters {
		for _, i := range cluster {
			names[k] = append(names[k], assets[i])
		}
	}
	return names
}
