package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk/coverage"
	"github.com/ballast/ballast/study"
)

// candidates are the models of study.toml.
var candidates = []struct {
	name, kind string
	options    []string
}{
	{"IFACD", "ifacd", []string{"ar=1"}},
	{"IFACD shape", "ifacd", []string{"ar=1", "moving=shape"}},
	{"IFACD skew", "ifacd", []string{"ar=1", "moving=skew"}},
	{"CHICAGO", "chicago", []string{"ar=1"}},
	{"DCC-t", "dcc", []string{"distribution=student", "margins=ar(1)-garch(1,1)-norm"}},
}

// coverageTable tests each model's forecasts for 1/N and for random portfolios.
func coverageTable(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("coverage", flag.ContinueOnError)
	assets := flags.String("assets", "", "the columns to use, between commas (default: all)")
	count := flags.Int("portfolios", 1000, "the number of random portfolios")
	var from, to time.Time
	for name, date := range map[string]*time.Time{"from": &from, "to": &to} {
		flags.Func(name, "a limit of the data, such as 2010-12-28", func(text string) (err error) {
			*date, err = time.Parse(time.DateOnly, text)
			return err
		})
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	h, err := readHistory(flags.Args(), strings.FieldsFunc(*assets, func(r rune) bool { return r == ',' }), from, to)
	if err != nil {
		return err
	}
	portfolios := drawPortfolios(len(h.Assets), max(*count, 1))
	fmt.Fprintln(out,
		"| Model | Berkowitz | Coverage 1% | Coverage 5% | Duration 1% | Duration 5% |\n|---|---|---|---|---|---|")
	for _, candidate := range candidates {
		model, err := study.NewModel(candidate.kind, candidate.options...)
		if err != nil {
			return err
		}
		forecasts, err := forecastPortfolios(ctx, model, h, portfolios)
		if err != nil {
			return fmt.Errorf("%s: %w", candidate.name, err)
		}
		cells, err := summarise(forecasts)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "| %s | %s |\n", candidate.name, strings.Join(cells, " | "))
	}
	_, err = fmt.Fprintf(out, "\nEach cell: 1/N's p-value, then the mean p-value of %d random portfolios and the "+
		"share rejected at 5%%, over %d days.\n",
		len(portfolios)-1, h.Len()-window)
	return err
}

func readHistory(paths, assets []string, from, to time.Time) (h models.History, err error) {
	dataset, err := files.Read(paths, files.Options{Kind: data.Prices})
	if err != nil {
		return h, err
	}
	prices, err := dataset.Panel.Between(from, to).Select(assets...)
	if err != nil {
		return h, err
	}
	returns, err := prices.ToReturns(data.LogReturns)
	if err != nil {
		return h, err
	}
	h = models.History{Dates: returns.Dates, Assets: returns.Assets}
	for asset := range returns.Assets {
		h.Returns = append(h.Returns, returns.Column(asset))
	}
	return h, nil
}

// drawPortfolios returns 1/N, and then portfolios spread evenly over all the long ones.
func drawPortfolios(assets, count int) [][]float64 {
	random := rand.New(rand.NewPCG(1, 1))
	portfolios := [][]float64{slices.Repeat([]float64{1 / float64(assets)}, assets)}
	for range count {
		weights := make([]float64, assets)
		for i := range weights {
			weights[i] = random.ExpFloat64()
		}
		floats.Scale(1/floats.Sum(weights), weights)
		portfolios = append(portfolios, weights)
	}
	return portfolios
}

// summarise returns a cell for each test. Durations are taken as continuous, as in the source.
func summarise(forecasts []coverage.Forecasts) ([]string, error) {
	var tests [5][]coverage.Test
	for _, f := range forecasts {
		r, err := coverage.Evaluate(f)
		if err != nil {
			return nil, err
		}
		one, five := r.Tails[0], r.Tails[1]
		row := []coverage.Test{
			r.Berkowitz.Test,
			one.Conditional,
			five.Conditional,
			one.Duration.Test,
			five.Duration.Test,
		}
		for i, test := range row {
			tests[i] = append(tests[i], test)
		}
	}
	var cells []string
	for _, all := range tests {
		sum, rejected, count := 0.0, 0.0, float64(len(all)-1)
		for _, test := range all[1:] {
			sum += test.PValue
			if test.Rejects(0.05) {
				rejected++
			}
		}
		cell := fmt.Sprintf("%.3f; %.2f, %.0f%%", all[0].PValue, sum/count, 100*rejected/count)
		if i := slices.IndexFunc(all, func(test coverage.Test) bool { return !test.Defined() }); i >= 0 {
			cell = "– (" + all[i].Reason + ")"
		}
		cells = append(cells, cell)
	}
	return cells, nil
}
