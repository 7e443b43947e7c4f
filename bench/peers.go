package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// peer is what a goal is compared with: measured in the same run, or else recorded.
type peer struct {
	name     string
	measure  measurement
	recorded float64
	// origin says where a recorded time comes from. If it is untimed, we never measured it, and give no ratio.
	origin  string
	untimed bool
}

// recorded is a peer that was timed on another day.
func recorded(name string, seconds float64) peer {
	return peer{name: name, recorded: seconds, origin: "recorded"}
}

// untimed is a peer whose time was reported or estimated.
func untimed(name string, seconds float64, origin string) peer {
	return peer{name: name, recorded: seconds, origin: origin, untimed: true}
}

type timed struct{ Seconds float64 }

// scipy runs a workload of a script in the folder of peers.
func scipy(file, solver, workload string) peer {
	return peer{name: solver, measure: func(b *bench, _ int) (result, error) {
		seconds, err := script[map[string]float64](b, file, workload)
		return result{seconds: seconds[workload]}, err
	}}
}

func pandasSignal(workload string) peer {
	return peer{name: "pandas", measure: func(b *bench, _ int) (result, error) {
		seconds, err := script[map[string]float64](b, "signals.py", workload)
		return result{seconds: seconds[workload]}, err
	}}
}

// fastest measures every peer, and stands for the one that took least.
func fastest(peers ...peer) peer {
	return peer{name: "the peers", measure: func(b *bench, cores int) (result, error) {
		var all []result
		for _, p := range peers {
			measured, err := p.measure(b, cores)
			if err != nil {
				return result{}, fmt.Errorf("%s: %w", p.name, err)
			}
			measured.by = p.name
			all = append(all, measured)
		}
		slices.SortFunc(all, func(a, b result) int { return cmp.Compare(a.seconds, b.seconds) })
		for _, other := range all[1:] {
			all[0].slower += "; " + other.by + " " + duration(other.seconds)
		}
		return all[0], nil
	}}
}

// onScenarios runs an R script on the scenarios of a size such as 1000x50, and then any further arguments.
func onScenarios(name, file, size string, args ...string) peer {
	return peer{name: name, measure: func(b *bench, _ int) (result, error) {
		const generator = "allocation.py"
		count, assets, _ := strings.Cut(size, "x")
		scenarios, _, err := b.execute(1, interpreter(generator), filepath.Join("bench", "peers", generator),
			"--scenarios", count, assets)
		if err != nil {
			return result{}, err
		}
		path := filepath.Join(b.dir, "scenarios.csv")
		if err := os.WriteFile(path, scenarios, 0o600); err != nil {
			return result{}, err
		}
		printed, err := script[timed](b, file, append([]string{path}, args...)...)
		return result{seconds: printed.Seconds}, err
	}}
}

var quadprog = onScenarios("quadprog", "quadprog.R", "10000x100")

func ecos(workload string) peer {
	task, size, _ := strings.Cut(workload, "/")
	return onScenarios("ECOS", "ecos.R", size, task)
}

var fGarch = peer{name: "fGarch", measure: func(b *bench, _ int) (result, error) {
	printed, err := script[struct{ FGarch timed }](b, "fgarch.R", filepath.Join(b.data, "sp500ret.csv"), b.ballast)
	return result{seconds: printed.FGarch.Seconds}, err
}}

func pandas(args ...string) peer {
	return peer{name: "pandas", measure: func(b *bench, _ int) (result, error) {
		printed, err := script[struct{ Pandas timed }](b, "read_csv.py", args...)
		return result{seconds: printed.Pandas.Seconds}, err
	}}
}
