// Package realizedsource reads realized variances and covariances from files, for studies and commands alike.
package realizedsource

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/realized"
)

// Source says where realized data come from. Each field is a key of a study's [data] table and, with
// hyphens, a flag.
type Source struct {
	// Realized is a file of dated matrices or variances, of which RealizedColumn may pick one variance.
	Realized, RealizedColumn string
	RealizedUnit             Unit
	// RealizedGaps is "previous" to fill a missing day from the day before, or "refuse".
	RealizedGaps string
	// Intraday is a file or folder of intraday prices, measured as the keys after it say.
	Intraday  string
	Estimator realized.Method
	Interval  time.Duration
	Bandwidth int
	// AddOvernight adds the move from each day's last price to the next day's first.
	AddOvernight bool
	// Matrices refuses a file whose columns are not pairs of assets. It is no key.
	Matrices bool `toml:"-"`
}

// Unit is "fraction", "percent", or the number that turns values into squared fractions.
type Unit string

// UnmarshalSetting takes a word or a number.
func (u *Unit) UnmarshalSetting(v *settings.Value) error {
	*u = Unit(v.String())
	_, err := u.Scale()
	return v.Locate(err)
}

// Scale returns the number that the unit stands for, which is 1 if it is empty.
func (u Unit) Scale() (float64, error) {
	switch u {
	case "", "fraction":
		return 1, nil
	case "percent":
		return 1e-4, nil
	}
	scale, err := strconv.ParseFloat(string(u), 64)
	if err != nil || !(scale > 0 && scale < math.Inf(1)) {
		return 0, fmt.Errorf(`the unit %q is unknown: write "percent" or "fraction" for their squares, or a number `+
			`to multiply by`, u)
	}
	return scale, nil
}

func (s Source) estimator() realized.Estimator {
	return realized.Estimator{
		Method:       s.Estimator,
		Interval:     s.Interval,
		Bandwidth:    s.Bandwidth,
		AddOvernight: s.AddOvernight,
	}
}

// Validate refuses keys that contradict each other or would have no effect.
func (s Source) Validate() error {
	_, err := s.RealizedUnit.Scale()
	switch {
	case s.Realized != "" && s.Intraday != "":
		return errors.New("realized measures and intraday prices are both given: keep one")
	case s.Intraday == "" && s.estimator() != realized.Estimator{}:
		return errors.New("an estimator, an interval, a bandwidth and the overnight move are options of intraday " +
			"prices, and none are given")
	case s.Realized == "" && (s.RealizedUnit != "" || s.RealizedColumn != ""):
		return errors.New("a unit and a column are options of a file of realized measures, and none is given")
	case s.RealizedGaps != "" && s.RealizedGaps != "refuse" && s.RealizedGaps != "previous":
		return fmt.Errorf(`realized gaps are treated as "refuse" or "previous", not %q`, s.RealizedGaps)
	}
	return cmp.Or(err, s.estimator().Validate())
}

// Read returns the series in squared fractions.
func (s Source) Read(o files.Options) (*realized.Series, *files.Provenance, error) {
	if err := s.Validate(); err != nil {
		return nil, nil, err
	}
	if s.Intraday != "" {
		o.Kind = data.Prices
		dataset, err := files.Read([]string{s.Intraday}, o)
		if err != nil {
			return nil, nil, err
		}
		series, err := s.estimator().Measure(dataset.Panel)
		return series, &dataset.Provenance, s.Blame(err)
	}
	o.Kind = ""
	dataset, err := files.ReadTable(s.Realized, o)
	if err != nil {
		return nil, nil, err
	}
	table := dataset.Panel
	if s.RealizedColumn != "" {
		table, err = table.Select(suggest.Respell([]string{s.RealizedColumn}, table.Assets)...)
		if err != nil {
			return nil, nil, s.Blame(err)
		}
	}
	scale, _ := s.RealizedUnit.Scale() // Validate has checked it
	series, err := realized.FromTable(table, scale)
	if err == nil && s.Matrices && slices.Equal(series.Assets, table.Assets) {
		err = errors.New("no column names a pair of assets, as BAC_BAC does: " +
			"if these are prices or returns, add their matrices with --realized")
	}
	return series, &dataset.Provenance, s.Blame(err)
}

// Align returns the series' matrices for a history, and the doubts about their match.
func (s Source) Align(series *realized.Series, h models.History) (matrices [][]float64, warnings []string, err error) {
	matrices, warnings, err = respelled(series, h.Assets).Align(h, s.RealizedGaps == "previous")
	return matrices, warnings, s.Blame(err)
}

// respelled returns the series with its names in the case of letters that the assets have.
func respelled(series *realized.Series, assets []string) *realized.Series {
	renamed := *series
	renamed.Assets = suggest.Respell(series.Assets, assets)
	return &renamed
}

// InPercent reports whether a history's returns are in percent, given their realized variances in
// squared fractions. The squared returns are then nearer to 10,000 times the variances than to them,
// in the geometric mean over the assets.
func InPercent(h models.History, series *realized.Series) bool {
	const halfway = 100
	names := respelled(series, h.Assets).Assets
	logRatios := 0.0
	for i, asset := range h.Assets {
		column := slices.Index(names, asset)
		if len(names) == 1 {
			column = 0
		}
		if column < 0 {
			continue
		}
		square := meanOfKnown(h.Len(), func(bar int) float64 { return h.Returns[i][bar] * h.Returns[i][bar] })
		diagonal := column*len(names) + column
		variance := meanOfKnown(len(series.Matrices), func(day int) float64 { return series.Matrices[day][diagonal] })
		if square > 0 && variance > 0 {
			logRatios += math.Log(square / variance / halfway)
		}
	}
	return logRatios > 0
}

func meanOfKnown(n int, value func(i int) float64) float64 {
	total, known := 0.0, 0.0
	for i := range n {
		if v := value(i); !math.IsNaN(v) {
			total += v
			known++
		}
	}
	return total / known
}

// Blame puts the file's name before an error.
func (s Source) Blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", cmp.Or(s.Realized, s.Intraday), err)
}
