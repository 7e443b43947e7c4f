package files

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
)

// Match fits the columns of a further table, such as one of weights or signals, to the names of a
// market's assets. A name in another case of letters takes the asset's, unless that could be mistaken.
// A column of True and False that stands beside numbers is read if it names an asset.
func (d *Dataset) Match(assets []string) {
	p := d.Panel
	if d.withTruths != nil {
		p = d.withTruths
	}
	names := suggest.Respell(p.Assets, assets)
	if reading := describeRespelling(p.Assets, names); reading != "" {
		d.Readings = append(d.Readings, d.name()+": "+reading)
	}
	matched := &data.Panel{Kind: p.Kind, Dates: d.Panel.Dates, Assets: names, Values: p.Values}
	if d.withTruths != nil {
		var kept []string
		for i, name := range names {
			if slices.Contains(d.Panel.Assets, p.Assets[i]) || slices.Contains(assets, name) {
				kept = append(kept, name)
			}
		}
		matched, _ = matched.Select(kept...) // they are its own names
	}
	d.Panel = matched
	d.withTruths = nil
}

// describeRespelling is empty if no name has changed.
func describeRespelling(written, respelled []string) string {
	var changes []string
	for i, name := range respelled {
		if name != written[i] {
			changes = append(changes, fmt.Sprintf("%s as %s", written[i], name))
		}
	}
	if changes == nil {
		return ""
	}
	return "names in another case of letters were read as those of the assets: " + list(changes)
}

// setTruthsAside takes the columns of True and False out of a table that has numbers too. There they
// are mostly remarks, such as one that marks holidays.
func (d *Dataset) setTruthsAside(truths []string) {
	numbers := without(d.Panel.Assets, truths)
	if len(numbers) == 0 || len(numbers) == len(d.Panel.Assets) {
		return
	}
	d.withTruths = d.Panel
	d.Panel, _ = d.Panel.Select(numbers...) // they are its own names
	d.Readings = append(d.Readings, fmt.Sprintf(
		"%s: beside numbers, a column of True and False (%s) is read only if it names an asset",
		d.name(), list(truths)))
}
