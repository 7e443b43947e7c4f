package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// bench holds the programs built for one run.
type bench struct {
	// dir is scratch, and data is the folder of market data.
	dir, data, ballast string
}

// result is the time of some work, by the wall unless its goal says otherwise, and the peak memory and
// CPU time of the process that did it.
type result struct {
	seconds, megabytes, cpuSeconds float64
	// by names the fastest of several peers, and slower gives the others' times.
	by, slower string
}

type measurement func(b *bench, cores int) (result, error)

func newBench() (*bench, error) {
	if os.Getenv("BALLAST_REFERENCE") == "" {
		return nil, errors.New("set BALLAST_REFERENCE to the folder of reference material")
	}
	data, err := filepath.Abs(filepath.Join(os.Getenv("BALLAST_REFERENCE"), "data"))
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "ballast-bench-")
	if err != nil {
		return nil, err
	}
	b := &bench{dir: dir, data: data, ballast: filepath.Join(dir, "ballast")}
	_, _, err = b.execute(0, "go", "build", "-o", b.ballast, "./cmd/ballast")
	return b, err
}

// execute runs a program, on all cores if that is zero.
func (b *bench) execute(cores int, program string, args ...string) ([]byte, result, error) {
	command := exec.Command(program, args...)
	command.Env = append(os.Environ(), "BALLAST_REFERENCE="+filepath.Dir(b.data))
	if cores > 0 {
		command.Env = append(command.Env, "GOMAXPROCS="+strconv.Itoa(cores), "OMP_NUM_THREADS=1",
			"OPENBLAS_NUM_THREADS=1")
	}
	var stderr bytes.Buffer
	command.Stderr = &stderr
	start := time.Now()
	out, err := command.Output()
	if err != nil {
		return nil, result{}, fmt.Errorf("%s %s: %w\n%s%s", program, strings.Join(args, " "), err, out, &stderr)
	}
	state := command.ProcessState
	used := state.UserTime() + state.SystemTime()
	r := result{seconds: time.Since(start).Seconds(), megabytes: peakMegabytes(state), cpuSeconds: used.Seconds()}
	return out, r, nil
}

// median repeats a measurement three times, unless it is long.
func median(once func() (result, error)) (result, error) {
	const longSeconds = 15
	var results []result
	for len(results) < 3 {
		r, err := once()
		if err != nil || r.seconds > longSeconds {
			return r, err
		}
		results = append(results, r)
	}
	slices.SortFunc(results, func(a, b result) int { return cmp.Compare(a.seconds, b.seconds) })
	return results[1], nil
}

var (
	timePerOperation = regexp.MustCompile(`([\d.]+) ns/op`)
	cpuPerOperation  = regexp.MustCompile(`([\d.]+) cpu-ns/op`)
)

// benchmark times a Go benchmark, in CPU time if it reports that. Of several that the name takes in, it
// gives the slowest.
func benchmark(pkg, name string) measurement { return benchmarkFor("500ms", pkg, name) }

// benchmarkFor is benchmark with a -benchtime of its own.
func benchmarkFor(benchtime, pkg, name string) measurement {
	return func(b *bench, cores int) (result, error) {
		binary := filepath.Join(b.dir, strings.ReplaceAll(pkg, "/", "-")+".test")
		if _, _, err := b.execute(0, "go", "test", "-c", "-o", binary, "./"+pkg); err != nil {
			return result{}, err
		}
		pattern := "^Benchmark" + strings.ReplaceAll(name, "/", "$/^") + "$"
		return median(func() (result, error) {
			out, r, err := b.execute(cores, "env", "-C", pkg, binary, "-test.run=^$", "-test.bench="+pattern,
				"-test.benchtime="+benchtime)
			r.seconds = 0
			times := timePerOperation
			if cpuPerOperation.Match(out) {
				times = cpuPerOperation
			}
			for _, match := range times.FindAllSubmatch(out, -1) {
				nanoseconds, _ := strconv.ParseFloat(string(match[1]), 64) // the pattern matched digits
				r.seconds = max(r.seconds, nanoseconds/1e9)
			}
			if err == nil && r.seconds == 0 {
				err = fmt.Errorf("no benchmark %s ran in %s", name, pkg)
			}
			return r, err
		})
	}
}

// each divides a measurement among the repeats that it holds.
func each(repeats float64, whole measurement) measurement {
	return func(b *bench, cores int) (result, error) {
		r, err := whole(b, cores)
		r.seconds /= repeats
		return r, err
	}
}

// command times a whole ballast process, without the fit cache.
func command(args ...string) measurement {
	return func(b *bench, cores int) (result, error) {
		return median(func() (result, error) {
			out := filepath.Join(b.dir, "out")
			_, r, err := b.execute(cores, b.ballast, slices.Concat(args, []string{"--out", out, "--no-cache"})...)
			removal := os.RemoveAll(out)
			return r, errors.Join(err, removal)
		})
	}
}

// example times a command on an example's study with other data, and without the lines that match drop.
func example(verb, name, file, keys, drop string) measurement {
	return func(b *bench, cores int) (result, error) {
		text, err := os.ReadFile(filepath.Join("examples", name, "study.toml"))
		if err != nil {
			return result{}, err
		}
		line := fmt.Sprintf("data = { prices = %q%s }", filepath.Join(b.data, file), keys)
		text = regexp.MustCompile(`(?m)^data = .*$`).ReplaceAllLiteral(text, []byte(line))
		if drop != "" {
			text = regexp.MustCompile(`(?m)^.*(`+drop+`).*\n`).ReplaceAll(text, nil)
		}
		path := filepath.Join(b.dir, name+".toml")
		if err := os.WriteFile(path, text, 0o600); err != nil {
			return result{}, err
		}
		return command(verb, path)(b, cores)
	}
}

// decileBook times a monthly long-short book on 12-1 momentum.
func decileBook(b *bench, cores int) (result, error) {
	const study = `data = { prices = %q }
backtest = { max_gross = 2 }
signal.momentum = { formula = "lag(price, 1) / lag(price, 12) - 1", frequency = "monthly" }
[[strategy]]
type = "blend"
parts = [
  { type = "equal-weight", select = "top(momentum, 0.1)" },
  { type = "equal-weight", select = "bottom(momentum, 0.1)", scale = -1 },
]`
	path := filepath.Join(b.dir, "deciles.toml")
	text := fmt.Appendf(nil, study, filepath.Join(b.data, "large", "us2000-2008-2017.csv.gz"))
	if err := os.WriteFile(path, text, 0o600); err != nil {
		return result{}, err
	}
	return command("run", path)(b, cores)
}

// script runs a peer's script and decodes the JSON that it prints.
func script[T any](b *bench, name string, args ...string) (printed T, err error) {
	out, _, err := b.execute(1, interpreter(name), append([]string{filepath.Join("bench", "peers", name)}, args...)...)
	if err != nil {
		return printed, err
	}
	err = json.Unmarshal(out, &printed)
	return printed, err
}

// interpreter prefers the system's Python, which has Debian's packages.
func interpreter(script string) string {
	if filepath.Ext(script) == ".R" {
		return "Rscript"
	}
	if path, err := exec.LookPath("/usr/bin/python3"); err == nil {
		return path
	}
	return "python3"
}
