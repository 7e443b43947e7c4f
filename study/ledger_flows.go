package study

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/zone"
)

// flowTable is an item of flows in [backtest].
type flowTable struct{ flow backtest.Flow }

type flowKeys struct {
	Amount, Share  *float64
	Growth         float64
	Date, From, To time.Time
	Every          string
}

func (t *flowTable) UnmarshalSetting(v *settings.Value) (err error) {
	var keys flowKeys
	if err := v.Decode(&keys); err != nil {
		return err
	}
	single := !keys.Date.IsZero() && keys.Every == "" && keys.From.IsZero() && keys.To.IsZero()
	repeated := keys.Date.IsZero() && keys.Every != ""
	hasSize := keys.Amount != nil || keys.Share != nil
	if keys.Amount != nil {
		t.flow.Amount = *keys.Amount
	}
	if keys.Share != nil {
		t.flow.Share = *keys.Share
	}
	t.flow.Growth = keys.Growth
	switch {
	case keys.Amount != nil && keys.Share != nil:
		return settings.Blamef("share", "give an amount or a share of equity, not both")
	case math.Abs(t.flow.Share) > 1:
		return settings.Blamef("share", "write a fraction of equity, such as -0.04 to withdraw 4%%")
	case math.Abs(keys.Growth) >= 1:
		return settings.Blamef("growth", "write a yearly fraction, such as 0.02 for 2%%")
	case keys.Growth != 0 && (single || t.flow.Amount == 0):
		return settings.Blamef("growth",
			`it needs an amount that is repeated, as { every = "yearly", amount = -100, growth = 0.02 }`)
	case !hasSize || (!single && !repeated):
		return errors.New(`write { date = 2010-01-04, amount = 5000 }, ` +
			`or { every = "monthly", amount = -100 } with from and to if needed`)
	case single:
		t.flow.Date = keys.Date
		return nil
	case !keys.To.IsZero() && keys.To.Before(keys.From):
		return settings.Blamef("to", "it lies before from; swap them")
	}
	t.flow.Date, t.flow.Until = keys.From, keys.To
	t.flow.Every, err = data.ParseFrequency(keys.Every)
	return settings.Blame("every", err)
}

func (t *backtestTable) flows(in *inputs) ([]backtest.Flow, error) {
	var flows []backtest.Flow
	if t.FlowsFile != "" {
		var err error
		flows, err = readFlows(in, t.FlowsFile)
		if err != nil {
			return nil, settings.Blame("flows_file", err)
		}
	}
	for _, item := range t.Flows {
		flows = append(flows, item.flow)
	}
	return flows, nil
}

func readFlows(in *inputs, name string) ([]backtest.Flow, error) {
	dataset, err := files.ReadFlows(in.path(name), in.sideOptions())
	if err != nil {
		return nil, err
	}
	dataset.PlaceBeside(in.market.Close.Dates)
	in.others = append(in.others, &dataset.Provenance)
	p := dataset.Panel
	if len(p.Assets) != 1 {
		return nil, fmt.Errorf("%s has the columns %s; keep the dates and one column of amounts",
			name, strings.Join(p.Assets, ", "))
	}
	intraday := zone.HasClock(in.market.Close.Dates...)
	var flows []backtest.Flow
	for row, amount := range p.Values {
		if math.IsNaN(amount) || amount == 0 {
			continue
		}
		date := p.Dates[row]
		if !intraday { // a time of day would put the flow after that day's bar
			date = zone.Day(date)
		}
		flows = append(flows, backtest.Flow{Date: date, Amount: amount})
	}
	return flows, nil
}
