package strategy_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/strategy"
)

func TestTrendWarnsOfTheLimitsThatFewAssetsSkip(t *testing.T) {
	up := drifting(0.01)
	for maxAssets, want := range map[int]bool{0: false, 2: true} {
		limited := strategy.Optimize{Forecaster: known{}, Constraints: allocation.Constraints{MaxAssets: maxAssets}}
		track := run(t, monthly(up, up, up), strategy.Trend{Strategy: limited})
		warned := slices.ContainsFunc(track.Events, func(e backtest.Event) bool {
			return strings.Contains(e.Text, "set few = 0")
		})
		if warned != want {
			t.Errorf("with max_assets = %d the events are %v", maxAssets, track.Events)
		}
	}
}
