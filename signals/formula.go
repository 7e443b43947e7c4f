package signals

import (
	"fmt"

	"github.com/ballast/ballast/internal/run/signalset"
)

// Formula is a strategy's formula. It reads series on one bar, and may compare the assets that the
// strategy has. It never changes, and is safe for concurrent use.
type Formula signalset.Formula

// Parse reads a strategy's formula, such as "top(momentum, 3)".
func Parse(formula string) (*Formula, error) {
	f, err := signalset.Parse(formula)
	return (*Formula)(f), err
}

// MustParse is Parse for a formula that is written in a program. It panics on a mistake.
func MustParse(formula string) *Formula {
	f, err := Parse(formula)
	if err != nil {
		panic(fmt.Sprintf("ballast: %v", err))
	}
	return f
}

// String returns the formula as it was written.
func (f *Formula) String() string { return (*signalset.Formula)(f).String() }
