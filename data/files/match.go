package files

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
)

// MatchAssets fits the columns of a further table, such as one of weights or signals, to the names of a
// market's assets. A name in another case of letters, or with another mark as in BRK.B and BRK-B, takes
// the asset's, unless that could be mistaken.
// A column of True and False that stands beside numbers is read if it names an asset.
func (d *Dataset) MatchAssets(assets []string) {
	p := d.withTruths
	if p == nil {
		d.joinSpellings(assets)
		p = d.Panel
	}
	names := respell(p.Assets, assets)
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

// tickerSpelling makes BRK.B, brk-b, BRK_B, BRK/B and BRK B the same.
func tickerSpelling(name string) string {
	return strings.ToUpper(strings.Map(func(r rune) rune {
		if strings.ContainsRune("./_ ", r) {
			return '-'
		}
		return r
	}, name))
}

// respell returns the names as the assets are spelled. A name stays as it is if two of the names, or
// two of the assets, are spellings of it.
func respell(names, assets []string) []string {
	own := newAssetFinder(names)
	known := newAssetFinder(assets)
	respelled := suggest.Respell(names, assets)
	for i, name := range names {
		spelling := tickerSpelling(name)
		if len(own.spelled[spelling]) == 1 && len(known.spelled[spelling]) == 1 {
			respelled[i] = known.spelled[spelling][0]
		}
	}
	return respelled
}

// joinSpellings makes one column of those that spell one asset in several ways, as KO and later ko.
// Two that both have a value on some date are two assets.
func (d *Dataset) joinSpellings(assets []string) {
	own := newAssetFinder(d.Panel.Assets)
	known := newAssetFinder(assets)
	for _, asset := range assets {
		spelling := tickerSpelling(asset)
		names := own.spelled[spelling]
		if len(names) < 2 || len(known.spelled[spelling]) > 1 {
			continue
		}
		values := soleValues(d.Panel, names)
		if values == nil {
			continue
		}
		d.Panel, _ = d.Panel.Select(without(d.Panel.Assets, names[1:])...) // they are its own names
		column := slices.Index(d.Panel.Assets, names[0])
		for row, value := range values {
			d.Panel.Row(row)[column] = value
		}
		d.Warnings = slices.DeleteFunc(d.Warnings, func(warning string) bool {
			return strings.Contains(warning, strconv.Quote(names[0])+twinsWarning)
		})
		d.Readings = append(d.Readings, fmt.Sprintf("%s: %s never share a date, and were read as one asset",
			d.name(), list(names)))
	}
}

// soleValues returns each row's one value among some columns, or NaN. It is nil if a row has two.
func soleValues(p *data.Panel, names []string) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(p.Dates))
	for _, name := range names {
		for row, value := range p.Column(slices.Index(p.Assets, name)) {
			if !isPresent(value) {
				continue
			}
			if isPresent(values[row]) {
				return nil
			}
			values[row] = value
		}
	}
	return values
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
	return "names in another spelling were read as those of the assets: " + list(changes)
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
