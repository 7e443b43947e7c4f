// Package guard holds the tests that keep the project's shape and its promises.
package guard

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// Keep compares names that users rely on with the committed list, a name a line. A lost name always
// fails. So does a new one, until a run with BALLAST_PROMISE=1 adds it to the list for good.
func Keep(tb testing.TB, path string, current []string) {
	tb.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, name := range promised {
		if !slices.Contains(current, name) {
			tb.Errorf("%q is promised in %s, and is gone", name, path)
		}
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(promised, current))))
	if os.Getenv("BALLAST_PROMISE") != "" {
		if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			tb.Fatal(err)
		}
		return
	}
	added := slices.DeleteFunc(all, func(name string) bool { return slices.Contains(promised, name) })
	if len(added) > 0 {
		tb.Errorf("%q are new; to promise them in %s, run this test with BALLAST_PROMISE=1", added, path)
	}
}
