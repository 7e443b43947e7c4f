package suggest

import (
	"slices"
	"strings"
)

// Respell returns the names in the case of letters that the known names have. A name stays as it is
// if that could be mistaken: where two of the names, or two of the known ones, differ only in case.
func Respell(names, known []string) []string {
	own := byLowerCase(names)
	others := byLowerCase(known)
	respelled := slices.Clone(names)
	for i, name := range names {
		lower := strings.ToLower(name)
		if len(own[lower]) == 1 && len(others[lower]) == 1 {
			respelled[i] = others[lower][0]
		}
	}
	return respelled
}

func byLowerCase(names []string) map[string][]string {
	spellings := make(map[string][]string, len(names))
	for _, name := range names {
		lower := strings.ToLower(name)
		if !slices.Contains(spellings[lower], name) {
			spellings[lower] = append(spellings[lower], name)
		}
	}
	return spellings
}
