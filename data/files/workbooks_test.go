package files_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/ballast/ballast/data/files"
)

// sheetOf writes rows from A1 on. Its format applies to whole columns: a code, or the number of a built-in one.
type sheetOf struct {
	rows     [][]any
	formats  map[string]string
	merges   [][2]string
	from1904 bool
}

func (s sheetOf) content(tb testing.TB) []byte {
	book := excelize.NewFile()
	check(tb, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &s.from1904}))
	for i, row := range s.rows {
		check(tb, book.SetSheetRow("Sheet1", "A"+strconv.Itoa(i+1), &row))
	}
	for column, code := range s.formats {
		style := excelize.Style{CustomNumFmt: &code}
		if id, err := strconv.Atoi(code); err == nil {
			style = excelize.Style{NumFmt: id}
		}
		id, err := book.NewStyle(&style)
		check(tb, err, book.SetCellStyle("Sheet1", column+"1", column+strconv.Itoa(len(s.rows)), id))
	}
	for _, corners := range s.merges {
		check(tb, book.MergeCell("Sheet1", corners[0], corners[1]))
	}
	content, err := book.WriteToBuffer()
	check(tb, err)
	return content.Bytes()
}

func TestDateCells(t *testing.T) {
	for _, c := range []struct {
		format        string
		from1904      bool
		first, second any
		want          [2]string
	}{
		{"14", false, 2008, 2039, [2]string{"1905-06-30", "1905-07-31"}},
		{"mmm\\-yy", false, 31, 59, [2]string{"1900-01-31", "1900-02-28"}},
		{"[$-407]d/ mmmm yyyy;@", false, 59, 61, [2]string{"1900-02-28", "1900-03-01"}},
		{"yyyy-mm-dd", false, -30, 31, [2]string{"1899-11-30", "1900-01-31"}},
		{"14", false, "1899-12-31", 31, [2]string{"1899-12-31", "1900-01-31"}},
		{"14", true, 0, 2008, [2]string{"1904-01-01", "1909-07-01"}},
		{"22", false, 45321.5, 45321.75, [2]string{"2024-01-30 12:00:00", "2024-01-30 18:00:00"}},
		{"14", false, 45321.5, 45321.75, [2]string{"2024-01-30 12:00:00", "2024-01-30 18:00:00"}},
		{"14", false, 20240130, 20240131, [2]string{"2024-01-30", "2024-01-31"}},
		{`0" AD"`, false, 2008, 2009, [2]string{"2008-12-31", "2009-12-31"}},
	} {
		sheet := sheetOf{
			rows:    [][]any{{"Date", "A"}, {c.first, 10.5}, {c.second, 11.25}},
			formats: map[string]string{"A": c.format}, from1904: c.from1904,
		}
		d := mustRead(t, files.Options{}, save(t, "f.xlsx", sheet.content(t)))
		checkPanel(t, d.Panel, fmt.Sprintf("prices A; %s 10.5; %s 11.25", c.want[0], c.want[1]))
	}
}

func TestCellsBesideDates(t *testing.T) {
	clocks := [][]any{{"Date", "Time", "A"}, {45321, 0.375, 10.5}, {45321, 0.5, 11.25}}
	for _, formats := range []map[string]string{
		{"A": "14", "B": "h:mm AM/PM"}, {"A": "14"}, {"B": "20"}, {"A": "14", "B": "20", "C": "14"},
	} {
		d := mustRead(t, files.Options{}, save(t, "f.xlsx", sheetOf{rows: clocks, formats: formats}.content(t)))
		checkPanel(t, d.Panel, "prices A; 2024-01-30 09:00:00 10.5; 2024-01-30 12:00:00 11.25")
	}
	// 11 and 12 January became 1 November and 1 December.
	swapped := sheetOf{
		rows:    [][]any{{"Date", "A"}, {45597, 10}, {45627, 10.5}, {"13/01/2024", 11}},
		formats: map[string]string{"A": "14"},
	}
	_, err := files.Read([]string{save(t, "f.xlsx", swapped.content(t))}, files.Options{})
	checkError(t, err, "swapped day and month")
}

func mergedWorkbook(tb testing.TB) []byte {
	return sheetOf{
		rows:    [][]any{{"Prices"}, {"date", "ticker", "close"}, {45321, "A", 10.5}, {nil, "B", 20}, {45322, "A", 11.25}, {nil, "B", 21.5}},
		formats: map[string]string{"A": "14"},
		merges:  [][2]string{{"A1", "C1"}, {"A3", "A4"}, {"A5", "A6"}},
	}.content(tb)
}

