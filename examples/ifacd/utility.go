package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/risk/compare"
)

// utilityTable compares the models at each risk aversion, from a run of the study. Each is tested
// against the first, and the confidence set takes the negative return as its loss.
func utilityTable(ctx context.Context, dir string, out io.Writer) error {
	names, returns, err := readReturns(dir)
	if err != nil {
		return err
	}
	var aversions []string
	columns := map[string][]int{}
	for column, name := range names {
		if _, aversion, found := strings.Cut(name, ", η="); found {
			if columns[aversion] == nil {
				aversions = append(aversions, aversion)
			}
			columns[aversion] = append(columns[aversion], column)
		}
	}
	fmt.Fprintln(out, "| Strategy | Wealth | Deviation | Mean/deviation, yearly | Ledoit-Wolf p | Confidence set p |\n"+
		"|---|--:|--:|--:|--:|--:|")
	for _, aversion := range aversions {
		var percent, losses [][]float64
		for _, column := range columns[aversion] {
			r := returns[column]
			percent = append(percent, floats.ScaleTo(make([]float64, len(r)), 100, r))
			losses = append(losses, floats.ScaleTo(make([]float64, len(r)), -1, r))
		}
		bootstrap := compare.Bootstrap{Draws: 9999, Seed: 1}
		set, err := compare.ConfidenceSet(ctx, losses, compare.SetOptions{Bootstrap: bootstrap})
		if err != nil {
			return err
		}
		for i, column := range columns[aversion] {
			p := ""
			if i > 0 {
				difference, err := compare.SharpeDifference(ctx, percent[i], percent[0], bootstrap)
				if err != nil {
					return err
				}
				p = fmt.Sprintf("%.3f", difference.PValue.Value)
			}
			wealth := 1.0
			for _, r := range returns[column] {
				wealth *= 1 + r
			}
			mean, deviation := stat.MeanStdDev(returns[column], nil)
			fmt.Fprintf(out, "| %s | %.2f | %.4f | %.2f | %s | %.3f |\n",
				names[column], wealth, deviation, math.Sqrt(252)*mean/deviation, p, set.PValues[i].Value)
		}
	}
	return nil
}

// readReturns measures the first return from the capital, so that it bears the first trade's cost.
func readReturns(dir string) (names []string, returns [][]float64, err error) {
	text, err := os.ReadFile(filepath.Join(dir, "results.json"))
	if err != nil {
		return nil, nil, err
	}
	var results struct{ Capital float64 }
	if err := json.Unmarshal(text, &results); err != nil {
		return nil, nil, err
	}
	equity, err := files.Read([]string{filepath.Join(dir, "equity.csv")}, files.Options{Kind: data.Prices})
	if err != nil {
		return nil, nil, err
	}
	for column := range equity.Panel.Assets {
		equity.Panel.Row(0)[column] = results.Capital
	}
	panel, err := equity.Panel.ToReturns(data.Returns)
	if err != nil {
		return nil, nil, err
	}
	for column := range panel.Assets {
		returns = append(returns, panel.Column(column))
	}
	return panel.Assets, returns, nil
}
