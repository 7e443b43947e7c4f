package files

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/override"
)

func panelsOf(m *data.Market) []**data.Panel {
	return []**data.Panel{&m.Close, &m.Open, &m.Volume, &m.Dividend, &m.Split, &m.Delisting}
}

// join lines documents up by date. An asset may run on from one to the next, but where two overlap
// they must agree.
func join(documents []*document, o Options, j *journal) (*data.Market, error) {
	first := documents[0]
	if len(documents) == 1 {
		return first.Market, nil
	}
	var assets dictionary
	seen, values := map[time.Time]bool{}, 0
	for _, d := range documents {
		if d.Close.Kind != first.Close.Kind {
			return nil, fmt.Errorf("%s holds %s but %s holds %s; convert one, or if they are alike use %s",
				first.name, first.Close.Kind, d.name, d.Close.Kind, override.Use("kind", "K"))
		}
		if d.anonymous {
			d.Close.Assets[0] = d.stem
		}
		for _, name := range d.Close.Assets {
			assets.index(name, 0)
		}
		for _, date := range d.Close.Dates {
			seen[date] = true
		}
		values += len(d.Close.Values)
	}
	if err := checkSize(len(seen), len(assets.texts), 1, values); err != nil {
		return nil, fmt.Errorf("joining %d files: %w", len(documents), err)
	}
	dates := make([]time.Time, 0, len(seen))
	for date := range seen {
		dates = append(dates, date)
	}
	slices.SortFunc(dates, time.Time.Compare)

	joined := &data.Market{}
	for _, d := range documents {
		for i, from := range panelsOf(d.Market) {
			to := panelsOf(joined)[i]
			if *from == nil {
				continue
			}
			if *to == nil {
				*to = data.NewPanel((*from).Kind, dates, assets.texts)
			}
			if err := merge(*to, *from, assets, o.Duplicates, i == 0); err != nil {
				return nil, fmt.Errorf("%s: %w", d.name, err)
			}
		}
	}
	j.readings.add("", "%d files were joined by date", len(documents))
	return joined, nil
}

// merge copies the values of one panel into the joined one. Only if strict is set, as for closes, are
// two different values an error.
func merge(to, from *data.Panel, assets dictionary, duplicates string, strict bool) error {
	columns := make([]int32, len(from.Assets))
	for i, name := range from.Assets {
		columns[i] = assets.indices[name]
	}
	for row, date := range from.Dates {
		bar, _ := slices.BinarySearchFunc(to.Dates, date, time.Time.Compare)
		for i, value := range from.Row(row) {
			held := &to.Row(bar)[columns[i]]
			switch {
			case math.IsNaN(value):
			case math.IsNaN(*held) || duplicates == "last":
				*held = value
			case *held != value && duplicates == "" && strict:
				return fmt.Errorf("duplicate date %s: %s is %v here but %v in an earlier file; "+
					"rename one if they are two assets, or use %s",
					data.FormatDate(date), from.Assets[i], value, *held, override.Choose("duplicates", "first", "last"))
			}
		}
	}
	return nil
}
