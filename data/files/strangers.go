package files

import (
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
	"github.com/ballast/ballast/internal/render/lists"
)

// harmlessWords are in the headers of numbers that cannot be a better series than the close.
var harmlessWords = notation.Set(`volume vol turnover amount trades transactions count qty quantity shares change chg
	open high low bid ask pre prev previous interest per code id unix timestamp time date 成交量 交易量 出来高 거래량 代码 コード 코드`)

// strangers lists the columns of numbers among an asset's fields whose meaning is not known, the
// factors of adjustment, and a value with its payouts.
func (t *table) strangers(columns []int, assets, labels []string) []series {
	var all []series
	for i, column := range columns {
		role := fieldOf(labels[i]).role
		if role < adjustment && (role != unknown || hasWord(labels[i], harmlessWords)) {
			continue
		}
		c := t.content(column)
		constant := c.distinct() <= 1 && len(t.sample) == t.rows
		if c.numbers >= c.texts && !constant {
			s := series{column: column, label: labels[i], asset: assets[i], role: role}
			if s.label == "" {
				s.label = t.columnName(column)
			}
			all = append(all, s)
		}
	}
	return all
}

// reviewStrangers takes an unknown column that behaves as the adjusted close for it, and otherwise
// names the unknown columns that stand beside the close. It returns the role to take.
func (r *reader) reviewStrangers(t *table, b *body, f *frame) role {
	labels := b.strangerLabels()
	if labels == nil {
		return closing
	}
	const mostTried = 4
	likely := slices.DeleteFunc(slices.Clone(labels), func(label string) bool { return !b.mayBePrices(t, label) })
	for _, label := range likely[:min(len(likely), mostTried)] {
		p := r.readStranger(t, b, label)
		if p == nil {
			continue
		}
		if r.reinvestPayouts(f, p, label) {
			return adjustedClose
		}
		if !compareAdjusted(p, f.panels[closing]).isAdjusted() {
			continue
		}
		f.panels[adjustedClose] = p
		f.labels[adjustedClose] = label
		r.warn("%q moves as %q does, but for what look like splits or dividends, "+
			"so it was taken as the adjusted close; "+
			"confirm or choose another with %s", label, f.labels[closing], override.Use("field", "NAME"))
		return adjustedClose
	}
	r.warn("%q was taken, and these columns of numbers beside it were not used: %s; if one adjusts for splits or "+
		"dividends, the close lacks that. Confirm the close, or take another column, with %s",
		f.labels[closing], list(labels), override.Use("field", f.labels[closing]))
	return closing
}

// mayBePrices spares the reading of a column whose sample is negative, constant or far from the close.
func (b *body) mayBePrices(t *table, label string) bool {
	const farthest = 1e4
	stranger := b.strangers[slices.IndexFunc(b.strangers, func(s series) bool { return s.label == label })]
	closeAt := slices.IndexFunc(b.series, func(s series) bool { return s.role == closing })
	if b.stack != nil || stranger.role == adjustment || closeAt < 0 {
		return stranger.role != adjustment
	}
	values := t.content(stranger.column).values
	closes := t.content(b.series[closeAt].column).values
	if len(values) == 0 || len(closes) == 0 {
		return true
	}
	return slices.Min(values) > 0 && slices.Min(values) < slices.Max(values) && values[0] < farthest*closes[0]
}

// readStranger reads the columns of one label as prices. It returns nil if they cannot be read.
func (r *reader) readStranger(t *table, b *body, label string) *data.Panel {
	trial := *r
	trial.journal = &journal{}
	l := b.layout
	l.series = nil
	for _, s := range b.strangers {
		if s.label == label {
			s.role = closing
			l.series = append(l.series, s)
		}
	}
	read, err := trial.load(t, l)
	if err != nil {
		return nil
	}
	f, err := trial.pivot(t, read)
	if err != nil {
		return nil
	}
	return f.panels[closing]
}

// shadowsClose reports whether the one column beside a close is no other asset, since it makes the
// close's moves on nearly every row of the sample.
func (t *table) shadowsClose(columns []int, labels []string) bool {
	const rounding, clearMove, fewestMoves = 0.001, 0.004, 10
	if len(columns) != 2 || isPlainClose(labels[0]) == isPlainClose(labels[1]) {
		return false
	}
	first := t.content(columns[0]).values
	second := t.content(columns[1]).values
	if len(first) != len(second) {
		return false
	}
	moves, shared := 0, 0
	for i := 1; i < len(first); i++ {
		move := first[i]/first[i-1] - 1
		if math.Abs(move) < clearMove {
			continue
		}
		moves++
		if math.Abs(second[i]/second[i-1]-1-move) < rounding {
			shared++
		}
	}
	meets := func(i int) bool { return math.Abs(first[i]/second[i]-1) < rounding }
	return moves >= fewestMoves && 10*shared >= 9*moves && (meets(0) || meets(len(first)-1))
}

// preferOwnColumn takes the one unknown column of a long table of weights or signals, in place of the
// prices or returns beside it. A table with highs or lows is a download of prices, and stays one.
func (r *reader) preferOwnColumn(t *table, l *layout, labels []string) {
	if r.purpose == anyNumbers || r.Field != "" || l.key < 0 || len(l.strangers) != 1 {
		return
	}
	own := l.strangers[0]
	if own.role != unknown || keyRank(own.label) >= 0 || t.countsRows(own.column) {
		return
	}
	var passed []string
	for _, label := range labels {
		role := fieldOf(label).role
		if role == high || role == low || role.isSeries() && !isPlainSeries(label) {
			return
		}
		if role.isSeries() {
			passed = append(passed, label)
		}
	}
	if passed == nil {
		return
	}
	own.role = chosen
	l.series = []series{own}
	l.strangers = nil
	r.warn("%q was taken, and the prices or returns beside it (%s) were not used; confirm or choose another with %s",
		own.label, list(passed), override.Use("field", "NAME"))
}

// warnOfUnreadFields names the unknown columns of a table that need hold neither prices nor returns,
// if such a column was taken in their place.
func (r *reader) warnOfUnreadFields(b *body, taken string) {
	if len(b.strangers) > 0 && r.Field == "" && isPlainSeries(taken) {
		r.warn("%q was taken, and these columns of numbers beside it were not used: %s; "+
			"confirm or choose another with %s",
			taken, list(b.strangerLabels()), override.Use("field", "NAME"))
	}
}

func (b *body) strangerLabels() []string {
	var labels []string
	for _, s := range b.strangers {
		labels = lists.AppendNew(labels, s.label)
	}
	return labels
}

// warnOfLoneClose points out a column headed as a close among others that were taken for assets.
func (r *reader) warnOfLoneClose(names []string) {
	if !r.wantsKind || r.Layout == "wide" || r.sheet.Typed != nil || len(names) < 2 {
		return
	}
	for i, name := range names {
		if !isPlainClose(name) {
			continue
		}
		others := slices.Delete(slices.Clone(names), i, i+1)
		r.warn("%q is headed as a field, but the columns beside it (%s) are unknown, so each was read as an asset; "+
			"take one alone with %s, or confirm with %s",
			name, list(others), override.Use("field", "NAME"), override.Use("layout", "wide"))
		return
	}
}
