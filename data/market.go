package data

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Market is all that a backtest knows of its assets. Only Close is required; every other panel
// has the dates and assets of Close.
type Market struct {
	// Close holds the closing prices: adjusted ones, or raw ones beside Dividend and Split.
	Close *Panel
	// Open holds the opening prices, on the same basis as Close.
	Open *Panel
	// Volume holds the shares traded, on the same basis as Close.
	Volume *Panel
	// Dividend holds the cash paid a share, on its ex-date and after any split of that date.
	// NaN and 0 mean none.
	Dividend *Panel
	// Split holds the new shares for each old one, on its ex-date. NaN, 0 and 1 mean none.
	Split *Panel
	// Delisting holds the return from the last price to what holders received, on the bar on
	// which the asset leaves the market. NaN elsewhere.
	Delisting *Panel
	// Member is 1 while an asset belongs to the universe and 0 otherwise. Nil means always.
	Member *Panel
}

// part is one panel of a market, with the values that it may hold besides NaN.
type part struct {
	name  string
	panel **Panel
	least float64
}

func (m *Market) parts() []part {
	return []part{
		{"close", &m.Close, 0},
		{"open", &m.Open, 0},
		{"volume", &m.Volume, 0},
		{"dividend", &m.Dividend, 0},
		{"split", &m.Split, 0},
		{"delisting return", &m.Delisting, -1},
		{"membership", &m.Member, 0},
	}
}

// Validate checks that every panel is valid and shaped like Close, and that no price, volume,
// dividend or split is negative. A close of zero is a total loss, so no higher one may follow it.
func (m *Market) Validate() error {
	if err := m.checkShape(); err != nil {
		return err
	}
	if m.Close.Kind.isReturn() {
		return fmt.Errorf("the market's closes are %s: convert them with ToPrices", m.Close.Kind)
	}
	plainCloses := false
	for _, part := range m.parts() {
		p := *part.panel
		if p == nil {
			continue
		}
		if p == m.Close && allPositive(p.Values) {
			plainCloses = true // one pass has ruled out every fault, and each replay asks again
			continue
		}
		if err := p.Validate(); err != nil {
			return fmt.Errorf("%s: %w", part.name, err)
		}
		if i := slices.IndexFunc(p.Values, func(v float64) bool { return v < part.least }); i >= 0 {
			return p.errorAt(i/len(p.Assets), i%len(p.Assets), "a "+part.name+" of %g is impossible")
		}
	}
	if plainCloses {
		return nil
	}
	return m.checkTotalLosses()
}

// allPositive reports whether every value is missing, or positive and finite.
func allPositive(values []float64) bool {
	for _, value := range values {
		if value <= 0 || value > math.MaxFloat64 {
			return false
		}
	}
	return true
}

// checkShape checks that there are closes, and that every panel has their dates and assets.
func (m *Market) checkShape() error {
	if m == nil || m.Close == nil {
		return errors.New("the market has no closing prices")
	}
	for _, part := range m.parts() {
		p := *part.panel
		if p == nil {
			continue
		}
		if err := p.checkShape(); err != nil {
			return fmt.Errorf("%s: %w", part.name, err)
		}
		if !slices.Equal(p.Assets, m.Close.Assets) || !slices.EqualFunc(p.Dates, m.Close.Dates, time.Time.Equal) {
			return fmt.Errorf("the %s panel must have the dates and assets of the closes", part.name)
		}
	}
	return nil
}

func (m *Market) checkTotalLosses() error {
	worthless := make([]bool, len(m.Close.Assets))
	for bar := range m.Close.Dates {
		for asset, price := range m.Close.Row(bar) {
			if worthless[asset] && price > 0 {
				return m.Close.errorAt(bar, asset,
					"the close %g follows a close of zero; mark a missing price with NaN")
			}
			worthless[asset] = worthless[asset] || price == 0
		}
	}
	return nil
}

// Select returns the market of the named assets, as Panel.Select does.
func (m *Market) Select(assets ...string) (*Market, error) {
	selected := *m
	for _, part := range selected.parts() {
		if *part.panel == nil {
			continue
		}
		var err error
		*part.panel, err = (*part.panel).Select(assets...)
		if err != nil {
			return nil, err
		}
	}
	return &selected, nil
}

// Between returns the market from one date to another, as Panel.Between does.
func (m *Market) Between(from, to time.Time) *Market {
	between := *m
	for _, part := range between.parts() {
		if *part.panel != nil {
			*part.panel = (*part.panel).Between(from, to)
		}
	}
	return &between
}

// TotalReturn returns the worth of one share held from the start, with each dividend reinvested at
// its ex-date's close, or at the next close if there is none. Events are folded in forwards, so no
// later one changes an earlier value. Without dividends and splits it returns Close itself.
func (m *Market) TotalReturn() *Panel {
	if m.Dividend == nil && m.Split == nil {
		return m.Close
	}
	index := NewPanel(Prices, m.Close.Dates, m.Close.Assets)
	for asset := range index.Assets {
		shares, cash := 1.0, 0.0
		listed := false
		for bar := range index.Dates {
			if listed && m.Split != nil && m.Split.At(bar, asset) > 0 {
				shares *= m.Split.At(bar, asset)
			}
			if listed && m.Dividend != nil && m.Dividend.At(bar, asset) > 0 {
				cash += shares * m.Dividend.At(bar, asset)
			}
			price := m.Close.At(bar, asset)
			if math.IsNaN(price) {
				continue
			}
			listed = true
			// Reinvesting first leaves the index unchanged to the last bit while the price is.
			if price > 0 {
				shares += cash / price
				cash = 0
			}
			index.Row(bar)[asset] = shares*price + cash
		}
	}
	return index
}
