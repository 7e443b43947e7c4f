package grid

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// jsonStart tells JSON from a text whose first name is in brackets, as in [Date],[Close]. It passes
// comments and a Markdown fence, so that they are named as faults of the JSON.
var jsonStart = regexp.MustCompile(`^\s*((//|/\*|#|\x60).*\s*)*` +
	`(?m:^)\s*(\{|\[\s*([\[{\]]|"[^"]*"\s*[,\]]|-?\d[\d.eE+-]*\s*,))`)

func isJSON(s stream, o Options) bool {
	head, err := s.head(4097)
	if err != nil {
		return false
	}
	text, err := decodeWhole(head, o.Encoding)
	return err == nil && jsonStart.Match(text)
}

// decodeWhole returns a text in UTF-8, without a byte-order mark.
func decodeWhole(text []byte, declared string) ([]byte, error) {
	encoding, _, err := chooseEncoding(text[:min(len(text), 4097)], declared)
	if encoding != nil {
		text, err = encoding.NewDecoder().Bytes(text)
	}
	return trimMarks(text), err
}

// jsonSheets returns the tables of a JSON or JSON Lines file. Most files hold one.
func (f *File) jsonSheets(s stream) ([]*Sheet, error) {
	if s.direct.Size() > MaxHeld {
		return nil, fmt.Errorf("%s has %s, over the limit of %s for JSON; split it, or write Parquet or CSV",
			s.where, size(s.direct.Size()), size(MaxHeld))
	}
	root, format, doubts, err := f.parseJSON(s)
	if err != nil {
		return nil, err
	}
	finder := tableFinder{Options: f.options}
	frames, err := finder.find(root, 0)
	if err == nil {
		err = checkFound(root, frames)
	}
	if errors.Is(err, ErrNoRows) {
		return nil, noRows(s.where)
	}
	if err != nil {
		return nil, s.fail(err)
	}
	var tabs []tab
	for _, table := range frames {
		sheet := s.sheet(format)
		if len(frames) > 1 {
			sheet = s.tab(format, table.name)
		}
		if table.symbol != "" {
			sheet.Stem = table.symbol
		}
		sheet.Doubts = slices.Concat(doubts, finder.doubts)
		table.fill(sheet)
		tabs = append(tabs, tab{Sheet: sheet, hidden: !table.hasRows()})
	}
	if len(tabs) == 1 {
		return []*Sheet{tabs[0].Sheet}, f.checkNoSheet(s)
	}
	return f.chooseTabs(s, tabs)
}

// parseJSON checks the whole text. Several values, as in JSON Lines, become one array.
func (f *File) parseJSON(s stream) (root gjson.Result, format string, doubts []string, err error) {
	text, err := io.ReadAll(s.direct)
	if err == nil {
		text, err = decodeWhole(text, f.options.Encoding)
	}
	if err != nil {
		return root, "", nil, s.fail(err)
	}
	if !utf8.Valid(text) { // JSON must be Unicode, so any other reading is a guess
		var charset string
		text, charset = decodeLegacy(text)
		doubts = append(doubts, fmt.Sprintf("the JSON is not UTF-8 and was read as %s; if the names read oddly, "+
			"name its encoding with %s", charset, override.Use("encoding", "NAME")))
	}
	text = withoutNaN(bytes.TrimRight(text, "\x1a"))
	if json.Valid(text) {
		return gjson.Parse(string(bytes.TrimSpace(text))), "JSON", doubts, nil
	}
	var array strings.Builder
	decoder := json.NewDecoder(bytes.NewReader(text))
	for separator := "["; ; separator = "," {
		var value json.RawMessage
		err := decoder.Decode(&value)
		if errors.Is(err, io.EOF) {
			return gjson.Parse(array.String() + "]"), "JSON Lines", doubts, nil
		}
		if err != nil {
			return root, "", nil, syntaxError(s, text, int(decoder.InputOffset()), err)
		}
		array.WriteString(separator)
		array.Write(value)
	}
}

// decodeLegacy reads a text in the East Asian encoding that it shows, or else as Windows-1252.
func decodeLegacy(text []byte) (decoded []byte, charset string) {
	if found, _ := detectLegacy(text[:min(len(text), legacyBytes)]); found != nil {
		decoded, err := found.encoding.NewDecoder().Bytes(text)
		if err == nil {
			return decoded, found.name
		}
	}
	decoded, _ = mendLegacy(text)
	return decoded, "Windows-1252"
}

