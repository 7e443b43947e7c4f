package factorreturns

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
)

// Select returns the named columns of a file of factors.
func Select(file *data.Panel, names []string) (*data.Panel, error) {
	for i, name := range names {
		if err := suggest.Check("factor", name, file.Assets...); err != nil {
			return nil, err
		}
		if slices.Contains(names[:i], name) {
			return nil, fmt.Errorf("%q stands twice; remove one", name)
		}
	}
	return file.Select(names...)
}

// RiskFreeColumn returns the file's column RF, in any letter case, or "".
func RiskFreeColumn(file *data.Panel) string {
	for _, name := range file.Assets {
		if strings.EqualFold(name, "RF") {
			return name
		}
	}
	return ""
}

// NoRiskFree is the warning for a regression without a risk-free rate, on a file that has one.
func NoRiskFree(remedy string) string {
	return "no risk-free rate is set, so the factor regressions count the interest on cash as alpha; " +
		"the file of factors has one: " + remedy
}
