package backtest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/signalset"
	"github.com/ballast/ballast/signals"
)

// WithSignals returns the configuration with Signals computed for a market. Call it once the
// risk-free returns, StaleBars and PeriodsPerYear are set. External is as in signals.Inputs.
func (c Config) WithSignals(
	ctx context.Context, m *data.Market, external *data.Panel, definitions ...signals.Definition,
) (Config, error) {
	if err := c.Validate(m); err != nil {
		return c, err
	}
	in := c.signalInputs(m)
	in.External = external
	set, err := signals.New(in)
	if err != nil {
		return c, err
	}
	c.Signals, err = set.Define(ctx, definitions...)
	return c, err
}

func (c Config) signalInputs(m *data.Market) signals.Inputs {
	return signals.Inputs{Market: m, RiskFree: c.accrued(), PeriodsPerYear: c.PeriodsPerYear, StaleBars: c.StaleBars}
}

// accrued returns AccruedRiskFree, or what it selects.
func (c Config) accrued() []float64 {
	switch {
	case c.AccruedRiskFree != nil:
		return c.AccruedRiskFree
	case c.KnownRiskFree != nil:
		return c.KnownRiskFree
	}
	return c.RiskFree
}

func (c Config) signalsOn(m *data.Market) *signalset.Set {
	set := c.Signals
	if set == nil {
		set, _ = signals.New(c.signalInputs(m)) // a valid configuration has valid inputs
	}
	return (*signalset.Set)(set)
}

// checkSignals refuses signals that were computed from other inputs than those of a resolved run.
func (c Config) checkSignals(m *data.Market) error {
	if c.Signals == nil {
		return nil
	}
	in := (*signalset.Set)(c.Signals).Inputs()
	if in.RiskFree == nil {
		in.RiskFree = make([]float64, len(m.Close.Dates))
	}
	sameYear := in.PeriodsPerYear == 0 || in.PeriodsPerYear == c.PeriodsPerYear
	sameRates := slices.Equal(in.RiskFree[1:], c.accrued()[1:])
	if in.Market.Close != m.Close || in.StaleBars != c.StaleBars || !sameYear || !sameRates {
		return errors.New("the signals were computed for another market, risk-free rate, number of stale bars or " +
			"of periods a year: call Config.WithSignals after these are set")
	}
	return nil
}

func (v View) signals() *signalset.Set { return v.desk.history.signals() }

// Signals returns the names that Signal takes: those of the run's signals, and of its external series.
func (v View) Signals() []string { return v.signals().Names() }

// Signal returns an asset's value of a signal or of an external series at this close, or NaN if it
// has none. An unknown name panics, which fails the decision.
func (v View) Signal(name string, asset int) float64 {
	return v.series(name, v.columns[asset])[v.Bar()]
}

// External returns the columns of the external series on the last bars, or on all so far if there
// are fewer or bars is zero. It is nil if the run has none.
func (v View) External(bars int) *data.Panel {
	table := v.signals().Inputs().External
	if table == nil {
		return nil
	}
	first := 0
	if bars > 0 {
		first = max(len(v.dates)-bars, 0)
	}
	panel := data.NewPanel("", slices.Clone(v.dates[first:]), slices.Clone(table.Assets))
	for i, name := range panel.Assets {
		for row, value := range v.series(name, 0)[first:len(v.dates)] {
			panel.Row(row)[i] = value
		}
	}
	return panel
}

func (v View) series(name string, column int) []float64 {
	values := v.signals().Series(name, column)
	if values == nil {
		panic(fmt.Sprintf("unknown signal %q; %s", name, suggest.Remedy(name, v.Signals())))
	}
	return values
}

// Evaluate returns a formula's value for each asset at this close, with NaN where it is missing or
// not finite. The view's assets are those that it ranks and averages.
func (v View) Evaluate(f *signals.Formula) ([]float64, error) {
	return v.signals().Evaluate((*signalset.Formula)(f), v.Bar(), v.columns)
}

// WithSignalsOf returns the assets for which every series that a formula reads has a value, for Select.
// It warns of those that lack one for another reason than a history that is too short.
func (v View) WithSignalsOf(f *signals.Formula) ([]int, error) {
	having, losses, err := v.signals().Having((*signalset.Formula)(f), v.Bar(), v.columns)
	var lacking []string
	lost := map[string][]string{}
	for _, loss := range losses {
		if lost[loss.Signal] == nil {
			lacking = append(lacking, loss.Signal)
		}
		lost[loss.Signal] = append(lost[loss.Signal], v.names[v.columns[loss.Asset]])
	}
	for _, signal := range lacking {
		v.Warn(fmt.Sprintf("left out, since %s is missing or not finite: %s", signal, lists.Some(lost[signal])))
	}
	return having, err
}
