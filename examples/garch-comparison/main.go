// Garch-comparison asks: does anything not beat GARCH(1,1)?
//
// It rolls 64 models through the last 1,000 days of one stock of the embedded sample: eight variance
// recursions, at two orders, under four laws, each with an ARMA(2,1) mean. It prints their VaR tests,
// ranked by quantile loss with the model confidence set. Further arguments go to "ballast roll":
//
//	go run ./examples/garch-comparison --out comparison
//	go run ./examples/garch-comparison --column GOLD
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/cli"
	"github.com/ballast/ballast/data/sample"
)

func main() {
	status, err := run(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(status)
}

func run(further []string) (status int, err error) {
	dir, err := os.MkdirTemp("", "ballast")
	if err != nil {
		return 1, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	prices := filepath.Join(dir, "prices.csv")
	if err := os.WriteFile(prices, sample.CSV(), 0o600); err != nil {
		return 1, err
	}

	args := []string{"roll", prices, "--window=1500", "--refit=50", "--forecasts=1000", "--bootstrap=stationary"}
	if !slices.ContainsFunc(further, func(arg string) bool { return strings.HasPrefix(arg, "--column") }) {
		args = append(args, "--column", "JPM")
	}
	variances := []string{"garch", "gjr", "egarch", "aparch", "csgarch", "avgarch", "ngarch", "nagarch"}
	for _, law := range []string{"norm", "sstd", "nig", "jsu"} {
		for _, order := range []string{"(1,1)", "(2,1)"} {
			for _, variance := range variances {
				args = append(args, "--model", "arma(2,1)-"+variance+order+"-"+law)
			}
		}
	}
	return cli.Run(context.Background(), append(args, further...), os.Stdout, os.Stderr), nil
}
