package cli

import (
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/cli/internal/modeldata"
	"github.com/ballast/ballast/cli/internal/modelreport"
	"github.com/ballast/ballast/cli/internal/scoring"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/run/forecast"
)

func init() { commands = append(commands, rollCommand) }

type rollFlags struct {
	modelFlags
	names                []string
	options              scoring.Options
	statistic, bootstrap string
	alpha                float64
	matrix               matrixFlags
}

func rollCommand() *cobra.Command {
	var f rollFlags
	command := &cobra.Command{
		Use:   "roll FILE... --model M [--model M]...",
		Short: "Rolling forecasts of several models, their tests and their ranking",
		Long: "Forecast each of the last bars from the bars before it, test the VaR, the ES and the density, and\n" +
			"rank the models by the model confidence set. Models of several series forecast a portfolio.\n\n" +
			modelHelp,
		Example: "  ballast roll prices.csv --column KO --model 'garch(1,1)-norm' --model 'gjr(1,1)-sstd' \\\n" +
			"      --window 1500 --refit 50 --forecasts 1000 --out ko\n" +
			"  ballast roll prices.csv --model ewma --model ccc --window 1000 --expanding",
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	f.add(command)
	f.matrix.add(command)
	flags := command.Flags()
	o := &f.options
	flags.StringArrayVar(&f.names, "model", nil, "a model, such as 'ar(1)-garch(1,1)-std' or dcc; repeats")
	flags.IntVar(&o.Window, "window", 0, "the returns in a window (default: all before the first forecast)")
	flags.BoolVar(&o.Expanding, "expanding", false, "let the window grow instead of moving")
	flags.IntVar(&o.Refit, "refit", 50, "the bars between estimates; each bar is still taken in")
	flags.IntVar(&o.Forecasts, "forecasts", 0,
		"how many of the last bars to forecast (default: all after the window, or half)")
	flags.Float64SliceVar(&o.Weights, "weights", nil,
		"the portfolio for models of several series, a weight a column (default: equal)")
	flags.IntVar(&o.Scenarios, "scenarios", 0, "the scenarios of a model without a closed form (default 6000)")
	flags.Float64Var(&f.alpha, "alpha", 0.1, "the size of the confidence set's tests")
	flags.StringVar(&f.statistic, "statistic", "range", "the confidence set's statistic: range or max")
	flags.StringVar(&f.bootstrap, "bootstrap", "circular", "its bootstrap: circular or stationary")
	flags.IntVar(&o.Set.Block, "block", 0, "its block length (default: chosen from the data)")
	flags.IntVar(&o.Set.Draws, "draws", 4999, "its number of resamples")
	flags.IntVar(&o.Workers, "workers", 0, "cores to use; it changes no result (default: all)")
	return command
}

func (f *rollFlags) check() error {
	const mostDraws = 1_000_000
	o := &f.options
	o.Levels = f.levels
	o.Set.Seed = f.seed
	o.Set.Max = f.statistic == "max"
	o.Set.Stationary = f.bootstrap == "stationary"
	switch {
	case len(f.names) == 0:
		return usagef("--model is missing; give one such as 'ar(1)-garch(1,1)-std'")
	case o.Refit < 1 || min(o.Window, o.Forecasts, o.Scenarios, o.Set.Block, o.Set.Draws, o.Workers) < 0:
		return usagef("--window, --refit, --forecasts, --scenarios, --block, --draws and --workers must be positive")
	case max(o.Scenarios, o.Set.Draws) > mostDraws:
		return usagef("--scenarios and --draws can be at most %d", mostDraws)
	case !(f.alpha > 0 && f.alpha < 1):
		return usagef("--alpha is %v: it must lie between 0 and 1", f.alpha)
	case !o.Set.Max && f.statistic != "range":
		return usagef("--statistic is %q: choose range or max", f.statistic)
	case !o.Set.Stationary && f.bootstrap != "circular":
		return usagef("--bootstrap is %q: choose circular or stationary", f.bootstrap)
	case slices.ContainsFunc(o.Weights, func(w float64) bool { return math.IsNaN(w) || math.IsInf(w, 0) }):
		return usagef("--weights must be finite")
	}
	return f.validate(modelreport.RollKind)
}

// list builds the models, and counts those of one series.
func (f *rollFlags) list() (list []forecast.Model, singles int, err error) {
	for i, name := range f.names {
		if slices.Contains(f.names[:i], name) {
			return nil, 0, usagef("--model %s is given twice", name)
		}
		model, single, err := f.model(name)
		if err != nil {
			return nil, 0, err
		}
		list = append(list, forecast.Model{Name: name, Model: model})
		if single {
			singles++
		}
	}
	return list, singles, nil
}

func (f *rollFlags) run(command *cobra.Command, paths []string) error {
	if err := f.check(); err != nil {
		return err
	}
	list, singles, err := f.list()
	if err != nil {
		return err
	}
	ofReturns := func(m forecast.Model) bool { return !traits.Models.Of(m.Model).Matrices }
	matrices, err := f.matrix.wanted(command, !slices.ContainsFunc(list, ofReturns))
	if err != nil {
		return err
	}
	h, warnings, err := f.history(paths, singles > 0, matrices)
	if err != nil {
		return err
	}
	if err := f.fitMemory(h); err != nil {
		return blameFile(paths, err)
	}
	if matrices {
		return f.runMatrices(command, paths, h, list, warnings)
	}
	o := f.options
	assets := len(h.Assets)
	if o.Weights == nil && singles < len(list) {
		o.Weights = slices.Repeat([]float64{1 / float64(assets)}, assets)
	}
	if o.Weights != nil && len(o.Weights) != assets {
		return usagef("--weights has %d values for %d columns", len(o.Weights), assets)
	}
	progress := showProgress(command)
	report, err := awaitStages(command, "estimating", progress, func(tell progressFunc) (*modelreport.Roll, error) {
		o.Progress = tell
		return modelreport.NewRoll(command.Context(), h, list, warnings, o, f.alpha)
	})
	if err != nil {
		return blameFile(paths, modeldata.BlameLateStart(err, warnings, !f.plugin))
	}
	return publishReport(command, report, f.out, f.write)
}
