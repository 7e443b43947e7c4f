package study

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/run/memory"
)

// mostAssets is the most in a study, after assets and exclude have chosen.
const mostAssets = 100_000

// footprint is the memory that a study is sure to take. It is nil for one that was not checked.
type footprint struct {
	// prices are held throughout, and weights too if there is to be a report.
	prices, weights memory.Need
	// peaks come on top of those, one at a time.
	peaks []peak
	// worker is a generous bound on what each worker holds of the forecasts that it computes ahead.
	worker memory.Need
}

// peak is what one stage holds of one model. Its table is the one to blame.
type peak struct {
	table     *settings.Value
	needs     []memory.Need
	forReport bool
}

// purpose says how much of a study is computed.
type purpose int

const (
	forDecisions purpose = iota
	forReport
	forSweep
)

// fit refuses work that cannot fit into the limits, and otherwise takes no more workers than have room.
func (f *footprint) fit(o Options, limits memory.Limits, why purpose) (Options, error) {
	if f == nil {
		return o, nil
	}
	held := []memory.Need{f.prices}
	if why == forReport {
		held = append(held, f.weights)
	}
	for _, p := range f.peaks {
		if p.forReport && why != forReport {
			continue
		}
		if err := limits.Check(append(held, p.needs...)...); err != nil {
			return o, p.table.Locate(err)
		}
	}
	each := f.worker
	if why == forSweep { // each worker has a batch of its own, with two that look ahead
		each.Numbers = 2 * (each.Numbers + f.prices.Numbers + f.weights.Numbers)
	}
	o.Workers = limits.Workers(o.workers(), each, held...)
	return o, nil
}

// fit is footprint.fit for the cells that are to be run.
func (s *Sweep) fit(o Options, cells []int) (_ Options, err error) {
	for _, cell := range cells {
		o, err = s.footprints[cell].fit(o, memory.OfProcess(), forSweep)
		if err != nil {
			return o, fmt.Errorf("cell %d (%s): %w", cell+1, s.grid.Label(cell), err)
		}
	}
	return o, nil
}

// footprint counts the memory of a run with these decision bars for each entry.
func (l *lineup) footprint(decisions [][]int) *footprint {
	bars, assets := len(l.market.Close.Dates), len(l.market.Close.Assets)
	advice := fmt.Sprintf("most is for %d bars of %d assets: use fewer, with assets, from or to in [data]",
		bars, assets)
	recorded := float64(len(l.entries)) * float64(bars-decisions[0][0])
	f := &footprint{
		// A backtest copies the prices into its views, and records each strategy's weights on every bar.
		prices:  memory.Need{Numbers: 2 * float64(bars) * float64(assets), Advice: advice},
		weights: memory.Need{Numbers: recorded * float64(assets), Advice: advice},
		peaks:   []peak{{table: l.study.root.At("data")}},
	}
	counted := map[*modelPlan]bool{}
	for _, p := range l.pieces {
		for _, forecaster := range p.forecasters {
			for _, m := range forecaster.model.leaves() {
				largest := l.largestForecast(m, forecaster, decisions[p.entry])
				f.peaks = append(f.peaks, decisionPeak(m, largest, p))
				if !counted[m] {
					counted[m] = true
					f.worker.Numbers += forecastsPerWorker * largest.Ample().Numbers
				}
			}
		}
	}
	l.addReportPeaks(f, decisions)
	return f
}

// forecastsPerWorker counts those that wait for their decisions, and the one being made.
const forecastsPerWorker = 4

// leaves returns the model, or the parts of a combination.
func (m *modelPlan) leaves() []*modelPlan {
	if m.parts != nil {
		return m.parts
	}
	return []*modelPlan{m}
}

func (m *modelPlan) forecastOf(assets, horizon int) memory.Forecast {
	return memory.Forecast{
		Type:      textOf(m.table, "type"),
		Factored:  textOf(m.table, "shrinkage") == "clipping",
		Assets:    assets,
		Horizon:   horizon,
		Scenarios: m.spec.Scenarios,
	}
}

