package forecast

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/render/lists"
)

// The warnings of a late listing. They are counted as they stand, and then get the names from nameYoungest.
const (
	cutWarning        = "a late listing inside the window cut it to the history that all assets share"
	ownHistoryWarning = "an asset listed inside the window was estimated on its own, shorter history"
)

func (r *Roller) byListing(a, b int) int { return r.listed[a] - r.listed[b] }

// cutMaterially reports whether a late listing took enough from a window to warn of it.
func (r *Roller) cutMaterially(w window) bool {
	oldest := slices.MinFunc(w.assets, r.byListing)
	kept := len(w.rows) - 1
	lost := r.count(w.since) - r.count(r.listed[oldest])
	return w.cutShort && gaps.Material(kept, min(kept+lost, r.reach(w)))
}

// nameYoungest adds to a warning of a late listing the youngest asset on each of the rows, and the remedy.
func (r *Roller) nameYoungest(warning string, rows []int) string {
	if warning != cutWarning && warning != ownHistoryWarning {
		return warning
	}
	var names []string
	for _, row := range rows {
		youngest := slices.MaxFunc(r.covers[row].fitted, r.byListing)
		names = lists.AppendNew(names, r.history.Assets[youngest])
	}
	return fmt.Sprintf("%s (%s); a higher min_history admits an asset later", warning, lists.Some(names))
}

// rowsCutShort returns the rows on which the assets change, and a late listing shortens the window.
func (r *Roller) rowsCutShort() (rows []int) {
	for row, covered := range r.covers {
		if covered.since == row && len(covered.fitted) > 0 && r.windowAt(row).cutShort {
			rows = append(rows, row)
		}
	}
	return rows
}

// blameListing adds to a failure which late listing shortened the window that ends on a row, and the remedy.
// It leaves alone a failure that more bars would not mend. Of a plug-in's, that cannot be told.
func (r *Roller) blameListing(ctx context.Context, row int, failure error) error {
	mayBeLength := !r.spec.BuiltIn || gaps.IsTooShort(failure) || errors.As(failure, new(unconvergedError))
	w := r.windowAt(row)
	if !w.cutShort || !mayBeLength || ctx.Err() != nil {
		return failure
	}
	youngest := slices.MaxFunc(w.assets, r.byListing)
	listing := data.FormatDate(r.history.Dates[r.listed[youngest]])
	const text = "%w. %s, listed on %s, leaves only %d returns that all assets share: " +
		"raise min_history to admit it later, or exclude it"
	return fmt.Errorf(text, failure, r.history.Assets[youngest], listing, len(w.rows)-1)
}
