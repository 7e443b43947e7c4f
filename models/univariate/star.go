package univariate

import (
	"errors"
	"strconv"
	"strings"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/star"
)

func init() {
	vocabulary = append(vocabulary,
		option("star", states),
		starWord(option("on", transition)),
		starWord(flag("statear", func(d *draft) { d.star.StateAR = true })),
		starWord(flag("statema", func(d *draft) { d.star.StateMA = true })),
		starWord(flag("meanstart", func(d *draft) { d.star.MeanStart = true })),
		starWord(term{"mixture", roleVariance, func(d *draft, w word) error {
			d.garch.Variance = star.Mixture
			return w.bare()
		}}),
	)
}

// starWord makes a word one that only a STAR model has.
func starWord(t term) term {
	return term{t.name, t.role, func(d *draft, w word) error {
		if err := t.apply(d, w); err != nil {
			return err
		}
		return d.extend("star", d.buildStar)
	}}
}

func states(d *draft, w word) error {
	d.star.States = 2
	var err error
	if w.args != nil {
		err = w.orders(&d.star.States)
	}
	if err != nil || d.star.States == 0 {
		return errors.New("star takes the number of states, from 1 to 4, as in ar(1)-star(2)")
	}
	return d.extend("star", d.buildStar)
}

func (d *draft) buildStar(g garch.Model) (models.Model, error) {
	m := d.star
	if m.States == 0 {
		return nil, errors.New("on, statear, statema, meanstart and mixture belong to a STAR model: " +
			"add the word star(2)")
	}
	if g.InMean != 0 || g.SameBar || g.Backcast || g.Reduce != 0 {
		return nil, errors.New("a STAR model takes none of inmean, samebar, backcast and reduce: leave them out")
	}
	m.AR = g.AR
	m.MA = g.MA
	m.ZeroMean = g.ZeroMean
	m.Regressors = g.MeanRegressors
	m.Variance = g.Variance
	m.Alpha, m.Beta = g.Alpha, g.Beta
	m.Targeting = g.Targeting
	m.VarianceRegressors = g.VarianceRegressors
	if m.Variance == "" && m.Alpha > 0 {
		m.Variance = garch.GARCH
	}
	m.Distribution = g.Distribution
	m.FHS = g.FHS
	m.Fixed = g.Fixed
	return m, m.Validate()
}

var errTransition = errors.New("on takes own lags from 1 up and names of series, as in on(1), on(1,3), on(VIX), " +
	"on(VIX:5) or on(abs(1))")

func transition(d *draft, w word) error {
	if w.args == nil {
		return errTransition
	}
	for _, arg := range w.args {
		v := variable(arg)
		if v.Lag < 1 {
			return errTransition
		}
		d.star.Transition = append(d.star.Transition, v)
	}
	return nil
}

// variable reads 2, VIX or VIX:5, or one of them inside abs() or squared().
func variable(text string) star.Variable {
	var v star.Variable
	for _, t := range [...]star.Transform{star.Absolute, star.Squared} {
		if inside, found := strings.CutPrefix(text, string(t)+"("); found {
			v.Transform = t
			text = strings.TrimSpace(strings.TrimSuffix(inside, ")"))
			break
		}
	}
	colon := strings.LastIndex(text, ":")
	lag, err := strconv.Atoi(text[colon+1:])
	if err == nil || text == "" {
		v.Series = text[:max(colon, 0)]
		v.Lag = lag
	} else {
		v.Series, v.Lag = text, 1
	}
	return v
}
