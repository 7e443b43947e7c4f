package cli

import (
	"bytes"
	"cmp"
	_ "embed" // the template of a first study
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"text/template"

	"github.com/pelletier/go-toml/v2"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/zone"
)

//go:embed init.toml
var draftTemplate string

// draft is a first study, with a window and a schedule that suit the data.
type draft struct {
	Title, Description, Credit string
	// Key is "prices" or "returns". Paths, SomeAssets, Rebalance and Overrides are TOML.
	Key, Paths, SomeAssets, Rebalance string
	Overrides                         []string
	RiskFree, First, Last             string
	// Calendar is empty if all assets trade on the same dates.
	Calendar data.Calendar
	// Currency and Currencies, which is TOML, are empty unless the assets seem to be in several.
	Currency, Currencies string
	// PeriodsPerYear is zero if the dates settle it.
	PeriodsPerYear int
	// Window is zero if the data has too few assets or bars for a model.
	Window int
	// MinHistory is zero unless the universe is large, and so has young stocks and needs a longer window.
	MinHistory int
	AtOnce     bool
	// StaleBars is zero unless the bars are intraday, where a trading halt outlasts the default.
	StaleBars int
	// LongBars is set if a bar is a week or more, so that the default lag is a long wait.
	LongBars bool

	// warnings are those of the data that the study keeps.
	warnings []string
}

const (
	// leastWindow is the fewest returns on which a first study estimates anything.
	leastWindow = 12
	// leastRebalances is how many a schedule must give to be chosen.
	leastRebalances = 6
	// largeUniverse is the fewest assets that get a window of up to largeYears.
	largeUniverse, largeYears = 100, 5
	// staleDays is how long an asset may lack a price before it is sold.
	staleDays = 10
	// tradingDays is the usual number in a year.
	tradingDays = 252
)

func newDraft(dataset *files.Dataset, paths []string, options files.Options, calendar data.Calendar) (*draft, error) {
	panel := dataset.Panel
	d := &draft{Title: "Does optimisation beat 1/N?", Key: "prices", Paths: tomlList(paths), Calendar: calendar}
	if len(paths) > 1 {
		d.Paths = "[" + d.Paths + "]"
	}
	assets := panel.Assets
	options.Kind = ""
	if panel.Kind != data.Prices {
		d.Key = "returns"
		if i := slices.IndexFunc(assets, isRiskFreeName); i >= 0 && len(assets) > 1 {
			d.RiskFree = assets[i]
			assets = slices.Delete(slices.Clone(assets), i, i+1)
		}
		if panel.Kind == data.LogReturns {
			options.Kind = data.LogReturns
		}
	}
	options.Timezone = cmp.Or(options.Timezone, zone.Name(panel.Dates))
	overrides, err := toml.Marshal(options)
	if err != nil {
		return nil, err
	}
	d.Overrides = strings.FieldsFunc(string(overrides), func(r rune) bool { return r == '\n' })
	panel, err = d.chooseBars(dataset, assets)
	if err != nil {
		return nil, err
	}
	d.First = data.FormatDate(panel.Dates[0])
	d.Last = data.FormatDate(panel.Dates[len(panel.Dates)-1])
	d.hintCurrencies(assets)
	d.SomeAssets = tomlList(assets[:min(3, len(assets))])
	d.Description = fmt.Sprintf("Assets: %d. Bars: %d, from %s to %s.", len(assets), len(panel.Dates), d.First, d.Last)
	d.chooseTiming(panel, len(assets))
	return d, nil
}

func isRiskFreeName(name string) bool {
	return slices.Contains([]string{"rf", "risk_free", "risk-free", "riskfree"}, strings.ToLower(name))
}

func (d *draft) chooseTiming(panel *data.Panel, assets int) {
	periods, err := data.PeriodsPerYear(panel.Dates)
	if err != nil {
		periods = tradingDays
		d.PeriodsPerYear = tradingDays
	}
	d.LongBars = periods < 100
	if periods > 366 {
		d.StaleBars = int(staleDays * periods / tradingDays)
	}
	// The window is a year, or 60 bars if that is more, and at most a third of the data.
	window := min(max(int(periods), 60), len(panel.Dates)/3)
	if assets > 1 && window >= leastWindow {
		d.Window = window
	}
	frequency := data.Daily
	for _, f := range []data.Frequency{data.Monthly, data.Weekly} {
		if len(data.PeriodEnds(panel.Dates[d.Window:], f)) >= leastRebalances {
			frequency = f
			break
		}
	}
	d.Rebalance = tomlText(string(frequency))
	d.AtOnce = frequency == data.Daily
	if assets >= largeUniverse && d.Window > 0 {
		d.MinHistory = d.Window
		d.Window = max(d.Window, min(largeYears*int(periods), len(panel.Dates)/2))
	}
}

func (d *draft) text() ([]byte, error) {
	parsed, err := template.New("").Funcs(template.FuncMap{"text": tomlText}).Parse(draftTemplate)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	if d.Window == 0 {
		d.Title = "Does 1/N beat cash?"
	}
	err = parsed.Execute(&text, d)
	return text.Bytes(), err
}

// tomlText quotes a text. TOML reads JSON's escapes.
func tomlText(text string) string {
	var quoted strings.Builder
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // any text can be encoded
	return strings.TrimSpace(quoted.String())
}

func tomlList(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = tomlText(text)
	}
	return strings.Join(quoted, ", ")
}

// relativeTo respells paths as a study in that folder must. An absolute path stays as it is.
func relativeTo(dir string, paths []string) ([]string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	respelt := make([]string, len(paths))
	for i, path := range paths {
		if !filepath.IsAbs(path) {
			path, err = filepath.Abs(path)
			if err != nil {
				return nil, err
			}
			if relative, err := filepath.Rel(dir, path); err == nil {
				path = relative
			}
		}
		respelt[i] = filepath.ToSlash(path)
	}
	return respelt, nil
}
