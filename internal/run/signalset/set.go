// Package signalset implements package signals, whose Set and Formula are defined on the types of this one.
// The engine, the audit and studies convert them to reach the methods that are no part of the API.
package signalset

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/store/memo"
)

// The series that every formula may name.
const (
	priceName  = "price"
	volumeName = "volume"
	cashName   = "cash"
)

// cacheLimit bounds the values that sets with the same inputs keep for one another.
const cacheLimit = 32 << 20

// Inputs are described at signals.Inputs.
type Inputs struct {
	Market         *data.Market
	RiskFree       []float64
	External       *data.Panel
	PeriodsPerYear float64
	StaleBars      int
}

// Set holds the values of some signals on one market. It never changes, and is safe for concurrent use.
type Set struct {
	*source
	// definitions and signals hold those that were defined, in that order and by name.
	definitions []Definition
	signals     map[string]*column
}

// source is what all sets with the same inputs share.
type source struct {
	inputs   Inputs
	calendar *calendar
	assets   map[string]int
	// prices are copied into columns when a formula first needs them.
	prices func() *prices
	// given holds the built-in series, and external the columns of Inputs.External.
	given, external map[string]*column
	cache           memo.Map[identity, *column]
}

// New returns the set without signals, in which formulas find the inputs alone.
func New(in Inputs) (*Set, error) {
	if err := in.validate(); err != nil {
		return nil, err
	}
	c, err := newCalendar(in.Market.Close.Dates, in.PeriodsPerYear)
	if err != nil {
		return nil, err
	}
	return newSet(in, c), nil
}

func (in Inputs) validate() error {
	if in.Market == nil || in.Market.Close == nil {
		return errors.New("the market has no closing prices")
	}
	closes := in.Market.Close
	switch bars := len(closes.Dates); {
	case len(closes.Values) != bars*len(closes.Assets):
		return closes.Validate()
	case in.RiskFree != nil && len(in.RiskFree) != bars:
		return fmt.Errorf("there are %d risk-free returns for %d bars", len(in.RiskFree), bars)
	case !finite.Is(in.PeriodsPerYear) || in.PeriodsPerYear < 0:
		return fmt.Errorf("the periods a year are %v: they must be positive", in.PeriodsPerYear)
	case in.External == nil:
		return nil
	}
	if err := in.External.Validate(); err != nil {
		return fmt.Errorf("the external series: %w", err)
	}
	return nil
}

func newSet(in Inputs, c *calendar) *Set {
	s := &source{inputs: in, calendar: c, assets: map[string]int{}, external: map[string]*column{}}
	s.cache.Limit = cacheLimit
	for asset, name := range in.Market.Close.Assets {
		s.assets[name] = asset
	}
	s.prices = sync.OnceValue(func() *prices { return newPrices(in) })
	s.given = map[string]*column{priceName: s.priceColumn(), cashName: s.cashColumn()}
	if in.Market.Volume != nil {
		s.given[volumeName] = s.volumeColumn()
	}
	if in.External != nil {
		for i, name := range in.External.Assets {
			s.external[name] = s.externalColumn(i)
		}
	}
	return &Set{source: s}
}

// Inputs returns what the set was made from.
func (s *Set) Inputs() Inputs { return s.inputs }

// Names lists the signals, and then the external series.
func (s *Set) Names() []string {
	var names []string
	for _, d := range s.definitions {
		names = append(names, d.Name)
	}
	if s.inputs.External != nil {
		names = append(names, s.inputs.External.Assets...)
	}
	return names
}

// Series returns the values of one of Names for a column of the market, and nil for any other name.
func (s *Set) Series(name string, asset int) []float64 {
	if c := s.signals[name]; c != nil {
		return c.of(asset)
	}
	if c := s.external[name]; c != nil {
		return c.of(asset)
	}
	return nil
}

// find returns the series that a formula means by a name, or nil.
func (s *Set) find(name string) *column {
	for _, series := range []map[string]*column{s.signals, s.given, s.external} {
		if c := series[name]; c != nil {
			return c
		}
	}
	return nil
}

// seriesNames lists all that find finds.
func (s *Set) seriesNames() []string { return append(s.Names(), slices.Sorted(maps.Keys(s.given))...) }

func fill(dst []float64, value float64) []float64 {
	for i := range dst {
		dst[i] = value
	}
	return dst
}

func missing(n int) []float64 { return fill(make([]float64, n), math.NaN()) }
