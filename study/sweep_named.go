package study

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
)

// pickedAsset matches the asset in a formula's x[SPY] or x['BRK.B'].
var pickedAsset = regexp.MustCompile(`\[\s*(?:'([^']*)'|"([^"]*)"|([^\]\s]+))\s*\]`)

// mentions holds the words of a study that may be names of assets. A run refuses a study that names an
// asset which it lacks, so every draw must have those.
type mentions map[string]bool

// addStudy takes a study before its defaults are filled in. The inputs place its files.
func (m mentions) addStudy(root *settings.Value, in *inputs) {
	for _, table := range []string{"model", "signal"} {
		if tables := root.Get(table); tables != nil {
			for _, own := range tables.Items {
				m.addOptions(own)
			}
		}
	}
	var strategies []*settings.Value
	if tables := root.Get("strategy"); tables != nil {
		if err := tables.Decode(&strategies); err == nil {
			for _, table := range withParts(strategies) {
				m.addOptions(table)
				m.addWeightsFile(table, in)
			}
		}
	}
	m.addValue(root.Get("data").Get("calendar"))
	m.addValue(root.Get("backtest").Get("lots"))
	m.addValue(root.Get("costs").Get("asset"))
	benchmark := textOf(root, "benchmark")
	isBenchmark := func(table *settings.Value) bool { return textOf(table, "name") == benchmark }
	if !slices.ContainsFunc(strategies, isBenchmark) {
		m[benchmark] = true // or a draw without that asset would take it for an index
	}
}

// addOptions skips the keys of a table itself, and the values that name other things than assets.
func (m mentions) addOptions(table *settings.Value) {
	for _, option := range table.Items {
		if !slices.Contains([]string{"name", "type", "model", "parts"}, option.Key) {
			m.addValue(option)
		}
	}
}

func (m mentions) addValue(v *settings.Value) {
	if v == nil {
		return
	}
	if v.Kind == settings.Text {
		m[v.String()] = true
		for _, match := range pickedAsset.FindAllStringSubmatch(v.String(), -1) {
			m[strings.Join(match[1:], "")] = true
		}
	}
	for _, item := range v.Items {
		m[item.Key] = true
		if item.Key != "name" {
			m.addValue(item)
		}
	}
}

// addWeightsFile leaves any fault of the file to the check of the cells.
func (m mentions) addWeightsFile(table *settings.Value, in *inputs) {
	if textOf(table, "type") != "weights-file" {
		return
	}
	var o weightsFileOptions
	if err := table.DecodeKnown(&o); err != nil {
		return
	}
	dataset, err := files.ReadWeights(in.path(o.File), o.Options)
	if err != nil {
		return
	}
	for _, name := range dataset.Panel.Assets {
		m[name] = true
	}
}
