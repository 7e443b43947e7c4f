//go:build unix

package cli_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/strategy"
)

// A gated strategy holds cash. While a file hold-WINDOW lies beside the study, it waits in the cells
// with that window, and says so with a file held-WINDOW. It lets the time estimate pass.
func init() {
	strategy.Register("gated", func(_ struct{}, setup strategy.Setup) (backtest.Strategy, error) {
		model, err := setup.Model("")
		if err != nil {
			return nil, err
		}
		return backtest.Func(func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
			for v.Date().Year() == 1991 && exists(filepath.Join(setup.Dir, fmt.Sprint("hold-", model.MinHistory()))) && ctx.Err() == nil {
				if err := os.WriteFile(filepath.Join(setup.Dir, fmt.Sprint("held-", model.MinHistory())), nil, 0o644); err != nil {
					return nil, err
				}
				time.Sleep(10 * time.Millisecond)
			}
			return make(backtest.Weights, v.Len()), nil
		}), nil
	})
}

const gatedStudy = `
data = { prices = "prices.csv", assets = ["DIS", "KO", "GOLD"], to = 1993-12-31 }
model.m.type = "ewma"
strategy = [{ type = "min-risk" }, { type = "gated" }]
[sweep]
"model.m.window" = [40, 50, 60, 70, 80, 90]
"costs.bps" = [0, 5, 10]
`

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// rig is a folder with the gated study, in which real processes run.
type rig struct {
	*testing.T
	dir string
	// want is the sweep.csv of an undisturbed sweep.
	want []byte
}

func newRig(t *testing.T, dir string) *rig {
	r := &rig{T: t, dir: dir}
	r.must(os.MkdirAll(dir, 0o755))
	r.write("study.toml", []byte(gatedStudy))
	r.write("prices.csv", sample.CSV())
	r.succeed("--out", "undisturbed")
	r.want = r.read("undisturbed/sweep.csv")
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) path(name string) string { return filepath.Join(r.dir, name) }

func (r *rig) write(name string, content []byte) {
	r.Helper()
	r.must(os.WriteFile(r.path(name), content, 0o644))
}

func (r *rig) read(name string) []byte {
	r.Helper()
	content, err := os.ReadFile(r.path(name))
	r.must(err)
	return content
}

func (r *rig) command(args ...string) *exec.Cmd {
	command := exec.CommandContext(r.Context(), "ballast", args...)
	command.Dir, command.Env = r.dir, append(os.Environ(), "BALLAST_CACHE="+r.path("cache"))
	return command
}

func (r *rig) sweep(args ...string) *exec.Cmd {
	return r.command(append([]string{"sweep", "study.toml"}, args...)...)
}

func (r *rig) succeed(args ...string) string {
	r.Helper()
	out, err := r.sweep(args...).CombinedOutput()
	if err != nil {
		r.Fatalf("%v: %v\n%s", args, err, out)
	}
	return string(out)
}

func (r *rig) refuse(want string, args ...string) {
	r.Helper()
	if out, err := r.sweep(args...).CombinedOutput(); err == nil || !strings.Contains(string(out), want) {
		r.Fatalf("%v: want %q, got %v\n%s", args, want, err, out)
	}
}

func (r *rig) await(what string, pause time.Duration, happened func() bool) {
	r.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !happened(); time.Sleep(pause) {
		if time.Now().After(deadline) {
			r.Fatal("gave up waiting for", what)
		}
	}
}

func (r *rig) awaitFile(name string) {
	r.Helper()
	r.await(name, time.Millisecond, func() bool { return exists(r.path(name)) })
}

// cells returns the finished cells' files by their names.
func (r *rig) cells() map[string]os.FileInfo {
	entries, _ := os.ReadDir(r.path("study-sweep/cells"))
	cells := map[string]os.FileInfo{}
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasSuffix(entry.Name(), ".cell") {
			cells[entry.Name()] = info
		}
	}
	return cells
}

