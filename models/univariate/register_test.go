package univariate_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/univariate"
)

// spelled remembers the arguments that it was built from.
type spelled struct {
	garch.Model
	args []string
}

func init() {
	univariate.Register("My-Vol", func(args []string) (models.Model, error) { return spelled{args: args}, nil })
	univariate.Register("picky", func([]string) (models.Model, error) { return nil, errors.New("it takes no brackets") })
	univariate.Register("void", func([]string) (models.Model, error) { return (*spelled)(nil), nil })
}

func TestARegisteredNameGetsItsArguments(t *testing.T) {
	const padded = " my-vol (-1, VIX, f(a,b))"
	for name, want := range map[string][]string{
		"my-vol":   nil,
		"MY-VOL()": nil,
		padded:     {"-1", "VIX", "f(a,b)"},
	} {
		model, err := univariate.Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		if got := model.(spelled).args; !slices.Equal(got, want) {
			t.Errorf("%s: the arguments are %q, want %q", name, got, want)
		}
	}
}

func TestMistakesInARegisteredNameAreNamed(t *testing.T) {
	for name, want := range map[string]string{
		"picky(1)":        `model "picky(1)": it takes no brackets`,
		"ar(1)-picky":     "write it alone",
		"picky(1)-fix(2)": "write it alone",
		"pickey":          `did you mean "picky"`,
		"void":            "nil",
	} {
		_, err := univariate.Parse(name)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want %q", name, err, want)
		}
	}
}
