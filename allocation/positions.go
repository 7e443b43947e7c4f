package allocation

import (
	"cmp"
	"container/heap"
	"errors"
	"fmt"
	"math"
	"slices"
)

// defaultNodes is the number of relaxed problems that a search may solve unless it is told otherwise.
const defaultNodes = 20000

// node is a subproblem of the branch and bound: narrower bounds, and the assets that are chosen to count as held.
type node struct {
	bounds []Range
	chosen []bool
	// least is a lower bound of the score, that of the relaxed solution of the node or of an ancestor.
	least   float64
	relaxed *relaxed
}

// relaxed is a solution that ignores the limits on positions.
type relaxed struct {
	Result
	score    float64
	residual float64
	warnings []string
}

// nodes is a heap with the lowest bound on top.
type nodes []*node

func (h nodes) Len() int           { return len(h) }
func (h nodes) Less(i, j int) bool { return h[i].least < h[j].least }
func (h nodes) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *nodes) Push(x any)        { *h = append(*h, x.(*node)) }

func (h *nodes) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// positionSearch is branch and bound. A node's bound is the optimum without the limits on positions. It is split
// on one asset, which is either left out or chosen; under a least position, chosen as long or as short. The
// search takes the node of lowest bound and dives from it, choosing the largest weights, to a portfolio.
type positionSearch struct {
	*problem
	objective Objective
	goal      goal
	// most and smallest are the limits on the number and the size of positions.
	most     int
	smallest float64
	open     nodes
	best     *relaxed
	solved   int
	// unsettled is the lowest bound of the nodes on which the solver stopped short.
	unsettled float64
	// fallback is the reason why some node had no ratio.
	fallback string
	// local is whether some bound was only a local optimum.
	local bool
}

func (p *problem) searchPositions(o Objective) (Result, error) {
	g, err := o.profile().goal(p)
	if err != nil {
		return Result{}, err
	}
	s := &positionSearch{
		problem:   p,
		objective: o,
		goal:      g,
		most:      cmp.Or(p.given.MaxAssets, p.n),
		smallest:  p.given.MinPosition,
		unsettled: math.Inf(1),
	}
	root, err := s.root()
	if err != nil {
		return Result{}, err
	}
	s.open = nodes{root}
	budget := cmp.Or(p.given.MaxNodes, defaultNodes)
	for len(s.open) > 0 && s.promising(s.open[0].least) && s.solved < budget {
		next := heap.Pop(&s.open).(*node)
		for next != nil {
			// The first dive runs to its end, so that even a small budget gives a portfolio.
			if s.solved >= budget && s.best != nil {
				heap.Push(&s.open, next)
				break
			}
			next, err = s.visit(next)
			if err != nil {
				return Result{}, err
			}
		}
	}
	return s.conclude()
}

// root solves the whole relaxed problem, whose failure is the search's, and whose turnover limit all nodes keep.
func (s *positionSearch) root() (*node, error) {
	root := &node{bounds: slices.Clone(s.limits.bounds), chosen: make([]bool, s.n), least: math.Inf(-1)}
	if err := s.given.narrowToPositions(root.bounds, s.Assets); err != nil {
		return nil, err
	}
	for i, bounds := range root.bounds {
		root.chosen[i] = bounds.excess(0) > 0
	}
	s.closeIfFull(root)
	whole := s.branch()
	whole.limits.bounds = root.bounds
	var err error
	root.relaxed, err = s.solveRelaxed(whole)
	if err != nil {
		return nil, err
	}
	s.warn(whole.limits.warnings...)
	s.limits.turnover = whole.limits.turnover
	if gross(s.Holdings) == 0 && s.limits.stretch && s.limits.budget.Lower > s.limits.turnover {
		s.limits.turnover = 0
	}
	return root, nil
}

// narrowToPositions takes from the bounds what a least position rules out, and refuses what no search can meet.
func (c Constraints) narrowToPositions(bounds []Range, assets []string) error {
	required := 0
	for i, r := range bounds {
		if r.Lower > -c.MinPosition && r.Lower != 0 {
			bounds[i].Lower = 0
			if r.Lower > 0 {
				bounds[i].Lower = max(r.Lower, c.MinPosition)
			}
		}
		if r.Upper < c.MinPosition && r.Upper != 0 {
			bounds[i].Upper = 0
			if r.Upper < 0 {
				bounds[i].Upper = min(r.Upper, -c.MinPosition)
			}
		}
		if bounds[i].Lower > bounds[i].Upper {
			return infeasible("the bounds of %s allow neither 0 nor the min_position of %s", assets[i],
				percent(c.MinPosition))
		}
		if r.excess(0) > 0 {
			required++
		}
	}
	if c.MaxAssets == 0 {
		return nil
	}
	if required > c.MaxAssets {
		return infeasible("the bounds keep %s from 0, but max_assets is %d", counted(required, "asset"), c.MaxAssets)
	}
	return c.checkLargestCaps(bounds)
}

func (c Constraints) checkLargestCaps(bounds []Range) error {
	caps := make([]float64, len(bounds))
	for i, r := range bounds {
		caps[i] = max(r.Upper, 0)
	}
	slices.Sort(caps)
	total := gross(caps[max(0, len(caps)-c.MaxAssets):])
	budget := 1.0
	if c.Budget != nil {
		budget = *c.Budget
	}
	if !c.Cash && total < budget-slack {
		return infeasible("the caps of the %s that max_assets allows total %s, short of the budget of %s",
			counted(c.MaxAssets, "asset"), percent(total), percent(budget))
	}
	return nil
}

