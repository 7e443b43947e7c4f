package files

import (
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
	"github.com/ballast/ballast/internal/config/suggest"
)

// Scenarios is a table without dates: a row a scenario and a column an asset.
type Scenarios struct {
	Assets []string
	// Values holds the rows one after another. None is missing.
	Values []float64
	// Probabilities is set by ReadWeightedScenarios, as the file has them.
	Probabilities []float64
	Provenance
}

// ReadScenarios reads a table with a column an asset and a row a scenario. Dated rows are put in
// the order of time, and dates and row numbers are left out. Percent becomes fractions and log returns
// simple ones, if they are so marked. In a long table of date, asset and return, each date is a scenario.
func ReadScenarios(path string, o Options) (*Scenarios, error) {
	return ReadWeightedScenarios(path, "", o)
}

// ReadWeightedScenarios is ReadScenarios with a column of probabilities, which is no asset and is not converted.
// The empty name stands for none.
func ReadWeightedScenarios(path, probabilities string, o Options) (*Scenarios, error) {
	var scenarios Scenarios
	var err error
	scenarios.Provenance, err = readOne(path, o, func(r *reader) error {
		return r.readScenarios(&scenarios, probabilities)
	})
	if err != nil {
		return nil, err
	}
	return &scenarios, nil
}

// isNumeric holds for a row that has more numbers than words among its first cells.
func isNumeric(row grid.Row) bool {
	numbers, words := 0, 0
	for column := 0; column < row.Len() && numbers < 3 && words < 8; column++ {
		text := row.Text(column)
		if _, ok := notation.ParseNumber(text); ok {
			numbers++
		} else if !notation.IsMissing(string(text)) {
			words++
		}
	}
	return numbers > 0 && numbers >= words || numbers == 3
}

// numberedHeader finds names that are whole numbers, as pandas writes by default, above fractions.
func (r *reader) numberedHeader() error {
	head, err := r.peek(0, nil)
	if err != nil || r.HeaderLine != 0 || len(head) < 2 || !head[1].hasFraction() {
		return err
	}
	if !head[0].hasFraction() && distinct(head[0].cells) && slices.ContainsFunc(head[0].cells, notation.IsDigits) {
		r.HeaderLine = head[0].number
	}
	return nil
}

func (r *reader) readScenarios(into *Scenarios, probabilities string) error {
	if field, long := r.longScenarioField(); long && probabilities == "" {
		return r.readLongScenarios(into, field)
	}
	if err := r.numberedHeader(); err != nil {
		return err
	}
	isScenario := func(row grid.Row) bool { return isNumeric(row) && !isTotal(string(row.Text(0))) }
	t, err := r.findTable(axis{}, isScenario)
	if err != nil {
		return err
	}
	if err := r.findHeader(t); err != nil {
		return err
	}
	l := layout{key: -1, stamps: t.scenarioDates()}
	columns := r.scenarioColumns(t, l.stamps, probabilities)
	if len(columns) == 0 {
		return noTableError{r.sheet.Errorf(t.first, "no column holds returns, as in %q", t.sample[0].excerpt())}
	}
	l.series, err = r.wideSeries(t, columns, t.header.labels.over(columns))
	if err != nil {
		return err
	}
	b, err := r.load(t, l)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(b.values, math.IsNaN); i >= 0 {
		return r.sheet.Errorf(int(b.lines[i/len(b.series)]), "%s has no value, and a scenario needs one for every "+
			"asset; fill it in or remove the line", b.series[i%len(b.series)])
	}
	r.sortScenarios(b)
	for _, s := range b.series {
		into.Assets = append(into.Assets, s.asset)
	}
	if probabilities != "" {
		if err := r.takeProbabilities(into, b, probabilities); err != nil {
			return err
		}
	}
	into.Values = b.values
	divided := r.scaleMarked(t, b, into.Assets)
	if !divided && r.Percent == nil && slices.Min(b.values) < -1 {
		r.warn("values below -1 cannot be simple returns written as fractions; if they are percent, use %s",
			override.Use("percent", "true"))
	}
	if err := r.makeSimple(b.values, r.readHints(t, into.Assets).logs); err != nil {
		return err
	}
	return r.checkScenarioColumns(into)
}

// takeProbabilities moves their column out of the body and the assets.
func (r *reader) takeProbabilities(into *Scenarios, b *body, name string) error {
	column := slices.Index(suggest.Respell(into.Assets, []string{name}), name)
	width := len(into.Assets)
	if column < 0 || width == 1 {
		return r.sheet.Errorf(0, "there is no column %q of probabilities beside the returns; %s",
			name, suggest.Remedy(name, into.Assets))
	}
	returns := b.values[:0]
	for k, value := range b.values {
		switch {
		case k%width != column:
			returns = append(returns, value)
		case value < 0:
			return r.sheet.Errorf(int(b.lines[k/width]), "the probability is %v; it cannot be negative", value)
		default:
			into.Probabilities = append(into.Probabilities, value)
		}
	}
	b.values = returns
	b.series = slices.Delete(b.series, column, column+1)
	b.tallies = slices.Delete(b.tallies, column, column+1)
	into.Assets = slices.Delete(into.Assets, column, column+1)
	return nil
}

// makeSimple converts log returns, and refuses prices, whose rows are no scenarios.
func (r *reader) makeSimple(values []float64, namedLogs bool) error {
	const convert = `convert prices with "ballast data FILE --out returns.csv --as returns"`
	switch {
	case r.Kind == data.Prices:
		return r.sheet.Errorf(0, "scenarios are returns; %s", convert)
	case r.Kind == data.LogReturns, r.Kind == "" && namedLogs:
		for i, value := range values {
			values[i] = math.Expm1(value)
		}
		r.say("log returns, now made simple")
	case r.Kind == "" && slices.Min(values) > 0 && typical(len(values), func(i int) float64 { return values[i] }) > 0.9:
		return r.sheet.Errorf(0, "the values are large and all positive, like prices or gross returns; "+
			"%s, or insist with %s",
			convert, override.Use("kind", "returns"))
	}
	return nil
}

// scaleMarked divides by 100 if the user or the header says percent and the cells bear no sign.
func (r *reader) scaleMarked(t *table, b *body, labels []string) bool {
	if r.Percent != nil && !*r.Percent || r.Percent == nil && !r.readHints(t, labels).percent {
		return false
	}
	for i := range b.values {
		if b.tallies[i%len(b.series)].percents == 0 {
			b.values[i] /= 100
		}
	}
	r.say("numbers in percent, now divided by 100")
	return true
}
