// Package notice sorts warnings for a reader: it sets routine treatments apart, and groups many warnings
// by kind, the gravest first.
//
// Warnings travel as sentences, through plug-ins and stored folders too, so their kind is told from their
// words. One that is not recognised is never set apart, and ranks above all that concern single assets.
package notice

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Few is the most warnings that are shown one by one, in the order in which they came.
const Few = 8

// RareOutliers ends the sentence of a routine treatment, which cannot change a conclusion.
const RareOutliers = "under 1% of any asset's simulated returns lay beyond 10 robust deviations, " +
	"and were moved to that limit"

// Split parts what a reader must be warned of from the routine treatments, which belong to the method.
// Many warnings come by kind, the gravest first.
func Split(texts []string) (warnings, treatments []string) {
	for _, text := range texts {
		if strings.HasSuffix(text, RareOutliers) {
			treatments = append(treatments, text)
		} else {
			warnings = append(warnings, text)
		}
	}
	var ordered []string
	for _, group := range Groups(warnings) {
		ordered = append(ordered, group.Texts...)
	}
	return ordered, treatments
}

// kind is the warnings that match a pattern.
type kind struct {
	pattern *regexp.Regexp
	// title and plural head a group. Without them, the warnings are grouped by their last words.
	title, plural string
}

func matching(pattern, title, plural string) kind {
	return kind{regexp.MustCompile(pattern), title, plural}
}

// kinds runs from what voids a result, through what may mean that a file or the study was misread, to the
// usual flaws of single assets.
var kinds = []kind{
	matching(`^Lag 0:|^with a lag of 0`, "", ""),
	matching(`^Ruin of |lost everything|ran out of equity`, "Ruin", "warnings"),
	matching(`cells failed`, "", ""),
	matching(`fallbacks? in [\d,]+ decision|failed or fell back`, "Decisions that failed or fell back", "strategies"),
	matching(`^[Ww]ithdrawals emptied `, "Accounts that withdrawals emptied", "strategies"),
	{}, // all that match no pattern
	matching(` has a return of .* below -1| like gross returns`, "Values that may be in the wrong unit", "assets"),
	matching(` jumps from .* which looks like `, "Prices that jump, as at a split or a bad value", "assets"),
	matching(` prices? at or below zero, first `, "Prices at or below zero", "assets"),
	matching(`^[\d,]+ (forced sale|cancelled order)`, "", ""),
	matching(` is stale: `, "Stale prices", "assets"),
	matching(`^model ".*", in (some|\d+ of \d+) fits`, "", ""),
	matching(` ends early: `, "Series that end early", "assets"),
}

// rankOf returns the place of a warning's kind in kinds.
func rankOf(text string) int {
	rank := slices.IndexFunc(kinds, func(k kind) bool { return k.pattern != nil && k.pattern.MatchString(text) })
	if rank < 0 {
		return slices.IndexFunc(kinds, func(k kind) bool { return k.pattern == nil })
	}
	return rank
}

// ending returns the last words of a text without their digits. Warnings that differ only in an asset, a
// count or a date share them.
func ending(text string) string {
	const length = 6
	words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) })
	return strings.Join(words[max(len(words)-length, 0):], " ")
}

// Group is warnings of one kind.
type Group struct {
	Texts []string
	rank  int
}

// Groups returns the warnings by kind, the gravest first. A few are each a group, in their order.
func Groups(warnings []string) []Group {
	type key struct {
		rank   int
		ending string
	}
	var groups []Group
	places := map[key]int{}
	for _, text := range warnings {
		if len(warnings) <= Few {
			groups = append(groups, Group{Texts: []string{text}})
			continue
		}
		k := key{rank: rankOf(text)}
		if kinds[k.rank].title == "" {
			k.ending = ending(text)
		}
		if _, known := places[k]; !known {
			places[k] = len(groups)
			groups = append(groups, Group{rank: k.rank})
		}
		group := &groups[places[k]]
		group.Texts = append(group.Texts, text)
	}
	slices.SortStableFunc(groups, func(a, b Group) int { return cmp.Compare(a.rank, b.rank) })
	return withoutPairs(groups)
}

// withoutPairs lets two warnings of a kind stand alone, since a summary would save nothing.
func withoutPairs(groups []Group) (kept []Group) {
	for _, g := range groups {
		if len(g.Texts) == 2 {
			kept = append(kept, Group{g.Texts[:1], g.rank}, Group{g.Texts[1:], g.rank})
		} else {
			kept = append(kept, g)
		}
	}
	return kept
}

// unlisted matches a reader's count of the assets that got no warning of their own.
var unlisted = regexp.MustCompile(`\(and likewise (\d+) more assets?\)$`)

// Summary stands for the whole group in one sentence.
func (g Group) Summary() string {
	k := kinds[g.rank]
	switch {
	case len(g.Texts) == 1:
		return g.Texts[0]
	case k.title == "":
		return fmt.Sprintf("%s (and %d more like it)", g.Texts[0], len(g.Texts)-1)
	}
	count := len(g.Texts)
	for _, text := range g.Texts {
		match := unlisted.FindStringSubmatch(text)
		if match != nil {
			more, _ := strconv.Atoi(match[1]) // the pattern takes only digits
			count += more
		}
	}
	return fmt.Sprintf("%s: %d %s", k.title, count, k.plural)
}

// Digest gives each kind one line, with its first warning, for a terminal.
func Digest(warnings []string) []string {
	var lines []string
	for _, g := range Groups(warnings) {
		line := g.Summary()
		if len(g.Texts) > 1 && kinds[g.rank].title != "" {
			line += ". The first: " + g.Texts[0]
		}
		lines = append(lines, line)
	}
	if len(lines) < len(warnings) {
		lines = append(lines, fmt.Sprintf("the report and results.json have all %d warnings", len(warnings)))
	}
	return lines
}
