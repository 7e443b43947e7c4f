package forecast

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/robust"
	"github.com/ballast/ballast/internal/render/notice"
)

// markUsed counts a fit's warnings. Fits computed ahead and never asked for do not count, since
// which those are depends on the workers.
func (s *segment) markUsed(ofFit []string) {
	s.mutex.Lock()
	warnings := s.base.warnings
	s.mutex.Unlock()
	s.roller.warn(s.anchor, slices.Concat(warnings, ofFit)...)
}

func (r *Roller) warn(anchor int, warnings ...string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	all := slices.Concat(r.used[anchor], warnings)
	slices.Sort(all)
	r.used[anchor] = slices.Compact(all)
}

// simulated is a forecast that says how it came by its scenarios.
type simulated interface {
	// Limited is the greatest share of one asset's outcomes that was held within robust.Limit.
	Limited() float64
	// Drawn is the number of scenarios if the seed decides them.
	Drawn() int
	ClosedForm() bool
}

// scenariosPerAsset is the fewest that pass without a warning. With m independent draws, half of the mirrored
// scenarios, the variance of the minimum-variance portfolio is too high by about n/(m − n): here by 2.5%.
const scenariosPerAsset = 80

// rareOutliers is the share of an asset's outcomes below which limiting them is routine, as notice.RareOutliers says.
const rareOutliers = 0.01

// read warns of the scenarios' flaws, if what a strategy reads rests on them.
func (s *shared) read(scenarios bool) {
	if s.simulated == nil || !scenarios && s.simulated.ClosedForm() {
		return
	}
	r := s.segment.roller
	anchor := s.segment.anchor
	if share := s.simulated.Limited(); share >= rareOutliers {
		const text = "1%% or more of an asset's simulated returns lay beyond %d robust deviations and were moved to " +
			"that limit, so its tails are thinner than the model's"
		r.warn(anchor, fmt.Sprintf(text, robust.Limit))
	} else if share > 0 {
		r.warn(anchor, notice.RareOutliers)
	}
	drawn := s.simulated.Drawn()
	if drawn > 0 && drawn < scenariosPerAsset*len(r.covers[anchor].fitted) {
		const text = "%d scenarios are under %d an asset, so the seed decides part of the weights: " +
			"raise scenarios, or minimise the variance of a model with a formula for it, such as dcc"
		r.warn(anchor, fmt.Sprintf(text, drawn, scenariosPerAsset))
	}
}

// Warnings returns each special treatment that the fits so far needed, with its count.
func (r *Roller) Warnings() []string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	var texts []string
	rows := map[string][]int{}
	for _, row := range slices.Sorted(maps.Keys(r.used)) {
		for _, text := range r.used[row] {
			if rows[text] == nil {
				texts = append(texts, text)
			}
			rows[text] = slices.Compact(append(rows[text], row))
		}
	}
	for i, text := range texts {
		named := r.nameYoungest(text, rows[text])
		texts[i] = fmt.Sprintf("model %q, in %d of %d fits, first on %s: %s", r.spec.Name,
			len(rows[text]), len(r.used), data.FormatDate(r.history.Dates[rows[text][0]]), named)
	}
	return texts
}
