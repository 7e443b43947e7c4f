package slurm

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/store/atomicfile"
	"github.com/ballast/ballast/internal/store/folder"
)

// clustersName is the file, beside the scripts, that lists every cluster to which jobs were sent by name.
const clustersName = "clusters.txt"

// requestedClusters returns the list, with commas, from which sbatch will choose. Empty means this cluster.
func requestedClusters(options []string) string {
	for _, option := range slices.Backward(options) {
		if _, value, _ := strings.Cut(option, "="); spells(option, "--clusters") {
			return value
		}
	}
	return cmp.Or(os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
}

func splitClusters(list string) []string {
	return strings.Fields(strings.ReplaceAll(list, ",", " "))
}

func notedClusters(dir string) ([]string, error) {
	text, err := os.ReadFile(filepath.Join(dir, clustersName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return splitClusters(string(text)), err
}

func noteClusters(dir, list string) error {
	noted, err := notedClusters(dir)
	all := lists.AppendNew(noted, splitClusters(list)...)
	if err != nil || len(all) == len(noted) {
		return err
	}
	path := filepath.Join(dir, clustersName)
	return atomicfile.WriteFile(path, true, folder.Bytes(path, []byte(strings.Join(all, "\n")+"\n")).Write)
}

// Queue is the jobs that wait or run on one cluster.
type Queue struct {
	// Cluster is empty for this one.
	Cluster string
	IDs     []string
}

// Selection returns the options by which squeue and scancel find the jobs of a name on a cluster.
func Selection(name, cluster string) []string {
	if cluster == "" {
		return []string{"--name=" + name}
	}
	return []string{"--name=" + name, "--clusters=" + cluster}
}

// Queued looks for jobs of that name: on the clusters to which any were sent from the folder of scripts, on those
// to which these options would send them, and on this one. It returns the first that it finds. The error is
// that of the clusters which could not be asked.
func Queued(ctx context.Context, dir, name string, options []string) (Queue, error) {
	clusters, failures := notedClusters(dir)
	clusters = lists.AppendNew(clusters, splitClusters(requestedClusters(options))...)
	filters := []string{"SQUEUE_", "SLURM_CLUSTERS="} // they would hide jobs
	for _, cluster := range append(clusters, "") {
		words := slices.Concat([]string{"squeue", "--noheader", "--all", "--format=%F"}, Selection(name, cluster))
		out, _, err := call(ctx, "", filters, words...)
		failures = errors.Join(failures, err)
		var ids []string
		for line := range strings.Lines(out) {
			line = strings.TrimSpace(line)
			if jobID.MatchString(line) { // a cluster's name may head them
				ids = lists.AppendNew(ids, line)
			}
		}
		if len(ids) > 0 {
			slices.Sort(ids)
			return Queue{cluster, ids}, nil
		}
	}
	return Queue{}, failures
}
