package study

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/testkit/guard"
	"github.com/ballast/ballast/strategy"
)

func TestNoKeyOrTypeIsLost(t *testing.T) {
	var names []string
	add := func(table string, keys []string) {
		names = append(names, table)
		for _, key := range keys {
			names = append(names, table+" "+key)
		}
	}
	for table, keys := range map[string]any{
		"top": topKeys{}, "data": dataTable{}, "backtest": backtestTable{}, "costs": costsTable{},
		"signal": signalTable{}, "risk": riskTable{}, "report": reportTable{}, "model": modelKeys{}, "strategy": strategyKeys{},
		"flow": flowKeys{}, "resample": grid.Resample{},
	} {
		add(table, settings.Keys(keys))
	}
	for _, name := range modelTypes.Names() {
		kind, err := modelTypes.Find(name)
		if err != nil {
			t.Fatal(err)
		}
		add("model="+name, kind.keys)
	}
	for _, name := range strategy.Types() {
		_, _ = strategy.New(name, strategy.Setup{}, func(options any) error {
			add("strategy="+name, settings.Keys(options))
			return errors.New("only the keys are wanted")
		})
	}
	registeredByTests := func(name string) bool { return strings.Contains(name, "=test-") }
	guard.Keep(t, "testdata/promised-keys.txt", slices.DeleteFunc(names, registeredByTests))
}
