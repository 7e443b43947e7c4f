package strategy

import (
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/config/registry"
	"github.com/ballast/ballast/signals"
)

// Setup is what a study tells a strategy that it builds.
type Setup struct {
	// Name is the strategy's name in the study.
	Name string
	// Assets are all that the strategy may ever be asked about.
	Assets []string
	// Sectors holds the study's assets in each of its sectors, or is nil. It must not be changed.
	Sectors map[string][]string
	// Dir is the folder of the study file, to which its paths are relative.
	Dir string
	// Seed is for the strategy's own random numbers. It derives from the study's seed and Name.
	Seed uint64
	// Model returns the shared forecasts of a [model.NAME] table; the empty name stands for a
	// study's only model. The strategy's views then hold only assets which that model forecasts.
	Model func(name string) (Forecaster, error)
	// ModelWithIndex is Model with forecasts that cover one more column after the view's assets: an
	// index, which is in the study's data but none of its assets. An Optimize with such a Forecaster
	// can track that index by its name, in Constraints.Track.Index.
	ModelWithIndex func(name, index string) (Forecaster, error)
	// Formula reads a formula for View.Evaluate, or just the name of a signal, and checks it against
	// the study. The strategy's views then hold only assets that have every signal which it names.
	Formula func(text string) (*signals.Formula, error)
}

// formula also serves a Setup that no study made.
func (s Setup) formula(text string) (*signals.Formula, error) {
	if s.Formula == nil {
		return signals.Parse(text)
	}
	return s.Formula(text)
}

type builder func(setup Setup, decode func(options any) error) (backtest.Strategy, error)

var types = registry.Registry[builder]{Noun: "strategy type", Remedies: map[string]string{
	"min-variance": `write "min-risk", whose risk is the variance by default`,
	"min-cvar":     `write "min-risk", with risk = "cvar(0.05)"`,
	"max-sharpe":   `write "max-ratio", which is the Sharpe ratio by default`,
	"buy-and-hold": `write "equal-weight" or "fixed", with rebalance = "once"`,
}}

// Register makes a strategy available as the type of a [[strategy]] table.
//
// The table's keys, other than those that all strategies take, are read into the struct O: a
// field's key is its toml tag or else its name in snake case, and any other key is refused. If *O
// has a method SetDefaults(), that is called first. Build is called anew for every run, and once
// to check the study, so it should return a fresh instance and leave slow work to the first
// decision. The keys select, scale, exclude and relative_band go to O alone if it has them.
// Register panics if the name is taken, except that the types which a later release added give way.
func Register[O any](name string, build func(options O, setup Setup) (backtest.Strategy, error)) {
	types.Add(name, builderOf(build))
}

func builderOf[O any](build func(options O, setup Setup) (backtest.Strategy, error)) builder {
	return func(setup Setup, decode func(any) error) (backtest.Strategy, error) {
		var options O
		if err := decode(&options); err != nil {
			return nil, err
		}
		return build(options, setup)
	}
}

// New builds a strategy of a registered type. Decode fills the pointer to its options.
func New(name string, setup Setup, decode func(options any) error) (backtest.Strategy, error) {
	build, err := types.Find(name)
	if err != nil {
		return nil, err
	}
	built, err := build(setup, decode)
	if err != nil {
		return nil, err
	}
	if err := pointers.Check("strategy", built); err != nil {
		return nil, err
	}
	return built, nil
}

// Types lists the registered types in alphabetical order.
func Types() []string { return types.Names() }
