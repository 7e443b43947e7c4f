package models

// Request says what to forecast. Studies and commands pass it through WithDefaults, so the Horizon and
// Scenarios that they give a model are at least 1.
type Request struct {
	// Horizon is the number of bars ahead. Zero means 1.
	Horizon int
	// Scenarios is the number of scenarios. Zero means DefaultScenarios, or, for a model that
	// replays history, all that the window holds.
	Scenarios int
	// Seed fixes the random draws.
	Seed uint64

	// defaulted records that WithDefaults chose Scenarios.
	defaulted bool
}

// DefaultScenarios is the number of scenarios that a Request gets unless it asks for another.
const DefaultScenarios = 6000

// WithDefaults returns the request with each zero replaced by its default.
func (r Request) WithDefaults() Request {
	if r.Horizon == 0 {
		r.Horizon = 1
	}
	if r.Scenarios == 0 {
		r.Scenarios = DefaultScenarios
		r.defaulted = true
	}
	return r
}

// MayReplay reports whether the number of scenarios was left open, even if WithDefaults has filled it in since.
// A model that replays history may then give all that its window holds.
func (r Request) MayReplay() bool {
	return r.Scenarios == 0 || (r.defaulted && r.Scenarios == DefaultScenarios)
}
