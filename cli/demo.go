package cli

import (
	_ "embed" // the demo's study file
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/reports"
)

//go:embed demo.toml
var demoStudy string

// The names under which the demo and init write a study and the sample.
const (
	studyName  = "study.toml"
	sampleName = "prices.csv"
)

func init() { commands = append(commands, demoCommand) }

func demoCommand() *cobra.Command {
	var out string
	var work workFlags
	command := &cobra.Command{
		Use:   "demo",
		Short: "Compare five strategies on the embedded prices",
		Long: "Demo compares 1/N with four optimised strategies on ten years of embedded prices, after\n" +
			"costs. Its run folder also holds the study and the prices, to edit and run again.",
		Example: "  ballast demo\n  ballast demo --out first-look",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) (err error) {
			options, err := work.options(command)
			if err != nil {
				return err
			}
			options.Files = []reports.File{
				{Name: studyName, Content: []byte(strings.Replace(demoStudy, `"{{.}}"`, tomlText(sample.Credit), 1))},
				{Name: sampleName, Content: sample.CSV()},
			}
			// The demo reads its inputs from files, as any study does, but the run folder must appear whole.
			inputs, err := os.MkdirTemp("", "ballast-demo-")
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, os.RemoveAll(inputs)) }()
			for _, file := range options.Files {
				if err := os.WriteFile(filepath.Join(inputs, file.Name), file.Content, 0o600); err != nil {
					return err
				}
			}
			err = runStudy(command, filepath.Join(inputs, studyName), out, options)
			if err != nil || wantsJSON(command) {
				return err
			}
			_, err = fmt.Fprintf(command.OutOrStdout(), "Study:  %s (edit it, and pass it to \"ballast run\")\n",
				filepath.Join(out, studyName))
			return err
		},
	}
	command.Flags().StringVar(&out, "out", "ballast-demo", "the run folder")
	work.add(command)
	return command
}
