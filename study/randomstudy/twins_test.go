package randomstudy

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/study"
)

// twin is a second run that must agree with a study's own. Each costs a run, so a study gets one twin
// of the future and one other.
type twin struct {
	name string
	// seldom marks a twin that few studies can have.
	seldom bool
	test   func(*twinning) error
}

// leastTwinShare is the share of the studies that must get each twin.
const leastTwinShare = 0.01

var futureTwins = []twin{
	{"cutting the future off changes no past", false, cutFuture},
	{"altering the future changes no past", false, alterFuture},
}

var otherTwins = []twin{
	{"more workers and the fit cache change no byte", false, useMoreWorkers},
	{"the folder rebuilds its report", false, rebuildReport},
	{"the order of the columns changes nothing", false, reverseColumns},
	{"the order of the strategies changes nothing", false, reverseStrategies},
	{"the unit of prices changes nothing", false, changeUnits},
	{"the spelling of the files changes nothing", false, spellPlainly},
	{"blank rows change nothing", false, addBlankRows},
	{"an unused seven-day asset changes nothing", false, addUnusedCoin},
	{"one file and one for each asset agree", false, refile},
	{"raw and adjusted prices agree", true, adjustPrices},
	{"returns and prices agree", true, writeAsPrices},
	{"converted prices and currencies agree", true, convertPrices},
	{"one asset held and the same rebalanced agree", false, holdOneAsset},
	{"a strategy and the file of its targets agree", false, replayTargets},
	{"a blend of one part is that part", false, blendAlone},
	{"an index changes no other book", true, changeIndex},
	{"a sweep's cell is the run", true, sweepOwnCost},
	{"a resampled draw is the run", false, repeatDraw},
	{"the audit finds no look-ahead", false, passAudit},
}

var twins = slices.Concat(futureTwins, otherTwins)

// twinning has a study's outcome, and a fresh draft of it to change.
type twinning struct {
	*draft
	ctx  context.Context
	base *outcome
	dir  string
}

func tryTwins(t *testing.T, base *outcome, all bool, counts *tally) {
	t.Helper()
	for _, group := range [][]twin{futureTwins, otherTwins} {
		for _, twin := range inTurn(group, base.seed) {
			dir := filepath.Join(filepath.Dir(base.dir), strings.NewReplacer(" ", "-", "'", "").Replace(twin.name))
			err := twin.test(&twinning{draft: draw(base.seed), ctx: t.Context(), base: base, dir: dir})
			counts.note(t, twin.name, err)
			if !all && !errors.Is(err, errInapplicable) {
				break
			}
		}
	}
}

// inTurn lets the seed choose the twin to try first. Two seeds in three begin with the seldom ones.
func inTurn(twins []twin, seed uint64) []twin {
	rotated := func(seldom bool) []twin {
		kind := slices.DeleteFunc(slices.Clone(twins), func(t twin) bool { return t.seldom != seldom })
		first := (seed + seed/12) % uint64(max(len(kind), 1))
		return slices.Concat(kind[first:], kind[:first])
	}
	if seed%3 == 0 {
		return rotated(false)
	}
	return slices.Concat(rotated(true), rotated(false))
}

func (w *twinning) rerun() (*outcome, error) { return w.run(w.ctx, w.dir, study.Options{Workers: 1}) }

// tolerance says how far a strategy's figures may differ from its twin's. NaN leaves it uncompared.
type tolerance func(d *draft, strategy table) float64

func exactly(*draft, table) float64 { return 0 }

// modelsOf returns the tables of the models that a strategy reads.
func (d *draft) modelsOf(strategy table) (models []table) {
	for _, t := range family(strategy) {
		for _, user := range []table{t, t.table("target_volatility"), t.table("derisk")} {
			if user.has("model") {
				model := d.study.table("model").table(user.text("model"))
				models = append(models, model)
				for _, part := range model.texts("models") {
					models = append(models, d.study.table("model").table(part))
				}
			}
		}
	}
	return models
}

