package grid

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
)

// openDocumentPart holds the tables of an .ods file (OASIS OpenDocument 1.3, part 3, chapter 9).
const openDocumentPart = "content.xml"

// openDocument reads those tables in one pass.
type openDocument struct {
	*xml.Decoder
	source stream
	// hiding holds the names of the styles that hide a table.
	hiding map[string]bool
	// cells and filled count over all tables, since all are held at once.
	cells, filled int
}

// openCell is a cell that is not empty, with the number of times that it repeats to the right.
type openCell struct {
	text                string
	percent             bool
	column, repeats     int
	rowSpan, columnSpan int
}

func openDocumentTabs(s stream, archive *zip.Reader) ([]tab, error) {
	if isEncrypted(archive) {
		return nil, fmt.Errorf("%s is encrypted; save it without a password", s.where)
	}
	decoder, err := openXML(archive, openDocumentPart)
	if err != nil {
		return nil, damaged(s, "workbook", err)
	}
	d := openDocument{Decoder: decoder, source: s, hiding: map[string]bool{}}
	tabs, err := d.readTabs()
	switch {
	case errors.Is(err, errSheetSize):
		return nil, s.fail(err)
	case err != nil:
		return nil, damaged(s, "workbook", err)
	case tabs == nil:
		return nil, fmt.Errorf("%s is an OpenDocument file without a table; save the data as .ods or CSV", s.where)
	}
	return tabs, nil
}

func isEncrypted(archive *zip.Reader) bool {
	encrypted := false
	_ = eachElement(archive, "META-INF/manifest.xml", func(element xml.StartElement) error { // it may be absent
		encrypted = encrypted || element.Name.Local == "encryption-data"
		return nil
	})
	return encrypted
}

func (d *openDocument) readTabs() ([]tab, error) {
	var tabs []tab
	style := ""
	err := d.within(func(element xml.StartElement) (bool, error) {
		switch element.Name.Local {
		case "style":
			style = attribute(element, "name")
		case "table-properties":
			d.hiding[style] = attribute(element, "display") == "false"
		case "table":
			sheet, err := d.readTable(attribute(element, "name"))
			tabs = append(tabs, tab{Sheet: sheet, hidden: d.hiding[attribute(element, "style-name")]})
			return true, err
		}
		return false, nil
	}, nil)
	if errors.Is(err, io.EOF) {
		return tabs, nil
	}
	return nil, err
}

// within visits the elements and any text inside the current element, at any depth, and passes its
// end. The visitor reports whether it has read an element to its end.
func (d *openDocument) within(visit func(xml.StartElement) (bool, error), text io.Writer) error {
	for depth := 0; depth >= 0; {
		token, err := d.Token()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			var ended bool
			ended, err = visit(token)
			if !ended {
				depth++
			}
		case xml.EndElement:
			depth--
		case xml.CharData:
			if text != nil {
				_, err = text.Write(token)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *openDocument) readTable(name string) (*Sheet, error) {
	table := &held{cells: d.cells, filled: d.filled}
	var merges []merge
	row := 0
	err := d.within(func(element xml.StartElement) (bool, error) {
		switch element.Name.Local {
		case "shapes":
			return true, d.Skip()
		case "table-row":
		default:
			return false, nil
		}
		cells, err := d.readRow()
		if err != nil {
			return true, err
		}
		for _, c := range cells {
			if c.rowSpan > 1 || c.columnSpan > 1 {
				merges = append(merges, merge{row, c.column, row + c.rowSpan - 1, c.column + c.columnSpan - 1})
			}
		}
		repeats := repetitions(element, "number-rows-repeated")
		err = table.place(cells, row, repeats)
		row += repeats
		return true, err
	}, nil)
	if err != nil {
		return nil, err
	}
	sheet := d.source.tab("OpenDocument workbook", name)
	sheet.scan = table.visit
	sheet.Doubts, err = table.fillMerged(merges)
	d.cells, d.filled = table.cells, table.filled
	return sheet, err
}

// place writes the cells of a row that stands some times in succession. Repeats cost a file
// nothing, so they are held to the limit before they are written.
func (h *held) place(cells []openCell, first, repeats int) error {
	for _, c := range cells {
		if c.repeats > MaxColumns || c.repeats*repeats > sheetGrace {
			return errSheetSize
		}
		for i := range c.repeats * repeats {
			row := first + i/c.repeats
			column := c.column + i%c.repeats
			if err := h.set(row, column, c.text); err != nil {
				return err
			}
			if c.percent {
				h.markPercent(row, column)
			}
		}
	}
	return nil
}

func repetitions(element xml.StartElement, name string) int { return max(1, integer(element, name, 1)) }

func (d *openDocument) readRow() ([]openCell, error) {
	var cells []openCell
	column := 0
	err := d.within(func(element xml.StartElement) (bool, error) {
		if element.Name.Local != "table-cell" && element.Name.Local != "covered-table-cell" {
			return false, nil
		}
		shown, err := d.readText()
		c := openCell{
			text:       storedText(element, shown),
			percent:    attribute(element, "value-type") == "percentage",
			column:     column,
			repeats:    repetitions(element, "number-columns-repeated"),
			rowSpan:    repetitions(element, "number-rows-spanned"),
			columnSpan: repetitions(element, "number-columns-spanned"),
		}
		if c.text != "" {
			cells = append(cells, c)
		}
		column += c.repeats
		return true, err
	}, nil)
	return cells, err
}

// readText returns what a cell shows, without the comments and drawings that are anchored in it.
func (d *openDocument) readText() (string, error) {
	var text strings.Builder
	inParagraph := func(element xml.StartElement) (bool, error) {
		switch element.Name.Local {
		case "s", "tab", "line-break":
			text.WriteByte(' ')
		case "annotation":
			return true, d.Skip()
		}
		return false, nil
	}
	err := d.within(func(element xml.StartElement) (bool, error) {
		if element.Name.Local != "p" {
			return true, d.Skip()
		}
		text.WriteByte(' ')
		return true, d.within(inParagraph, &text)
	}, nil)
	return strings.TrimSpace(text.String()), err
}

// storedText returns a cell's value in full, whatever its format shows.
func storedText(cell xml.StartElement, shown string) string {
	// A formula that failed may be stored as the number 0.
	switch {
	case strings.HasPrefix(shown, "Err:"):
		return "#VALUE!"
	case strings.HasPrefix(shown, "#") && strings.Trim(shown, "#") != "":
		return shown
	}
	switch attribute(cell, "value-type") {
	case "float", "percentage", "currency":
		return cmp.Or(attribute(cell, "value"), shown)
	case "date":
		return strings.TrimSuffix(attribute(cell, "date-value"), "T00:00:00")
	case "time":
		return clockText(attribute(cell, "time-value"), shown)
	case "boolean":
		if strings.EqualFold(attribute(cell, "boolean-value"), "true") {
			return "1"
		}
		return "0"
	}
	return cmp.Or(shown, attribute(cell, "string-value"))
}

// clockText reads a duration such as PT09H30M00S as a time of day.
func clockText(duration, shown string) string {
	clock, err := time.ParseDuration(strings.ToLower(strings.TrimPrefix(duration, "PT")))
	if err != nil || clock < 0 || clock >= 24*time.Hour {
		return shown
	}
	return time.Time{}.Add(clock.Round(time.Second)).Format(time.TimeOnly)
}
