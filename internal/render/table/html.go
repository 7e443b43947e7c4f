package table

import (
	"fmt"
	"html"
	"math"
	"strconv"
	"strings"
)

const (
	wrapsAt   = 28 // characters in a cell
	scrollsAt = 32 // rows
)

// HTML returns a figure element for a page styled by package page.
func (t *Table) HTML() string {
	var b strings.Builder
	class := "table"
	if len(t.Rows) > scrollsAt {
		class += " tall"
	}
	fmt.Fprintf(&b, `<figure class="%s" id="table-%s">`, class, html.EscapeString(t.Name))
	if t.Title != "" {
		fmt.Fprintf(&b, "<figcaption>%s</figcaption>", html.EscapeString(OneLine(t.Title)))
	}
	b.WriteString(`<div class="scroll" tabindex="0"><table`)
	if t.Sortable && len(t.Rows) > 1 {
		b.WriteString(" data-sortable")
	}
	if len(t.Columns) > 17 {
		b.WriteString(` class="densest"`)
	} else if len(t.Columns) > 12 {
		b.WriteString(` class="dense"`)
	}
	numeric := t.numeric()
	// Columns of figures are equally wide where their contents allow.
	share := 84 / max(len(t.Columns)-1, 6)
	fmt.Fprintf(&b, ` style="--figure:%d%%"><thead><tr>`, share)
	for j, column := range t.Columns {
		b.WriteString(`<th scope="col"`)
		if !numeric[j] {
			b.WriteString(` class="words"`)
		}
		attribute(&b, "title", column.Help)
		fmt.Fprintf(&b, ">%s</th>", html.EscapeString(OneLine(column.Title)))
	}
	b.WriteString("</tr></thead><tbody>\n")
	for _, row := range t.Rows {
		b.WriteString("<tr>")
		for j, c := range row {
			t.htmlCell(&b, c, j, numeric[j])
		}
		b.WriteString("</tr>\n")
	}
	b.WriteString("</tbody></table></div>")
	for _, note := range append(t.footnotes(), t.Note) {
		if note != "" {
			fmt.Fprintf(&b, `<p class="note">%s</p>`, html.EscapeString(note))
		}
	}
	b.WriteString("</figure>\n")
	return b.String()
}

func (t *Table) htmlCell(b *strings.Builder, c Cell, column int, numeric bool) {
	text, reason := t.show(c, column)
	tag := "td"
	if column == 0 {
		tag = "th"
	}
	b.WriteString("<" + tag)
	classes := string(c.Tone)
	if !numeric {
		classes += " words"
	}
	if len(text) > wrapsAt {
		classes += " long"
	}
	if c.Strong {
		classes += " strong"
	}
	attribute(b, "class", strings.TrimSpace(classes))
	attribute(b, "title", reason)
	if c.isFigure && reason == "" {
		text = strings.Replace(text, "-", "−", 1)
		if t.Sortable {
			attribute(b, "data-value", strconv.FormatFloat(c.value, 'g', 8, 64))
		}
		attribute(b, "style", tint(c.Shade))
	}
	fmt.Fprintf(b, ">%s%s</%s>", c.Swatch, html.EscapeString(text), tag)
}

// tint returns the CSS of a cell's Shade: blue above zero and orange below, at an opacity of up to 100/255.
func tint(shade float64) string {
	opacity := int(100 * min(math.Abs(shade), 1))
	switch {
	case shade >= 0.01:
		return fmt.Sprintf("background:#0072b2%02x", opacity)
	case shade <= -0.01:
		return fmt.Sprintf("background:#d55e00%02x", opacity)
	}
	return ""
}

func attribute(b *strings.Builder, name, value string) {
	if value != "" {
		fmt.Fprintf(b, ` %s="%s"`, name, html.EscapeString(value))
	}
}
