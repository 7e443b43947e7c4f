package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/cli/internal/slurm"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/report"
	"github.com/ballast/ballast/internal/store/lock"
	"github.com/ballast/ballast/study"
)

// slurmFolder, within a sweep's, holds the scripts and the logs.
const slurmFolder = "slurm"

// passedFlags go to sbatch under their own names.
var passedFlags = []struct{ name, help string }{
	{"partition", "the partition"}, {"account", "the account to charge"},
	{"time", "each job's time limit, such as 30 or 2:00:00"}, {"mem", "each job's memory, such as 2G"},
}

type slurmFlags struct {
	shards  int
	print   bool
	options []string
}

func (f *slurmFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.IntVar(&f.shards, "slurm", 0,
		"submit the unfinished of `N` shards as a Slurm job array, and a job that merges them")
	flags.BoolVar(&f.print, "print-script", false, "with --slurm: print the array's batch script, and submit nothing")
	for _, flag := range passedFlags {
		flags.String(flag.name, "", "with --slurm: "+flag.help)
	}
	flags.StringArrayVar(&f.options, "sbatch", nil,
		"with --slurm: any other `option` of sbatch, as --sbatch=--qos=long; repeats")
}

// check gathers the options for sbatch.
func (f *slurmFlags) check(command *cobra.Command, restart bool) error {
	for _, flag := range passedFlags {
		if given := command.Flags().Lookup(flag.name); given.Changed {
			f.options = append(f.options, "--"+flag.name+"="+given.Value.String())
		}
	}
	switch wanted := command.Flags().Changed("slurm"); {
	case wanted && (f.shards < 1 || f.shards > grid.MostCells):
		return usagef("--slurm is %d; give the number of tasks, from 1 to %d", f.shards, grid.MostCells)
	case !wanted && (f.print || len(f.options) > 0):
		return usagef("--print-script and the options for sbatch need --slurm N")
	case f.print && restart:
		return usagef("--print-script discards nothing; leave out --restart, or choose another folder")
	}
	for _, option := range f.options {
		if err := slurm.CheckOption(option); err != nil {
			return usagef("%w", err)
		}
	}
	return nil
}

// jobName is the same however the folder, which must exist, is reached.
func jobName(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	return slurm.NameFor(dir), err
}

// refuseIfQueued notices an earlier submission whose jobs still wait, and so hold no lock.
func refuseIfQueued(command *cobra.Command, f *sweepFlags) error {
	_, neverSubmitted := os.Stat(filepath.Join(f.out, slurmFolder))
	if neverSubmitted != nil || f.merge || f.shard != "" || f.slurm.print {
		return nil //nolint:nilerr // without that folder there is no job
	}
	doubt, err := f.checkQueue(command)
	if doubt != nil && !errors.Is(doubt, slurm.ErrAbsent) {
		printWarnings(command, []string{fmt.Sprint("cannot tell whether earlier jobs are still queued: ", doubt)})
	}
	return err
}

// checkQueue refuses a folder whose jobs wait or run. The doubt is why a cluster could not be asked.
func (f *sweepFlags) checkQueue(command *cobra.Command) (doubt, err error) {
	name, err := jobName(f.out)
	if err != nil {
		return nil, err
	}
	queue, doubt := slurm.Queued(command.Context(), filepath.Join(f.out, slurmFolder), name, f.slurm.options)
	if len(queue.IDs) == 0 {
		return doubt, nil
	}
	return nil, fmt.Errorf("another sweep is already running in %s, as the Slurm jobs %s; "+
		"wait for them, or stop them with: scancel %s",
		f.out, strings.Join(queue.IDs, ", "), strings.Join(slurm.Selection(name, queue.Cluster), " "))
}

