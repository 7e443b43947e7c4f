package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/strategy/strategytest"
)

func init() { commands = append(commands, checkCommand) }

const auditLimits = "The audit cannot see a plug-in that opens its own files, weights or signal files made with\n" +
	"hindsight, options tuned on the whole sample, or a list of assets that survived."

// Verdicts besides the faults that strategytest names.
const (
	verdictPassed   = "passed"
	verdictUntested = "untested"
)

type checkOutput struct {
	Passed     bool            `json:"passed"`
	Probes     int             `json:"probes"`
	Strategies []strategyAudit `json:"strategies"`
	Warnings   []string        `json:"warnings"`
}

type strategyAudit struct {
	Name      string `json:"name"`
	Verdict   string `json:"verdict"`
	Date      string `json:"date,omitempty"`
	Detail    string `json:"detail,omitempty"`
	Decisions int    `json:"decisions"`
	Fallbacks int    `json:"fallbacks"`
}

func checkCommand() *cobra.Command {
	var probes int
	var work workFlags
	command := &cobra.Command{
		Use:   "check STUDY",
		Short: "Validate a study and audit its strategies for look-ahead",
		Long: "Check validates a study, runs it twice, and runs it again with the future altered or cut off.\n" +
			"It names the first date on which a strategy's past changes, and then exits with status 1.\n" + auditLimits,
		Example: "  ballast check study.toml\n  ballast check study.toml --probes 30\n" +
			"  ballast check study.toml --probes 0",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeStudy,
		RunE: func(command *cobra.Command, args []string) error {
			options, err := work.options(command)
			if err != nil {
				return err
			}
			if probes < 0 {
				return usagef("--probes is %d; give a number from 0 up", probes)
			}
			s, err := loadStudy(command, args[0])
			if err != nil {
				return err
			}
			printWarnings(command, s.Warnings())
			warnings := append([]string{}, s.Warnings()...) // never null in JSON
			output := checkOutput{Passed: true, Strategies: []strategyAudit{}, Warnings: warnings}
			if probes > 0 {
				report, err := s.Check(command.Context(), probes, options)
				if err != nil {
					return err
				}
				output.add(report)
			}
			if wantsJSON(command) {
				err = printJSON(command, output)
			} else {
				output.print(command.OutOrStdout(), args[0])
			}
			if err == nil && !output.Passed {
				return fmt.Errorf("%s did not pass the audit", args[0])
			}
			return err
		},
	}
	command.Flags().IntVar(&probes, "probes", 8, "dates after which the future is changed; 0 only validates the study")
	work.addWorkers(command)
	return command
}

func (o *checkOutput) add(report *strategytest.Report) {
	o.Probes = report.Probes
	for _, track := range report.Result.Tracks {
		audit := strategyAudit{
			Name:      track.Name,
			Verdict:   verdictPassed,
			Decisions: len(track.Decisions),
			Fallbacks: track.Fallbacks(),
		}
		isNoFailure := func(e backtest.Event) bool { return e.Kind != backtest.Failure }
		failures := slices.DeleteFunc(slices.Clone(track.Events), isNoFailure)
		if len(failures) > 0 && len(failures) >= audit.Decisions {
			audit.Verdict = verdictUntested
			audit.Date = data.FormatDate(failures[0].Date)
			audit.Detail = "every decision failed: " + failures[0].Text
		}
		for _, finding := range report.Findings {
			if finding.Strategy == track.Name {
				audit.Verdict = string(finding.Fault)
				audit.Date = data.FormatDate(finding.Date)
				audit.Detail = finding.Detail
			}
		}
		o.Passed = o.Passed && audit.Verdict == verdictPassed
		o.Strategies = append(o.Strategies, audit)
	}
}

func (o *checkOutput) print(w io.Writer, path string) {
	fmt.Fprintln(w, path, "is valid.")
	for _, s := range o.Strategies {
		name := table.OneLine(s.Name)
		if s.Verdict == verdictPassed {
			fmt.Fprintf(w, "%s: passed (%d decisions, %d fallbacks)\n", name, s.Decisions, s.Fallbacks)
		} else {
			fmt.Fprintf(w, "%s: %s on %s: %s\n", name, s.Verdict, s.Date, s.Detail)
		}
	}
	if len(o.Strategies) > 0 {
		fmt.Fprintf(w, "\nThe future was changed after each of %d dates.\n%s\n", o.Probes, auditLimits)
	}
}
