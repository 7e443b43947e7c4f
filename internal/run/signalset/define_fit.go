package signalset

import (
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/render/lists"
)

// checkFit refuses a definition that the market cannot serve.
func (s *Set) checkFit(d Definition, root *term) error {
	if d.Table != nil {
		return s.checkShared(d.Table)
	}
	if bars := s.calendar.frequency; d.Frequency != "" && bars.SlowerThan(d.Frequency) {
		return settings.Blamef("frequency", "the bars are %s, so lengths cannot count %s periods; remove this key",
			bars, d.Frequency)
	}
	periods, unit := len(s.calendar.dates), "bars"
	if starts := s.calendar.periodStarts(d.Frequency); starts != nil {
		periods = len(starts)
		unit = string(d.Frequency) + " periods"
	}
	_, err := root.checkReach(periods, unit)
	return settings.Blame("formula", err)
}

func (s *Set) checkShared(table *data.Panel) error {
	for _, name := range table.Assets {
		if _, found := s.assets[name]; found {
			return nil
		}
	}
	return settings.Blamef("file", "it shares no asset with the study: it has %s, and the study %s. "+
		"Name its columns as the assets; a series that is the same for all of them belongs in external",
		lists.Some(table.Assets), lists.Some(s.inputs.Market.Close.Assets))
}

// checkReach returns the number of earlier periods that a term needs, unless the data has too few.
func (t *term) checkReach(periods int, unit string) (reach int, err error) {
	for _, arg := range t.args {
		inner, err := arg.checkReach(periods, unit)
		if err != nil {
			return 0, err
		}
		reach = max(reach, inner)
	}
	if t.function == nil || t.function.through == nil {
		return reach, nil
	}
	reach += int(t.size)
	if !t.function.ofChanges {
		reach--
	}
	if reach >= periods {
		return 0, t.At.Errorf("the window is longer than the data: it needs %d %s, and there are %d; "+
			"shorten it or give more data", reach+1, unit, periods)
	}
	return reach, nil
}

func (s *Set) explainEmpty(d Definition) error {
	dates := s.calendar.dates
	if d.Table != nil {
		return settings.Blamef("file", "it has no value for any of the study's assets by %s, the last bar",
			data.FormatDate(dates[len(dates)-1]))
	}
	return settings.Blamef("formula", "it has no value for any asset on any bar: either its windows and those of the "+
		"signals that it reads are together longer than the data, or a step such as a division is never defined")
}
