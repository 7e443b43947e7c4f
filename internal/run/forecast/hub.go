package forecast

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/run/memory"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/models"
)

// Keys of the random streams.
const (
	decisionStream = iota
	riskStream
)

// Need is a forecast that a decision will ask for.
type Need struct {
	Roller       *Roller
	Bar, Horizon int
}

// Hub computes each forecast once for all who ask, and drops it when its bar has passed.
// Decisions must come in the order of their bars. The zero value is ready to use.
type Hub struct {
	mutex    sync.Mutex
	segments map[key]*segment
	shared   map[key]*shared
	uses     map[*Roller]*uses
	// bar is the latest that a decision asked about, and moved is closed when it changes.
	bar   int
	moved chan struct{}
}

// key names a forecast, or with horizon 0 an estimate.
type key struct {
	roller       *Roller
	row, horizon int
}

// shared is one forecast of all the assets that its model covers.
type shared struct {
	segment *segment
	uses    *uses
	// row is the last that it has seen, and horizon the number that it spans.
	row, horizon int

	once     sync.Once
	forecast models.Forecast
	// simulated is the forecast as the model gave it, or nil.
	simulated simulated
	warnings  []string
	err       error
}

// Forecast returns a model's forecast on a bar for the named assets, in their order. Its mean and
// covariance are those of simple returns.
func (h *Hub) Forecast(ctx context.Context, need Need, assets []string) (models.Forecast, error) {
	r := need.Roller
	covered := &cover{}
	if row := r.row(need.Bar); row >= 0 {
		covered = r.covers[row]
	}
	position := make(map[string]int, len(covered.assets))
	for i, asset := range covered.fitted {
		position[r.history.Assets[asset]] = i
	}
	for _, asset := range covered.flat {
		position[r.history.Assets[asset]] = riskless
	}
	columns := make([]int, len(assets))
	for i, name := range assets {
		var found bool
		columns[i], found = position[name]
		if !found {
			return nil, fmt.Errorf("model %q has no forecast for %s, which needs %d returns and a recent price",
				r.spec.Name, name, r.spec.MinHistory)
		}
	}
	if len(columns) == 0 {
		return nil, fmt.Errorf("model %q was asked for a forecast of no assets", r.spec.Name)
	}
	h.advance(need.Bar)
	memory.OfProcess().Tidy()
	s := h.compute(ctx, need)
	s.segment.markUsed(s.warnings)
	if s.err != nil {
		return nil, s.err
	}
	return selectColumns(s, columns, len(covered.fitted)), nil
}

// compute returns the forecast of all covered assets, which only the first caller makes.
func (h *Hub) compute(ctx context.Context, need Need) *shared {
	r := need.Roller
	row := r.row(need.Bar)
	segment := h.segment(r, r.anchor(row, row))
	h.mutex.Lock()
	s := h.shared[key{r, row, need.Horizon}]
	if s == nil {
		if h.uses[r] == nil {
			h.uses[r] = new(uses)
		}
		s = &shared{segment: segment, uses: h.uses[r], row: row, horizon: need.Horizon}
		h.shared[key{r, row, need.Horizon}] = s
	}
	h.mutex.Unlock()

	s.once.Do(func() {
		if r.parts == nil {
			s.fill(ctx, r.seed(decisionStream, row))
			return
		}
		s.forecast, s.err = r.combine(row, func(k int) *shared {
			return h.compute(ctx, Need{r.parts[k].Roller, need.Bar, need.Horizon})
		})
	})
	return s
}

// seed derives that of a random stream from a row's date.
func (r *Roller) seed(stream uint64, row int) uint64 {
	return rng.Derive(r.spec.Seed, stream, uint64(zone.Wall(r.history.Dates[row]).Unix()))
}

// fill makes the forecast, with the moments of simple returns.
func (s *shared) fill(ctx context.Context, seed uint64) {
	s.forecast, s.warnings, s.err = s.segment.forecast(ctx, s.row, s.horizon, seed)
	if s.err == nil {
		defer RecoverInto(&s.err)
		s.simulated, _ = s.forecast.(simulated)
		s.forecast = models.Simple(s.forecast)
	}
}

// forecast also returns the warnings of the fit as it is on that row.
func (s *segment) forecast(
	ctx context.Context, row, horizon int, seed uint64,
) (f models.Forecast, warnings []string, err error) {
	defer func() {
		if err != nil {
			err = s.roller.failure(row, err)
		}
	}()
	defer RecoverInto(&err)
	fit, err := s.at(ctx, row)
	if err != nil {
		return nil, nil, err
	}
	request := models.Request{Horizon: horizon, Scenarios: s.roller.spec.Scenarios, Seed: seed}
	f, err = fit.Forecast(request.WithDefaults())
	if err != nil {
		err = s.roller.blameListing(ctx, s.anchor, err)
	}
	return f, fit.Status().Warnings, err
}

func (h *Hub) segment(r *Roller, anchor int) *segment {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.segments == nil {
		h.segments = map[key]*segment{}
		h.shared = map[key]*shared{}
		h.uses = map[*Roller]*uses{}
	}
	k := key{roller: r, row: anchor}
	if h.segments[k] == nil {
		h.segments[k] = &segment{roller: r, anchor: anchor}
	}
	return h.segments[k]
}

// advance drops what no decision on this bar or later can need.
func (h *Hub) advance(bar int) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if bar <= h.bar {
		return
	}
	h.bar = bar
	if h.moved != nil {
		close(h.moved)
		h.moved = nil
	}
	maps.DeleteFunc(h.shared, func(k key, _ *shared) bool { return k.row < k.roller.row(bar) })
	maps.DeleteFunc(h.segments, func(k key, _ *segment) bool {
		row := k.roller.row(bar)
		return k.row < row && k.row < k.roller.anchor(row, row)
	})
}

// position returns the latest bar asked about, and a channel that is closed when it moves on.
func (h *Hub) position() (int, <-chan struct{}) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.moved == nil {
		h.moved = make(chan struct{})
	}
	return h.bar, h.moved
}

// ordered returns the needs that can be met, by bar and without repeats.
func ordered(needs []Need) []Need {
	seen := map[Need]bool{}
	needs = slices.DeleteFunc(ofParts(needs), func(need Need) bool {
		repeated := seen[need]
		seen[need] = true
		return repeated || len(need.Roller.Covered(need.Bar)) == 0
	})
	slices.SortStableFunc(needs, func(a, b Need) int { return a.Bar - b.Bar })
	return needs
}
