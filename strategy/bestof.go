package strategy

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
)

// Score is what BestOf compares its parts by.
type Score string

// The scores.
const (
	// SharpeScore is the mean of the excess returns over their standard deviation, and 0 if they do not vary.
	SharpeScore Score = "sharpe"
	// GrowthScore is the compounded return.
	GrowthScore Score = "growth"
)

// BestOf follows the part that has done best so far, the first on a tie. It books every part on paper,
// as backtest.Paper describes, and starts once they have a year of returns, or Lookback. Use a fresh
// *BestOf for each run.
//
// A lone part has no rival, so after the same wait it decides from the real book.
//
// A filter around it does not reach the paper books, so put that around each part.
type BestOf struct {
	// Parts need names of their own.
	Parts []backtest.Entry
	// By selects SharpeScore if empty.
	By Score
	// Lookback is the number of returns that are compared. Zero selects all so far.
	Lookback int

	paper backtest.Paper
}

var _ backtest.Readier = (*BestOf)(nil)

// Validate reports options that make no sense.
func (b *BestOf) Validate() error {
	by := cmp.Or(b.By, SharpeScore)
	switch {
	case b.Lookback < 0:
		return settings.Blamef("lookback", "give a number of bars")
	case b.Lookback == 1 && by == SharpeScore:
		return settings.Blamef("lookback", "a Sharpe ratio needs at least 2 bars")
	}
	return settings.Blame("by", suggest.Check("choice", by, SharpeScore, GrowthScore))
}

// Ready reports whether the parts have enough returns.
func (b *BestOf) Ready(v backtest.View) bool {
	year := max(int(math.Round(v.PeriodsPerYear())), 2)
	b.paper.Parts = b.Parts
	return b.paper.Has(v, cmp.Or(b.Lookback, year))
}

// Weights returns the weights of the best part that is not ruined.
func (b *BestOf) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	if err := b.Validate(); err != nil {
		return nil, err
	}
	b.paper.Parts = b.Parts
	return b.paper.FollowBest(ctx, v, b.Lookback, b.By.of)
}

// Close closes the parts.
func (b *BestOf) Close() error { return (&backtest.Paper{Parts: b.Parts}).Close() }

// of scores a part's returns. For GrowthScore it gives Π(1+r), which ranks them as the compounded return does.
func (s Score) of(returns, riskFree []float64) float64 {
	const rounding = 1e-14 // the excess returns of cash differ by no more
	if s == GrowthScore {
		growth := 1.0
		for _, r := range returns {
			growth *= 1 + r
		}
		return growth
	}
	excess := floats.SubTo(make([]float64, len(returns)), returns, riskFree)
	mean, deviation := stat.MeanStdDev(excess, nil)
	if !(deviation > rounding) {
		return 0
	}
	return mean / deviation
}
