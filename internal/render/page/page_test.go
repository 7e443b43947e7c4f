package page

import (
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/table"
)

func TestEveryBlockEscapes(t *testing.T) {
	const x = "<img src=x onerror=alert(1)>"
	p := Page{Kind: x, Title: x, Facts: []string{x}, Footer: x,
		Sections: []Section{{Title: "Empty"}, {Name: x, Title: x, Intro: x, Blocks: []Block{
			Paragraph(x), Note(x), Code(x), Findings{{Topic: x, Text: Name(x)}}, Notices(slices.Repeat([]string{x}, 10)),
			Terms{x, []Term{{x, x}}},
			Grid{Title: x, Note: x, Blocks: []Block{Fold{Title: x, Blocks: []Block{Paragraph(x)}}}},
		}}}}
	var b strings.Builder
	if err := p.WriteHTML(&b); err != nil {
		t.Fatal(err)
	}
	if text := b.String(); strings.Contains(text, "<img") || strings.Contains(text, ">Empty<") || !strings.Contains(text, "<b>&lt;img") {
		t.Error(text)
	}
}

func TestFilesFollowTheFormats(t *testing.T) {
	p := Page{Sections: []Section{{Blocks: []Block{
		Fold{Title: "Folded", Blocks: []Block{&table.Table{Name: "t"}}}, Grid{Blocks: []Block{&chart.Chart{Name: Slug(2, "../50% & Up")}}},
	}}}}
	formats, err := Formats([]string{"PNG", "svg"})
	if err != nil {
		t.Fatal(err)
	}
	var paths []string
	for _, file := range p.Files(formats) {
		paths = append(paths, file.Path)
	}
	if got := strings.Join(paths, " "); got != "report.html tables/t.csv tables/t.md tables/t.tex charts/3-50-up.png charts/3-50-up.svg" {
		t.Error(got)
	}
	if _, err := Formats([]string{"pfd"}); err == nil || !strings.Contains(err.Error(), "pdf") {
		t.Errorf("got %v", err)
	}
}
