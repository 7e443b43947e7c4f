package study

import (
	"fmt"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

// turnoverSlack forgives what a rebalance trades to pay its own costs.
const turnoverSlack = 1.02

// turnoverWarnings names the strategies whose booked trades passed their limit, which binds only
// the targets at each decision, and those that it freezes inside their drift band.
func (l *lineup) turnoverWarnings(result *backtest.Result) (warnings []string) {
	for i, limit := range l.turnoverLimits {
		if limit == 0 {
			continue
		}
		track := &result.Tracks[i]
		if track.DriftBand >= limit/2 {
			warnings = append(warnings, fmt.Sprintf("%s: a turnover of %.4g shifts a weight by at most %.4g within a "+
				"fully invested book, which drift_band = %.4g does not trade; lower the band or remove it",
				track.Name, limit, limit/2, track.DriftBand))
		}
		var traded, passed, worst int
		var total float64
		for bar, turnover := range track.Turnover {
			total += turnover
			if turnover > 0 {
				traded++
			}
			if turnover > limit*turnoverSlack {
				passed++
			}
			if turnover > track.Turnover[worst] {
				worst = bar
			}
		}
		if passed == 0 {
			continue
		}
		mean := total / float64(traded)
		warning := fmt.Sprintf("%s: turnover passed its limit of %.4g on %d of the %d bars with trades; "+
			"it was %.3g on average and %.3g on %s. The limit binds the optimiser's targets at the decision: "+
			"the drift during the lag, filters, overlays, lots, flows and assets that leave all trade on top of it",
			track.Name, limit, passed, traded, mean, track.Turnover[worst], data.FormatDate(result.Dates[worst]))
		warnings = append(warnings, warning)
	}
	return warnings
}
