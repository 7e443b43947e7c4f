package reports

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/risk/performance"
)

// The types of this file are the format of the run folder, which every later version must open. A JSON
// key may be added; any other change needs a new format, and a reader for the earlier ones.
const (
	plainFormat = 1
	// newestFormat adds an index among the strategies, and the tables of factors and sectors.
	newestFormat = 2
	runKind      = "run"
	recordFile   = "record.json"
	resultsFile  = "results.json"
)

// record is what the report needs beyond the tables: the settings, and whatever took the market to compute.
type record struct {
	Format int `json:"format"`
	About
	// Timezone is that of the tables' dates, if they are instants.
	Timezone   string           `json:"timezone,omitempty"`
	Study      json.RawMessage  `json:"study,omitempty"`
	Rules      rules            `json:"rules"`
	Assets     []string         `json:"assets"`
	Risk       *riskRecord      `json:"risk,omitempty"`
	CostsBps   []float64        `json:"costs_bps"`
	Lags       []int            `json:"lags"`
	Outlook    outlookRecord    `json:"outlook"`
	Strategies []strategyRecord `json:"strategies"`
	// Currency is that of the books, and ForeignCurrencies those that were converted to it.
	Currency          string   `json:"currency,omitempty"`
	ForeignCurrencies []string `json:"foreign_currencies,omitempty"`
	// Signals names the signals and the external series.
	Signals []string `json:"signals,omitempty"`
	// Factors names those of the regressions.
	Factors []string       `json:"factors,omitempty"`
	Sectors *sectorsRecord `json:"sectors,omitempty"`
}

// leastFormat is the oldest format that holds the run.
func (r *record) leastFormat() int {
	hasIndex := slices.ContainsFunc(r.Strategies, func(s strategyRecord) bool { return s.Index != nil })
	if hasIndex || r.Factors != nil || r.Sectors != nil {
		return newestFormat
	}
	return plainFormat
}

type rules struct {
	Capital        float64 `json:"capital"`
	PeriodsPerYear float64 `json:"periods_per_year"`
	Schedule       string  `json:"schedule"`
	Lag            int     `json:"lag"`
	AtOpen         bool    `json:"at_open,omitempty"`
	Costs          string  `json:"costs"`
	ManagementFee  float64 `json:"management_fee"`
	OwnCashRate    bool    `json:"own_cash_rate,omitempty"`
	StaleBars      int     `json:"stale_bars"`
	// StaleAfterTwoWeeks says that these must have passed as well as the bars.
	StaleAfterTwoWeeks bool    `json:"stale_after_two_weeks,omitempty"`
	DelistingReturn    float64 `json:"delisting_return"`
	// OrdersWait says that an order for an asset without a price waits, and is not cancelled.
	OrdersWait bool `json:"orders_wait,omitempty"`
}

type riskRecord struct {
	Model         string    `json:"model"`
	Levels        []float64 `json:"levels"`
	CalibrateStep float64   `json:"calibrate_step,omitempty"`
}

type strategyRecord struct {
	Name          string `json:"name"`
	Decisions     int    `json:"decisions"`
	Fallbacks     int    `json:"fallbacks"`
	Ruined        bool   `json:"ruined,omitempty"`
	PathDependent bool   `json:"path_dependent,omitempty"`
	// Traded is the value of all purchases and sales.
	Traded        float64 `json:"traded"`
	MoneyWeighted figure  `json:"money_weighted"`
	InCash        int     `json:"bars_in_cash,omitempty"`
	// ShutForecasts counts the bars that are no observations of the risk model.
	ShutForecasts int `json:"bars_shut,omitempty"`
	// ShutBars lists the returns, from 0, on which none of the holdings had a price.
	ShutBars []int `json:"shut_returns,omitempty"`
	// FreeLead is the Sharpe ratio less the benchmark's without trading costs. It is kept only where
	// the two have different dates, so that ByCost cannot give it.
	FreeLead *figure `json:"lead_without_costs,omitempty"`
	// ByCost and ByLag follow the record's CostsBps and Lags.
	ByCost []outcome `json:"by_cost"`
	ByLag  []outcome `json:"by_lag"`
	// The costs, in basis points, at which the Sharpe ratio falls to the benchmark's and to zero.
	BreakEven     figure `json:"break_even_bps"`
	BreakEvenCash figure `json:"break_even_cash_bps"`
	// Expected places the last targets in the outlook.
	Expected prospect `json:"expected"`
	// Index is nil unless this is the last, and an index.
	Index *indexRecord `json:"index,omitempty"`
}

// outcome is the result of a replay.
type outcome struct {
	Sharpe figure `json:"sharpe"`
	CAGR   figure `json:"cagr"`
}

type outlookRecord struct {
	Date  time.Time `json:"date,omitzero"`
	Model string    `json:"model,omitempty"`
	// Reason says why there is no frontier.
	Reason   string     `json:"reason,omitempty"`
	Frontier []prospect `json:"frontier,omitempty"`
	Assets   []prospect `json:"assets,omitempty"`
}

// prospect is a portfolio's expected return and volatility, a year, or the reason why it has none.
type prospect struct {
	Name       string  `json:"name,omitempty"`
	Mean       float64 `json:"mean"`
	Volatility float64 `json:"volatility"`
	Reason     string  `json:"reason,omitempty"`
}

