package strategy

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/zone"
)

// execVersion changes only when a key of the protocol is removed or changes its meaning.
const execVersion = 1

// execRequest is the line that a program reads for each decision.
type execRequest struct {
	Version  int                         `json:"version"`
	Setup    *execSetup                  `json:"setup,omitempty"`
	Date     string                      `json:"date"`
	Assets   []string                    `json:"assets"`
	Dates    []string                    `json:"dates"`
	Offsets  []string                    `json:"offsets,omitempty"`
	Prices   map[string][]jsonout.Number `json:"prices"`
	Holdings map[string]float64          `json:"holdings"`
	// AfterOrders is left out when it equals Holdings.
	AfterOrders map[string]float64 `json:"after_orders,omitempty"`
	Equity      float64            `json:"equity"`
	RiskFree    float64            `json:"risk_free"`
	Forecast    *execForecast      `json:"forecast,omitempty"`
	// Signals is by name and then by asset, and External by name, with a value for each of Dates.
	Signals  map[string]map[string]jsonout.Number `json:"signals,omitempty"`
	External map[string][]jsonout.Number          `json:"external,omitempty"`
}

type execSetup struct {
	Options        json.RawMessage `json:"options"`
	Seed           uint64          `json:"seed"`
	PeriodsPerYear float64         `json:"periods_per_year"`
	Timezone       string          `json:"timezone,omitempty"`
}

type execForecast struct {
	Years      float64     `json:"years"`
	Mean       []float64   `json:"mean"`
	Covariance [][]float64 `json:"covariance"`
	Scenarios  [][]float64 `json:"scenarios,omitempty"`
}

// transcript counts the bars that a program has been sent: of dates, and of each asset's prices.
type transcript struct {
	dates  int
	prices map[string]int
}

func (t *transcript) record(v backtest.View) {
	if t.prices == nil {
		t.prices = map[string]int{}
	}
	t.dates = v.Bar() + 1
	for _, asset := range v.Assets() {
		t.prices[asset] = t.dates
	}
}

// request holds the bars that the program lacks. For an asset that was not in the last request,
// those reach further back than the dates.
func (e *Exec) request(v backtest.View, forecast *execForecast) ([]byte, error) {
	r := execRequest{
		Version:  execVersion,
		Date:     zone.FormatWall(v.Date()),
		Assets:   v.Assets(),
		Dates:    []string{},
		Prices:   make(map[string][]jsonout.Number, v.Len()),
		Holdings: make(map[string]float64, v.Len()),
		Equity:   v.Equity(),
		RiskFree: v.RiskFree(),
		Forecast: forecast,
	}
	if e.sent.dates == 0 {
		r.Setup = e.setup(v)
	}
	recent := v.Recent(v.Bar() + 1 - e.sent.dates)
	for _, date := range recent.Dates {
		r.Dates = append(r.Dates, zone.FormatWall(date))
		if !zone.IsPlain(date) {
			r.Offsets = append(r.Offsets, date.Format("-07:00"))
		}
	}
	for i, held := range v.Holdings() {
		asset := r.Assets[i]
		r.Holdings[asset] = held
		r.Prices[asset] = jsonout.Numbers(recent.Column(i))
		if sent := e.sent.prices[asset]; sent < e.sent.dates {
			unsent := v.Select([]int{i}).Recent(v.Bar() + 1 - sent)
			r.Prices[asset] = jsonout.Numbers(unsent.Values)
		}
	}
	if after := v.AfterOrders(); !slices.Equal(after, v.Holdings()) {
		r.AfterOrders = make(map[string]float64, v.Len())
		for i, weight := range after {
			r.AfterOrders[r.Assets[i]] = weight
		}
	}
	r.addSignals(v)
	line, err := json.Marshal(r)
	if err != nil {
		return nil, fmt.Errorf("writing the request: %w", err)
	}
	return append(line, '\n'), nil
}

func (e *Exec) setup(v backtest.View) *execSetup {
	s := &execSetup{Options: e.Options, PeriodsPerYear: v.PeriodsPerYear(), Timezone: zone.Name(v.Dates())}
	s.Seed = e.Seed % math.MaxInt32 // R takes no larger seed
	if e.Options == nil {
		s.Options = json.RawMessage("{}")
	}
	return s
}

func (r *execRequest) addSignals(v backtest.View) {
	r.Signals = map[string]map[string]jsonout.Number{}
	for _, name := range v.Signals() {
		r.Signals[name] = make(map[string]jsonout.Number, v.Len())
		for i, asset := range r.Assets {
			r.Signals[name][asset] = jsonout.Number(v.Signal(name, i))
		}
	}
	if external := v.External(len(r.Dates)); external != nil {
		r.External = map[string][]jsonout.Number{}
		for i, name := range external.Assets {
			r.External[name] = jsonout.Numbers(external.Column(i))
		}
	}
}

func (e *Exec) forecast(ctx context.Context, v backtest.View) (*execForecast, error) {
	if e.Forecaster == nil {
		return nil, nil
	}
	outlook, err := simpleOutlook(ctx, e.Forecaster, v)
	if err != nil {
		return nil, err
	}
	f := &execForecast{
		Years:      outlook.Years,
		Mean:       outlook.Mean(),
		Covariance: rowsOf(v.Len(), v.Len(), outlook.Covariance().At),
	}
	if e.Scenarios {
		s := outlook.Scenarios()
		f.Scenarios = rowsOf(s.Count, v.Len(), func(scenario, asset int) float64 { return s.Asset(asset)[scenario] })
	}
	return f, nil
}

func rowsOf(rows, columns int, at func(row, column int) float64) [][]float64 {
	matrix := make([][]float64, rows)
	for i := range matrix {
		matrix[i] = make([]float64, columns)
		for j := range columns {
			matrix[i][j] = at(i, j)
		}
	}
	return matrix
}