// submitAlone looks at the queue again under a lock, so that of two calls at once only one submits.
func (f *sweepFlags) submitAlone(command *cobra.Command, job slurm.Job, limit int) (slurm.Submission, error) {
	turn, err := lock.Wait(filepath.Join(f.out, ".lock-slurm"))
	if err == nil {
		defer turn.Release()
	} else if !lock.Unsupported(err) {
		return slurm.Submission{}, fmt.Errorf("cannot lock the folder %s: %w", f.out, err)
	}
	if _, err := f.checkQueue(command); err != nil {
		return slurm.Submission{}, err
	}
	jobs, err := job.Submit(command.Context(), filepath.Join(f.out, slurmFolder), limit)
	for _, notice := range jobs.Notices {
		fmt.Fprintln(command.ErrOrStderr(), notice)
	}
	return jobs, err
}

func (f *sweepFlags) submit(command *cobra.Command, s *study.Sweep, path string, o study.Options) error {
	missing, err := s.Unfinished(f.out, f.slurm.shards)
	if err != nil {
		return err
	}
	if len(missing) == 0 {
		fmt.Fprintln(command.ErrOrStderr(), "every cell has been run, so there is nothing to submit")
		if f.slurm.print {
			return nil
		}
		return f.mergeCells(command, s, o)
	}
	job, err := f.job(path, missing, o)
	if err != nil {
		return err
	}
	limit, err := job.ArrayLimit(command.Context())
	if err != nil {
		limit = slurm.DefaultArrayLimit
		warning := fmt.Sprintf("taking the site's array size limit to be %d, since %v", limit, err)
		printWarnings(command, []string{warning})
	} else if limit == 0 {
		return errors.New("this site has turned job arrays off; " +
			"submit a job with --shard I/N for each part, and then one with --merge")
	}
	if f.slurm.print {
		return printScript(command, job.ArrayScript(limit))
	}
	logs := filepath.Join(f.out, slurmFolder)
	jobs, err := f.submitAlone(command, job, limit)
	if errors.Is(err, slurm.ErrAbsent) {
		return fmt.Errorf("%w; run this where Slurm is installed, or use --shard I/N with another batch system", err)
	} else if err != nil {
		return err
	}
	if wantsJSON(command) {
		return printJSON(command, struct {
			Cells     int    `json:"cells"`
			Submitted []int  `json:"submitted"`
			Name      string `json:"job_name"`
			slurm.Submission
		}{s.Cells(), missing, job.Name, jobs})
	}
	_, err = fmt.Fprintf(command.OutOrStdout(),
		"Submitted %d of %d shards of %s as job array %s; job %s merges them.\nWatch:  squeue %s\nLogs:   %s\n",
		len(missing), job.Shards, report.Count(s.Cells(), "cell", "cells"), strings.Join(jobs.Arrays, ", "), jobs.Merge,
		strings.Join(slurm.Selection(job.Name, jobs.Cluster), " "), logs)
	return err
}

func printScript(command *cobra.Command, script string) error {
	if wantsJSON(command) {
		return printJSON(command, struct {
			Script string `json:"script"`
		}{script})
	}
	_, err := io.WriteString(command.OutOrStdout(), script)
	return err
}

// job has the tasks run this very program, on its kernel path, with every path absolute.
func (f *sweepFlags) job(path string, missing []int, o study.Options) (slurm.Job, error) {
	path, noPath := filepath.Abs(path)
	out, noOut := filepath.Abs(f.out)
	cache, noCache := filepath.Abs(o.Cache)
	name, noName := jobName(f.out)
	program, noProgram := os.Executable()
	if noProgram == nil {
		program, noProgram = slurm.Lasting(program, filepath.Join(out, slurmFolder))
	}
	job := slurm.Job{
		Name: name, Options: f.slurm.options, Shards: f.slurm.shards, Missing: missing,
		Command: []string{program, "sweep", path, "--out=" + out},
	}
	if o.Workers > 0 {
		job.Options = append(job.Options, fmt.Sprint("--cpus-per-task=", o.Workers))
	}
	if f.work.noCache {
		job.Command = append(job.Command, "--no-cache")
	} else if os.Getenv(cacheVariable) != "" {
		job.Environment = append(job.Environment, cacheVariable+"="+cache)
	}
	if kernel.Path() == "portable" {
		job.Environment = append(job.Environment, "BALLAST_KERNEL=portable")
	}
	return job, errors.Join(noProgram, noPath, noOut, noCache, noName)
}
