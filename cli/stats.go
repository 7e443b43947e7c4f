package cli

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/host"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/internal/version"
	"github.com/ballast/ballast/reports"
)

func init() { commands = append(commands, statsCommand) }

type statsFlags struct {
	read     files.Options
	input    reports.StatsInput
	write    reports.Options
	columns  []string
	riskFree string
	quote    string
	from, to time.Time
	calendar data.Calendar
	out      string

	factorReturns string
	factors       []string
}

func statsCommand() *cobra.Command {
	var f statsFlags
	command := &cobra.Command{
		Use:   "stats FILE...",
		Short: "Performance figures and comparison tests for any series",
		Long: "Describe series of prices or returns, and test their Sharpe ratios against a benchmark's, without a\n" +
			"backtest. With --out, also write the report page with its tables and charts.",
		Example: "  ballast stats prices.csv --benchmark GOLD\n" +
			"  ballast stats funds.csv --kind returns --risk-free RF --out funds",
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	addReadFlags(command, &f.read)
	addCalendarFlag(command, &f.calendar)
	flags := command.Flags()
	dateOnly := []string{time.DateOnly}
	flags.StringVar(&f.input.Benchmark, "benchmark", "",
		"the column that the others are judged against (default: the first)")
	flags.StringArrayVar(&f.columns, "column", nil, "a column to take; repeats (default: all)")
	flags.TimeVar(&f.from, "from", time.Time{}, dateOnly, "the first date to take, as 2001-12-31")
	flags.TimeVar(&f.to, "to", time.Time{}, dateOnly, "the last date to take")
	flags.StringVar(&f.riskFree, "risk-free", "",
		"a yearly rate such as 0.02, or the column that holds the risk-free rate")
	flags.StringVar(&f.quote, "risk-free-quote", "",
		"how that rate is quoted: return, yield or index (default: inferred)")
	flags.StringVar(&f.factorReturns, "factor-returns", "",
		"a `file` of factors' returns, on which each series is regressed")
	flags.StringSliceVar(&f.factors, "factors", nil,
		"the columns of that file to take, as Mkt-RF,SMB (default: all but RF)")
	flags.Float64Var(&f.input.PeriodsPerYear, "periods-per-year", 0, "the bars in a year (default: inferred)")
	flags.IntVar(&f.input.Trials, "trials", 0, "how many strategies were tried in all, for the deflated Sharpe ratio")
	flags.Float64Var(&f.input.Aversion, "aversion", observed.DefaultAversion,
		"the risk aversion behind the certainty equivalent and the switching fee")
	flags.Uint64Var(&f.input.Seed, "seed", 1, "the seed of the bootstraps")
	flags.StringVar(&f.input.Title, "title", "", "the title of the report (default: the file's name)")
	flags.StringVar(&f.out, "out", "", "the folder for the report")
	flags.StringSliceVar(&f.write.Formats, "formats", nil, "further formats of the charts: pdf, png or all")
	return command
}

func (f *statsFlags) validate() error {
	switch periods := f.input.PeriodsPerYear; {
	case !(periods >= 0) || math.IsInf(periods, 0):
		return usagef("--periods-per-year is %v: it must be positive", periods)
	case !(f.input.Aversion > 0) || math.IsInf(f.input.Aversion, 0):
		return usagef("--aversion is %v: it must be positive", f.input.Aversion)
	case f.input.Trials < 0:
		return usagef("--trials is %d: it must be positive", f.input.Trials)
	case !f.to.IsZero() && f.to.Before(f.from):
		return usagef("--to is before --from")
	case len(f.write.Formats) > 0 && f.out == "":
		return usagef("--formats needs --out")
	case len(f.factors) > 0 && f.factorReturns == "":
		return usagef("--factors needs --factor-returns")
	case f.quote != "" && f.riskFree == "":
		return usagef("--risk-free-quote needs --risk-free")
	}
	if err := f.write.Validate(); err != nil {
		return usagef("--formats: %w", err)
	}
	return nil
}

func (f *statsFlags) run(command *cobra.Command, paths []string) error {
	if err := f.validate(); err != nil {
		return err
	}
	dataset, err := files.Read(paths, f.read)
	if err != nil {
		return err
	}
	factors, err := f.readFactors()
	if err != nil {
		return err
	}
	in := f.input
	in.Title = cmp.Or(in.Title, filepath.Base(paths[0]))
	in.Version = version.String()
	if err := f.take(dataset, factors, &in); err != nil {
		return fmt.Errorf("%s: %w", paths[0], err)
	}
	if err := f.takeFactors(factors, &in); err != nil {
		return err
	}
	if err := checkStatsMemory(in.Panel); err != nil {
		return fmt.Errorf("%s: %w", paths[0], err)
	}
	stats, err := reports.NewStats(command.Context(), in)
	if err != nil {
		return fmt.Errorf("%s: %w", paths[0], err)
	}
	return publishReport(command, stats, f.out, f.write)
}

// take selects the series and dates, and the risk-free rate beside them. Its column may be one of
// the factors' file, which is nil if there is none.
func (f *statsFlags) take(dataset, factors *files.Dataset, in *reports.StatsInput) (err error) {
	columns := f.columns
	if len(columns) == 0 {
		isRate := func(name string) bool { return name == f.riskFree }
		columns = slices.DeleteFunc(slices.Clone(dataset.Panel.Assets), isRate)
	} else if in.Benchmark != "" && !slices.Contains(columns, in.Benchmark) {
		columns = append(columns, in.Benchmark)
	}
	if len(columns) == 0 {
		return fmt.Errorf("there is no column but the risk-free rate, %s", f.riskFree)
	}
	kept, err := dataset.Keep(files.Selection{Assets: columns, From: f.from, To: f.to, Calendar: f.calendar})
	if err != nil {
		return err
	}
	// Only series that could be held can be described.
	if _, err := kept.Tradable(nil, time.Time{}, time.Time{}); err != nil {
		return err
	}
	in.Panel = kept.Panel
	dataset = dataset.AsWritten()
	dataset.Provenance = kept.Provenance
	rates := dataset
	if factors != nil {
		factors.PlaceBeside(in.Panel.Dates)
		rates = f.rateSource(dataset, factors)
	}
	yearly, notNumber := parseNumber(f.riskFree)
	switch {
	case notNumber == nil && !slices.Contains(rates.Panel.Assets, f.riskFree):
		in.RiskFreeRate = yearly
		err = f.checkFlatRate(yearly)
	case host.Lends(f.riskFree):
		in.RiskFree, err = f.lentRiskFree(dataset, in.Panel)
	case f.riskFree != "":
		in.RiskFree, err = riskFreeOn(rates, f.riskFree, files.Quote(f.quote), in.Panel)
	}
	if err != nil {
		return err
	}
	in.Sources = dataset.Sources
	in.Readings = dataset.Readings
	in.Warnings = dataset.Warnings
	return nil
}

func (f *statsFlags) checkFlatRate(yearly float64) error {
	if math.Abs(yearly) >= 1 || f.quote != "" {
		return usagef("as a number, --risk-free is a yearly fraction, such as 0.02 for 2%%, and takes no " +
			"--risk-free-quote")
	}
	return nil
}

// lentRiskFree reads a host's Series that stands in place of a column's name, and adds its remarks to the dataset's.
func (f *statsFlags) lentRiskFree(dataset *files.Dataset, panel *data.Panel) ([]float64, error) {
	table, err := files.ReadTable(f.riskFree, files.Options{Timezone: f.read.Timezone})
	if err != nil {
		return nil, err
	}
	table.PlaceBeside(panel.Dates)
	rates, err := riskFreeOn(table, "", files.Quote(f.quote), panel)
	dataset.Sources = slices.Concat(dataset.Sources, table.Sources)
	dataset.Readings = slices.Concat(dataset.Readings, table.Readings)
	dataset.Warnings = slices.Concat(dataset.Warnings, table.Warnings)
	return rates, err
}

// riskFreeOn returns a rate for each date of the panel. The first of returns runs from their base bar.
func riskFreeOn(dataset *files.Dataset, column string, quote files.Quote, panel *data.Panel) ([]float64, error) {
	prices, err := panel.ToPrices()
	if err != nil {
		return nil, err
	}
	rates, err := dataset.RiskFree(column, quote, prices.Dates)
	if err != nil {
		return nil, err
	}
	return rates[len(rates)-len(panel.Dates):], nil
}
