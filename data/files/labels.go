package files

import (
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// nameColumns gives each column its asset and its field. The fields are nil for a wide table.
func (r *reader) nameColumns(t *table, columns []int, long bool) (assets, labels []string) {
	labels = t.header.labels.over(columns)
	switch {
	case long:
		return make([]string, len(columns)), labels
	case r.Layout == "wide":
		return labels, nil
	case t.header.labels.number == 0 && t.isBarTable(columns):
		r.warn("there is no header; "+
			"the values show open, high, low and close, so they were read as one asset (%s reads each as an asset)",
			override.Use("layout", "wide"))
		copy(labels, []string{"open", "high", "low", "close"})
		return r.owners(t, columns, labels), labels
	}
	if assets, labels, ok := r.splitLabels(labels); ok {
		return assets, labels
	}
	described := r.areFields(labels) && (r.Field != "" || !t.belieFields(columns, labels))
	if described || r.wantsKind && t.shadowsClose(columns, labels) {
		assets = r.owners(t, columns, labels)
		if len(columns) > 1 || assets[0] != r.sheet.Stem || r.Field != "" || fieldOf(labels[0]).role <= closing {
			return assets, labels
		}
	}
	if !distinct(labels) || slices.Contains(labels, "") || r.Field != "" {
		names := t.spread(t.header.labels, columns)
		for _, l := range t.header.others {
			fields := t.spread(l, columns)
			if r.areFields(fields) && distinct(pair(names, fields)) && !slices.Contains(names, "") {
				return names, fields
			}
		}
	}
	if len(t.axis.columns) > 1 {
		return t.spread(t.header.labels, columns), nil
	}
	return labels, nil
}

// areFields reports whether labels describe an asset and do not name several. One field word is no
// proof, since LOW and OPEN are tickers.
func (r *reader) areFields(labels []string) bool {
	var found [roleCount]bool
	known, roles, main := 0, 0, 0
	for _, label := range labels {
		if r.isField(label) {
			return true
		}
		role := fieldOf(label).role
		if role == unknown {
			continue
		}
		known++
		if !found[role] {
			found[role] = true
			roles++
		}
		if role.isSeries() {
			main++
		}
	}
	bars := found[high] && found[low] || found[closing] && (found[volume] || found[adjustedClose])
	alike := known == len(labels) && allOf(labels, func(label string) bool { return sameName(label, labels[0]) })
	return main > 0 && (alike || roles > 1 && 2*known >= len(labels) || bars && roles > 1 && 8*known >= len(labels))
}

// owners finds the asset of each field: in another row of the header, or else in the file's name.
func (r *reader) owners(t *table, columns []int, labels []string) []string {
	for _, l := range t.header.others {
		names := t.spread(l, columns)
		if slices.Contains(names, "") || r.areFields(names) || !distinct(pair(names, labels)) || allOf(names, isUnit) {
			continue
		}
		single := len(slices.Compact(slices.Clone(names))) == 1
		near := l.number >= t.header.labels.number-2
		overEach := l.cell(0) == "" && !slices.Contains(l.over(columns), "")
		titled := keyRank(l.cell(0)) >= 0 || near && overEach
		if !distinct(labels) && !single || single && titled {
			return names
		}
	}
	return slices.Repeat([]string{r.sheet.Stem}, len(columns))
}

func pair(upper, lower []string) []string {
	pairs := make([]string, len(upper))
	for i := range pairs {
		pairs[i] = strings.TrimSpace(upper[i] + " " + lower[i])
	}
	return pairs
}

// splitLabels reads AAPL.Close, Close_AAPL and ('Close', 'AAPL'). Nearly every label must split,
// and a lone field must plainly be a closing price, so that "Small Value" stays a name.
func (r *reader) splitLabels(labels []string) (assets, fields []string, ok bool) {
	for _, fieldFirst := range []bool{false, true} {
		assets = make([]string, len(labels))
		fields = make([]string, len(labels))
		var owners, known []string
		for i, label := range labels {
			assets[i], fields[i] = r.splitLabel(label, fieldFirst)
			if assets[i] != "" {
				owners = append(owners, assets[i])
				known = append(known, fields[i])
			}
		}
		covariances := len(known) > 0 && owners[0] == known[0] // LOW_LOW is a variance
		if 3*len(known) < 2*len(labels) || !r.areFields(known) || covariances {
			continue
		}
		word := notation.Fold(known[0])
		plain := strings.Contains(word, "close") || strings.Contains(word, "adj") || word == "pxlast" || r.Field != ""
		if distinct(owners) && (!plain || len(known) < len(labels)) {
			continue
		}
		for i, label := range labels { // the rest are unknown fields, or assets with a plain name
			isOwner := func(owner string) bool { return slices.Contains(notation.Words(label), notation.Fold(owner)) }
			if assets[i] == "" && !slices.ContainsFunc(owners, isOwner) {
				assets[i], fields[i] = label, "close"
			}
		}
		return assets, fields, true
	}
	return nil, nil, false
}

// splitLabel takes the longest field at one end of a label.
func (r *reader) splitLabel(label string, fieldFirst bool) (asset, field string) {
	const marks = " ._-:/|,"
	if len(label) > 120 || fieldOf(label).role != unknown && !strings.ContainsAny(label, "._,") {
		return "", ""
	}
	if _, whole := fields[notation.Fold(label)]; whole {
		return "", ""
	}
	tidy := func(text string) string { return strings.Trim(text, marks+`()'"[]`) }
	for i := range len(label) {
		if strings.IndexByte(marks, label[i]) < 0 {
			continue
		}
		name, word := tidy(label[:i]), tidy(label[i:])
		if fieldFirst {
			name, word = word, name
		}
		_, known := fields[notation.Fold(word)]
		if name != "" && (known || r.isField(word)) && (fieldFirst || asset == "") {
			asset, field = name, word
		}
	}
	return asset, field
}
