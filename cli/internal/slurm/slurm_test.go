//go:build unix

package slurm

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestEveryWordStaysText(t *testing.T) {
	words := []string{"a b", `it's "q"`, "$HOME $(echo no) `echo no`", `back\slash`, "two\nlines", "*", "#", "~", "%j", ""}
	job := Job{
		Command:     append([]string{"printf", "[%s]"}, words...),
		Shards:      9,
		Missing:     []int{2, 5, 7},
		Environment: []string{"X=$(exit 1) y"},
	}
	shell := exec.CommandContext(t.Context(), "sh", "-s", "2")
	shell.Stdin = strings.NewReader(job.ArrayScript(2))
	shell.Env = []string{"SLURM_ARRAY_TASK_ID=0", "SLURM_CPUS_ON_NODE=3"}
	out, err := shell.CombinedOutput()
	if want := "[" + strings.Join(words, "][") + "][--shard=7/9][--workers=3]"; err != nil || string(out) != want {
		t.Errorf("got %s (%v), want %s", out, err, want)
	}
}

func TestOptionsStayOnTheirLine(t *testing.T) {
	for option, valid := range map[string]bool{
		"--exclusive": true, "--account=a $b": true, "--time=": false, "-p": false, "--mem=1\nrm": false, "--array=1": false,
		"--job-nam=x": false, "--dep=singleton": false, "--cluster=big": true, "--wait": true,
	} {
		if err := CheckOption(option); (err == nil) != valid {
			t.Errorf("%q: %v", option, err)
		}
	}
}

// standIns puts scripts in the place of all programs.
func standIns(t *testing.T, scripts map[string]string) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range scripts {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+text), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
	t.Setenv("SBATCH_CLUSTERS", "")
	t.Setenv("SLURM_CLUSTERS", "")
}

func TestTheLowerArrayLimitHolds(t *testing.T) {
	for config, want := range map[string]int{
		`MaxArraySize            = 1001\nSchedulerParameters     = (null)`:                   1001,
		`MaxArraySize            = 1001\nSchedulerParameters     = defer,max_array_tasks=50`: 50,
		`MaxArraySize            = 0`: 0,
	} {
		standIns(t, map[string]string{"scontrol": fmt.Sprintf("printf '%s'", config)})
		if got, err := (Job{}).ArrayLimit(t.Context()); got != want || err != nil {
			t.Errorf("%s: got %d, %v", config, got, err)
		}
	}
}

func TestSubmitSplitsArraysAndSaysWhatWentThrough(t *testing.T) {
	job := Job{Name: "n", Options: []string{"--mem=1G"}, Shards: 3, Missing: []int{1, 2, 3}}
	dir := t.TempDir()
	standIns(t, map[string]string{"sbatch": `echo "$*" >>calls; echo "a site's banner"; echo "1${6:-9};cluster"`})
	s, err := job.Submit(t.Context(), dir, 2)
	calls, _ := os.ReadFile(filepath.Join(dir, "calls"))
	want := strings.ReplaceAll("@--array=0-1 shards.sh 0\n@--array=0-0 shards.sh 2\n"+
		"@--dependency=afterany:10:12 merge.sh\n", "@", "--parsable --job-name=n --mem=1G ")
	if err != nil || string(calls) != want || !slices.Equal(s.Arrays, []string{"10", "12"}) || s.Merge != "19" {
		t.Errorf("got %+v, %v, after:\n%s", s, err, calls)
	}
	standIns(t, map[string]string{"sbatch": `[ "$6" = 0 ] && echo 10 || { echo "over the quota" >&2; exit 1; }`})
	if _, err := job.Submit(t.Context(), dir, 2); err == nil || !strings.Contains(err.Error(), "over the quota\nthe arrays 10 are submitted") {
		t.Error(err)
	}
}

