package allocation

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/finite"
)

// Range is a closed interval. Either end may be infinite.
type Range struct{ Lower, Upper float64 }

// Group limits the total weight of some assets.
type Group struct {
	// Name is for messages.
	Name   string
	Assets []string
	Range
}

// Row limits a weighted sum of the weights, such as a beta or a duration.
type Row struct {
	// Name is for messages.
	Name string
	// Coefficients are by asset. One that is left out is 0.
	Coefficients map[string]float64
	Range
}

// Constraints limit a portfolio, in any mix. The zero value is long only and fully invested.
//
// A universe changes, so names that the inputs lack are ignored, and so is a group or row that is
// left with no asset.
type Constraints struct {
	// Bounds limits each weight. Nil means from 0 up. A negative lower bound allows short sales.
	Bounds *Range
	// AssetBounds replaces Bounds for the assets that it names.
	AssetBounds map[string]Range
	Groups      []Group
	Rows        []Row
	// Budget is the sum of the weights. Nil means 1.
	Budget *float64
	// Cash lets the weights sum to less than the budget.
	Cash bool
	// MaxGross limits Σ|w|. Zero means no limit.
	MaxGross float64
	// Turnover limits Σ|w − holding|, purchases plus sales. Zero means no limit.
	Turnover float64
	// StretchTurnover is for backtests, where holdings drift. If the other limits cannot be reached
	// within Turnover, it is raised to the least that reaches them, or lifted for a book that is
	// all cash, with a warning. Otherwise that is ErrInfeasible.
	StretchTurnover bool
	// Penalty charges Penalty·Σ|w − holding|, so 0.0005 is five basis points of the value traded.
	// It lowers the mean of an objective that has one, and otherwise adds to the risk.
	Penalty float64
	// AssetPenalties replaces Penalty for the assets that it names.
	AssetPenalties map[string]float64
	// Impact charges Impact·Σ|w − holding|^1.5, and ShortCost charges ShortCost·Σmax(−w, 0). They act as Penalty does.
	Impact, ShortCost float64
	// AssetImpacts and AssetShortCosts replace them for the assets that they name.
	AssetImpacts, AssetShortCosts map[string]float64
	// L2Penalty·Σw² is added to the measure in MinRisk, to the variance itself, and taken from a mean or a utility.
	// The other objectives refuse it.
	L2Penalty float64

	// TargetReturn, if not nil, is the least mean return over the period, before costs.
	TargetReturn *float64
	RiskLimits   []RiskLimit
	// Track is the benchmark of risk.TrackingError, as an objective's measure or in RiskLimits.
	Track Benchmark
	// MaxNorm limits √(Σw²). Zero means no limit.
	MaxNorm float64

	// MaxAssets limits the number of weights other than 0, and MinPosition is the least size of those. Zero means
	// no limit. The search for the global optimum stops after MaxNodes relaxed problems; zero means 20,000.
	MaxAssets   int
	MinPosition float64
	MaxNodes    int
}

// Validate reports a bad value, or limits that no portfolio of these assets meets, whatever it holds.
func (c Constraints) Validate(assets []string) error {
	if c.Turnover > 0 {
		c.Turnover = 0 // whether it can be met depends on the holdings
	}
	l, err := c.resolve(assets, make([]float64, len(assets)))
	if err != nil {
		return err
	}
	if len(assets) == 0 {
		return errNoAssets
	}
	if _, err := c.Track.weights(assets); err != nil {
		return err
	}
	if err := c.narrowToPositions(l.bounds, assets); err != nil {
		return err
	}
	_, _, err = l.enter(make([]float64, len(assets)))
	return err
}

// Names lists in order every asset that the constraints name.
func (c Constraints) Names() []string {
	names := slices.Collect(maps.Keys(c.AssetBounds))
	for _, charges := range []map[string]float64{c.AssetPenalties, c.AssetImpacts, c.AssetShortCosts} {
		names = slices.AppendSeq(names, maps.Keys(charges))
	}
	names = append(names, c.Track.names()...)
	for _, group := range c.Groups {
		names = append(names, group.Assets...)
	}
	for _, row := range c.Rows {
		names = slices.AppendSeq(names, maps.Keys(row.Coefficients))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (r Range) validate(what string) error {
	switch {
	case math.IsNaN(r.Lower) || math.IsNaN(r.Upper) || math.IsInf(r.Lower, 1) || math.IsInf(r.Upper, -1):
		return fmt.Errorf("%s cannot range from %v to %v", what, r.Lower, r.Upper)
	case r.Lower > r.Upper:
		return infeasible("%s has a lower limit of %v, above its upper limit of %v", what, r.Lower, r.Upper)
	}
	return nil
}

func validateSize(what string, value float64) error {
	if !(value >= 0) || !finite.Is(value) {
		return fmt.Errorf("the %s is %v; it must be finite and not negative", what, value)
	}
	return nil
}

// resolve checks the values and looks up the names.
func (c Constraints) resolve(assets []string, holdings []float64) (*limits, error) {
	n := len(assets)
	l := &limits{
		assets:   assets,
		holdings: holdings,
		bounds:   make([]Range, n),
		costs:    make([]float64, n),
		budget:   Range{1, 1},
		gross:    c.MaxGross,
		turnover: c.Turnover,
		stretch:  c.StretchTurnover,
	}
	if c.Budget != nil {
		l.budget = Range{*c.Budget, *c.Budget}
	}
	common := Range{0, math.Inf(1)}
	if c.Bounds != nil {
		common = *c.Bounds
	}
	err := cmp.Or(
		l.budget.validate("the budget"),
		common.validate("each weight"),
		validateSize("gross limit", c.MaxGross),
		validateSize("turnover limit", c.Turnover),
		validateSize("cost", c.Penalty),
		c.validateBeyondLinear(),
	)
	if err != nil {
		return nil, err
	}
	if c.Cash {
		l.budget.Lower = math.Inf(-1)
	}
	for i, asset := range assets {
		l.bounds[i] = common
		l.costs[i] = c.Penalty
		if bounds, named := c.AssetBounds[asset]; named {
			if err := bounds.validate("the weight of " + asset); err != nil {
				return nil, err
			}
			l.bounds[i] = bounds
		}
		if c.Track.Index != "" && asset == c.Track.Index {
			l.bounds[i] = Range{}
		}
		if cost, named := c.AssetPenalties[asset]; named {
			if err := validateSize("cost of "+asset, cost); err != nil {
				return nil, err
			}
			l.costs[i] = cost
		}
	}
	err = c.resolveRows(l)
	return l, err
}

func (c Constraints) resolveRows(l *limits) error {
	for k, group := range c.Groups {
		members := make(map[string]float64, len(group.Assets))
		for _, asset := range group.Assets {
			members[asset] = 1
		}
		if err := l.addRow(label("group", group.Name, k), members, group.Range, true); err != nil {
			return err
		}
	}
	for k, row := range c.Rows {
		if err := l.addRow(label("row", row.Name, k), row.Coefficients, row.Range, false); err != nil {
			return err
		}
	}
	return nil
}

func label(kind, name string, place int) string {
	if name == "" {
		return fmt.Sprintf("%s %d", kind, place+1)
	}
	return fmt.Sprintf("%s %q", kind, name)
}

// allowsShorts reports whether some lower bound is negative.
func (c Constraints) allowsShorts() bool {
	for _, bounds := range c.AssetBounds {
		if bounds.Lower < 0 {
			return true
		}
	}
	return c.Bounds != nil && c.Bounds.Lower < 0
}
