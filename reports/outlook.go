package reports

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/risk"
)

const (
	frontierPoints = 25
	sampleYears    = 3
	fewestReturns  = 10 // for an asset's sample moments
)

// frontierOff is why a report that was asked for no frontier has none. Run folders store these words.
const frontierOff = "it was turned off"

// addOutlook records the frontier and each strategy's place and risk contributions.
func (r *Run) addOutlook(ctx context.Context, in Input) error {
	o, stored := in.Outlook, &r.record.Outlook
	if o == nil {
		o = sampleOutlook(in.Market, in.Result)
		stored.Model = o.Model
	} else {
		stored.Model = joinFilled(" of ", "the forecast", o.Model)
	}
	stored.Date = o.Date
	if len(o.Assets) == 0 {
		stored.Reason = fmt.Sprintf("no asset had %d returns by the last decision", fewestReturns)
		return nil
	}
	horizon := float64(max(o.Horizon, 1))
	perYear := in.Result.PeriodsPerYear / horizon
	annual := func(name string, mean, variance float64) prospect {
		p := prospect{Name: name, Mean: mean * perYear, Volatility: math.Sqrt(variance * perYear)}
		if !table.Number.Defined(p.Mean + p.Volatility) {
			return prospect{Name: name, Reason: "the forecast is not finite"}
		}
		return p
	}
	for i, asset := range o.Assets {
		stored.Assets = append(stored.Assets, annual(table.OneLine(asset), o.Mean[i], o.covariance().At(i, i)))
	}
	var frontier []allocation.Result
	if in.NoFrontier {
		stored.Reason = frontierOff
	} else {
		frontier, stored.Reason = o.frontier(ctx)
	}
	for _, point := range frontier {
		stored.Frontier = append(stored.Frontier, annual("", point.Mean, point.Risk))
	}
	known := in.Config.KnownRiskFree
	if known == nil {
		known = in.Config.RiskFree
	}
	bar := in.Result.Offset + rowOf(in.Result, o.Date)
	cashReturn := horizon * moments.RecentRate(in.Market.Close.Dates, known, bar)
	for i := range in.Result.Tracks {
		s := &r.record.Strategies[i]
		weights, err := o.weights(in.Result, &in.Result.Tracks[i])
		var parts risk.Contributions
		if err == nil {
			parts, err = risk.ContributeVolatility(o.covariance(), weights)
		}
		if err != nil {
			s.Expected.Reason = err.Error()
			continue
		}
		mean := floats.Dot(weights, o.Mean) + (1-sum(weights))*cashReturn
		s.Expected = annual("", mean, parts.Risk*parts.Risk)
		for k, weight := range weights {
			if weight != 0 {
				r.contributions.add(o.Date, []string{s.Name, stored.Assets[k].Name}, weight, parts.Share[k])
			}
		}
	}
	return ctx.Err()
}

// frontier returns the long-only frontier, or the reason why there is none.
func (o *Outlook) frontier(ctx context.Context) (points []allocation.Result, reason string) {
	inputs := allocation.Inputs{Assets: o.Assets, Mean: o.Mean, Covariance: o.Covariance, Factors: o.Factors}
	points, err := allocation.Frontier(ctx, inputs, risk.Variance{}, allocation.Constraints{}, frontierPoints)
	if err != nil {
		return nil, err.Error()
	}
	return points, ""
}

// rowOf returns the first of the result's bars on or after a date, or else its last.
func rowOf(result *backtest.Result, date time.Time) int {
	row, _ := slices.BinarySearchFunc(result.Dates, date, time.Time.Compare)
	return min(row, len(result.Dates)-1)
}

// weights returns, for the outlook's assets, the targets that the track chose on its date, or else
// what it held then.
func (o *Outlook) weights(result *backtest.Result, track *backtest.Track) ([]float64, error) {
	row := rowOf(result, o.Date)
	assets := len(result.Assets)
	all := track.Weights[row*assets : (row+1)*assets]
	chosenThen := func(d backtest.Decision) bool { return d.Date.Equal(o.Date) && d.Weights != nil }
	if k := slices.IndexFunc(track.Decisions, chosenThen); k >= 0 {
		all = track.Decisions[k].Weights
	}
	weights := make([]float64, len(o.Assets))
	places := lists.Places(o.Assets)
	for i, weight := range all {
		if k, covered := places[result.Assets[i]]; covered {
			weights[k] = weight
		} else if weight != 0 {
			return nil, fmt.Errorf("it holds %s, which has no forecast", result.Assets[i])
		}
	}
	return weights, nil
}

// sampleOutlook takes the moments of the years before the last decision. Each asset's variance comes
// from the returns that it has; a missing one counts as average in the covariances, which keeps the
// matrix positive semidefinite.
func sampleOutlook(market *data.Market, result *backtest.Result) *Outlook {
	last := 0
	for _, track := range result.Tracks {
		if n := len(track.Decisions); n > 0 {
			last = max(last, track.Decisions[n-1].Bar)
		}
	}
	prices := market.TotalReturn()
	window := min(last, max(int(sampleYears*result.PeriodsPerYear), 2*fewestReturns))
	o := &Outlook{Date: prices.Dates[last], Model: "the sample moments of the last " + plural(window, "bar")}
	deviations := make([]float64, 0, len(prices.Assets)*window)
	for asset, name := range prices.Assets {
		returns := make([]float64, window)
		total, count := 0.0, 0.0
		for t := range returns {
			bar := last - window + 1 + t
			returns[t] = prices.At(bar, asset)/prices.At(bar-1, asset) - 1
			if !math.IsNaN(returns[t]) {
				total += returns[t]
				count++
			}
		}
		if count < fewestReturns || !(prices.At(last, asset) > 0) {
			continue
		}
		for t, value := range returns {
			returns[t] = 0
			if !math.IsNaN(value) {
				returns[t] = (value - total/count) / math.Sqrt(count-1)
			}
		}
		o.Assets = append(o.Assets, name)
		o.Mean = append(o.Mean, total/count)
		deviations = append(deviations, returns...)
	}
	if len(o.Assets) >= linalg.Large {
		// With each bar as a factor, nothing grows with the square of the assets.
		o.Factors = &risk.FactorCovariance{Loadings: deviations, Specific: make([]float64, len(o.Assets))}
	} else if len(o.Assets) > 0 {
		o.Covariance = new(mat.SymDense)
		o.Covariance.SymOuterK(1, mat.NewDense(len(o.Assets), window, deviations))
	}
	return o
}
