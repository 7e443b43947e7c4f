package cli

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/allocation"
)

// addBeliefFlags adds the flags that change the forecast.
func (o *optimizeOptions) addBeliefFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.Func("means", "every asset's mean, as `ASSET=M,...`; repeats for later periods", func(text string) error {
		means := map[string]float64{}
		o.means = append(o.means, means)
		return parsePairs(means, text, "=", 1)
	})
	flags.Func("mean-uncertainty", "use the worst means in a `set`: box(1), ellipsoid(2) or diagonal(2)",
		func(text string) (err error) {
			o.beliefs.Uncertainty, err = allocation.ParseUncertainty(text)
			return err
		})
	o.addBlackLittermanFlags(command)
	flags.StringVar(&o.probabilities, "probabilities", "", "the `column` that holds each scenario's probability")
	o.addPoolingFlags(command)
}

func (o *optimizeOptions) addBlackLittermanFlags(command *cobra.Command) {
	flags := command.Flags()
	b := &o.beliefs.BlackLitterman
	flags.Func("market-weights", "start from the means that make this mix optimal, as `ASSET=W,...`",
		namedNumbers(&b.MarketWeights, 1))
	flags.Func("market-aversion", "the market's risk `aversion` (default 2.5)", positiveNumber(&b.MarketAversion))
	flags.Func("view", "a Black-Litterman view, as `A:1,B:-1=MEAN@CONFIDENCE` (default confidence 0.5); repeats",
		func(text string) (err error) {
			var view allocation.View
			view.Coefficients, view.Mean, view.Confidence, err = parseView(text)
			b.Views = append(b.Views, view)
			return err
		})
	flags.BoolVar(&b.PosteriorCovariance, "posterior-covariance", false,
		"add the error of the blended means to the covariance")
	flags.Func("tau", "the `scale` of that error (default 0.05)", positiveNumber(&b.Tau))
}

func (o *optimizeOptions) addPoolingFlags(command *cobra.Command) {
	flags := command.Flags()
	pooling := &o.beliefs.Pooling
	rangeView := func(views *[]allocation.RangeView) func(string) error {
		return namedRange(func(sum string, r allocation.Range) error {
			coefficients, err := parseSum(sum)
			*views = append(*views, allocation.RangeView{Coefficients: coefficients, Range: r})
			return err
		})
	}
	flags.Func("mean-view", "reweigh the scenarios to bound a mean, as `A:1,B:-1=LO,HI`; repeats",
		rangeView(&pooling.Means))
	flags.Func("volatility-view", "the same for a volatility, as `A=LO,HI`; repeats", rangeView(&pooling.Volatilities))
	flags.Func("cvar-view", "the same for a least CVaR, as `A=CVAR@LEVEL` (default level 0.05); repeats",
		func(text string) (err error) {
			var view allocation.CVaRView
			view.Coefficients, view.AtLeast, view.Level, err = parseView(text)
			pooling.CVaRs = append(pooling.CVaRs, view)
			return err
		})
	flags.Func("rank-view", "the same for an order of means, as `A,B,C` from the highest; repeats",
		func(text string) error {
			pooling.Ranks = append(pooling.Ranks, assetNames(text, ","))
			return nil
		})
}

// parseView reads SUM=VALUE or SUM=VALUE@SHARE. A share that is left out is 0.
func parseView(text string) (coefficients map[string]float64, value, share float64, err error) {
	sum, said, err := cutLast(text, "=")
	if err != nil {
		return nil, 0, 0, err
	}
	number, after, hasShare := strings.Cut(said, "@")
	var badSum, badValue, badShare error
	coefficients, badSum = parseSum(sum)
	value, badValue = parseNumber(number)
	if hasShare {
		badShare = positiveNumber(&share)(after)
	}
	return coefficients, value, share, errors.Join(badSum, badValue, badShare)
}

// parseSum reads A:1.2,B:-1, in which a bare name has the coefficient 1.
func parseSum(text string) (map[string]float64, error) {
	parts := splitNames(text, ",")
	for k, part := range parts {
		_, coefficient, err := cutLast(part, ":")
		if err == nil {
			_, err = parseNumber(coefficient)
		}
		if err != nil {
			parts[k] += ":1"
		}
	}
	coefficients := map[string]float64{}
	err := parsePairs(coefficients, strings.Join(parts, ","), ":", 1)
	return coefficients, err
}
