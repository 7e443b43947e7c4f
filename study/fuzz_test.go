package study

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/sweep/grid"
)

var fuzzedStudies = []string{
	`title = "Caf` + "\xe9\"\r" + `seed = 3
[data]
prices = "p.csv"
from = 2020-01-03
[backtest]
rebalance = "weekly"
lag = 2
lots = { BRK.B = 10 }
[costs]
bps = 5
[costs.asset.BRK.B]
per_trade = 1
[[strategy]]
type = "fixed"
weights = { BRK.B = 0.6, "KO" = 0.4 }
[sweep]
costs.asset.BRK.B.bps = [1, 2]
'strategy.fixed.weights."BRK.B"' = [0.5]
`,
	`data.prices = ["p.csv"]
model.m = { type = "sample", window = 20, shrinkage = "identity", scenarios = 100, horizon = 2 }
model.c = { type = "copula", margins = "ar(1)-gjr(1,1)-std", min_history = 30, refit = 5 }
model.both = { type = "combination", models = ["m", "c"] }
risk = { model = "m", levels = [0.01, 0.05] }
report = { trials = 5, formats = ["png"] }
[[strategy]]
type = "min-risk"
model = "m"
risk = "cvar(0.05)"
bounds = [0, 0.8]
asset_bounds = { BRK.B = [0.1, inf] }
`,
	`data = { prices = "p.csv", calendar = "shared", timezone = "UTC", exclude = ["X"] }
[signal.mom]
formula = "change(price, 5)"
[[strategy]]
name = "Mix"
type = "blend"
[[strategy.parts]]
type = "equal-weight"
select = "top(mom, 1)"
scale = 0.5
[[strategy.parts]]
type = "equal-weight"
scale = 0.5
[sweep]
"strategy.Mix.parts.2.scale" = [0.5, 0.25]
`,
}

// outsideTheFolder matches a study that could run a program, or read files that are not the test's.
var outsideTheFolder = regexp.MustCompile(`(?i)exec|"\s*[/~\\]|\.\.|:[/\\]`)

// loadText checks a study, and the last cell of its grid if it has one.
func loadText(text []byte, dir string) error {
	root, err := settings.Parse("study.toml", text)
	if err != nil {
		return err
	}
	if outsideTheFolder.MatchString(spell(root)) {
		return nil
	}
	if root.Get("sweep") != nil {
		cells, err := grid.Read(root)
		if err != nil {
			return err
		}
		root = cells.Study(cells.Cells() - 1)
	}
	_, err = build(root, dir)
	return err
}

// FuzzStudy asks that any text is either a study or refused by its name, without a panic.
func FuzzStudy(f *testing.F) {
	prices := "date,KO,BRK.B,X\n"
	for day := range 50 {
		date := time.Date(2020, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		x := float64(day)
		prices += fmt.Sprintf("%s,%.2f,%.2f,%.2f\n", date, 50+math.Sin(x), 200+3*math.Cos(2*x), 90+x/10)
	}
	dir := f.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "p.csv"), []byte(prices), 0o600); err != nil {
		f.Fatal(err)
	}
	for _, text := range fuzzedStudies {
		if err := loadText([]byte(text), dir); err != nil {
			f.Fatal(err)
		}
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		err := loadText(text, dir)
		if err == nil {
			return
		}
		message := err.Error()
		if !strings.HasPrefix(message, "study.toml") || strings.Contains(message, "runtime error") {
			t.Error(err)
		}
	})
}
