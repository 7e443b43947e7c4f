package settings

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

// ExactJSON writes a value in Python's dialect of JSON, which tells 2.0 from 2 and has Infinity and NaN.
func (v *Value) ExactJSON() string {
	switch v.Kind {
	case Text, Date:
		return quoteJSON(v.String())
	case Bool:
		return v.String()
	case Number:
		return v.exactNumber()
	}
	items := make([]string, len(v.Items))
	for i, item := range v.Items {
		items[i] = item.ExactJSON()
		if v.Kind == Table {
			items[i] = quoteJSON(item.Key) + ":" + items[i]
		}
	}
	if v.Kind == Table {
		return "{" + strings.Join(items, ",") + "}"
	}
	return "[" + strings.Join(items, ",") + "]"
}

func (v *Value) exactNumber() string {
	switch {
	case v.text != "":
		return v.text
	case math.IsInf(v.number, 1):
		return "Infinity"
	case math.IsInf(v.number, -1):
		return "-Infinity"
	}
	return strconv.FormatFloat(v.number, 'e', -1, 64)
}

func quoteJSON(text string) string {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return string(quoted)
}
