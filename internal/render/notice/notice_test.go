package notice

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestAFewWarningsKeepTheirOrderAndOnlyRoutineOnesLeave(t *testing.T) {
	routine := `model "m", in 3 of 9 fits, first on 2001-01-31: ` + RareOutliers
	kept := []string{"A ends early: it stops", "B ends early: it stops", "a plug-in's doubt", "Lag 0: orders fill"}
	warnings, treatments := Split(append([]string{routine}, kept...))
	if !slices.Equal(warnings, kept) || !slices.Equal(treatments, []string{routine}) || !slices.Equal(Digest(kept), kept) {
		t.Errorf("got %q and %q", warnings, treatments)
	}
}

func TestManyWarningsAreGroupedAndNoneIsLost(t *testing.T) {
	var all []string
	for i := range 300 {
		all = append(all, fmt.Sprintf(`model "m", in %d of 99 fits, first on 2001-01-31: S%d: over a third of the returns are zero`, i%9+1, i))
	}
	all = append(all, `model "m", in 9 of 99 fits, first on 2001-01-31: the seed decides part of the weights`,
		"A ends early: it stops", "B ends early: it stops", "C ends early: it stops (and likewise 40 more assets)",
		"a plug-in's doubt", "Ruin of X on 2002-01-02: equity fell to zero.")
	warnings, _ := Split(all)
	if !slices.Equal(slices.Sorted(slices.Values(warnings)), slices.Sorted(slices.Values(all))) {
		t.Error("the warnings changed")
	}
	lines := Digest(warnings)
	wants := []string{"Ruin of X", "a plug-in's", "S0: over a third of the returns are zero (and 299 more like it)",
		"the seed decides", "Series that end early: 43 assets. The first: A ends", "all 306 warnings"}
	if !slices.EqualFunc(lines, wants, strings.Contains) {
		t.Errorf("got %q", lines)
	}
}
