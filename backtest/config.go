package backtest

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/signals"
)

// Config holds the rules that all strategies of a run share. The zero value starts with a million,
// decides monthly, fills at the next close and charges nothing.
type Config struct {
	// Capital is the cash at the start. Zero selects 1,000,000.
	Capital  float64
	Schedule Schedule
	// Lag is the number of bars from a decision to its fills. Nil selects 1; new(0) fills at the
	// very close that the strategy saw.
	Lag *int
	// AtOpen fills at the open of that bar instead of its close. It needs Market.Open and a lag.
	AtOpen bool
	// AtOnce makes the first bar on which all strategies are ready a decision bar.
	AtOnce bool
	// Start is the earliest date of a decision. Earlier bars are history only.
	Start time.Time
	// PeriodsPerYear is inferred from the dates if zero.
	PeriodsPerYear float64

	// Signals, unless nil, are what views offer beside the prices. WithSignals computes them.
	Signals *signals.Set

	// Terms are the costs, lots and borrowing fees.
	Terms accounting.Terms
	// RiskFree holds, for each bar of the market, the riskless return since the bar before. Nil is zero.
	RiskFree []float64
	// KnownRiskFree is RiskFree as it was known on each bar, and gives strategies their rate.
	// Set it if RiskFree spreads a later value over earlier bars. Nil selects RiskFree.
	KnownRiskFree []float64
	// AccruedRiskFree is what the series "cash" of signals compounds: KnownRiskFree, with what that
	// assumed of a period corrected once its value is known. Nil selects KnownRiskFree.
	AccruedRiskFree []float64
	// CashRate is what cash earns, laid out like RiskFree. Nil selects RiskFree.
	CashRate []float64
	// ManagementFee is a yearly share of equity. A twelfth is charged on the last bar of each month.
	ManagementFee float64
	// CashDividends leaves dividends in cash. Otherwise they buy shares at the ex-date's close.
	CashDividends bool
	// Flows are the deposits and withdrawals, the same for every strategy.
	Flows []Flow

	// CancelWhenShut drops the order of an asset that has no price on the bar of its fill. Otherwise
	// the order waits for the next price.
	CancelWhenShut bool
	// StaleBars is the number of bars without a price after which a holding is sold. Zero selects 10
	// bars and two weeks, whichever is longer.
	StaleBars int
	// DelistingReturn is applied to the last price in such a sale: -1 writes the holding off.
	DelistingReturn float64

	// MaxGross limits the sum of the absolute target weights. Zero selects 1, which is no leverage.
	MaxGross float64
	// LongOnly refuses negative targets.
	LongOnly bool
	// Timeout limits the time of one decision. Zero is no limit.
	Timeout time.Duration
	// StopOnFailure ends the run with a *DecisionError when a strategy fails: when it returns an
	// error or impossible weights, panics or times out. Otherwise the holdings are kept and the
	// failure is recorded as an Event.
	StopOnFailure bool

	// Light leaves out Track.Fills and Track.Weights, which take most of the memory.
	Light bool
	// Workers is the number of strategies that may decide at once. Zero selects all cores.
	Workers int
	// Progress, unless nil, is told after each bar how many are done.
	Progress func(done, total int)
}

// Validate reports what would stop a run on that market before its first bar.
func (c Config) Validate(m *data.Market) error {
	if err := m.Validate(); err != nil {
		return err
	}
	if len(m.Close.Dates) < 2 {
		return fmt.Errorf("a backtest needs at least two bars, and the data has %d", len(m.Close.Dates))
	}
	if err := cmp.Or(c.Schedule.Validate(), c.checkNumbers(), c.checkFills(m)); err != nil {
		return err
	}
	dates := m.Close.Dates
	err := cmp.Or(
		checkRates("risk-free", c.RiskFree, dates),
		checkRates("cash", c.CashRate, dates),
		checkRates("known risk-free", c.KnownRiskFree, dates),
		checkRates("accrued risk-free", c.AccruedRiskFree, dates),
	)
	if err != nil {
		return err
	}
	_, err = accounting.New(m.Close.Assets, c.Capital, c.Terms)
	return err
}

