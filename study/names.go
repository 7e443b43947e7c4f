package study

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
)

// checkNames reports the first name that is not one of the assets, or that stands twice.
func checkNames(names, assets []string) error {
	for i, name := range names {
		if err := suggest.Check("asset", name, assets...); err != nil {
			return err
		}
		if slices.Contains(names[:i], name) {
			return fmt.Errorf("%q stands twice; remove one", name)
		}
	}
	return nil
}

// checkWord blames the key unless its word is one of the choices.
func checkWord(key, word string, choices ...string) error {
	return settings.Blame(key, suggest.Check("choice", word, choices...))
}

// checkKeys reports the first key that is not an asset.
func checkKeys[V any](named map[string]V, assets []string) error {
	for _, name := range slices.Sorted(maps.Keys(named)) {
		if err := checkNames([]string{name}, assets); err != nil {
			return settings.Blame(name, err)
		}
	}
	return nil
}
