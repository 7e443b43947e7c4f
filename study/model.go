package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/models/realized"
	"github.com/ballast/ballast/models/univariate"
)

// modelKeys are the keys of every [model.NAME] table. Lengths count the model's own periods.
type modelKeys struct {
	Type       string
	Window     window
	MinHistory positive
	Refit      positive
	Horizon    positive
	Scenarios  positive
	Frequency  string
	Assets     []string
}

// positive is a count whose zero means that the key was left out.
type positive int

func (p *positive) UnmarshalSetting(v *settings.Value) error {
	if err := v.Decode((*int)(p)); err != nil {
		return err
	}
	if *p < 1 {
		return v.Errorf("it must be at least 1; leave the key out for the default")
	}
	return nil
}

// window is a number of returns, or zero for "expanding".
type window positive

func (w *window) UnmarshalSetting(v *settings.Value) error {
	if v.Kind != settings.Text {
		return v.Decode((*positive)(w))
	}
	if v.String() != "expanding" {
		return v.Errorf(`expected "expanding" or a number of bars, found %q`, v)
	}
	return nil
}

const (
	// leastDefaultHistory is the default min_history of an expanding window, unless a year is longer.
	leastDefaultHistory = 60
	// mostScenarioValues is 2 GB for one forecast.
	mostScenarioValues = 250_000_000
)

// modelPlan is a checked [model.NAME] table.
type modelPlan struct {
	table *settings.Value
	spec  forecast.Spec
	// whole spells the table, and own the part of it that the model itself reads.
	whole, own string
	// horizon is zero if it follows each strategy's schedule.
	horizon int
	// parts and their weights are nil unless the model is a combination.
	parts   []*modelPlan
	weights []float64
	// index, unless nil, is forecast after the assets.
	index *index
}

func readModel(table *settings.Value, in *inputs, seed uint64) (*modelPlan, error) {
	if table.Kind != settings.Table {
		return nil, table.Errorf("a model needs a name; write its keys under [model.NAME]")
	}
	kind, err := modelTypes.Find(textOf(table, "type"))
	if err != nil {
		if _, notUnivariate := univariate.Parse(textOf(table, "type")); notUnivariate == nil {
			err = fmt.Errorf(`%q is a model of one series; write it as margins = %[1]q, with a type such as "copula", "dcc" or "filtered-historical"`, textOf(table, "type"))
		}
		return nil, table.At("type").Locate(err)
	}
	var keys modelKeys
	model, err := kind.build(table, &keys)
	if err != nil {
		return nil, err
	}
	if c, combines := model.(combination); combines {
		return newCombination(table, c)
	}
	if traits.Models.Of(model).Matrices && in.realized == nil {
		return nil, table.At("type").Errorf(`this model needs realized covariances; add realized = "FILE" or intraday = "FILE" to [data]`)
	}
	m := &modelPlan{table: table, horizon: int(keys.Horizon), spec: forecast.Spec{
		Name: table.Key, Model: model, BuiltIn: traits.BuiltIn(model), Window: int(keys.Window), Refit: int(keys.Refit),
		Scenarios: int(keys.Scenarios), Seed: seed,
		RowsPerYear: in.periodsPerYear, RowsStated: in.table.PeriodsPerYear != 0,
	}}
	if err := m.setData(keys, in); err != nil {
		return nil, table.Locate(err)
	}
	if heavy, ok := model.(realized.FactorHEAVY); ok {
		if err := checkFactorAsset(heavy.Factor, keys.Assets, in); err != nil {
			return nil, table.At("factor").Locate(err)
		}
	}
	m.spec.Factors, err = in.factors(traits.Models.Of(model).Factors, m.spec.Frequency)
	if err != nil {
		return nil, table.At("regressors").Locate(err)
	}
	table.Default("window", "expanding")
	table.Default("min_history", m.spec.MinHistory)
	m.whole = spell(table)
	m.own = spell(table, kind.rollingKeys()...)
	return m, nil
}

