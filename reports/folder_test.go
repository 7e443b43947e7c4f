package reports

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func contentsOf(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	root := os.DirFS(dir)
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = string(must(fs.ReadFile(root, name))(t))
		}
		return err
	})
	return must(files, err)(t)
}

func sameFolders(t *testing.T, first, second string) {
	t.Helper()
	a, b := contentsOf(t, first), contentsOf(t, second)
	if len(a) != len(b) {
		t.Errorf("%d files against %d", len(a), len(b))
	}
	for name := range a {
		if a[name] != b[name] {
			t.Errorf("%s differs", name)
		}
	}
}

func rowsOf(t *testing.T, content string) [][]string {
	t.Helper()
	return must(csv.NewReader(strings.NewReader(content)).ReadAll())(t)
}

func TestFolderIsTheSameForAnyWorkersAndAfterLoading(t *testing.T) {
	in := troubled(t)
	in.Workers = 1
	first := written(t, reported(t, in), "pdf")
	in.Workers = 3
	sameFolders(t, first, written(t, reported(t, in), "pdf"))
	sameFolders(t, first, written(t, must(Load(t.Context(), first))(t)))
}

func TestIntradayDatesSurviveLoading(t *testing.T) {
	market := simulated(80, 2)
	for bar := range market.Close.Dates {
		market.Close.Dates[bar] = weekdays(1)[0].Add(time.Duration(bar) * 90 * time.Minute)
	}
	first := written(t, reported(t, backtested(t, market, backtest.Config{Schedule: backtest.Schedule{Bars: 10}}, entries(2)...)))
	sameFolders(t, first, written(t, must(Load(t.Context(), first))(t)))
}

func TestLongTablesRebuildTheBooks(t *testing.T) {
	in := backtested(t, simulated(700, 3), tenBps(), entries(2)...)
	files := contentsOf(t, written(t, reported(t, in)))
	number := func(text string) float64 { return must(strconv.ParseFloat(text, 64))(t) }
	track, prices := in.Result.Tracks[1], in.Market.Close

	equity := rowsOf(t, files["equity.csv"])
	if !slices.Equal(equity[0], []string{"date", "1/N", track.Name}) || len(equity) != 1+len(track.Equity) {
		t.Fatalf("equity.csv has %d rows under %q", len(equity), equity[0])
	}
	for bar, value := range track.Equity {
		approx.Check(t, "equity", number(equity[1+bar][2]), value, 0)
	}
	value := 1e6 - track.Totals().Fees
	for _, row := range rowsOf(t, files["trades.csv"])[1:] {
		if row[1] == track.Name {
			value += number(row[4])*prices.At(699, slices.Index(prices.Assets, row[2])) - number(row[6]) - number(row[9])
		}
	}
	approx.Check(t, "final value from the trades", value, track.Equity[len(track.Equity)-1], 1e-6)
	weights := rowsOf(t, files["weights.csv"])
	approx.Check(t, "last target", number(weights[len(weights)-1][3]), track.Decisions[len(track.Decisions)-1].Weights[2], 0)
	for _, name := range []string{"weights", "trades", "forecasts"} {
		if !strings.HasPrefix(files[name+".parquet"], "PAR1") {
			t.Errorf("%s.parquet is missing", name)
		}
	}
}

func TestTradesAloneRebuildThePositions(t *testing.T) {
	market := simulated(200, 3)
	prices := market.Close
	market.Split = data.NewPanel("", prices.Dates, prices.Assets)
	market.Dividend = data.NewPanel("", prices.Dates, prices.Assets)
	market.Split.Row(70)[0], market.Dividend.Row(90)[1] = 2, 1.5
	for bar := 70; bar < 200; bar++ {
		prices.Row(bar)[0] /= 2
		if bar >= 120 {
			prices.Row(bar)[2] = math.NaN()
		}
	}
	in := backtested(t, market, tenBps(), entries(1)...)
	content := contentsOf(t, written(t, reported(t, in)))["trades.csv"]
	trades := rowsOf(t, content)[1:]
	shares := map[string]float64{}
	track := in.Result.Tracks[0]
	for bar, date := range in.Result.Dates {
		for ; len(trades) > 0 && trades[0][0] == data.FormatDate(date); trades = trades[1:] {
			shares[trades[0][2]] += must(strconv.ParseFloat(trades[0][4], 64))(t)
		}
		for i, asset := range prices.Assets {
			if price := prices.At(bar+in.Result.Offset, i); !math.IsNaN(price) {
				approx.Check(t, asset+" on "+data.FormatDate(date), shares[asset]*price, track.Weights[3*bar+i]*track.Equity[bar], 1e-6)
			}
		}
	}
	approx.Check(t, "the delisted position", shares["A3"], 0, 1e-9)
	contains(t, content, accounting.Split.String(), accounting.Reinvestment.String(), accounting.ForcedSale.String())
}

