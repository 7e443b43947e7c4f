package reports

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
)

// foreignPnL is a row of the table of that name, and of results.json. Its parts sum to Net.
type foreignPnL struct {
	Asset       string  `json:"asset"`
	Currency    string  `json:"currency"`
	AssetPnL    float64 `json:"asset_pnl"`
	CurrencyPnL float64 `json:"currency_pnl"`
	Net         float64 `json:"net"`
}

// emptyForeignTable returns nil for a run without foreign assets, whose folder has no such file.
func (r *record) emptyForeignTable() *frame {
	if len(r.ForeignCurrencies) == 0 {
		return nil
	}
	return newFrame("foreign-pnl", []string{"strategy", "asset", "currency"}, "asset_pnl", "currency_pnl", "net")
}

func (r *record) noteCurrencies(c *data.Conversion) {
	if c == nil {
		return
	}
	r.Currency = c.Currency
	for _, foreign := range c.Foreign {
		if !slices.Contains(r.ForeignCurrencies, foreign.Currency) {
			r.ForeignCurrencies = append(r.ForeignCurrencies, foreign.Currency)
		}
	}
}

func (in Input) validateConversion() error {
	if in.Conversion == nil {
		return nil
	}
	bars := len(in.Market.Close.Dates)
	for _, foreign := range in.Conversion.Foreign {
		fits := len(foreign.Close) == bars && (in.Market.Open == nil || len(foreign.Open) == bars)
		if !fits || !slices.Contains(in.Result.Assets, foreign.Asset) {
			return fmt.Errorf("the conversion of %s is not that of the backtest's market", foreign.Asset)
		}
	}
	return nil
}

// addForeignPnL splits the P&L of each foreign asset.
func (t tabulator) addForeignPnL(in Input) {
	if t.foreign == nil {
		return
	}
	fills := make([][]int, len(t.assets))
	for i, fill := range t.track.Fills {
		fills[fill.Asset] = append(fills[fill.Asset], i)
	}
	last := t.result.Dates[len(t.result.Dates)-1]
	places := lists.Places(t.result.Assets)
	for _, foreign := range in.Conversion.Foreign {
		asset := places[foreign.Asset]
		net := t.track.PnL[asset].Net()
		gain := currencyGain(in, t.track, asset, foreign, lists.Pick(t.track.Fills, fills[asset]))
		t.foreign.add(last, []string{t.name, t.assets[asset], foreign.Currency}, net-gain, gain, net)
	}
}

// currencyGain is Σ V (X′/X − 1) over the times at which a position was valued anew: V is its worth at
// the rate X, and X′ the next rate. The rest of its P&L is then each local gain at the rate of its day.
func currencyGain(in Input, track *backtest.Track, asset int, rates data.ForeignAsset,
	fills []accounting.Fill,
) float64 {
	var gain, worth, rate, shares float64
	revalue := func(next float64) {
		if worth != 0 && rate > 0 {
			gain += worth * (next/rate - 1)
		}
		rate = next
	}
	for bar := range in.Market.Close.Dates {
		for ; len(fills) > 0 && int(fills[0].Bar) == bar; fills = fills[1:] {
			fill := fills[0]
			shares += fill.Shares
			if in.Config.AtOpen && fill.Kind == accounting.Rebalance && fill.Price == in.Market.Open.At(bar, asset) {
				revalue(rates.Open[bar])
				worth = shares * fill.Price
			}
		}
		if in.Market.Close.At(bar, asset) > 0 {
			revalue(rates.Close[bar])
		}
		if row := bar - in.Result.Offset; row >= 0 && row < len(track.Equity) {
			worth = track.Weights[row*len(in.Result.Assets)+asset] * track.Equity[row]
		}
	}
	return gain
}

// foreignPnLOf returns a strategy's rows, or nil if the run has no foreign asset.
func (r *Run) foreignPnLOf(strategy string) []foreignPnL {
	if r.foreign == nil {
		return nil
	}
	own := r.foreign.of(strategy)
	rows := make([]foreignPnL, len(own.dates))
	for i := range rows {
		rows[i] = foreignPnL{
			Asset:       own.text("asset")[i],
			Currency:    own.text("currency")[i],
			AssetPnL:    own.number("asset_pnl")[i],
			CurrencyPnL: own.number("currency_pnl")[i],
			Net:         own.number("net")[i],
		}
	}
	return rows
}
