package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/testkit/guard"
)

func TestNoCommandOrFlagIsLost(t *testing.T) {
	var names []string
	root := rootCommand()
	for _, command := range append(root.Commands(), root) {
		if !strings.Contains(command.Example, command.CommandPath()) {
			t.Errorf("the help of %s has no example", command.Name())
		}
		names = append(names, command.Name())
		command.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			names = append(names, command.Name()+" --"+flag.Name)
			if flag.Shorthand != "" {
				names = append(names, command.Name()+" -"+flag.Shorthand)
			}
		})
	}
	guard.Keep(t, "testdata/promised-flags.txt", names)
}

// jsonCalls make each command print as many of its keys as it has.
var jsonCalls = []string{
	"data prices.csv",
	"init prices.csv --out first.toml",
	"run study.toml --out run",
	"report run",
	"run foreign.toml --out foreign",
	"weights foreign.toml",
	"weights study.toml --holdings holdings.csv",
	"check study.toml --probes 1",
	"sweep study.toml --out sweep",
	"sweep drawn.toml --out drawn",
	"stats prices.csv --column AA --column KO --to 1993-01-01",
	"stats prices.csv --column KO --to 1993-01-01 --factor-returns factors.csv",
	"run explained.toml --out explained",
	"fit prices.csv --column KO --to 1994-01-01 --model ar(1)-garch(1,1)-std --horizon 2 --simulate 100 --news-impact",
	"fit prices.csv --column KO --to 1994-01-01 --model garch(1,1)-nig-acd",
	"fit prices.csv --column KO --to 1994-01-01 --model ar(1)-star(2)",
	"fit prices.csv --column KO --column AA --to 1994-01-01 --model dcc",
	"roll prices.csv --column KO --to 1994-01-01 --model garch --model gjr --window 400 --refit 200",
	"optimize scenarios.csv --objective risk-parity",
	"optimize scenarios.csv --objective cara",
	"optimize scenarios.csv --objective mean-variance --periods 2 --risk-limit mad=1 --rank-view AA,KO",
	"optimize scenarios.csv --objective min-risk --max-assets 1",
	"optimize scenarios.csv --objective herc",
	"optimize scenarios.csv --objective frontier --points 3",
}

const promisedStudy = `
	data = { prices = "prices.csv", assets = ["AA", "KO"], to = 1993-12-31, credit = "Sample" }
	risk = { calibrate = true }
	report = { subperiods = [{ name = "1993", from = 1993-01-01 }] }
	strategy = [{ type = "equal-weight" }, { type = "fixed", weights = { AA = 1 } }]
	sweep = { "costs.bps" = [0, 50], "backtest.lag" = [1, 2] }`

const promisedForeignStudy = `
	strategy = [{ type = "equal-weight" }]
	[data]
	prices = "prices.csv"
	assets = ["AA", "KO"]
	from = 1993-01-01
	to = 1993-03-31
	currency = "USD"
	currencies = { KO = "EUR" }
	fx = "fx.csv"`

const promisedExplainedStudy = `
	benchmark = "GOLD"
	strategy = [{ type = "equal-weight" }]
	report = { factors = ["market"] }
	[data]
	prices = "prices.csv"
	assets = ["AA", "KO"]
	to = 1991-12-31
	sectors = { AA = "Materials", KO = "Staples" }
	factor_returns = "factors.csv"`

func TestNoJSONKeyIsLost(t *testing.T) {
	list, err := filepath.Abs("testdata/promised-json.txt")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	t.Setenv("BALLAST_CACHE", t.TempDir())
	for name, text := range map[string]string{
		"prices.csv": string(sample.CSV()), "study.toml": promisedStudy, "holdings.csv": "asset,shares\nAA,10\ncash,800\n",
		"foreign.toml": promisedForeignStudy, "fx.csv": "date,EURUSD\n1992-12-31,1.1\n1993-03-31,1.2\n",
		"explained.toml": promisedExplainedStudy,
		"factors.csv":    "date,market\n1991-03-31,0.02\n1991-04-30,-0.01\n1991-05-31,0.04\n1991-06-30,-0.05\n",
		"drawn.toml":     strings.Replace(promisedStudy, "sweep = { ", "sweep = { resample = { draws = 2, years = 1 }, ", 1),
		"scenarios.csv":  "AA,KO\n0.02,-0.01\n-0.01,0.01\n0.03,0.02\n-0.02,0\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	var paths []string
	for _, call := range jsonCalls {
		var stdout, stderr bytes.Buffer
		args := strings.Fields(call + " --json")
		if status := Run(t.Context(), args, &stdout, &stderr); status != 0 {
			t.Fatalf("%s: status %d: %s", call, status, &stderr)
		}
		var printed any
		if err := json.Unmarshal(stdout.Bytes(), &printed); err != nil {
			t.Fatalf("%s: %v", call, err)
		}
		paths = appendKeyPaths(paths, args[0]+" ", printed)
	}
	guard.Keep(t, list, paths)
}

// appendKeyPaths skips the resolved study, whose keys are the study file's, and the reasons for
// undefined figures, which come and go with the data.
func appendKeyPaths(paths []string, prefix string, value any) []string {
	switch value := value.(type) {
	case map[string]any:
		for key, entry := range value {
			if key == "undefined" || key == "reason" {
				continue
			}
			paths = append(paths, prefix+key)
			if key != "study" {
				paths = appendKeyPaths(paths, prefix+key+".", entry)
			}
		}
	case []any:
		for _, item := range value {
			paths = appendKeyPaths(paths, prefix, item)
		}
	}
	return paths
}
