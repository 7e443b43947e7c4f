package page

import (
	"fmt"
	"html"
	"strings"

	"github.com/ballast/ballast/internal/render/notice"
	"github.com/ballast/ballast/internal/render/table"
)

// Block is a part of a section: a *table.Table, a *chart.Chart or one of this package's types.
type Block interface {
	// HTML returns markup in which all outside text is escaped.
	HTML() string
}

// Paragraph is plain prose.
type Paragraph string

// HTML implements Block.
func (p Paragraph) HTML() string { return "<p>" + html.EscapeString(string(p)) + "</p>\n" }

// Note is small print.
type Note string

// HTML implements Block.
func (n Note) HTML() string {
	return `<p class="note alone">` + html.EscapeString(string(n)) + "</p>\n"
}

// Code is text whose layout matters.
type Code string

// HTML implements Block.
func (c Code) HTML() string { return "<pre>" + html.EscapeString(string(c)) + "</pre>\n" }

// Finding is one answer of a verdict.
type Finding struct {
	// Topic is the question in a word or two.
	Topic string
	// Text may hold names marked by Name.
	Text string
	Tone table.Tone
}

const nameStart, nameEnd = "\x02", "\x03"

var (
	namesInBold = strings.NewReplacer(nameStart, "<b>", nameEnd, "</b>", "p = ", "p&nbsp;=&nbsp;")
	namesPlain  = strings.NewReplacer(nameStart, "", nameEnd, "")
)

// Name marks a name within the text of a Finding, so that it stands out from the sentence.
func Name(name string) string { return nameStart + table.OneLine(name) + nameEnd }

// Plain returns the finding's text without marks.
func (f Finding) Plain() string { return namesPlain.Replace(f.Text) }

// Findings are the sentences that open a page.
type Findings []Finding

// HTML implements Block.
func (findings Findings) HTML() string {
	return join(`<dl class="findings">`, "</dl>", findings, func(f Finding) string {
		topic := html.EscapeString(f.Topic)
		text := namesInBold.Replace(html.EscapeString(f.Text))
		return fmt.Sprintf(`<div><dt class="%s">%s</dt><dd>%s</dd></div>`, f.Tone, topic, text)
	})
}

// Notices are warnings that a reader must not miss. Many are grouped by kind, the gravest first, and the
// kinds beyond the first few are folded.
type Notices []string

// HTML implements Block.
func (notices Notices) HTML() string {
	if len(notices) == 0 {
		return ""
	}
	groups := notice.Groups(notices)
	shown := min(len(groups), notice.Few)
	text := `<aside class="notices"><h3>Read with care</h3>` + join("<ul>", "</ul>", groups[:shown], groupItem)
	if rest := groups[shown:]; len(rest) > 0 {
		list := join("<ul>", "</ul>", rest, groupItem)
		text += fmt.Sprintf("<details><summary>%d more</summary>%s</details>", len(rest), list)
	}
	return text + "</aside>\n"
}

// groupItem folds several warnings under their summary.
func groupItem(g notice.Group) string {
	if len(g.Texts) == 1 {
		return listItem(g.Texts[0])
	}
	return `<li class="alike"><details><summary>` + html.EscapeString(g.Summary()) + "</summary>" +
		join("<ul>", "</ul>", g.Texts, listItem) + "</details></li>"
}

func listItem(text string) string { return "<li>" + html.EscapeString(text) + "</li>" }

// Treatments lists the routine treatments for a method section. It is empty without any.
func Treatments(texts []string) Terms {
	terms := Terms{Title: "Routine treatments"}
	for _, text := range texts {
		subject, _, _ := strings.Cut(text, ", in ")
		terms.Terms = append(terms.Terms, Term{Name: subject, Text: strings.TrimPrefix(text, subject+", ")})
	}
	return terms
}

// Term is a name and what it stands for.
type Term struct{ Name, Text string }

// Terms are a titled list of definitions.
type Terms struct {
	Title string
	Terms []Term
}

// HTML implements Block.
func (t Terms) HTML() string {
	return join("<h3>"+html.EscapeString(t.Title)+`</h3><dl class="terms">`, "</dl>", t.Terms, func(t Term) string {
		return fmt.Sprintf("<div><dt>%s</dt><dd>%s</dd></div>", html.EscapeString(t.Name), html.EscapeString(t.Text))
	})
}

// Grid sets small charts side by side where there is room, under one title and note.
type Grid struct {
	Title, Note string
	Blocks      []Block
}

// HTML implements Block.
func (g Grid) HTML() string {
	var head string
	if g.Title != "" {
		head = "<h3>" + html.EscapeString(g.Title) + "</h3>"
	}
	if g.Note != "" {
		head += `<p class="note lead">` + html.EscapeString(g.Note) + "</p>"
	}
	return join(head+`<div class="grid">`, "</div>", g.Blocks, Block.HTML)
}

// Fold holds detail that a reader opens.
type Fold struct {
	Title  string
	Open   bool
	Blocks []Block
}

// HTML implements Block.
func (f Fold) HTML() string {
	open := ""
	if f.Open {
		open = " open"
	}
	head := fmt.Sprintf(`<details class="fold"%s><summary>%s</summary>`, open, html.EscapeString(f.Title))
	return join(head, "</details>", f.Blocks, Block.HTML)
}

// join returns the items' markup between before and after, or nothing if there are no items.
func join[T any](before, after string, items []T, markup func(T) string) string {
	if len(items) == 0 {
		return ""
	}
	var b strings.Builder
	b.WriteString(before)
	for _, item := range items {
		b.WriteString(markup(item))
	}
	b.WriteString(after + "\n")
	return b.String()
}
