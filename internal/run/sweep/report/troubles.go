package report

import (
	"cmp"
	"fmt"

	"github.com/ballast/ballast/internal/run/sweep/store"
)

// troubles counts the backtests that did not go as their strategies meant.
type troubles struct {
	backtests, fellBack, ruined, emptied int
	firstFallback                        string
}

func (t *troubles) add(name string, o store.Outcome) {
	t.backtests++
	if o.Ruined {
		t.ruined++
	}
	if o.Emptied {
		t.emptied++
	}
	if o.Fallbacks > 0 {
		t.fellBack++
		t.firstFallback = cmp.Or(t.firstFallback, name+" on "+o.FirstFallback)
	}
}

// warnings words the counts. OfRuin says what becomes of the ruined backtests.
func (t *troubles) warnings(ofRuin string) (warnings []string) {
	if t.fellBack > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d backtests had decisions that failed or fell back, "+
			"counted in sweep.csv; the first is %s", t.fellBack, t.backtests, t.firstFallback))
	}
	if t.ruined > 0 {
		warnings = append(warnings,
			fmt.Sprintf("%d of %d backtests ran out of equity and stopped, and %s", t.ruined, t.backtests, ofRuin))
	}
	if t.emptied > 0 {
		warnings = append(warnings, fmt.Sprintf("withdrawals emptied %d of %d accounts, which are measured "+
			"while they lived", t.emptied, t.backtests))
	}
	return warnings
}
