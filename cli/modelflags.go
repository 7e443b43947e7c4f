package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/cli/internal/modeldata"
	"github.com/ballast/ballast/cli/internal/modelreport"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/registry"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/run/realizedsource"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/univariate"
	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/study"
)

const modelHelp = `A model of one series is named mean-variance-distribution, with any options after it:

  mean          const (the default), zero, ar(p), ma(q), arma(p,q)
  variance      garch igarch gjr egarch aparch csgarch tgarch avgarch ngarch nagarch, each with
                (lagged shocks, lagged variances)
  distribution  norm (the default) snorm std sstd ged sged nig ghyp jsu ghst
  options       target, fix(name=value,...), reduce(p), inmean(1|2), mxreg(names), vxreg(names),
                samebar, backcast, fhs
  moving law    acd, acd(skew), acd(shape), or skew(...) and shape(...) with quad or pwl,
                as in garch(1,1)-nig-acd
  states        star(states), on(lags or names), mixture, statear, statema, meanstart,
                as in ar(2)-star(2)-on(1)

A model of several series is a study's model type, such as dcc or copula; --set gives its keys, or they
follow the type, as in --model 'copula family=normal'.

The variance realgarch needs --realized, --realized-column or --intraday; mcsgarch needs intraday bars, and
may take daily(name). The types realized-bekk, realized-gas, dpc-caw, dpc-caw-0f, o-caw, re-dcc, ccc-caw,
factor-heavy, factor-caw and realized-ewma model realized covariances: give those as FILE, or with --realized
beside prices.

Prices become log returns. Returns of either kind are taken as they are written.`

// modelFlags are those of the commands that estimate models on a file.
type modelFlags struct {
	read     files.Options
	write    reports.Options
	realized realizedsource.Source
	settings []string
	columns  []string
	external string
	// factors names those that the models built so far need.
	factors       []string
	factorReturns string
	from, to      time.Time
	calendar      data.Calendar
	levels        []float64
	seed          uint64
	out           string
	// Of the models of several series built so far: whether any reads uncut histories, those that do not, and
	// whether any is a plug-in.
	uncut  bool
	cutFor []string
	plugin bool
	// arguments is as in modeldata.Request.
	arguments []string
}

func (f *modelFlags) add(command *cobra.Command) {
	addReadFlags(command, &f.read)
	addCalendarFlag(command, &f.calendar)
	addRealizedFlags(command, &f.realized)
	flags := command.Flags()
	dateOnly := []string{time.DateOnly}
	flags.StringArrayVar(&f.settings, "set", nil, "a key of the model's type, as key=value; repeats")
	flags.StringArrayVar(&f.columns, "column", nil,
		"a column to model; repeats (default: the first, or all for a model of several)")
	flags.StringVar(&f.external, "external", "",
		"a file of dated series for mxreg, vxreg and on, beside the other columns of FILE")
	flags.StringVar(&f.factorReturns, "factor-returns", "", "a file of returns for the regressors of regression")
	flags.TimeVar(&f.from, "from", time.Time{}, dateOnly, "the first date to take, as 2001-12-31")
	flags.TimeVar(&f.to, "to", time.Time{}, dateOnly, "the last date to take")
	flags.Float64SliceVar(&f.levels, "levels", []float64{0.01, 0.05}, "the tail probabilities of VaR and ES")
	flags.Uint64Var(&f.seed, "seed", 1, "the seed of all random draws")
	flags.StringVar(&f.out, "out", "", "the folder for the report, its charts and its CSV files")
	flags.StringSliceVar(&f.write.Formats, "formats", nil, "further formats of the charts: pdf, png or all")
}

// validate checks the flags, and the folder of that kind, before any work.
func (f *modelFlags) validate(kind string) error {
	if !f.to.IsZero() && f.to.Before(f.from) {
		return usagef("--to is before --from")
	}
	for i, level := range f.levels {
		if !(level > 0 && level <= 0.5) || slices.Contains(f.levels[:i], level) {
			return usagef("--levels has %v: give distinct tail probabilities up to 0.5, such as 0.01 for the 99%% VaR",
				level)
		}
	}
	if err := f.write.Validate(); err != nil {
		return usagef("--formats: %w", err)
	}
	if f.out != "" {
		return folder.Check(f.out, kind, modelreport.Format)
	}
	if len(f.write.Formats) > 0 {
		return usagef("--formats needs --out")
	}
	return nil
}

// model builds the model of that name, and reports whether it is of one series.
func (f *modelFlags) model(name string) (model models.Model, single bool, err error) {
	defer forecast.RecoverInto(&err)
	if words := strings.Fields(name); len(words) > 0 {
		model, err = study.NewModel(words[0], slices.Concat(f.settings, words[1:])...)
		if err == nil {
			f.note(name, model)
			return model, false, nil
		}
		if !errors.Is(err, registry.ErrUnknown) {
			return nil, false, usagef("%s: %w", words[0], err)
		}
	}
	model, parseErr := univariate.Parse(name)
	switch {
	case parseErr != nil && err != nil && !strings.Contains(name, "("):
		return nil, false, usagef("%w\nOr, for several series: %w", parseErr, err)
	case parseErr != nil:
		return nil, false, usageError{parseErr}
	case len(f.settings) > 0:
		return nil, false, usagef("--set is for model types; the options of %s go in its name, as in "+
			"garch(1,1)-std-fix(shape=6)", name)
	}
	return model, true, nil
}

// note records what a model needs of the data.
func (f *modelFlags) note(name string, model models.Model) {
	declared := traits.Models.Of(model)
	f.factors = lists.AppendNew(f.factors, declared.Factors...)
	f.plugin = f.plugin || !traits.BuiltIn(model)
	f.uncut = f.uncut || declared.Uncut
	isPunctuation := func(r rune) bool { return strings.ContainsRune("(),:", r) }
	for word := range strings.FieldsFuncSeq(name+","+strings.Join(f.settings, ","), isPunctuation) {
		f.arguments = append(f.arguments, strings.TrimSpace(word))
	}
	if !declared.Uncut {
		f.cutFor = append(f.cutFor, name)
	}
}

// history reads the series to model. A model of one series gets exactly one.
func (f *modelFlags) history(paths []string, single, matrices bool) (h models.History, warnings []string, err error) {
	if single && len(f.columns) > 1 {
		return h, nil, usagef("this model takes one --column, not %d; "+
			"for several, use a type such as ccc with --set margins=...", len(f.columns))
	}
	return readWithRealized(modeldata.Request{
		Paths: paths, Options: f.read, Columns: f.columns, Single: single, From: f.from, To: f.to, External: f.external,
		Calendar: f.calendar, Factors: f.factors, FactorReturns: f.factorReturns, Uncut: f.uncut, CutFor: f.cutFor,
		Arguments: f.arguments,
	}, f.realized, matrices)
}

// blameFile puts the data's name before an error of the work on it.
func blameFile(paths []string, err error) error { return fmt.Errorf("%s: %w", paths[0], err) }
