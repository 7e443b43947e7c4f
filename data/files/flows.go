package files

import (
	"math"
	"slices"

	"github.com/ballast/ballast/data/internal/notation"
)

// ReadFlows reads dated amounts, such as deposits and withdrawals. Each row is an event, so the rows of
// one date add up, equal ones too. In all else it is ReadTable.
func ReadFlows(path string, o Options) (*Dataset, error) {
	var j journal
	m, percent, err := readJoined([]string{path}, o, &j, func(r *reader) (*document, error) {
		r.events = true
		return r.readDated(false)
	})
	if err != nil {
		return nil, err
	}
	return &Dataset{Panel: m.Close, Provenance: j.provenance(), percent: percent, timesOfDay: j.timesOfDay}, nil
}

var withdrawalWords = notation.Set(`withdrawal withdrawals withdraw withdrawn redemption outflow entnahme auszahlung
	retrait retiro 出金 赎回 贖回 출금`)

// warnOfUnsignedWithdrawals finds a table that gives the direction of its amounts in words.
func (r *reader) warnOfUnsignedWithdrawals(t *table, b *body) {
	if slices.ContainsFunc(b.values, func(amount float64) bool { return amount < 0 }) {
		return
	}
	for _, l := range append([]line{t.header.labels}, t.sample...) {
		if slices.ContainsFunc(l.cells, func(cell string) bool { return hasWord(cell, withdrawalWords) }) {
			r.warn("line %d speaks of a withdrawal, but no amount is negative, so all were read as deposits; "+
				"give withdrawals a minus sign", l.number)
			return
		}
	}
}

// warnOfMissingAmounts names the first event without an amount, which may be money that went unbooked.
func (r *reader) warnOfMissingAmounts(b *body) {
	first := slices.IndexFunc(b.values, math.IsNaN)
	if first >= 0 {
		r.warn("line %d has no amount; every such row was left out", b.lines[first/len(b.series)])
	}
}
