// Package notation reads numbers, dates and names as people and programs write them. A single cell
// is often ambiguous, so parsing reports the doubt and a whole column settles it.
package notation

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// plainLetters covers the letters that have no decomposition.
var plainLetters = strings.NewReplacer("ł", "l", "ø", "o", "ß", "ss", "æ", "ae", "ı", "i", "đ", "d")

// Words splits text into runs of letters and digits, in lower case and without accents.
func Words(text string) []string {
	if !isASCII(text) {
		text = plainLetters.Replace(strings.Map(func(r rune) rune {
			if unicode.Is(unicode.Mn, r) {
				return -1
			}
			return unicode.ToLower(r)
		}, norm.NFKD.String(text)))
	}
	parts := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.FieldsFunc(strings.ToLower(text), parts)
}

// Fold joins the words of text, so that "Adj. Close" and "ADJ_CLOSE" are the same.
func Fold(text string) string { return strings.Join(Words(text), "") }

// Set returns the folded forms of the space-separated words.
func Set(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[Fold(word)] = true
	}
	return set
}

var colourCode = regexp.MustCompile("\x1b\\[[0-9;]*m")

// Name tidies a name: accents are composed, and padding and control characters go.
func Name(text string) string {
	if strings.Contains(text, "\x1b") {
		text = colourCode.ReplaceAllString(text, "")
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '\ufeff' || r == '\u200b' {
			return ' '
		}
		return r
	}, norm.NFC.String(text)))
}

// plainForms turns full-width digits, special spaces and typographic dashes into ASCII.
func plainForms(text string) string {
	if !isASCII(text) {
		text = strings.Map(func(r rune) rune {
			switch {
			case r == '−' || unicode.Is(unicode.Pd, r):
				return '-'
			case r == '’':
				return '\''
			case unicode.Is(unicode.Cf, r):
				return -1
			}
			return r
		}, norm.NFKC.String(text))
	}
	return strings.TrimSpace(text)
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= 0x80 {
			return false
		}
	}
	return true
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// IsDigits reports whether text is a whole number without a sign.
func IsDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return text != ""
}
