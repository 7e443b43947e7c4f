package cli

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/cli/internal/modeldata"
	"github.com/ballast/ballast/cli/internal/modelreport"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/run/forecast"
)

func init() { commands = append(commands, fitCommand) }

type fitFlags struct {
	modelFlags
	name    string
	options modelreport.FitOptions
}

func fitCommand() *cobra.Command {
	var f fitFlags
	command := &cobra.Command{
		Use:   "fit FILE... --model M",
		Short: "Estimate a model, test its residuals and forecast",
		Long: "Estimate a model, with standard errors, information criteria, diagnostics and forecasts.\n\n" +
			modelHelp,
		Example: "  ballast fit prices.csv --column KO --model 'ar(1)-garch(1,1)-std'\n" +
			"  ballast fit prices.csv --column KO --model 'gjr(1,1)-sstd-target' " +
			"--horizon 10 --simulate 10000 --out ko\n" +
			"  ballast fit prices.csv --model dcc --set 'margins=gjr(1,1)-std'",
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	f.add(command)
	flags := command.Flags()
	flags.StringVar(&f.name, "model", "", "the model, such as 'ar(1)-garch(1,1)-std' or dcc")
	flags.IntVar(&f.options.Horizon, "horizon", 1, "the bars to forecast")
	flags.IntVar(&f.options.Paths, "simulate", 0, "the paths to simulate over the horizon")
	flags.IntVar(&f.options.Lags, "lags", 0, "the lags of the diagnostics (default: 10 more than the ARMA terms)")
	flags.BoolVar(&f.options.NewsImpact, "news-impact", false, "list the variance that follows residuals of each size")
	return command
}

func (f *fitFlags) check() error {
	const mostBars, mostValues = 100_000, 100_000_000
	switch o := f.options; {
	case f.name == "":
		return usagef("--model is missing; give one such as 'ar(1)-garch(1,1)-std'")
	case o.Horizon < 1 || o.Horizon > mostBars:
		return usagef("--horizon is %d: it must lie between 1 and %d", o.Horizon, mostBars)
	case o.Paths < 0 || o.Paths > mostValues/o.Horizon:
		return usagef("--simulate is %d: at this horizon it must lie between 0 and %d", o.Paths, mostValues/o.Horizon)
	case o.Lags < 0:
		return usagef("--lags is %d: it must be positive", o.Lags)
	}
	return f.validate(modelreport.FitKind)
}

func (f *fitFlags) run(command *cobra.Command, paths []string) (err error) {
	defer forecast.RecoverInto(&err) // the model is at work until the last chart is drawn
	if err := f.check(); err != nil {
		return err
	}
	model, single, err := f.model(f.name)
	if err != nil {
		return err
	}
	h, warnings, err := f.history(paths, single, traits.Models.Of(model).Matrices)
	if err != nil {
		return err
	}
	if err := f.checkMemory(model, single, h); err != nil {
		return blameFile(paths, err)
	}
	f.options.Levels, f.options.Seed = f.levels, f.seed
	report, err := await(command, "estimating", func() (_ *modelreport.Fit, err error) {
		defer forecast.RecoverInto(&err)
		return modelreport.NewFit(command.Context(), f.name, model, h, warnings, f.options)
	})
	if err != nil {
		return blameFile(paths, modeldata.BlameLateStart(err, warnings, !f.plugin))
	}
	return publishReport(command, report, f.out, f.write)
}
