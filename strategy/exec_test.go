package strategy_test

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/strategy"
)

// program is this test binary as a plug-in. On the second of January it does what the act says, and
// on other dates it answers with halves and the request itself as a warning.
func program(act string) *strategy.Exec {
	binary, err := os.Executable()
	if err != nil {
		panic(err)
	}
	return &strategy.Exec{Command: []string{binary, "-test.run=^TestAsProgram$", "--", act}}
}

func TestAsProgram(t *testing.T) {
	if flag.NArg() != 1 {
		t.Skip("runs only as the plug-in of other tests")
	}
	act := flag.Arg(0)
	if act == "linger" {
		time.Sleep(time.Minute)
	}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var request struct{ Date string }
		if err := json.Unmarshal(lines.Bytes(), &request); err != nil {
			panic(err)
		}
		if request.Date == "2024-01-02" && act != "" || act == "always exit" {
			fmt.Fprintln(os.Stderr, strings.Repeat("chatter\n", 1e5)+"last words")
			perform(act)
		} else {
			fmt.Printf(`{"date":%q,"weights":{"A":0.5},"warning":%q}`+"\n", request.Date, lines.Text())
		}
	}
	os.Exit(0)
}

func perform(act string) {
	switch act {
	case "exit", "always exit":
		os.Exit(3)
	case "hang":
		time.Sleep(time.Minute)
	case "flood":
		fmt.Print(strings.Repeat("x", 17<<20))
	case "spawn and hang", "spawn and hold":
		command := program("linger").Command
		helper := exec.Command(command[0], command[1:]...)
		helper.Stdout, helper.Stderr = os.Stdout, os.Stderr
		if err := helper.Start(); err != nil {
			panic(err)
		}
		fmt.Fprintln(os.Stderr, "pids", os.Getpid(), helper.Process.Pid)
		if act == "spawn and hold" {
			fmt.Println(`{"date":"2024-01-02","hold":true}`)
		}
		time.Sleep(time.Minute)
	default:
		fmt.Println(strings.ReplaceAll(act, "DATE", `"date":"2024-01-02"`))
	}
}

// januaryMarket has a bar a day from 1 January 2024.
func januaryMarket(assets []string, values ...float64) *data.Market {
	p := &data.Panel{Assets: assets, Values: values}
	for i := range len(values) / len(assets) {
		p.Dates = append(p.Dates, time.Date(2024, 1, 1+i, 0, 0, 0, 0, time.UTC))
	}
	return &data.Market{Close: p}
}

func runDaily(ctx context.Context, m *data.Market, s backtest.Strategy, stop bool) (backtest.Track, error) {
	c := backtest.Config{Capital: 100, Schedule: backtest.Schedule{Bars: 1}, Lag: new(0), StopOnFailure: stop, PeriodsPerYear: 365}
	r, err := backtest.Run(ctx, m, c, backtest.Entry{Name: "plug-in", Strategy: s})
	if err != nil {
		return backtest.Track{}, err
	}
	return r.Tracks[0], nil
}

func flatMarket(bars int) *data.Market {
	return januaryMarket([]string{"A", "B"}, slices.Repeat([]float64{1}, 2*bars)...)
}

func TestExecSendsOnlyNewBars(t *testing.T) {
	nan := math.NaN()
	e := program("")
	e.Seed = 7
	e.Options = json.RawMessage(`{"top": 2}`)
	m := januaryMarket([]string{"A", "B"}, 1, nan, 1, 5, 1, nan, 1, 6.5, 1, nan, 1, 7)
	m.Member = januaryMarket([]string{"A", "B"}, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1).Close
	track, err := runDaily(t.Context(), m, e, true)
	if err != nil {
		t.Fatal(err)
	}
	const rest = `"equity":100,"risk_free":0}`
	for i, want := range []string{
		`"setup":{"options":{"top":2},"seed":7,"periods_per_year":365},` +
			`"date":"2024-01-01","assets":["A"],"dates":["2024-01-01"],"prices":{"A":[1]},"holdings":{"A":0},`,
		`"date":"2024-01-02","assets":["A","B"],"dates":["2024-01-02"],"prices":{"A":[1],"B":[null,5]},"holdings":{"A":0.5,"B":0},`,
		`"date":"2024-01-03","assets":["A"],"dates":["2024-01-03"],"prices":{"A":[1]},"holdings":{"A":0.5},`,
		`"date":"2024-01-04","assets":["A","B"],"dates":["2024-01-04"],"prices":{"A":[1],"B":[null,6.5]},"holdings":{"A":0.5,"B":0},`,
		`"date":"2024-01-05","assets":["A","B"],"dates":["2024-01-05"],"prices":{"A":[1],"B":[null]},"holdings":{"A":0.5,"B":0},`,
	} {
		want = `{"version":1,` + want + rest
		if track.Events[i].Text != want {
			t.Errorf("request %d:\n got %s\nwant %s", i, track.Events[i].Text, want)
		}
	}
}