func (s *positionSearch) solveRelaxed(within *problem) (*relaxed, error) {
	s.solved++
	result, err := within.relax(s.objective)
	s.report = within.report
	if err != nil {
		return nil, err
	}
	solution := &relaxed{result, s.goal.score(result.Weights), within.report.Residual, within.warnings}
	s.local = s.local || result.Status == LocallyOptimal
	if result.Fallback != "" {
		s.fallback = cmp.Or(s.fallback, result.Fallback)
		solution.score = math.Inf(1)
		if s.goal.loss.at(result.Weights) < 0 {
			solution.score = math.Inf(-1) // a negative risk bounds nothing
		}
	}
	return solution, nil
}

// promising reports whether a bound leaves room for a portfolio that is better than the best.
func (s *positionSearch) promising(least float64) bool {
	if s.best == nil {
		return !math.IsInf(least, 1)
	}
	return least < s.best.score-1e-9*math.Abs(s.best.score)
}

// visit solves a node unless its parent's solution serves, and returns the child to dive into, or nil.
func (s *positionSearch) visit(n *node) (*node, error) {
	if !n.holds(n.relaxed.Weights) {
		within := s.branch()
		within.limits.bounds = n.bounds
		within.limits.stretch = false
		within.inSearch = true
		solution, err := s.solveRelaxed(within)
		switch {
		case errors.Is(err, ErrInfeasible):
			return nil, nil //nolint:nilnil // the dive ends
		case errors.Is(err, ErrNotConverged):
			s.unsettled = min(s.unsettled, n.least)
			return nil, nil //nolint:nilnil // the dive ends
		case err != nil:
			return nil, err
		}
		n.relaxed = solution
	}
	n.least = n.relaxed.score
	return s.split(n), nil
}

func (n *node) holds(weights []float64) bool {
	for i, bounds := range n.bounds {
		if bounds.excess(weights[i]) > 0 {
			return false
		}
	}
	return true
}

// split keeps a node's solution if it meets the limits on positions, and otherwise returns its first child.
func (s *positionSearch) split(n *node) *node {
	if !s.promising(n.least) {
		return nil
	}
	i := s.offender(n)
	if i < 0 {
		s.best = n.relaxed
		return nil
	}
	own := n.bounds[i]
	sides := []Range{own}
	if s.smallest > 0 {
		sides = []Range{{max(own.Lower, s.smallest), own.Upper}, {own.Lower, min(own.Upper, -s.smallest)}}
		if n.relaxed.Weights[i] < 0 {
			slices.Reverse(sides)
		}
	}
	var children []*node
	for _, side := range append(sides, Range{}) {
		if side.Lower > side.Upper {
			continue
		}
		child := &node{
			bounds:  slices.Clone(n.bounds),
			chosen:  slices.Clone(n.chosen),
			least:   n.least,
			relaxed: n.relaxed,
		}
		child.bounds[i] = side
		child.chosen[i] = side != Range{}
		s.closeIfFull(child)
		children = append(children, child)
	}
	for _, child := range children[1:] {
		heap.Push(&s.open, child)
	}
	return children[0]
}

// offender returns the asset to split on, or −1 if the node's solution meets the limits. It is the largest
// weight that is not yet chosen if there are too many, and otherwise the largest that is too small.
func (s *positionSearch) offender(n *node) int {
	weights := n.relaxed.Weights
	held := 0
	for _, w := range weights {
		if w != 0 {
			held++
		}
	}
	offender, largest := -1, 0.0
	for i, w := range weights {
		size := math.Abs(w)
		if !n.chosen[i] && size > largest && (held > s.most || size < s.smallest) {
			offender, largest = i, size
		}
	}
	return offender
}

// closeIfFull leaves out all other assets once as many are chosen as may be held.
func (s *positionSearch) closeIfFull(n *node) {
	count := 0
	for _, chosen := range n.chosen {
		if chosen {
			count++
		}
	}
	for i, chosen := range n.chosen {
		if !chosen && count >= s.most {
			n.bounds[i] = Range{}
		}
	}
}

func (s *positionSearch) conclude() (Result, error) {
	least := s.unsettled
	if len(s.open) > 0 {
		least = min(least, s.open[0].least)
	}
	unfinished := s.promising(least)
	switch {
	case s.best == nil && unfinished:
		return Result{},
			fmt.Errorf("%w: no portfolio within max_assets and min_position was found in %s; raise max_nodes",
				ErrNotConverged, counted(s.solved, "node"))
	case s.fallback != "" && (s.best == nil || s.best.Fallback != ""):
		least, err := s.searchPositions(MinRisk{Measure: s.objective.profile().measure})
		least.Fallback = s.fallback
		if err == nil {
			described := s.goal.describe(least.Weights)
			least.Value, least.Risk = described.Value, described.Risk
		}
		return least, err
	case s.best == nil:
		return Result{}, infeasible("no portfolio within the other limits also meets max_assets and min_position")
	}
	result := s.best.Result
	result.Nodes = s.solved
	s.report.Residual = s.best.residual
	s.warn(s.best.warnings...)
	if s.local {
		result.Status = LocallyOptimal
	}
	if unfinished {
		result.Status = CutShort
		result.Gap = min((s.best.score-least)/max(math.Abs(s.best.score), math.Abs(least)), 1)
		if math.IsNaN(result.Gap) {
			result.Gap = 1
		}
		s.warn("the search over positions was cut short, so a better portfolio may exist; raise max_nodes")
	}
	return result, nil
}
