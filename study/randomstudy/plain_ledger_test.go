package randomstudy

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
)

// plainLedger keeps one strategy's book, bar by bar, from the targets that it decided.
type plainLedger struct {
	*plainMarket
	schedule       plainSchedule
	periodsPerYear float64
	lag            int
	atOpen         bool
	// first is the first bar of the results.
	first int
	// targetsOn gives a decision's weights, or nil if it kept the holdings.
	targetsOn func(bar int) []float64
	// trade makes the trades of a step, unless it is nil and the ledger sizes its own.
	trade func()

	bar    int
	cash   float64
	shares []float64
	// prices are the latest known, and quotes those at which the current step can trade, or NaN.
	prices, quotes []float64
	opening        bool
	ended          bool
	// queued holds the targets that fill on later bars, and waiting the orders that wait.
	queued  map[int][]float64
	waiting []order
	// spreadWaits says that the waiting orders come from a flow or a fee.
	spreadWaits bool
	// lastWasLong says that the latest decision to fill called for no borrowing.
	lastWasLong bool
	// decided counts the decisions, and ordered says that one has led to orders.
	decided int
	ordered bool
	// feeIsMet says that a fill at the open has paid the bar's fees.
	feeIsMet bool
	// dividends are the bar's, until they are put to use.
	dividends []float64
	today     statement
}

// statement is what one bar booked.
type statement struct{ interest, fees, costs, flows float64 }

func newPlainLedger(p *plainMarket, a *account) *plainLedger {
	l := &plainLedger{plainMarket: p, periodsPerYear: a.results.PeriodsPerYear, cash: p.capital()}
	l.lag = int(p.backtest().numberOr("lag", 1))
	l.atOpen = p.backtest().text("fill") == "open"
	l.first = p.barOf(a.ledger[0].date)
	start := l.first - l.lag
	if l.atOpen {
		start++
	}
	l.schedule = p.scheduleOf(a.keys, start)
	l.targetsOn = func(bar int) []float64 { return a.targetsOn(p.bars[bar]) }
	l.shares = make([]float64, len(p.assets))
	l.prices = blanks(len(p.assets))
	l.queued = map[int][]float64{}
	for bar := range l.first {
		l.bar = bar
		l.mark(false)
		l.decide()
	}
	return l
}

func (l *plainLedger) held(i int) float64 {
	if l.shares[i] == 0 {
		return 0
	}
	return l.shares[i] * l.prices[i]
}

func (l *plainLedger) equity() float64 {
	total := l.cash
	for i := range l.shares {
		total += l.held(i)
	}
	return total
}

// step books a bar, in the order of "A bar".
func (l *plainLedger) step(bar int) {
	l.bar = bar
	l.today = statement{}
	l.feeIsMet = false
	if l.ended {
		return
	}
	if bar > l.first {
		l.carry()
	}
	l.splitAndPay()
	if l.atOpen {
		l.mark(true)
		if (l.queued[bar] != nil || l.waitIsOver()) && l.endIfRuined() {
			return
		}
		l.tradeBy(l.tradeAtOpen)
	}
	l.mark(false)
	l.reinvest()
	l.forceSales()
	if l.endIfRuined() {
		return
	}
	l.tradeBy(func() {
		l.meetFlow()
		if l.lag == 0 {
			l.decide()
			l.tradeAtClose()
		} else {
			l.tradeAtClose()
			l.decide()
		}
	})
}

func (l *plainLedger) tradeBy(own func()) {
	if l.trade == nil {
		own()
		return
	}
	l.trade()
}

// costKeys returns the table that has a key of the costs for an asset.
func (l *plainLedger) costKeys(i int, key string) table {
	if own := l.costs().table("asset").table(l.assets[i].name); own.has(key) {
		return own
	}
	return l.costs()
}

func (l *plainLedger) costRate(i int, key string) float64 { return l.costKeys(i, key).number(key) }

// barsPerYear is the number of bars like today's in a year.
func (l *plainLedger) barsPerYear() float64 {
	const day = 24 * time.Hour
	for bar := 5; bar < len(l.bars) && l.bars[bar].Equal(l.bars[bar].Truncate(day)); bar++ {
		pauses := slices.ContainsFunc(l.assets, func(a *asset) bool {
			return math.IsNaN(a.close[bar]) && !math.IsNaN(a.close[bar-1])
		})
		if span := l.bars[bar].Sub(l.bars[bar-5]); !pauses || span < 5*day || span >= 7*day {
			continue
		}
		if l.bar >= bar || bar < 14 {
			return 365 / float64(l.bars[l.bar].Sub(l.bars[l.bar-1])/day)
		}
		alone, _ := data.PeriodsPerYear(l.bars[:bar])
		return alone
	}
	return l.periodsPerYear
}

