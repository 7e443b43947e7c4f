package attribution

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

// Period splits a portfolio's return over one bar. All are shares of the equity at its start, and
//
//	Return = Σ gain + Interest + Trading + Costs + Fees.
type Period struct {
	Return float64
	// Sectors is nil for an index, whose holdings are unknown.
	Sectors []Position
	// Cash is the weight that no sector has. It is negative where money is borrowed.
	Cash, Interest float64
	// Trading is what the fills at the open had gained by the close.
	Trading float64
	// Costs and Fees are negative.
	Costs, Fees float64
}

// Position is what was held in a sector at the start of a bar, and what that gained.
type Position struct {
	// Weight is the long weights less the short ones, and Gross their sum.
	Weight, Gross float64
	Gain          float64
}

// Universe is a market whose assets belong to sectors.
type Universe struct {
	Market *data.Market
	// SectorOf holds each asset's, from 0 to Sectors − 1.
	SectorOf []int
	Sectors  int
}

// IndexPeriods is Periods for an index with these returns, which has a value on the given rows, ascending.
//
// A return R that spans n bars gives each of them (1 + R)^(1/n) − 1. Once linked up to the span's end, money
// that stayed in place throughout has been set against R itself, whatever path the index took. Money that
// moved within the span is set against the part of R for the bars that it spent in each place.
func IndexPeriods(returns []float64, valued []int) []Period {
	periods := make([]Period, 1+len(returns))
	for k := 1; k < len(valued); k++ {
		from, to := valued[k-1], valued[k]
		each := returns[to-1]
		if bars := to - from; bars > 1 {
			each = math.Expm1(math.Log1p(each) / float64(bars))
		}
		for row := from + 1; row <= to; row++ {
			periods[row].Return = each
		}
	}
	return periods
}

// Periods returns one for each date of a result, which ends on that date. The first holds only the cost of
// the opening trade. The track must have its weights and fills.
func (u Universe) Periods(result *backtest.Result, track *backtest.Track) []Period {
	b := book{Universe: u, result: result, track: track, fills: track.Fills, shares: make([]float64, len(u.SectorOf))}
	periods := make([]Period, len(result.Dates))
	for row := range periods {
		periods[row].Sectors = make([]Position, u.Sectors)
	}
	b.takeFills(0, make([]float64, u.Sectors))
	opening := track.Statements[0]
	periods[0].Cash = 1
	periods[0].Costs = -opening.Costs / (result.Capital + max(opening.Flows, 0))
	periods[0].Return = periods[0].Costs
	for row := 1; row < len(periods) && track.Equity[row-1] > 0; row++ {
		periods[row].Return = track.Returns[row-1]
		if row == 1 { // the track's first return bears the opening trade
			periods[row].Return = (track.Returns[0] - periods[0].Return) / (1 + periods[0].Return)
		}
		b.split(row, &periods[row])
	}
	return periods
}

// book walks through a track's fills.
type book struct {
	Universe
	result *backtest.Result
	track  *backtest.Track
	// fills are those still to come, and shares the positions before them.
	fills  []accounting.Fill
	shares []float64
}

// split fills in the parts of a period's return. An asset gains the change in its value, plus its sales
// and dividends, less its purchases.
func (b *book) split(row int, p *Period) {
	assets := len(b.SectorOf)
	before := b.track.Weights[(row-1)*assets:]
	after := b.track.Weights[row*assets:]
	equity := b.track.Equity[row-1]
	growth := b.track.Equity[row] / equity
	p.Cash = 1 - floats.Sum(before[:assets])
	for asset, sector := range b.SectorOf {
		position := &p.Sectors[sector]
		position.Weight += before[asset]
		position.Gross += math.Abs(before[asset])
		position.Gain += after[asset]*growth - before[asset]
	}
	received := make([]float64, b.Sectors)
	p.Trading = b.takeFills(row, received) / equity
	gains := 0.0
	for sector, money := range received {
		p.Sectors[sector].Gain += money / equity
		gains += p.Sectors[sector].Gain
	}
	statement := b.track.Statements[row]
	p.Interest = statement.Interest / equity
	p.Fees = -statement.Fees / equity
	p.Costs = -statement.Costs / equity
	if statement.Flows > 0 && statement.Costs != 0 {
		// A time-weighted return measures what follows a deposit against the larger equity. Only costs do.
		p.Costs = p.Return - (gains + p.Interest + p.Trading + p.Fees)
	}
}

// takeFills adds to each sector the money that it paid out on a bar. It counts every trade as made at the close,
// and returns what the trades gained by being made before it.
func (b *book) takeFills(row int, received []float64) (trading float64) {
	bar := b.result.Offset + row
	count := 0
	for count < len(b.fills) && int(b.fills[count].Bar) <= bar {
		count++
	}
	fills := b.fills[:count]
	b.fills = b.fills[count:]
	for _, fill := range fills {
		if fill.Kind == accounting.Split {
			b.shares[fill.Asset] += fill.Shares
		}
	}
	b.takeDividends(bar, received)
	for _, fill := range fills {
		if fill.Kind == accounting.Split {
			continue
		}
		price := fill.Price
		if closing := b.Market.Close.At(bar, int(fill.Asset)); fill.Kind == accounting.Rebalance && closing >= 0 {
			price = closing
		}
		trading += fill.Shares * (price - fill.Price)
		received[b.SectorOf[fill.Asset]] -= fill.Shares * price
		b.shares[fill.Asset] += fill.Shares
	}
	return trading
}

func (b *book) takeDividends(bar int, received []float64) {
	if b.Market.Dividend == nil {
		return
	}
	for asset, dividend := range b.Market.Dividend.Row(bar) {
		if dividend > 0 {
			received[b.SectorOf[asset]] += b.shares[asset] * dividend
		}
	}
}
