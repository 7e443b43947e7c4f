package files

import (
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// present reports whether a panel holds any value.
func present(p *data.Panel) bool {
	return p != nil && hasValue(p.Values)
}

func hasValue(values []float64) bool { return slices.ContainsFunc(values, isPresent) }

func isPositive(value float64) bool { return value > 0 }

// chooseRole picks each asset's series: the declared field, the adjusted close, a return where the
// close ignores splits, or the close.
func (r *reader) chooseRole(f *frame) (role, error) {
	if f.panels[chosen] == nil && !r.Raw {
		r.dropFalseAdjusted(f)
		if r.wantsKind {
			r.findReturnIndex(f)
		}
	}
	returns := simpleReturn
	if present(f.panels[logReturn]) && (!present(f.panels[simpleReturn]) || r.Kind == data.LogReturns) {
		returns = logReturn
	}
	hasReturns := present(f.panels[returns])
	hasClose := present(f.panels[closing])
	switch {
	case present(f.panels[chosen]):
		return chosen, nil
	case f.panels[chosen] != nil:
	case r.Raw && hasClose:
		return closing, nil
	case hasReturns && r.Kind != "" && r.Kind != data.Prices:
		return returns, nil
	case present(f.panels[adjustedClose]):
		return adjustedClose, nil
	case hasReturns && hasClose && r.Kind == "" && r.preferReturns(f, returns):
		r.say("%q ignores splits or dividends, so the returns were preferred", f.labels[closing])
		return returns, nil
	case hasClose:
		return closing, nil
	case hasReturns:
		return returns, nil
	}
	return unknown, r.sheet.Errorf(0, "every value is missing; check that the download is complete")
}

// market puts opens, volumes and events on the basis of the series that was taken.
func (r *reader) market(f *frame, taken role) (*data.Market, error) {
	m := &data.Market{Close: f.panels[taken]}
	if present(f.panels[delisting]) {
		m.Delisting = f.panels[delisting]
	}
	if taken == chosen {
		taken = fieldOf(f.labels[chosen]).role
	}
	switch {
	case r.Raw && (taken != closing || f.panels[dividend] == nil && f.panels[split] == nil):
		return nil, r.sheet.Errorf(0, "raw prices need a close beside a column of dividends or splits, "+
			"and the file lacks them; leave out --raw (raw in a study)")
	case m.Close.Kind != data.Prices:
	case taken == adjustedClose:
		r.adjust(f, m)
	case taken == closing:
		m.Open, m.Volume = f.panels[opening], f.panels[volume]
		r.addEvents(f, m)
	}
	for _, p := range []**data.Panel{&m.Open, &m.Volume} {
		if !present(*p) {
			*p = nil
		}
	}
	if m.Close.Kind == data.Prices {
		r.doubtFields(f, m)
	}
	return m, nil
}

// adjust scales opens as the close was scaled, and volumes the other way, which keeps the value
// traded. The adjusted close already holds the dividends and splits, so they are not passed on.
func (r *reader) adjust(f *frame, m *data.Market) {
	raw := f.panels[closing]
	m.Open = f.panels[adjustedOpen]
	if raw == nil {
		m.Volume = f.panels[volume]
		return
	}
	var unadjusted []string
	for asset, name := range raw.Assets {
		if !hasValue(m.Close.Column(asset)) && hasValue(raw.Column(asset)) {
			unadjusted = append(unadjusted, name)
			for bar := range raw.Dates {
				m.Close.Row(bar)[asset] = raw.At(bar, asset)
			}
		}
	}
	if unadjusted != nil {
		r.warnAbout(subject{assets: unadjusted}, "%q is empty for %s, so %q was taken there",
			f.labels[adjustedClose], list(unadjusted), f.labels[closing])
	}
	if m.Open == nil {
		m.Open = rescale(f.panels[opening], m.Close, raw)
	}
	m.Volume = rescale(f.panels[volume], raw, m.Close)
	if present(m.Open) || present(m.Volume) {
		r.say("opens and volumes were adjusted like the close")
	}
}

// rescale multiplies p in place by over/under and returns it. A nil panel stays nil.
func rescale(p, over, under *data.Panel) *data.Panel {
	if p == nil {
		return nil
	}
	for i := range p.Values {
		p.Values[i] *= over.Values[i] / under.Values[i]
		if math.IsInf(p.Values[i], 0) {
			p.Values[i] = math.NaN()
		}
	}
	return p
}

// addEvents passes on the dividends and splits that the close does not already hold. The prices
// show that for splits; for dividends only the user can say, unless the splits prove the close raw.
func (r *reader) addEvents(f *frame, m *data.Market) {
	r.dropStandingSplits(f)
	shown, hidden := keepShownSplits(m.Close, f.panels[split])
	if shown > 0 {
		m.Split = f.panels[split]
		r.say("the close is raw, so %s of %q will be applied", count(shown, "split"), f.labels[split])
	}
	if hidden > 0 {
		r.say("the close already allows for %s of %q", count(hidden, "split"), f.labels[split])
	}
	paid := f.panels[dividend] != nil && slices.ContainsFunc(f.panels[dividend].Values, isPositive)
	switch {
	case paid && (r.Raw || shown > 0 && hidden == 0):
		m.Dividend = f.panels[dividend]
		r.say("the dividends of %q will be paid", f.labels[dividend])
	case paid:
		r.warn("the close was taken to include the dividends of %q already; if it does not, have them paid with %s",
			f.labels[dividend], override.Use("raw", "true"))
	}
	label := f.labels[closing] + f.labels[chosen] // a declared close is under the second
	if m.Split == nil && unadjusted[notation.Fold(label)] {
		r.warn("%q ignores splits and dividends; prefer a file with returns or adjusted prices", label)
	}
}

// keepShownSplits clears the splits of each asset whose price does not fall by them, and counts
// both sorts. With m the log return over a split of ratio s, an asset's prices count as raw if
// Σ (m + ln s)² ≤ Σ m² over its splits.
func keepShownSplits(prices, splits *data.Panel) (shown, hidden int) {
	if splits == nil {
		return 0, 0
	}
	for asset := range prices.Assets {
		events := 0
		last := math.NaN()
		pending := 0.0
		var ifRaw, ifAdjusted float64 // the squared moves that are left under each reading
		for bar := range prices.Dates {
			if ratio := splits.At(bar, asset); ratio > 0 && ratio != 1 && last > 0 {
				pending += math.Log(ratio)
				events++
			}
			if price := prices.At(bar, asset); price > 0 {
				if pending != 0 {
					move := math.Log(price / last)
					ifRaw += (move + pending) * (move + pending)
					ifAdjusted += move * move
				}
				last, pending = price, 0
			}
		}
		if ifRaw <= ifAdjusted {
			shown += events
			continue
		}
		hidden += events
		for bar := range prices.Dates {
			splits.Row(bar)[asset] = math.NaN()
		}
	}
	return shown, hidden
}
