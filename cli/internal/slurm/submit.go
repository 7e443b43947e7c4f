package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/store/folder"
)

// DefaultArrayLimit is Slurm's own, for a site that cannot be asked.
const DefaultArrayLimit = 1001

// ErrAbsent is wrapped by the error for a command of Slurm that is not installed.
var ErrAbsent = exec.ErrNotFound

// call runs a command of Slurm without the environment variables that begin with any of the prefixes.
// It returns what the command printed on each stream.
func call(ctx context.Context, dir string, without []string, words ...string) (out, remarks string, err error) {
	command := exec.CommandContext(ctx, words[0], words[1:]...)
	var stderr bytes.Buffer
	command.Dir = dir
	command.Stderr = &stderr
	command.Env = slices.DeleteFunc(command.Environ(), func(variable string) bool {
		return slices.ContainsFunc(without, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	})
	stdout, err := command.Output()
	if err != nil {
		return "", "", fmt.Errorf("%s failed: %w", words[0], errors.Join(err, textError(stderr.String())))
	}
	return string(stdout), stderr.String(), nil
}

func textError(text string) error {
	text = strings.TrimSpace(text)
	if text != "" {
		return errors.New(text)
	}
	return nil
}

var arrayLimits = regexp.MustCompile(`(?im)(?:^MaxArraySize\s*=\s*|\bmax_array_tasks=)(\d+)`)

// ArrayLimit returns the most tasks in one array at this site: the lower of MaxArraySize and the
// scheduler's max_array_tasks. Zero means that arrays are turned off.
func (j Job) ArrayLimit(ctx context.Context) (int, error) {
	words := []string{"scontrol"}
	if cluster := requestedClusters(j.Options); cluster != "" {
		words = append(words, "--clusters="+cluster)
	}
	config, _, err := call(ctx, "", nil, append(words, "show", "config")...)
	if err != nil {
		return 0, err
	}
	var limits []int
	for _, match := range arrayLimits.FindAllStringSubmatch(config, -1) {
		if limit, err := strconv.Atoi(match[1]); err == nil {
			limits = append(limits, limit)
		}
	}
	if limits == nil {
		return 0, errors.New("scontrol does not show MaxArraySize")
	}
	return slices.Min(limits), nil
}

// Submission holds the IDs of the jobs.
type Submission struct {
	Arrays []string `json:"arrays"`
	Merge  string   `json:"merge"`
	// Cluster is the one that took them, if any was asked for.
	Cluster string `json:"cluster,omitempty"`
	// Notices holds each line that sbatch printed beside an ID, and names any edited script that was set aside.
	Notices []string `json:"-"`
}

// Submit writes the scripts to a folder, where the logs go too, and submits them. The merge follows
// the arrays however they end, so that it never waits for ever and its log names what is missing.
func (j Job) Submit(ctx context.Context, dir string, limit int) (s Submission, err error) {
	s.Notices, err = j.writeScripts(dir, limit)
	if err != nil {
		return s, err
	}
	defer func() {
		if err != nil && len(s.Arrays) > 0 {
			err = fmt.Errorf("%w\nthe arrays %s are submitted and will run; "+
				"when they have ended, the same command submits the rest",
				err, strings.Join(s.Arrays, ", "))
		}
	}()
	// The clusters are noted first, since a job may be queued though its ID never arrives.
	if err := noteClusters(dir, requestedClusters(j.Options)); err != nil {
		return s, err
	}
	for first := 0; first < len(j.Missing); first += limit {
		tasks := min(len(j.Missing)-first, limit)
		id, err := j.sbatch(ctx, dir, &s, arrayOption(tasks), "shards.sh", strconv.Itoa(first))
		if err != nil {
			return s, err
		}
		s.Arrays = append(s.Arrays, id)
	}
	s.Merge, err = j.sbatch(ctx, dir, &s, "--dependency=afterany:"+strings.Join(s.Arrays, ":"), "merge.sh")
	return s, err
}

func (j Job) writeScripts(dir string, limit int) (notices []string, err error) {
	const kind, format = "slurm", 1
	scripts := folder.Contents{Kind: kind, Format: format, Files: []folder.File{
		folder.Bytes("shards.sh", []byte(j.ArrayScript(limit))),
		folder.Bytes("merge.sh", []byte(j.mergeScript())),
	}}
	return folder.Replace(dir, scripts, func() (folder.Manifest, error) {
		if written, err := folder.ReadManifest(dir, kind, format); err == nil {
			return written, nil
		}
		return folder.Manifest{}, nil // whatever is there counts as the user's
	})
}

// jobID matches what --parsable prints: ID, or ID;cluster.
var jobID = regexp.MustCompile(`^(\d+)(?:;(.*))?$`)

// sbatch submits one job, and adds its cluster and notices to the submission. It repeats the options on
// the command line, because SBATCH_ variables override a script's.
func (j Job) sbatch(ctx context.Context, dir string, s *Submission, args ...string) (id string, err error) {
	words := append([]string{"sbatch", "--parsable"}, j.options()...)
	if s.Cluster != "" { // an ID means nothing on another
		words = append(words, "--clusters="+s.Cluster)
	}
	out, remarks, err := call(ctx, dir, []string{"SBATCH_ARRAY_INX="}, append(words, args...)...)
	if err != nil {
		return "", err
	}
	cluster := ""
	for line := range strings.Lines(out) {
		if match := jobID.FindStringSubmatch(strings.TrimSpace(line)); match != nil && id == "" {
			id, cluster = match[1], match[2]
		} else {
			s.addNotice(line)
		}
	}
	for line := range strings.Lines(remarks) {
		s.addNotice(line)
	}
	if id == "" {
		return "", fmt.Errorf("sbatch printed no job ID; to see whether it took the job: squeue --name=%s", j.Name)
	}
	if requestedClusters(j.Options) != "" {
		s.Cluster = cluster
	}
	return id, noteClusters(dir, cluster) // a site's own sbatch may choose one unasked
}

func (s *Submission) addNotice(line string) {
	line = strings.TrimSpace(line)
	if line != "" {
		s.Notices = lists.AppendNew(s.Notices, line)
	}
}
