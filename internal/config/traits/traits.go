// Package traits holds what built-in models and strategies declare of themselves, for the commands and
// studies that use them. Traits go by the type, or the type pointed to: a plug-in that embeds a built-in
// may behave otherwise, and inherits none.
package traits

import (
	"reflect"
	"strings"
)

// Model describes a model.
type Model struct {
	// Matrices is true if it models realized covariance matrices, and so needs them.
	Matrices bool
	// Uncut is true if it reads History.Uncut, so that a late listing does not shorten what it sees of the others.
	Uncut bool
	// Memory, unless nil, returns the number of last bars beyond which a history of so many assets hardly counts.
	Memory func(assets int) int
	// Factors names the series that it needs in History.Factors.
	Factors []string
	// HalfLife, unless zero, is the age in observations at which the probability of a replayed return halves.
	HalfLife float64
}

// Strategy describes a strategy.
type Strategy struct {
	// DeclaresLeverage is true if its own options state its gross exposure. For any other, the ledger's
	// default limit catches weights given in percent.
	DeclaresLeverage bool
	// Static is true if it always holds the weights of Mix, by asset name.
	Static bool
	Mix    map[string]float64
	// CheckAssets, if set, reports why no portfolio of the modelled assets can meet its constraints.
	CheckAssets func(assets []string) error
	// Turnover is its limit on the purchases plus sales of a decision, or zero.
	Turnover float64
	// Budget, unless zero, is what its weights always sum to, whichever assets it is given.
	Budget float64
	// Covariance and Scenarios say which parts of its forecast it is sure to read.
	Covariance, Scenarios bool
	// Notice, unless empty, is a warning that holds for the whole run.
	Notice string
}

// The tables are filled by init functions, and only read afterwards.
var (
	Models     = Table[Model]{}
	Strategies = Table[Strategy]{}
)

// Table holds the function that describes the values of each type.
type Table[D any] map[reflect.Type]func(value any) D

// Declare says how the values of type T are described.
func Declare[T, D any](table Table[D], describe func(T) D) {
	table[reflect.TypeFor[T]()] = func(value any) D { return describe(value.(T)) }
}

// Of describes a value. The description is zero if its type declared nothing.
func (t Table[D]) Of(value any) (description D) {
	if describe := t[reflect.TypeOf(value)]; describe != nil {
		return describe(value)
	}
	if pointer := reflect.ValueOf(value); pointer.Kind() == reflect.Pointer && !pointer.IsNil() {
		if describe := t[pointer.Type().Elem()]; describe != nil {
			return describe(pointer.Elem().Interface())
		}
	}
	return description
}

// BuiltIn reports whether a value's type is one of this module's own.
func BuiltIn(value any) bool {
	module, _, _ := strings.Cut(reflect.TypeFor[Model]().PkgPath(), "/internal/")
	return value != nil && strings.HasPrefix(reflect.TypeOf(value).PkgPath(), module+"/models/")
}
