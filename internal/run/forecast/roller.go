package forecast

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/models"
)

// Spec says how a model rolls through the data. Its lengths count the model's observations: the
// periods on which under a tenth of its assets are shut.
type Spec struct {
	// Name is for messages.
	Name  string
	Model models.Model
	// BuiltIn says that the model marks its refusals of a short history, with gaps.TooShort.
	BuiltIn bool
	// Frequency is that of the returns which the model sees. Empty means every bar.
	Frequency data.Frequency
	// Assets limits the model to these columns of the source. Nil means all.
	Assets []int
	// Factors holds the log returns of those that the model names, for each bar of the source.
	Factors []models.Series
	// Window is the most returns that a fit uses. Zero means all.
	Window int
	// MinHistory is the number of returns that an asset needs before the model takes it in.
	MinHistory int
	// Refit is the number of periods between estimates, counted from the first that can be made.
	// Zero means an estimate for each decision.
	Refit int
	// Fallbacks is the rule for an estimate that fails. If zero, all forecasts that rest on it fail.
	// Otherwise up to so many earlier estimates are tried in its place, the latest first, and only a
	// refusal of the first window is an error. It needs a Refit, and assets that do not change.
	Fallbacks int
	// RowsPerYear is the number of periods in a year of the whole source, shut ones included.
	// RowsStated says that the user gave it, so that it holds for every window on such a calendar.
	RowsPerYear float64
	RowsStated  bool
	Scenarios   int
	Seed        uint64
}

// Roller gives a model's forecasts on any bar of a market. It is safe for concurrent use.
type Roller struct {
	spec Spec
	*observations
	// parts is nil unless the model is a combination.
	parts []part
	// covers holds, for each row, the assets that the model takes in.
	covers []*cover
	// counts numbers the observations up to each row, as they could be told when it came.
	counts []int
	// firstRow is the first row on which the model covers an asset.
	firstRow int
	// cut returns the rows from first to last, inclusive, of the given assets.
	cut func(first, last int, assets []int) models.History
	// uncutAt, unless nil, returns History.Uncut for the window that ends on a row.
	uncutAt func(row int) []models.History

	mutex sync.Mutex
	// estimates holds each search by its row, so that judging the risk forecasts repeats none.
	// It is nil for a roller that is walked only once.
	estimates map[int]models.Estimates
	// used holds the warnings of each fit, by its row, whose forecast someone asked for.
	used map[int][]string
	// perYear holds the observations a year of each estimate, by its row.
	perYear map[int]float64
}

// NewRoller prepares a model's data. It estimates nothing.
func NewRoller(spec Spec, source Source) *Roller {
	r := newRoller(spec, observe(source, spec.Frequency))
	r.addFactors(source)
	r.findCovers(true)
	r.cut = r.copyRows
	r.estimates = map[int]models.Estimates{}
	return r
}

// historyRoller rolls a model through a history without gaps. Its first window begins on the given bar.
func historyRoller(spec Spec, h models.History, from int) *Roller {
	assets := len(h.Assets)
	always := slices.Repeat([]bool{true}, h.Len())
	r := newRoller(spec, &observations{
		bars: lists.Indices(h.Len()), history: h, listed: slices.Repeat([]int{from - 1}, assets),
		alive: slices.Repeat([][]bool{always}, assets), holes: make([][]hole, assets),
	})
	r.findCovers(false)
	r.cut = func(first, last int, _ []int) models.History { return h.Slice(first, last+1) }
	return r
}

func newRoller(spec Spec, o *observations) *Roller {
	return &Roller{spec: spec, observations: o, used: map[int][]string{}, perYear: map[int]float64{}}
}

// Returns is the number of returns that the model observes in the data.
func (r *Roller) Returns() int { return r.count(len(r.bars) - 1) }

// unconvergedError is the failure of a search that ended badly, in the words of its status.
type unconvergedError string

func (u unconvergedError) Error() string { return "the fit did not converge: " + string(u) }

// estimated is a fit, with what its updates and its readers need to know.
type estimated struct {
	fit models.Fit
	// lastObserved is the last row of the window, and perBar as in models.OwnReturns.
	lastObserved int
	perBar       []float64
	warnings     []string
}

// estimate fits the window that ends on a row.
func (r *Roller) estimate(ctx context.Context, row int) (estimated, error) {
	if len(r.covers[row].fitted) == 0 {
		return estimated{}, errors.New("the price of every asset is constant in the window")
	}
	w := r.windowAt(row)
	if len(w.rows) < 2 {
		return estimated{}, errors.New(`the assets are never open together; ` +
			`give the model a frequency, such as "daily" or "weekly"`)
	}
	perBar := r.ownPerBar(w)
	h := r.historyOf(w, perBar)
	whole, isUncut := r.uncutWindow(w)
	if isUncut {
		h.Uncut = r.uncutHistories(whole, w)
	}
	if r.uncutAt != nil {
		h.Uncut = r.uncutAt(row)
	}
	fit, err := r.fit(ctx, row, h)
	if err != nil {
		return estimated{}, r.blameListing(ctx, row, err)
	}
	status := fit.Status()
	if !status.Converged {
		return estimated{}, r.blameListing(ctx, row, unconvergedError(status.Message))
	}
	warnings := r.treatments(whole)
	if isUncut {
		warnings = append(warnings, ownHistoryWarning)
	}
	for _, asset := range r.covers[row].flat {
		const text = " was left out of the fit, since its price is constant in the window: only max-return and the " +
			"utilities may hold it, as riskless. If it was delisted, end its prices there"
		warnings = append(warnings, r.history.Assets[asset]+text)
	}
	return estimated{fit, w.rows[len(w.rows)-1], perBar, slices.Concat(warnings, status.Warnings)}, nil
}

func (r *Roller) fit(ctx context.Context, row int, h models.History) (models.Fit, error) {
	estimator, ok := r.spec.Model.(models.Estimator)
	if !ok || r.estimates == nil {
		return r.spec.Model.Fit(ctx, h)
	}
	r.mutex.Lock()
	estimates, known := r.estimates[row]
	r.mutex.Unlock()
	if !known {
		var err error
		estimates, err = estimator.Estimate(ctx, h)
		if err != nil {
			return nil, err
		}
		r.keep(row, estimates)
	}
	return estimator.Restore(h, estimates)
}

// mostKeptValues bounds the memory of a model's stored searches, to 128 MB.
const mostKeptValues = 16 << 20

func (r *Roller) keep(row int, estimates models.Estimates) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if (len(r.estimates)+1)*len(estimates.Values) <= mostKeptValues {
		r.estimates[row] = estimates
	}
}

// failure names the model and the date in an error.
func (r *Roller) failure(row int, err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("model %q on the data up to %s: %w", r.spec.Name, data.FormatDate(r.history.Dates[row]), err)
}

// RecoverInto turns the panic of a plug-in's model into an error. It must be deferred directly.
func RecoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the model panicked: %v", cause)
	}
}
