// Package signals computes numbers for each asset and bar, from formulas and from dated tables.
//
// The formula of a signal looks back through time, one asset at a time, so it is computed once for
// all strategies. A strategy's Formula looks across the assets that the strategy has, on one bar.
// Neither can do anything but compute, and no length is negative, so neither can look ahead.
// The manual's page on signals defines the language.
package signals

import (
	"context"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/run/signalset"
)

// Inputs are what formulas read. They must not change while a Set is in use.
type Inputs struct {
	Market *data.Market
	// RiskFree holds the riskless return of each bar, as it was known on that bar. The series "cash"
	// compounds it. Nil is zero.
	RiskFree []float64
	// External, unless nil, has a column for each further series, on dates of its own. A bar gets the
	// latest value dated on or before it.
	External *data.Panel
	// PeriodsPerYear and StaleBars are as in backtest.Config.
	PeriodsPerYear float64
	StaleBars      int
}

// Definition says how a signal is made: from a Formula, or from a Table.
type Definition struct {
	Name string
	// Formula may name the inputs and other signals, and look back through time.
	Formula string
	// Frequency, unless empty, makes the formula's lengths count such periods. Each bar stands for the
	// period in which it lies.
	Frequency data.Frequency
	// Table has a column for each asset, on dates of its own. A bar gets each asset's latest value
	// dated on or before it. It must not change afterwards.
	Table *data.Panel
}

// Set holds the values of some signals on one market. It never changes, and is safe for concurrent use.
// That of a backtest comes from backtest.Config.WithSignals.
type Set signalset.Set

// New returns the set without signals, in which formulas find the inputs alone.
func New(in Inputs) (*Set, error) {
	set, err := signalset.New(signalset.Inputs(in))
	return (*Set)(set), err
}

// Define returns a set with these signals as well, in any order. It checks all before it computes
// any. Sets that derive from the same call of New do not compute a signal twice, as far as 256 MB allow.
func (s *Set) Define(ctx context.Context, definitions ...Definition) (*Set, error) {
	converted := make([]signalset.Definition, len(definitions))
	for i, d := range definitions {
		converted[i] = signalset.Definition(d)
	}
	set, err := (*signalset.Set)(s).Define(ctx, converted...)
	return (*Set)(set), err
}

// Names lists the signals in the order of their definition, and then the external series.
func (s *Set) Names() []string { return (*signalset.Set)(s).Names() }

// Series returns the values of one of Names for a column of the market, one for each bar, with NaN
// where one is missing. It returns nil for any other name. Callers must not change the values.
func (s *Set) Series(name string, asset int) []float64 {
	return (*signalset.Set)(s).Series(name, asset)
}

// Evaluate returns the formula's value on a bar for each of the given columns of the market, which
// are the assets that it compares. A value that is missing or not finite is NaN.
func (s *Set) Evaluate(f *Formula, bar int, columns []int) ([]float64, error) {
	return (*signalset.Set)(s).Evaluate((*signalset.Formula)(f), bar, columns)
}

// Register adds the function name(x, n) to the formulas of signals. It is the statistic of the last
// n values of x, oldest first, and so cannot look ahead. The statistic is not asked about a window
// with a missing value, and a result that is not finite is missing. It may change the window, but not
// keep it, and must be safe for concurrent use. Register panics if the name is taken or is not a word.
func Register(name string, statistic func(window []float64) float64) {
	signalset.Register(name, statistic)
}
