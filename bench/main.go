// Bench measures every speed and memory goal, beside its peer, and prints a Markdown table.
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

	fmt.Println("| Work | Cores | Goal | Ours | Peer | Ratio | Met |\n|---|--:|--:|--:|---|--:|---|")
	for _, g := range slices.Concat(goals, denseGoals) {
		if !selected.MatchString(g.work) {
			continue
		}
		row, failure := g.row(b)
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", g.work, failure))
			continue
		}
		fmt.Println("|", strings.Join(row, " | "), "|")
	}
	return err
}

// row measures a goal and its peer.
func (g goal) row(b *bench) ([]string, error) {
	cores := max(g.cores, 1)
	ours, err := g.ours(b, cores)
	if err != nil {
		return nil, err
	}
	limit, peer, ratio := g.seconds, "", ""
	if g.peer.name != "" {
		theirs, note := g.peer.recorded, " (recorded)"
		if g.peer.measure != nil {
			measured, err := g.peer.measure(b, cores)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", g.peer.name, err)
			}
			theirs, note = measured.seconds, measured.slower
			g.peer.name = cmp.Or(measured.by, g.peer.name)
			if g.memoryToo {
				g.megabytes = measured.megabytes / g.ratio
			}
		}
		peer, ratio = g.peer.name+" "+duration(theirs)+note, fraction(theirs/ours.seconds)
		if g.ratio > 0 {
			limit = theirs / g.ratio
		}
	}
	wanted, got, met := "", duration(ours.seconds), ""
	if limit > 0 {
		wanted, met = duration(limit), "yes"
		if ours.seconds > limit || g.megabytes > 0 && ours.megabytes > g.megabytes {
			met = "**no**"
		}
	}
	if g.megabytes > 0 {
		wanted, got = fmt.Sprintf("%s, %.0f MB", wanted, g.megabytes), fmt.Sprintf("%s, %.0f MB", got, ours.megabytes)
	}
	return []string{g.work, strconv.Itoa(cores), wanted, got, peer, ratio, met}, nil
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
