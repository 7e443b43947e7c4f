//go:build !race

package cli_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/strategy"
)

// A greedy strategy asks for memory that no estimate knows of.
func init() {
	strategy.Register("greedy", func(struct{}, strategy.Setup) (backtest.Strategy, error) {
		return backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
			return make(backtest.Weights, v.Len()<<26)[:v.Len()], nil
		}), nil
	})
}

func weeklyReturns(assets, weeks int) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	text := []byte("date")
	for asset := range assets {
		text = fmt.Appendf(text, ",S%d", asset)
	}
	for week := range weeks {
		text = time.Date(2020, 1, 3+7*week, 0, 0, 0, 0, time.UTC).AppendFormat(append(text, '\n'), time.DateOnly)
		for range assets {
			text = fmt.Appendf(text, ",%.3f", 0.03*random.NormFloat64())
		}
	}
	return text
}

// Each command has 500 MB for data, or 3 GB of addresses, and a minute of CPU time.
func TestLimitsHoldUnderACap(t *testing.T) {
	r := &rig{T: t, dir: t.TempDir()}
	r.write("wide.csv", weeklyReturns(15_000, 14))
	r.write("long.csv", weeklyReturns(15_000, 31))
	r.write("few.csv", weeklyReturns(10, 14))
	study := func(name, prices, model, own string) {
		const text = "data.returns = %q\nbacktest.rebalance = 'weekly'\nmodel.m = { type = 'sample', window = 11%s }\n" +
			"strategy = [{ %s }]\nsweep.costs.bps = [0, 1]"
		r.write(name, fmt.Appendf(nil, text, prices, model, own))
	}
	study("wide.toml", "wide.csv", ", shrinkage = 'identity'", "type = 'min-risk'")
	study("equal.toml", "wide.csv", "", "type = 'equal-weight'")
	study("drawn.toml", "few.csv", ", scenarios = 20_000_000", "type = 'min-risk', risk = 'cvar(0.05)'")
	study("undrawn.toml", "few.csv", ", scenarios = 20_000_000", "type = 'min-risk'")
	study("greedy.toml", "few.csv", "", "type = 'greedy'")
	r.write("deep.toml", []byte(strings.Repeat("a.", 100_000)+"a = 1"))

	const data, addresses = "-d 500000", "-v 3000000"
	for _, c := range []struct{ limit, command, refusal string }{
		{addresses, "run wide.toml", "covariances of 15000 assets: name fewer with assets"},
		{addresses, "run drawn.toml", "drawn.toml:3: model.m: this needs at least"},
		{data, "weights drawn.toml", "lower scenarios"},
		{data, "check drawn.toml", "lower scenarios"},
		{data, "sweep drawn.toml", "lower scenarios"},
		{data, "optimize wide.csv --objective min-risk", "covariances of 15000 assets"},
		{data, "optimize few.csv --objective frontier --points 1000000000", "at most 100000"},
		{data, "fit wide.csv --kind returns --model ewma", "name fewer with --column"},
		{data, "fit few.csv --kind returns --model ewma --simulate 20000000", "lower --simulate"},
		{data, "roll wide.csv --kind returns --model ewma", "name fewer with --column"},
		{data, "stats long.csv --kind returns", "resamples of 15000 series"},
		{data, "run deep.toml", "deeper than the limit"},
		{data, "run /dev/zero", "larger than the limit"},
		{addresses, "weights greedy.toml", "the memory ran out"},
		{data, "weights greedy.toml", "the memory ran out"},
		{data, "weights undrawn.toml", ""},
		{data, "check wide.toml --probes 0", ""},
		{addresses, "run equal.toml", ""},
	} {
		out, err := r.shell(fmt.Sprintf("ulimit -t 60; ulimit %s; exec ballast %s", c.limit, c.command)).CombinedOutput()
		said := string(out)
		asExpected := (err == nil) == (c.refusal == "") && strings.Contains(said, c.refusal)
		if !asExpected || strings.Contains(said, "goroutine") {
			t.Errorf("%s under %s: %v\n%.500s", c.command, c.limit, err, said)
		}
	}
}
