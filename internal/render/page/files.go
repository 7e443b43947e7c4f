package page

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/store/folder"
)

// FileName is the name of the page in its folder.
const FileName = "report.html"

var (
	tableWriters = map[string]func(*table.Table, io.Writer) error{
		"csv": (*table.Table).WriteCSV, "md": (*table.Table).WriteMarkdown, "tex": (*table.Table).WriteLaTeX,
	}
	chartWriters = map[string]func(*chart.Chart, io.Writer) error{
		"svg": (*chart.Chart).WriteSVG, "pdf": (*chart.Chart).WritePDF, "png": (*chart.Chart).WritePNG,
	}
	allFormats   = []string{"csv", "md", "tex", "svg", "pdf", "png"}
	usualFormats = []string{"csv", "md", "tex", "svg"}
)

// Formats returns the usual formats of tables and charts with those asked for: "pdf", "png" or "all".
func Formats(extra []string) ([]string, error) {
	formats := slices.Clone(usualFormats)
	for _, name := range extra {
		name = strings.ToLower(name)
		switch {
		case name == "all":
			formats = append(formats, allFormats...)
		case slices.Contains(allFormats, name):
			formats = append(formats, name)
		default:
			choices := append([]string{"all"}, allFormats...)
			return nil, fmt.Errorf("unknown format %q; %s", name, suggest.Remedy(name, choices))
		}
	}
	slices.Sort(formats)
	return slices.Compact(formats), nil
}

// Files returns the page, and its named tables and charts under tables/ and charts/ in the given Formats.
func (p *Page) Files(formats []string) []folder.File {
	files := []folder.File{{Path: FileName, Write: p.WriteHTML}}
	for _, section := range p.Sections {
		files = appendFiles(files, section.Blocks, "", formats)
	}
	return files
}

// appendFiles completes each title with the heading under which the page shows it.
func appendFiles(files []folder.File, blocks []Block, heading string, formats []string) []folder.File {
	for _, block := range blocks {
		switch b := block.(type) {
		case Grid:
			files = appendFiles(files, b.Blocks, b.Title, formats)
		case Fold:
			files = appendFiles(files, b.Blocks, b.Title, formats)
		case *table.Table:
			alone := *b
			alone.Title = cmp.Or(b.Title, heading)
			files = append(files, inFormats(&alone, "tables/"+b.Name, tableWriters, formats)...)
		case *chart.Chart:
			alone := *b
			if heading != "" {
				alone.Title = strings.TrimSuffix(heading+": "+b.Title, ": ")
			}
			files = append(files, inFormats(&alone, "charts/"+b.Name, chartWriters, formats)...)
		}
	}
	return files
}

// inFormats returns a file of the block for each of the formats that has a writer.
func inFormats[T Block](
	block T, stem string, writers map[string]func(T, io.Writer) error, formats []string,
) []folder.File {
	var files []folder.File
	for _, format := range formats {
		write := writers[format]
		if write == nil {
			continue
		}
		files = append(files, folder.File{
			Path:  stem + "." + format,
			Write: func(w io.Writer) error { return write(block, w) },
		})
	}
	return files
}

// Slug makes the part of a file name that stands for the i-th of several named things, such as
// "3-risk-parity". The number, from 1, keeps like names apart.
func Slug(i int, name string) string {
	const longest = 40
	isSeparator := func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') }
	words := strings.FieldsFunc(strings.ToLower(name), isSeparator)
	slug := strings.Join(append([]string{fmt.Sprint(i + 1)}, words...), "-")
	return strings.TrimSuffix(slug[:min(len(slug), longest)], "-")
}
