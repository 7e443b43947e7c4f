// Package override words the remedy for a wrong inference, as a flag and as a study key.
package override

import (
	"fmt"
	"strconv"
	"strings"
)

// Use spells one setting, such as `--date-order dmy (date_order = "dmy" in a study)`.
func Use(key, value string) string {
	flag := "--" + strings.ReplaceAll(key, "_", "-")
	_, err := strconv.Atoi(value)
	switch {
	case value == "true":
		return fmt.Sprintf("%s (%s = true in a study)", flag, key)
	case value == "false":
		return fmt.Sprintf("%s=false (%s = false in a study)", flag, key)
	case key == "missing":
		return fmt.Sprintf("%s %q (%s = [%q] in a study)", flag, value, key, value)
	case key == "field" && strings.ContainsAny(value, " ()*"):
		return fmt.Sprintf("%s %q (%s = %q in a study)", flag, value, key, value)
	case err == nil || value == "N":
		return fmt.Sprintf("%s %s (%s = %s in a study)", flag, value, key, value)
	}
	return fmt.Sprintf("%s %s (%s = %q in a study)", flag, value, key, value)
}

// Choose spells a setting that has a few values.
func Choose(key string, values ...string) string {
	flag := "--" + strings.ReplaceAll(key, "_", "-") + " "
	return fmt.Sprintf("%s%s (%s in a study)", flag, strings.Join(values, " or "+flag), key)
}
