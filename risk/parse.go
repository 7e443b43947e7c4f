package risk

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/config/registry"
)

// defaultLevel is the tail probability of a cvar, cdar or evar that is written without one.
const defaultLevel = 0.05

var measures = registry.Registry[func([]float64) (Measure, error)]{Noun: "risk measure"}

func init() {
	for _, m := range []Measure{Variance{}, MAD{}, Minimax{}} {
		RegisterMeasure(m.String(), withoutNumbers(m))
	}
	// A program may have registered these names itself before they were built in.
	for _, m := range []Measure{Volatility{}, TrackingError{}, Gini{}, MaxDrawdown{}, AverageDrawdown{}, Ulcer{}} {
		measures.AddReplaceable(m.String(), withoutNumbers(m))
	}
	measures.AddReplaceable("evar", withLevel(func(level float64) Measure { return EVaR{level} }))
	measures.AddReplaceable("robust-cvar", newRobustCVaR)
	RegisterMeasure("lpm", newLPM)
	RegisterMeasure("cvar", withLevel(func(level float64) Measure { return CVaR{level} }))
	RegisterMeasure("cdar", withLevel(func(level float64) Measure { return CDaR{level} }))
}

// RegisterMeasure lets ParseMeasure, and so study files and the command line, read "name" and
// "name(1,2)". Build receives the numbers in brackets. It panics if the name is taken, except that
// built-in names other than variance, mad, lpm, cvar, cdar and minimax give way.
func RegisterMeasure(name string, build func(arguments []float64) (Measure, error)) {
	measures.Add(strings.ToLower(name), build)
}

// ParseMeasure reads what a built-in measure's String gives, such as variance, lpm(2,0) or cvar(0.05), or a
// registered name. An lpm with one number has its threshold at the portfolio's mean.
func ParseMeasure(text string) (Measure, error) {
	name, list, bracketed := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "(")
	build, err := measures.Find(strings.TrimSpace(name))
	if err != nil {
		return nil, err
	}
	var arguments []float64
	if bracketed {
		arguments, err = parseArguments(list)
	}
	var m Measure
	if err == nil {
		m, err = build(arguments)
	}
	if err != nil {
		return nil, fmt.Errorf("risk measure %q: %w", text, err)
	}
	if err := Validate(m); err != nil {
		return nil, err
	}
	return m, nil
}

// Validate returns the error of the measure's Validate method, if it has one.
func Validate(m Measure) error {
	if m == nil {
		return errors.New("the risk measure is missing")
	}
	if err := pointers.Check("risk measure", m); err != nil {
		return err
	}
	if v, ok := m.(interface{ Validate() error }); ok {
		return v.Validate()
	}
	return nil
}

func parseArguments(list string) ([]float64, error) {
	list, closed := strings.CutSuffix(list, ")")
	if !closed {
		return nil, errors.New("it must end with the closing bracket")
	}
	var arguments []float64
	for field := range strings.SplitSeq(list, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			return nil, fmt.Errorf("%q is not a number", field)
		}
		arguments = append(arguments, number)
	}
	return arguments, nil
}

func withoutNumbers(m Measure) func([]float64) (Measure, error) {
	return func(arguments []float64) (Measure, error) {
		if len(arguments) > 0 {
			return nil, fmt.Errorf("it takes no numbers; write %v", m)
		}
		return m, nil
	}
}

func newLPM(arguments []float64) (Measure, error) {
	switch len(arguments) {
	case 1:
		return LPM{Order: arguments[0]}, nil
	case 2:
		return LPM{Order: arguments[0], Fixed: true, Threshold: arguments[1]}, nil
	}
	return nil, errors.New("write lpm(ORDER) for a threshold at the mean, or lpm(ORDER,THRESHOLD)")
}

func withLevel(build func(level float64) Measure) func([]float64) (Measure, error) {
	return func(arguments []float64) (Measure, error) {
		switch len(arguments) {
		case 0:
			return build(defaultLevel), nil
		case 1:
			level := arguments[0]
			if level > 0.5 && level < 1 {
				return nil, fmt.Errorf("it takes the tail's probability, not the confidence; write %.6g for the "+
					"%.6g%% level", 1-level, 100*level)
			}
			return build(level), nil
		}
		return nil, errors.New("it takes one number, the tail's probability, such as 0.05")
	}
}