func TestMergedCells(t *testing.T) {
	checkPanel(t, mustRead(t, files.Options{}, save(t, "f.xlsx", mergedWorkbook(t))).Panel, two)
	for _, c := range []struct {
		sheetOf
		want, warning string
	}{
		{want: two, sheetOf: sheetOf{
			rows: [][]any{
				{"Date", "A", nil, nil, "B"}, {nil, "Open", "Close", "Volume", "Open", "Close", "Volume"},
				{"2024-01-30", 10, 10.5, 7, 19, 20, 7}, {"2024-01-31", 11, 11.25, 7, 21, 21.5, 7},
			},
			merges: [][2]string{{"A1", "A2"}, {"B1", "D1"}, {"E1", "G1"}},
		}},
		{want: "prices 7203; 2024-01-30 10.5; 2024-01-31 11.25", sheetOf: sheetOf{
			rows:   [][]any{{"ticker", "date", "close"}, {7203, "2024-01-30", 10.5}, {nil, "2024-01-31", 11.25}},
			merges: [][2]string{{"A2", "A3"}},
		}},
		{want: "prices A|B; 2024-01-30 10 20; 2024-01-31 NaN 21.5", warning: "such as 10 in B2", sheetOf: sheetOf{
			rows:   [][]any{{"date", "A", "B"}, {"2024-01-30", 10, 20}, {"2024-01-31", nil, 21.5}},
			merges: [][2]string{{"B2", "B3"}},
		}},
	} {
		d := mustRead(t, files.Options{}, save(t, "f.xlsx", c.content(t)))
		checkPanel(t, d.Panel, c.want)
		checkWarning(t, d.Warnings, c.warning)
	}
}

// openDocument has a hidden table before one of the given rows.
func openDocument(tb testing.TB, rows string) []byte {
	return zipped(tb, "mimetype", "application/vnd.oasis.opendocument.spreadsheet", "content.xml", `<?xml version="1.0"?>
<o:document-content xmlns:o="office" xmlns:t="table" xmlns:x="text" xmlns:s="style">
<o:automatic-styles><s:style s:name="gone"><s:table-properties t:display="false"/></s:style></o:automatic-styles>
<o:body><o:spreadsheet><t:table t:name="Old" t:style-name="gone">`+
		openRow(openDay("2020-01-01"), openNumber("float", 1))+`</t:table>
<t:table t:name="Prices">`+rows+`</t:table></o:spreadsheet></o:body></o:document-content>`)
}

func openRow(cells ...string) string {
	return "<t:table-row>" + strings.Join(cells, "") + "</t:table-row>"
}

func openText(text string) string {
	return `<t:table-cell o:value-type="string"><o:annotation><x:p>A note</x:p></o:annotation><x:p><x:span>` + text +
		`</x:span></x:p></t:table-cell>`
}

func openDay(day string) string {
	return `<t:table-cell o:value-type="date" o:date-value="` + day + `"><x:p>01/02/03</x:p></t:table-cell>`
}

func openNumber(kind string, value float64) string {
	return fmt.Sprintf(`<t:table-cell o:value-type="%s" o:value="%v"><x:p>9,9</x:p></t:table-cell>`, kind, value)
}

func with(attributes, cell string) string { return strings.Replace(cell, " ", " "+attributes+" ", 1) }

var (
	twoOpenRows = openRow(openText("Date"), openText("A"), openText("B"), `<t:table-cell t:number-columns-repeated="16000"/>`) +
		openRow(openDay("2024-01-30"), openNumber("float", 10.5), openNumber("currency", 20)) +
		openRow(openDay("2024-01-31T00:00:00"), openNumber("float", 11.25), openNumber("currency", 21.5)) +
		`<t:table-row t:number-rows-repeated="1048000"><t:table-cell t:number-columns-repeated="16384"/></t:table-row>`
	repeatedCells = `<t:table-row t:number-rows-repeated="1048576">` +
		with(`t:number-columns-repeated="16384"`, openNumber("float", 1)) + `</t:table-row>`
)

func TestOpenDocument(t *testing.T) {
	failed := `<t:table-cell o:value-type="float" o:value="0"><x:p>#DIV/0!</x:p></t:table-cell>`
	returns := openRow(openText("Date"), openText("A (%)"), openText("B<x:s/>C")) +
		openRow(openDay("2024-01-30"), with(`t:number-columns-repeated="2"`, openNumber("percentage", 0.015))) +
		openRow(openDay("2024-01-31"), openNumber("percentage", -0.02), failed)
	d := mustRead(t, files.Options{}, save(t, "f.ods", openDocument(t, returns)))
	checkPanel(t, d.Panel, "returns A (%)|B C; 2024-01-30 0.015 0.015; 2024-01-31 -0.02 NaN")

	// As pandas writes them, the ranges reach too far.
	const covered = "<t:covered-table-cell/>"
	long := openRow(openText("date"), openText("ticker"), openText("close")) +
		openRow(with(`t:number-rows-spanned="4"`, openDay("2024-01-30")), openText("A"), openNumber("float", 10.5)) +
		openRow(covered, openText("B"), openNumber("float", 20)) +
		openRow(with(`t:number-rows-spanned="4"`, openDay("2024-01-31")), openText("A"), openNumber("float", 11.25)) +
		openRow(covered, openText("B"), openNumber("float", 21.5))
	checkPanel(t, mustRead(t, files.Options{}, save(t, "f.ods", openDocument(t, long))).Panel, two)
}

func TestOldWorkbookIsNamed(t *testing.T) {
	_, err := files.Read([]string{save(t, "f.xls", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")}, files.Options{})
	checkError(t, err, ".xls", "save it as .xlsx")
}
