package cli

import (
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
)

// chooseBars settles the calendar, unless the user has, and returns the assets on its bars.
func (d *draft) chooseBars(dataset *files.Dataset, assets []string) (*data.Panel, error) {
	if d.Calendar == "" {
		all, err := dataset.Keep(files.Selection{Assets: assets})
		if err != nil {
			return nil, err
		}
		d.Calendar, err = calendarFor(all.Panel)
		if err != nil {
			return nil, err
		}
	}
	kept, err := dataset.Keep(files.Selection{Assets: assets, Calendar: d.Calendar})
	if err != nil {
		return nil, err
	}
	d.warnings = kept.Warnings
	return kept.Panel, nil
}

// calendarFor names the longest of the slowest series if the frequencies differ. If only the dates do,
// it spells out the default, so that the user sees the choice.
func calendarFor(p *data.Panel) (data.Calendar, error) {
	frequencies := p.Frequencies()
	slowest, mixed := 0, false
	for asset, frequency := range frequencies {
		mixed = mixed || frequency != frequencies[0]
		if frequency.SlowerThan(frequencies[slowest]) {
			slowest = asset
		}
	}
	if mixed {
		for asset, frequency := range frequencies {
			if frequency == frequencies[slowest] && len(p.DatesOf(asset)) > len(p.DatesOf(slowest)) {
				slowest = asset
			}
		}
		return data.Calendar(p.Assets[slowest]), nil
	}
	shared, err := (&data.Market{Close: p}).OnCalendar(data.SharedDates)
	if err != nil || len(shared.Close.Dates) == len(p.Dates) {
		return "", err
	}
	return data.AnyAsset, nil
}
