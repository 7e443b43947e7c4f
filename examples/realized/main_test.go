package main

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/ballast/ballast/cli"
)

// TestTheCommandsRun follows docs/realized.md, on the simulated prices.
func TestTheCommandsRun(t *testing.T) {
	study, err := os.ReadFile("study.toml")
	t.Chdir(t.TempDir())
	intraday, daily := simulate()
	err = errors.Join(err, os.WriteFile("study.toml", study, 0o644), os.Mkdir("simulated", 0o755),
		write("simulated/intraday.csv", intraday), write("simulated/prices.csv", daily))
	if err != nil {
		t.Fatal(err)
	}
	const withReturns = " simulated/prices.csv --realized rc.csv"
	for _, c := range []struct{ command, want string }{
		{"run study.toml --out run --json", `"fallbacks": 0`},
		{"realized simulated/intraday.csv --out rc.csv --json", `"rows": 750`},
		{"fit rc.csv --model realized-gas --set distribution=inv-t-riesz --horizon 10 --out fit --json", `"realized_forecast"`},
		{"fit" + withReturns + " --model dpc-caw --simulate 100", "overnight[SIM4]"},
		{"fit" + withReturns + " --column SIM2 --model realgarch(1,1)-std --news-impact", "eta21"},
		{"fit simulated/intraday.csv --column SIM2 --to 2001-06-30 --model mcsgarch --horizon 3 --out mcs", "Diurnal factor"},
		{"roll rc.csv --model realized-bekk --model dpc-caw-0f --model o-caw --model re-dcc --model ccc-caw --model realized-ewma " +
			"--refit 200 --horizons 1,10 --draws 199 --out roll", "Model confidence set p-values, 10 bars ahead"},
		{"roll" + withReturns + " --model realized-bekk --model ewma --refit 200 --draws 199", "The 99% VaR"},
		{"roll" + withReturns + " --column SIM2 --model realgarch --model garch --refit 200 --draws 199", "The 99% VaR"},
		{
			"roll simulated/intraday.csv --column SIM2 --to 2001-06-30 --model mcsgarch --model garch --refit 2000 --draws 199",
			"mcsgarch has the lowest loss",
		},
	} {
		var stdout, stderr bytes.Buffer
		status := cli.Run(t.Context(), strings.Fields(c.command), &stdout, &stderr)
		if status != 0 || !strings.Contains(stdout.String(), c.want) || strings.Contains(stderr.String(), "warning") {
			t.Errorf("ballast %s: status %d, want %q and no warning in\n%s%s", c.command, status, c.want, &stdout, &stderr)
		}
	}
}
