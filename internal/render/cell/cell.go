// Package cell spells names and numbers for CSV, and writes the dated files that spreadsheets, R and pandas open.
package cell

import (
	"math"
	"strconv"
	"strings"
)

// Escape puts an apostrophe before text that a spreadsheet would run as a formula. Text that only
// looks escaped gains one too, so that Unescape restores every text.
func Escape(text string) string {
	if isFormula(text) {
		return "'" + text
	}
	return text
}

// Unescape undoes Escape.
func Unescape(text string) string {
	if isFormula(text) {
		return strings.TrimPrefix(text, "'")
	}
	return text
}

func isFormula(text string) bool {
	text = strings.TrimLeft(text, "' ")
	return text != "" && strings.IndexByte("=+-@\t\r", text[0]) >= 0
}

// Number returns the shortest text that reads back as the same value, and nothing for NaN.
func Number(value float64) string {
	size := math.Abs(value)
	switch {
	case math.IsNaN(value):
		return ""
	case size != 0 && (size < 1e-6 || size >= 1e15):
		return strconv.FormatFloat(value, 'e', -1, 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}
