package files

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/data"
)

// longScenarioField reports whether the sheet has a row for each date and asset, and returns the header
// of its returns if that is a known one. The paths of a simulation are no assets.
func (r *reader) longScenarioField() (field string, long bool) {
	if r.sheet.Typed != nil {
		return "", false
	}
	trial := *r
	trial.journal = &journal{}
	trial.wantsKind = true
	a, err := trial.findAxis()
	if err != nil {
		return "", false
	}
	t, err := trial.findTable(a, a.isDated)
	if err != nil || t.repeats == 0 || trial.findHeader(t) != nil {
		return "", false
	}
	l, err := trial.findLayout(t)
	if err != nil || l.key < 0 {
		return "", false
	}
	key := t.label(l.key)
	named := isSureKey(keyRank(key)) || r.AssetColumn != "" || t.content(l.key).texts > 0
	if !named || hasWord(key, scenarioWords) {
		return "", false
	}
	if i := slices.IndexFunc(l.series, func(s series) bool { return s.role == simpleReturn }); i >= 0 {
		field = l.series[i].label
	}
	return field, true
}

// readLongScenarios makes a scenario of each date that has a value.
func (r *reader) readLongScenarios(into *Scenarios, field string) error {
	r.Field = cmp.Or(r.Field, field)
	d, err := r.readDated(true)
	if err != nil {
		return err
	}
	p := d.Close
	into.Assets = p.Assets
	for bar, date := range p.Dates {
		row := p.Row(bar)
		if !hasValue(row) {
			continue
		}
		if asset := slices.IndexFunc(row, math.IsNaN); asset >= 0 {
			return r.sheet.Errorf(0, "%s has no value on %s, and a scenario needs one for every asset; "+
				"add it, or remove the date or the asset", p.Assets[asset], data.FormatDate(date))
		}
		into.Values = append(into.Values, row...)
	}
	r.Kind = p.Kind
	return r.makeSimple(into.Values, false)
}
