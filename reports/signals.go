package reports

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/signalset"
	"github.com/ballast/ballast/signals"
)

// noteSignals records the names of the signals and of the external series.
func (r *record) noteSignals(set *signals.Set) {
	if set == nil {
		return
	}
	for _, name := range set.Names() {
		r.Signals = append(r.Signals, table.OneLine(name))
	}
}

// emptySignalsTable is nil for a run without signals.
func (r *record) emptySignalsTable() *frame {
	if len(r.Signals) == 0 {
		return nil
	}
	return newFrame("signals", []string{"signal", "asset"}, "value")
}

// addSignals stores the values that are not missing, on each bar on which some strategy decided. An
// external series is the same for all assets, and names none.
func (r *Run) addSignals(in Input) {
	if r.signals == nil {
		return
	}
	set := in.Config.Signals
	bars := decisionBars(in.Result)
	names := set.Names()
	external := 0
	if table := (*signalset.Set)(set).Inputs().External; table != nil {
		external = len(table.Assets)
	}
	perAsset := len(names) - external
	r.signals.reserve(len(bars) * (perAsset*len(r.record.Assets) + external))
	for i, name := range names {
		assets := r.record.Assets
		if i >= perAsset {
			assets = []string{""}
		}
		series := make([][]float64, len(assets))
		for asset := range assets {
			series[asset] = set.Series(name, asset)
		}
		for _, bar := range bars {
			for asset, values := range series {
				if !math.IsNaN(values[bar]) {
					r.signals.add(in.Market.Close.Dates[bar], []string{r.record.Signals[i], assets[asset]}, values[bar])
				}
			}
		}
	}
}

func decisionBars(result *backtest.Result) (bars []int) {
	for _, track := range result.Tracks {
		for _, decision := range track.Decisions {
			bars = append(bars, decision.Bar)
		}
	}
	slices.Sort(bars)
	return slices.Compact(bars)
}

func (r *Run) signalTerms() []page.Term {
	if r.signals == nil {
		return nil
	}
	text := fmt.Sprintf("%s. %s holds their values as of each decision.",
		lists.Some(r.record.Signals), r.signals.fileName())
	return []page.Term{{Name: "Signals", Text: text}}
}