// largestForecast describes a model's forecast on whichever of the bars has the most assets.
func (l *lineup) largestForecast(m *modelPlan, f *sharedForecaster, bars []int) memory.Forecast {
	if len(bars) == 0 {
		return m.forecastOf(0, 1)
	}
	roller := l.roller(m)
	busiest := bars[0]
	for _, bar := range bars {
		if roller.Moving(bar) > roller.Moving(busiest) {
			busiest = bar
		}
	}
	return m.forecastOf(roller.Moving(busiest), f.horizon(busiest))
}

// decisionPeak counts a forecast, and the copy of it that a strategy gets for its own assets.
func decisionPeak(m *modelPlan, f memory.Forecast, p *piece) peak {
	reads := traits.Strategies.Of(p.core)
	own := f.Assets
	if p.allowed != nil {
		own = max(f.Assets+len(p.allowed)-len(p.market), 0)
	}
	if p.formulas != nil { // a selection or a missing signal may leave any number
		own = 0
	}
	matrices := f.Matrices(reads.Covariance)
	if reads.Covariance && f.Dense() {
		matrices += float64(own) * float64(own)
	}
	columns := 0
	switch {
	case reads.Covariance && f.Simulated(): // the scenarios, and the same less their means
		columns = 2 * f.Assets
	case reads.Scenarios:
		columns = f.Assets + own
	}
	return newPeak(m, f, matrices, columns)
}

// addReportPeaks adds the VaR, and the forecast behind the frontier, which is made anew and copied whole.
func (l *lineup) addReportPeaks(f *footprint, decisions [][]int) {
	add := func(p peak) {
		p.forReport = true
		f.peaks = append(f.peaks, p)
	}
	for _, m := range l.study.riskModel.leaves() {
		if m.table == nil { // the default keeps rows, and no matrix of many assets
			continue
		}
		forecast := m.forecastOf(l.roller(m).Moving(len(l.market.Close.Dates)-2), 1)
		columns := 0
		if forecast.Simulated() {
			columns = forecast.Assets
		}
		add(newPeak(m, forecast, forecast.Matrices(false), columns))
		f.worker.Numbers = max(f.worker.Numbers, forecast.Ample().Numbers)
	}
	for entry, forecasters := range l.forecasters {
		if len(forecasters) == 0 || len(decisions[entry]) == 0 {
			continue
		}
		last := decisions[entry][len(decisions[entry])-1:]
		anotherDecidesLater := slices.ContainsFunc(decisions, func(bars []int) bool {
			return len(bars) > 0 && bars[len(bars)-1] > last[0]
		})
		kept := l.readsCovariance(forecasters[0]) && !anotherDecidesLater
		for _, m := range forecasters[0].model.leaves() {
			add(outlookPeak(m, l.largestForecast(m, forecasters[0], last), kept))
		}
		return
	}
}

func (l *lineup) readsCovariance(f *sharedForecaster) bool {
	return slices.ContainsFunc(l.pieces, func(p *piece) bool {
		return slices.Contains(p.forecasters, f) && traits.Strategies.Of(p.core).Covariance
	})
}

// outlookPeak counts the forecast twice if the one of the last decision is still kept.
func outlookPeak(m *modelPlan, f memory.Forecast, kept bool) peak {
	forecasts := 1
	if kept {
		forecasts++
	}
	matrices := float64(forecasts) * f.Matrices(true)
	if f.Dense() {
		matrices += float64(f.Assets) * float64(f.Assets)
	}
	columns := 0
	if f.Simulated() {
		columns = (forecasts + 1) * f.Assets
	}
	return newPeak(m, f, matrices, columns)
}

// newPeak counts that many entries of matrices, and that many columns of scenarios.
func newPeak(m *modelPlan, f memory.Forecast, matrices float64, columns int) peak {
	covariances := memory.Need{
		Squares: matrices,
		Advice: fmt.Sprintf("most is for the covariances of %d assets: name fewer with assets, here or in [data]",
			f.Assets),
	}
	scenarios := memory.Need{
		Numbers: f.Draws() * float64(columns),
		Advice:  fmt.Sprintf("most is for %.0f scenarios of %d assets: lower scenarios", f.Draws(), f.Assets),
	}
	return peak{table: m.table, needs: []memory.Need{covariances, scenarios}}
}
