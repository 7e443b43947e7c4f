package strategy

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/internal/config/settings"
)

// limitOptions are the keys of allocation.Constraints.
type limitOptions struct {
	Bounds             *interval
	AssetBounds        map[string]interval
	Groups             []groupOptions
	Rows               []rowOptions
	Budget             *float64
	Cash               bool
	MaxGross, Turnover *float64
	PenaltyBps         float64
	AssetPenaltyBps    map[string]float64
	riskLimitOptions
}

type rowOptions struct {
	Name         string
	Coefficients map[string]float64
	Bounds       *interval
}

// interval is written [lower, upper], where inf and -inf mean no limit.
type interval allocation.Range

func (r *interval) UnmarshalSetting(v *settings.Value) error {
	if v.Kind != settings.List || len(v.Items) != 2 {
		return v.Errorf("expected the lower and the upper limit, such as [0, 0.5]")
	}
	for k, end := range []*float64{&r.Lower, &r.Upper} {
		var err error
		*end, err = strconv.ParseFloat(v.Items[k].String(), 64)
		if err != nil || math.IsNaN(*end) {
			return v.Errorf("expected a number, inf or -inf, found %s", v.Items[k])
		}
	}
	return nil
}

// constraints applies the keys one at a time, so as to blame the first that cannot be met.
func (o limitOptions) constraints(setup Setup) (allocation.Constraints, error) {
	c := allocation.Constraints{
		Bounds:          (*allocation.Range)(o.Bounds),
		AssetBounds:     map[string]allocation.Range{},
		Budget:          o.Budget,
		Cash:            o.Cash,
		StretchTurnover: true,
	}
	boundsKey := "bounds"
	if o.Bounds == nil && o.AssetBounds != nil {
		boundsKey = "asset_bounds"
	} else if o.Bounds == nil {
		boundsKey = "budget"
	}
	for asset, bounds := range o.AssetBounds {
		c.AssetBounds[asset] = allocation.Range(bounds)
	}
	if err := setup.checkAssets(c.Names()...); err != nil {
		return c, settings.Blame("asset_bounds", err)
	}
	linear := []limitStep{
		{boundsKey, func() error { return nil }},
		{"groups", func() error { return o.addGroups(&c, setup) }},
		{"rows", func() error { return o.addRows(&c) }},
		{"max_gross", func() error { return setPositive(&c.MaxGross, o.MaxGross) }},
		{"turnover", func() error { return setPositive(&c.Turnover, o.Turnover) }},
		{"penalty_bps", func() error { c.Penalty = o.PenaltyBps / 1e4; return nil }},
		{"asset_penalty_bps", func() error { c.AssetPenalties = fromBasisPoints(o.AssetPenaltyBps); return nil }},
	}
	for _, step := range slices.Concat(linear, o.steps(&c)) {
		before := c
		err := step.apply()
		if err == nil {
			err = setup.checkAssets(c.Names()...)
		}
		if err == nil && (step.key == boundsKey || !reflect.DeepEqual(before, c)) {
			err = c.Validate(setup.Assets)
		}
		if err != nil {
			return c, settings.Blame(step.key, err)
		}
	}
	return c, nil
}

func (o limitOptions) addRows(c *allocation.Constraints) error {
	for k, row := range o.Rows {
		if len(row.Coefficients) == 0 || row.Bounds == nil {
			return fmt.Errorf("row %d needs coefficients and bounds, as { coefficients = { A = 1.2, B = 0.5 }, "+
				"bounds = [0, 1] }", k+1)
		}
		c.Rows = append(c.Rows, allocation.Row{
			Name:         row.Name,
			Coefficients: row.Coefficients,
			Range:        allocation.Range(*row.Bounds),
		})
	}
	return nil
}

// setPositive refuses 0, which the library would take for no limit.
func setPositive[N int | float64](limit, given *N) error {
	if given == nil {
		return nil
	}
	*limit = *given
	if *given <= 0 {
		return errors.New("it must be above 0; leave the key out for the default")
	}
	return nil
}