// toRounding serves twins whose inputs differ in the last bit. A solver carries that to its own
// precision. A search for a likelihood's maximum, or a lot after a solver, can make anything of it.
func toRounding(d *draft, strategy table) float64 {
	models := d.modelsOf(strategy)
	switch {
	case len(models) == 0:
		return 1e-9
	case d.roundsOrders() || slices.ContainsFunc(models, func(m table) bool { return isHeavy(d, m) }):
		return math.NaN()
	}
	return 1e-5
}

// agrees runs the changed draft, and compares each strategy's figures with those of the study.
func (w *twinning) agrees(allowed tolerance) error {
	compared := slices.DeleteFunc(slices.Clone(w.strategies()), func(t table) bool {
		return math.IsNaN(allowed(w.draft, t))
	})
	if len(compared) == 0 {
		return errInapplicable
	}
	o, err := w.rerun()
	if err != nil {
		return err
	}
	for _, strategy := range compared {
		name := strategy.text("name")
		if err := w.compare(o.figuresOf(name), w.base.figuresOf(name), allowed(w.draft, strategy)); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (d *draft) compare(got, want figures, tolerance float64) error {
	money := tolerance * max(d.capital(), math.Abs(want.FinalValue))
	err := cmp.Or(
		differ("observations", float64(got.Observations), float64(want.Observations), 0),
		differ("decisions", float64(got.Decisions), float64(want.Decisions), 0),
		differ("final_value", got.FinalValue, want.FinalValue, money),
		differ("trading_costs", got.TradingCosts, want.TradingCosts, money),
		differ("fees", got.Fees, want.Fees, money),
		differ("interest", got.Interest, want.Interest, money),
	)
	for name, pair := range map[string][2]*float64{
		"cagr": {got.CAGR, want.CAGR}, "volatility": {got.Volatility, want.Volatility},
		"max_drawdown": {got.MaxDrawdown, want.MaxDrawdown},
	} {
		if pair[0] != nil || pair[1] != nil {
			scale := max(1, math.Abs(valueOf(pair[1])))
			err = cmp.Or(err, differ(name, valueOf(pair[0]), valueOf(pair[1]), 100*tolerance*scale))
		}
	}
	return err
}

// sameFolder compares every byte of a folder with the study's.
func (w *twinning) sameFolder(dir string) error {
	got, gotErr := readFolder(dir)
	want, wantErr := readFolder(w.base.folder())
	if err := errors.Join(gotErr, wantErr); err != nil {
		return err
	}
	var changed []string
	for name, content := range want {
		if !bytes.Equal(got[name], content) {
			changed = append(changed, name)
		}
	}
	if slices.Sort(changed); len(changed) > 0 || len(got) != len(want) {
		return fmt.Errorf("there are %d files for %d, and these differ: %q", len(got), len(want), changed)
	}
	return nil
}

// useMoreWorkers runs a study with heavy models twice: to fill the cache, and from it.
func useMoreWorkers(w *twinning) error {
	options := study.Options{Workers: 3, Cache: filepath.Join(w.dir, "cache")}
	o, err := w.run(w.ctx, w.dir, options)
	if err != nil {
		return err
	}
	if err := cmp.Or(o.writeFolder(o.loaded.ReportOptions()), w.sameFolder(o.folder())); err != nil {
		return err
	}
	heavy := func(name string) bool { return isHeavy(w.draft, w.study.table("model").table(name)) }
	if !slices.ContainsFunc(w.modelNames(), heavy) {
		return nil
	}
	if o, err = w.run(w.ctx, w.dir, options); err == nil && !bytes.Equal(o.json, w.base.json) {
		return errors.New("results.json differs when the fits come from the cache")
	}
	return err
}

func rebuildReport(w *twinning) error {
	report, err := reports.Load(w.ctx, w.base.folder())
	if err != nil {
		return err
	}
	if _, err := report.Write(w.dir, reports.Options{}); err != nil {
		return err
	}
	return w.sameFolder(w.dir)
}
