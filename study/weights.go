package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/run/memory"
)

// Targets is what a study's strategies would hold as of the last bar.
type Targets struct {
	// Assets are the columns of each Advice.
	Assets []string
	Advice []backtest.Advice
	// Currency is that of the orders' prices and costs. It is empty if the study names none.
	Currency string
	// Warnings are those of the data and the models.
	Warnings []string
}

// Weights runs the strategies, so that their state is what it would be, and asks each on the last
// bar. If holdings is not nil they see those holdings, and the advice has the orders that lead from
// them to the targets. Its row "cash" is the balance; holdings in weights are shares of the study's capital.
func (s *Study) Weights(ctx context.Context, holdings *files.Holdings, o Options) (*Targets, error) {
	account, err := s.account(holdings)
	if err != nil {
		return nil, err
	}
	o, err = s.footprint.fit(o, memory.OfProcess(), forDecisions)
	if err != nil {
		return nil, err
	}
	l, err := s.newSharedLineup(ctx, s.inputs.market, newCommons(o.fitCache()))
	if err != nil {
		return nil, err
	}
	config := o.configure(s, "backtest")
	decisions, err := backtest.Plan(l.market, config, l.entries...)
	if err != nil {
		return nil, l.closeAfter(err)
	}
	stop := l.prefetch(ctx, decisions, config.Workers)
	defer stop()
	advice, err := backtest.Latest(ctx, l.market, config, account, l.entries...)
	if err != nil {
		return nil, err
	}
	warnings := slices.Concat(s.Warnings(), l.warnings(), s.inputs.holdingsDoubts(holdings))
	currency := s.inputs.table.Currency
	return &Targets{Assets: l.market.Close.Assets, Advice: advice, Currency: currency, Warnings: warnings}, nil
}

// account turns a list of positions into shares at the last prices.
func (s *Study) account(holdings *files.Holdings) (*backtest.Account, error) {
	if holdings == nil {
		return nil, nil
	}
	prices := s.inputs.market.Close
	account := &backtest.Account{Shares: map[string]float64{}}
	if holdings.Unit == files.Weights {
		account.Cash = s.config.Capital
	}
	for i, name := range suggest.Respell(holdings.Assets, s.inputs.dataset.Panel.Assets) {
		amount := holdings.Amounts[i]
		column := slices.Index(prices.Assets, name)
		if column < 0 && strings.EqualFold(name, "cash") {
			if holdings.Unit != files.Weights { // where cash is simply the rest
				account.Cash += amount
			}
			continue
		}
		if err := checkNames([]string{name}, prices.Assets); err != nil {
			return nil, fmt.Errorf("the holdings: %w", err)
		}
		if holdings.Unit == files.Weights {
			amount *= s.config.Capital
			account.Cash -= amount
		}
		if holdings.Unit != files.Shares {
			known := slices.DeleteFunc(prices.Column(column), math.IsNaN)
			if len(known) == 0 || known[len(known)-1] == 0 {
				return nil, fmt.Errorf(
					"the holdings: %s has no price at which to count its shares; remove its row", name)
			}
			amount /= known[len(known)-1]
		}
		account.Shares[name] += amount
	}
	return account, nil
}
