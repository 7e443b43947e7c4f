package cli

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ballast/ballast/allocation"
)

func parseNumber(text string) (float64, error) {
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(number) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return number, nil
}

func optionalNumber(target **float64) func(string) error {
	return func(text string) error {
		number, err := parseNumber(text)
		*target = &number
		return err
	}
}

func positiveNumber(target *float64) func(string) error {
	return func(text string) (err error) {
		*target, err = parseNumber(text)
		if err == nil && *target <= 0 {
			return errors.New("it must be above 0")
		}
		return err
	}
}

func parseRange(text string) (allocation.Range, error) {
	low, high, found := strings.Cut(text, ",")
	if !found {
		return allocation.Range{}, errors.New("write the limits as LO,HI, such as 0,0.5")
	}
	lower, err := parseNumber(low)
	if err != nil {
		return allocation.Range{}, err
	}
	upper, err := parseNumber(high)
	if err == nil && lower > upper {
		err = fmt.Errorf("the lower limit %v is above the upper limit %v", lower, upper)
	}
	return allocation.Range{Lower: lower, Upper: upper}, err
}

// cutLast splits at the last separator, since an asset's name may hold one, as EURUSD=X does.
func cutLast(text, separator string) (name, value string, err error) {
	at := strings.LastIndex(text, separator)
	if at < 0 {
		return "", "", fmt.Errorf("%q lacks the %q after the name", text, separator)
	}
	return strings.TrimSpace(text[:at]), text[at+len(separator):], nil
}

// splitNames splits a list whose items begin with a name. A name in double quotes may hold the separator.
func splitNames(text, separator string) []string {
	var items []string
	for {
		text = strings.TrimLeft(text, " ")
		quoted := quotedName(text)
		item, rest, more := strings.Cut(text[len(quoted):], separator)
		items = append(items, quoted+item)
		if !more {
			return items
		}
		text = rest
	}
}

// quotedName returns the name in double quotes with which a text begins, with those quotes, or nothing.
func quotedName(text string) string {
	quoted, err := strconv.QuotedPrefix(text)
	if err != nil || quoted[0] != '"' {
		return ""
	}
	return quoted
}

// assetName takes the spaces and any double quotes off a name.
func assetName(text string) string {
	text = strings.TrimSpace(text)
	name, err := strconv.Unquote(text)
	if err != nil || text[0] != '"' {
		return text
	}
	return name
}

func assetNames(text, separator string) []string {
	names := splitNames(text, separator)
	for i, name := range names {
		names[i] = assetName(name)
	}
	return names
}

func namedRange(add func(name string, r allocation.Range) error) func(string) error {
	return func(text string) error {
		name, limits, err := cutLast(text, "=")
		if err != nil {
			return err
		}
		r, err := parseRange(limits)
		if err != nil {
			return err
		}
		return add(name, r)
	}
}

func namedNumbers(target *map[string]float64, divisor float64) func(string) error {
	*target = map[string]float64{}
	return func(text string) error { return parsePairs(*target, text, "=", divisor) }
}

func parsePairs(dst map[string]float64, text, separator string, divisor float64) error {
	for _, pair := range splitNames(text, ",") {
		name, value, err := cutLast(pair, separator)
		if err != nil {
			return fmt.Errorf("%w; put a name that holds a comma in double quotes", err)
		}
		name = assetName(name)
		if _, repeated := dst[name]; repeated {
			return fmt.Errorf("%s is given twice", name)
		}
		number, err := parseNumber(value)
		if err != nil {
			return err
		}
		dst[name] = number / divisor
	}
	return nil
}
