package zone

import "time"

const offsetLayout = "-07:00"

// FormatWall writes what a date's clock shows in ISO form, with the time of day only if it has one.
func FormatWall(date time.Time) string { return date.Format(wallLayout(date)) }

// Format is FormatWall, but adds the offset to a time that its clock shows twice.
func Format(date time.Time) string {
	if !IsPlain(date) {
		first, last, _ := Instants(Wall(date), date.Location())
		if !first.Equal(last) {
			return date.Format(time.DateTime + ".999999999" + offsetLayout)
		}
	}
	return FormatWall(date)
}

// Layout returns one layout for a whole column, as R and pandas expect. Instants bear their offsets,
// so that they are read back as instants.
func Layout(dates []time.Time) string {
	layout := wallLayout(dates...)
	if layout != time.DateOnly && Of(dates...) != nil {
		return layout + offsetLayout
	}
	return layout
}

func wallLayout(dates ...time.Time) string {
	layout := time.DateOnly
	for _, date := range dates {
		if date.Nanosecond() != 0 {
			return time.DateTime + ".000000000"
		}
		if Clock(date) != 0 {
			layout = time.DateTime
		}
	}
	return layout
}

// Parse reads what this package writes. A text with an offset gives an instant, and any other a
// plain time.
func Parse(text string) (time.Time, error) {
	sign := len(text) - len(offsetLayout)
	if sign < len(time.DateTime) || (text[sign] != '+' && text[sign] != '-') {
		return time.Parse(time.DateTime[:min(len(text), len(time.DateTime))], text)
	}
	date, err := time.Parse(time.DateTime+offsetLayout, text)
	return AtOffset(date), err
}

// Restore puts a date of bars in a zone back in it, after JSON has kept its offset alone.
func Restore(date time.Time, in *time.Location) time.Time {
	if in == nil || date.IsZero() {
		return date
	}
	return date.In(in)
}
