// Package suggest refuses a mistyped name and words the remedy.
package suggest

import (
	"fmt"
	"slices"
	"strings"
)

// mostListed keeps a message readable when there are hundreds of assets.
const mostListed = 30

// Check returns an error, with its remedy, unless the word is a valid one. The noun says what it names.
func Check[Word ~string](noun string, word Word, valid ...Word) error {
	if slices.Contains(valid, word) {
		return nil
	}
	words := make([]string, len(valid))
	for i, choice := range valid {
		words[i] = string(choice)
	}
	return fmt.Errorf("unknown %s %q: %s", noun, word, Remedy(string(word), words))
}

// Remedy names the valid word nearest to the given one, if any is near, and lists the valid words.
func Remedy(word string, valid []string) string {
	if len(valid) == 0 {
		return "there is none to choose from"
	}
	list := strings.Join(valid[:min(len(valid), mostListed)], ", ")
	if len(valid) > mostListed {
		list += fmt.Sprintf(" and %d more", len(valid)-mostListed)
	}
	if nearest := Nearest(word, valid); nearest != "" {
		return fmt.Sprintf("did you mean %q? The choices are %s", nearest, list)
	}
	return "the choices are " + list
}

// Nearest returns the valid word that takes the fewest edits, or "" if none is plausible.
func Nearest(word string, valid []string) string {
	typed := []rune(strings.ToLower(word))
	nearest := ""
	fewest := len(typed)/3 + 2 // so many edits are too many
	for _, candidate := range valid {
		edits := distance(typed, []rune(strings.ToLower(candidate)))
		if edits < min(fewest, len(typed)) {
			nearest, fewest = candidate, edits
		}
	}
	return nearest
}

// distance is Levenshtein's: the fewest insertions, deletions and substitutions that turn a into b. It
// keeps one row of the table of distances between their prefixes.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			substitution := diagonal
			if a[i] != b[j] {
				substitution++
			}
			diagonal = row[j+1]
			row[j+1] = min(substitution, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
