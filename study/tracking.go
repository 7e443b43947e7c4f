package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/run/forecast"
)

// A strategy that tracks an index needs a forecast of the index beside the assets. It gets its own copy
// of the model, with the index as a last column, so that no other strategy's forecast changes.

// trackingForecaster is a strategy's access to such a copy.
func (l *lineup) trackingForecaster(
	ctx context.Context, model, column string, within scope,
) (*sharedForecaster, error) {
	m, err := l.study.model(model)
	if err != nil {
		return nil, settings.Blame("model", err)
	}
	x, err := l.trackedIndex(column)
	if err == nil {
		m, err = m.withIndex(x, l.study.inputs.market.Close)
	}
	if err != nil {
		return nil, settings.Blame("track", err)
	}
	f, err := l.forecasterOf(ctx, m, within)
	return f, settings.Blame("model", err)
}

func (l *lineup) trackedIndex(name string) (*index, error) {
	k := slices.IndexFunc(l.tracked, func(x *index) bool { return x.name == name })
	if k >= 0 {
		return l.tracked[k], nil
	}
	in := l.study.inputs
	indices := in.indices()
	switch {
	case slices.Contains(in.market.Close.Assets, name):
		return nil, fmt.Errorf("%s is an asset of the study but not of this strategy; add it to the "+
			"strategy's assets, where it is not held, or to exclude in [data]", name)
	case !slices.Contains(indices, name):
		return nil, settings.Blamef(name, "unknown asset; %s",
			suggest.Remedy(name, slices.Concat(in.market.Close.Assets, indices)))
	}
	x, err := in.readIndex(name)
	if err != nil {
		return nil, err
	}
	l.tracked = append(l.tracked, x)
	return x, nil
}

// withIndex returns the plan of the model that also forecasts an index.
func (m *modelPlan) withIndex(x *index, prices *data.Panel) (*modelPlan, error) {
	if traits.Models.Of(m.spec.Model).Matrices {
		return nil, fmt.Errorf("model %q needs realized covariances, which cover only the assets; "+
			"take %s out of exclude, or name another model", m.spec.Name, x.name)
	}
	frequency := cmp.Or(m.spec.Frequency, data.FrequencyOf(prices.Dates))
	if m.parts == nil && x.frequency.SlowerThan(frequency) {
		return nil, fmt.Errorf("%s is %s, but model %q sees %s returns; give the model frequency = %[2]q",
			x.name, x.frequency, m.spec.Name, frequency)
	}
	wider := *m
	wider.index = x
	if m.spec.Assets != nil {
		wider.spec.Assets = append(slices.Clone(m.spec.Assets), len(prices.Assets))
	}
	wider.parts = nil
	for _, part := range m.parts {
		part, err := part.withIndex(x, prices)
		if err != nil {
			return nil, err
		}
		wider.parts = append(wider.parts, part)
	}
	return &wider, nil
}

// rollerKey tells a model from its copies.
type rollerKey struct{ model, index string }

func (m *modelPlan) key() rollerKey {
	if m.index == nil {
		return rollerKey{model: m.spec.Name}
	}
	return rollerKey{m.spec.Name, m.index.name}
}

func (k rollerKey) compare(other rollerKey) int {
	return cmp.Or(cmp.Compare(k.model, other.model), cmp.Compare(k.index, other.index))
}

// sourceOf returns the data that a model may see.
func (l *lineup) sourceOf(m *modelPlan) forecast.Source {
	source := l.source
	if m.index == nil {
		return source
	}
	bars := len(source.Prices.Dates) // an audit cuts the market short
	source.Prices = withColumn(source.Prices, m.index.name, m.index.levels)
	source.Member = withColumn(source.Member, m.index.name, slices.Repeat([]float64{1}, bars))
	source.Delisting = withColumn(source.Delisting, m.index.name, slices.Repeat([]float64{math.NaN()}, bars))
	source.Realized = nil
	return source
}

// withColumn returns a copy of a panel with a further, last column. A nil panel stays nil.
func withColumn(p *data.Panel, name string, values []float64) *data.Panel {
	if p == nil {
		return nil
	}
	wider := data.NewPanel(p.Kind, p.Dates, append(slices.Clone(p.Assets), name))
	for bar := range p.Dates {
		row := wider.Row(bar)
		copy(row, p.Row(bar))
		row[len(p.Assets)] = values[bar]
	}
	return wider
}

// Index names the column that each forecast covers after the view's assets. It is empty if there is none.
func (f *sharedForecaster) Index() string { return f.model.key().index }

// covered returns the columns of the market that a forecast on a bar has.
func (f *sharedForecaster) covered(bar int) []int {
	columns := f.roller.Covered(bar)
	if f.coversIndex(bar) {
		return columns[:len(columns)-1]
	}
	return columns
}

func (f *sharedForecaster) coversIndex(bar int) bool {
	return f.model.index != nil && slices.Contains(f.roller.Covered(bar), f.assets)
}

// awaitsIndex reports whether the index has too short a history on a bar.
func (f *sharedForecaster) awaitsIndex(bar int) bool {
	return f.model.index != nil && !f.coversIndex(bar)
}
