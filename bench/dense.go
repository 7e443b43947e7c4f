package main

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

// denseGoals are those of many assets. They are in CPU time.
var denseGoals = []goal{
	routine("X'X", "gram", 500, 1.5), routine("X'X", "gram", 1000, 1.5),
	routine("A matrix product", "product", 500, 1.5), routine("A matrix product", "product", 1000, 1.5),
	routine("Cholesky", "cholesky", 500, 1.5), routine("Cholesky", "cholesky", 1000, 1.5),
	routine("Eigenvectors", "eigen", 500, 2.5), routine("Eigenvectors", "eigen", 1000, 2.5),
	{work: "Dense: monthly minimum variance, 501 stocks", ours: monthlyStudy, peer: monthlyNumPy("plain"), ratio: 1},
	{work: "Dense: monthly, against tuned code", ours: monthlyStudy, peer: monthlyNumPy("tuned"), ratio: 1},
	{work: "Dense: an unconstrained decision, 2129 x 1260", ours: freeDecision, peer: decisionNumPy("plain"), ratio: 1},
	{work: "Dense: a decision, against tuned code", ours: freeDecision, peer: decisionNumPy("tuned"), ratio: 1},
	{work: "Dense: a long-only decision", ours: decision("long-2129x1260"), peer: decisionNumPy("tuned"), ratio: 0.5},
	{work: "Dense: 1/N with the report, 3000 x 2520", ours: equalWeight(3000, 2520), seconds: 10, megabytes: 1500},
	{
		work: "Dense: 1/N, ten times the assets", ours: equalWeight(3000, 2520),
		peer: peer{name: "300 x 2520", measure: equalWeight(300, 2520)}, ratio: 0.1, memoryToo: true,
	},
	{
		work: "Dense: 1/N, ten times the bars", ours: equalWeight(300, 25200),
		peer: peer{name: "300 x 2520", measure: equalWeight(300, 2520)}, ratio: 0.1, memoryToo: true,
	},
	{
		// X'X takes n²T operations and Cholesky n³/3, which together grow 148 times.
		work: "Dense: a decision, ten times the assets", ours: freeDecision,
		peer: peer{name: "213 x 1260", measure: decision("free-213x1260")}, ratio: 1.0 / 148,
	},
	{
		work: "Dense: a decision, ten times the bars", ours: decision("free-213x12600"),
		peer: peer{name: "213 x 1260", measure: decision("free-213x1260")}, ratio: 0.1,
	},
	{
		work: "Dense: unconstrained on 20 factors, ten times the assets", ours: factorDecision("free-30000"),
		peer: peer{name: "3000 assets", measure: factorDecision("free-3000")}, ratio: 0.1,
	},
}

// routine compares a routine of package linalg with OpenBLAS's, which it may take some times as long as.
func routine(work, name string, order int, times float64) goal {
	return goal{
		work: fmt.Sprintf("Dense: %s, order %d", work, order),
		ours: benchmark("internal/num/linalg", fmt.Sprintf("GoalDense/%s-%d", name, order)),
		peer: peer{name: "OpenBLAS", measure: numpy(name, strconv.Itoa(order))}, ratio: 1 / times,
	}
}

func numpy(args ...string) measurement {
	return func(b *bench, _ int) (result, error) {
		return median(func() (result, error) {
			printed, err := script[timed](b, "dense.py", args...)
			return result{seconds: printed.Seconds}, err
		})
	}
}

func decision(name string) measurement { return benchmark("strategy", "GoalDecision/"+name) }

func factorDecision(name string) measurement {
	return benchmark("strategy", "GoalFactorDecision/"+name)
}

var freeDecision = decision("free-2129x1260")

func decisionNumPy(style string) peer {
	return peer{name: style + " NumPy", measure: numpy("decision", style, "2129", "1260")}
}

const (
	monthlyPrices = "large/sp500-2010-2022.csv.gz"
	monthlyWindow = "1000"
	monthlyStart  = "2014-01-01"
)

func monthlyNumPy(style string) peer {
	return peer{name: style + " NumPy", measure: func(b *bench, cores int) (result, error) {
		return numpy("monthly", style, filepath.Join(b.data, monthlyPrices), monthlyWindow, monthlyStart)(b, cores)
	}}
}

func monthlyStudy(b *bench, cores int) (result, error) {
	return b.studyCPU(cores, fmt.Sprintf(`data = { prices = %q }
		backtest = { start = %s }
		model.shrunk = { type = "sample", shrinkage = "identity", window = %s }
		strategy = [{ type = "min-risk", model = "shrunk", bounds = [-inf, inf] }]`,
		filepath.Join(b.data, monthlyPrices), monthlyStart, monthlyWindow))
}

func equalWeight(assets, bars int) measurement {
	return func(b *bench, cores int) (result, error) {
		path := filepath.Join(b.dir, "stocks.csv")
		if err := writeStocks(path, assets, bars); err != nil {
			return result{}, err
		}
		return b.studyCPU(cores, fmt.Sprintf("data = { prices = %q }\nstrategy = [{ type = \"equal-weight\" }]", path))
	}
}

// studyCPU runs a study, and gives the CPU time of the whole process.
func (b *bench) studyCPU(cores int, text string) (result, error) {
	path := filepath.Join(b.dir, "dense.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		return result{}, err
	}
	r, err := command("run", path)(b, cores)
	r.seconds = r.cpuSeconds
	return r, err
}

// writeStocks writes daily prices that share one market factor. It holds one row at a time, since a
// child process counts its parent's peak of memory as its own.
func writeStocks(path string, assets, bars int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	random := rand.New(rand.NewPCG(1, 1))
	type stock struct{ price, beta, own float64 }
	stocks := make([]stock, assets)
	fmt.Fprint(out, "date")
	for i := range stocks {
		stocks[i] = stock{price: 50, beta: 1 + 0.3*random.NormFloat64(), own: 0.008 + 0.017*random.Float64()}
		fmt.Fprintf(out, ",S%d", i)
	}
	for bar := range bars {
		week, weekday := bar/5, bar%5
		date := time.Date(1900, 1, 1+7*week+weekday, 0, 0, 0, 0, time.UTC) // from a Monday
		fmt.Fprint(out, "\n", date.Format(time.DateOnly))
		market := 0.01 * random.NormFloat64()
		for i := range stocks {
			s := &stocks[i]
			s.price *= 1.0003 + s.beta*market + s.own*random.NormFloat64()
			fmt.Fprintf(out, ",%.6g", s.price)
		}
	}
	fmt.Fprintln(out)
	err = out.Flush()
	closing := file.Close()
	return errors.Join(err, closing)
}
