package cli

import (
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/run/realizedsource"
)

func init() { commands = append(commands, realizedCommand) }

type realizedFlags struct {
	read      files.Options
	source    realizedsource.Source
	unit, out string
}

func realizedCommand() *cobra.Command {
	var f realizedFlags
	command := &cobra.Command{
		Use:   "realized FILE",
		Short: "Measure daily covariance matrices from intraday prices",
		Long: "Writes a row a day: the lower triangle of that day's realized covariance, column by column. " +
			"FILE is a\n" +
			"file or a folder of intraday prices. A day is a calendar day in the file's zone, or in --timezone.",
		Example: "  ballast realized intraday.csv --out realized.csv\n" +
			"  ballast realized intraday.csv --estimator subsampled --interval 15m --unit percent",
		Args: cobra.ExactArgs(1),
		RunE: f.run,
	}
	addReadFlags(command, &f.read)
	addEstimatorFlags(command, &f.source)
	command.Flags().StringVar(&f.unit, "unit", "fraction", "what the results are the squares of: fraction or percent")
	command.Flags().StringVarP(&f.out, "out", "o", "",
		"write to this .csv, .csv.gz or .parquet file (default: CSV on standard output)")
	return command
}

func addEstimatorFlags(command *cobra.Command, s *realizedsource.Source) {
	flags := command.Flags()
	flags.StringVar((*string)(&s.Estimator), "estimator", "",
		"for intraday prices: standard (the default), subsampled or kernel")
	flags.DurationVar(&s.Interval, "interval", 0,
		"the time between the intraday prices that are used, such as 5m (default: every bar)")
	flags.IntVar(&s.Bandwidth, "bandwidth", 0, "the kernel's number of lags (default: chosen for each day)")
	flags.BoolVar(&s.AddOvernight, "add-overnight", false,
		"add the move from each day's last price to the next day's first")
}

func (f *realizedFlags) run(command *cobra.Command, paths []string) error {
	f.source.Intraday = paths[0]
	scale, err := realizedsource.Unit(f.unit).Scale()
	if err == nil {
		err = f.source.Validate()
	}
	if err != nil {
		return usageError{err}
	}
	convert, err := newConversion(f.out, "")
	if err != nil {
		return err
	}
	series, provenance, err := f.source.Read(f.read)
	if err != nil {
		return err
	}
	dataset := &files.Dataset{Panel: series.Table(1 / scale), Provenance: *provenance}
	if err := series.Validate(); err != nil {
		dataset.Warnings = append(dataset.Warnings, "models will refuse these matrices: "+err.Error())
	}
	if slices.ContainsFunc(dataset.Panel.Values, math.IsNaN) {
		dataset.Warnings = append(dataset.Warnings, "cells are empty where an asset has fewer than two prices in a day")
	}
	printWarnings(command, dataset.Warnings)
	if f.out != "" {
		if err := convert.write(dataset); err != nil {
			return err
		}
		fmt.Fprintln(command.ErrOrStderr(), "wrote", f.out)
	}
	switch {
	case wantsJSON(command):
		return printJSON(command, summarizeData(dataset))
	case f.out == "":
		return data.WriteCSV(command.OutOrStdout(), dataset.Panel)
	}
	return nil
}