// clusters stands in for a site whose jobs stay pending. The first of a list of clusters takes a job.
var clusters = map[string]string{
	"sbatch": `cluster=${SLURM_CLUSTERS:-$SBATCH_CLUSTERS}
for word; do case $word in --cluster*=*) cluster=${word#*=};; --qui*) quiet=1;; esac; done
echo "$cluster$SBATCH_ARRAY_INX" >>"$PATH/calls"
cluster=${cluster%%,*}
: >"$PATH/on-${cluster:-home}"
echo "sbatch: the account is nearly spent" >&2
[ "$quiet" ] || echo "7${cluster:+;$cluster}"`,
	"squeue": `cluster=$SLURM_CLUSTERS
for word; do case $word in --clusters=*) cluster=${word#*=}; echo "CLUSTER: $cluster";; esac; done
[ -e "$PATH/on-${cluster:-home}" ] && [ -z "$SQUEUE_STATES$SQUEUE_PARTITION" ] && echo 7
exit 0`,
}

func TestQueuedJobsAreFoundWhereverTheyWent(t *testing.T) {
	for _, c := range []struct{ variable, value, option, cluster, calls string }{
		{"SBATCH_CLUSTERS", "big,small", "--hold", "big", "big,small\nbig\n"},
		{"SLURM_CLUSTERS", "big", "--hold", "big", "big\nbig\n"},
		{"SBATCH_CLUSTERS", "small", "--cluster=big", "big", "big\nbig\n"},
		{"SBATCH_ARRAY_INX", "1-9", "--quiet", "", "\n\n"},
	} {
		standIns(t, clusters)
		t.Setenv(c.variable, c.value)
		dir := t.TempDir()
		job := Job{Name: "n", Options: []string{c.option}, Shards: 1, Missing: []int{1}}
		if queue, err := Queued(t.Context(), dir, job.Name, job.Options); err != nil || queue.IDs != nil {
			t.Errorf("%v: an empty queue holds %v (%v)", c, queue, err)
		}
		s, err := job.Submit(t.Context(), dir, 9)
		calls, _ := os.ReadFile(filepath.Join(os.Getenv("PATH"), "calls"))
		if err != nil || s.Merge != "7" || s.Cluster != c.cluster || string(calls) != c.calls {
			t.Errorf("%v: got %+v, %v, after %q", c, s, err, calls)
		}
		if !slices.Equal(s.Notices, []string{"sbatch: the account is nearly spent"}) {
			t.Errorf("%v: the notices are %q", c, s.Notices)
		}

		// The second call comes from a shell with other settings.
		t.Setenv(c.variable, "")
		t.Setenv("SLURM_CLUSTERS", "elsewhere")
		t.Setenv("SQUEUE_STATES", "running")
		t.Setenv("SQUEUE_PARTITION", "other")
		queue, err := Queued(t.Context(), dir, job.Name, nil)
		if err != nil || queue.Cluster != c.cluster || !slices.Equal(queue.IDs, []string{"7"}) {
			t.Errorf("%v: found %+v, %v", c, queue, err)
		}
	}
}

func TestAnEditedScriptIsKept(t *testing.T) {
	job := Job{Name: "n", Shards: 2, Missing: []int{1, 2}}
	dir := t.TempDir()
	if _, err := job.writeScripts(dir, 9); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "merge.sh"), []byte("mine"), 0o644); err != nil {
		t.Fatal(err)
	}
	job.Missing = []int{2}
	notices, err := job.writeScripts(dir, 9)
	kept, _ := os.ReadFile(filepath.Join(dir, "merge.edited.sh"))
	if err != nil || len(notices) != 1 || string(kept) != "mine" {
		t.Errorf("got %q and %q, %v", notices, kept, err)
	}
}

func TestAProgramOfGoRunIsCopied(t *testing.T) {
	for place, temporary := range map[string]bool{
		"go-build123/b001/exe": true, "cache/ab/" + strings.Repeat("ab", 32) + "-d": true, "go/bin": false,
	} {
		program := filepath.Join(t.TempDir(), place, "mine")
		if err := os.MkdirAll(filepath.Dir(program), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(program, []byte("#!/bin/sh\necho ran"), 0o755); err != nil {
			t.Fatal(err)
		}
		lasting, err := Lasting(program, t.TempDir())
		if err != nil || (lasting != program) != temporary {
			t.Fatalf("%s: got %s, %v", place, lasting, err)
		}
		if out, err := exec.CommandContext(t.Context(), lasting).Output(); string(out) != "ran\n" {
			t.Errorf("%s: got %q, %v", place, out, err)
		}
	}
}
