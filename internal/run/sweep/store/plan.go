package store

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/zone"
)

const (
	// Format is that of the folder of a grid.
	Format = 1
	// resampledFormat is that of a resampled sweep, whose cells have no common period and keep no series.
	resampledFormat = 2
)

// Plan is what is settled before any cell runs. It is the folder's sweep.json.
type Plan struct {
	Format   int      `json:"format"`
	Kind     string   `json:"kind"`
	Version  string   `json:"version"`
	Identity Identity `json:"identity"`

	Title      string    `json:"title"`
	Credit     string    `json:"credit,omitempty"`
	Seed       uint64    `json:"seed"`
	Trials     int       `json:"trials,omitempty"`
	Formats    []string  `json:"formats,omitempty"`
	Axes       grid.Axes `json:"axes"`
	Strategies []string  `json:"strategies"`
	// Benchmark names a strategy or an index. It and Aversion are absent from the first folders of format 1.
	Benchmark string  `json:"benchmark,omitempty"`
	Aversion  float64 `json:"aversion,omitempty"`
	// Study is the text of the study file.
	Study    string   `json:"study"`
	Warnings []string `json:"warnings"`
	// Refused holds the cause for each cell whose settings make no valid study.
	Refused map[int]string `json:"refused,omitempty"`
	// Resampling is nil for a grid alone. Otherwise Period has only the first and the last date of any draw.
	Resampling *Resampling `json:"resample,omitempty"`

	Period
}

// FolderFormat returns the format that such a plan is written in.
func (p *Plan) FolderFormat() int {
	if p.Resampling != nil {
		return resampledFormat
	}
	return Format
}

// Identity is all that the result of a cell depends on.
type Identity struct {
	// Study is the hash of the study's settings, without its comments and layout.
	Study string `json:"study"`
	// Files holds the SHA-256 of every file read, by its path from the study.
	Files  map[string]string `json:"files"`
	Build  string            `json:"build"`
	Kernel string            `json:"kernel"`
}

func (id Identity) stamp() string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q", id.Study, id.Files, id.Build, id.Kernel)))
}

// changeFrom words how the identity differs from an earlier one, or returns "".
func (id Identity) changeFrom(old Identity) string {
	if id.Study != old.Study {
		return "the study has changed"
	}
	for _, path := range slices.Sorted(maps.Keys(old.Files)) {
		if id.Files[path] != old.Files[path] {
			return "the data file " + path + " has changed"
		}
	}
	switch {
	case len(id.Files) != len(old.Files):
		return "the set of data files has changed"
	case id.Build != old.Build:
		return "the build of the program has changed"
	case id.Kernel != old.Kernel:
		return fmt.Sprintf("the kernel path has changed from %s to %s (BALLAST_KERNEL=portable gives the same on every machine)", old.Kernel, id.Kernel)
	}
	return ""
}

// Period is the time over which all cells are compared.
type Period struct {
	// Start is the date of every cell's first decision.
	Start time.Time `json:"start"`
	// Lag is the longest of any cell.
	Lag int `json:"lag"`
	// Switches are the indices of the Dates on which walk-forward selection may change its cell.
	Switches []int `json:"switches"`
	// Dates run from the earliest first fill. A return lies between each two.
	Dates []time.Time `json:"dates"`
	// Timezone is that of the dates, if they are instants.
	Timezone string `json:"timezone,omitempty"`
}

// restoreZone puts dates that were read from JSON back in their zone.
func (p *Period) restoreZone() error {
	in, err := zone.Load(p.Timezone)
	if err != nil {
		return err
	}
	p.Start = zone.Restore(p.Start, in)
	for i, date := range p.Dates {
		p.Dates[i] = zone.Restore(date, in)
	}
	return nil
}

// Calendar gathers the needs of the cells, in any order, into their common period.
type Calendar struct {
	dates []time.Time
	// uneven says that some cell has bars which another lacks, other than at the ends.
	uneven     bool
	start      time.Time
	delay, lag int
	filled     bool
}

// Add takes a cell's dates, its first decision, and the bars from there to its first result and fill.
func (c *Calendar) Add(dates []time.Time, start time.Time, delay, lag int) {
	if !c.filled {
		*c = Calendar{dates: dates, start: start, delay: delay, filled: true}
	}
	if !slices.EqualFunc(c.dates, dates, time.Time.Equal) {
		shared := slices.DeleteFunc(slices.Clone(c.dates), func(date time.Time) bool {
			_, found := slices.BinarySearchFunc(dates, date, time.Time.Compare)
			return !found
		})
		c.uneven = c.uneven || len(shared) > 0 && max(barsOver(dates, shared), barsOver(c.dates, shared)) >= len(shared)
		c.dates = shared
	}
	if start.After(c.start) {
		c.start = start
	}
	c.delay, c.lag = min(c.delay, delay), max(c.lag, lag)
}

// barOf returns the first bar on or after a date.
func barOf(dates []time.Time, date time.Time) int {
	bar, _ := slices.BinarySearchFunc(dates, date, time.Time.Compare)
	return bar
}

// barsOver counts the returns that dates have between the ends of a span.
func barsOver(dates, span []time.Time) int {
	return barOf(dates, span[len(span)-1]) - barOf(dates, span[0])
}

// Period returns the common period.
func (c *Calendar) Period() (Period, error) {
	start := barOf(c.dates, c.start)
	first := start + c.delay
	if c.uneven {
		first = start
	}
	if first >= len(c.dates)-1 {
		return Period{}, fmt.Errorf("the cells have no period in common: the last to be ready starts on %s; "+
			"drop the longest window, or the data that ends first", data.FormatDate(c.start))
	}
	p := Period{Start: c.dates[start], Lag: c.lag, Dates: c.dates[first:], Timezone: zone.Name(c.dates)}
	p.Switches = switches(p.Dates, p.Lag)
	return p, nil
}

// switches returns the ends of the years, or in a short history those of the quarters or months,
// that have about one whole such period behind them.
func switches(dates []time.Time, lag int) []int {
	const fewestReturns, fewestSwitches = 12, 3
	for _, every := range []data.Frequency{data.Yearly, data.Quarterly, data.Monthly} {
		ends := data.PeriodEnds(dates, every)
		if len(ends) < fewestSwitches {
			continue
		}
		least := max(fewestReturns, (ends[1]-ends[0])*9/10) + lag
		ends = slices.DeleteFunc(ends, func(end int) bool { return end < least })
		if len(ends) >= fewestSwitches {
			return ends
		}
	}
	return nil
}
