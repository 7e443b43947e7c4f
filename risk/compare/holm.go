package compare

import (
	"cmp"
	"slices"

	"github.com/ballast/ballast/risk/performance"
)

// Holm corrects a family of m p-values for multiple testing, by Holm's step-down method. With the
// p-values in ascending order, the i-th becomes
//
//	min(1, max over j ≤ i of (m-j+1) pⱼ)
//
// Rejecting those at or below α makes any false rejection with probability at most α, however the
// tests depend on each other. An undefined p-value stays so and is not counted.
func Holm(pValues []performance.Figure) []performance.Figure {
	var order []int
	for i, p := range pValues {
		if p.Defined() {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(pValues[a].Value, pValues[b].Value) })
	adjusted := slices.Clone(pValues)
	highest := 0.0
	for rank, i := range order {
		highest = max(highest, float64(len(order)-rank)*pValues[i].Value)
		adjusted[i] = defined(min(highest, 1))
	}
	return adjusted
}
