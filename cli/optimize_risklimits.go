package cli

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/risk"
)

// addRiskLimitFlags adds the limits and charges that are not linear.
func (o *optimizeOptions) addRiskLimitFlags(command *cobra.Command) {
	flags := command.Flags()
	c := &o.constraints
	flags.Func("impact-bps", "a further cost of basis `points` times the traded weight to the power 1.5",
		basisPoints(&c.Impact))
	flags.Func("asset-impact-bps", "that cost for some assets, as `ASSET=BPS,...`", namedNumbers(&c.AssetImpacts, 1e4))
	flags.Func("short-bps", "the cost of short weights, in basis `points` a period", basisPoints(&c.ShortCost))
	flags.Func("risk-limit", "the limit of a measure, as `MEASURE=MAX`; repeats", func(text string) error {
		name, most, err := cutLast(text, "=")
		if err != nil {
			return err
		}
		measure, badMeasure := risk.ParseMeasure(name)
		number, badNumber := parseNumber(most)
		c.RiskLimits = append(c.RiskLimits, allocation.RiskLimit{Measure: measure, Max: number})
		return errors.Join(badMeasure, badNumber)
	})
	flags.StringVar(&o.track, "track", "",
		"the benchmark of tracking-error: a `column`, which is not held, or a mix A=0.6,B=0.4")
	flags.Func("l2-penalty", "a `charge` on the sum of the squared weights", func(text string) (err error) {
		c.L2Penalty, err = parseNumber(text)
		return err
	})
	flags.Func("max-norm", "the `limit` of the root of the sum of the squared weights", positiveNumber(&c.MaxNorm))
	flags.Func("max-assets", "the largest `number` of assets held", positiveCount(&c.MaxAssets))
	flags.Func("min-position", "the least `size` of a weight that is not 0", positiveNumber(&c.MinPosition))
	flags.Func("max-nodes", "the `number` of nodes after which the search for those two stops (default 20000)",
		positiveCount(&c.MaxNodes))
}

// benchmark reads --track. A column's name may hold an equals sign, as EURUSD=X does, but no number after it.
func benchmark(text string) (allocation.Benchmark, error) {
	first := splitNames(text, ",")[0]
	_, weight, err := cutLast(first, "=")
	if err == nil {
		_, err = parseNumber(weight)
	}
	if err != nil {
		return allocation.Benchmark{Index: assetName(text)}, nil //nolint:nilerr // it is no mix
	}
	mix := map[string]float64{}
	err = parsePairs(mix, text, "=", 1)
	return allocation.Benchmark{Mix: mix}, err
}

func basisPoints(target *float64) func(string) error {
	return func(text string) error {
		bps, err := parseNumber(text)
		*target = bps / 1e4
		return err
	}
}

func positiveCount(target *int) func(string) error {
	return func(text string) error {
		count, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || count < 1 {
			return errors.New("it must be a whole number above 0")
		}
		*target = count
		return nil
	}
}
