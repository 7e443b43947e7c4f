package files

import (
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
)

// Selection is the part of a dataset that is used. The zero value takes all assets, on every date
// on which any has a value.
type Selection struct {
	Assets []string
	// From and To are inclusive, as in Panel.Between.
	From, To time.Time
	Calendar data.Calendar
}

// Keep returns the selected part of a dataset on its bars. What is left out leaves no trace: it makes
// no bar, dates no period and raises no warning.
func (d *Dataset) Keep(s Selection) (*Dataset, error) {
	market, err := s.of(d.AsWritten().market())
	if err != nil {
		return nil, err
	}
	kept := &Dataset{Panel: market.TotalReturn(), percent: d.percent}
	if d.Market != nil {
		kept.Market = market
	} else {
		kept.delisting = market.Delisting
	}
	// The values are judged as the files have them: with any impossible price, and none repeated.
	written := d.AsWritten().Panel
	own := kept.Panel
	if s.Calendar != "" || written != d.AsWritten().market().Close {
		asRead, err := Selection{Assets: s.Assets, From: s.From, To: s.To}.of(&data.Market{Close: written})
		if err != nil {
			return nil, err
		}
		own = asRead.Close
	}
	kept.journal = d.journal.about(kept.Panel.Assets, s.From, s.To)
	kept.review(written, own, s.Calendar)
	kept.Sources = d.Sources
	kept.Readings = append(kept.Readings, without(d.Readings, d.remarks.Readings)...)
	kept.Warnings = append(kept.Warnings, without(d.Warnings, d.remarks.Warnings)...)
	return kept, nil
}

// AsWritten returns the dataset with each value on the date that its file gives it. Series that are
// no assets, such as rates and signals, are read from it, since they never join by period.
func (d *Dataset) AsWritten() *Dataset {
	if d.byDate != nil {
		return d.byDate
	}
	return d
}

// Tradable returns the market of the named assets, or of all, on the dates between two on which any
// has a value. Returns are cut first and then compounded, so they gain their base bar before the
// first row that is kept.
func (d *Dataset) Tradable(assets []string, from, to time.Time) (*data.Market, error) {
	m, err := Selection{Assets: assets, From: from, To: to}.of(d.AsWritten().market())
	if err != nil {
		return nil, err
	}
	if m.Close.Kind != data.Prices {
		d.warnOfRate(m.Close.Assets)
		m.Close, err = m.Close.ToPrices()
		if err != nil {
			return nil, err
		}
		if m.Delisting != nil {
			longer := data.NewPanel("", m.Close.Dates, m.Close.Assets)
			copy(longer.Values[len(longer.Assets):], m.Delisting.Values)
			m.Delisting = longer
		}
	}
	return m, m.Validate()
}

// market returns the dataset as one, whose closes may be returns.
func (d *Dataset) market() *data.Market {
	if d.Market != nil {
		return d.Market
	}
	return &data.Market{Close: d.Panel, Delisting: d.delisting}
}

// of returns the selection's part of a market, on its bars.
func (s Selection) of(m *data.Market) (_ *data.Market, err error) {
	if !slices.Equal(s.Assets, m.Close.Assets) {
		m, err = m.Select(s.Assets...)
		if err != nil {
			return nil, err
		}
	}
	dates := m.Close.Dates
	// Periods are joined before the cut, so that it parts none. They are joined again after it, for
	// series whose frequency is another on the dates that are kept.
	m, err = m.JoinPeriods()
	if err != nil {
		return nil, err
	}
	uncut := len(m.Close.Dates)
	m = m.Between(s.From, s.To)
	if len(m.Close.Dates) == 0 {
		return nil, fmt.Errorf("no bar lies between the chosen dates: the data run from %s to %s",
			data.FormatDate(dates[0]), data.FormatDate(dates[len(dates)-1]))
	}
	if !present(m.Close) {
		return nil, fmt.Errorf("there are no values for %s on the chosen dates; choose others", list(m.Close.Assets))
	}
	if len(m.Close.Dates) < uncut {
		m, err = m.JoinPeriods()
		if err != nil {
			return nil, err
		}
	}
	return m.OnCalendar(s.Calendar)
}

// joinPeriods returns the dataset itself if that moves nothing.
func (d *Dataset) joinPeriods() (*Dataset, error) {
	// The prices at or below zero are part of the panel, and date its bars too.
	before := *d.market()
	if d.Market != nil && d.Market.Dividend == nil && d.Market.Split == nil {
		before.Close = d.Panel
	}
	after, err := before.JoinPeriods()
	if err != nil || after == &before {
		return d, err
	}
	joined := &Dataset{Panel: after.TotalReturn(), percent: d.percent, journal: d.journal, byDate: d}
	if d.Market != nil {
		after.Close = usablePrices(after.Close)
		joined.Market = after
	} else {
		joined.delisting = after.Delisting
	}
	d.Provenance = d.journal.provenance()
	return joined, nil
}

func without(texts, unwanted []string) []string {
	return slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return slices.Contains(unwanted, text) })
}