func TestNamesStayTextInEveryFile(t *testing.T) {
	for name, content := range contentsOf(t, written(t, reported(t, troubled(t)))) {
		extension := path.Ext(name)
		if slices.Contains([]string{".html", ".svg", ".md", ".tex"}, extension) && strings.Contains(content, "<img") {
			t.Errorf("%s holds markup", name)
		}
		switch extension {
		case ".csv":
			if slices.ContainsFunc(slices.Concat(rowsOf(t, content)...), func(cell string) bool { return strings.HasPrefix(cell, "=") }) {
				t.Errorf("%s holds a formula", name)
			}
		case ".svg":
			decoder := xml.NewDecoder(strings.NewReader(content))
			var err error
			for err == nil {
				_, err = decoder.Token()
			}
			if !errors.Is(err, io.EOF) {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestLaTeXTablesCompile(t *testing.T) {
	if _, err := exec.LookPath("pdflatex"); err != nil {
		t.Skip("needs pdflatex on the PATH")
	}
	dir := written(t, reported(t, troubled(t)))
	source := `\documentclass{article}\usepackage{booktabs}\begin{document}`
	for _, name := range must(fs.Glob(os.DirFS(dir), "tables/*.tex"))(t) {
		source += `\input{` + name + "}\n\n"
	}
	put(t, dir, "all.tex", source+`\end{document}`)
	command := exec.Command("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex")
	command.Dir = dir
	if log, err := command.CombinedOutput(); err != nil || !strings.Contains(source, "summary") {
		t.Fatalf("%v\n%s", err, log)
	}
}

func put(t *testing.T, dir, name, content string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

// Each of these folders was written by the release that introduced its format. Never regenerate them.
const (
	formatOne = "testdata/format1"
	formatTwo = "testdata/format2"
)

func TestFormatOneOpens(t *testing.T) {
	page := opensWhole(t, formatOne)
	contains(t, page, "Coverage of the 99% VaR", "The efficient frontier", "1 fallback in", "First half")
}

func TestFormatTwoOpens(t *testing.T) {
	page := opensWhole(t, formatTwo, "factors", "sectors", "index", "switching_fee", "volatility_p_value")
	contains(t, page, "SILVER", "Mkt-RF", "Metals", "calibrated", "EUR")
}

func TestAFolderTakesARunOfAnOlderFormat(t *testing.T) {
	dir := written(t, must(Load(t.Context(), formatTwo))(t))
	must(must(Load(t.Context(), formatOne))(t).Write(dir, Options{}))(t)
	contains(t, contentsOf(t, dir)[resultsFile], `"format": 1`)
}

// opensWhole writes a stored folder again, checks that nothing was lost, and returns the text of its page.
// The keys named must be in the results of some strategy.
func opensWhole(t *testing.T, stored string, keys ...string) string {
	t.Helper()
	before := contentsOf(t, stored)
	after := contentsOf(t, written(t, must(Load(t.Context(), stored))(t)))
	for _, key := range keys {
		contains(t, after[resultsFile], `"`+key+`":`)
	}
	for name, content := range before {
		if (path.Ext(name) == ".csv" || name == "study.toml") && after[name] != content {
			t.Errorf("%s was not kept whole", name)
		}
	}
	var old, now struct{ Strategies []map[string]json.RawMessage }
	if err := errors.Join(json.Unmarshal([]byte(before[resultsFile]), &old), json.Unmarshal([]byte(after[resultsFile]), &now)); err != nil {
		t.Fatal(err)
	}
	for i, strategy := range old.Strategies {
		for key := range strategy {
			if now.Strategies[i][key] == nil {
				t.Errorf("results.json lost the key %s", key)
			}
		}
		for _, key := range []string{"final_value", "total_costs", "cagr", "volatility", "sharpe", "max_drawdown", "turnover", "fallbacks"} {
			if string(strategy[key]) == "null" {
				continue
			}
			approx.Check(t, key, must(strconv.ParseFloat(string(now.Strategies[i][key]), 64))(t), must(strconv.ParseFloat(string(strategy[key]), 64))(t), 1e-9)
		}
	}
	return seen(after["report.html"])
}

func TestDamageIsRefusedByName(t *testing.T) {
	original := contentsOf(t, formatOne)
	load := func(name string, change func(string) string) error {
		dir := t.TempDir()
		for other, content := range original {
			if other != name {
				put(t, dir, other, content)
			} else if change != nil {
				put(t, dir, name, change(content))
			}
		}
		_, err := Load(t.Context(), dir)
		return err
	}
	for name := range original {
		if name == "study.toml" || name == ".gitattributes" {
			continue
		}
		refused(t, load(name, nil), name)
		refused(t, load(name, func(content string) string { return content[:len(content)/2] }), "damaged: "+name)
		if path.Ext(name) == ".json" {
			refused(t, load(name, func(content string) string { return strings.Replace(content, `"format": 1`, `"format": 3`, 1) }), "newer format 3")
		}
	}
	refused(t, load("equity.csv", func(content string) string { return strings.Replace(content, "7", "8", 1) }), "damaged: equity.csv")
	if err := load("study.toml", strings.ToUpper); err != nil {
		t.Errorf("an edited study is no damage: %v", err)
	}
}
