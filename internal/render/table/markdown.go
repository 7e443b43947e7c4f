package table

import (
	"fmt"
	"io"
	"strings"
)

var markdownEscaper = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", ">", "&gt;", `\`, `\\`, "|", `\|`, "`", "\\`", "*", `\*`, "_", `\_`,
	"[", `\[`, "]", `\]`, "~", `\~`, "$", `\$`, "#", `\#`)

func escapeMarkdown(text string) string { return markdownEscaper.Replace(OneLine(text)) }

// WriteMarkdown writes a pipe table under its title, then its notes.
func (t *Table) WriteMarkdown(w io.Writer) error {
	var b strings.Builder
	if t.Title != "" {
		fmt.Fprintf(&b, "### %s\n\n", escapeMarkdown(t.Title))
	}
	lines := t.lines()
	numeric := t.numeric()
	for _, line := range lines {
		for j, text := range line {
			line[j] = escapeMarkdown(text)
		}
	}
	for i, line := range align(lines, numeric) {
		fmt.Fprintf(&b, "| %s |\n", strings.Join(line, " | "))
		if i > 0 {
			continue
		}
		for _, right := range numeric {
			if right {
				b.WriteString("|---:")
			} else {
				b.WriteString("|:---")
			}
		}
		b.WriteString("|\n")
	}
	for _, note := range append(t.footnotes(), t.Note) {
		if note != "" {
			fmt.Fprintf(&b, "\n%s\n", escapeMarkdown(note))
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}
