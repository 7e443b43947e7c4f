package allocation

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// Pooling is Meucci's entropy pooling. It replaces the scenarios' probabilities p⁰ by the p of least Σp·ln(p/p⁰)
// under which every view holds, and the means and the covariance by those under p. Each view is on a weighted sum
// x of the assets' returns.
type Pooling struct {
	// Means bound E x.
	Means []RangeView
	// Volatilities bound the standard deviation of x, whose mean is held where the other views put it.
	Volatilities []RangeView
	CVaRs        []CVaRView
	// Ranks each list assets from the highest mean down.
	Ranks [][]string
}

// RangeView bounds a figure of a weighted sum of the assets' returns.
type RangeView struct {
	Coefficients map[string]float64
	Range
}

// CVaRView puts a floor under the CVaR of a weighted sum of the assets' returns. A cap would not be convex.
type CVaRView struct {
	Coefficients map[string]float64
	AtLeast      float64
	// Level is the tail's probability. Zero means 0.05.
	Level float64
}

type figure int

const (
	meanFigure figure = iota
	cvarFigure
	volatilityFigure
)

// pooledView is a view of any kind.
type pooledView struct {
	name         string
	coefficients map[string]float64
	figure       figure
	Range
	level float64
	// x is the weighted sum in each scenario.
	x []float64
}

func (v Pooling) isSet() bool { return len(v.Means)+len(v.Volatilities)+len(v.CVaRs)+len(v.Ranks) > 0 }

// list puts the volatilities last.
func (v Pooling) list() (views []pooledView) {
	for k, view := range v.Means {
		views = append(views, pooledView{
			name:         label("mean view", "", k),
			coefficients: view.Coefficients,
			Range:        view.Range,
		})
	}
	for k, ranking := range v.Ranks {
		for i := 1; i < len(ranking); i++ {
			views = append(views, pooledView{
				name:         fmt.Sprintf("%s (%s above %s)", label("rank view", "", k), ranking[i-1], ranking[i]),
				coefficients: map[string]float64{ranking[i-1]: 1, ranking[i]: -1},
				Range:        Range{0, math.Inf(1)},
			})
		}
	}
	for k, view := range v.CVaRs {
		views = append(views, pooledView{
			name:         label("cvar view", "", k),
			coefficients: view.Coefficients,
			figure:       cvarFigure,
			Range:        Range{view.AtLeast, math.Inf(1)},
			level:        cmp.Or(view.Level, 0.05),
		})
	}
	for k, view := range v.Volatilities {
		views = append(views, pooledView{
			name:         label("volatility view", "", k),
			coefficients: view.Coefficients,
			figure:       volatilityFigure,
			Range:        view.Range,
		})
	}
	return views
}

func (v Pooling) validate() error {
	for k, ranking := range v.Ranks {
		distinct := slices.Compact(slices.Sorted(slices.Values(ranking)))
		if len(distinct) < max(len(ranking), 2) {
			return fmt.Errorf("%s must name two or more assets, each once", label("rank view", "", k))
		}
	}
	for _, view := range v.list() {
		switch {
		case view.figure == cvarFigure && (!(view.level > 0 && view.level <= 0.5) || !finite.Is(view.Lower)):
			return fmt.Errorf("%s needs a finite floor, and as its level the tail's probability, such as 0.05",
				view.name)
		case view.figure == volatilityFigure && !(view.Upper > 0):
			return fmt.Errorf("%s needs a positive upper limit", view.name)
		}
		if err := cmp.Or(validateCoefficients(view.name, view.coefficients), view.validate(view.name)); err != nil {
			return err
		}
	}
	return nil
}

// pool returns the probabilities that meet the views, and records their relative entropy.
func (p *problem) pool() ([]float64, error) {
	var views []pooledView
	pooling := p.Beliefs.Pooling
	pooling.Ranks = p.availableRanks()
	for _, view := range pooling.list() {
		coefficients := p.lookUp(view.name, view.coefficients)
		if coefficients != nil {
			view.x = p.Scenarios.Portfolio(coefficients)
			views = append(views, view)
		}
	}
	prior := p.ownOutcomes().rowProbabilities()
	pooled, err := p.meetViews(prior, views)
	if err != nil {
		return nil, p.blameView(prior, views, err)
	}
	entropy := 0.0
	for t, probability := range pooled {
		if probability > 0 {
			entropy += probability * math.Log(probability/prior[t])
		}
	}
	p.entropy = new(max(entropy, 0))
	return pooled, nil
}

