package syntax

import (
	"regexp"
	"strings"
	"unicode"
)

type tokenKind int

const (
	end tokenKind = iota
	number
	word
	// quoted is a name in quotes, and bracketed an asset's name in square brackets.
	quoted
	bracketed
	symbol
)

type token struct {
	kind tokenKind
	// text leaves out quotes and brackets.
	text string
	at   Span
}

const (
	wordPattern   = `[\pL_][\pL\pM\pN_]*`
	quotedPattern = `'([^']*)'|"([^"]*)"`
)

// patterns match a token at the start of a text. Its content is the one group that is not empty.
var patterns = []struct {
	kind    tokenKind
	pattern *regexp.Regexp
}{
	{number, regexp.MustCompile(`^((?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)`)},
	{word, regexp.MustCompile(`^(` + wordPattern + `)`)},
	{quoted, regexp.MustCompile(`^(?:` + quotedPattern + `)`)},
	{bracketed, regexp.MustCompile(`^\[\s*(?:` + quotedPattern + `|([^\[\]'"]*?))\s*\]`)},
	{symbol, regexp.MustCompile(`(?s)^(<=|>=|==|!=|\*\*|&&|\|\||<>|=>|=<|.)`)},
}

var wholeWord = regexp.MustCompile(`^` + wordPattern + `$`)

// IsWord reports whether a name can stand in a formula without quotes.
func IsWord(name string) bool {
	return wholeWord.MatchString(name) && name != "and" && name != "or" && name != "not"
}

// scan splits a formula into tokens, the last of which is its end. Any stray character is a symbol.
func scan(formula string) []token {
	var tokens []token
	for last := 0; ; last = tokens[len(tokens)-1].at.To {
		rest := strings.TrimLeftFunc(formula[last:], unicode.IsSpace)
		if rest == "" {
			return append(tokens, token{kind: end, at: Span{formula, last, last}})
		}
		from := len(formula) - len(rest)
		for _, p := range patterns {
			if match := p.pattern.FindStringSubmatch(rest); match != nil {
				at := Span{formula, from, from + len(match[0])}
				tokens = append(tokens, token{p.kind, strings.Join(match[1:], ""), at})
				break
			}
		}
	}
}

func (t token) is(text string) bool { return (t.kind == symbol || t.kind == word) && t.text == text }
