package study_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

// churning has ten assets on the weekdays of 2001 to 2004. LATE lists in 2003, DEAD ends with June 2003,
// and the index IDX begins in October 2001.
func churning() string {
	names := []string{"A", "B", "C", "D", "E", "F", "G", "H.X", "LATE", "DEAD", "IDX"}
	random := rand.New(rand.NewPCG(1, 9))
	levels := slices.Repeat([]float64{100}, len(names))
	text := "date," + strings.Join(names, ",") + "\n"
	for date := day("2001-01-01"); date.Year() < 2005; date = date.AddDate(0, 0, 1) {
		if date.Weekday() == time.Saturday || date.Weekday() == time.Sunday {
			continue
		}
		line := date.Format(time.DateOnly)
		common := random.NormFloat64()
		for i, name := range names {
			levels[i] *= math.Exp(3e-4 + 0.006*common + 0.003*float64(1+i%4)*random.NormFloat64())
			line += ","
			absent := name == "LATE" && date.Year() < 2003 || name == "DEAD" && date.After(day("2003-06-30")) ||
				name == "IDX" && (date.Before(day("2001-10-01")) || date.Day() == 13)
			if !absent {
				line += fmt.Sprintf("%.4f", levels[i])
			}
		}
		text += line + "\n"
	}
	return text
}

// drawnStudy is a study on those assets, with further keys for the top, [data] and [backtest].
func drawnStudy(top, data, backtest, rest string) string {
	return top + `
[data]
prices = "churning.csv"
exclude = ["IDX"]
risk_free = 0.02
` + data + `
[backtest]
` + backtest + `
[costs]
bps = 10
[model.m]
type = "sample"
window = 60
[[strategy]]
name = "1/N"
type = "equal-weight"
[[strategy]]
name = "Calm"
type = "min-risk"
bounds = [0.15, 1] # infeasible on all ten assets
` + rest
}

func writeDrawn(tb testing.TB, text string, files ...string) string {
	return writeStudy(tb, text, append(files, "churning.csv", churning())...)
}

