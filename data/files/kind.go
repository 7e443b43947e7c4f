package files

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// hints is what a file says in words about its values.
type hints struct {
	prices, returns, logs, percent bool
	// titled is set if a title, not just a name, speaks of returns.
	titled bool
	// signed is set if the values bore percent signs.
	signed bool
	// shownPercent and shownFractions are set if a close beside the returns shows their unit.
	shownPercent, shownFractions bool
}

var (
	percentWords = regexp.MustCompile(`(?i)[(\[（:：] ?(in )?[%％][)\]）]|(^|[^\d０-９ ]) ?[%％]$|[(\[_]percent\b` +
		`|\b(in|en|em) ?(%|percent|per cent|prozent|pourcent|porcent|procent)`)
	logWords = regexp.MustCompile(`(?i)(^|[^a-z])(log|logarithmic|ln)[ _.-]?(ret|rend)|continuously compounded` +
		`|对数收益|對數報酬|対数(収益|リターン)|로그 ?수익`)
)

// readHints looks at the titles, the header, the field that was taken and the file's name.
func (r *reader) readHints(t *table, labels []string) hints {
	if r.sheet.Typed != nil {
		return hints{} // its names are names, and no more
	}
	var h hints
	for _, l := range slices.Concat(t.preamble, t.above) {
		cells := slices.DeleteFunc(slices.Clone(l.cells), isEmpty)
		if l.number == t.header.labels.number || len(cells) == 0 {
			continue
		}
		text := strings.Join(cells, " ")
		h.titled = h.titled || hasWord(text, returnWords)
		h.logs = h.logs || logWords.MatchString(text)
		mixed := len(cells) > 2 && !allOf(cells[1:], percentWords.MatchString)
		squared := strings.Contains(strings.ToLower(text), "squared")
		h.percent = h.percent || percentWords.MatchString(text) && !mixed && !squared
	}
	all := func(says func(string) bool) bool { return allOf(labels, says) }
	named := func(words map[string]bool) bool {
		return hasWord(r.sheet.Stem, words) || all(func(label string) bool { return hasWord(label, words) })
	}
	h.logs = h.logs || all(logWords.MatchString) || logWords.MatchString(r.sheet.Stem)
	h.percent = h.percent || all(percentWords.MatchString)
	returnFields := all(func(label string) bool { return fieldOf(label).role.isReturn() })
	h.returns = h.titled || h.logs || named(returnWords) || returnFields
	h.prices = named(priceWords) || all(func(label string) bool {
		role := fieldOf(label).role
		return (role == closing || role == adjustedClose) && !vague[notation.Fold(label)]
	})
	return h
}

// profile sums up a column.
type profile struct {
	name             string
	count, negatives int
	least            float64
	// size and step are the medians of the absolute values and of the absolute changes.
	size, step float64
}

