package accounting_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ballast/ballast/accounting"
)

func expectFills(t *testing.T, l *accounting.Ledger, want ...accounting.Fill) {
	t.Helper()
	if !slices.Equal(l.Fills, want) {
		t.Errorf("fills %+v, want %+v", l.Fills, want)
	}
}

// holding opens a ledger without cash on bar 7, with the given shares of an asset priced at 40.
func holding(t *testing.T, shares float64, terms accounting.Terms) *accounting.Ledger {
	t.Helper()
	l := open(t, 0, terms, 5, 40)
	l.Transfer(1, shares)
	l.Begin(7)
	return l
}

func TestSplitChangesNoValue(t *testing.T) {
	l := holding(t, 10, accounting.Terms{})
	l.Split(0, 2) // not held
	l.Split(1, 4)
	l.Mark([]float64{2.5, math.NaN()})
	expectFills(t, l, accounting.Fill{Bar: 7, Asset: 1, Kind: accounting.Split, Shares: 30})
	near(t, "price", l.Price(1), 10)
	near(t, "equity", l.Equity(), 400)
	near(t, "unrealised", l.PnL()[1].Unrealised, 0)
}

func TestDividendMovesValueFromThePriceToCash(t *testing.T) {
	for _, shares := range []float64{10, -10} {
		l := holding(t, shares, accounting.Terms{})
		l.Dividend(1, 3, false)
		near(t, "cash", l.Cash(), 3*shares)
		near(t, "price", l.Price(1), 37)
		near(t, "equity", l.Equity(), 40*shares)
		near(t, "P&L before the next price", l.Statement().PnL, 0)
		l.Mark([]float64{5, 39})
		near(t, "P&L", l.Statement().PnL, 2*shares)
		near(t, "dividends", l.PnL()[1].Dividends, 3*shares)
	}
}

func TestDividendOfTheWholePriceLeavesThePrice(t *testing.T) {
	l := holding(t, 10, accounting.Terms{})
	l.Dividend(1, 40, false)
	near(t, "price", l.Price(1), 40)
	near(t, "P&L", l.Statement().PnL, 400)
}

func TestReinvestmentWaitsForAPriceAndHappensOnce(t *testing.T) {
	l := holding(t, 10, accounting.Terms{Lot: accounting.ByAsset{All: 1}})
	l.Dividend(1, 5, true)
	l.Mark([]float64{5, math.NaN()})
	l.Reinvest()
	expectFills(t, l)
	near(t, "set aside", l.UninvestedDividends(1), 50)

	l.Mark([]float64{5, 32})
	l.Reinvest()
	near(t, "set aside afterwards", l.UninvestedDividends(1), 0)
	l.Dividend(1, 1, true) // buys no whole share
	l.Reinvest()
	expectFills(t, l, accounting.Fill{Bar: 7, Asset: 1, Kind: accounting.Reinvestment, Shares: 1, Price: 32})
	near(t, "cash", l.Cash(), 50-32+11)
}

func TestReinvestmentBuysFractions(t *testing.T) {
	l := holding(t, 2, accounting.Terms{})
	l.Dividend(1, 0.5, true)
	l.Reinvest()
	near(t, "shares", l.Shares(1), 2+1/39.5)
}

func TestTradingAnAssetReleasesItsDividends(t *testing.T) {
	for name, terms := range bothSizings {
		l := holding(t, 10, terms)
		l.Dividend(1, 8, true)
		rebalance(t, l, 0, 0.5)
		near(t, name, l.UninvestedDividends(1), 0)
	}
}

func TestDividendsThatAwaitAPriceBuyNothingElse(t *testing.T) {
	l := holding(t, 10, accounting.Terms{})
	l.Deposit(100)
	l.Dividend(1, 8, true)
	l.Mark([]float64{5, math.NaN()})
	rebalance(t, l, 1, 0)
	near(t, "bought", l.Shares(0), 20)
	near(t, "cash", l.Cash(), 80)
}

func TestLiquidation(t *testing.T) {
	l := holding(t, 1, accounting.Terms{Cost: accounting.PerTrade{Fee: 1}})
	l.Dividend(1, 8, true)
	l.Liquidate(0, -0.5) // not held
	l.Liquidate(1, -0.25)
	expectFills(t, l, accounting.Fill{Bar: 7, Asset: 1, Kind: accounting.ForcedSale, Shares: -1, Price: 24})
	near(t, "P&L", l.Statement().PnL, -8)
	near(t, "equity", l.Equity(), 32)
	near(t, "set aside", l.UninvestedDividends(1), 0)
	if cancelled := rebalance(t, l, 0.5, 0.5); !slices.Equal(cancelled, []int{0, 1}) {
		t.Errorf("cancelled %v, want both orders", cancelled)
	}
}