func TestExecReplies(t *testing.T) {
	for reply, want := range map[string][]float64{
		`{DATE,"weights":[0.25,-0.75],"version":1}`:  {0.25, -0.75},
		`{DATE,"weights":{"B":1,"GONE":0}}` + "\r\n": {0, 1},
		`{DATE,"weights":{},"fallback":"cash"}`:      {0, 0},
		`{DATE,"hold":true}`:                         nil,
	} {
		track, err := runDaily(t.Context(), flatMarket(4), program(reply), true)
		if err != nil || !slices.Equal(track.Decisions[1].Weights, want) ||
			(track.Fallbacks() == 1) != strings.Contains(reply, "fallback") {
			t.Errorf("%s: decisions %v, events %v, error %v", reply, track.Decisions, track.Events, err)
		}
	}
}

func TestExecFailures(t *testing.T) {
	for act, want := range map[string]string{
		"exit":                              "exit status 3",
		"hang":                              "time limit of 2s",
		"flood":                             "more than 16 MB",
		"hello":                             `"hello", which is not a JSON object`,
		`{DATE,"weigths":[1,0]}`:            `unknown field "weigths"`,
		`{"date":"2024-01-01","hold":true}`: "one line for each request",
		`{DATE,"version":2,"hold":true}`:    "version 2",
		`{DATE}`:                            "exactly one of",
		`{DATE,"error":"singular"}`:         "reports: singular",
		`{DATE,"weights":{"A": NaN}}`:       `weight of A is "NaN"`,
		`{DATE,"weights":[0,null]}`:         "weight of B is null",
		`{DATE,"weights":[1e999,0]}`:        "weight of A is 1e999",
		`{DATE,"weights":[1]}`:              "1 weights for 2 assets",
		`{DATE,"weights":{"Z":1}}`:          `"Z" is unknown`,
		`{DATE,"weights":{"A":60,"B":40}}`:  "past the gross limit",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			e := program(act)
			if act == "hang" {
				e.Timeout = 2 * time.Second
			}
			_, err := runDaily(t.Context(), flatMarket(4), e, true)
			for _, part := range []string{`strategy "plug-in" on 2024-01-02`, want, "chatter\nlast words"} {
				if err == nil || !strings.Contains(err.Error(), part) || len(err.Error()) > 1000 {
					t.Errorf("error %v does not say briefly %q", err, part)
				}
			}
		})
	}
}

func TestExecRestartsWithTheWholeHistory(t *testing.T) {
	track, err := runDaily(t.Context(), flatMarket(4), program("exit"), false)
	if err != nil || track.Fallbacks() != 1 {
		t.Fatalf("events %v, error %v", track.Events, err)
	}
	if request := track.Events[2].Text; !strings.Contains(request, `"setup"`) || !strings.Contains(request, `"A":[1,1,1]`) {
		t.Errorf("the request after the restart is %s", request)
	}
	track, err = runDaily(t.Context(), flatMarket(6), program("always exit"), false)
	if err != nil || track.Fallbacks() != 5 || !strings.Contains(track.Events[3].Text, "not started again") {
		t.Errorf("events %v, error %v", track.Events, err)
	}
}

func TestExecNamesAMissingProgram(t *testing.T) {
	_, err := runDaily(t.Context(), flatMarket(3), &strategy.Exec{Command: []string{"python3 strategy.py"}}, true)
	if !errors.Is(err, exec.ErrNotFound) || !strings.Contains(err.Error(), "no shell") {
		t.Errorf("error %v", err)
	}
}

// interpreter returns the command's first working candidate, or skips the test.
func interpreter(t testing.TB, probe []string, candidates ...string) string {
	for _, name := range candidates {
		if exec.Command(name, probe...).Run() == nil {
			return name
		}
	}
	t.Skipf("needs %s %s to work", candidates[0], strings.Join(probe, " "))
	return ""
}

func python(t testing.TB) string {
	return interpreter(t, []string{"-c", "import json"}, "python3", "python")
}

func rscript(t testing.TB) string {
	return interpreter(t, []string{"-e", "library(jsonlite)"}, "Rscript")
}

