package univariate

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

func init() {
	vocabulary = append(vocabulary,
		term{"const", roleMean, func(_ *draft, w word) error { return w.bare() }},
		term{"ar", roleMean, func(d *draft, w word) error { return w.orders(&d.garch.AR) }},
		term{"ma", roleMean, func(d *draft, w word) error { return w.orders(&d.garch.MA) }},
		term{"arma", roleMean, func(d *draft, w word) error { return w.orders(&d.garch.AR, &d.garch.MA) }},
		flag("zero", func(d *draft) { d.garch.ZeroMean = true }),
		option("inmean", func(d *draft, w word) error { return w.orders(&d.garch.InMean) }),
		option("mxreg", func(d *draft, w word) error { return regressors(&d.garch.MeanRegressors, w) }),
		option("vxreg", func(d *draft, w word) error { return regressors(&d.garch.VarianceRegressors, w) }),
		flag("samebar", func(d *draft) { d.garch.SameBar = true }),
		flag("target", func(d *draft) { d.garch.Targeting = true }),
		flag("backcast", func(d *draft) { d.garch.Backcast = true }),
		flag("fhs", func(d *draft) { d.garch.FHS = true }),
		option("reduce", reduce),
		option("fix", func(d *draft, w word) (err error) {
			d.garch.Fixed, err = w.assignments()
			return err
		}),
	)
	for _, name := range volatility.KindNames {
		vocabulary = append(vocabulary, term{name, roleVariance, func(d *draft, w word) error {
			d.garch.Variance = garch.Variance(name)
			return lagged(d, w, &d.garch.Alpha, &d.garch.Beta)
		}})
	}
	vocabulary = append(vocabulary, term{"arch", roleVariance, func(d *draft, w word) error {
		return lagged(d, w, &d.garch.Alpha)
	}})
	for _, name := range shock.Names() {
		vocabulary = append(vocabulary, term{name, roleDistribution, func(d *draft, w word) error {
			d.garch.Distribution = dist.Family(name)
			return w.bare()
		}})
	}
}

// option returns a word that may stand beside any other.
func option(name string, apply func(*draft, word) error) term {
	return term{name, "option " + name, apply}
}

// flag returns an option that takes no arguments.
func flag(name string, set func(*draft)) term {
	return option(name, func(d *draft, w word) error {
		set(d)
		return w.bare()
	})
}

// lagged reads the orders of a variance, where no lagged shock must not pass for the default.
func lagged(d *draft, w word, orders ...*int) error {
	err := w.orders(orders...)
	if err != nil || d.garch.Alpha > 0 {
		return err
	}
	return fmt.Errorf("%s needs a lagged shock: its first order must be at least 1", w.name)
}

func regressors(names *[]string, w word) error {
	*names = w.args
	if w.args == nil || slices.Contains(w.args, "") {
		return fmt.Errorf("%s takes the names of series, as in %[1]s(VIX)", w.name)
	}
	return nil
}

func reduce(d *draft, w word) error {
	const usualLevel = 0.1
	d.garch.Reduce = usualLevel
	if w.args == nil {
		return nil
	}
	level, err := strconv.ParseFloat(w.args[0], 64)
	if err != nil || len(w.args) > 1 || level == 0 {
		return errors.New("reduce takes a p-value, as in reduce(0.1)")
	}
	d.garch.Reduce = level
	return nil
}
