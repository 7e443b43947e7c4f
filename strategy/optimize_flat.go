package strategy

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/risk"
)

// This file decides what becomes of an asset whose forecast has no variance, which an objective built on risk would
// hold alone.

// weighable returns the indices of the assets that the objective can take. The covariance begins with the assets.
func (o Optimize) weighable(assets []string, covariance mat.Symmetric) (kept []int) {
	for i, asset := range assets {
		_, inMix := o.Constraints.Track.Mix[asset]
		tracked := inMix || asset == o.Constraints.Track.Index
		if covariance.At(i, i) != 0 || holdsRiskless(o.Objective) || (tracked && o.seeksTracking()) {
			kept = append(kept, i)
		}
	}
	return kept
}

// holdsRiskless reports whether the objective trades return against risk, and so can weigh a riskless asset.
func holdsRiskless(objective allocation.Objective) bool {
	switch pointers.Value(objective).(type) {
	case allocation.CARA, allocation.MeanVariance, allocation.MultiPeriod, allocation.MaxReturn, allocation.MeanRisk,
		allocation.Kelly, allocation.CRRA:
		return true
	}
	return false
}

// seeksTracking reports whether the objective's own measure is the tracking error.
func (o Optimize) seeksTracking() bool {
	_, tracks := pointers.Value(o.ownMeasure()).(risk.TrackingError)
	return tracks
}

// trackingOnly returns the strategy for the kept assets. A flat one adds nothing to a tracking error, so its share of
// a tracked mix goes to cash.
func (o Optimize) trackingOnly(assets []string, kept []int) (Optimize, error) {
	mix := maps.Clone(o.Constraints.Track.Mix)
	for i, asset := range assets {
		if slices.Contains(kept, i) {
			continue
		}
		if asset == o.Constraints.Track.Index {
			return o, fmt.Errorf("the price of the tracked index %s does not move in the model's window", asset)
		}
		delete(mix, asset)
	}
	if len(mix) == 0 && len(o.Constraints.Track.Mix) > 0 {
		mix[assets[kept[0]]] = 0 // all cash
	}
	o.Constraints.Track.Mix = mix
	return o, nil
}
