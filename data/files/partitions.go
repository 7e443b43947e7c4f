package files

import (
	"time"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
)

// containerWords lends the vocabulary to the containers.
type containerWords struct{ Options }

var _ grid.Words = containerWords{}

func (w containerWords) IsDate(name string) bool {
	return dateLabel(name) > 0 || w.DateColumn != "" && sameName(name, w.DateColumn)
}

func (w containerWords) IsHeader(name string) bool {
	isSpell := hasWord(name, fromWords) || hasWord(name, toWords)
	return fieldOf(name).role != unknown || unitOf(name) != "" || keyRank(name) >= 0 || w.IsDate(name) || isSpell
}

// KeepsKey keeps a key that gives the rows their dates, asset or field. Any other, such as a year
// beside whole dates or the number of a bucket, would pass for an asset or displace the dates.
func (w containerWords) KeepsKey(p grid.Partition) bool {
	rank := keyRank(p.Name)
	switch {
	case sameName(p.Name, w.DateColumn), sameName(p.Name, w.AssetColumn), isSureKey(rank):
		return true
	case dateLabel(p.Name) > 0 || notation.FormOf(p.Value) == notation.Written:
		return w.DateColumn == "" && needsDateKey(p)
	case p.Varies && fieldOf(p.Value).role != unknown:
		return true
	case clockParts[notation.Fold(p.Name)], w.AssetColumn != "", !p.Varies && rank < 0:
		return false
	}
	// An unknown key can name the asset only if the parts hold the fields or the one series of an asset.
	series := 0
	for column, name := range p.Columns {
		if isSureKey(keyRank(name)) {
			return false
		}
		if !holdsDates(name, p.First[column]) {
			series++
		}
	}
	return series == 1 || new(reader).areFields(p.Columns)
}

var clockParts = notation.Set("hour minute")

// needsDateKey reports whether the parts lack dates of their own. Under a key such as date=2024-01-30,
// a column that no date word names, such as an expiry, is theirs only if it is near that day.
func needsDateKey(p grid.Partition) bool {
	for column, name := range p.Columns {
		if !holdsDates(name, p.First[column]) {
			continue
		}
		if dateLabel(name) == isDateWord || dateLabel(p.Name) < isDateWord || !areDaysApart(p.Value, p.First[column]) {
			return false
		}
	}
	return true
}

func holdsDates(name, cell string) bool {
	form := notation.FormOf(cell)
	return form == notation.Written || dateLabel(name) > 0 && (form == notation.Compact || form == notation.Unix)
}

// areDaysApart reports whether a key is a day, and further from a stamp than any time zone explains.
func areDaysApart(key, stamp string) bool {
	day, err := time.Parse(time.DateOnly, key)
	if err != nil {
		return false
	}
	dates, err := notation.ParseDates([]string{stamp}, "", false)
	return err == nil && dates.Times[0].Sub(day).Abs() > 48*time.Hour
}
