// Package modelreport presents one estimated model, or the rolling forecasts of several, as terminal
// tables, as JSON, and as a folder with a page, charts and CSV files.
package modelreport

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/internal/version"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/risk/coverage"
)

// The kinds of folder, and their format.
const (
	FitKind  = "fit"
	RollKind = "roll"
	Format   = 1
)

// testSize is the size at which tables mark a rejection.
const testSize = 0.05

// origin says what data a result is of.
type origin struct {
	Format    int      `json:"format"`
	Version   string   `json:"version"`
	Assets    []string `json:"assets"`
	FirstDate string   `json:"first_date"`
	LastDate  string   `json:"last_date"`
}

func originOf(h models.History) origin {
	dates := forecast.Longest(h).Dates
	return origin{Format, version.String(), h.Assets, data.FormatDate(dates[0]), data.FormatDate(dates[len(dates)-1])}
}

// subject names the series.
func (o origin) subject() string {
	const mostNamed = 4
	if len(o.Assets) > mostNamed {
		return fmt.Sprintf("%d assets", len(o.Assets))
	}
	return table.OneLine(strings.Join(o.Assets, ", "))
}

func (o origin) period() string { return o.FirstDate + " to " + o.LastDate }

// writeTables prints each table that is not nil under its title.
func writeTables(w io.Writer, tables ...*table.Table) error {
	for _, t := range tables {
		if t == nil {
			continue
		}
		fmt.Fprintf(w, "\n%s\n", t.Title)
		if err := t.WriteText(w); err != nil {
			return err
		}
	}
	return nil
}

// blocks returns the tables that are not nil.
func blocks(tables ...*table.Table) []page.Block {
	var list []page.Block
	for _, t := range tables {
		if t != nil {
			list = append(list, t)
		}
	}
	return list
}

func writeFolder(dir, kind string, o reports.Options, p *page.Page, files ...folder.File) ([]string, error) {
	formats, err := page.Formats(o.Formats)
	if err != nil {
		return nil, err
	}
	p.Footer = "Ballast " + version.String()
	return folder.Write(dir, folder.Contents{Kind: kind, Format: Format, Files: append(p.Files(formats), files...)})
}

// column is a named series of a CSV file.
type column struct {
	name   string
	values []float64
}

// writeColumns writes a row for each date of each table. If models are given, they name the tables
// in a column of their own.
func writeColumns(w io.Writer, dates []time.Time, models []string, tables ...[]column) error {
	var names []string
	if models != nil {
		names = append(names, "model")
	}
	for _, c := range tables[0] {
		names = append(names, c.name)
	}
	numbers := make([]float64, len(tables[0]))
	return cell.WriteDated(w, names, slices.Repeat(dates, len(tables)), func(row int) ([]string, []float64) {
		model, bar := row/len(dates), row%len(dates)
		for j, c := range tables[model] {
			numbers[j] = c.values[bar]
		}
		if models == nil {
			return nil, numbers
		}
		return models[model : model+1], numbers
	})
}

func precise(titles ...string) []table.Column {
	columns := make([]table.Column, len(titles))
	for i, title := range titles {
		columns[i] = table.Column{Title: title, Format: table.Precise}
	}
	return columns
}

// valueOr is a figure, or a dash with the reason if it is not finite.
func valueOr(value float64, reason string) table.Cell {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return table.Undefined(reason)
	}
	return table.Value(value)
}

func pValue(t coverage.Test) table.Cell {
	c := valueOr(t.PValue, t.Reason).As(table.PValue)
	c.Strong = t.Rejects(testSize)
	return c
}
