package store

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/internal/run/sweep/grid"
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
		return fmt.Sprintf("the kernel path has changed from %s to %s "+
			"(BALLAST_KERNEL=portable gives the same on every machine)", old.Kernel, id.Kernel)
	}
	return ""
}
