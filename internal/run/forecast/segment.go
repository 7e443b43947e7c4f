package forecast

import (
	"context"
	"errors"
	"sync"

	"github.com/ballast/ballast/models"
)

// segment is one estimate, which filters the rows that follow it. It is safe for concurrent use.
type segment struct {
	roller *Roller
	anchor int

	mutex sync.Mutex
	base  estimated
	err   error
	// failure says why the estimate made way for an earlier one, and stale that one was found.
	failure string
	stale   bool
	latest  models.Fit
	// latestRow is the last row that latest was offered, and observed the last that it took in.
	latestRow, observed int
}

// at returns the fit that has seen a row. Rows always go in one at a time, so that rounding does
// not depend on which were asked for.
func (s *segment) at(ctx context.Context, row int) (fit models.Fit, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer RecoverInto(&err)
	if s.base.fit == nil && s.err == nil {
		s.err = s.estimate(ctx)
	}
	if s.err != nil || row == s.anchor {
		return s.base.fit, s.err
	}
	if s.latest == nil || row < s.latestRow {
		s.latest = s.base.fit
		s.latestRow = s.anchor
		s.observed = s.base.lastObserved
	}
	for ; s.latestRow < row; s.latestRow++ {
		if err := s.offer(s.latestRow + 1); err != nil {
			return nil, err
		}
	}
	return s.latest, nil
}

// offer updates the latest fit, if the row is an observation.
func (s *segment) offer(row int) error {
	r := s.roller
	assets := s.roller.covers[s.anchor].fitted
	if !r.observes(assets, row) {
		return nil
	}
	w := window{assets: assets, rows: []int{s.observed, row}, since: max(s.observed, s.anchor), until: row}
	fit, err := s.latest.Update(r.historyOf(w, s.base.perBar))
	if err == nil {
		s.latest, s.observed = fit, row
	}
	return err
}

// errLeftOut says that neither an estimate nor any of its fallbacks can be used.
var errLeftOut = errors.New("no recent estimate can be used")

// estimate makes the base, under the spec's rule for failures.
func (s *segment) estimate(ctx context.Context) (err error) {
	defer RecoverInto(&err)
	r := s.roller
	s.base, err = r.estimate(ctx, s.anchor)
	var message unconvergedError
	switch {
	case err == nil || r.spec.Fallbacks == 0:
		return err
	case errors.As(err, &message):
		s.failure = string(message)
	case s.anchor == r.firstRow:
		return err
	default:
		s.failure = err.Error()
	}
	return s.fallBack(ctx)
}

// fallBack takes the latest usable estimate before the anchor, and brings it up to date.
func (s *segment) fallBack(ctx context.Context) (err error) {
	r, row := s.roller, s.anchor
	for range r.spec.Fallbacks {
		row -= r.spec.Refit
		if row < r.firstRow || ctx.Err() != nil {
			break
		}
		earlier, failure := r.estimate(ctx, row)
		if failure == nil {
			s.stale = true
			s.base.lastObserved = s.anchor
			s.base.fit, err = earlier.fit.Update(r.cut(row+1, s.anchor, r.covers[row].fitted))
			return err
		}
	}
	return errLeftOut
}
