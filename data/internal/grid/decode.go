package grid

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// encodingAliases are the names that Windows and Python have for some encodings.
var encodingAliases = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "euc_jp": "euc-jp", "euc_kr": "euc-kr",
	"latin-1": "latin1",
}

// CheckEncoding reports an encoding name that is not known.
func CheckEncoding(name string) error {
	_, _, err := chooseEncoding(nil, name)
	return err
}

// chooseEncoding goes by the declared name, a byte-order mark, or the zero bytes of UTF-16. It
// returns nil for what is UTF-8 until a line shows otherwise.
func chooseEncoding(head []byte, declared string) (encoding.Encoding, string, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case declared != "" && !strings.EqualFold(declared, "utf-16"):
		name := strings.ToLower(declared)
		if alias, ok := encodingAliases[name]; ok {
			name = alias
		}
		chosen, err := htmlindex.Get(name)
		if err != nil {
			return nil, "", fmt.Errorf("unknown encoding %q: use a name such as utf-8, utf-16le, "+
				"windows-1250 or shift_jis", declared)
		}
		return chosen, declared, nil
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32", nil
	case starts("\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] < zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16", nil
	case starts("\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] < zeros[1]/8, declared != "":
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16", nil
	}
	return nil, "UTF-8", nil
}

// fittingLegacy returns the named code page, if a text is not UTF-8 and keeps that page's rules, or else nil.
func fittingLegacy(head []byte, name string) encoding.Encoding {
	if name == "" || strings.HasPrefix(strings.ToLower(name), "utf") {
		return nil
	}
	foreign := linesNotUTF8(head)
	named, _, err := chooseEncoding(nil, name)
	if err != nil || len(foreign) == 0 {
		return nil
	}
	decoded, err := named.NewDecoder().Bytes(foreign)
	if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
		return nil
	}
	return named
}

// trimMarks removes a byte-order mark, also one that was mistaken for text and encoded again, and
// the end-of-file mark of DOS.
func trimMarks(line []byte) []byte {
	if len(line) == 0 || line[0] < utf8.RuneSelf {
		return bytes.TrimPrefix(line, []byte("\x1a"))
	}
	for _, mark := range []string{"\ufeff", "ï»¿", "\ufeff"} {
		line = bytes.TrimPrefix(line, []byte(mark))
	}
	return line
}

// mendLegacy reads the bytes that are not UTF-8 as Windows-1252. Western text seldom has three
// such bytes in a row, so those suggest another code page.
func mendLegacy(line []byte) (mended []byte, foreign bool) {
	run := 0
	for len(line) > 0 {
		r, n := utf8.DecodeRune(line)
		if r == utf8.RuneError && n == 1 {
			r = charmap.Windows1252.DecodeByte(line[0])
		}
		run += n
		if r < utf8.RuneSelf {
			run = 0
		}
		foreign = foreign || run >= 3
		mended = utf8.AppendRune(mended, r)
		line = line[n:]
	}
	return mended, foreign
}

var markupSigns = []string{"<html", "<!doctype", "<?xml", "<head", "<body", "<error", "</"}

// notATable says what the start of a text is, if it is plainly no table.
func notATable(head []byte) string {
	text := strings.TrimSpace(string(trimMarks(head[:min(len(head), 4096)])))
	lower := strings.ToLower(text)
	controls := 0
	for _, c := range []byte(text) {
		if c < '\t' || '\r' < c && c < 0x1a {
			controls++
		}
	}
	switch {
	case text == "" && len(head) <= 4096:
		return "the file is empty; download or export it again"
	case controls > 4 && controls > len(text)/16:
		return "this is not text, nor any known container; export the data as CSV, Parquet or .xlsx"
	case strings.HasPrefix(lower, "<") && containsAny(lower, markupSigns...):
		if _, title, ok := strings.Cut(text, "<title>"); ok {
			text, _, _ = strings.Cut(title, "<")
		}
		return fmt.Sprintf("line 1 starts a web page (HTML or XML), not a table: %q; "+
			"the download probably failed, so fetch it again", Excerpt(text))
	case strings.HasPrefix(text, "version https://git-lfs"):
		return "this is a Git LFS pointer, not the data; run git lfs pull"
	}
	return ""
}

func containsAny(text string, parts ...string) bool {
	for _, part := range parts {
		if strings.Contains(text, part) {
			return true
		}
	}
	return false
}
