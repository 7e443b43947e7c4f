package study

import (
	"cmp"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
)

// backtestTable is [backtest].
type backtestTable struct {
	Capital float64
	scheduleKeys
	Lag                 int
	Fill, Enter, OnShut string
	Start               time.Time

	CashRate      *rate
	CashRateFile  string
	CashRateQuote files.Quote
	Dividends     string
	Flows         []flowTable
	FlowsFile     string

	MaxGross *float64
	LongOnly bool
	Lot      amount
	Lots     map[string]amount
	MinTrade amount

	StaleBars       positive
	DelistingReturn float64
	OnFailure       string
	Timeout         time.Duration
}

func (t *backtestTable) SetDefaults() {
	t.Capital = 1_000_000
	t.Lag = 1
	t.OnShut = "wait"
	t.Fill = "close"
	t.Enter = "on-schedule"
	t.Dividends = "reinvest"
	t.OnFailure = "hold"
}

// readConfig reads [backtest] and [costs].
func readConfig(root *settings.Value, in *inputs) (backtest.Config, error) {
	c := backtest.Config{
		PeriodsPerYear:  in.periodsPerYear,
		RiskFree:        in.riskFree.Earned,
		KnownRiskFree:   in.riskFree.Known,
		AccruedRiskFree: in.riskFree.Accrued,
	}
	table := root.Table("backtest")
	var t backtestTable
	if err := table.Decode(&t); err != nil {
		return c, err
	}
	table.Defaults(&t)
	table.Default("rebalance", data.Monthly)
	if err := t.apply(&c, in); err != nil {
		return c, table.Locate(err)
	}
	if err := readCosts(root.Table("costs"), in.market, &c); err != nil {
		return c, err
	}
	return c, table.Locate(c.Validate(in.market))
}

func (t *backtestTable) apply(c *backtest.Config, in *inputs) (err error) {
	if err := cmp.Or(t.checkWords(), t.checkValues(in.market)); err != nil {
		return err
	}
	c.Capital = t.Capital
	c.Lag = &t.Lag
	c.Start = t.Start
	c.Timeout = t.Timeout
	c.AtOpen = t.Fill == "open"
	c.AtOnce = t.Enter == "at-once"
	c.CashDividends = t.Dividends == "cash"
	c.StopOnFailure = t.OnFailure == "stop"
	c.StaleBars = int(t.StaleBars)
	c.DelistingReturn = t.DelistingReturn
	c.LongOnly = t.LongOnly
	c.CancelWhenShut = t.OnShut == "cancel"
	c.Terms.MinTrade = float64(t.MinTrade)
	c.Terms.Lot = accounting.ByAsset{All: float64(t.Lot), Assets: map[string]float64{}}
	for name, lot := range t.Lots {
		c.Terms.Lot.Assets[name] = float64(lot)
	}
	if t.MaxGross != nil {
		c.MaxGross = *t.MaxGross
	}
	c.Schedule, err = t.schedule(backtest.Schedule{Every: data.Monthly})
	if err != nil {
		return err
	}
	if t.CashRate != nil || t.CashRateFile != "" {
		var cashRate rate
		if t.CashRate != nil {
			cashRate = *t.CashRate
		}
		interest, err := in.interest("cash_rate", cashRate, t.CashRateFile, t.CashRateQuote)
		if err != nil {
			return err
		}
		c.CashRate = interest.Earned
	}
	c.Flows, err = t.flows(in)
	return err
}

func (t *backtestTable) checkWords() error {
	return cmp.Or(
		checkWord("fill", t.Fill, "close", "open"),
		checkWord("enter", t.Enter, "on-schedule", "at-once"),
		checkWord("on_shut", t.OnShut, "wait", "cancel"),
		checkWord("dividends", t.Dividends, "reinvest", "cash"),
		checkWord("on_failure", t.OnFailure, "hold", "stop"),
	)
}

func (t *backtestTable) checkValues(m *data.Market) error {
	switch {
	case t.Capital <= 0:
		return settings.Blamef("capital", "it must be positive, such as 1_000_000")
	case t.Lag < 0:
		return settings.Blamef("lag", "orders cannot fill before their decision; write 0 or more")
	case t.Fill == "open" && t.Lag == 0:
		return settings.Blamef("fill", "the open of the decision bar precedes the decision; set lag to 1 or more")
	case t.Fill == "open" && m.Open == nil:
		return settings.Blamef("fill", `the data has no opening prices; give files that have them, or write "close"`)
	case t.Dividends == "cash" && m.Dividend == nil:
		return settings.Blamef("dividends",
			"the data has no dividends apart from its prices; give files that have them, with raw = true in [data]")
	case t.MaxGross != nil && *t.MaxGross <= 0:
		return settings.Blamef("max_gross", "it must be positive, such as 1.6 for a 130/30 book")
	case t.DelistingReturn < -1:
		return settings.Blamef("delisting_return", "write a fraction, such as -0.3, or -1 for a total loss")
	case t.Timeout < 0:
		return settings.Blamef("timeout", "it must be positive, such as 60")
	case t.CashRateFile != "" && t.CashRate != nil && t.CashRate.column == "":
		return settings.Blamef("cash_rate", "beside cash_rate_file it names a column; remove one of the two")
	}
	return settings.Blame("lots", checkKeys(t.Lots, m.Close.Assets))
}

// cashRateColumn returns the column of the study's data that is a rate for cash and so no asset, or "".
func cashRateColumn(table *settings.Value) string {
	column := table.Get("cash_rate")
	if column != nil && column.Kind == settings.Text && table.Get("cash_rate_file") == nil {
		return column.String()
	}
	return ""
}
