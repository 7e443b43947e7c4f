package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/risk/coverage"
)

// riskPass forecasts, on every bar that the model observes, the risk of what each strategy holds at that close.
type riskPass struct {
	*lineup
	model     *forecast.Roller
	result    *backtest.Result
	forecasts *reports.RiskForecasts
	judges    sync.Pool
	// failures holds the first error of each bar, or nil.
	failures []error
}

// forecastRisk returns the forecasts and a warning if the model failed on any bar.
func (l *lineup) forecastRisk(
	ctx context.Context, result *backtest.Result, o Options,
) (*reports.RiskForecasts, []string, error) {
	s := l.study
	bars := len(result.Dates) - 1
	p := &riskPass{lineup: l, model: l.roller(s.riskModel), result: result, failures: make([]error, bars)}
	p.judges.New = func() any { return &forecast.Judge{Levels: s.levels} }
	p.forecasts = &reports.RiskForecasts{Model: s.riskModel.spec.Name, CalibrateStep: s.calibrateStep}
	for i := range result.Tracks {
		p.forecasts.Tracks = append(p.forecasts.Tracks, p.emptyTrack(i))
	}
	decisions, err := l.decisionsFrom(result.Tracks[0].Decisions[0].Bar)
	if err != nil {
		return nil, nil, err
	}
	advance := o.counter("risk forecasts", bars)
	defer advance(bars)
	err = p.model.Walk(ctx, result.Offset, result.Offset+bars-1, decisions, o.workers(),
		func(steps []forecast.Step) error {
			advance(len(steps))
			return p.visit(steps)
		})
	if err != nil {
		return nil, nil, fmt.Errorf("forecasting VaR: %w", err)
	}
	failed := slices.DeleteFunc(p.failures, func(err error) bool { return err == nil })
	if len(failed) == 0 {
		return p.forecasts, nil, nil
	}
	warning := fmt.Sprintf("%d of %d bars are left out of the VaR tests because the forecast failed; the first: %v",
		len(failed), bars, failed[0])
	return p.forecasts, []string{warning}, nil
}

// decisionsFrom returns the decision bars of the study's own schedule in a run that starts on a bar.
func (l *lineup) decisionsFrom(start int) ([]int, error) {
	bars, err := l.study.config.Schedule.Decisions(l.market.Close.Dates[start:])
	for i := range bars {
		bars[i] += start
	}
	return append([]int{start}, bars...), err
}

// emptyTrack returns a strategy's forecasts, all missing, with the counts of the bars that can have none.
func (p *riskPass) emptyTrack(track int) reports.TrackForecasts {
	bars := len(p.result.Dates) - 1
	missing := func() []float64 { return slices.Repeat([]float64{math.NaN()}, bars) }
	forecasts := reports.TrackForecasts{Forecasts: coverage.Forecasts{Returns: missing(), PIT: missing()}}
	for _, level := range p.study.levels {
		forecasts.Tails = append(forecasts.Tails, coverage.Tail{Level: level, VaR: missing(), ES: missing()})
	}
	for row := range bars {
		switch {
		case p.isShut(track, row+1):
			forecasts.Shut++
		case countHeld(p.held(track, p.lastObserved(row))) == 0:
			forecasts.InCash++
		}
	}
	return forecasts
}

// lastObserved returns the latest row of the result, up to the given one, that the model observes. If
// there is none, it is the first.
func (p *riskPass) lastObserved(row int) int {
	for row > 0 && !p.model.Observes(p.result.Offset+row) {
		row--
	}
	return row
}

// isShut reports whether a row of the result ends no observation of a strategy's return: because the
// model observes no return that ends there, or because all that the strategy held is shut.
func (p *riskPass) isShut(track, row int) bool {
	bar := p.result.Offset + row
	start := p.lastObserved(row - 1)
	if !p.model.Observes(bar) || !p.model.Observes(p.result.Offset+start) {
		return true
	}
	held := p.held(track, start)
	for asset, weight := range held {
		if weight != 0 && !p.model.Shut(asset, bar) {
			return false
		}
	}
	return countHeld(held) > 0
}

