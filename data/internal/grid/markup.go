package grid

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/htmlindex"
)

// The library streams a sheet's values, but gives styles and merged ranges only after loading the
// whole sheet at many times its size. So those two are read here, from the sheet's XML.

const (
	workbookPart  = "xl/workbook.xml"
	relationsPart = "xl/_rels/workbook.xml.rels"
)

// markup is what a sheet holds besides its values.
type markup struct {
	styled []styledCell
	merges []merge
}

func (b excelBook) readMarkup(name string, table *held) (markup, error) {
	var found markup
	part, err := b.partOf(name)
	if err != nil {
		return found, err
	}
	// A row or cell without a reference follows the one before.
	row, column := -1, -1
	err = eachElement(b.archive, part, func(element xml.StartElement) (err error) {
		switch element.Name.Local {
		case "row":
			row = max(row+1, integer(element, "r", 0)-1)
			column = -1
		case "c":
			column++
			if reference := attribute(element, "r"); reference != "" {
				column, _, err = coordinates(reference)
			}
			look := b.lookOf(element)
			if err == nil && row >= 0 && look != plainLook && table.at(row, column) != "" {
				found.styled = append(found.styled, styledCell{int32(row), int32(column), look})
			}
		case "mergeCell":
			if m, ok := parseRange(attribute(element, "ref")); ok {
				found.merges = append(found.merges, m)
			}
		}
		return err
	})
	return found, err
}

// lookOf is plain for a cell that holds no number.
func (b excelBook) lookOf(cell xml.StartElement) look {
	style := integer(cell, "s", 0)
	kind := attribute(cell, "t")
	if style < 0 || style >= len(b.looks) || kind != "" && kind != "n" {
		return plainLook
	}
	return b.looks[style]
}

// partOf returns the member of the archive that holds a sheet.
func (b excelBook) partOf(name string) (string, error) {
	var ids []string
	err := eachElement(b.archive, workbookPart, func(element xml.StartElement) error {
		if element.Name.Local == "sheet" {
			ids = append(ids, attribute(element, "id"))
		}
		return nil
	})
	if err != nil {
		return "", err
	}
	place := slices.Index(b.GetSheetList(), name)
	if place < 0 || place >= len(ids) {
		return "", fmt.Errorf("it does not list the sheet %q", name)
	}
	target := ""
	err = eachElement(b.archive, relationsPart, func(element xml.StartElement) error {
		if attribute(element, "Id") == ids[place] {
			target = strings.ReplaceAll(attribute(element, "Target"), `\`, "/")
		}
		return nil
	})
	if path.IsAbs(target) {
		return path.Clean(target)[1:], err
	}
	return path.Join(path.Dir(workbookPart), target), err
}

// coordinates counts from 0.
func coordinates(reference string) (column, row int, err error) {
	column, row, err = excelize.CellNameToCoordinates(reference)
	return column - 1, row - 1, err
}

func parseRange(reference string) (merge, bool) {
	first, last, _ := strings.Cut(reference, ":")
	left, top, errFirst := coordinates(first)
	right, bottom, errLast := coordinates(last)
	return merge{top: top, left: left, bottom: bottom, right: right}, errFirst == nil && errLast == nil
}

// openXML starts to decode a member of an archive, which holds nothing that needs closing.
func openXML(archive *zip.Reader, name string) (*xml.Decoder, error) {
	member := findMember(archive, name)
	if member == nil {
		return nil, fmt.Errorf("it lacks %s", name)
	}
	content, err := member.Open()
	if err != nil {
		return nil, err
	}
	decoder := xml.NewDecoder(content)
	decoder.CharsetReader = func(charset string, input io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(charset)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(input), nil
	}
	return decoder, nil
}

// eachElement visits the start of each element of a member.
func eachElement(archive *zip.Reader, name string, visit func(xml.StartElement) error) error {
	decoder, err := openXML(archive, name)
	for err == nil {
		var token xml.Token
		token, err = decoder.RawToken()
		if element, ok := token.(xml.StartElement); ok {
			err = visit(element)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// attribute returns the first of that name in any namespace, or nothing.
func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// integer returns an attribute that is a whole number of 32 bits, or else the fallback.
func integer(element xml.StartElement, name string, fallback int) int {
	text := attribute(element, name)
	if text == "" {
		return fallback
	}
	value, err := strconv.ParseInt(text, 10, 32)
	if err != nil {
		return fallback
	}
	return int(value)
}
