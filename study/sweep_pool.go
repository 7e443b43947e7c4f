package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/sweep/grid"
)

// drawStream keeps the draws' random numbers apart from the others of a seed.
const drawStream = 0x64726177

// pool is the assets and the bars from which a sweep draws.
type pool struct {
	grid.Resample
	market *data.Market
	// always and free divide the columns into those of every draw and those that are drawn.
	always, free []int
	// listed holds each asset's first bar with a price, or the number of bars.
	listed []int
	// history is the warm-up in bars. Draws start on first or later, and end on last or earlier.
	history, first, last int
}

func newPool(r grid.Resample, market *data.Market, named mentions) (*pool, error) {
	prices := market.Close
	p := &pool{Resample: r, market: market, last: len(prices.Dates) - 1}
	for asset, name := range prices.Assets {
		if named[name] {
			p.always = append(p.always, asset)
		} else {
			p.free = append(p.free, asset)
		}
		bar := 0
		for bar < len(prices.Dates) && !(prices.At(bar, asset) > 0) {
			bar++
		}
		p.listed = append(p.listed, bar)
	}
	all := len(prices.Assets)
	switch {
	case r.Assets > all:
		return nil, settings.Blamef("assets", "the study has only %d; draw fewer, or remove the key to take all", all)
	case r.Assets == all && r.Years == 0:
		return nil, settings.Blamef("assets", "the study has just %d, so every draw would be the same; draw fewer", all)
	case r.Assets > 0 && r.Assets < all && r.Assets <= len(p.always):
		return nil, settings.Blamef("assets", "every draw must have the %d that the study names (%s), which leaves "+
			"none to draw; draw more, name fewer, or remove the key to draw only the years",
			len(p.always), lists.Some(lists.Pick(prices.Assets, p.always)))
	}
	return p, nil
}

// drawsAssets reports whether a draw has only some of the assets.
func (p *pool) drawsAssets() bool { return p.Assets > 0 && p.Assets < len(p.listed) }

// namesWith returns the assets of every draw and the chosen ones, in the study's order.
func (p *pool) namesWith(chosen []int) []string {
	columns := slices.Concat(p.always, chosen)
	slices.Sort(columns)
	return lists.Pick(p.market.Close.Assets, columns)
}

// isOnOffer reports whether an asset could be bought on a bar, by what was known then.
func (p *pool) isOnOffer(bar, asset int) bool {
	m := p.market
	isMember := m.Member == nil || m.Member.At(bar, asset) > 0
	if !isMember || gaps.Delisted(m, bar, asset) {
		return false
	}
	return m.Close.At(bar, asset) > 0 || gaps.Rules{}.Shut(m, bar, asset)
}

// pilot is a sample of a draw's size, on which the warm-up is measured. No result rests on it.
type pilot struct {
	assets []string
	// since is the bar from which all of them have been on offer.
	since int
}

// pilots returns the assets that are on offer for longest, and then other samples of the longer-lived, for a
// study that the first does not suit: it may lack a sector that a strategy must hold.
func (p *pool) pilots() []pilot {
	const tries = 20
	bars := make([]int, len(p.listed))
	firsts := make([]int, len(p.listed))
	for asset := range bars {
		for bar := p.last; bar >= p.listed[asset]; bar-- {
			if p.isOnOffer(bar, asset) {
				bars[asset]++
				firsts[asset] = bar
			}
		}
	}
	if !p.drawsAssets() {
		return []pilot{{p.market.Close.Assets, slices.Min(firsts)}}
	}
	byLife := func(a, b int) int { return cmp.Compare(bars[b], bars[a]) }
	ranked := slices.SortedStableFunc(slices.Values(p.free), byLife)
	size := p.Assets - len(p.always)
	shortest := bars[ranked[max(size-1, len(ranked)/2)]]
	ranked = slices.DeleteFunc(ranked, func(asset int) bool { return bars[asset] < shortest })
	random := rng.New(0, drawStream)
	pilots := make([]pilot, tries)
	for i := range pilots {
		chosen := ranked[:size]
		since := slices.Max(lists.Pick(firsts, slices.Concat(chosen, p.always)))
		pilots[i] = pilot{p.namesWith(chosen), since}
		ranked = lists.Pick(ranked, random.Perm(len(ranked)))
	}
	return pilots
}

// candidates lists the assets that a draw may take on its first bar. What becomes of them plays no part.
func (p *pool) candidates(bar int) []int {
	return slices.DeleteFunc(slices.Clone(p.free), func(asset int) bool {
		return p.listed[asset]+p.history > bar || !p.isOnOffer(bar, asset)
	})
}

// end returns the bar that is nearest to Years after a start, and whether the data reach that far.
func (p *pool) end(start int) (bar int, reached bool) {
	if p.Years == 0 {
		return p.last, start < p.last
	}
	dates := p.market.Close.Dates[:p.last+1]
	years, part := math.Modf(p.Years)
	rest := time.Duration(part * 365.25 * 24 * float64(time.Hour))
	target := dates[start].AddDate(int(years), 0, 0).Add(rest)
	bar, _ = slices.BinarySearchFunc(dates, target, time.Time.Compare)
	if bar > p.last {
		step := dates[p.last].Sub(dates[p.last-1])
		return p.last, start < p.last && target.Sub(dates[p.last]) <= step/2
	}
	if bar > start && target.Sub(dates[bar-1]) < dates[bar].Sub(target) {
		bar--
	}
	return bar, bar > start
}

// starts lists the bars on which a draw can start. Without Years that is only the first of them.
func (p *pool) starts() ([]int, error) {
	dates := p.market.Close.Dates
	var starts []int
	spans, most := 0, 0
	for bar := p.first; bar < p.last; bar++ {
		_, reached := p.end(bar)
		if !reached {
			continue
		}
		spans++
		onOffer := len(p.always) + len(p.candidates(bar))
		most = max(most, onOffer)
		if p.drawsAssets() && onOffer < p.Assets {
			continue
		}
		starts = append(starts, bar)
		if p.Years == 0 {
			break
		}
	}
	switch {
	case spans == 0:
		return nil, settings.Blame("years", fmt.Errorf("no span of that length fits between the first possible "+
			"decision, on %s, and the end, on %s; change it, or shorten the longest window",
			data.FormatDate(dates[p.first]), data.FormatDate(dates[p.last])))
	case starts == nil:
		return nil, settings.Blamef("assets", "at no possible start are more than %d listed, with the %d bars of "+
			"history that the strategies need; draw fewer", most, p.history)
	}
	return starts, nil
}

// draws gives each draw a random stream of its own, so that more draws leave the first ones as they are.
func (p *pool) draws(seed uint64) ([]grid.Draw, error) {
	starts, err := p.starts()
	if err != nil {
		return nil, err
	}
	prices := p.market.Close
	draws := make([]grid.Draw, p.Draws)
	for i := range draws {
		random := rng.New(seed, drawStream, uint64(i))
		start := starts[random.IntN(len(starts))]
		end, _ := p.end(start)
		draws[i] = grid.Draw{
			Start: data.FormatDate(prices.Dates[start]), To: data.FormatDate(prices.Dates[end]), Assets: prices.Assets,
		}
		if p.drawsAssets() {
			candidates := p.candidates(start)
			places := random.Perm(len(candidates))[:p.Assets-len(p.always)]
			draws[i].Assets = p.namesWith(lists.Pick(candidates, places))
		}
	}
	return draws, nil
}
