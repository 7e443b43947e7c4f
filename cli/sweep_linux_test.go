package cli_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

const wrappedVariable = "BALLAST_TEST_WRAPPED"

func isWrapped(t *testing.T) bool { return os.Getenv(wrappedVariable) == t.Name() }

// rerunUnder runs the test again as the child of a command, cut off from any Slurm of the site.
func rerunUnder(t *testing.T, wrapper ...string) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), wrapper[0], append(wrapper[1:], self, "-test.run=^"+t.Name()+"$", "-test.v")...)
	command.Env = append(slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return strings.Contains(name, "SLURM") || strings.HasPrefix(name, "SBATCH_") || strings.HasPrefix(name, "SQUEUE_")
	}), wrappedVariable+"="+t.Name())
	if out, err := command.CombinedOutput(); err != nil || !strings.Contains(string(out), "--- PASS: "+t.Name()) {
		t.Fatalf("%v\n%s", err, out)
	}
}

func TestASweepSurvivesAFullDisk(t *testing.T) {
	if !isWrapped(t) {
		private := []string{"unshare", "--mount", "--propagation=private"}
		if os.Geteuid() != 0 {
			private = append(private, "--map-root-user")
		}
		if out, err := exec.CommandContext(t.Context(), private[0], append(private[1:], "mount", "-t", "tmpfs", "none", t.TempDir())...).CombinedOutput(); err != nil {
			t.Skipf("a small disk needs a private mount namespace, which is not permitted here: %v %s", err, out)
		}
		rerunUnder(t, private...)
		return
	}
	r := newRig(t, t.TempDir())
	disk := r.path("study-sweep")
	r.must(os.Mkdir(disk, 0o755))
	r.must(syscall.Mount("none", disk, "tmpfs", 0, "size=8k"))
	defer func() { r.must(syscall.Unmount(disk, 0)) }()
	var counts []int
	for _, kilobytes := range []int{8, 150, 330, 640} { // full at the plan, twice among the cells, and in the report
		r.must(syscall.Mount("none", disk, "tmpfs", syscall.MS_REMOUNT, fmt.Sprintf("size=%dk", kilobytes)))
		before := r.cells()
		r.refuse("no space left on device; finished cells are safe")
		r.checkKept(before)
		counts = append(counts, len(r.cells()))
	}
	if counts[0] != 0 || counts[2] == 0 || counts[2] == 18 || exists(r.path("study-sweep/sweep.csv")) {
		t.Errorf("the disk filled at %v cells", counts)
	}
	r.must(syscall.Mount("none", disk, "tmpfs", syscall.MS_REMOUNT, "size=16m"))
	before := r.cells()
	r.succeed()
	r.checkKept(before)
}

func (r *rig) slurm(command ...string) string {
	r.Helper()
	out, err := exec.CommandContext(r.Context(), command[0], command[1:]...).CombinedOutput()
	if err != nil {
		r.Fatalf("%v: %v\n%s", command, err, out)
	}
	return strings.TrimSpace(string(out))
}

func (r *rig) awaitEmptyQueue() {
	r.Helper()
	r.await("the queue to empty", 200*time.Millisecond, func() bool { return r.slurm("squeue", "--noheader") == "" })
}

// logs returns all that the jobs printed.
func (r *rig) logs() (text string) {
	entries, _ := os.ReadDir(r.path("study-sweep/slurm"))
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".out") {
			text += string(r.read("study-sweep/slurm/" + entry.Name()))
		}
	}
	return text
}

func TestASweepOnARealCluster(t *testing.T) {
	if !isWrapped(t) {
		for _, program := range []string{"slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare"} {
			if _, err := exec.LookPath(program); err != nil {
				t.Skipf("the throw-away Slurm cluster needs %s; .ci/install has the packages", program)
			}
		}
		if err := exec.CommandContext(t.Context(), "unshare", "--net", "true").Run(); err != nil || os.Geteuid() != 0 {
			t.Skip("the throw-away Slurm cluster needs root and a network namespace of its own")
		}
		rerunUnder(t, filepath.Join("..", ".ci", "slurm-cluster"))
		return
	}
	if os.Getenv("IN_SLURM_NAMESPACE") == "" {
		t.Fatal("this is not the throw-away cluster")
	}
	r := newRig(t, filepath.Join(t.TempDir(), "it's \"a\" $HOME `id` 100%j"))
	config, err := os.ReadFile(os.Getenv("SLURM_CONF"))
	r.must(err)
	r.must(os.WriteFile(os.Getenv("SLURM_CONF"),
		append(config, "SchedulerParameters=max_array_tasks=2,batch_sched_delay=0,sched_interval=1\n"...), 0o644))
	r.slurm("scontrol", "reconfigure")
	r.refuse("invalid partition", "--slurm", "3", "--partition", "none")

	// The second of three tasks is cancelled while it runs, with half of its cells done.
	const comment = `a "b" $c #d \e`
	submit := []string{
		"--slurm",
		"3",
		"--partition",
		"main",
		"--account",
		"lab",
		"--time",
		"10",
		"--mem",
		"1M",
		"--sbatch=--comment=" + comment,
	}
	submit = append(submit, "--sbatch=--quiet")
	r.write("hold-80", nil)
	var first, second string
	if _, err := fmt.Sscanf(r.succeed(submit...), "Submitted 3 of 3 shards of 18 cells as job array %s %s", &first, &second); err != nil {
		t.Fatal(err)
	}
	r.awaitFile("held-80")
	t.Setenv("SQUEUE_STATES", "suspended")
	r.refuse("as the Slurm jobs", submit...)
	r.must(os.Unsetenv("SQUEUE_STATES"))
	r.slurm("scancel", strings.TrimSuffix(first, ",")+"_1")
	r.awaitEmptyQueue()
	before := r.cells()
	if len(before) != 15 || !strings.Contains(r.logs(), "3 of 18 cells are missing") {
		t.Fatalf("%d cells are there; the logs:\n%s", len(before), r.logs())
	}

	// The printed script is one that sbatch reads as it was meant.
	script, err := r.sweep(append(submit, "--print-script")...).Output()
	r.must(err)
	r.write("printed.sh", script)
	held := r.slurm("sbatch", "--parsable", "--hold", r.path("printed.sh"))
	if got := r.slurm("squeue", "--noheader", "--format=%K|%P|%a|%l|%m|%k"); got != "0|main|lab|10:00|1M|"+comment {
		t.Errorf("sbatch read %s from\n%s", got, script)
	}
	r.slurm("scancel", held)
	r.awaitEmptyQueue()

	r.must(os.Remove(r.path("hold-80")))
	if out := r.succeed(submit...); !strings.Contains(out, "Submitted 1 of 3 shards") {
		t.Error(out)
	}
	r.awaitEmptyQueue()
	r.checkKept(before)
	if !exists(r.path("study-sweep/sweep.csv")) {
		t.Errorf("nothing was merged; the logs:\n%s", r.logs())
	}
	if out := r.succeed(submit...); !strings.Contains(out, "nothing to submit") {
		t.Error(out)
	}
}