func (l *plainLedger) carry() {
	monthlyFee := l.costs().number("management_fee") / 12
	l.charge(l.equity() * (1 - math.Pow(1-monthlyFee, l.feeMonths(l.bar, l.first))))
	rate := l.earned(l.data(), "risk_free", l.bar, l.barsPerYear())
	if l.backtest().has("cash_rate") {
		rate = l.earned(l.backtest(), "cash_rate", l.bar, l.barsPerYear())
	}
	if l.cash < 0 {
		rate += l.costs().number("borrow_spread") / l.barsPerYear()
	}
	l.today.interest = l.cash * rate
	l.cash += l.today.interest
	for i := range l.assets {
		l.charge(max(-l.held(i), 0) * l.costRate(i, "short_fee") / l.barsPerYear())
	}
}

func (l *plainLedger) charge(fee float64) {
	l.cash -= fee
	l.today.fees += fee
}

func (l *plainLedger) splitAndPay() {
	l.dividends = make([]float64, len(l.assets))
	for i, a := range l.assets {
		l.shares[i] *= orElse(a.split[l.bar], 1)
		l.prices[i] /= orElse(a.split[l.bar], 1)
		dividend := l.shares[i] * orElse(a.dividend[l.bar], 0)
		l.cash += dividend
		if l.backtest().text("dividends") != "cash" {
			l.dividends[i] = dividend
		}
	}
}

func (l *plainLedger) mark(opening bool) {
	l.opening = opening
	l.quotes = blanks(len(l.assets))
	for i, a := range l.assets {
		l.quotes[i] = a.close[l.bar]
		if opening {
			l.quotes[i] = a.open[l.bar]
		}
		l.prices[i] = orElse(l.quotes[i], l.prices[i])
	}
}

func (l *plainLedger) reinvest() {
	for i, dividend := range l.dividends {
		if dividend == 0 {
			continue
		}
		shares := dividend / l.prices[i]
		if lot := l.lot(l.assets[i].name); lot > 0 {
			shares = lot * math.Trunc(shares/lot)
		}
		l.shares[i] += shares
		l.cash -= shares * l.prices[i]
	}
	l.dividends = nil
}

func (l *plainLedger) forceSales() {
	for i, a := range l.assets {
		if !l.gone(a, l.bar) {
			continue
		}
		l.cash += l.held(i) * (1 + orElse(a.delisting[l.bar], l.backtest().number("delisting_return")))
		l.shares[i] = 0
		l.quotes[i] = math.NaN()
	}
}

func (l *plainLedger) endIfRuined() bool {
	if l.equity() <= 0 {
		l.end()
	}
	return l.ended
}

func (l *plainLedger) end() {
	l.cash = l.equity()
	clear(l.shares)
	l.ended = true
}

// decide queues the targets of a decision bar, unless the book is within its band.
func (l *plainLedger) decide() {
	if l.ended || !slices.Contains(l.schedule.decisions, l.bar) {
		return
	}
	l.decided++
	targets := l.targetsOn(l.bar)
	if targets == nil || l.withinBand(targets) {
		return
	}
	l.queued[l.bar+l.lag] = targets
	l.ordered = true
}

func (l *plainLedger) withinBand(targets []float64) bool {
	if !l.schedule.hasBand() || !l.ordered {
		return false
	}
	weights := l.afterWaiting(l.equity())
	if l.lag == 0 { // only then is the bar's flow still to be spread
		weights = l.afterWaiting(l.equity() - l.toSpread())
	}
	for bar := l.bar + 1; bar <= l.bar+l.lag; bar++ {
		if l.queued[bar] != nil {
			weights = l.queued[bar]
		}
	}
	band := cmp.Or(l.schedule.band, math.Inf(1))
	cashGap := 0.0
	for i, target := range targets {
		outside := !l.isMember(l.assets[i].name, l.bars[l.bar]) || !math.IsNaN(l.assets[i].delisting[l.bar])
		gap := math.Abs(target - weights[i])
		pastRelative := l.schedule.relativeBand > 0 && gap > l.schedule.relativeBand*math.Abs(target)+dust
		if gap > band || pastRelative || outside && weights[i] != 0 {
			return false
		}
		cashGap += target - weights[i]
	}
	return math.Abs(cashGap) <= band
}
