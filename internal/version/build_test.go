package version

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestProgramsAreToldApart(t *testing.T) {
	part := strings.Repeat("a", 20)
	padding := strings.Repeat(" ", 40<<10)
	stamped := "Go\x00\x00" + strings.Repeat(part+"/", 3)
	seen := map[string]bool{}
	for i, content := range []string{
		stamped + part, stamped + strings.Repeat("b", 20), "Go\x00\x00redacted" + padding + "1", "Go\x00\x00redacted" + padding + "2",
	} {
		path := filepath.Join(t.TempDir(), "program")
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
		id, err := identify(path)
		if err != nil || seen[id] {
			t.Errorf("program %d: %q, %v", i, id, err)
		}
		seen[id] = true
	}
}
