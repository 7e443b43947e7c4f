package cli

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/zone"
)

func init() { commands = append(commands, dataCommand) }

func dataCommand() *cobra.Command {
	var options files.Options
	var out, as string
	var calendar data.Calendar
	command := &cobra.Command{
		Use:   "data FILE...",
		Short: "Show how data files are understood, and convert them",
		Long: "Reads files or folders as a study would, joins them, and shows what was inferred and each asset's\n" +
			"frequency, calendar, first and last value. The flags override an inference; a study has keys of\n" +
			"the same names.",
		Example: "  ballast data prices.csv\n  ballast data downloads --out prices.parquet\n" +
			"  ballast data funds.xlsx --sheet Monthly --kind returns --percent",
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			convert, err := newConversion(out, as)
			if err != nil {
				return err
			}
			dataset, err := files.Read(paths, options)
			if err != nil {
				return err
			}
			if calendar != "" {
				dataset, err = dataset.Keep(files.Selection{Calendar: calendar})
				if err != nil {
					return err
				}
			}
			summary := summarizeData(dataset)
			printWarnings(command, dataset.Warnings)
			if out != "" {
				if err := convert.write(dataset); err != nil {
					return err
				}
				fmt.Fprintln(command.ErrOrStderr(), "wrote", out)
			}
			if wantsJSON(command) {
				return printJSON(command, summary)
			}
			return summary.print(command.OutOrStdout())
		},
	}
	addReadFlags(command, &options)
	addCalendarFlag(command, &calendar)
	command.Flags().StringVarP(&out, "out", "o", "", "write the panel to this .csv, .csv.gz or .parquet file")
	command.Flags().StringVar(&as, "as", "", "with --out, convert to prices, returns or log-returns")
	return command
}

type dataSummary struct {
	Kind           data.Kind      `json:"kind"`
	Rows           int            `json:"rows"`
	Bars           int            `json:"bars"`
	FirstDate      string         `json:"first_date"`
	LastDate       string         `json:"last_date"`
	PeriodsPerYear float64        `json:"periods_per_year,omitempty"`
	Timezone       string         `json:"timezone,omitempty"`
	Readings       []string       `json:"readings"`
	Warnings       []string       `json:"warnings"`
	Assets         []assetSummary `json:"assets"`
}

// assetSummary has nulls for an asset without values.
type assetSummary struct {
	Name      string   `json:"name"`
	Count     int      `json:"count"`
	FirstDate *string  `json:"first_date"`
	First     *float64 `json:"first"`
	LastDate  *string  `json:"last_date"`
	Last      *float64 `json:"last"`
	Gaps      int      `json:"gaps"`
	// Frequency and Calendar are empty, and PeriodsPerYear is null, for fewer than two values.
	Frequency      string   `json:"frequency"`
	Calendar       string   `json:"calendar"`
	PeriodsPerYear *float64 `json:"periods_per_year"`
}

// summarizeData shows raw prices as the file has them, so that they can be checked against it.
func summarizeData(d *files.Dataset) dataSummary {
	p := d.Panel
	if d.Market != nil && (d.Market.Dividend != nil || d.Market.Split != nil) {
		p = d.Market.Close
	}
	summary := dataSummary{
		Kind:      p.Kind,
		Rows:      len(p.Dates),
		FirstDate: data.FormatDate(p.Dates[0]),
		LastDate:  data.FormatDate(p.Dates[len(p.Dates)-1]),
		Readings:  d.Readings,
		Warnings:  append([]string{}, d.Warnings...),
	}
	summary.Timezone = zone.Name(p.Dates)
	var bars []time.Time
	for row, date := range p.Dates {
		if slices.ContainsFunc(p.Row(row), func(value float64) bool { return !math.IsNaN(value) }) {
			bars = append(bars, date)
		}
	}
	summary.Bars = len(bars)
	summary.PeriodsPerYear, _ = data.PeriodsPerYear(bars) // a single bar has none, and the key is left out
	written := d.AsWritten().Panel
	for column := range p.Assets {
		dates := p.DatesOf(column)
		asset := summarizeAsset(p, column, dates)
		if written != d.Panel {
			dates = written.DatesOf(column)
		}
		asset.describeDates(dates)
		summary.Assets = append(summary.Assets, asset)
	}
	return summary
}

func summarizeAsset(p *data.Panel, column int, dates []time.Time) assetSummary {
	asset := assetSummary{Name: p.Assets[column], Count: len(dates)}
	if len(dates) == 0 {
		return asset
	}
	first, _ := slices.BinarySearchFunc(p.Dates, dates[0], time.Time.Compare)
	last, _ := slices.BinarySearchFunc(p.Dates, dates[len(dates)-1], time.Time.Compare)
	asset.FirstDate = new(data.FormatDate(p.Dates[first]))
	asset.First = new(p.At(first, column))
	asset.LastDate = new(data.FormatDate(p.Dates[last]))
	asset.Last = new(p.At(last, column))
	asset.Gaps = last + 1 - first - asset.Count
	return asset
}

func (s dataSummary) print(w io.Writer) error {
	fmt.Fprintf(w, "Kind:    %s\nAssets:  %d\nRows:    %d, from %s to %s",
		s.Kind, len(s.Assets), s.Rows, s.FirstDate, s.LastDate)
	if s.Bars < s.Rows {
		fmt.Fprintf(w, "; the %d with a value are bars", s.Bars)
	}
	if s.PeriodsPerYear > 0 {
		fmt.Fprintf(w, ", %.6g a year", s.PeriodsPerYear)
	}
	fmt.Fprint(w, "\n\n")
	previous := ""
	for _, reading := range s.Readings {
		source, text, ok := strings.Cut(reading, ": ")
		if !ok {
			source, text = "In all", reading
		}
		if source != previous {
			fmt.Fprintln(w, source)
		}
		fmt.Fprintln(w, "  -", text)
		previous = source
	}
	show := func(value float64) string {
		if s.Kind == data.Prices {
			return fmt.Sprintf("%.8g", value)
		}
		return fmt.Sprintf("%.5g%%", 100*value)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nAsset\tValues\tGaps\tFrom\tFirst\tTo\tLast\tFrequency\tCalendar")
	for _, a := range s.Assets {
		if a.Count == 0 {
			fmt.Fprintf(table, "%s\t0\t-\t-\t-\t-\t-\t-\t-\n", a.Name)
			continue
		}
		fmt.Fprintf(table, "%s\t%d\t%d\t%s\t%s\t%s\t%s\t%s\t%s\n", a.Name, a.Count, a.Gaps,
			*a.FirstDate, show(*a.First), *a.LastDate, show(*a.Last), cmp.Or(a.Frequency, "-"), cmp.Or(a.Calendar, "-"))
	}
	return table.Flush()
}
