package modeldata

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/render/lists"
)

const lateStartRemedy = "choose the columns with --column"

// youngest returns the column that begins last, and its first row.
func youngest(p *data.Panel) (asset, first int) {
	for column := range p.Assets {
		row := 0
		for row < len(p.Dates)-1 && math.IsNaN(p.At(row, column)) {
			row++
		}
		if row > first {
			asset, first = column, row
		}
	}
	return asset, first
}

// listedLate reports whether a column begins too long after the others for a holiday to explain it.
func listedLate(p *data.Panel) bool {
	_, first := youngest(p)
	return first > 0 && (!gaps.HasHolidays(p.Dates) || (gaps.Rules{}).Stale(p.Dates, 0, first))
}

// describeLateStart names the youngest column if it matters, and says what became of the dates before it.
func (r Request) describeLateStart(p *data.Panel, rows []int, uncut bool) []string {
	asset, first := youngest(p)
	shared := rows[len(rows)-1] - first
	costsMost := first > len(rows)
	material := costsMost || listedLate(p) && gaps.Material(shared, shared+first)
	treatment := fmt.Sprintf("%d earlier dates are left out for all", first)
	switch {
	case uncut && material && r.CutFor != nil:
		treatment = fmt.Sprintf("%d earlier dates are left out for %s", first, lists.Some(r.CutFor))
	case uncut:
		treatment = "it is estimated on its own, shorter history"
	case !material:
		return nil
	}
	return []string{fmt.Sprintf("%s begins only on %s, so %s; %s",
		p.Assets[asset], data.FormatDate(p.Dates[first]), treatment, lateStartRemedy)}
}

// BlameLateStart adds to a refusal the warning of Read, if any, that a column begins late. It leaves alone one
// that more bars would not lift, which can be told only if the models are built in.
func BlameLateStart(refusal error, warnings []string, builtIn bool) error {
	late := slices.IndexFunc(warnings, func(text string) bool { return strings.HasSuffix(text, lateStartRemedy) })
	if late < 0 || builtIn && !gaps.IsTooShort(refusal) {
		return refusal
	}
	return fmt.Errorf("%w. %s", refusal, warnings[late])
}
