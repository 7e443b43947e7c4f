package cli_test

import (
	"bytes"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ballast/ballast/data/sample"
)

const plainStudy = `
data = { prices = "prices.csv", assets = ["DIS", "KO"], to = 1991-03-31 }
model.m = { type = "ewma", window = 40 }
strategy = [{ type = "equal-weight" }, { type = "gated" }]
`

// newRunRig has two studies whose results differ: study.toml and dearer.toml.
func newRunRig(t *testing.T) *rig {
	r := &rig{T: t, dir: t.TempDir()}
	r.write("prices.csv", sample.CSV())
	r.write("study.toml", []byte(plainStudy))
	r.write("dearer.toml", []byte(plainStudy+"costs.bps = 50"))
	return r
}

func (r *rig) finish(args ...string) {
	r.Helper()
	if out, err := r.command(args...).CombinedOutput(); err != nil {
		r.Fatalf("%v: %v\n%s", args, err, out)
	}
}

// contents returns every file of a folder, hidden or not.
func (r *rig) contents(dir string) map[string]string {
	r.Helper()
	files := map[string]string{}
	r.must(filepath.WalkDir(r.path(dir), func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		files[strings.TrimPrefix(path, r.path(dir))] = string(content)
		return err
	}))
	return files
}

func TestARerunSurvivesBeingKilled(t *testing.T) {
	r := newRunRig(t)
	r.finish("run", "dearer.toml", "--out", "dearer")
	r.finish("run", "study.toml", "--out", "out")
	first, second := r.contents("out"), r.contents("dearer")
	for _, next := range [][]string{{"report", "out"}, {"run", "study.toml", "--out", "out"}} {
		watched, err := os.Stat(r.path("out/results.json"))
		r.must(err)
		study := "dearer.toml"
		if maps.Equal(r.contents("out"), second) {
			study = "study.toml"
		}
		rerun := r.command("run", study, "--out", "out")
		r.must(rerun.Start())
		r.await("the exchange", 0, func() bool {
			now, err := os.Stat(r.path("out/results.json"))
			return err != nil || !os.SameFile(now, watched)
		})
		r.must(rerun.Process.Kill())
		_ = rerun.Wait()
		r.finish(next...)
		if got := r.contents("out"); !maps.Equal(got, first) && !maps.Equal(got, second) {
			t.Fatalf("after %v the folder is neither run, and has %d files for %d", next, len(got), len(first))
		}
	}
}

func TestARunHoldsItsFolderUntilItDies(t *testing.T) {
	r := newRunRig(t)
	r.write("hold-40", nil)
	holder := r.command("run", "study.toml")
	r.must(holder.Start())
	r.awaitFile("held-40")
	if out, err := r.command("run", "study.toml").CombinedOutput(); !bytes.Contains(out, []byte("already at work")) {
		t.Errorf("got %v: %s", err, out)
	}
	r.must(holder.Process.Kill())
	_ = holder.Wait()
	r.must(os.Remove(r.path("hold-40")))
	r.finish("run", "study.toml")
	if left, _ := filepath.Glob(r.path(".ballast-*")); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

// shell runs a script in the rig's folder.
func (r *rig) shell(script string) *exec.Cmd {
	command := exec.CommandContext(r.Context(), "sh", "-c", script)
	command.Dir = r.dir
	command.Env = r.command().Env
	return command
}

func TestAnIgnoredHangUpStaysIgnored(t *testing.T) {
	r := newRunRig(t)
	r.write("hold-40", nil)
	run := r.shell("trap '' HUP; exec ballast run study.toml")
	r.must(run.Start())
	r.awaitFile("held-40")
	r.must(run.Process.Signal(syscall.SIGHUP))
	time.Sleep(100 * time.Millisecond)
	r.must(os.Remove(r.path("hold-40")))
	r.must(run.Wait())
}

func TestAClosedPipeDoesNotCostTheFolder(t *testing.T) {
	r := newRunRig(t)
	r.write("study.toml", []byte(plainStudy+"backtest.lag = 0")) // for a warning
	reader, writer, err := os.Pipe()
	r.must(err)
	r.must(reader.Close())
	run := r.command("run", "study.toml")
	run.Stdout, run.Stderr = writer, writer
	_ = run.Run()
	r.must(writer.Close())
	if status := run.ProcessState.ExitCode(); status != 141 {
		t.Errorf("the status is %d", status)
	}
	r.finish("report", "study-run")
}

func TestInitOnAFullDiskLeavesNothing(t *testing.T) {
	// A limit on the size of a file, in blocks, fails a write half way as a full disk does.
	for _, hasPrices := range []bool{false, true} {
		r := &rig{T: t, dir: t.TempDir()}
		if hasPrices {
			r.write("prices.csv", sample.CSV())
		}
		before := r.contents(".")
		out, err := r.shell("ulimit -f 1; ballast init").CombinedOutput()
		if !bytes.Contains(out, []byte("nothing was written")) || !maps.Equal(r.contents("."), before) {
			t.Errorf("got %v: %s", err, out)
		}
	}
}
