package univariate

import (
	"errors"
	"fmt"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/intraday"
)

func init() {
	vocabulary = append(vocabulary,
		term{"realgarch", roleVariance, intradayVariance("realgarch", (*draft).realized)},
		term{"mcsgarch", roleVariance, intradayVariance("mcsgarch", (*draft).component)},
		option("daily", func(d *draft, w word) error {
			if len(w.args) != 1 || w.args[0] == "" {
				return errors.New("daily takes the name of a series of daily variances, as in mcsgarch-daily(forecast)")
			}
			d.daily = w.args[0]
			return d.extend("mcsgarch", d.component)
		}),
	)
}

// intradayVariance returns the reader of a variance of package intraday, whose model build makes.
func intradayVariance(family string, build func(*draft, garch.Model) (models.Model, error)) func(*draft, word) error {
	return func(d *draft, w word) error {
		wrongOrders := lagged(d, w, &d.garch.Alpha, &d.garch.Beta)
		wrongFamily := d.extend(family, func(g garch.Model) (models.Model, error) { return build(d, g) })
		return errors.Join(wrongOrders, wrongFamily)
	}
}

func (*draft) realized(g garch.Model) (models.Model, error) {
	model := intraday.RealizedGARCH{Spec: intradaySpec(g)}
	return model, errors.Join(plainOnly("realgarch", g), model.Validate())
}

func (d *draft) component(g garch.Model) (models.Model, error) {
	if g.Variance != "" || g.Alpha == 0 {
		return nil, errors.New("daily is an option of the variance mcsgarch")
	}
	model := intraday.MCSGARCH{Spec: intradaySpec(g), Daily: d.daily}
	return model, errors.Join(plainOnly("mcsgarch", g), model.Validate())
}

func intradaySpec(g garch.Model) intraday.Spec {
	return intraday.Spec{
		AR:           g.AR,
		MA:           g.MA,
		ZeroMean:     g.ZeroMean,
		Alpha:        g.Alpha,
		Beta:         g.Beta,
		Distribution: g.Distribution,
		Fixed:        g.Fixed,
	}
}

// plainOnly refuses the options that an intraday.Spec would drop.
func plainOnly(variance string, g garch.Model) error {
	hasRegressors := g.MeanRegressors != nil || g.VarianceRegressors != nil || g.SameBar
	if hasRegressors || g.InMean != 0 || g.Targeting || g.Backcast || g.FHS || g.Reduce != 0 {
		return fmt.Errorf("%s takes a mean, a distribution and fix(...), but none of the other options of GARCH",
			variance)
	}
	return nil
}
