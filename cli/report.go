package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/internal/render/notice"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/reports"
)

func init() { commands = append(commands, reportCommand) }

func reportCommand() *cobra.Command {
	var options reports.Options
	var out string
	command := &cobra.Command{
		Use:   "report DIR",
		Short: "Rebuild the report from a run folder",
		Long: "Rebuild the page, tables and charts from a run folder alone, without the data or the study.\n" +
			"A sweep's folder serves too. Files that you added or edited there are kept.",
		Example: "  ballast report demo\n  ballast report demo --formats pdf,png",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := options.Validate(); err != nil {
				return usagef("--formats: %w", err)
			}
			if store.IsFolder(args[0]) {
				return rebuildSweep(command, args[0], out, options.Formats)
			}
			return rebuildRun(command, args[0], cmp.Or(out, args[0]), options)
		},
	}
	command.Flags().StringVar(&out, "out", "", "write to this folder, and leave DIR as it is")
	command.Flags().StringSliceVar(&options.Formats, "formats", nil, "further formats of the charts: pdf, png or all")
	return command
}

// rebuildRun holds an existing folder before it reads, so that it never puts an old run over a newer one.
func rebuildRun(command *cobra.Command, dir, out string, options reports.Options) error {
	if info, err := os.Stat(out); err == nil && info.IsDir() {
		release, err := folder.Hold(out)
		if err != nil {
			return err
		}
		defer release()
	}
	run, err := reports.Load(command.Context(), dir)
	if err != nil {
		return err
	}
	return publishReport(command, run, out, options)
}

// publishable is a reports.Run or a reports.Stats.
type publishable interface {
	Write(dir string, o reports.Options) ([]string, error)
	WriteTable(io.Writer) error
	WriteJSON(io.Writer) error
	Warnings() []string
}

// publishReport writes the folder, unless dir is empty, and prints the results.
func publishReport(command *cobra.Command, report publishable, dir string, options reports.Options) error {
	warnings := report.Warnings()
	if dir != "" { // then the folder has them all
		warnings = notice.Digest(warnings)
	}
	printWarnings(command, warnings)
	if dir != "" {
		notices, err := report.Write(dir, options)
		if err != nil {
			return err
		}
		printWarnings(command, notices)
	}
	if wantsJSON(command) {
		return report.WriteJSON(command.OutOrStdout())
	}
	if err := report.WriteTable(command.OutOrStdout()); err != nil {
		return err
	}
	if dir != "" {
		fmt.Fprintln(command.OutOrStdout(), "\nReport:", filepath.Join(dir, page.FileName))
	}
	return nil
}
