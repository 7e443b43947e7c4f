package files

import (
	"errors"
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/internal/render/lists"
)

// Sectors says to which sector assets belong.
type Sectors struct {
	// Of holds the sector of each of the wanted assets that has one.
	Of map[string]string
	// Names lists every sector of the file, in its order.
	Names []string
	Provenance
}

// sectorWords head a column of sectors, the surest first.
var sectorWords = []map[string]bool{
	notation.Set("sector sectors gsector gicssector sektor secteur settore setor"),
	notation.Set("industry industries branche industrie industria"),
	notation.Set("group category class classification country region"),
}

// ReadSectors reads rows of an asset and its sector. The column of assets is the one that names most of those
// wanted. That of sectors is the only other one, or else is found by its header. One row of sectors under a
// header of assets is read too.
func ReadSectors(path string, assets []string, o Options) (*Sectors, error) {
	separators := []string{o.Separator}
	if o.Separator == "" {
		// A separator is inferred from the numbers that it parts, and this table may have none.
		separators = []string{",", ";", "tab", "|", o.inherited.separator, ""}
	}
	var err error
	for _, separator := range separators {
		o.Separator = separator
		s := &Sectors{Of: map[string]string{}}
		s.Provenance, err = readOne(path, o, func(r *reader) error { return r.readSectors(s, assets) })
		if err == nil {
			return s, nil
		}
		if !errors.As(err, new(noTableError)) {
			break
		}
	}
	return nil, err
}

// assetFinder knows the wanted assets by their names, and by any other spelling that fits only one.
type assetFinder struct {
	places  map[string]int
	spelled map[string][]string
}

func newAssetFinder(assets []string) assetFinder {
	f := assetFinder{places: lists.Places(assets), spelled: map[string][]string{}}
	for _, asset := range assets {
		f.spelled[tickerSpelling(asset)] = append(f.spelled[tickerSpelling(asset)], asset)
	}
	return f
}

func (f assetFinder) find(cell string) (asset string, found bool) {
	name := keyName(cell)
	if _, exact := f.places[name]; exact {
		return name, true
	}
	if alike := f.spelled[tickerSpelling(name)]; len(alike) == 1 {
		return alike[0], true
	}
	return "", false
}

func (f assetFinder) count(cells []string) (count int) {
	seen := map[string]bool{}
	for _, cell := range cells {
		if asset, found := f.find(cell); found && !seen[asset] {
			seen[asset] = true
			count++
		}
	}
	return count
}

func (r *reader) readSectors(into *Sectors, assets []string) error {
	finder := newAssetFinder(assets)
	rows, err := r.sectorRows(finder)
	if err != nil {
		return err
	}
	columns := transpose(rows)
	key, most := 0, 0
	for column, cells := range columns {
		if count := finder.count(cells.cells); count > most {
			key, most = column, count
		}
	}
	if most == 0 {
		return noTableError{r.sheet.Errorf(0, "no row names one of the assets (%s); write rows of an asset and its "+
			"sector, and spell the assets as their prices do", list(assets))}
	}
	first := slices.IndexFunc(rows, func(l line) bool { return finder.count([]string{l.cell(key)}) > 0 })
	header, column, err := r.sectorColumn(rows, first, key)
	if err != nil {
		return err
	}
	r.say("the sector of each asset in column %d, from column %d", key+1, column+1)
	return r.assignSectors(into, rows[header+1:], key, column, finder)
}

// sectorRows returns the rows that are not blank, turned if the assets run across.
func (r *reader) sectorRows(finder assetFinder) (rows []line, err error) {
	err = r.sheet.Scan(func(number int, row grid.Row) error {
		if !isBlank(row) {
			rows = append(rows, line{number, grid.Strings(row)})
		}
		return nil
	})
	if err != nil || len(rows) != 2 || len(rows[0].cells) <= 2 || finder.count(rows[0].cells) < 2 {
		return rows, err
	}
	return transpose(rows), nil
}

// transpose gives each column the number of the last row.
func transpose(rows []line) (columns []line) {
	for column := range width(rows) {
		turned := line{number: rows[len(rows)-1].number}
		for _, l := range rows {
			turned.cells = append(turned.cells, l.cell(column))
		}
		columns = append(columns, turned)
	}
	return columns
}

// sectorColumn returns the row of the header, or -1, and the column of sectors. First is the first row of an asset.
func (r *reader) sectorColumn(rows []line, first, key int) (header, column int, err error) {
	var filled []int
	hasText := func(cell string) bool { return notation.Name(cell) != "" }
	for column, cells := range transpose(rows[first:]) {
		if column != key && slices.ContainsFunc(cells.cells, hasText) {
			filled = append(filled, column)
		}
	}
	// Names come before codes.
	isCode := func(column int) bool { return isNumber(rows[first].cell(column)) }
	filled = slices.Concat(slices.DeleteFunc(slices.Clone(filled), isCode), filled)
	for _, words := range sectorWords {
		for header, l := range rows[:first] {
			isTitle := !slices.ContainsFunc(l.cells[1:], hasText)
			found := slices.IndexFunc(filled, func(column int) bool { return headsSectors(l.cell(column), words) })
			if found >= 0 && !isTitle {
				return header, filled[found], nil
			}
		}
	}
	if len(filled) == 0 || slices.Min(filled) != slices.Max(filled) {
		return 0, 0, r.sheet.Errorf(rows[first].number, "no column plainly holds the sectors, as in %q; head one "+
			"sector, beside that of the assets", rows[first].excerpt())
	}
	return -1, filled[0], nil
}

func headsSectors(label string, words map[string]bool) bool {
	const mostWords = 3
	return len(notation.Words(label)) <= mostWords && hasWord(label, words)
}

// assignSectors takes sectors that differ only in letter case or spaces for one.
func (r *reader) assignSectors(into *Sectors, rows []line, key, column int, finder assetFinder) error {
	spellings, lines := map[string]string{}, map[string]int{}
	written := map[string]bool{}
	for _, l := range rows {
		written[strings.ToUpper(keyName(l.cell(key)))] = true
	}
	for _, l := range rows {
		sector := strings.Join(strings.Fields(keyName(l.cell(column))), " ")
		if notation.IsMissing(sector) {
			continue
		}
		folded := strings.ToLower(sector)
		if spellings[folded] == "" {
			spellings[folded] = sector
			into.Names = append(into.Names, sector)
		}
		sector = spellings[folded]
		asset, wanted := finder.find(l.cell(key))
		// BRK.B is another asset than BRK_B in a file that has both.
		namesake := !strings.EqualFold(keyName(l.cell(key)), asset) && written[strings.ToUpper(asset)]
		if !wanted || namesake {
			continue
		}
		if earlier := into.Of[asset]; earlier != "" && earlier != sector {
			return r.sheet.Errorf(l.number, "%s is in %q, but in %q on line %d; an asset has one sector for the whole "+
				"run, so remove either row", asset, sector, earlier, lines[asset])
		}
		into.Of[asset], lines[asset] = sector, l.number
	}
	return nil
}