// setData settles the model's assets, frequency and history, and checks that the data has enough.
func (m *modelPlan) setData(keys modelKeys, in *inputs) error {
	prices := in.market.Close
	if err := checkNames(keys.Assets, prices.Assets); err != nil {
		return settings.Blame("assets", err)
	}
	for _, name := range keys.Assets {
		m.spec.Assets = append(m.spec.Assets, slices.Index(prices.Assets, name))
	}
	if m.spec.Scenarios > mostScenarioValues/len(prices.Assets) {
		return settings.Blamef("scenarios", "%d scenarios of %d assets would take over 2 GB; ask for fewer",
			m.spec.Scenarios, len(prices.Assets))
	}
	returns := len(prices.Dates) - 1
	if keys.Frequency != "" {
		frequency, err := data.ParseFrequency(keys.Frequency)
		if err != nil {
			return settings.Blame("frequency", err)
		}
		if periods := prices.Resample(frequency).Dates; len(periods) < len(prices.Dates) {
			m.spec.RowsPerYear, err = data.PeriodsPerYear(periods)
			if err != nil {
				return settings.Blame("frequency", err)
			}
			m.spec.Frequency, returns = frequency, len(periods)-1
		}
	}
	m.spec.MinHistory = cmp.Or(int(keys.MinHistory), m.spec.Window, max(leastDefaultHistory, int(m.yearOfObservations(prices))))
	const tooLong = "the model needs %d returns before its first forecast, but the data has only %d in all; " +
		"lower it or use more data"
	switch {
	case m.spec.Window >= returns:
		return settings.Blamef("window", tooLong, m.spec.Window, returns)
	case m.spec.MinHistory >= returns:
		return settings.Blamef("min_history", tooLong, m.spec.MinHistory, returns)
	case m.horizon > returns:
		return settings.Blamef("horizon", "%d periods is longer than the data's %d; lower it", m.horizon, returns)
	}
	return nil
}

// yearOfObservations is the default history of an expanding window. Daily bars that are more than
// five a week count as five if an asset of the model keeps weekends.
func (m *modelPlan) yearOfObservations(prices *data.Panel) float64 {
	const weekdays, days = 252, 366
	year := m.spec.RowsPerYear
	if year <= weekdays || year > days || m.spec.RowsStated {
		return year
	}
	for asset := range prices.Assets {
		if m.spec.Assets != nil && !slices.Contains(m.spec.Assets, asset) {
			continue
		}
		var own []time.Time
		for bar, date := range prices.Dates {
			if !math.IsNaN(prices.At(bar, asset)) {
				own = append(own, date)
			}
		}
		if perYear, err := data.PeriodsPerYear(own); err == nil && perYear == weekdays {
			return weekdays
		}
	}
	return year
}

// rebalancesPerYear goes by the schedule alone, so that no horizon depends on where the data ends.
// A single decision looks a year ahead.
func rebalancesPerYear(schedule backtest.Schedule, in *inputs) float64 {
	switch {
	case schedule.Bars > 0:
		return in.periodsPerYear / float64(schedule.Bars)
	case len(schedule.Dates) > 0:
		return listedPerYear(schedule.Dates)
	}
	switch schedule.Every {
	case data.Daily:
		return daysPerYear(in)
	case data.Weekly:
		return 52
	case data.Monthly:
		return 12
	case data.Quarterly:
		return 4
	}
	return 1
}

func listedPerYear(dates []time.Time) float64 {
	const year = 365.25 * 24 * float64(time.Hour)
	dates = slices.CompactFunc(slices.SortedFunc(slices.Values(dates), time.Time.Compare), time.Time.Equal)
	if len(dates) < 2 {
		return 1
	}
	return float64(len(dates)-1) * year / float64(dates[len(dates)-1].Sub(dates[0]))
}

// daysPerYear is the number of days with bars in a year.
func daysPerYear(in *inputs) float64 {
	dates := in.market.Close.Dates
	var days []time.Time
	for _, bar := range append(data.PeriodEnds(dates, data.Daily), len(dates)-1) {
		days = append(days, dates[bar])
	}
	if perYear, err := data.PeriodsPerYear(days); err == nil && len(days) < len(dates) {
		return perYear
	}
	return in.periodsPerYear
}

// textOf returns a table's entry as text, or "" if there is none.
func textOf(table *settings.Value, key string) string {
	if entry := table.Get(key); entry != nil {
		return entry.String()
	}
	return ""
}
