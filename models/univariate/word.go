package univariate

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// word is a part of a name, such as garch(1,1). The name is in lower case; arguments keep theirs.
type word struct {
	name string
	args []string
}

// split cuts a name at the hyphens outside brackets.
func split(name string) ([]word, error) {
	if strings.TrimSpace(name) == "" {
		return nil, errors.New(`the name is empty: write one such as "ar(1)-garch(1,1)-std"`)
	}
	parts, err := cut(name, '-')
	if err != nil {
		return nil, err
	}
	var words []word
	for _, part := range parts {
		head, rest, bracketed := strings.Cut(part, "(")
		w := word{name: strings.ToLower(strings.TrimSpace(head))}
		inside, closed := strings.CutSuffix(rest, ")")
		if bracketed {
			w.args, err = cut(inside, ',')
			if err != nil || !closed {
				return nil, fmt.Errorf("%q goes on after its bracket: join words with hyphens", part)
			}
		}
		if w.name == "" {
			return nil, errors.New("a hyphen has no word beside it")
		}
		last := len(words) - 1
		afterBareGJR := last >= 0 && words[last].name == "gjr" && words[last].args == nil
		if afterBareGJR && w.name == "garch" {
			words[last].args = w.args // the literature's GJR-GARCH(1,1) is one word
			continue
		}
		words = append(words, w)
	}
	return words, nil
}

// cut splits text at a separator outside brackets, and trims the parts.
func cut(text string, separator rune) ([]string, error) {
	var parts []string
	depth, from := 0, 0
	for i, r := range text {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
			if depth < 0 {
				return nil, errors.New("a bracket is closed that was not opened")
			}
		case r == separator && depth == 0:
			parts = append(parts, strings.TrimSpace(text[from:i]))
			from = i + 1
		}
	}
	if depth > 0 {
		return nil, errors.New("a bracket is not closed")
	}
	return append(parts, strings.TrimSpace(text[from:])), nil
}

// orders reads whole numbers into the targets. A word without brackets sets each to 1.
func (w word) orders(targets ...*int) error {
	example := strings.Join(slices.Repeat([]string{"1"}, len(targets)), ",")
	wrong := fmt.Errorf("%s takes whole numbers, as in %[1]s(%s)", w.name, example)
	if w.args != nil && len(w.args) != len(targets) {
		return wrong
	}
	for i, target := range targets {
		*target = 1
		if w.args == nil {
			continue
		}
		order, err := strconv.Atoi(w.args[i])
		if err != nil || order < 0 {
			return wrong
		}
		*target = order
	}
	return nil
}

// bare refuses arguments.
func (w word) bare() error {
	if w.args != nil {
		return fmt.Errorf("%s takes no brackets; to set a coefficient, add a word such as fix(shape=6)", w.name)
	}
	return nil
}

// assignments reads arguments of the form name=number.
func (w word) assignments() (map[string]float64, error) {
	wrong := fmt.Errorf("%s takes names with numbers, as in %[1]s(mu=0,shape=6)", w.name)
	if w.args == nil {
		return nil, wrong
	}
	values := map[string]float64{}
	for _, arg := range w.args {
		name, text, _ := strings.Cut(arg, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil {
			return nil, wrong
		}
		if _, twice := values[name]; twice {
			return nil, fmt.Errorf("%s sets %s twice", w.name, name)
		}
		values[name] = value
	}
	return values, nil
}
