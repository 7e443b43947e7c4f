package modelreport

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/ballast/ballast/cli/internal/scoring"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk/coverage"
	"github.com/ballast/ballast/risk/performance"
)

// Roll is the rolling forecasts of several models with all that is reported about them.
type Roll struct {
	*scoring.Result
	record rollRecord
}

// rollRecord is the JSON of a Roll.
type rollRecord struct {
	Models  []modelRecord `json:"models"`
	Seconds float64       `json:"seconds"`
	forecast.Plan
	Levels  []float64 `json:"levels"`
	Weights []float64 `json:"weights,omitempty"`
	// Alpha is the size of the confidence set, and Compared the number of bars that it rests on.
	Alpha    float64  `json:"alpha"`
	Compared int      `json:"compared"`
	Warnings []string `json:"warnings"`
	origin
}

type modelRecord struct {
	Model string `json:"model"`
	Rank  int    `json:"rank"`
	// PValues has an entry for each level, and InSet is of the first.
	PValues  []performance.Figure `json:"confidence_set_p_values"`
	InSet    bool                 `json:"in_set"`
	LogScore jsonout.Number       `json:"log_score"`
	Fits     int                  `json:"fits"`
	Failures []failure            `json:"failures"`
	coverage.Report
}

// failure is an estimate that could not be used.
type failure struct {
	Date   string `json:"date"`
	Reason string `json:"reason"`
	// Stale is true if an earlier estimate served instead.
	Stale bool `json:"stale"`
}

// NewRoll rolls the models through a history with dates. Alpha is the size of the confidence set.
func NewRoll(
	ctx context.Context, h models.History, list []forecast.Model, warnings []string, o scoring.Options, alpha float64,
) (*Roll, error) {
	start := time.Now()
	result, err := scoring.Run(ctx, h, list, o)
	if err != nil {
		return nil, err
	}
	r := &Roll{result, rollRecord{
		Seconds: time.Since(start).Seconds(), Plan: result.Plan, Levels: o.Levels, Weights: o.Weights, Alpha: alpha,
		Compared: result.Compared, Warnings: append([]string{}, warnings...), origin: originOf(result.History),
	}}
	noted := map[string]int{}
	for i := range r.Tracks {
		t := &r.Tracks[i]
		record := modelRecord{
			Model:    t.Name,
			Rank:     t.Rank,
			PValues:  t.Confidence,
			InSet:    r.inSet(t, 0),
			LogScore: jsonout.Number(t.MeanLogScore()),
			Fits:     len(t.Refits),
			Failures: failuresOf(h, t.Refits, noted),
			Report:   t.Tests,
		}
		r.record.Models = append(r.record.Models, record)
		r.warnOfFailures(record)
	}
	for _, warning := range slices.Sorted(maps.Keys(noted)) {
		r.warn("in %d of %d fits, %s", noted[warning], len(list)*r.Estimates(), warning)
	}
	if len(list) > 1 && r.Compared < r.Forecasts {
		r.warn("the ranks and the confidence sets rest on the %d of %d bars that every model forecast",
			r.Compared, r.Forecasts)
	}
	return r, nil
}

// failuresOf lists the estimates that could not be used, and counts the warnings of all.
func failuresOf(h models.History, refits []forecast.Refit, warnings map[string]int) []failure {
	failures := []failure{}
	for _, refit := range refits {
		if refit.Failure != "" {
			failures = append(failures, failure{data.FormatDate(h.Dates[refit.Bar-1]), refit.Failure, refit.Stale})
		}
		for _, warning := range refit.Warnings {
			warnings[warning]++
		}
	}
	return failures
}

// inSet reports whether the confidence set at the k-th level keeps a model, as it does without a test.
func (r *Roll) inSet(t *scoring.Track, k int) bool {
	return !t.Confidence[k].Defined() || t.Confidence[k].Value >= r.record.Alpha
}

func (r *Roll) warn(format string, args ...any) {
	r.record.Warnings = append(r.record.Warnings, fmt.Sprintf(format, args...))
}

func (r *Roll) warnOfFailures(m modelRecord) {
	if len(m.Failures) == 0 {
		return
	}
	remedy := "earlier estimates served instead"
	if m.LeftOut > 0 {
		remedy = fmt.Sprintf("%d bars without a recent estimate are left out", m.LeftOut)
	}
	r.warn("%s: %d of %d fits failed, the first on %s (%s); %s",
		m.Model, len(m.Failures), m.Fits, m.Failures[0].Date, m.Failures[0].Reason, remedy)
}

// Warnings returns the doubts about the data and the fits.
func (r *Roll) Warnings() []string { return r.record.Warnings }

// WriteJSON writes the results, with the models in the order given.
func (r *Roll) WriteJSON(w io.Writer) error { return jsonout.Write(w, r.record) }
