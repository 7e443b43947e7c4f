package cli

import (
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/study"
)

func init() { commands = append(commands, runCommand) }

func runCommand() *cobra.Command {
	var out string
	var work workFlags
	command := &cobra.Command{
		Use:   "run STUDY",
		Short: "Run a study and write its run folder",
		Long: "Run backtests the strategies of a study file and writes a folder with the report, the\n" +
			"results and every trade. A mistake in the study stops it before any work. If every\n" +
			"decision of a strategy fails, it writes the others' results and exits with status 1.",
		Example:           "  ballast run study.toml\n  ballast run study.toml --out results --workers 4",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeStudy,
		RunE: func(command *cobra.Command, args []string) error {
			options, err := work.options(command)
			if err != nil {
				return err
			}
			if out == "" {
				out = besideStudy(args[0], "run")
			}
			return runStudy(command, args[0], out, options)
		},
	}
	command.Flags().StringVar(&out, "out", "", "the run folder (default: STUDY's name with -run, beside it)")
	work.add(command)
	return command
}

func runStudy(command *cobra.Command, path, out string, options study.Options) error {
	s, err := loadStudy(command, path)
	if err != nil {
		return err
	}
	if err := reports.CheckFolder(out); err != nil {
		return err
	}
	release, err := folder.Hold(out)
	if err != nil {
		return err
	}
	defer release()
	run, err := awaitStages(command, "deciding", options.Progress, func(tell progressFunc) (*reports.Run, error) {
		options.Progress = tell
		return s.Run(command.Context(), options)
	})
	if err != nil {
		return err
	}
	if err := publishReport(command, run, out, s.ReportOptions()); err != nil {
		return err
	}
	return run.Failures()
}

// besideStudy names a study's default folder, such as trend-run for trend.toml.
func besideStudy(path, suffix string) string {
	return strings.TrimSuffix(path, filepath.Ext(path)) + "-" + suffix
}

func completeStudy(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return []string{"toml"}, cobra.ShellCompDirectiveFilterFileExt
}