// figure is a performance.Figure that keeps its reason in JSON: a number, or a string.
type figure performance.Figure

func defined(value float64) figure {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return undefined("not defined for these data")
	}
	return figure{Value: value}
}

func undefined(reason string) figure { return figure{Value: math.NaN(), Reason: reason} }

func (f figure) MarshalJSON() ([]byte, error) {
	if f.Reason != "" {
		return json.Marshal(f.Reason)
	}
	return json.Marshal(f.Value)
}

func (f *figure) UnmarshalJSON(text []byte) error {
	*f = undefined("")
	if text[0] == '"' {
		return json.Unmarshal(text, &f.Reason)
	}
	return json.Unmarshal(text, &f.Value)
}

// tables are the CSV files of the record. Rows are ordered by strategy and then by date.
type tables struct {
	equity, ledger, weights, holdings, yearly, trades, forecasts, pnl, contributions, events *frame
	// foreign is nil unless assets were converted.
	foreign *frame
	// signals is nil if the run has none.
	signals *frame
	// factors is nil without regressions, and attribution without sectors.
	factors, attribution *frame
}

func (r *record) emptyTables() tables {
	byStrategy := []string{"strategy"}
	byAsset := []string{"strategy", "asset"}
	ledger := []string{
		"return", "risk_free", "cash", "pnl", "interest", "costs", "fees", "flows", "turnover", "assets_held",
	}
	trades := []string{"shares", "price", "value", "commission", "slippage", "cost"}
	forecasts := []string{"return", "pit"}
	if r.Risk != nil {
		for _, level := range r.Risk.Levels {
			forecasts = append(forecasts, varColumn(level), esColumn(level))
		}
	}
	return tables{
		equity:        newFrame("equity", nil, r.names()...),
		ledger:        newFrame("ledger", byStrategy, ledger...),
		weights:       newFrame("weights", byAsset, "weight"),
		holdings:      newFrame("holdings", byAsset, "weight"),
		yearly:        newFrame("holdings-by-year", byAsset, "weight"),
		trades:        newFrame("trades", []string{"strategy", "asset", "kind"}, trades...),
		forecasts:     newFrame("forecasts", byStrategy, forecasts...),
		pnl:           newFrame("pnl", byAsset, "realised", "unrealised", "dividends", "costs", "fees", "net"),
		contributions: newFrame("risk-contributions", byAsset, "weight", "share"),
		events:        newFrame("events", []string{"strategy", "kind", "asset", "text", "held"}),
		foreign:       r.emptyForeignTable(),
		signals:       r.emptySignalsTable(),
		factors:       r.emptyFactorsTable(),
		attribution:   r.emptyAttributionTable(),
	}
}

func varColumn(level float64) string { return "var_" + cell.Number(level) }
func esColumn(level float64) string  { return "es_" + cell.Number(level) }

// long lists the tables that are written as Parquet too.
func (t tables) long() []*frame {
	long := []*frame{t.ledger, t.weights, t.holdings, t.trades, t.forecasts}
	if t.signals != nil {
		long = append(long, t.signals)
	}
	return long
}

func (t tables) all() []*frame {
	all := append(t.long(), t.equity, t.yearly, t.pnl, t.contributions, t.events)
	if t.foreign != nil {
		all = append(all, t.foreign)
	}
	if t.factors != nil {
		all = append(all, t.factors)
	}
	if t.attribution != nil {
		all = append(all, t.attribution)
	}
	return all
}

func (r *record) names() []string {
	names := make([]string, len(r.Strategies))
	for i, s := range r.Strategies {
		names[i] = s.Name
	}
	return names
}

// check makes sure that a record that was read agrees with its tables.
func (r *record) check(t tables) error {
	bars := len(t.equity.dates)
	if len(r.Strategies) == 0 || bars < 2 || len(r.CostsBps) == 0 {
		return errors.New("it describes no run")
	}
	if err := r.checkSectors(bars); err != nil {
		return err
	}
	if t.factors != nil && len(t.factors.dates) == 0 {
		return errors.New("its factors have no returns")
	}
	for i, s := range r.Strategies {
		if s.Index != nil && (i == 0 || i != len(r.Strategies)-1 || !s.Index.fits(bars)) {
			return fmt.Errorf("the index %q does not fit the run", s.Name)
		}
		if len(s.ByCost) != len(r.CostsBps) || len(s.ByLag) != len(r.Lags) {
			return fmt.Errorf("the sensitivity of %q is incomplete", s.Name)
		}
		if !slices.IsSorted(s.ShutBars) {
			return fmt.Errorf("the shut bars of %q are out of order", s.Name)
		}
		needsForecasts := r.Risk != nil && s.Index == nil
		lacksForecasts := needsForecasts && (len(r.Risk.Levels) == 0 || len(t.forecasts.of(s.Name).dates) != bars-1)
		if lacksForecasts || !slices.Equal(t.ledger.of(s.Name).dates, t.equity.dates) {
			return fmt.Errorf("the tables do not cover the %d bars of %q", bars, s.Name)
		}
	}
	return nil
}
