package strategy

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/host"
)

// function is exec for a function that lives in the host, such as the Python package. It takes the same keys and
// learns the same things, but its numbers travel as they lie in memory.
type function struct {
	// terms holds the timeout, options, seed and forecaster. It starts no program.
	terms          Exec
	name, strategy string
	options        string
	// backtest tells apart the histories of the runs that share the function, as in a sweep.
	backtest int64
	// The host has the prices of these assets on that many bars.
	assets []string
	bars   int
}

// functionRequest is the line of JSON that begins a question. Little-endian float64 follow, each table row by row:
//
//	bars before Times × Joined  the earlier prices of the assets that the last question lacked
//	Times × assets              prices
//	2 × assets                  the holdings, and the weights after orders
//	Signals × assets
//	Times × External
//	(1 + assets) × assets       if Years is set, the forecast's mean and covariance
//	Scenarios × assets
//
// The answers "weights" and "hold" begin with a byte that is 1 if the function has read its holdings or equity.
// The first goes on with one float64 an asset.
type functionRequest struct {
	Function string     `json:"function"`
	Strategy string     `json:"strategy"`
	Backtest int64      `json:"backtest"`
	Setup    *execSetup `json:"setup,omitempty"`
	// Options come with Setup, as settings.Value.ExactJSON writes them.
	Options string `json:"options,omitempty"`
	// Assets is left out if they are those of the last question. Joined holds indices among them.
	Assets []string `json:"assets,omitempty"`
	Joined []int    `json:"joined,omitempty"`
	// Times are those of the new bars, in nanoseconds since 1970.
	Times          []int64  `json:"times"`
	Equity         float64  `json:"equity"`
	RiskFree       float64  `json:"risk_free"`
	PeriodsPerYear float64  `json:"periods_per_year"`
	Signals        []string `json:"signals,omitempty"`
	External       []string `json:"external,omitempty"`
	Years          *float64 `json:"years,omitempty"`
	Scenarios      int      `json:"scenarios,omitempty"`
	// Seconds is the time limit, if there is one. Only the host can stop its function.
	Seconds float64 `json:"seconds,omitempty"`

	numbers []byte
}

func (r *functionRequest) add(values ...float64) {
	for _, value := range values {
		r.numbers = binary.LittleEndian.AppendUint64(r.numbers, math.Float64bits(value))
	}
}

func (f *function) MinHistory() int { return f.terms.MinHistory() }

func (f *function) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	r := f.request(v.Unmarked())
	if err := f.addForecast(ctx, v, r); err != nil {
		return nil, err
	}
	r.Seconds = f.limit(ctx).Seconds()
	head, err := json.Marshal(r)
	if err != nil {
		return nil, fmt.Errorf("writing the request: %w", err)
	}
	body := slices.Concat(head, []byte("\n"), r.numbers)
	answer, err := host.Ask(ctx, host.Message{Kind: "decide", Body: body})
	f.assets = v.Assets()
	f.bars = v.Bar() + 1
	if ctx.Err() != nil { // the question may never have been put
		f.assets = nil
		f.bars = 0
	}
	if err != nil || len(answer.Body) == 0 || answer.Body[0] == 1 {
		v.Equity() // marks the track as path dependent, which a failure may be too
	}
	if err != nil {
		return nil, err
	}
	if answer.Kind == "hold" {
		return nil, backtest.ErrHold
	}
	weights := make(backtest.Weights, len(answer.Body)/8)
	for i := range weights {
		weights[i] = math.Float64frombits(binary.LittleEndian.Uint64(answer.Body[1+8*i:]))
	}
	return weights, nil
}

// limit returns the shorter of the strategy's time limit and what is left of the study's, or zero for none.
func (f *function) limit(ctx context.Context) time.Duration {
	deadline, limited := ctx.Deadline()
	own := f.terms.Timeout
	if !limited {
		return own
	}
	left := time.Until(deadline)
	if own > 0 && own < left {
		return own
	}
	return max(left, time.Millisecond)
}

func (f *function) request(v backtest.View) *functionRequest {
	r := &functionRequest{
		Function:       f.name,
		Strategy:       f.strategy,
		Backtest:       f.backtest,
		Times:          []int64{},
		Equity:         v.Equity(),
		RiskFree:       v.RiskFree(),
		PeriodsPerYear: v.PeriodsPerYear(),
		Signals:        v.Signals(),
	}
	if f.bars == 0 {
		r.Setup = f.terms.setup(v)
		r.Options = f.options
	}
	recent := v.Recent(v.Bar() + 1 - f.bars)
	if !slices.Equal(recent.Assets, f.assets) {
		r.Assets = recent.Assets
		r.Joined = absentFrom(f.assets, r.Assets)
		r.add(v.Select(r.Joined).History().Values[:f.bars*len(r.Joined)]...)
	}
	for _, date := range recent.Dates {
		r.Times = append(r.Times, date.UnixNano())
	}
	r.add(recent.Values...)
	r.add(v.Holdings()...)
	r.add(v.AfterOrders()...)
	for _, name := range r.Signals {
		for asset := range v.Len() {
			r.add(v.Signal(name, asset))
		}
	}
	if external := v.External(max(len(r.Times), 1)); external != nil {
		r.External = external.Assets
		r.add(external.Values[:len(r.Times)*len(r.External)]...)
	}
	return r
}

// absentFrom returns the indices of the names that are not among the known ones.
func absentFrom(known, names []string) (absent []int) {
	isKnown := make(map[string]bool, len(known))
	for _, name := range known {
		isKnown[name] = true
	}
	for i, name := range names {
		if !isKnown[name] {
			absent = append(absent, i)
		}
	}
	return absent
}

func (f *function) addForecast(ctx context.Context, v backtest.View, r *functionRequest) error {
	forecast, err := f.terms.forecast(ctx, v)
	if forecast == nil {
		return err
	}
	r.Years = &forecast.Years
	r.Scenarios = len(forecast.Scenarios)
	r.add(forecast.Mean...)
	for _, row := range slices.Concat(forecast.Covariance, forecast.Scenarios) {
		r.add(row...)
	}
	return nil
}

// Close lets the host drop the history.
func (f *function) Close() error {
	host.Tell(host.Message{Kind: "close", Body: strconv.AppendInt(nil, f.backtest, 10)})
	return nil
}

type functionOptions struct {
	Function string
	requestOptions
}

// backtests numbers the functions that were built.
var backtests atomic.Int64

func init() {
	if host.Present() {
		Register("function", newFunction)
	}
}

func newFunction(o functionOptions, setup Setup) (backtest.Strategy, error) {
	if !host.Lends(o.Function) {
		return nil, settings.Blamef("function", "give the function itself, which takes a view and returns weights")
	}
	f := &function{name: o.Function, strategy: setup.Name, options: "{}", backtest: backtests.Add(1)}
	if o.Options != nil {
		f.options = o.Options.ExactJSON()
	}
	if err := f.terms.configure(o.requestOptions, setup); err != nil {
		return nil, err
	}
	return f, nil
}
