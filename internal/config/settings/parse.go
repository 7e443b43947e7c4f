package settings

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"

	"github.com/ballast/ballast/internal/zone"
)

// Parse reads TOML text, in any encoding that decodeText knows. Errors name the given file.
func Parse(file string, content []byte) (*Value, error) {
	text, err := decodeText(file, content)
	if err != nil {
		return nil, err
	}
	o := newOutline(text)
	if o.excess != nil {
		return nil, fmt.Errorf("%s:%d: %w", file, o.line(o.offset), o.excess)
	}
	var tree map[string]any
	if err := toml.Unmarshal(text, &tree); err != nil {
		return nil, syntaxError(file, text, err)
	}
	return builder{file: file, lineOf: o.line}.value(o.root, tree, nil), nil
}

// ParseAssignments reads settings of the form key=value as one table. A value that is not valid
// TOML is taken as text, so that a command line needs no inner quotes.
func ParseAssignments(source string, assignments []string) (*Value, error) {
	table := &Value{Kind: Table, file: source}
	for _, assignment := range assignments {
		key, text, found := strings.Cut(assignment, "=")
		if !found {
			return nil, fmt.Errorf("%s: %q has no value; write key=value", source, assignment)
		}
		value := &Value{Kind: Text, text: strings.TrimSpace(text), file: source}
		document := []byte("value=" + text)
		o := newOutline(document)
		if o.excess != nil {
			return nil, fmt.Errorf("%s: %s: %w", source, key, o.excess)
		}
		var tree map[string]any
		if err := toml.Unmarshal(document, &tree); err == nil {
			value = builder{file: source}.value(o.root.at("value"), tree["value"], nil)
		}
		table.Set(strings.TrimSpace(key), value)
	}
	return table, nil
}

func syntaxError(file string, text []byte, err error) error {
	var decode *toml.DecodeError
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	if !errors.As(err, &decode) {
		return fmt.Errorf("%s: not valid TOML: %s", file, cause)
	}
	row, _ := decode.Position()
	lines := strings.Split(string(text), "\n")
	index := min(max(row, 1), len(lines)) - 1
	line := strings.Trim(lines[index], " \t")
	remedy := `write each key once, as key = value, with text in "quotes"`
	switch {
	case strings.Contains(line, `\`):
		remedy = `put a path with backslashes in 'single quotes'`
	case strings.ContainsAny(line, "“”‘’"):
		remedy = `write plain "quotes", not curly ones`
	case strings.ContainsAny(line, "\u00a0\u202f\u3000"):
		remedy = "the line has a non-breaking or a wide space; type a plain one in its place"
	case bareTicker.MatchString(line):
		remedy += `, as also a name such as "BRK.B" or "^GSPC"`
	}
	return fmt.Errorf("%s:%d: not valid TOML (%s) in: %s; %s", file, row, shorten(cause), shorten(line), remedy)
}

// bareTicker matches a key that TOML may not take as one name.
var bareTicker = regexp.MustCompile(`(^|[{,])\s*[\w-]*[.^/&=:][\w.-]+\s*=`)

// shorten cuts what a message quotes of the file.
func shorten(text string) string {
	const mostLetters = 200
	if utf8.RuneCountInString(text) <= mostLetters {
		return text
	}
	return fmt.Sprintf("%.*s...", mostLetters, text)
}

// builder turns go-toml's untyped tree into Values.
type builder struct {
	file string
	// lineOf is nil for text that has no lines.
	lineOf func(offset int) int
}

func (b builder) value(p *place, raw any, parent *Value) *Value {
	v := &Value{file: b.file, parent: parent}
	if b.lineOf != nil && p != nil && p.offset >= 0 {
		v.line = b.lineOf(p.offset)
	} else if parent != nil {
		v.line = parent.line
	}
	switch raw := raw.(type) {
	case string:
		v.Kind = Text
		v.text = raw
	case int64:
		v.Kind = Number
		v.number = float64(raw)
		v.text = strconv.FormatInt(raw, 10)
	case float64:
		v.Kind = Number
		v.number = raw
	case bool:
		v.Kind = Bool
		v.boolean = raw
	case toml.LocalDate:
		v.Kind = Date
		v.date = raw.AsTime(time.UTC)
	case toml.LocalDateTime:
		v.Kind = Date
		v.date = raw.AsTime(time.UTC)
	case time.Time:
		v.Kind = Date
		v.date = zone.AtOffset(raw)
	case toml.LocalTime:
		v.Kind = Text
		v.text = raw.String()
	case []any:
		v.Kind = List
		for i, item := range raw {
			v.Items = append(v.Items, b.value(p.at(strconv.Itoa(i)), item, v))
		}
	case map[string]any:
		v.Kind = Table
		v.dotted = p != nil && p.dotted
		for key, item := range raw {
			entry := b.value(p.at(key), item, v)
			entry.Key = key
			v.Items = append(v.Items, entry)
		}
		slices.SortFunc(v.Items, func(x, y *Value) int {
			return cmp.Or(p.offsetOf(x.Key)-p.offsetOf(y.Key), cmp.Compare(x.Key, y.Key))
		})
	}
	return v
}