func (c Config) checkNumbers() error {
	switch {
	case !finite.Is(c.Capital) || c.Capital < 0:
		return fmt.Errorf("the capital is %v: it must be positive", c.Capital)
	case !finite.Is(c.PeriodsPerYear) || c.PeriodsPerYear < 0:
		return fmt.Errorf("the periods a year are %v: they must be positive", c.PeriodsPerYear)
	case !(c.ManagementFee >= 0 && c.ManagementFee < 1):
		return fmt.Errorf("the management fee is %v: give a yearly fraction, such as 0.01", c.ManagementFee)
	case c.StaleBars < 0:
		return fmt.Errorf("the stale bars are %d: give at least 1", c.StaleBars)
	case !finite.Is(c.DelistingReturn) || c.DelistingReturn < -1:
		return fmt.Errorf("the delisting return is %v: give a fraction of at least -1", c.DelistingReturn)
	case !(c.MaxGross >= 0):
		return fmt.Errorf("the gross limit is %v: it must be positive", c.MaxGross)
	case c.Timeout < 0:
		return fmt.Errorf("the time limit is %v: it must be positive", c.Timeout)
	}
	for _, flow := range c.Flows {
		if err := flow.validate(); err != nil {
			return err
		}
	}
	return nil
}

func (c Config) checkFills(m *data.Market) error {
	switch {
	case c.lag() < 0:
		return fmt.Errorf("the lag is %d: orders cannot fill before their decision", c.lag())
	case c.lag() >= len(m.Close.Dates):
		return fmt.Errorf("the lag is %d bars, and the data has %d", c.lag(), len(m.Close.Dates))
	case c.AtOpen && m.Open == nil:
		return errors.New("fills at the open need opening prices, and the data has none")
	case c.AtOpen && c.lag() == 0:
		return errors.New("fills at the open need a lag of at least 1, since the open precedes the decision")
	case m.Volume == nil && hasImpact(c.Terms.Cost):
		return errors.New("market impact needs volumes, and the data has none")
	}
	return nil
}

func hasImpact(cost accounting.Cost) bool {
	switch c := pointers.Value(cost).(type) {
	case accounting.Impact:
		return c.Coefficient != 0
	case accounting.Costs:
		for _, member := range c {
			if hasImpact(member) {
				return true
			}
		}
	case accounting.CostByAsset:
		members := accounting.Costs{c.All}
		for _, member := range c.Assets {
			members = append(members, member)
		}
		return hasImpact(members)
	}
	return false
}

// checkRates skips the first bar, which ends no period.
func checkRates(name string, rates []float64, dates []time.Time) error {
	if rates != nil && len(rates) != len(dates) {
		return fmt.Errorf("there are %d %s returns for %d bars", len(rates), name, len(dates))
	}
	for bar := 1; bar < len(rates); bar++ {
		if !finite.Is(rates[bar]) || rates[bar] <= -1 {
			return fmt.Errorf("the %s return of %s is %v", name, data.FormatDate(dates[bar]), rates[bar])
		}
	}
	return nil
}

func (c Config) lag() int {
	if c.Lag == nil {
		return 1
	}
	return *c.Lag
}

// knownCashRate is what cash earns in a paper run or a part's own book, which may use no later value of the rate.
// The configuration is resolved.
func (c Config) knownCashRate() []float64 {
	if slices.Equal(c.CashRate[1:], c.RiskFree[1:]) {
		return c.KnownRiskFree
	}
	return c.CashRate
}

func (c Config) gapRules() gaps.Rules {
	return gaps.Rules{StaleBars: c.StaleBars, DelistingReturn: c.DelistingReturn}
}

// resolve validates the configuration and fills in its defaults.
func (c Config) resolve(m *data.Market) (Config, error) {
	err := c.Validate(m)
	if err != nil {
		return c, err
	}
	c.Capital = cmp.Or(c.Capital, 1e6)
	c.MaxGross = cmp.Or(c.MaxGross, 1)
	if c.Workers <= 0 {
		c.Workers = runtime.GOMAXPROCS(0)
	}
	if c.RiskFree == nil {
		c.RiskFree = make([]float64, len(m.Close.Dates))
	}
	if c.KnownRiskFree == nil {
		c.KnownRiskFree = c.RiskFree
	}
	if c.CashRate == nil {
		c.CashRate = c.RiskFree
	}
	if c.PeriodsPerYear == 0 {
		c.PeriodsPerYear, err = data.PeriodsPerYear(m.Close.Dates)
	}
	return c, err
}
