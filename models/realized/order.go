package realized

import (
	"cmp"
	"context"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
)

// arrangement is an order of the assets with its fit.
type arrangement struct {
	order order
	mle.Result
}

// searchOrder improves up to four starting orders, and returns the best. With few assets, a thorough
// search then goes on from that.
func searchOrder(ctx context.Context, s shape, h models.History, w *window) (best arrangement, err error) {
	iterations := 0
	for _, start := range startingOrders(w) {
		found, err := orderSearch{shape: s, h: h}.improve(ctx, arrangement{order: start})
		if err != nil {
			return best, err
		}
		iterations += found.Iterations
		if best.order == nil || found.Better(best.Result) {
			best = found
		}
	}
	const few = 6
	best.Iterations = iterations
	if len(w.order) > few {
		return best, nil
	}
	return orderSearch{shape: s, h: h, thorough: true}.improve(ctx, best)
}

// startingOrders are the caller's and that by variance, and their reverses. Many assets get one.
func startingOrders(w *window) (starts []order) {
	const many = 10
	if len(w.order) > many {
		return []order{w.order}
	}
	byVariance := slices.SortedStableFunc(slices.Values(w.order), func(i, j int) int {
		return cmp.Compare(w.target[linalg.Index(i, i)], w.target[linalg.Index(j, j)])
	})
	for _, o := range []order{w.order, byVariance} {
		if !slices.ContainsFunc(starts, func(start order) bool { return slices.Equal(start, o) }) {
			reversed := slices.Clone(o)
			slices.Reverse(reversed)
			starts = append(starts, o, reversed)
		}
	}
	return starts
}

// orderSearch tries each asset in every place, and estimates again after each move.
type orderSearch struct {
	shape shape
	h     models.History
	// thorough judges a place by its own estimates. The current ones favour the current order.
	thorough bool
}

// improve goes on until no asset moves.
func (s orderSearch) improve(ctx context.Context, start arrangement) (arrangement, error) {
	current, err := s.judge(ctx, start, true)
	if err != nil {
		return current, err
	}
	p := len(start.order)
	settled := 0 // how many assets in a row are in their best place
	for asset := 0; settled < p; asset = (asset + 1) % p {
		best, err := s.bestPlace(ctx, current, asset)
		if err != nil {
			return current, err
		}
		if slices.Equal(best.order, current.order) {
			settled++
			continue
		}
		current, err = s.judge(ctx, best, true)
		if err != nil {
			return current, err
		}
		settled = 1
	}
	return current, nil
}

// judge finds the likelihood of an arrangement, at its estimates or at the maximum near them.
func (s orderSearch) judge(ctx context.Context, a arrangement, estimate bool) (arrangement, error) {
	w, err := newWindow(s.h, a.order)
	err = cmp.Or(err, ctx.Err())
	if err != nil {
		return a, err
	}
	l := newLikelihood(s.shape, w)
	iterations := a.Iterations
	if !estimate {
		a.LogLik = l.logLik(a.X)
		return a, nil
	}
	a.Result, err = l.maximize(ctx, a.X)
	a.Iterations += iterations
	return a, err
}

// bestPlace returns the arrangement with the asset in its best place.
func (s orderSearch) bestPlace(ctx context.Context, current arrangement, asset int) (arrangement, error) {
	const gain = 1e-4
	from := slices.Index(current.order, asset)
	best := current
	for place := range current.order {
		if place == from {
			continue
		}
		others := slices.Delete(slices.Clone(current.order), from, from+1)
		moved := slices.Insert(others, place, asset)
		trial, err := s.judge(ctx, arrangement{moved, current.Result}, s.thorough)
		if err != nil {
			return best, err
		}
		if trial.LogLik > best.LogLik+gain && (trial.Converged() || !best.Converged()) {
			best = trial
		}
	}
	return best, nil
}