// typical returns the median of |f| over the indices below n, or over 64 to 127 evenly spaced ones.
func typical(n int, f func(i int) float64) float64 {
	sample := make([]float64, 0, 128)
	for i := 0; i < n; i += max(1, n/64) {
		sample = append(sample, math.Abs(f(i)))
	}
	if len(sample) == 0 {
		return 0
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

func profiles(p *data.Panel) []profile {
	var all []profile
	eachColumn(p, func(asset int, _ []int, values []float64) {
		if len(values) == 0 {
			return
		}
		column := profile{name: p.Assets[asset], count: len(values), least: math.Inf(1)}
		for _, value := range values {
			if value < 0 {
				column.negatives++
			}
			if value < column.least {
				column.least = value
			}
		}
		column.size = typical(len(values), func(i int) float64 { return values[i] })
		column.step = typical(len(values)-1, func(i int) float64 { return values[i+1] - values[i] })
		all = append(all, column)
	})
	return all
}

// smooth is true of levels, which change little against their size; returns change as much as they are.
func (p profile) smooth() bool { return p.count > 1 && p.size > 0 && p.step <= 0.2*p.size }

// drifts is true of a smooth column that moves, and is not named as a rate.
func (p profile) drifts() bool {
	return p.smooth() && p.step != 0 && !riskFreeName[notation.Fold(p.name)]
}

func (p profile) isLevel() bool {
	return p.size > 20 || p.smooth() && p.size >= 0.5 && p.negatives*4 <= p.count
}

func (p profile) isReturns() bool {
	return p.negatives > 0 && !p.isLevel() && (!p.smooth() || p.count < 20)
}

func namesOf(columns []profile, wanted func(profile) bool) []string {
	var names []string
	for _, column := range columns {
		if wanted(column) {
			names = append(names, column.name)
		}
	}
	return names
}

// doubtDeclared warns of a declared kind that the values or the file's words contradict.
func (r *reader) doubtDeclared(levels, returns []string, h hints) {
	switch {
	case r.Kind == data.Prices && len(returns) > len(levels):
		r.warnAbout(subject{assets: returns},
			"the values are taken as prices, as declared, but %s look like returns", list(returns))
	case r.Kind != data.Prices && len(levels) > len(returns):
		r.warnAbout(subject{assets: levels},
			"the values are taken as returns, as declared, but %s look like prices", list(levels))
	case r.Kind == data.Returns && h.logs:
		r.warn("the values are taken as simple returns, as declared, but the file speaks of log returns; "+
			"if they are, use %s", override.Use("kind", "log-returns"))
	}
}

// settleKind takes a declared kind as it is. Otherwise the values decide, then the file's words.
func (r *reader) settleKind(columns []profile, h hints) (data.Kind, error) {
	levels := namesOf(columns, profile.isLevel)
	returns := namesOf(columns, profile.isReturns)
	remedy := override.Choose("kind", "prices", "returns", "log-returns")
	if r.Kind != "" {
		r.doubtDeclared(levels, returns, h)
		return r.Kind, nil
	}
	kindOfReturns := data.Returns
	if h.logs {
		kindOfReturns = data.LogReturns
	}
	some := func(wanted func(profile) bool) bool { return slices.ContainsFunc(columns, wanted) }
	tied := len(levels) == len(returns) && !h.returns
	switch {
	case h.signed && levels == nil, r.Percent != nil && *r.Percent:
		return kindOfReturns, nil
	case len(levels) > len(returns):
		if returns != nil {
			r.warnAbout(subject{assets: returns},
				"the values were read as prices, but %s look like returns or rates; leave them out of the assets",
				list(returns))
		}
		return data.Prices, nil
	case returns != nil && some(func(p profile) bool { return p.size > 20 || p.isLevel() && tied }):
		return "", r.sheet.Errorf(0, "some columns look like prices (%s) and others like returns (%s); "+
			"split the file, or use %s", list(levels), list(returns), remedy)
	case some(func(p profile) bool { return p.negatives > 0 }), h.returns && !h.prices:
		return kindOfReturns, nil
	case h.prices, some(func(p profile) bool { return p.size >= 1 || p.smooth() && p.size >= 0.2 }):
		return data.Prices, nil
	case allOf(columns, profile.drifts):
		r.warn("the values are small but change slowly, and were read as prices; if they are returns, use %s",
			override.Use("kind", "returns"))
		return data.Prices, nil
	}
	return "", r.sheet.Errorf(0, "the values are small and never negative, so they could be prices or returns; "+
		"say which with %s", remedy)
}

// percentEvidence weighs returns without a sign. As fractions, a typical move that makes over 150%
// a year is beyond any market; so is a loss of more than everything.
func percentEvidence(p *data.Panel, columns []profile) (likely, doubtful bool) {
	const enough = 20
	perYear, err := data.PeriodsPerYear(p.Dates)
	if err != nil {
		perYear = 1
	}
	values, impossible := 0, false
	sizes := make([]float64, 0, len(columns))
	for _, column := range columns {
		values += column.count
		impossible = impossible || column.least < -1
		if column.size > 0 {
			sizes = append(sizes, column.size)
		}
	}
	yearly := typical(len(sizes), func(i int) float64 { return sizes[i] }) * math.Sqrt(perYear)
	likely = yearly > 1.5 && values >= enough || yearly > 0.5 && impossible
	return likely, !likely && yearly > 0.8
}

// settlePercent reports whether returns without a sign are in percent. Under a declared kind only
// the file's own words can make them so.
func (r *reader) settlePercent(p *data.Panel, columns []profile, h hints) bool {
	switch {
	case h.signed:
		return false
	case r.Percent != nil:
		return *r.Percent
	case p.Kind == data.Prices, h.shownFractions:
		return false
	case h.shownPercent:
		return true
	}
	likely, doubtful := percentEvidence(p, columns)
	switch {
	case h.percent:
		r.doubtPercent(p, columns)
		return true
	case likely && h.titled:
		return true
	case p.Kind == "":
	case likely && r.Kind == "" && r.sheet.Typed == nil:
		r.warn("the returns are too large to be fractions and were read as percent, though the file does not say so; "+
			"confirm with %s, or deny with %s; for log returns add %s",
			override.Use("percent", "true"), override.Use("percent", "false"), override.Use("kind", "log-returns"))
		return true
	case likely || doubtful:
		r.warn("the returns were taken as written, but are large for fractions; if they are percent, use %s",
			override.Use("percent", "true"))
	}
	return false
}
