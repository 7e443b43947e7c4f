package grid

import (
	"archive/zip"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// findMember returns nil if the archive has no member of that name, in any case.
func findMember(archive *zip.Reader, name string) *zip.File {
	i := slices.IndexFunc(archive.File, func(member *zip.File) bool {
		return strings.EqualFold(strings.ReplaceAll(member.Name, `\`, "/"), name)
	})
	if i < 0 {
		return nil
	}
	return archive.File[i]
}

func isWorkbook(archive *zip.Reader) bool {
	return findMember(archive, workbookPart) != nil || findMember(archive, openDocumentPart) != nil
}

// workbook returns the chosen sheet of an .xlsx or .ods file, or all that are visible.
func (f *File) workbook(s stream) (sheets []*Sheet, err error) {
	defer recoverDamage(s, "workbook", &err)
	archive, err := zip.NewReader(s.direct, s.direct.Size())
	if err != nil {
		return nil, damaged(s, "workbook or zip archive", err)
	}
	if !isWorkbook(archive) {
		return nil, fmt.Errorf("%s is an archive inside another; unpack it first", s.where)
	}
	if err := checkArchive(archive, s.direct.Size(), MaxHeld); err != nil {
		return nil, s.fail(err)
	}
	open := openDocumentTabs
	if findMember(archive, workbookPart) != nil {
		open = f.excelTabs
	}
	tabs, err := open(s, archive)
	if err != nil {
		return nil, err
	}
	return f.chooseTabs(s, tabs)
}

// excelBook is an open .xlsx file. Its numbers are read as stored, not as shown, so a format neither
// rounds one nor turns a date around.
type excelBook struct {
	*excelize.File
	source  stream
	archive *zip.Reader
	looks   []look
}

func (f *File) excelTabs(s stream, archive *zip.Reader) ([]tab, error) {
	options := excelize.Options{RawCellValue: true, UnzipSizeLimit: MaxHeld, UnzipXMLSizeLimit: MaxHeld}
	file, err := excelize.OpenReader(s.direct, options)
	if err != nil {
		return nil, damaged(s, "workbook", err)
	}
	f.closers = append(f.closers, file)
	properties, err := file.GetWorkbookProps()
	if err != nil {
		return nil, damaged(s, "workbook", err)
	}
	book := excelBook{File: file, source: s, archive: archive, looks: looksOf(file)}
	var tabs []tab
	for _, name := range book.GetSheetList() {
		sheet := s.tab("Excel workbook", name)
		sheet.From1904 = properties.Date1904 != nil && *properties.Date1904
		var table *held
		sheet.scan = func(visit Visitor) (err error) {
			if table == nil {
				table, err = book.load(sheet)
			}
			if err != nil {
				return err
			}
			return table.visit(visit)
		}
		visible, err := book.GetSheetVisible(name)
		tabs = append(tabs, tab{Sheet: sheet, hidden: err != nil || !visible})
	}
	return tabs, nil
}

// load reads a sheet's cells, with what their formats and merged ranges say.
func (b excelBook) load(sheet *Sheet) (_ *held, err error) {
	defer recoverDamage(b.source, "workbook", &err)
	table, err := b.storedCells(sheet)
	if err != nil {
		return nil, err
	}
	markup, err := b.readMarkup(sheet.Tab, table)
	if err != nil {
		return nil, damaged(b.source, "workbook", err)
	}
	table.applyLooks(markup.styled, sheet.From1904)
	sheet.Doubts, err = table.fillMerged(markup.merges)
	if err != nil {
		return nil, sheet.Errorf(0, "%w", err)
	}
	return table, nil
}

func (b excelBook) storedCells(sheet *Sheet) (*held, error) {
	rows, err := b.Rows(sheet.Tab)
	if err != nil {
		return nil, damaged(b.source, "workbook", err)
	}
	table := &held{}
	for rows.Next() {
		row, err := rows.Columns()
		if err != nil {
			return nil, damaged(b.source, "workbook", err)
		}
		filled := 0
		for _, cell := range row {
			if cell != "" {
				filled++
			}
		}
		if err := table.count(len(row), filled); err != nil {
			return nil, sheet.Errorf(0, "%w", err)
		}
		table.rows = append(table.rows, row)
	}
	if err := rows.Close(); err != nil {
		return nil, damaged(b.source, "workbook", err)
	}
	return table, nil
}

func damaged(s stream, format string, cause error) error {
	return fmt.Errorf("%s cannot be read as a %s (%w); it may be cut off, so download or write it again",
		s.where, format, cause)
}

// recoverDamage turns the panic of a library that met a damaged file into an error.
func recoverDamage(s stream, format string, err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(s, format, fmt.Errorf("%v", cause))
	}
}
