package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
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
	typeName := textOf(table, "type")
	kind, err := modelTypes.Find(typeName)
	if err != nil {
		_, notUnivariate := univariate.Parse(typeName)
		if notUnivariate == nil {
			err = fmt.Errorf(`%q is a model of one series; write it as margins = %[1]q, `+
				`with a type such as "copula", "dcc" or "filtered-historical"`, typeName)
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
		return nil, table.At("type").Errorf(
			`this model needs realized covariances; add realized = "FILE" or intraday = "FILE" to [data]`)
	}
	m := &modelPlan{table: table, horizon: int(keys.Horizon), spec: forecast.Spec{
		Name:        table.Key,
		Model:       model,
		BuiltIn:     traits.BuiltIn(model),
		Window:      int(keys.Window),
		Refit:       int(keys.Refit),
		Scenarios:   int(keys.Scenarios),
		Seed:        seed,
		RowsPerYear: in.periodsPerYear,
		RowsStated:  in.table.PeriodsPerYear != 0,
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
		periods := prices.Resample(frequency).Dates
		if len(periods) < len(prices.Dates) {
			m.spec.RowsPerYear, err = data.PeriodsPerYear(periods)
			if err != nil {
				return settings.Blame("frequency", err)
			}
			m.spec.Frequency = frequency
			returns = len(periods) - 1
		}
	}
	defaultHistory := max(leastDefaultHistory, int(m.yearOfObservations(prices)))
	m.spec.MinHistory = cmp.Or(int(keys.MinHistory), m.spec.Window, defaultHistory)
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
		perYear, err := data.PeriodsPerYear(own)
		if err == nil && perYear == weekdays {
			return weekdays
		}
	}
	return year
}

// model finds a model by name. The empty name stands for a study's only one.
func (s *Study) model(name string) (*modelPlan, error) {
	var names []string
	for _, m := range s.models {
		if m.spec.Name == name || (name == "" && len(s.models) == 1) {
			return m, nil
		}
		names = append(names, m.spec.Name)
	}
	switch {
	case len(names) == 0:
		return nil, errors.New(`the study has no model; add a table such as [model.recent] with type = "historical" ` +
			`and window = 250, and name it as model = "recent"`)
	case name == "":
		return nil, fmt.Errorf("name one of the study's models; %s", suggest.Remedy(name, names))
	}
	return nil, fmt.Errorf("unknown model %q; %s", name, suggest.Remedy(name, names))
}
