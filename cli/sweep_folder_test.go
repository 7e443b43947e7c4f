package cli_test

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/ballast/ballast/cli"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func readTable(t *testing.T, path string) [][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// The folder was written by the first build that had sweeps, and must never be made again.
func TestASweepFolderOfFormat1OpensWhole(t *testing.T) {
	opensWhole(t, "sweep-format-1",
		"verdict", "failures", "spread", "parameters", "overfitting", "walk-forward", "method")
}

// The folder was written by the first release that resampled, and must never be made again.
func TestASweepFolderOfFormat2OpensWhole(t *testing.T) {
	opensWhole(t, "sweep-format-2", "verdict", "method")
}

// opensWhole rebuilds a stored sweep's table and page from its cells.
func opensWhole(t *testing.T, name string, sections ...string) {
	t.Helper()
	stored := filepath.Join("testdata", name)
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(stored)); err != nil {
		t.Fatal(err)
	}
	if err := os.Remove(filepath.Join(dir, "sweep.csv")); err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if status := cli.Run(t.Context(), []string{"report", dir}, &out, &out); status != 0 {
		t.Fatal(&out)
	}
	got := readTable(t, filepath.Join(dir, "sweep.csv"))
	for i, row := range readTable(t, filepath.Join(stored, "sweep.csv")) {
		for j, want := range row {
			x, _ := strconv.ParseFloat(got[i][j], 64)
			if y, err := strconv.ParseFloat(want, 64); got[i][j] != want && (err != nil || !approx.Equal(x, y, 1e-9)) {
				t.Errorf("row %d, %s: got %s, want %s", i, got[0][j], got[i][j], want)
			}
		}
	}
	page, err := os.ReadFile(filepath.Join(dir, "report.html"))
	for _, section := range sections {
		if !bytes.Contains(page, []byte(`<section id="`+section+`"`)) {
			t.Errorf("the page lacks its %s (%v)", section, err)
		}
	}
}
