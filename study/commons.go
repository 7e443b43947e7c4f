package study

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/fitcache"
	"github.com/ballast/ballast/internal/run/forecast"
)

// commons is what the lineups that run side by side share: one in a run, several in a sweep.
type commons struct {
	hub *forecast.Hub
	// fits is nil if none are kept.
	fits   *fitcache.Cache
	rolled map[string]*forecast.Roller
}

func newCommons(fits *fitcache.Cache) *commons {
	return &commons{hub: new(forecast.Hub), fits: fits, rolled: map[string]*forecast.Roller{}}
}

// sharedRoller returns the roller of a model, which serves every lineup that has the same model on the same data.
func (l *lineup) sharedRoller(m *modelPlan) *forecast.Roller {
	key := fmt.Sprintf("%q %q %q %d %d", l.study.inputs.key, m.key(), m.whole, m.spec.Seed, l.source.Rules.StaleBars)
	var parts []*forecast.Roller
	for _, part := range m.parts {
		parts = append(parts, l.roller(part))
	}
	if l.rolled[key] == nil && parts != nil {
		l.rolled[key] = forecast.Combine(m.spec, parts, m.weights)
	}
	if l.rolled[key] == nil {
		spec := m.spec
		if m.table != nil { // the default VaR model has none, and nothing to estimate
			spec.Model = l.fits.Wrap(spec.Model, m.own)
		}
		l.rolled[key] = forecast.NewRoller(spec, l.sourceOf(m))
	}
	return l.rolled[key]
}

// rollingKeys are the keys that choose a model's data and forecasts, and that it does not read itself.
func (t modelType) rollingKeys() []string {
	return slices.DeleteFunc(settings.Keys(modelKeys{}), func(key string) bool {
		return key == "type" || slices.Contains(t.keys, key)
	})
}