// sheet returns the rows of a folder's CSV file, each by its column's name.
func sheet(t *testing.T, dir, name string) (rows []map[string]string) {
	t.Helper()
	o := outcome{dir: dir}
	first, _, _ := strings.Cut(string(o.file(t, name)), "\n")
	for _, record := range o.rows(t, name) {
		row := map[string]string{}
		for i, column := range strings.Split(first, ",") {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func sweepDrawn(t *testing.T, text string, files ...string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	if _, err := finishSweep(t, writeDrawn(t, text, files...), dir, study.Options{}); err != nil {
		t.Fatal(err)
	}
	return dir
}

const namingStrategies = `
[[strategy]]
name = "Mix"
type = "fixed"
weights = { A = 0.6 }
[[strategy]]
name = "Follower"
type = "equal-weight"
select = "up['H.X'] > 0"
[signal.up]
formula = "price / lag(price, 90) - 1"
`

func TestEachDrawEqualsARunOnItsAssetsAndDates(t *testing.T) {
	const resample = "[sweep]\nresample = { draws = 3, assets = 4, years = 1.5 }\n"
	for name, c := range map[string]struct{ top, rest, grid string }{
		"plain":        {},
		"named assets": {rest: namingStrategies},
		"an index":     {top: `benchmark = "IDX"`},
		"a grid":       {top: `benchmark = "Calm"`, grid: `"model.m.window" = [60, 200]`},
	} {
		t.Run(name, func(t *testing.T) {
			rest := c.rest + "[report]\naversion = 3\nfrontier = false\n"
			dir := sweepDrawn(t, drawnStudy(c.top, "", "", rest+resample+c.grid))
			draws := sheet(t, dir, "draws.csv")
			runs := map[string]outcome{}
			for _, row := range sheet(t, dir, "sweep.csv") {
				if _, done := runs[row["cell"]]; !done {
					d := draws[int(number(t, row["draw"]))-1]
					text := drawnStudy(c.top, "assets = "+d["assets"]+"\nto = "+d["to"],
						"enter = \"at-once\"\nstart = "+d["start"], rest)
					if window := row["model.m.window"]; window != "" {
						text = strings.Replace(text, "window = 60", "window = "+window, 1)
					}
					runs[row["cell"]] = runStudy(t, writeDrawn(t, text), study.Options{})
				}
				checkRowIsRun(t, row, runs[row["cell"]])
			}
			if len(runs) < 3 {
				t.Errorf("only %d cells", len(runs))
			}
		})
	}
}

func checkRowIsRun(t *testing.T, row map[string]string, run outcome) {
	t.Helper()
	all := strategiesOf[map[string]json.RawMessage](t, run)
	own := all[slices.IndexFunc(all, func(s map[string]json.RawMessage) bool {
		return string(s["name"]) == `"`+row["strategy"]+`"`
	})]
	own["sharpe_gap"] = own["sharpe_difference"]
	keys := []string{"cagr", "volatility", "sharpe", "max_drawdown", "certainty_equivalent", "switching_fee", "sharpe_gap"}
	if row["strategy"] != "IDX" {
		keys = append(keys, "final_value", "total_costs", "turnover", "fallbacks")
	}
	for _, key := range keys {
		if row[key] != "" || string(own[key]) != "null" {
			what := fmt.Sprintf("cell %s, %s, %s", row["cell"], row["strategy"], key)
			approx.Check(t, what, number(t, row[key]), number(t, string(own[key])), 1e-11)
		}
	}
	if row["first_date"] != run.FirstDate {
		t.Errorf("cell %s begins on %s, and its run on %s", row["cell"], row["first_date"], run.FirstDate)
	}
}

type drawnResults struct {
	Format      int
	Warnings    []string
	Comparisons []struct {
		Strategy       string
		Failed, Ruined int
		Sharpe         struct {
			Compared, Wins   int
			Min, Median, Max float64
		}
		Volatility struct{ Wins int }
	}
	Resample struct {
		Always  []string
		Samples []struct {
			Start, To string
			Assets    []string
		}
	}
}

func readDrawn(t *testing.T, dir string) (results drawnResults) {
	t.Helper()
	if err := json.Unmarshal(outcome{dir: dir}.file(t, "results.json"), &results); err != nil {
		t.Fatal(err)
	}
	return results
}

func TestDrawsKnowOnlyTheirStartAndArePaired(t *testing.T) {
	dir := sweepDrawn(t, drawnStudy("", "", "", "[sweep]\nresample = { draws = 41, assets = 5, years = 1 }"))
	results := readDrawn(t, dir)
	diedWithin, listedLate := 0, 0
	for _, s := range results.Resample.Samples {
		late := slices.Contains(s.Assets, "LATE")
		dead := slices.Contains(s.Assets, "DEAD")
		// LATE has its 60 returns on 26 March, and DEAD is stale two weeks after its last price.
		if len(s.Assets) != 5 || s.Start < "2001-03-26" || late && s.Start < "2003-03-26" || dead && s.Start > "2003-07-14" {
			t.Errorf("a draw is %+v", s)
		}
		approx.Check(t, "days", day(s.To).Sub(day(s.Start)).Hours()/24, 365, 2)
		if dead && s.To > "2003-07-14" {
			diedWithin++
		}
		if late {
			listedLate++
		}
	}
	if diedWithin == 0 || listedLate == 0 {
		t.Errorf("%d draws lose an asset, and %d have the late one", diedWithin, listedLate)
	}

	var gaps []float64
	wins, calmer := 0, 0
	for pair := range slices.Chunk(sheet(t, dir, "sweep.csv"), 2) {
		gap := number(t, pair[1]["sharpe"]) - number(t, pair[0]["sharpe"])
		gaps = append(gaps, gap)
		if gap > 0 {
			wins++
		}
		if number(t, pair[1]["volatility"]) < number(t, pair[0]["volatility"]) {
			calmer++
		}
	}
	slices.Sort(gaps)
	c := results.Comparisons[0]
	if len(results.Comparisons) != 1 || c.Sharpe.Compared != 41 || c.Sharpe.Wins != wins || c.Volatility.Wins != calmer {
		t.Errorf("got %+v, want %d wins and %d calmer", results.Comparisons, wins, calmer)
	}
	approx.Check(t, "median", c.Sharpe.Median, stat.Quantile(0.5, stat.Empirical, gaps, nil), 1e-12)
	approx.Check(t, "least", c.Sharpe.Min, gaps[0], 1e-12)
	approx.Check(t, "greatest", c.Sharpe.Max, gaps[40], 1e-12)
	text := string(outcome{dir: dir}.file(t, "results.json"))
	if strings.Contains(text, "p_value") || !strings.Contains(text, "The draws overlap") || results.Format != 2 {
		t.Error("the results must be of format 2, say that draws overlap, and have no p-value")
	}
}

func TestDrawsDependOnNeitherWorkersNorShardsNorResuming(t *testing.T) {
	text := drawnStudy("", "", "", "[sweep]\nresample = { draws = 5, assets = 4, years = 1 }\n\"costs.bps\" = [0, 20]")
	path := writeDrawn(t, text)
	whole := t.TempDir()
	parts := t.TempDir()
	if _, err := finishSweep(t, path, whole, study.Options{Workers: 1}); err != nil {
		t.Fatal(err)
	}
	for _, shard := range []int{7, 2, 1} {
		if err := loadSweep(t, path).Run(t.Context(), parts, study.SweepOptions{Shard: shard, Shards: 7}); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := finishSweep(t, path, parts, study.Options{Workers: 3}); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"sweep.csv", "draws.csv", "results.json", "report.html", "tables/wins.tex"} {
		if !bytes.Equal(outcome{dir: whole}.file(t, name), outcome{dir: parts}.file(t, name)) {
			t.Errorf("%s differs", name)
		}
	}
	first := outcome{dir: whole}.file(t, "draws.csv")
	more := outcome{dir: sweepDrawn(t, strings.Replace(text, "draws = 5", "draws = 6", 1))}.file(t, "draws.csv")
	reseeded := outcome{dir: sweepDrawn(t, "seed = 2"+text)}.file(t, "draws.csv")
	if !bytes.HasPrefix(more, first) || bytes.Equal(reseeded, first) {
		t.Errorf("the draws are\n%s\nwith one more\n%s\nand with another seed\n%s", first, more, reseeded)
	}
}

func TestNamedAssetsAreInEveryDraw(t *testing.T) {
	rest := namingStrategies + `
[[strategy]]
name = "C"
type = "min-risk"
groups = [{ name = "D", assets = ["B"], bounds = [0, 0.5] }]
[[strategy]]
type = "weights-file"
file = "weights.csv"
[costs.asset.E]
bps = 50
[sweep]
resample = { draws = 4, assets = 6 }`
	results := readDrawn(t, sweepDrawn(t, drawnStudy("", "", "", rest), "weights.csv", "date,F\n2001-01-31,1\n"))
	want := []string{"A", "B", "E", "F", "H.X"}
	if !slices.Equal(results.Resample.Always, want) || !(outcome{Warnings: results.Warnings}).warns("only 1 of its 6") {
		t.Errorf("every draw has %q, with the warnings %q", results.Resample.Always, results.Warnings)
	}
}

func TestRuinLosesAndAFailureIsCounted(t *testing.T) {
	rest := `
[[strategy]]
name = "Reckless"
type = "fixed"
weights = { A = -19.5 }
[[strategy]]
name = "Fussy"
type = "test-fussy"
fails = true
[sweep]
resample = { draws = 6, assets = 4, years = 2 }`
	dir := t.TempDir()
	_, err := finishSweep(t, writeDrawn(t, drawnStudy("", "", `rebalance = "once"`, rest)), dir, study.Options{})
	if !errors.Is(err, study.ErrCellsFailed) {
		t.Fatal(err)
	}
	all := readDrawn(t, dir).Comparisons
	calm, reckless, fussy := all[0], all[1], all[2]
	if calm.Sharpe.Compared != 6 || fussy.Failed != 6 || fussy.Sharpe.Compared != 0 {
		t.Errorf("got %+v and %+v", calm, fussy)
	}
	if reckless.Ruined == 0 || reckless.Sharpe.Compared != 6 || reckless.Sharpe.Wins > 6-reckless.Ruined {
		t.Errorf("got %+v", reckless)
	}
}

func TestOnlyTheDrawsWithoutARequiredSectorFail(t *testing.T) {
	text := drawnStudy("", `sectors = { Rare = ["G"] }`, "", `groups = [{ sector = "Rare", bounds = [0.2, 1] }]
[sweep]
resample = { draws = 8, assets = 4, years = 1 }`)
	dir := t.TempDir()
	if _, err := finishSweep(t, writeDrawn(t, text), dir, study.Options{}); !errors.Is(err, study.ErrCellsFailed) {
		t.Fatal(err)
	}
	results := readDrawn(t, dir)
	without := 0
	for _, s := range results.Resample.Samples {
		if !slices.Contains(s.Assets, "G") {
			without++
		}
	}
	if c := results.Comparisons[0]; c.Failed != without || c.Sharpe.Compared != 8-without {
		t.Errorf("%d draws lack the sector, but the comparison is %+v", without, c)
	}
	for _, row := range sheet(t, dir, "sweep.csv") {
		stands := row["sharpe"] != "" && row["error"] == ""
		if !stands && (row["strategy"] != "Calm" || !strings.Contains(row["error"], "cannot be met")) {
			t.Errorf("a row is %v", row)
		}
	}
}

func TestDrawsWarnOfRatesOnlyIfTheyConvertNothing(t *testing.T) {
	rates := "date,EURUSD\n"
	for date := day("2001-01-01"); date.Year() < 2005; date = date.AddDate(0, 0, 1) {
		rates += fmt.Sprintf("%s,%.3f\n", date.Format(time.DateOnly), 1.1+0.001*float64(date.Day()))
	}
	const foreign = "currency = 'USD'\ncurrencies = { IDX = 'EUR' }\nfx = 'fx.csv'"
	for benchmark, idle := range map[string]bool{"IDX": false, "Calm": true} {
		text := drawnStudy(fmt.Sprintf("benchmark = %q", benchmark), foreign, "",
			"[sweep]\nresample = { draws = 2, assets = 4, years = 1 }")
		warnings := readDrawn(t, sweepDrawn(t, text, "fx.csv", rates)).Warnings
		if (outcome{Warnings: warnings}).warns("fx has no effect") != idle {
			t.Errorf("against %s the warnings are %q", benchmark, warnings)
		}
	}
}

func TestMistakesInResample(t *testing.T) {
	for line, want := range map[string]string{
		"resample = 200":                          "expected a table",
		"resample = { draws = 5 }":                "every draw would be the same",
		"resample = { draws = 0, assets = 4 }":    "resample.draws: give a number",
		"resample = { assets = 0 }":               "resample.assets: give the number",
		"resample = { years = -1 }":               "resample.years: give the span",
		"resample = { assets = 4, year = 1 }":     `"years"`,
		"resample = { assets = 11 }":              "the study has only 10",
		"resample = { assets = 2 }":               "names (A, H.X)",
		"resample = { assets = 4, years = 3.9 }":  "no span of that length",
		"resample.assets = 4\n'data.to' = [2003]": "resample chooses the data",
	} {
		path := writeDrawn(t, drawnStudy("", "", "", namingStrategies+"[sweep]\n"+line))
		if _, err := study.LoadSweep(t.Context(), path, study.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestAGridWritesItsWalkForwardReturnsAndFees(t *testing.T) {
	plain := drawnStudy("", `assets = ["A", "B", "C", "D"]`, "", "")
	dir := sweepDrawn(t, plain+"[sweep]\n\"model.m.window\" = [20, 60]")
	var results struct {
		Format      int
		WalkForward struct {
			FirstDate    string `json:"first_date"`
			Sharpe, CAGR float64
		} `json:"walk_forward"`
	}
	if err := json.Unmarshal(outcome{dir: dir}.file(t, "results.json"), &results); err != nil {
		t.Fatal(err)
	}
	rows := sheet(t, dir, "walk-forward.csv")
	wealth := 1.0
	var excess []float64
	for _, row := range rows {
		wealth *= 1 + number(t, row["return"])
		excess = append(excess, number(t, row["return"])-number(t, row["risk_free"]))
	}
	mean, deviation := stat.MeanStdDev(excess, nil)
	approx.Check(t, "growth", math.Pow(wealth, 252/float64(len(rows)))-1, results.WalkForward.CAGR, 1e-12)
	approx.Check(t, "Sharpe ratio", math.Sqrt(252)*mean/deviation, results.WalkForward.Sharpe, 1e-12)
	last := rows[len(rows)-1]
	if rows[0]["date"] <= results.WalkForward.FirstDate || last["date"] != "2004-12-31" || last["Calm"] == "" {
		t.Errorf("the rows run from %v to %v", rows[0], last)
	}
	if _, err := os.Stat(filepath.Join(dir, "draws.csv")); err == nil || results.Format != 1 {
		t.Errorf("a grid has draws, or the format %d", results.Format)
	}
	type worth struct {
		Fee float64 `json:"switching_fee"`
	}
	run := strategiesOf[worth](t, runStudy(t, writeDrawn(t, plain), study.Options{}))
	approx.Check(t, "fee", number(t, sheet(t, dir, "sweep.csv")[3]["switching_fee"]), run[1].Fee, 1e-12)
}
