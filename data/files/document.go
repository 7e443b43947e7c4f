package files

import (
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/override"
)

// document is what one sheet gave. Its Close holds the series of any kind.
type document struct {
	name, stem string
	*data.Market
	// anonymous is set if its one series does not name its asset, and long if each row names one.
	anonymous, long bool
	// percent is set if the values were divided by 100.
	percent    bool
	timesOfDay timesOfDay
	moved      movedStamps
}

// readDated takes a sheet through every stage: the dates, the table, its header and layout, the
// numbers, the panel, and then its kind, unless the values are neither prices nor returns.
func (r *reader) readDated(wantsKind bool) (*document, error) {
	r.wantsKind = wantsKind
	a, err := r.findAxis()
	if err != nil {
		return nil, err
	}
	t, err := r.findTable(a, a.isDated)
	if err != nil {
		return nil, err
	}
	if err := r.findHeader(t); err != nil {
		return nil, err
	}
	l, err := r.findLayout(t)
	if err != nil {
		return nil, err
	}
	b, err := r.load(t, l)
	if err != nil {
		return nil, err
	}
	f, err := r.pivot(t, b)
	if err != nil {
		return nil, err
	}
	taken, err := r.chooseRole(f)
	if err != nil {
		return nil, err
	}
	if taken == closing && wantsKind && !r.Raw {
		taken = r.reviewStrangers(t, b, f)
	}
	if !wantsKind {
		r.warnOfUnreadFields(b, f.labels[taken])
	}
	r.journal.field = f.labels[taken]
	d := &document{name: r.name, stem: r.sheet.Stem, anonymous: l.anonymous, long: l.key >= 0}
	d.timesOfDay = r.timesOfDay
	d.moved = r.moved
	r.noteTruths(b)
	if err := r.interpret(d, t, b, f, taken, wantsKind); err != nil {
		return nil, err
	}
	if wantsKind {
		r.warnOfSummedPayouts(f.labels[taken])
	}
	if l.key < 0 && r.Field == "" {
		r.warnOfOneAsset(f.panels[taken])
	}
	d.Market, err = r.market(f, taken)
	return d, err
}

// noteTruths records the columns of a wide table that hold nothing but true and false.
func (r *reader) noteTruths(b *body) {
	for i, t := range b.tallies {
		if t.truths == 0 {
			continue
		}
		r.say("true and false were read as 1 and 0")
		if t.truths == t.numbers && b.key < 0 {
			r.journal.truths = append(r.journal.truths, b.series[i].asset)
		}
	}
}

// interpret settles the kind and the unit of the series that was taken.
func (r *reader) interpret(d *document, t *table, b *body, f *frame, taken role, wantsKind bool) (err error) {
	p := f.panels[taken]
	var labels, signed []string
	for i, s := range b.series {
		if s.role == taken {
			labels = append(labels, s.label)
			if b.tallies[i].percents > 0 {
				signed = append(signed, s.asset)
			}
		}
	}
	if s := b.series[0]; s.asset != s.label {
		r.say("the values are those of %q; %s takes another field", f.labels[taken], override.Use("field", "NAME"))
	}
	h := r.readHints(t, labels)
	h.signed = f.signed[taken]
	h.shownPercent = f.shownPercent
	h.shownFractions = f.shownFractions
	// The code -99.99 is that of research libraries, whose files hold returns in percent.
	h.titled = h.titled || slices.ContainsFunc(b.tallies, func(t tally) bool { return t.codes.text == "-99.99" })
	columns := profiles(p)
	if wantsKind {
		p.Kind, err = r.settleKind(columns, h)
		if err != nil {
			return err
		}
	}
	bare := namesOf(columns, func(column profile) bool {
		return column.size > 0 && !slices.Contains(signed, column.name)
	})
	if h.signed && b.key < 0 && bare != nil && p.Kind != data.Prices {
		r.warn("%s have percent signs, but %s have none and were taken as written", list(signed), list(bare))
	}
	if r.settlePercent(p, columns, h) {
		d.percent = true
		for _, scaled := range []*data.Panel{p, f.panels[delisting]} {
			for i := 0; scaled != nil && i < len(scaled.Values); i++ {
				scaled.Values[i] /= 100
			}
		}
	}
	if wantsKind && p.Kind != data.Prices && !h.signed && !h.percent {
		r.doubtMixedUnits(labels, d.percent)
	}
	d.percent = d.percent || h.signed
	r.sayKind(p.Kind, d.percent)
	return nil
}

var kindNames = map[data.Kind]string{
	"":              "numbers",
	data.Prices:     "prices",
	data.Returns:    "simple returns",
	data.LogReturns: "log returns",
}

func (r *reader) sayKind(kind data.Kind, percent bool) {
	text := kindNames[kind]
	switch {
	case percent:
		text += " in percent, now divided by 100"
	case kind == "":
		return
	case kind != data.Prices:
		text += " as fractions"
	}
	if r.Kind != "" && kind != "" {
		text += " (the kind is declared)"
	}
	r.say("%s", text)
}
