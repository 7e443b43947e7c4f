package table

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const (
	latexRowsAPage = 40
	latexWrapsAt   = 45 // characters in a cell
)

// WriteLaTeX writes a tabular for \input into a float of the author's own. It needs the booktabs
// package alone. A table longer than a page is written as several.
func (t *Table) WriteLaTeX(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%% %s\n%% Needs \\usepackage{booktabs}.\n", escapeLaTeX(t.Title))
	if t.Note != "" {
		fmt.Fprintf(&b, "%% %s\n", escapeLaTeX(t.Note))
	}
	lines := t.lines()
	numeric := t.numeric()
	layout := latexLayout(lines, numeric)
	header := latexRow(lines[0], make([]Cell, len(numeric)))
	for first := 0; first == 0 || first < len(t.Rows); first += latexRowsAPage {
		if first > 0 {
			b.WriteString("\\par\\medskip\n")
		}
		fmt.Fprintf(&b, "\\begin{tabular}{%s}\n\\toprule\n%s\\midrule\n", layout, header)
		for i := first; i < min(first+latexRowsAPage, len(t.Rows)); i++ {
			b.WriteString(latexRow(lines[i+1], t.Rows[i]))
		}
		b.WriteString("\\bottomrule\n\\end{tabular}\n")
	}
	for _, note := range t.footnotes() {
		fmt.Fprintf(&b, "\\par{\\footnotesize %s\\par}\n", escapeLaTeX(note))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func latexLayout(lines [][]string, numeric []bool) string {
	var layout strings.Builder
	for j, right := range numeric {
		isLong := func(line []string) bool { return j < len(line) && len(line[j]) > latexWrapsAt }
		switch {
		case right:
			layout.WriteString("r")
		case slices.ContainsFunc(lines, isLong):
			layout.WriteString(`p{0.5\linewidth}`)
		default:
			layout.WriteString("l")
		}
	}
	return layout.String()
}

func latexRow(texts []string, cells []Cell) string {
	escaped := make([]string, len(texts))
	for j, text := range texts {
		digits, negative := strings.CutPrefix(text, "-")
		if negative && cells[j].isFigure {
			escaped[j] = "$-$" + escapeLaTeX(digits)
		} else {
			escaped[j] = escapeLaTeX(text)
		}
		if cells[j].Strong {
			escaped[j] = `\textbf{` + escaped[j] + "}"
		}
	}
	return strings.Join(escaped, " & ") + " \\\\\n"
}

// latexSymbols braces [ and *, which at the start of a row would be read as options of \\.
var latexSymbols = map[rune]string{
	'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'^': `\textasciicircum{}`, '~': `\textasciitilde{}`, '<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'[': "{[}", ']': "{]}", '*': "{*}", '`': `\textasciigrave{}`, '"': "''",
	'–': "--", '—': "---", '−': "$-$", '‘': "`", '’': "'", '“': "``", '”': "''", '…': `\dots{}`, '\u00a0': "~",
	'×': `$\times$`, '±': `$\pm$`, '≤': `$\le$`, '≥': `$\ge$`, '·': `$\cdot$`, '²': "$^2$", '°': `$^\circ$`,
	'£': `\pounds{}`, '€': `\texteuro{}`, '¥': `\textyen{}`, '®': `\textregistered{}`, '™': `\texttrademark{}`,
	'ß': `\ss{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'œ': `\oe{}`,
	'ł': `\l{}`, 'Ł': `\L{}`, 'ı': `\i{}`,
	'α': `$\alpha$`, 'β': `$\beta$`, 'γ': `$\gamma$`, 'δ': `$\delta$`, 'Δ': `$\Delta$`, 'λ': `$\lambda$`,
	'μ': `$\mu$`, 'ν': `$\nu$`, 'ρ': `$\rho$`, 'σ': `$\sigma$`, 'τ': `$\tau$`, 'ω': `$\omega$`,
}

var latexAccents = map[rune]string{
	0x300: "\\`", 0x301: `\'`, 0x302: `\^`, 0x303: `\~`, 0x304: `\=`, 0x306: `\u`, 0x307: `\.`, 0x308: `\"`,
	0x30A: `\r`, 0x30B: `\H`, 0x30C: `\v`, 0x327: `\c`,
}

// escapeLaTeX returns ASCII. A character that pdflatex cannot set is shown as its code point.
func escapeLaTeX(text string) string {
	var b strings.Builder
	for _, r := range norm.NFC.String(OneLine(text)) {
		b.WriteString(latexCharacter(r))
	}
	return b.String()
}

func latexCharacter(r rune) string {
	if symbol, ok := latexSymbols[r]; ok {
		return symbol
	}
	if r <= unicode.MaxASCII {
		return string(r)
	}
	// An accented letter decomposes into the letter and its accent.
	parts := []rune(norm.NFD.String(string(r)))
	if len(parts) == 2 {
		letter := parts[0]
		accent := latexAccents[parts[1]]
		if letter <= unicode.MaxASCII && unicode.IsLetter(letter) && accent != "" {
			return fmt.Sprintf("%s{%c}", accent, letter)
		}
	}
	return fmt.Sprintf("{[}U+%04X{]}", r)
}
