// Package randomstudy tests the features together: it draws markets, and studies that mix every key,
// and checks what must hold for any of them. It has only tests.
//
// BALLAST_RANDOM=FIRST:COUNT runs other seeds than the first hundred, and BALLAST_RANDOM=SEED one
// seed with every twin. A study that fails stays in a folder that the failure names.
package randomstudy

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/ballast/ballast/study"
)

const (
	usualCount = 100
	// mostRefused is the share of the studies that the product may refuse.
	mostRefused = 0.15
	// everyKeyFrom is the count from which each key must have been in a study that ran.
	everyKeyFrom = 5000
)

// errInapplicable is returned by a check that has nothing to look at in a study.
var errInapplicable = errors.New("inapplicable")

// check is a property of each study that runs.
type check struct {
	name string
	// least is the share of the studies to which it must apply.
	least float64
	test  func(*outcome) error
}

var checks = []check{
	{"the books balance", 0.8, eachAccount(checkBalance)},
	{"the booked fills give the books", 0.8, eachAccount(checkBookedFills)},
	{"the plain ledger gives the books", 0.5, eachAccount(checkPlainLedger)},
	{"rounded orders are near the plain ledger's", 0.08, eachAccount(checkRoundedOrders)},
	{"decisions follow the schedule", 0.8, eachAccount(checkSchedule)},
	{"simple strategies have their plain targets", 0.08, eachAccount(checkSimpleTargets)},
	{"targets keep the study's limits", 0.8, eachAccount(checkStudyLimits)},
	{"targets keep the optimiser's limits", 0.2, eachAccount(checkOptimiserLimits)},
	{"fills keep the study's limits", 0.15, eachAccount(checkFillLimits)},
	{"turnover keeps its limit, or a warning names it", 0.07, eachAccount(checkTurnoverLimit)},
	{"the figures follow from the ledger", 0.7, eachAccount(checkFigures)},
	{"the effects sum to the difference", 0.1, eachAccount(checkAttribution)},
	{"exceedances follow from the forecasts", 0.6, eachAccount(checkExceedances)},
	{"an index earns its total return, free of charge", 0.04, checkIndex},
	{"the replay at the run's own lag is the run", 0.7, checkOwnLag},
	{"the verdict agrees with the tables", 0.7, checkVerdict},
	{"no NaN and no panic is printed", 0.8, checkPrinted},
}

func eachAccount(test func(*account) error) func(*outcome) error {
	return func(o *outcome) error {
		result := errInapplicable
		for _, a := range o.accounts() {
			switch err := test(a); {
			case err == nil:
				result = nil
			case !errors.Is(err, errInapplicable):
				return fmt.Errorf("%s: %w", a.Name, err)
			}
		}
		return result
	}
}

// tally counts what the studies came to, so that a test which checks little fails.
type tally struct {
	mutex    sync.Mutex
	applied  map[string]int
	refusals []string
	keys     keySet
}

func (c *tally) note(t *testing.T, name string, err error) {
	t.Helper()
	if errors.Is(err, errInapplicable) {
		return
	}
	if err != nil {
		t.Errorf("%s: %v", name, err)
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.applied[name]++
}

func (c *tally) noteRun(d *draft, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if err != nil {
		c.refusals = append(c.refusals, fmt.Sprintf("seed %d: %v", d.seed, err))
		return
	}
	c.keys.addStudy(d)
}

func (c *tally) judge(t *testing.T, studies int) {
	t.Helper()
	t.Logf("%d of %d studies were refused:\n%s", len(c.refusals), studies, strings.Join(c.refusals, "\n"))
	if !(float64(len(c.refusals)) <= mostRefused*float64(studies)) {
		t.Errorf("too many studies were refused; mend the generators")
	}
	least := map[string]float64{}
	for _, check := range checks {
		least[check.name] = check.least
	}
	for _, twin := range twins {
		least[twin.name] = leastTwinShare
	}
	for _, name := range slices.Sorted(maps.Keys(least)) {
		t.Logf("%5d %s", c.applied[name], name)
		if !(float64(c.applied[name]) >= least[name]*float64(studies)) {
			t.Errorf("%q applied to only %d of %d studies", name, c.applied[name], studies)
		}
	}
	if lacking := c.keys.lacks(); studies >= everyKeyFrom && len(lacking) > 0 {
		t.Errorf("the studies that ran lack the keys %q", lacking)
	}
}

func seedsToRun() (first, studies int, err error) {
	setting := os.Getenv("BALLAST_RANDOM")
	if setting == "" {
		return 1, usualCount, nil
	}
	firstText, countText, isRange := strings.Cut(setting, ":")
	if !isRange {
		countText = "1"
	}
	first, firstErr := strconv.Atoi(firstText)
	studies, countErr := strconv.Atoi(countText)
	if firstErr != nil || countErr != nil || first < 0 || studies < 1 {
		return 0, 0, fmt.Errorf("BALLAST_RANDOM is %q; write a seed, or FIRST:COUNT", setting)
	}
	return first, studies, nil
}

func TestRandomStudies(t *testing.T) {
	first, studies, err := seedsToRun()
	if err != nil {
		t.Fatal(err)
	}
	// The studies are small, and would otherwise spend much of their time collecting garbage.
	defer debug.SetGCPercent(debug.SetGCPercent(800))
	counts := &tally{applied: map[string]int{}, keys: keySet{}}
	ran := 0
	t.Run("seed", func(t *testing.T) {
		for seed := first; seed < first+studies; seed++ {
			t.Run(strconv.Itoa(seed), func(t *testing.T) {
				ran++
				t.Parallel()
				tryStudy(t, uint64(seed), studies == 1, counts)
			})
		}
	})
	if ran >= usualCount {
		counts.judge(t, ran)
	}
}

func tryStudy(t *testing.T, seed uint64, everyTwin bool, counts *tally) {
	// The folder outlives a failure, and a crash too.
	dir, err := os.MkdirTemp("", fmt.Sprintf("ballast-random-%d-", seed)) //nolint:usetesting // as above
	if err != nil {
		t.Fatal(err)
	}
	defer func() {
		if cause := recover(); cause != nil {
			t.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
		if t.Failed() {
			t.Logf("the study is in %s; run it again with BALLAST_RANDOM=%d", dir, seed)
		} else if err := os.RemoveAll(dir); err != nil {
			t.Error(err)
		}
	}()
	d := draw(seed)
	o, err := runWhole(t.Context(), d, filepath.Join(dir, "study"))
	if err != nil && (!errors.Is(err, errRefused) || unprintable([]byte(err.Error())) != "") {
		t.Fatal(err)
	}
	counts.noteRun(d, err)
	if err != nil {
		t.Skip(err)
	}
	for _, c := range checks {
		counts.note(t, c.name, c.test(o))
	}
	tryTwins(t, o, everyTwin, counts)
}

func runWhole(ctx context.Context, d *draft, dir string) (*outcome, error) {
	o, err := d.run(ctx, dir, study.Options{Workers: 1})
	if err != nil {
		return nil, err
	}
	return o, o.writeFolder(o.loaded.ReportOptions())
}
