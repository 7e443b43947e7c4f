package allocation

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

const (
	// acceptedViolation is the most by which a result may break a limit.
	acceptedViolation = 5e-9
	// slack is the violation that is put down to rounding.
	slack = 1e-10
)

// limits are Constraints on given assets and holdings.
type limits struct {
	assets          []string
	holdings        []float64
	bounds          []Range
	budget          Range
	rows            []limitRow
	gross, turnover float64
	stretch         bool
	costs           []float64
	warnings        []string
}

type limitRow struct {
	label        string
	coefficients []float64
	Range
	// weight is whether the row's value is a share of the capital.
	weight bool
}

func (l *limits) addRow(label string, byName map[string]float64, r Range, weight bool) error {
	if err := r.validate(label); err != nil {
		return err
	}
	row := limitRow{label, make([]float64, len(l.assets)), r, weight}
	present := false
	for i, asset := range l.assets {
		coefficient, named := byName[asset]
		if !finite.Is(coefficient) {
			return fmt.Errorf("%s has the coefficient %v for %s", label, coefficient, asset)
		}
		row.coefficients[i] = coefficient
		present = present || named
	}
	if present {
		l.rows = append(l.rows, row)
	} else if r.excess(0) > 0 {
		l.warnings = append(l.warnings, label+" was ignored, because none of its assets is available")
	}
	return nil
}

func (r Range) excess(value float64) float64 { return max(r.Lower-value, value-r.Upper) }

func (l *limits) costly() bool { return slices.Max(l.costs) > 0 }

// violation returns the most by which the weights break a limit.
func (l *limits) violation(weights []float64) float64 {
	worst := max(0, l.budget.excess(kernel.Sum(weights)))
	for i, bounds := range l.bounds {
		worst = max(worst, bounds.excess(weights[i]))
	}
	for _, row := range l.rows {
		if size := floats.Norm(row.coefficients, math.Inf(1)); size > 0 {
			worst = max(worst, row.excess(kernel.Dot(row.coefficients, weights))/size)
		} else {
			worst = max(worst, row.excess(0))
		}
	}
	if l.gross > 0 {
		worst = max(worst, gross(weights)-l.gross)
	}
	if l.turnover > 0 {
		worst = max(worst, floats.Distance(weights, l.holdings, 1)-l.turnover)
	}
	return worst
}

// enter returns the limits as a region, and a point of it that is near the given weights.
func (l *limits) enter(weights []float64) (*polytope, []float64, error) {
	region, x, feasible, err := l.try(weights)
	if feasible || err != nil {
		return region, x, err
	}
	loose := *l
	loose.turnover = 0
	if err := loose.explain(); err != nil {
		return nil, nil, err
	}
	loose.turnover = math.Inf(1)
	least, err := loose.least(func(p *polytope) []float64 { return p.traded.Slopes })
	if err != nil {
		return nil, nil, err
	}
	needed := floats.Distance(least, l.holdings, 1)
	if !l.stretch {
		return nil, nil, infeasible("reaching the other limits from the holdings takes a turnover of %s, above the "+
			"limit of %s", percent(needed), percent(l.turnover))
	}
	l.raiseTurnover(needed)
	region, x, feasible, err = l.try(least)
	if err == nil && !feasible {
		err = ErrNotConverged
	}
	return region, x, err
}

// raiseTurnover sets the limit to what the other limits need, or lifts it for a book that is all cash.
func (l *limits) raiseTurnover(needed float64) {
	if gross(l.holdings) == 0 {
		l.turnover = 0
		l.warnings = append(l.warnings, "the turnover limit was lifted to invest a book that was all cash")
		return
	}
	l.turnover = needed
	l.warnings = append(l.warnings, "the turnover limit was raised to the least that reaches the other limits")
}

func (l *limits) try(weights []float64) (region *polytope, x []float64, feasible bool, err error) {
	region = newPolytope(l)
	x = region.split(weights)
	feasible, err = region.Enter(x)
	return region, x, feasible, err
}