// syntaxError words the fault of the value that starts at some byte.
func syntaxError(s stream, text []byte, start int, cause error) error {
	var syntax *json.SyntaxError
	if errors.Is(cause, io.ErrUnexpectedEOF) || !errors.As(json.Unmarshal(text[start:], new(struct{})), &syntax) {
		return s.fail(cause)
	}
	at := min(len(text), start+int(syntax.Offset))
	const shown = 30
	return fmt.Errorf("%s, line %d: this is not valid JSON (%w), near %q; mend it, or download or write it again",
		s.where, 1+bytes.Count(text[:max(at-1, 0)], []byte("\n")), cause, Excerpt(string(text[max(0, at-shown):at])))
}

// nonNumbers matches the strings of JSON, and outside them the words that Python adds to it.
var nonNumbers = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

// withoutNaN puts those words in quotes, so that they are judged as they are in any other file.
func withoutNaN(text []byte) []byte {
	if !bytes.Contains(text, []byte("NaN")) && !bytes.Contains(text, []byte("Infinity")) {
		return text
	}
	return nonNumbers.ReplaceAllFunc(text, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return fmt.Appendf(nil, `"%s"`, match)
	})
}

// checkFound fails unless some table has rows. One undated record may be a complaint instead.
func checkFound(root gjson.Result, frames []*frame) error {
	if slices.ContainsFunc(frames, func(table *frame) bool { return len(table.rows) > 1 || table.isDated() }) {
		return nil
	}
	if err := replyError(root); err != nil {
		return err
	}
	switch {
	case slices.ContainsFunc(frames, (*frame).hasRows):
		return nil
	case len(frames) > 0:
		return ErrNoRows
	}
	return fmt.Errorf("this JSON holds no table, only %q; write a list of records with the same names, or CSV",
		Excerpt(root.Raw))
}

// complaintWords are the names under which services say why they sent no data.
var complaintWords = notation.Set("error errors errormessage errormsg errmsg quandlerror message msg retmsg " +
	"note information detail")

func isComplaint(value gjson.Result) bool { return complaint(value, false, 0) != "" }

// replyError returns the complaint in a value that holds no table, or nil.
func replyError(value gjson.Result) error {
	text := complaint(value, false, 0)
	if text == "" {
		return nil
	}
	const most = 200
	if runes := []rune(text); len(runes) > most {
		text = string(runes[:most]) + "..."
	}
	return fmt.Errorf("this JSON is a service's error reply, not data: %q; "+
		"mend the request and download it again", text)
}

// complaint joins the texts that lie under such names.
func complaint(value gjson.Result, named bool, depth int) string {
	if value.Type == gjson.String && (named || strings.HasPrefix(value.Str, "Error") || value.Str == "no_data") {
		return value.Str
	}
	if !isNested(value) || depth > deepestTable {
		return ""
	}
	const mostTexts = 3
	var texts []string
	for name, inner := range value.ForEach {
		word := notation.Fold(name.Str)
		// Only at the top is a note or a detail surely not that of a data set.
		isNamed := complaintWords[word] && (depth == 0 || strings.Contains(word, "err") || word == "message")
		if text := complaint(inner, named || isNamed, depth+1); text != "" && len(texts) < mostTexts {
			texts = append(texts, text)
		}
	}
	return strings.Join(texts, ": ")
}

func isNested(value gjson.Result) bool { return value.Type == gjson.JSON }

// cellText writes a value as a cell. An array or an object gives an empty one.
func cellText(value gjson.Result) string {
	switch value.Type {
	case gjson.String:
		return value.Str
	case gjson.Number, gjson.True, gjson.False:
		return value.Raw
	default:
		return ""
	}
}

// cellTexts returns the items of an array as cells.
func cellTexts(array gjson.Result) []string {
	var cells []string
	for _, item := range array.ForEach {
		if len(cells) > maxSheetCells { // the table that takes them will refuse them
			break
		}
		cells = append(cells, cellText(item))
	}
	return cells
}

// all reports whether an array or an object has something, and only what passes a test.
func all(value gjson.Result, test func(gjson.Result) bool) bool {
	passed := false
	for _, item := range value.ForEach {
		passed = test(item)
		if !passed {
			break
		}
	}
	return passed && isNested(value)
}

func isScalar(value gjson.Result) bool { return !isNested(value) }

func isList(value gjson.Result) bool { return value.IsArray() && all(value, isScalar) }

// firstOf returns the first value of an array or an object, if it has one.
func firstOf(value gjson.Result) gjson.Result {
	for _, item := range value.ForEach {
		return item
	}
	return gjson.Result{}
}

func namesOf(object gjson.Result) []string {
	var names []string
	for name := range object.ForEach {
		if len(names) > maxSheetCells { // the table that takes them will refuse them
			break
		}
		names = append(names, name.Str)
	}
	return names
}