// checkKept fails if a cell was lost or written again, or if sweep.csv is there but not right.
func (r *rig) checkKept(before map[string]os.FileInfo) {
	r.Helper()
	now := r.cells()
	for name, info := range before {
		if now[name] == nil || !now[name].ModTime().Equal(info.ModTime()) {
			r.Errorf("%s was not kept", name)
		}
	}
	if got, err := os.ReadFile(r.path("study-sweep/sweep.csv")); err == nil && !bytes.Equal(got, r.want) {
		r.Errorf("sweep.csv is\n%s\nwant\n%s", got, r.want)
	}
}

func TestASweepSurvivesBeingKilled(t *testing.T) {
	r := newRig(t, t.TempDir())
	r.write("hold-60", nil)
	r.write("hold-80", nil)
	for _, point := range []struct {
		file   string
		signal os.Signal
	}{
		{"study-sweep", os.Kill}, {"study-sweep/cells", os.Kill}, {"held-60", os.Interrupt}, {"study-sweep/cells/000008.cell", os.Kill},
		{"held-80", os.Kill}, {"study-sweep/cells/000018.cell", os.Kill}, {"study-sweep/charts", os.Kill},
	} {
		before := r.cells()
		process := r.sweep("--workers", "1")
		window, gated := strings.CutPrefix(point.file, "held-")
		r.must(os.RemoveAll(r.path("held-60")))
		r.must(os.RemoveAll(r.path("held-80")))
		r.must(process.Start())
		r.awaitFile(point.file)
		if gated {
			r.refuse(fmt.Sprintf("another sweep is already running in study-sweep (process %d on", process.Process.Pid))
		}
		_ = process.Process.Signal(point.signal) // at the last points it may just have ended
		if err := process.Wait(); gated {
			if want := map[string]int{"60": 6, "80": 12}[window]; err == nil || len(r.cells()) != want {
				t.Fatalf("at %s: %v, with %d cells", point.file, err, len(r.cells()))
			}
			r.must(os.Remove(r.path("hold-" + window)))
		}
		r.checkKept(before)
	}
	before := r.cells()
	r.write("study-sweep/cells/.partial-LEFT", []byte("half"))
	r.succeed()
	r.checkKept(before)
	if !exists(r.path("study-sweep/sweep.csv")) || exists(r.path("study-sweep/cells/.partial-LEFT")) {
		t.Error("the sweep did not finish and tidy up")
	}
}

func TestShardsRunTogetherButNoneTwice(t *testing.T) {
	r := newRig(t, t.TempDir())
	r.write("hold-40", nil)
	first := r.sweep("--shard", "1/2")
	second := r.sweep("--shard", "2/2")
	r.must(first.Start())
	r.must(second.Run())
	r.awaitFile("held-40")
	r.refuse("another sweep", "--shard", "1/2")
	r.refuse("another sweep", "--merge")
	r.must(os.Remove(r.path("hold-40")))
	r.must(first.Wait())
	r.succeed("--merge")
	r.checkKept(nil)
}

func TestTheCacheCanBeBypassedAndCleared(t *testing.T) {
	r := &rig{T: t, dir: t.TempDir()}
	r.write("prices.csv", sample.CSV())
	r.write("study.toml", []byte(`
		data = { prices = "prices.csv", assets = ["DIS", "KO", "GOLD"], to = 1993-06-30 }
		model.m = { type = "copula", window = 500, scenarios = 100 }
		strategy = [{ type = "min-risk" }]`))
	for _, step := range []struct {
		args   string
		cached bool
	}{{"check --probes 1", false}, {"run --no-cache", false}, {"weights", true}, {"run --clear-cache --no-cache", false}, {"run", true}} {
		out, err := r.command(append(strings.Fields(step.args), "study.toml")...).CombinedOutput()
		if entries, _ := filepath.Glob(r.path("cache/*/*")); err != nil || (len(entries) > 0) != step.cached {
			t.Fatalf("%s left %d entries: %v\n%s", step.args, len(entries), err, out)
		}
	}
}
