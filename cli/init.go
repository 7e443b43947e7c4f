package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/store/atomicfile"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/study"
)

func init() { commands = append(commands, initCommand) }

func initCommand() *cobra.Command {
	var out string
	var options files.Options
	var calendar data.Calendar
	command := &cobra.Command{
		Use:   "init [PRICES...]",
		Short: "Write a commented study for a data file",
		Long: "Init reads files of prices or returns and writes a study that runs on them as it is.\n" +
			"With no file it uses prices.csv, and first writes the embedded sample there if that is missing.\n" +
			"It never overwrites a study. Unless standard output is a terminal, the study is printed too.",
		Example: "  ballast init prices.csv\n  ballast init downloads/ --out etfs.toml\n" +
			"  ballast init factors.csv --kind returns --percent",
		RunE: func(command *cobra.Command, paths []string) error {
			if info, err := os.Stat(out); err == nil && (info.Size() > 0 || info.IsDir()) {
				return fmt.Errorf("%s exists; name another file with --out", out)
			}
			if len(paths) == 0 {
				paths = []string{filepath.Join(filepath.Dir(out), sampleName)}
				if _, err := os.Stat(paths[0]); errors.Is(err, fs.ErrNotExist) {
					return writeSampleAndDraft(command, out, paths[0], options, calendar)
				}
			}
			return writeDraft(command, out, paths, options, calendar)
		},
	}
	command.Flags().StringVar(&out, "out", studyName, "the study file to write")
	addReadFlags(command, &options)
	addCalendarFlag(command, &calendar)
	return command
}

// writeSampleAndDraft leaves both files or neither.
func writeSampleAndDraft(
	command *cobra.Command, out, path string, options files.Options, calendar data.Calendar,
) error {
	if err := writeWhole(path, sample.CSV()); err != nil {
		return err
	}
	fmt.Fprintf(command.ErrOrStderr(), "Wrote the sample prices to %s.\n", path)
	err := writeDraft(command, out, []string{path}, options, calendar)
	if err == nil {
		return nil
	}
	info, missing := os.Stat(out)
	if missing == nil && info.Size() > 0 {
		return err
	}
	removal := os.Remove(path)
	return errors.Join(fmt.Errorf("%w; %s is removed again", err, path), removal)
}

// errNotWritten marks a failure of the disk, which a simpler study would not mend.
var errNotWritten = errors.New("nothing was written")

// writeWhole leaves no part of a file. An empty one that exists is written in place, since it may be
// a link, a device, or what the shell made for standard output.
func writeWhole(path string, content []byte) error {
	var err error
	if _, absent := os.Lstat(path); absent != nil {
		err = atomicfile.WriteFile(path, false, folder.Bytes(path, content).Write)
	} else {
		err = os.WriteFile(path, content, 0o666)
		if err != nil {
			_ = os.Truncate(path, 0) // fails on a device, which keeps nothing anyway
		}
	}
	if err != nil {
		return fmt.Errorf("%w; %w", err, errNotWritten)
	}
	return nil
}

func writeDraft(
	command *cobra.Command, out string, paths []string, options files.Options, calendar data.Calendar,
) error {
	dataset, err := files.Read(paths, options)
	if err != nil {
		return err
	}
	options, err = declared(paths, options, dataset.Panel)
	if err != nil {
		return err
	}
	relative, err := relativeTo(filepath.Dir(out), paths)
	if err != nil {
		return err
	}
	d, err := newDraft(dataset, relative, options, calendar)
	if err != nil {
		return err
	}
	printWarnings(command, d.warnings)
	if isSample(paths[0]) {
		d.Credit = sample.Credit
	}
	text, err := saveDraft(d, out)
	if errors.Is(err, errNotWritten) {
		return err
	}
	if err != nil && d.Window > 0 {
		warning := fmt.Sprintf("the study has 1/N alone, because one with a model could not run: %v", err)
		d.Window = 0
		text, err = saveDraft(d, out)
		if err == nil {
			printWarnings(command, []string{warning})
		}
	}
	if err != nil {
		return fmt.Errorf("no study could be written for this data: %w", err)
	}
	if d.PeriodsPerYear > 0 {
		const text = "the dates do not settle the periods a year, so the study assumes %d; check periods_per_year"
		printWarnings(command, []string{fmt.Sprintf(text, d.PeriodsPerYear)})
	}
	fmt.Fprintf(command.ErrOrStderr(), "Wrote %s. %s\nNext: ballast run %s\n", out, d.Description, out)
	if wantsJSON(command) {
		return printJSON(command, struct {
			Study string `json:"study"`
		}{out})
	}
	if terminalOf(command.OutOrStdout()) == nil {
		_, err = command.OutOrStdout().Write(text)
	}
	return err
}

// declared returns the options under which a study reads the same panel. A study declares the kind,
// and returns of a declared kind are not taken for percent by their size alone.
func declared(paths []string, options files.Options, want *data.Panel) (files.Options, error) {
	if want.Kind == data.Prices || options.Kind != "" || options.Percent != nil {
		return options, nil
	}
	options.Kind = want.Kind
	same := func(a, b float64) bool { return cmp.Compare(a, b) == 0 } // NaN equals NaN
	for _, percent := range []*bool{nil, new(true)} {
		options.Percent = percent
		got, err := files.Read(paths, options)
		if err == nil && slices.EqualFunc(got.Panel.Values, want.Values, same) {
			return options, nil
		}
	}
	return options, errors.New(`some of the files hold percent and others fractions; ` +
		`join them first, with "ballast data FILE... --out returns.csv"`)
}

// saveDraft writes a study, and removes it again unless it passes the checks of a run.
func saveDraft(d *draft, out string) ([]byte, error) {
	text, err := d.text()
	if err != nil {
		return nil, err
	}
	if err := writeWhole(out, text); err != nil {
		return nil, err
	}
	if _, err := study.Load(out); err != nil {
		removal := os.Remove(out)
		return nil, errors.Join(err, removal)
	}
	return text, nil
}

func isSample(path string) bool {
	if info, err := os.Stat(path); err != nil || info.Size() != int64(len(sample.CSV())) {
		return false
	}
	content, err := os.ReadFile(path)
	return err == nil && bytes.Equal(content, sample.CSV())
}