// availableRanks drops the assets that are not there from each ranking, so that the others keep their order.
func (p *problem) availableRanks() [][]string {
	ranks := make([][]string, len(p.Beliefs.Pooling.Ranks))
	for k, ranking := range p.Beliefs.Pooling.Ranks {
		for _, name := range ranking {
			if slices.Contains(p.Assets, name) {
				ranks[k] = append(ranks[k], name)
			} else {
				p.warn(name + " was left out of " + label("rank view", "", k) + ", because it is not available")
			}
		}
	}
	return ranks
}

// blameView names the first view that cannot be met together with those before it.
func (p *problem) blameView(prior []float64, views []pooledView, failure error) error {
	for k, view := range views {
		_, err := p.meetViews(prior, views[k:k+1])
		metAlone := err == nil
		if metAlone && k > 0 {
			_, err = p.meetViews(prior, views[:k+1])
		}
		if p.ctx.Err() != nil {
			return p.ctx.Err()
		}
		if !metAlone {
			return infeasible("no probabilities of the scenarios meet %s; its returns range from %.4g to %.4g",
				view.name, slices.Min(view.x), slices.Max(view.x))
		}
		if err != nil {
			return infeasible("no probabilities of the scenarios meet %s together with the views up to %s",
				view.name, views[k-1].name)
		}
	}
	return failure
}

// meetViews takes two stages if there are views on volatilities: the first finds the means to measure them from.
func (p *problem) meetViews(prior []float64, views []pooledView) ([]float64, error) {
	t := &tilting{prior: prior}
	for _, view := range views {
		if view.figure == meanFigure {
			t.demand(view.x, view.Range)
		}
	}
	first, err := p.meetFloors(t, views)
	if err != nil || !slices.ContainsFunc(views, func(v pooledView) bool { return v.figure == volatilityFigure }) {
		return first, err
	}
	for _, view := range views {
		if view.figure != volatilityFigure {
			continue
		}
		mean := kernel.Dot(first, view.x)
		squares := make([]float64, len(view.x))
		for s, x := range view.x {
			squares[s] = (x - mean) * (x - mean)
		}
		t.demand(view.x, Range{mean, mean})
		least := view.Lower * math.Abs(view.Lower) // a negative floor stays one that always holds
		t.demand(squares, Range{least, view.Upper * view.Upper})
	}
	return p.meetFloors(t, views)
}

// meetFloors solves a tilting with the CVaR views. CVaR ≥ c says that z + E(−x − z)₊/level ≥ c for every z, and
// only the scenarios' losses need be tried. Each round imposes the z that fails most, which is the value at risk.
func (p *problem) meetFloors(t *tilting, views []pooledView) ([]float64, error) {
	const mostRounds = 200
	gradient := make([]float64, len(t.prior))
	for range mostRounds {
		pooled, err := t.solve(p.ctx)
		if err != nil {
			return nil, err
		}
		met := true
		for _, view := range views {
			if view.figure != cvarFigure {
				continue
			}
			cvar := risk.CVaR{Level: view.level}.RiskUnder(gradient, view.x, pooled)
			if cvar >= view.Lower-1e-8*math.Abs(view.Lower) {
				continue
			}
			met = false
			threshold := math.Inf(-1)
			for s, x := range view.x {
				if gradient[s] != 0 {
					threshold = max(threshold, x)
				}
			}
			bounds := make([]float64, len(view.x))
			for s, x := range view.x {
				bounds[s] = max(threshold-x, 0)/view.level - threshold
			}
			t.demand(bounds, view.Range)
		}
		if met {
			return pooled, nil
		}
	}
	return nil, ErrNotConverged
}