// agreesWithGo runs an example on the sample, beside the same rule in Go.
func agreesWithGo(t *testing.T, example *strategy.Exec, score func(v backtest.View) backtest.Weights) {
	prices, err := sample.Prices()
	if err != nil {
		t.Fatal(err)
	}
	// The names must survive a locale that cannot spell them.
	prices.Assets = slices.Concat([]string{"Nestlé", "トヨタ"}, prices.Assets[2:])
	t.Setenv("LC_ALL", "C")
	t.Setenv("PYTHONIOENCODING", "cp1252")
	example.Dir = "../examples/exec"
	inGo := backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		weights := score(v)
		floats.Scale(1/floats.Sum(weights), weights)
		return weights, nil
	})
	c := backtest.Config{StopOnFailure: true, Start: prices.Dates[30], Schedule: backtest.Schedule{Every: data.Quarterly}}
	r, err := backtest.Run(t.Context(), &data.Market{Close: prices}, c,
		backtest.Entry{Name: "example", Strategy: example}, backtest.Entry{Name: "Go", Strategy: inGo})
	if err != nil {
		t.Fatal(err)
	}
	if !floats.EqualApprox(r.Tracks[0].Weights, r.Tracks[1].Weights, 1e-12) {
		t.Errorf("the weights differ by %g in all", floats.Distance(r.Tracks[0].Weights, r.Tracks[1].Weights, 1))
	}
}

func TestPythonExample(t *testing.T) {
	example := &strategy.Exec{Command: []string{python(t), "momentum.py"}, Options: json.RawMessage(`{"top":2}`)}
	agreesWithGo(t, example, func(v backtest.View) backtest.Weights {
		growth := make([]float64, v.Len())
		weights := make(backtest.Weights, v.Len())
		for i := range growth {
			prices := v.Prices(i, 127)
			growth[i] = prices[len(prices)-1] / prices[0]
		}
		for range 2 {
			best := floats.MaxIdx(growth)
			weights[best], growth[best] = 1, 0
		}
		return weights
	})
}

func TestRExample(t *testing.T) {
	agreesWithGo(t, &strategy.Exec{Command: []string{rscript(t), "inverse_volatility.R"}}, func(v backtest.View) backtest.Weights {
		weights := make(backtest.Weights, v.Len())
		for i := range weights {
			weights[i] = 1 / stat.StdDev(v.Returns(i, 63), nil)
		}
		return weights
	})
}

// BenchmarkGoalExec runs the Python example for 2000 daily decisions on 20 assets, start-up included.
func BenchmarkGoalExec(b *testing.B) {
	const assets, decisions = 20, 2000
	names := make([]string, assets)
	prices := make([]float64, assets*(decisions+1))
	r := rng.New(1)
	for i := range names {
		names[i] = "S" + strconv.Itoa(i)
	}
	for i := range prices {
		prices[i] = 100 + r.Float64()
	}
	m := januaryMarket(names, prices...)
	command := []string{python(b), "momentum.py"}
	for b.Loop() {
		if _, err := runDaily(b.Context(), m, &strategy.Exec{Command: command, Dir: "../examples/exec"}, true); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(b.Elapsed().Seconds()*1e3/float64(b.N*decisions), "ms/decision")
}

func TestExecSendsTheClockAndItsOffsetsApart(t *testing.T) {
	in, err := time.LoadLocation("America/New_York")
	if err != nil {
		t.Fatal(err)
	}
	prices := &data.Panel{Kind: data.Prices, Assets: []string{"A"}, Values: []float64{1, 2, 3, 4}}
	for hour := range 4 {
		prices.Dates = append(prices.Dates, time.Date(2021, 11, 7, 5+hour, 0, 0, 0, time.UTC).In(in))
	}
	config := backtest.Config{Schedule: backtest.Schedule{Dates: prices.Dates[1:2]}, Lag: new(0), StopOnFailure: true}
	result, err := backtest.Run(t.Context(), &data.Market{Close: prices}, config, backtest.Entry{Name: "p", Strategy: program("")})
	if err != nil {
		t.Fatal(err)
	}
	request := result.Tracks[0].Events[0].Text
	for _, want := range []string{
		`"timezone":"America/New_York"`, `"date":"2021-11-07 01:00:00"`,
		`"dates":["2021-11-07 01:00:00","2021-11-07 01:00:00"],"offsets":["-04:00","-05:00"]`,
	} {
		if !strings.Contains(request, want) {
			t.Errorf("%s lacks %s", request, want)
		}
	}
}
