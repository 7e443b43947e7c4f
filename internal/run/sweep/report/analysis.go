package report

import (
	"context"
	"fmt"
	"io"

	"github.com/ballast/ballast/internal/run/sweep/store"
)

// Analysis is the report of a sweep of either kind.
type Analysis interface {
	// Write puts the report's files into the sweep's folder. The formats are further ones for the charts.
	Write(s *store.Store, formats []string) error
	WriteTable(w io.Writer) error
	WriteJSON(w io.Writer) error
	Warnings() []string
	Failures() error
}

// Analyse reads every cell, and judges the best of a grid or pairs the strategies of each draw.
func Analyse(ctx context.Context, s *store.Store, workers int) (Analysis, error) {
	if s.Plan.Resampling != nil {
		return newResampled(ctx, s)
	}
	return New(ctx, s, workers)
}

// eachCell visits the cells in the grid's order, and fails if any is missing.
func eachCell(ctx context.Context, s *store.Store, visit func(cell int, c *store.Cell)) error {
	axes := s.Plan.Axes
	var missing []int
	for cell := range axes.Cells() {
		c, err := s.Get(cell)
		switch {
		case err != nil:
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case c == nil:
			missing = append(missing, cell)
		default:
			visit(cell, c)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	return fmt.Errorf("the sweep in %s is not complete: %d of %d cells are missing or damaged, the first being "+
		"cell %d (%s); run or submit the sweep again, which does only those",
		s.Dir, len(missing), axes.Cells(), missing[0]+1, axes.Label(missing[0]))
}
