// Package page sets tables, charts and prose in one self-contained HTML file, and lists the files
// that go beside it.
//
// The page needs no network and no script; its script adds hover values, sorting and hiding a series.
package page

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"strings"
)

var (
	//go:embed page.html
	frameText string
	//go:embed page.css
	style string
	//go:embed page.js
	script string

	frame = template.Must(template.New("page").Funcs(template.FuncMap{"render": render}).Parse(frameText))
)

// Page is a titled list of sections.
type Page struct {
	// Kind stands above the title, such as "Backtest report".
	Kind  string
	Title string
	// Facts are short phrases under the title, such as the period.
	Facts    []string
	Sections []Section
	Footer   string
}

// Section is one numbered part of a page. One without blocks is left out.
type Section struct {
	// Name is the section's anchor.
	Name  string
	Title string
	// Intro is a sentence or two under the title.
	Intro  string
	Blocks []Block
}

// Add appends blocks.
func (s *Section) Add(blocks ...Block) { s.Blocks = append(s.Blocks, blocks...) }

// WriteHTML writes the page.
func (p *Page) WriteHTML(w io.Writer) error {
	shown := *p
	shown.Sections = nil
	for _, section := range p.Sections {
		if len(section.Blocks) > 0 {
			shown.Sections = append(shown.Sections, section)
		}
	}
	// A browser hashes the script with plain line ends, whatever the checkout made of them.
	code := strings.ReplaceAll(script, "\r\n", "\n")
	sum := sha256.Sum256([]byte(code))
	hash := base64.StdEncoding.EncodeToString(sum[:])
	return frame.Execute(w, struct {
		Page
		Style      template.CSS
		Script     template.JS
		ScriptHash string
	}{shown, template.CSS(style), template.JS(code), hash})
}

func render(block Block) template.HTML { return template.HTML(block.HTML()) }
