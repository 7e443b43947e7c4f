package randomstudy

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/study"
)

// errRefused marks a study that the product would not run, or stopped as on_failure asks.
var errRefused = errors.New("refused")

// outcome is what a user gets from a run.
type outcome struct {
	*draft
	dir     string
	loaded  *study.Study
	report  *reports.Run
	json    []byte
	results results
	// sheets are the CSV files of the run folder, once that is written.
	sheets map[string]sheet
}

// results is the part of results.json that the checks read. A nil figure is undefined.
type results struct {
	Benchmark      string
	PeriodsPerYear float64 `json:"periods_per_year"`
	FirstDate      string  `json:"first_date"`
	Verdict        []string
	Warnings       []string
	Strategies     []figures
}

type figures struct {
	Name                                    string
	Observations, Decisions, Fallbacks      int
	Ruined                                  bool
	NeverDecided                            bool `json:"never_decided"`
	Emptied                                 string
	Fees, Interest                          float64
	FinalValue                              float64 `json:"final_value"`
	TradingCosts                            float64 `json:"trading_costs"`
	NetFlows                                float64 `json:"net_flows"`
	PeriodsPerYear                          float64 `json:"periods_per_year"`
	CAGR, Volatility, Sharpe, Turnover, VaR *float64
	TotalReturn                             *float64 `json:"total_return"`
	MaxDrawdown                             *float64 `json:"max_drawdown"`
	RankedSharpe                            *float64 `json:"ranked_sharpe"`
	SharpeLow                               *float64 `json:"sharpe_low"`
	SharpeHigh                              *float64 `json:"sharpe_high"`
	SharpeDifference                        *float64 `json:"sharpe_difference"`
	Holm                                    *float64 `json:"p_value_holm"`
	BreakEven                               *float64 `json:"break_even_bps"`
	BreakEvenCash                           *float64 `json:"break_even_cash_bps"`
	Attribution                             *struct {
		Difference, Sectors, Cash, Costs, Fees float64
		Return                                 float64
		Allocation, Selection                  *float64
		Trading                                float64 `json:"trading_at_open"`
	}
	Coverage struct {
		Observations int
		Tails        []tail
	}
}

type tail struct {
	Level                             float64
	Exceedances                       int
	Kupiec, Independence, Conditional struct {
		PValue *float64 `json:"p_value"`
	}
}

// run writes a draft into a folder and runs it.
func (d *draft) run(ctx context.Context, dir string, options study.Options) (*outcome, error) {
	if err := d.write(dir); err != nil {
		return nil, err
	}
	loaded, err := study.Load(filepath.Join(dir, studyFile))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errRefused, err)
	}
	report, err := loaded.Run(ctx, options)
	if err != nil && d.backtest().text("on_failure") == "stop" {
		return nil, fmt.Errorf("%w: %w", errRefused, err)
	}
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	if err := report.WriteJSON(&text); err != nil {
		return nil, err
	}
	o := &outcome{draft: d, dir: dir, loaded: loaded, report: report, json: text.Bytes()}
	return o, json.Unmarshal(o.json, &o.results)
}

func (o *outcome) folder() string { return filepath.Join(o.dir, "run") }

// writeFolder writes the run folder, and reads its tables back.
func (o *outcome) writeFolder(options reports.Options) error {
	if _, err := o.report.Write(o.folder(), options); err != nil {
		return err
	}
	o.sheets = map[string]sheet{}
	names := []string{"equity", "ledger", "weights", "holdings", "trades", "events", "pnl", "forecasts"}
	if o.study.has("signal") {
		names = append(names, "signals")
	}
	for _, name := range names {
		read, err := readSheet(filepath.Join(o.folder(), name+".csv"), o.market.zone)
		if err != nil {
			return err
		}
		o.sheets[name] = read
	}
	return nil
}

// sheet is a CSV file that the product wrote.
type sheet []line

type line struct {
	date          time.Time
	header, cells []string
}

func readSheet(path string, zone *time.Location) (sheet, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return nil, err
	}
	var read sheet
	for _, cells := range rows[1:] {
		l := line{header: rows[0], cells: cells}
		if rows[0][0] == "date" {
			if l.date, err = parseDate(cells[0], zone); err != nil {
				return nil, err
			}
		}
		read = append(read, l)
	}
	return read, nil
}

func parseDate(text string, zone *time.Location) (time.Time, error) {
	const layout = "2006-01-02 15:04:05Z07:00"
	if len(text) > len(time.DateTime) {
		return time.Parse(layout, text)
	}
	return time.ParseInLocation(layout[:len(text)], text, zone)
}

func (l line) text(column string) string { return l.cells[slices.Index(l.header, column)] }

// number is NaN for an empty cell.
func (l line) number(column string) float64 {
	value, err := strconv.ParseFloat(l.text(column), 64)
	if err != nil {
		return math.NaN()
	}
	return value
}

func (s sheet) where(keep func(line) bool) (kept sheet) {
	for _, l := range s {
		if keep(l) {
			kept = append(kept, l)
		}
	}
	return kept
}

func (s sheet) with(column, text string) sheet {
	return s.where(func(l line) bool { return l.text(column) == text })
}

func (s sheet) on(date time.Time) sheet {
	return s.where(func(l line) bool { return l.date.Equal(date) })
}

func (s sheet) sum(column string) (total float64) {
	for _, l := range s {
		total += l.number(column)
	}
	return total
}

// sameRows compares every digit of two sheets.
func sameRows(name string, got, want sheet) error {
	for i := range min(len(got), len(want)) {
		if !slices.Equal(got[i].cells, want[i].cells) {
			return fmt.Errorf("%s.csv has %q for %q", name, got[i].cells, want[i].cells)
		}
	}
	if len(got) != len(want) {
		return fmt.Errorf("%s.csv has %d rows for %d", name, len(got), len(want))
	}
	return nil
}

// account is one strategy's part of an outcome.
type account struct {
	*outcome
	figures
	keys                                            table
	ledger, targets, trades, events, pnl, forecasts sheet
	equity                                          []float64
}

func (o *outcome) accounts() (accounts []*account) {
	for i, keys := range o.strategies() {
		a := &account{outcome: o, figures: o.results.Strategies[i], keys: keys}
		own := func(name string) sheet { return o.sheets[name].with("strategy", a.Name) }
		a.ledger, a.targets, a.trades = own("ledger"), own("weights"), own("trades")
		a.events, a.pnl, a.forecasts = own("events"), own("pnl"), own("forecasts")
		for _, l := range o.sheets["equity"] {
			a.equity = append(a.equity, l.number(a.Name))
		}
		accounts = append(accounts, a)
	}
	return accounts
}

// targetsOn returns the weights that were decided on a date, by the market's assets, or nil.
func (a *account) targetsOn(date time.Time) (weights []float64) {
	for _, l := range a.targets.on(date) {
		if weights == nil {
			weights = make([]float64, len(a.market.assets))
		}
		weights[slices.Index(a.market.names(), l.text("asset"))] = l.number("weight")
	}
	return weights
}

// differ returns an error unless two numbers agree.
func differ(what string, got, want, tolerance float64) error {
	if approx.Equal(got, want, tolerance) {
		return nil
	}
	return fmt.Errorf("%s is %.12g, not %.12g", what, got, want)
}
