package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/study"
)

func init() { commands = append(commands, weightsCommand) }

type weightsOutput struct {
	Date       string            `json:"date"`
	Currency   string            `json:"currency,omitempty"`
	Strategies []strategyTargets `json:"strategies"`
	Warnings   []string          `json:"warnings"`
}

type strategyTargets struct {
	Name    string             `json:"name"`
	Weights map[string]float64 `json:"weights"`
	Cash    float64            `json:"cash"`
	Hold    bool               `json:"hold"`
	// Orders is nil without holdings.
	Orders []order `json:"orders,omitzero"`
}

type order struct {
	Asset  string  `json:"asset"`
	Shares float64 `json:"shares"`
	Price  float64 `json:"price"`
	Value  float64 `json:"value"`
	Cost   float64 `json:"cost"`
}

func weightsCommand() *cobra.Command {
	var holdingsPath, only string
	var work workFlags
	command := &cobra.Command{
		Use:   "weights STUDY",
		Short: "Show the target weights as of the last bar",
		Long: "Weights shows what each strategy of a study would hold at the last close. Given a file of\n" +
			"holdings (a row an asset, and a row \"cash\"), it also shows the orders that lead there,\n" +
			"at the last prices and with the study's costs and lots.",
		Example: "  ballast weights study.toml\n" +
			"  ballast weights study.toml --holdings account.csv --strategy \"Risk parity\"",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeStudy,
		RunE: func(command *cobra.Command, args []string) error {
			options, err := work.options(command)
			if err != nil {
				return err
			}
			s, err := loadStudy(command, args[0])
			if err != nil {
				return err
			}
			if err := suggest.Check("strategy", only, s.Strategies()...); only != "" && err != nil {
				return usagef("--strategy: %w", err)
			}
			var holdings *files.Holdings
			if holdingsPath != "" {
				// No flag overrides its reading, so its remedies must name none.
				holdings, err = files.ReadHoldings(holdingsPath, files.Options{}.Beside(files.Options{}))
				if err != nil {
					return err
				}
				printWarnings(command, holdings.Warnings)
			}
			decide := func(tell progressFunc) (*study.Targets, error) {
				options.Progress = tell
				return s.Weights(command.Context(), holdings, options)
			}
			targets, err := awaitStages(command, "deciding", options.Progress, decide)
			if err != nil {
				return err
			}
			if only != "" {
				isOther := func(a backtest.Advice) bool { return a.Name != only }
				targets.Advice = slices.DeleteFunc(targets.Advice, isOther)
			}
			output := describeTargets(targets, holdings != nil)
			printWarnings(command, output.Warnings)
			if wantsJSON(command) {
				return printJSON(command, output)
			}
			return output.print(command.OutOrStdout(), targets.Assets)
		},
	}
	command.Flags().StringVar(&holdingsPath, "holdings", "", "a file of the shares, values or weights held now")
	command.Flags().StringVar(&only, "strategy", "", "show this strategy alone")
	work.add(command)
	return command
}

func describeTargets(targets *study.Targets, withOrders bool) weightsOutput {
	output := weightsOutput{
		Date:     data.FormatDate(targets.Advice[0].Date),
		Warnings: append([]string{}, targets.Warnings...),
	}
	output.Currency = targets.Currency
	for _, advice := range targets.Advice {
		s := strategyTargets{Name: advice.Name, Weights: map[string]float64{}, Cash: 1, Hold: advice.Hold}
		for i, weight := range advice.Weights {
			s.Weights[targets.Assets[i]] = weight
			s.Cash -= weight
		}
		if withOrders {
			s.Orders = []order{}
		}
		for _, fill := range advice.Orders {
			s.Orders = append(s.Orders, order{
				Asset:  targets.Assets[fill.Asset],
				Shares: fill.Shares,
				Price:  fill.Price,
				Value:  fill.Shares * fill.Price,
				Cost:   fill.Cost(),
			})
		}
		for _, event := range advice.Events {
			warning := fmt.Sprintf("%s: %s %s: %s", advice.Name, event.Kind, event.Asset, event.Text)
			output.Warnings = append(output.Warnings, warning)
		}
		output.Strategies = append(output.Strategies, s)
	}
	return output
}

func (o weightsOutput) print(w io.Writer, assets []string) error {
	weights := table.Table{Columns: []table.Column{{Title: "Asset"}}}
	cash := []table.Cell{table.Text("(cash)")}
	for _, s := range o.Strategies {
		weights.Columns = append(weights.Columns, table.Column{Title: s.Name, Format: table.Percent})
		cash = append(cash, table.Value(s.Cash))
	}
	for _, asset := range assets {
		row := []table.Cell{table.Text(asset)}
		for _, s := range o.Strategies {
			row = append(row, table.Value(s.Weights[asset]))
		}
		weights.Add(row...)
	}
	weights.Add(cash...)
	fmt.Fprintf(w, "Targets at the close of %s\n\n", o.Date)
	if err := weights.WriteText(w); err != nil {
		return err
	}
	for _, s := range o.Strategies {
		if err := s.printOrders(w, o.Currency); err != nil {
			return err
		}
	}
	return nil
}

func (s strategyTargets) printOrders(w io.Writer, currency string) error {
	switch name := table.OneLine(s.Name); {
	case s.Hold:
		fmt.Fprintf(w, "\n%s keeps its holdings.\n", name)
	case len(s.Orders) > 0:
		if currency != "" {
			name += ", in " + currency
		}
		fmt.Fprintf(w, "\nOrders for %s\n\n", name)
		orders := table.Table{Columns: []table.Column{{Title: "Asset"}}}
		for _, title := range []string{"Shares", "Price", "Value", "Cost"} {
			orders.Columns = append(orders.Columns, table.Column{Title: title, Format: table.Amount})
		}
		for _, o := range s.Orders {
			orders.Add(table.Text(o.Asset), table.Value(o.Shares), table.Value(o.Price), table.Value(o.Value),
				table.Value(o.Cost))
		}
		return orders.WriteText(w)
	case s.Orders != nil:
		fmt.Fprintf(w, "\n%s needs no orders.\n", name)
	}
	return nil
}
