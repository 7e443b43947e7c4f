package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/allocation"
)

func init() { commands = append(commands, optimizeCommand) }

func optimizeCommand() *cobra.Command {
	var o optimizeOptions
	command := &cobra.Command{
		Use:   "optimize SCENARIOS",
		Short: "Find one allocation, or a frontier, from a table of scenarios",
		Long: "Find the best portfolio for a table of scenarios: a header of asset names, then a row\n" +
			"of simple returns for each scenario. Without limits the portfolio is long only and fully invested.\n" +
			"Returns, rates and weights are fractions, and returns and rates span one scenario's period.",
		Example: "  ballast optimize scenarios.csv --objective min-risk --risk 'cvar(0.05)'\n" +
			"  ballast optimize scenarios.csv --objective max-ratio --risk 'lpm(4)' --bounds 0.025,0.5\n" +
			"  ballast optimize scenarios.csv --objective cara --aversion 10 --moments 4 --group SPY+EFA=0.2,0.6\n" +
			"  ballast optimize scenarios.csv --objective max-return --track SP500 " +
			"--risk-limit tracking-error=0.002\n" +
			"  ballast optimize scenarios.csv --objective frontier --risk mad --points 10",
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return o.run(command, args[0]) },
	}
	o.addFlags(command)
	return command
}

func (o *optimizeOptions) run(command *cobra.Command, path string) error {
	objective, err := o.buildObjective(command)
	if err != nil {
		return err
	}
	in, err := o.readInputs(command, path)
	if err != nil {
		return err
	}
	if err := o.checkMemory(in, objective); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	started := time.Now()
	results, err := o.solve(command.Context(), in, objective)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	seconds := time.Since(started).Seconds()

	last := results[len(results)-1]
	printWarnings(command, last.Warnings)
	if last.Fallback != "" {
		printWarnings(command, []string{last.Fallback})
	}
	switch asJSON := wantsJSON(command); {
	case o.objective == frontierObjective && asJSON:
		points := make([]portfolioJSON, len(results))
		for k, result := range results {
			points[k] = o.newPortfolioJSON(in.Assets, result)
		}
		return printJSON(command, frontierJSON{points, seconds})
	case o.objective == frontierObjective:
		return writeFrontier(command.OutOrStdout(), in.Assets, results, o.measure)
	case asJSON:
		return printJSON(command, allocationJSON{o.newPortfolioJSON(in.Assets, last), seconds})
	}
	return o.writePortfolio(command.OutOrStdout(), in.Assets, last)
}

func (o *optimizeOptions) solve(
	ctx context.Context, in allocation.Inputs, objective allocation.Objective,
) ([]allocation.Result, error) {
	if least, ok := objective.(allocation.MinRisk); ok && o.objective == frontierObjective {
		return allocation.Frontier(ctx, in, least.Measure, o.constraints, o.points)
	}
	result, err := allocation.Solve(ctx, in, objective, o.constraints)
	return []allocation.Result{result}, err
}
