package realized

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/models"
)

// Series holds a realized covariance matrix a day.
type Series struct {
	Dates  []time.Time
	Assets []string
	// Matrices hold their rows one after another. NaN marks what was not measured.
	Matrices [][]float64
}

// separators are those that may part the two assets in the name of a column.
var separators = []string{"_", ":", "|", "/", ",", "~", "-", ".", " "}

// FromTable reads a table with a column for each pair of assets, named as in BAC_BAC and C_BAC. Either
// triangle will do, in any order, or both. A table without such names holds a variance an asset. Every
// value is multiplied by scale: 1e-4 turns squared percent into squared fractions.
func FromTable(table *data.Panel, scale float64) (*Series, error) {
	if err := table.Validate(); err != nil {
		return nil, err
	}
	assets, places, err := pairs(table.Assets)
	if err != nil {
		return nil, err
	}
	s := &Series{Dates: table.Dates, Assets: assets}
	n := len(assets)
	for row, date := range table.Dates {
		matrix := slices.Repeat([]float64{math.NaN()}, n*n)
		for column, value := range table.Row(row) {
			if math.IsNaN(value) {
				continue
			}
			i, j := places[column][0], places[column][1]
			value *= scale
			if math.Abs(matrix[i*n+j]-value) > 1e-6*math.Abs(value) {
				return nil, fmt.Errorf("the realized matrix of %s is not symmetric in %s and %s",
					data.FormatDate(date), assets[i], assets[j])
			}
			matrix[i*n+j], matrix[j*n+i] = value, value
		}
		s.Matrices = append(s.Matrices, matrix)
	}
	return s, nil
}

// pairs finds the assets, from the columns that name one twice, and the two of each column.
func pairs(columns []string) (assets []string, places [][2]int, err error) {
	for _, separator := range separators {
		for _, column := range columns {
			half := column[:max(len(column)-1, 0)/2]
			if half != "" && column == half+separator+half {
				assets = append(assets, half)
			}
		}
		if assets != nil {
			places, err = place(columns, assets, separator)
			return assets, places, err
		}
	}
	for i := range columns {
		places = append(places, [2]int{i, i})
	}
	return columns, places, nil
}

// place returns each column's row and column in the lower triangle. All pairs must be there, or only the variances.
func place(columns, assets []string, separator string) (places [][2]int, err error) {
	named := map[string][2]int{}
	seen := map[[2]int]bool{}
	for i, first := range assets {
		for j, second := range assets {
			named[first+separator+second] = [2]int{max(i, j), min(i, j)}
		}
	}
	for _, column := range columns {
		pair, known := named[column]
		if !known {
			return nil, fmt.Errorf("the column %q is no pair of the assets %s: "+
				"remove it, or add the variance of each of its assets",
				column, strings.Join(assets, ", "))
		}
		places = append(places, pair)
		seen[pair] = true
	}
	for i := range assets {
		for j := range i {
			if !seen[[2]int{i, j}] && len(seen) > len(assets) {
				return nil, fmt.Errorf("the column %s is missing: a matrix needs every pair of its assets",
					assets[i]+separator+assets[j])
			}
		}
	}
	return places, nil
}

// Table is the inverse of FromTable: it has the lower triangle, column by column, times scale.
func (s *Series) Table(scale float64) *data.Panel {
	table := &data.Panel{Dates: s.Dates}
	n := len(s.Assets)
	for j, second := range s.Assets {
		for _, first := range s.Assets[j:] {
			table.Assets = append(table.Assets, first+"_"+second)
		}
	}
	for _, matrix := range s.Matrices {
		for j := range n {
			for _, value := range matrix[j*n+j : (j+1)*n] {
				table.Values = append(table.Values, scale*value)
			}
		}
	}
	return table
}

// Select returns a copy with the named assets, or all for nil, between two dates. A zero date is open.
func (s *Series) Select(assets []string, from, to time.Time) (*Series, error) {
	if assets == nil {
		assets = s.Assets
	}
	var columns []int
	for _, asset := range assets {
		column := slices.Index(s.Assets, asset)
		if column < 0 {
			return nil, fmt.Errorf("the realized data lack the asset %q: %s", asset, suggest.Remedy(asset, s.Assets))
		}
		columns = append(columns, column)
	}
	wrongSize := func(matrix []float64) bool { return len(matrix) != len(s.Assets)*len(s.Assets) }
	if len(s.Dates) != len(s.Matrices) || slices.ContainsFunc(s.Matrices, wrongSize) {
		return nil, s.Validate()
	}
	h := models.History{Dates: s.Dates, Assets: s.Assets, Realized: s.Matrices}
	first, _ := slices.BinarySearchFunc(s.Dates, from, time.Time.Compare)
	last := first
	for last < len(s.Dates) && (to.IsZero() || !zone.Day(s.Dates[last]).After(to)) {
		last++
	}
	h = h.Slice(first, last).Select(columns...)
	return &Series{slices.Clone(h.Dates), h.Assets, h.Realized}, nil
}

// Validate returns an error that names the first day whose measured assets have a variance that is not
// positive, or a matrix that is not positive definite.
func (s *Series) Validate() error {
	if len(s.Dates) != len(s.Matrices) || len(s.Dates) == 0 {
		return errors.New("a series of realized matrices needs a date for each, and at least one")
	}
	for t, matrix := range s.Matrices {
		if err := validate(matrix, s.Assets); err != nil {
			return fmt.Errorf("the realized matrix of %s %w", data.FormatDate(s.Dates[t]), err)
		}
	}
	return nil
}

// validate checks the measured part of one matrix. Its errors continue a sentence about the matrix.
func validate(matrix []float64, assets []string) error {
	n := len(assets)
	if len(matrix) != n*n {
		return fmt.Errorf("has %d values, where %d assets need %d", len(matrix), n, n*n)
	}
	var present order
	for i, asset := range assets {
		variance := matrix[i*n+i]
		if variance <= 0 || math.IsInf(variance, 0) {
			return fmt.Errorf("is not positive definite: the variance of %s is %g; "+
				"mend that day, or leave its cell empty", asset, variance)
		}
		if variance > 0 {
			present = append(present, i)
		}
	}
	values := 0
	for _, value := range matrix {
		if !math.IsNaN(value) {
			values++
		}
	}
	if values == len(present) { // variances alone
		return nil
	}
	_, err := observe(matrix, present, assets)
	return err
}
