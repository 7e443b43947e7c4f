// Bench measures every speed and memory goal, beside its peer, and prints the rows of docs/performance.md.
// It then names on standard error the goals that were missed.
//
//	BALLAST_REFERENCE=FOLDER go run ./bench [PATTERN]
//
// Run it from the top of the checkout, on an idle machine. PATTERN selects the goals whose work it
// matches. The peers need Debian's python3-scipy, python3-pandas, r-cran-fgarch, r-cran-quadprog,
// r-cran-ecosolver, r-cran-jsonlite and libopenblas0-pthread.
package main

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func main() {
	log.SetFlags(0)
	if err := run(strings.Join(os.Args[1:], " ")); err != nil {
		log.Fatal(err)
	}
}

func run(pattern string) (err error) {
	selected, err := regexp.Compile(pattern)
	if err != nil {
		return err
	}
	b, err := newBench()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()

	var measured, recorded []goal
	for _, g := range slices.Concat(goals, denseGoals) {
		switch {
		case !selected.MatchString(g.work):
		case g.peer.recorded > 0:
			recorded = append(recorded, g)
		default:
			measured = append(measured, g)
		}
	}
	missed, measuredErr := b.printTable("Measured in this run", measured)
	alsoMissed, recordedErr := b.printTable("Beside times from elsewhere", recorded)
	for _, miss := range slices.Concat(missed, alsoMissed) {
		log.Println("missed:", miss)
	}
	return errors.Join(measuredErr, recordedErr)
}

// printTable measures the goals, prints a row for each, and describes those that were missed.
func (b *bench) printTable(title string, goals []goal) (missed []string, err error) {
	if len(goals) == 0 {
		return nil, nil
	}
	fmt.Printf("## %s\n\n| Work | Cores | Time | Peer | Ratio |\n|---|--:|--:|---|--:|\n", title)
	for _, g := range goals {
		row, miss, failure := g.row(b)
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", g.work, failure))
			continue
		}
		fmt.Println("|", strings.Join(row, " | "), "|")
		if miss != "" {
			missed = append(missed, miss)
		}
	}
	fmt.Println()
	return missed, err
}

// row measures a goal and its peer. If the goal was missed, miss says by how much.
func (g goal) row(b *bench) (row []string, miss string, err error) {
	cores := max(g.cores, 1)
	ours, err := g.ours(b, cores)
	if err != nil {
		return nil, "", err
	}
	theirs := result{seconds: g.peer.recorded}
	if g.peer.measure != nil {
		theirs, err = g.peer.measure(b, cores)
		if err != nil {
			return nil, "", fmt.Errorf("%s: %w", g.peer.name, err)
		}
	}
	limit := result{seconds: g.seconds, megabytes: g.megabytes}
	if g.ratio > 0 {
		limit.seconds = theirs.seconds / g.ratio
	}
	if g.memoryToo {
		limit.megabytes = theirs.megabytes / g.ratio
	}

	withMemory := limit.megabytes > 0
	got := ours.format(withMemory)
	tooSlow := limit.seconds > 0 && ours.seconds > limit.seconds
	tooLarge := withMemory && ours.megabytes > limit.megabytes
	if tooSlow || tooLarge {
		miss = fmt.Sprintf("%s: %s, against a goal of %s", g.work, got, limit.format(withMemory))
	}

	var peer, ratio string
	if g.peer.name != "" {
		peer = cmp.Or(theirs.by, g.peer.name) + " " + theirs.format(g.memoryToo) + theirs.slower
		if !g.peer.untimed {
			ratio = fraction(theirs.seconds / ours.seconds)
		}
		if g.peer.origin != "" {
			peer += " (" + g.peer.origin + ")"
		}
	}
	return []string{g.work, strconv.Itoa(cores), got, peer, ratio}, miss, nil
}

// format writes the time, and the memory if asked.
func (r result) format(withMemory bool) string {
	if !withMemory {
		return duration(r.seconds)
	}
	return fmt.Sprintf("%s, %.0f MB", duration(r.seconds), r.megabytes)
}

func duration(seconds float64) string {
	switch {
	case seconds < 1e-4:
		return digits(1e6*seconds) + " µs"
	case seconds < 1:
		return digits(1000*seconds) + " ms"
	case seconds < 3600:
		return digits(seconds) + " s"
	}
	return digits(seconds/3600) + " h"
}

func fraction(ratio float64) string {
	if ratio < 1 {
		return "1/" + digits(1/ratio)
	}
	return digits(ratio)
}

// digits keeps two significant digits, and all of a whole part.
func digits(value float64) string {
	if value >= 10 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'g', 2, 64)
}
