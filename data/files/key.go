package files

import (
	"hash/maphash"
	"regexp"
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// clockPartWords head whole numbers that tell the rows of one day apart, and are no assets.
var clockPartWords = notation.Set("hour hours hr minute min second sec seq sequence interval bar stunde 時 时 分")

// keySearch looks for the column that names each row's asset.
type keySearch struct {
	*table
	// columns may be the key or hold values.
	columns []int
	stamp   stampColumns
	// field is the column that names each row's field, or -1.
	field int
	// priced is set if some header names a price or a return.
	priced bool
	// described is set if the headers are the fields of one asset, whatever else stands among them.
	described bool
}

// keyCandidate is a column whose cells could be names.
type keyCandidate struct {
	column, rank int
	content
	// names counts its distinct cells, runs those that differ from the one above, and clashes the rows
	// that repeat an earlier row's date and cell.
	names, runs, clashes int
}

// findKey returns the column that names each row's asset, or -1. Where dates repeat, it is the one
// that tells their rows apart. Elsewhere it needs a header such as "ticker" over names.
func (r *reader) findKey(t *table, columns []int, stamp stampColumns, field int) (int, error) {
	if r.AssetColumn != "" {
		return r.findColumn(r.AssetColumn, []line{t.header.labels})
	}
	if r.Layout == "wide" || len(t.axis.columns) > 1 || len(columns) < 2 {
		return -1, nil
	}
	labels := t.header.labels.over(columns)
	s := keySearch{table: t, columns: columns, stamp: stamp, field: field, described: r.areFields(labels)}
	s.priced = slices.ContainsFunc(labels, func(label string) bool { return fieldOf(label).role.isSeries() })
	candidates := s.candidates()
	key := slices.IndexFunc(candidates, s.looksLikeKey)
	if key >= 0 && isSureKey(candidates[key].rank) {
		// Only a column that is headed as a key too can take its place, as a holding's does its fund's.
		sure := candidates[key]
		if sure.distinct() > 1 {
			return sure.column, nil
		}
		candidates = slices.DeleteFunc(candidates, func(c keyCandidate) bool { return c.rank < 0 })
		key = slices.IndexFunc(candidates, s.looksLikeKey)
	}
	if t.repeats > 0 && len(candidates) > 0 && (key < 0 || len(candidates) > 1) {
		separating, err := s.separating(r.sheet, candidates)
		if separating >= 0 || err != nil {
			return separating, err
		}
	}
	if key < 0 {
		return -1, nil
	}
	return candidates[key].column, nil
}

func (t *table) datesRepeat() bool { return 10*t.repeats > min(t.rows, mostDatesJudged) }

// candidates lists the columns of words or of whole numbers: known headers first, then text, then numbers.
func (s keySearch) candidates() []keyCandidate {
	var all []keyCandidate
	for _, column := range s.columns {
		label := s.label(column)
		rank := keyRank(label)
		if rank < 0 && !s.datesRepeat() && column != s.columns[0] || fieldOf(label).role != unknown {
			continue
		}
		c := s.content(column)
		measured := !c.whole && c.numbers >= c.texts || 2*c.truths > len(c.cells)
		if len(c.cells) > 0 && !measured && (c.texts > 0 || !clockPartWords[notation.Fold(label)]) {
			all = append(all, keyCandidate{column: column, rank: rank, content: c})
		}
	}
	slices.SortStableFunc(all, func(a, b keyCandidate) int { return b.preference() - a.preference() })
	return all
}

func (c keyCandidate) preference() int {
	if c.rank >= 0 {
		return 3*len(keyWords) - c.rank
	}
	return min(c.texts, 1)
}

// looksLikeKey judges a column by its header and the sample. Whole numbers could as well be prices,
// so they must come back, row after row or date after date.
func (s keySearch) looksLikeKey(c keyCandidate) bool {
	headed := c.rank >= 0
	sure := isSureKey(c.rank)
	constant := c.distinct() == 1
	recurs := 2*c.distinct() <= len(c.cells)
	repeats := s.datesRepeat() && (headed || max(s.stamp.month, s.stamp.clock) < 0)
	first := c.column == s.columns[0]
	if c.holdsWords(recurs && repeats) {
		return s.wordsLookLikeKey(c, repeats)
	}
	switch {
	case repeats:
		return s.priced && (sure || first && c.texts == 0) || headed && recurs
	case !constant:
		return false
	}
	return s.priced && sure || !s.described && (isPadded(c.cells[0]) || s.priced && headed)
}

// wordsLookLikeKey is looksLikeKey for a column of words. Repeats is set if the dates need a key.
func (s keySearch) wordsLookLikeKey(c keyCandidate, repeats bool) bool {
	headed := c.rank >= 0
	if repeats {
		return headed || c.texts >= c.numbers
	}
	alone := s.priced || len(s.columns) == 2
	namesOneAsset := headed && c.distinct() == 1 && alone && c.rank != slices.Index(keyWords, "series")
	return isSureKey(c.rank) || namesOneAsset
}

// holdsWords tells names from numbers. A few words among whole numbers are faults among values,
// unless the cells come back or are all codes such as 7203 and 130A.
func (c content) holdsWords(comeBack bool) bool {
	coded := comeBack || allOf(c.cells, codePattern.MatchString)
	return c.texts >= c.numbers || c.texts > 0 && coded
}

var codePattern = regexp.MustCompile(`^\d[\dA-Z.]{2,}$`)

// isPadded recognises a code such as 000651.
func isPadded(cell string) bool { return len(cell) > 1 && cell[0] == '0' && notation.IsDigits(cell) }

// separating returns the first candidate that gives nearly every row a date and a name of its own,
// and whose names come back. It is -1 if none does, or if the dates need no help.
func (s keySearch) separating(sheet *grid.Sheet, candidates []keyCandidate) (int, error) {
	const mostCandidates = 12
	candidates = candidates[:min(len(candidates), mostCandidates)]
	rows, dates, err := s.census(sheet, candidates)
	repeats := rows - dates
	if err != nil || repeats == 0 {
		return -1, err
	}
	for _, c := range candidates {
		// Prices in whole numbers may differ within each date too, but are scattered over the dates.
		const sparsest = 20
		dense := c.names*dates <= sparsest*rows && !c.isBinary()
		recurs := 2*c.names <= rows || dates == 1 && c.texts > 0
		// Where few dates repeat, the assets must follow one another.
		separates := 50*c.clashes <= repeats && (10*repeats > rows || c.runs == c.names)
		if isSureKey(c.rank) && c.names > 1 && c.texts >= c.numbers || separates && recurs && (c.texts > 0 || dense) {
			return c.column, nil
		}
	}
	return -1, nil
}

// census counts the rows and their distinct dates, and fills in the counts of the candidates.
func (s keySearch) census(sheet *grid.Sheet, candidates []keyCandidate) (rows, dates int, err error) {
	type entry struct {
		candidate  int
		date, name uint64
	}
	seed := maphash.MakeSeed()
	seen := map[entry]bool{}
	above := make([]uint64, len(candidates))

	err = sheet.Scan(func(number int, row grid.Row) error {
		if number > s.last || rows >= mostDatesJudged {
			return grid.ErrStop
		}
		if !s.holds(number, row) {
			return nil
		}
		rows++
		stamp := s.stamp.text(row)
		if s.field >= 0 {
			stamp += " " + string(row.Text(s.field))
		}
		date := maphash.String(seed, stamp)
		if day := (entry{candidate: -1, date: date}); !seen[day] {
			seen[day] = true
			dates++
		}
		for i := range candidates {
			name := maphash.Bytes(seed, row.Text(candidates[i].column))
			if named := (entry{candidate: i, name: name}); !seen[named] {
				seen[named] = true
				candidates[i].names++
			}
			if name != above[i] {
				candidates[i].runs++
			}
			above[i] = name
			both := entry{i, date, name}
			if seen[both] {
				candidates[i].clashes++
			}
			seen[both] = true
		}
		return nil
	})
	return rows, dates, err
}

// checkKey refuses an inferred key that, over the whole table, turns out to hold values.
func (r *reader) checkKey(t *table, b *body) error {
	const fewestRows = 10
	if b.key < 0 || r.AssetColumn != "" || len(b.stamps) == 0 {
		return nil
	}
	names := b.keys.texts
	fractions, figures := 0, 0
	for _, name := range names {
		if isFraction(name) {
			fractions++
		}
		if strings.ContainsAny(name[:1], "0123456789+-.") {
			figures++
		}
	}
	rows := len(b.lines)
	fleeting := r.wantsKind && rows >= fewestRows && 2*figures > rows && 2*len(b.dates.texts) > rows
	if 2*fractions <= len(names) && !fleeting {
		return nil
	}
	odd := max(slices.IndexFunc(names, func(name string) bool { return !isNumber(name) }), 0)
	return r.sheet.Errorf(b.keys.lines[odd], "%s holds %q, and seems to hold values, not the names of assets; "+
		"correct the cell, or if it marks a missing value use %s, or if these are names use %s",
		t.describe(b.key), names[odd], override.Use("missing", names[odd]), override.Use("asset_column", "NAME"))
}
