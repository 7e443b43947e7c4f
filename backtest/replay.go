package backtest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
)

// Replay books the decisions of a result again, under other costs, lag or carry, without asking any
// strategy. The schedule, start and limits of the configuration play no part. It equals a fresh run,
// except for a track that is PathDependent, or that was ruined and so made no more decisions. The
// strategies' own events are not repeated.
func Replay(ctx context.Context, m *data.Market, c Config, stored *Result) (*Result, error) {
	c, err := c.resolve(m)
	if err != nil {
		return nil, err
	}
	start, err := storedStart(m, stored)
	if err != nil {
		return nil, err
	}
	if c.firstBar(start) >= len(m.Close.Dates)-1 {
		return nil, fmt.Errorf("with a lag of %d, no bar is left to hold the first orders", c.lag())
	}
	k := newClock(m, m.TotalReturn(), &c, c.firstBar(start))
	books := make([]*book, len(stored.Tracks))
	for i, t := range stored.Tracks {
		bars := make([]int, len(t.Decisions))
		for j, d := range t.Decisions {
			bars[j] = d.Bar
		}
		bands := Schedule{DriftBand: t.DriftBand, RelativeBand: t.RelativeBand}
		books[i], err = newBook(k, t.Name, bands, bars)
		if err != nil {
			return nil, err
		}
		books[i].track.PathDependent = t.PathDependent
		books[i].track.concluded = t.concluded
	}
	err = k.play(ctx, start, books, func(context.Context, int) error {
		for i, b := range books {
			if b.decisionIsDue() {
				b.submit(stored.Tracks[i].Decisions[len(b.track.Decisions)].Weights)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return k.result(books), nil
}

// storedStart returns the bar of the first decision, once it is sure that all belong to the market.
func storedStart(m *data.Market, stored *Result) (int, error) {
	if stored == nil || !slices.Equal(stored.Assets, m.Close.Assets) {
		return 0, errors.New("the stored decisions are not for the assets of this market")
	}
	dates := m.Close.Dates
	start := len(dates)
	for _, t := range stored.Tracks {
		previous := -1
		for _, d := range t.Decisions {
			if d.Bar <= previous || d.Bar >= len(dates) || !dates[d.Bar].Equal(d.Date) {
				return 0, fmt.Errorf("strategy %q: the decision of %s is not on its bar of this market",
					t.Name, data.FormatDate(d.Date))
			}
			start = min(start, d.Bar)
			previous = d.Bar
		}
	}
	if start == len(dates) {
		return 0, errors.New("there is no decision to replay")
	}
	return start, nil
}
