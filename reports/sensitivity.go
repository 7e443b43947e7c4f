package reports

import (
	"context"
	"slices"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/performance"
)

var (
	shownCosts = []float64{0, 5, 10, 25, 50, 100} // basis points
	// fartherCosts serve only the search for break-even costs.
	fartherCosts = []float64{250, highestCost}
	usualLags    = []int{0, 1, 2, 5}
)

const (
	highestCost = 1000 // basis points
	// The search for a break-even cost ends at a step below breakEvenWithin basis points, or after mostReplays.
	breakEvenWithin = 0.02
	mostReplays     = 12
	// Sharpe ratios closer than this are equal.
	sharpeNoise = 1e-9
)

// Why there is no break-even cost. Run folders store these words.
const (
	neverLeads     = "it does not lead even without costs"
	neverBeatsCash = "it does not beat cash even without costs"
	alwaysLeads    = "it still leads at 1,000 bp"
	isTheBenchmark = "it is the benchmark"
	noBenchmark    = "the benchmark has no Sharpe ratio"
)

// replayer books the stored decisions again under other terms.
type replayer struct {
	Input
	// shut says that some strategy has bars which are no observations. Finding them takes the weights.
	shut bool
}

// replayed is one strategy's replay.
type replayed struct {
	outcome
	calendar observed.Calendar
	series   observed.Series
	ruined   bool
}

// addSensitivity fills the record's grids of costs and lags, and its break-even costs.
func (r *record) addSensitivity(ctx context.Context, in Input, benchmark int) error {
	shut := slices.ContainsFunc(r.Strategies, func(s strategyRecord) bool { return len(s.ShutBars) > 0 })
	p := replayer{in, shut}
	all := lists.Indices(len(r.Strategies))
	costs := slices.Concat(shownCosts, fartherCosts)
	r.CostsBps = shownCosts
	r.Lags = append(slices.Clone(usualLags), in.Result.Lag)
	slices.Sort(r.Lags)
	r.Lags = slices.Compact(r.Lags)

	grid := make([][]replayed, len(costs)+len(r.Lags))
	err := parallel.For(ctx, in.Workers, len(grid), func(k int) error {
		if k < len(costs) {
			grid[k] = p.atCost(ctx, costs[k], all...)
		} else {
			grid[k] = p.atLag(ctx, r.Lags[k-len(costs)], all)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return parallel.For(ctx, in.Workers, len(all), func(i int) error {
		s := &r.Strategies[i]
		var column []outcome
		for _, row := range grid {
			column = append(column, row[i].outcome)
		}
		s.ByCost = column[:len(shownCosts)]
		s.ByLag = column[len(costs):]
		// Each gap is known on the grid, and replayed between its points.
		gap := func(tracks ...int) func(float64) figure {
			return func(bps float64) figure {
				if k := slices.Index(costs, bps); k >= 0 {
					return sharpeGap(lists.Pick(grid[k], tracks))
				}
				return sharpeGap(p.atCost(ctx, bps, tracks...))
			}
		}
		s.BreakEvenCash = undefined(bearsNoCosts)
		s.BreakEven = undefined(isTheBenchmark)
		if s.Index == nil {
			s.BreakEvenCash = breakEven(costs, gap(i), neverBeatsCash)
		}
		if i != benchmark {
			s.BreakEven = breakEven(costs, gap(i, benchmark), neverLeads)
			free := lists.Pick(grid[0], []int{i, benchmark})
			if !free[0].series.Complete() || !free[1].series.Complete() {
				s.FreeLead = new(sharpeGap(free))
			}
		}
		return nil
	})
}

// atCost puts one proportional cost in place of all trading costs.
func (p replayer) atCost(ctx context.Context, bps float64, tracks ...int) []replayed {
	config := p.Config
	config.Terms.Cost = accounting.Proportional{Rate: bps / basisPoints}
	return p.replay(ctx, config, tracks)
}

func (p replayer) atLag(ctx context.Context, lag int, tracks []int) []replayed {
	config := p.Config
	config.Lag = &lag
	config.AtOpen = config.AtOpen && lag > 0
	return p.replay(ctx, config, tracks)
}

// replay gives a failure, such as a lag longer than the run, as the reason of each figure.
func (p replayer) replay(ctx context.Context, config backtest.Config, tracks []int) []replayed {
	stored := *p.Result
	// An index comes last, and has no decisions to book.
	portfolios := slices.DeleteFunc(slices.Clone(tracks), func(i int) bool { return i == len(p.Result.Tracks) })
	stored.Tracks = lists.Pick(p.Result.Tracks, portfolios)
	config.Light = !p.shut
	config.Progress = nil
	config.PeriodsPerYear = stored.PeriodsPerYear
	result, failure := backtest.Replay(ctx, p.Market, config, &stored)
	all := make([]replayed, len(tracks))
	for i := range all {
		err := failure
		if err == nil && i < len(portfolios) {
			all[i], err = p.measure(result, &result.Tracks[i], config.AtOpen)
		} else if err == nil {
			all[i], err = p.replayIndex(ctx, result)
		}
		if err != nil {
			all[i].outcome = outcome{undefined(err.Error()), undefined(err.Error())}
		}
	}
	return all
}

func (p replayer) measure(result *backtest.Result, track *backtest.Track, atOpen bool) (replayed, error) {
	var shut []int
	if p.shut {
		shut = observed.ShutBars(p.Market.Close, result, track, atOpen)
	}
	return measureReplay(result, track, observed.Account(track.Equity, track.Returns, shut))
}

func measureReplay(result *backtest.Result, track *backtest.Track, series observed.Series) (replayed, error) {
	r := replayed{
		calendar: observed.Calendar{
			Dates:          result.Dates,
			RiskFree:       result.RiskFree,
			PeriodsPerYear: result.PeriodsPerYear,
		},
		series: series,
		ruined: track.Ruined && observed.Emptied(track.Equity, track.Returns) < 0,
	}
	summary, err := performance.Summarize(r.calendar.Sample(r.series).Series(0))
	r.outcome = outcome{figure(summary.Sharpe), figure(summary.CAGR)}
	return r, err
}
