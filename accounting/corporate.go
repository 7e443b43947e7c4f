package accounting

// Split gives ratio new shares for each old one. Call it before Mark on the ex-date.
func (l *Ledger) Split(asset int, ratio float64) {
	l.marks[asset] /= ratio
	l.histories[asset].average /= ratio
	if held := l.shares[asset]; held != 0 {
		l.shares[asset] = held * ratio
		l.Fills = append(l.Fills, Fill{Bar: l.bar, Asset: int32(asset), Kind: Split, Shares: held*ratio - held})
	}
}

// Dividend pays cash on each share held; a short position pays it. Call it before Mark on the
// ex-date: the last price drops by the dividend, so a bar without a price shows no gain. With
// reinvest, the cash is set aside for Reinvest.
func (l *Ledger) Dividend(asset int, perShare float64, reinvest bool) {
	amount := l.shares[asset] * perShare
	l.cash += amount
	l.statement.PnL += amount
	l.histories[asset].dividends += amount
	if reinvest {
		l.histories[asset].uninvested += amount
	}
	if perShare < l.marks[asset] {
		l.reprice(asset, l.marks[asset]-perShare)
	}
}

// UninvestedDividends returns the cash from an asset's dividends that awaits Reinvest.
func (l *Ledger) UninvestedDividends(asset int) float64 { return l.histories[asset].uninvested }

// Reinvest turns the dividends set aside into shares of their payers, at the last prices and free of
// costs. What does not buy a lot stays in cash. An asset without a price waits for a later call, and
// one that was rebalanced meanwhile needs none.
func (l *Ledger) Reinvest() {
	for i := range l.histories {
		h := &l.histories[i]
		if h.uninvested == 0 || !l.priced[i] {
			continue
		}
		if shares := l.sizer.afford(i, h.uninvested); shares != 0 {
			fill := l.move(i, l.shares[i]+shares)
			fill.Kind = Reinvestment
			l.Fills = append(l.Fills, fill)
		}
		h.uninvested = 0
	}
}

// Liquidate closes a position at its last price times 1 + change, free of costs. The asset cannot
// trade until the next Mark.
func (l *Ledger) Liquidate(asset int, change float64) {
	l.priced[asset] = false
	l.histories[asset].uninvested = 0
	if l.shares[asset] == 0 {
		return
	}
	l.reprice(asset, l.marks[asset]*(1+change))
	fill := l.move(asset, 0)
	fill.Kind = ForcedSale
	l.Fills = append(l.Fills, fill)
	l.revalue()
}

func (l *Ledger) reprice(asset int, price float64) {
	gain := l.shares[asset] * (price - l.marks[asset])
	l.marks[asset] = price
	l.invested += gain
	l.statement.PnL += gain
}
