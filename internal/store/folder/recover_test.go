package folder

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// crashes returns a copy of a folder as it stands after each step of some work, which is what a kill
// at that step leaves.
func crashes(t *testing.T, root string, work func()) (copies []string) {
	t.Helper()
	afterStep = func() {
		copied := t.TempDir()
		if err := os.CopyFS(copied, os.DirFS(root)); err != nil {
			t.Fatal(err)
		}
		copies = append(copies, copied)
	}
	defer func() { afterStep = func() {} }()
	work()
	if len(copies) == 0 {
		t.Fatal("there was no step")
	}
	return copies
}

// runsIn returns which of the contents "1" and "2" a visitor sees.
func runsIn(t *testing.T, dir string) (first, second bool) {
	t.Helper()
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && strings.HasPrefix(entry.Name(), ownPrefix) {
			return fs.SkipDir
		}
		content, _ := os.ReadFile(path)
		first = first || string(content) == "1"
		second = second || string(content) == "2"
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return first, second
}

func mustBeWhole(t *testing.T, dir string) {
	t.Helper()
	m, err := ReadManifest(dir, "run", 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range m.Files {
		if err := m.Verify(dir, entry.Path); err != nil {
			t.Error(err)
		}
	}
}

func TestARerunSurvivesAKillAtEveryStep(t *testing.T) {
	dir := t.TempDir()
	mustWrite(t, dir, run(text("a", "1"), text("t/b", "1"), text("gone", "1"), text("same", "s"), input("study", "1")))
	put(t, dir, "notes", "mine")
	put(t, dir, "c", "mine")
	second := run(text("a", "2"), text("t/b", "2"), text("c", "2"), text("same", "s"), input("study", "2"))
	third := run(text("a", "3"), text("c", "3"), input("study", "3"))
	wantThird := map[string]string{"a": "3", "c": "3", "study": "3", "notes": "mine", "c.edited": "mine"}

	for step, killed := range crashes(t, dir, func() { mustWrite(t, dir, second) }) {
		if first, second := runsIn(t, killed); first && second {
			t.Errorf("step %d left two runs side by side", step)
		}
		// The recovery, and the run after it, are killed at every step too.
		for _, again := range crashes(t, killed, func() { mustWrite(t, killed, third) }) {
			if err := Recover(again); err != nil {
				t.Fatal(err)
			}
			mustBeWhole(t, again)
			mustWrite(t, again, third)
			expect(t, again, wantThird)
		}
		expect(t, killed, wantThird)
	}
}

func TestAnEditAfterAKillIsKept(t *testing.T) {
	dir := t.TempDir()
	mustWrite(t, dir, run(text("a", "1"), text("b", "1")))
	for _, killed := range crashes(t, dir, func() { mustWrite(t, dir, run(text("a", "2"), text("b", "2"))) }) {
		put(t, killed, "b", "mine")
		mustWrite(t, killed, run(text("a", "3"), text("b", "3")))
		expect(t, killed, map[string]string{"a": "3", "b": "3", "b.edited": "mine"})
	}
}

func TestAFirstRunSurvivesAKillAtEveryStep(t *testing.T) {
	for _, empty := range []bool{false, true} {
		root := t.TempDir()
		if empty {
			if err := os.Mkdir(under(root, "out"), 0o777); err != nil {
				t.Fatal(err)
			}
		}
		first := run(text("a", "1"), text("b", "1"))
		for _, killed := range crashes(t, root, func() { mustWrite(t, under(root, "out"), first) }) {
			mustWrite(t, under(killed, "out"), run(text("a", "2")))
			expect(t, killed, map[string]string{"out/a": "2"})
			if entries, _ := os.ReadDir(under(killed, "out")); len(entries) != 2 {
				t.Errorf("left %v", entries)
			}
		}
	}
}

func TestAnUndoingSurvivesAKillAtEveryStep(t *testing.T) {
	dir := t.TempDir()
	mustWrite(t, dir, run(text("a", "1"), text("b", "1")))
	put(t, dir, "charts", "a file where a folder must go")
	second := run(text("a", "2"), text("b", "2"), text("charts/c", "2"))
	for _, killed := range crashes(t, dir, func() { _, _ = Write(dir, second) }) {
		if len(stagings(killed)) > 0 && hasJournal(stagings(killed)[0]) {
			refused(t, Recover(killed), "was cut short")
		}
		if err := os.Remove(under(killed, "charts")); err != nil {
			t.Fatal(err)
		}
		mustWrite(t, killed, second)
		expect(t, killed, map[string]string{"a": "2", "b": "2", "charts/c": "2"})
	}
}

func TestOneHolderAtATime(t *testing.T) {
	root := t.TempDir()
	dir := under(root, "out")
	for range 2 { // a new folder, and then one that exists
		release, err := Hold(dir)
		if err != nil {
			t.Fatal(err)
		}
		_, err = Hold(dir)
		refused(t, err, "already at work in "+dir+" (process ")
		mustWrite(t, dir, run(text("a", "1")))
		_, err = Hold(dir)
		refused(t, err, "already at work")
		release()
		expect(t, root, map[string]string{"out/a": "1"})
	}
}
