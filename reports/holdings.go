package reports

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/lists"
)

// sheet is a column of a long table, spread out with a row a date and a column an asset.
type sheet struct {
	dates []time.Time
	rows  [][]float64
}

// spread returns the sheet of each strategy but an index. An asset without a row has zero.
func (r *Run) spread(f *frame, column string) []sheet {
	place := lists.Places(r.record.Assets)
	sheets := make([]sheet, r.record.countPortfolios())
	for i := range sheets {
		s := &sheets[i]
		part := f.of(r.record.Strategies[i].Name)
		assets := part.text("asset")
		values := part.number(column)
		for row, date := range part.dates {
			if row == 0 || !date.Equal(part.dates[row-1]) {
				s.dates = append(s.dates, date)
				s.rows = append(s.rows, make([]float64, len(r.record.Assets)))
			}
			s.rows[len(s.rows)-1][place[assets[row]]] = values[row]
		}
	}
	return sheets
}

// selection is the assets that get a layer or a row of their own. The rest are summed.
type selection struct {
	named, rest []int
	names       []string
}

// choose picks the assets with the largest values over all sheets, in the order of the data. Those
// that are always zero are left out.
func (r *Run) choose(most int, sheets ...sheet) selection {
	return chooseAmong(r.record.Assets, most, sheets...)
}

// chooseAmong is choose for sheets whose columns have other names.
func chooseAmong(names []string, most int, sheets ...sheet) selection {
	sizes := make([]float64, len(names))
	for _, s := range sheets {
		for _, row := range s.rows {
			for k, value := range row {
				sizes[k] += math.Abs(value) / float64(len(s.rows))
			}
		}
	}
	used := slices.DeleteFunc(largest(sizes), func(k int) bool { return sizes[k] == 0 })
	s := selection{named: used}
	if len(used) > most {
		s.named, s.rest = used[:most-1], used[most-1:]
	}
	slices.Sort(s.named)
	s.names = lists.Pick(names, s.named)
	if len(s.rest) > 0 {
		s.names = append(s.names, fmt.Sprintf("%s others", whole(len(s.rest))))
	}
	return s
}

// of returns a value for each of the selection's names.
func (s selection) of(row []float64) []float64 {
	values := lists.Pick(row, s.named)
	if len(s.rest) > 0 {
		values = append(values, sum(lists.Pick(row, s.rest)))
	}
	return values
}

// styles gives the assets light tints, which cannot be taken for a strategy's colour.
func (s selection) styles() []chart.Style {
	styles := make([]chart.Style, len(s.names))
	for k := range s.named {
		tint := 0.3
		if round := k / chart.Colours(); round%2 == 1 {
			tint = 0.72 // the colours have come round again
		}
		styles[k] = chart.Nth(k).Tint(tint)
	}
	if len(s.rest) > 0 {
		styles[len(s.named)] = chart.Grey.Tint(0.4)
	}
	return styles
}