func (p *riskPass) held(track, row int) []float64 {
	n := len(p.result.Assets)
	return p.result.Tracks[track].Weights[row*n : (row+1)*n]
}

func countHeld(weights []float64) (count int) {
	for _, weight := range weights {
		if weight != 0 {
			count++
		}
	}
	return count
}

// stake is what a strategy held over a step, and what that returned.
type stake struct {
	step     forecast.Step
	track    int
	weights  []float64
	realized float64
}

// visit judges the forecasts of some steps. It returns a failure only if the study stops on one.
func (p *riskPass) visit(steps []forecast.Step) error {
	var stakes []stake
	for _, step := range steps {
		p.failures[step.Bar-p.result.Offset] = step.Err
		if step.Err == nil {
			stakes = append(stakes, p.stakes(step)...)
		}
	}
	forecasts := make([]models.Forecast, len(stakes))
	weights := make([][]float64, len(stakes))
	for k, s := range stakes {
		forecasts[k] = s.step.Forecast
		weights[k] = s.weights
	}
	for k, f := range forecast.Together(forecasts, weights) {
		failure := &p.failures[stakes[k].step.Bar-p.result.Offset]
		if *failure == nil {
			*failure = p.judge(f, stakes[k])
		}
	}
	for _, step := range steps {
		err := p.failures[step.Bar-p.result.Offset]
		if err != nil && p.study.config.StopOnFailure {
			return err
		}
	}
	return nil
}

// stakes returns those of the strategies that hold something, all of which the step forecasts.
func (p *riskPass) stakes(step forecast.Step) (stakes []stake) {
	for track := range p.forecasts.Tracks {
		held := p.held(track, step.Bar-p.result.Offset)
		s := stake{step: step, track: track, weights: lists.Pick(held, step.Assets)}
		covered := countHeld(s.weights)
		if covered == 0 || p.isShut(track, step.Next-p.result.Offset) {
			continue
		}
		for _, asset := range step.Flat {
			if held[asset] != 0 {
				covered++
			}
		}
		if covered < countHeld(held) {
			continue // an asset without a forecast
		}
		for asset, weight := range held {
			if weight != 0 {
				s.realized += weight * p.heldReturn(asset, step.Bar, step.Next)
			}
		}
		stakes = append(stakes, s)
	}
	return stakes
}

func (p *riskPass) judge(f models.Forecast, s stake) error {
	judge := p.judges.Get().(*forecast.Judge)
	defer p.judges.Put(judge)
	judgement, err := judge.Judge(f, s.weights, s.realized)
	if err != nil {
		return err
	}
	// A forecast is filed under the return that it is judged by, which ends on the next observation.
	row := s.step.Next - 1 - p.result.Offset
	forecasts := p.forecasts.Tracks[s.track]
	forecasts.Returns[row] = s.realized
	forecasts.PIT[row] = judgement.PIT
	for level, tail := range forecasts.Tails {
		tail.VaR[row] = judgement.VaR[level]
		tail.ES[row] = judgement.ES[level]
	}
	return nil
}

// heldReturn values an asset as the ledger does: at its last price, until it is sold by force.
func (p *riskPass) heldReturn(asset, from, to int) float64 {
	prices := p.source.Prices
	lastPrice := func(bar int) float64 { return prices.At(gaps.LastPriced(prices, bar, asset), asset) }
	for bar := from + 1; bar <= to; bar++ {
		cause, change := p.source.Rules.ForcedSale(p.market, bar, asset)
		if cause != "" {
			return lastPrice(bar)/lastPrice(from)*(1+change) - 1
		}
	}
	return lastPrice(to)/lastPrice(from) - 1
}
