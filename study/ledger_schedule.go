package study

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
)

// scheduleKeys may stand in [backtest] and in a [[strategy]].
type scheduleKeys struct {
	Rebalance, RebalanceOn *settings.Value
	DriftBand              *fraction
	RelativeBand           *settings.Value
}

// schedule returns the given one, changed by the keys.
func (k scheduleKeys) schedule(base backtest.Schedule) (backtest.Schedule, error) {
	s := base
	if k.Rebalance != nil {
		var err error
		s, err = readRebalance(k.Rebalance)
		if err != nil {
			return s, k.Rebalance.Locate(err)
		}
		s.DriftBand, s.RelativeBand = base.DriftBand, base.RelativeBand
		if s.Every != "" {
			s.First, s.Nth = base.First, base.Nth
		}
	}
	if k.DriftBand != nil {
		s.DriftBand = float64(*k.DriftBand)
	}
	if k.RelativeBand != nil {
		if err := k.RelativeBand.Decode((*fraction)(&s.RelativeBand)); err != nil {
			return s, err
		}
	}
	if k.RebalanceOn == nil || k.RebalanceOn.String() == "" {
		return s, nil
	}
	if s.Every == "" {
		return s, settings.Blamef("rebalance_on", `it needs a period, such as rebalance = "monthly"`)
	}
	word := k.RebalanceOn.String()
	s.First = word == "first"
	s.Nth = 0
	if k.RebalanceOn.Kind == settings.Number {
		err := k.RebalanceOn.Decode((*positive)(&s.Nth))
		return s, err
	}
	if err := suggest.Check("choice", word, "last", "first"); err != nil {
		return s, settings.Blamef("rebalance_on", "%w; or give the number of a bar, from 1", err)
	}
	return s, nil
}

func readRebalance(v *settings.Value) (s backtest.Schedule, err error) {
	word := strings.ToLower(v.String())
	switch {
	case v.Kind == settings.Number:
		var bars positive
		err = v.Decode(&bars)
		s.Bars = int(bars)
	case v.Kind == settings.List || v.Kind == settings.Date:
		err = v.Decode(&s.Dates)
		if err == nil && len(s.Dates) == 0 {
			err = errors.New("the list is empty; write dates such as [2010-01-04, 2015-06-30]")
		}
	case word == "once" || word == "never":
		s.Once = true
	default:
		s.Every = data.Frequency(word)
		err = suggest.Check("choice", word, "daily", "weekly", "monthly", "quarterly", "yearly", "once")
		if err != nil {
			err = fmt.Errorf("%w; or give a number of bars, or a list of dates", err)
		}
	}
	return s, err
}
