package study_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ballast/ballast/study"
)

// The studies of testdata/format1 and format2 must open in every later release. Never edit them.
func TestStudiesOfFormat1StillOpen(t *testing.T) { studiesOpen(t, "format1") }
func TestStudiesOfFormat2StillOpen(t *testing.T) { studiesOpen(t, "format2") }

func studiesOpen(t *testing.T, folder string) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join("testdata", folder, "*.toml"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no studies found: ", err)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := study.Load(writeStudy(t, string(text))); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestTheExampleStudiesOpen(t *testing.T) {
	for _, name := range []string{"trend", "risk-parity", "ifacd", "star", "sweep"} {
		if _, err := study.Load(filepath.Join("..", "examples", name, "study.toml")); err != nil {
			t.Error(err)
		}
	}
}