// least returns the weights that minimise a linear function within limits that can be met.
func (l *limits) least(cost func(*polytope) []float64) ([]float64, error) {
	region, x, _, err := l.try(l.holdings)
	if err == nil {
		err = region.MinimizeLinear(cost(region), x)
	}
	return region.weights(x), err
}

// explain adds the limits one at a time, and says why the first that cannot be met cannot.
func (l *limits) explain() error {
	var floors, caps float64
	for _, bounds := range l.bounds {
		floors += bounds.Lower
		caps += bounds.Upper
	}
	switch {
	case caps < l.budget.Lower-slack:
		return infeasible("the caps total %s over %s, short of the budget of %s; raise them or allow cash",
			percent(caps), counted(len(l.assets), "asset"), percent(l.budget.Lower))
	case floors > l.budget.Upper+slack:
		return infeasible("the floors total %s over %s, above the budget of %s; lower them",
			percent(floors), counted(len(l.assets), "asset"), percent(l.budget.Upper))
	}
	earlier := *l
	earlier.gross = 0
	for k, row := range l.rows {
		earlier.rows = l.rows[:k]
		if err := earlier.explainRow(row); err != nil {
			return err
		}
	}
	if l.gross == 0 {
		return nil
	}
	earlier.rows = l.rows
	earlier.gross = math.Inf(1)
	least, err := earlier.least(func(p *polytope) []float64 { return p.exposure.Slopes })
	if err == nil && gross(least) > l.gross+slack {
		return infeasible("the other limits need a gross exposure of %s, above the limit of %s",
			percent(gross(least)), percent(l.gross))
	}
	return err
}

func (l *limits) explainRow(row limitRow) error {
	others := "the bounds and the budget"
	if len(l.rows) > 0 {
		others = "the bounds, the budget and the limits before it"
	}
	format := func(value float64) string { return strconv.FormatFloat(value, 'g', 6, 64) }
	if row.weight {
		format = percent
	}
	for _, side := range []struct {
		sign, bound float64
		text        string
	}{
		{1, row.Upper, "%s may be at most %s, but %s make it at least %s"},
		{-1, row.Lower, "%s must be at least %s, but %s allow at most %s"},
	} {
		extreme, err := l.least(func(p *polytope) []float64 { return p.lift(row.coefficients, side.sign) })
		if err != nil {
			return err
		}
		value := kernel.Dot(row.coefficients, extreme)
		if side.sign*(value-side.bound) > 0.5*slack*floats.Norm(row.coefficients, math.Inf(1)) {
			return infeasible(side.text, row.label, format(side.bound), others, format(value))
		}
	}
	return nil
}

// enlarge scales the weights up until a limit binds. If none ever does, their sizes sum to 1.
func enlarge(weights []float64, rounding float64, violation func([]float64) float64) {
	scaled := make([]float64, len(weights))
	broken := max(violation(weights), rounding)
	fits := func(factor float64) bool { return violation(floats.ScaleTo(scaled, factor, weights)) <= broken }
	low := 1.0
	high := max(1, unlimited/gross(weights))
	if !fits(1+1e-6) || !finite.Is(high) {
		return
	}
	if fits(high) {
		if normal := 1 / gross(weights); fits(normal) {
			floats.Scale(normal, weights)
		}
		return
	}
	for range 64 {
		if middle := math.Sqrt(low * high); fits(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	floats.Scale(low, weights)
}

func infeasible(format string, arguments ...any) error {
	return fmt.Errorf("%w: %s", ErrInfeasible, fmt.Sprintf(format, arguments...))
}

func percent(share float64) string {
	if share == 0 {
		return "0%" // and not "-0%"
	}
	return strconv.FormatFloat(100*share, 'g', 8, 64) + "%"
}

func counted(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return strconv.Itoa(count) + " " + noun
}
