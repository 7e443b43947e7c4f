package cli

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
)

// addCalendarFlag is for the commands that put the series of their files on bars.
func addCalendarFlag(command *cobra.Command, calendar *data.Calendar) {
	command.Flags().StringVar((*string)(calendar), "calendar", "",
		"the dates that are bars: any (default), shared, or an asset's name for its dates")
}

// addReadFlags gives a command that reads data files a flag for each of the options. A bad value
// is a wrong call; the check takes the command's PreRunE.
func addReadFlags(command *cobra.Command, o *files.Options) {
	flags := command.Flags()
	flags.StringVar((*string)(&o.Kind), "kind", "",
		"what the values are: prices, returns or log-returns (default: inferred)")
	flags.BoolFunc("percent", "the values are in percent; --percent=false says that they are not",
		func(text string) error {
			percent, err := strconv.ParseBool(text)
			o.Percent = &percent
			return err
		})
	flags.StringVar(&o.DateOrder, "date-order", "", "how dates are written: dmy, mdy, ymd, excel or unix")
	flags.StringVar(&o.Timezone, "timezone", "",
		"where a day begins and how times are shown, such as America/New_York (default: the first file's)")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal mark: . or ,")
	flags.StringVar(&o.Separator, "separator", "", "what parts the columns: one character, tab or space")
	flags.StringVar(&o.Encoding, "encoding", "", "the text encoding, such as utf-8 or windows-1250")
	flags.StringVar(&o.Sheet, "sheet", "", "the sheet of a workbook, or the member of a zip archive")
	flags.IntVar(&o.Table, "table", 0, "which of a file's tables to read, counting from 1")
	flags.IntVar(&o.HeaderLine, "header-line", 0, "the line that holds the column names")
	flags.StringVar(&o.DateColumn, "date-column", "", "the column of dates, by name or number")
	flags.StringVar(&o.AssetColumn, "asset-column", "", "the column that names the asset in a long table")
	flags.StringVar(&o.Layout, "layout", "", "wide takes every column as an asset, whatever its name")
	flags.StringVar(&o.Field, "field", "", "the column to take for each asset, such as Close")
	flags.StringArrayVar(&o.Missing, "missing", nil, "a further text or number that marks a missing value; repeats")
	flags.StringVar(&o.Duplicates, "duplicates", "", "which of two differing values of one date to keep: first or last")
	flags.BoolVar(&o.Raw, "raw", false, "take unadjusted closes with the file's dividends and splits")
	command.PreRunE = func(*cobra.Command, []string) error { return o.Validate() }
}
