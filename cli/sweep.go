package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/internal/host"
	"github.com/ballast/ballast/internal/render/notice"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/report"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/study"
)

func init() { commands = append(commands, sweepCommand) }

type sweepFlags struct {
	out, shard     string
	merge, restart bool
	work           workFlags
	slurm          slurmFlags
}

func sweepCommand() *cobra.Command {
	var f sweepFlags
	command := &cobra.Command{
		Use:   "sweep STUDY",
		Short: "Run a study on the grid or the random samples of its [sweep] table",
		Long: "Sweep runs a study for every combination of the values in its [sweep] table, over one common\n" +
			"period, and reports how much of the best result is luck. Every finished cell is kept: after\n" +
			"an interruption, the same command goes on. " +
			"If a cell fails the others finish, and the exit status is 1.\n" +
			"With resample in [sweep] it runs random samples of the assets and years, and counts the wins in them.",
		Example: "  ballast sweep study.toml\n" +
			"  ballast sweep study.toml --slurm 100 --partition short --time 30 --mem 2G\n" +
			"  ballast sweep study.toml --shard 3/8   # each of the eight, and then\n" +
			"  ballast sweep study.toml --merge",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeStudy,
		RunE:              func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	flags := command.Flags()
	flags.StringVar(&f.out, "out", "", "the sweep's folder (default: STUDY's name with -sweep, beside it)")
	flags.StringVar(&f.shard, "shard", "", "run only part `I/N` of the grid, with I from 1 to N")
	flags.BoolVar(&f.merge, "merge", false, "run no cell, but write sweep.csv and the report from the shards' work")
	flags.BoolVar(&f.restart, "restart", false, "discard the cells that the folder holds")
	f.work.add(command)
	f.slurm.add(command)
	command.MarkFlagsMutuallyExclusive("shard", "merge", "slurm")
	command.MarkFlagsMutuallyExclusive("shard", "merge", "restart")
	return command
}

func (f *sweepFlags) run(command *cobra.Command, path string) (err error) {
	o := study.SweepOptions{Notify: func(text string) { fmt.Fprintln(command.ErrOrStderr(), text) }}
	if command.Flags().Changed("shard") {
		o.Shard, o.Shards, err = parseShard(f.shard)
		if err != nil {
			return err
		}
	}
	if err := f.slurm.check(command, f.restart); err != nil {
		return err
	}
	o.Options, err = f.work.options(command)
	if err != nil {
		return err
	}
	if terminalOf(command.ErrOrStderr()) == nil && !host.Present() {
		o.Progress = logCells(command.ErrOrStderr())
	}
	if f.out == "" {
		f.out = besideStudy(path, "sweep")
	}
	s, err := study.LoadSweep(command.Context(), path, o.Options)
	if err != nil {
		return err
	}
	if err := refuseIfQueued(command, f); err != nil {
		return err
	}
	if f.restart {
		if err := s.Reset(f.out); err != nil {
			return err
		}
	}
	switch {
	case f.slurm.shards > 0:
		return f.submit(command, s, path, o.Options)
	case o.Shards > 0:
		return f.runShard(command, s, o)
	case !f.merge:
		if err := s.Run(command.Context(), f.out, o); err != nil && !errors.Is(err, study.ErrCellsFailed) {
			return err
		}
	}
	return f.mergeCells(command, s, o.Options)
}

func parseShard(text string) (shard, shards int, err error) {
	first, second, _ := strings.Cut(text, "/")
	shard, badShard := strconv.Atoi(first)
	shards, badShards := strconv.Atoi(second)
	if badShard != nil || badShards != nil || shard < 1 || shard > shards || shards > grid.MostCells {
		return 0, 0, usagef("--shard is %q; write I/N with I from 1 to N, such as 3/8, and N at most %d",
			text, grid.MostCells)
	}
	return shard, shards, nil
}

// logCells reports each tenth of the cells on a line, for a log.
func logCells(w io.Writer) func(stage string, done, total int) {
	began := time.Now()
	return func(stage string, done, total int) {
		if stage != "cells" {
			return
		}
		tenths, tenthsBefore := 10*done/total, 10*(done-1)/total
		if tenths > tenthsBefore {
			fmt.Fprintf(w, "%d of %d cells done after %v\n", done, total, time.Since(began).Round(time.Second))
		}
	}
}

func (f *sweepFlags) runShard(command *cobra.Command, s *study.Sweep, o study.SweepOptions) error {
	if err := s.Run(command.Context(), f.out, o); err != nil {
		return err
	}
	if wantsJSON(command) {
		return printJSON(command, struct {
			Shard  int `json:"shard"`
			Shards int `json:"shards"`
		}{o.Shard, o.Shards})
	}
	_, err := fmt.Fprintf(command.OutOrStdout(),
		"Shard %d of %d is done. When all are, run the command with --merge in place of --shard.\n", o.Shard, o.Shards)
	return err
}

func (f *sweepFlags) mergeCells(command *cobra.Command, s *study.Sweep, o study.Options) error {
	report, failures := s.Merge(command.Context(), f.out, o)
	if report == nil {
		return failures
	}
	err := printSweep(command, report, f.out)
	return errors.Join(err, failures)
}

// printable is a sweep's report.
type printable interface {
	WriteTable(io.Writer) error
	WriteJSON(io.Writer) error
	Warnings() []string
}

func printSweep(command *cobra.Command, report printable, dir string) error {
	out := command.OutOrStdout()
	printWarnings(command, notice.Digest(report.Warnings()))
	if wantsJSON(command) {
		return report.WriteJSON(out)
	}
	if err := report.WriteTable(out); err != nil {
		return err
	}
	_, err := fmt.Fprintf(out, "\nCells:  %s\nReport: %s\n",
		filepath.Join(dir, store.CSVName), filepath.Join(dir, page.FileName))
	return err
}

// rebuildSweep is the report command for a sweep's folder. Any build can do it, since it adds no cell.
func rebuildSweep(command *cobra.Command, dir, out string, formats []string) error {
	if out != "" && out != dir {
		return usagef("a sweep's report is rebuilt in its own folder; leave out --out, or copy the folder first")
	}
	held, err := store.Reopen(dir)
	if err != nil {
		return err
	}
	defer held.Close()
	merged, err := report.Analyse(command.Context(), held, 0)
	if err != nil {
		return err
	}
	if err := merged.Write(held, formats); err != nil {
		return err
	}
	return printSweep(command, merged, dir)
}
