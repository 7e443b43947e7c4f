package files

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/internal/zone/labels"
)

// Quote says how a risk-free series is stated. The empty quote is inferred.
type Quote string

// The quotes of a risk-free series.
const (
	// PeriodReturn is the return of each of the series' periods, as a fraction.
	PeriodReturn  Quote = "return"
	PercentReturn Quote = "percent-return"
	// Yield is a rate a year: a fraction, or in percent if it rises over 0.25 or stays under -0.015.
	Yield         Quote = "yield"
	PercentYield  Quote = "percent-yield"
	FractionYield Quote = "fraction-yield"
	// Index is the worth of a deposit or of a fund of bills.
	Index Quote = "index"
)

var quotes = []string{
	string(PeriodReturn), string(PercentReturn), string(Yield), string(PercentYield), string(FractionYield),
	string(Index),
}

// RateColumn names a column of interest rates.
type RateColumn struct {
	// Name may be empty for the column named RF, or the only one.
	Name  string
	Quote Quote
	// QuoteKey is the setting that messages name for stating the quote. Empty selects risk_free_quote.
	QuoteKey string
}

// Interest holds, for each of some dates, the return of cash since the date before. The first is 0.
type Interest struct {
	// Earned spreads returns and indices evenly over their periods, and so reads their next value.
	// A yield earns its last known rate for the days that pass, over 365.
	Earned []float64
	// Known uses only values dated on or before each date: an unfinished period goes on at the rate
	// of the last finished one, and before any is known the return is 0. A daily series goes on at its
	// rate of four weeks, which its next value corrects. Decisions take their rate from this series.
	Known []float64
	// Accrued compounds to the index of the values dated on or before each date. Unless the series is
	// daily, an unfinished period goes on as in Known, and its own value corrects that.
	Accrued []float64
}

// rateSeries is the values that a risk-free column has.
type rateSeries struct {
	name, quoteKey string
	dates          []time.Time
	values         []float64
	perYear        float64
	// kind is that of the column's file, and scaled is set if the reader has divided it by 100.
	kind   data.Kind
	scaled bool
}

// RiskFree returns the Earned series of Dataset.Interest.
func (d *Dataset) RiskFree(column string, quote Quote, dates []time.Time) ([]float64, error) {
	interest, err := d.Interest(RateColumn{column, quote, "--risk-free-quote (risk_free_quote in a study)"}, dates)
	return interest.Earned, err
}

// Interest returns what cash earns between the dates, which may follow another calendar than the
// column's. The reading, and any doubt of it, is added to the dataset's.
func (d *Dataset) Interest(column RateColumn, dates []time.Time) (Interest, error) {
	s, err := d.rateSeries(column)
	if err != nil {
		return Interest{}, err
	}
	reading, err := s.settleQuote(column.Quote)
	if err != nil {
		return Interest{}, err
	}
	if len(dates) < 2 {
		return newInterest(len(dates)), nil
	}
	// Interest runs by the calendar, so a day on which the clocks change earns as any other.
	s.dates = zone.Align(zone.Align(s.dates, zone.Of(dates...)), nil)
	dates = zone.Align(dates, nil)
	if !reading.quote.isYield() && reading.quote != Index && s.namesPeriods(dates) {
		s.moveToPeriodEnds()
		d.Readings = append(d.Readings, fmt.Sprintf(
			"each return of the risk-free column %q is that of the period which its date begins", s.name))
	}
	if err := s.covers(dates); err != nil {
		return Interest{}, err
	}
	interest := s.interest(reading.quote, dates)
	yearly := yearlyRate(interest.Earned, dates)
	if err := s.checkEarnings(reading.quote, interest.Earned, dates); err != nil {
		return Interest{}, err
	}

	// The average rate shows a wrong quote at a glance.
	d.Readings = append(d.Readings, fmt.Sprintf(
		"the risk-free column %q is quoted as %q and earns %.2f%% a year on average",
		s.name, reading.quote, 100*yearly))
	switch {
	case reading.rival != "":
		other := yearlyRate(s.interest(reading.rival, dates).Earned, dates)
		d.Warnings = append(d.Warnings, fmt.Sprintf(
			"the risk-free column %q was read as %q, so cash %s; as %q it %s; set %s to the one that is meant",
			s.name, reading.quote, describeRate(yearly), reading.rival, describeRate(other), s.quoteKey))
	case math.Abs(yearly) > highestRate && (column.Quote == "" || !reading.quote.isYield()):
		d.Warnings = append(d.Warnings, fmt.Sprintf(
			"the risk-free column %q earns %.0f%% a year; if it is not quoted as %q, %s",
			s.name, 100*yearly, reading.quote, s.remedy()))
	case s.isNamedRF() && s.kind != data.Prices && !reading.quote.isYield() && movesLikeStock(s.kind, s.values):
		d.Warnings = append(d.Warnings, fmt.Sprintf(
			"the risk-free column %q gains and loses as a stock does; check that it is no ticker", s.name))
	}
	return interest, nil
}

func (q Quote) isYield() bool { return q == Yield || q == PercentYield || q == FractionYield }

func (d *Dataset) rateSeries(column RateColumn) (rateSeries, error) {
	p := d.Panel
	asset := slices.Index(suggest.Respell(p.Assets, []string{column.Name}), column.Name)
	switch {
	case len(p.Assets) == 1 && (column.Name == "" || sameName(column.Name, d.field)):
		asset = 0
	case column.Name == "":
		asset = slices.IndexFunc(p.Assets, func(name string) bool { return riskFreeName[notation.Fold(name)] })
	}
	switch {
	case asset < 0 && column.Name == "":
		return rateSeries{}, fmt.Errorf("none of the columns (%s) is plainly the risk-free rate; name it",
			list(p.Assets))
	case asset < 0:
		return rateSeries{}, fmt.Errorf("no risk-free column is named %q: %s",
			column.Name, suggest.Remedy(column.Name, p.Assets))
	}
	s := rateSeries{
		name: p.Assets[asset], quoteKey: cmp.Or(column.QuoteKey, "risk_free_quote"), kind: p.Kind, scaled: d.percent,
	}
	for bar, date := range p.Dates {
		if value := p.At(bar, asset); !math.IsNaN(value) {
			s.dates = append(s.dates, date)
			s.values = append(s.values, value)
		}
	}
	var err error
	s.perYear, err = data.PeriodsPerYear(s.dates)
	if err != nil {
		return s, fmt.Errorf("the risk-free column %q has %s, too few to use", s.name, count(len(s.dates), "value"))
	}
	return s, nil
}

// namesPeriods reports whether the series is dated by the first days of its periods, and the bars are not.
// Monthly bars need no such care, since months match whichever of their days they are dated by.
func (s rateSeries) namesPeriods(bars []time.Time) bool {
	bothMonthly := data.FrequencyOf(s.dates) == data.Monthly && s.keepsPaceWith(bars)
	return labels.NamePeriods(s.dates) && !labels.NamePeriods(bars) && !bothMonthly
}

// moveToPeriodEnds dates each value by the end of the period that its date begins. It drops a second value
// of one period, such as a download's last row.
func (s *rateSeries) moveToPeriodEnds() {
	frequency := data.FrequencyOf(s.dates)
	var ends []time.Time
	var values []float64
	for k, date := range s.dates {
		if labels.Opens(date, frequency) {
			date = labels.End(zone.Day(date), frequency)
		}
		if len(ends) == 0 || date.After(ends[len(ends)-1]) {
			ends = append(ends, date)
			values = append(values, s.values[k])
		}
	}
	s.dates = ends
	s.values = values
}

// warnOfRate points out a risk-free column among the assets, where it would top every ranking.
func (d *Dataset) warnOfRate(assets []string) {
	i := slices.IndexFunc(assets, func(name string) bool { return riskFreeName[notation.Fold(name)] })
	if i < 0 || len(assets) == 1 {
		return
	}
	warning := fmt.Sprintf("%s is taken as an asset; "+
		"if it is the risk-free rate, use --risk-free %[1]q (risk_free = %[1]q in a study)", assets[i])
	if !slices.Contains(d.Warnings, warning) {
		d.Warnings = append(d.Warnings, warning)
	}
}

// movesLikeStock tells the stock whose ticker is RF from a rate: it moves by over 0.3% on a usual bar,
// up and down alike.
func movesLikeStock(kind data.Kind, values []float64) bool {
	const usualMove, fewestMoves = 0.003, 20
	moves := values
	if kind == data.Prices {
		if slices.Min(values) < 1 {
			return false
		}
		moves = make([]float64, len(values)-1)
		for i := range moves {
			moves[i] = values[i+1]/values[i] - 1
		}
	}
	losses := 0
	for _, move := range moves {
		if move < 0 {
			losses++
		}
	}
	size := typical(len(moves), func(i int) float64 { return moves[i] })
	return len(moves) >= fewestMoves && size > usualMove && 3*losses > len(moves) && 3*losses < 2*len(moves)
}

// covers lets the series start or end one of its periods and a week short of the dates.
func (s rateSeries) covers(dates []time.Time) error {
	grace := time.Duration((366/s.perYear + 7) * 24 * float64(time.Hour))
	first, last := s.dates[0], s.dates[len(s.dates)-1]
	if first.Add(-grace).After(dates[1]) || last.Add(grace).Before(dates[len(dates)-1]) {
		return fmt.Errorf("the risk-free column %q runs from %s to %s, but the data from %s to %s; "+
			"use a longer series, or narrow the study with from and to",
			s.name, data.FormatDate(first), data.FormatDate(last),
			data.FormatDate(dates[0]), data.FormatDate(dates[len(dates)-1]))
	}
	return nil
}

// checkEarnings refuses a reading, declared or not, under which cash does what cash never did.
func (s rateSeries) checkEarnings(quote Quote, earned []float64, dates []time.Time) error {
	const (
		// leastLoss keeps one bad day of a short sample from counting as a yearly rate.
		leastLoss = 0.02
		// absurdRate, 10,000% a year, is beyond the deposits of all but the worst inflations.
		absurdRate = 100
	)
	yearly := yearlyRate(earned, dates)
	worst := worstYear(earned, dates)
	var fault string
	switch {
	case math.IsNaN(yearly), yearly < -highestRate && worst < -leastLoss, yearly > absurdRate && !quote.isYield():
		fault = describeRate(yearly)
	case worst < -0.5:
		fault = fmt.Sprintf("loses %.0f%% within a year", -100*worst)
	default:
		return nil
	}
	return fmt.Errorf("the risk-free column %q cannot be quoted as %q, since cash then %s; %s",
		s.name, quote, fault, s.remedy())
}

func (s rateSeries) remedy() string {
	return fmt.Sprintf("set %s to one of %s", s.quoteKey, list(quotes))
}

func describeRate(yearly float64) string {
	switch {
	case math.IsNaN(yearly):
		return "loses more than everything"
	case yearly < 0:
		return fmt.Sprintf("loses %.2f%% a year", -100*yearly)
	case yearly > 1000:
		return "grows more than a thousandfold a year"
	}
	return fmt.Sprintf("earns %.2f%% a year", 100*yearly)
}

func yearsBetween(from, to time.Time) float64 { return to.Sub(from).Hours() / (24 * 365.25) }

// yearlyRate is the compound rate a year of the returns between the dates.
func yearlyRate(returns []float64, dates []time.Time) float64 {
	growth := 0.0
	for _, r := range returns {
		growth += math.Log1p(r)
	}
	return math.Expm1(growth / yearsBetween(dates[0], dates[len(dates)-1]))
}

// worstYear is the lowest return over the year, or as much of it as there is, up to any date.
func worstYear(returns []float64, dates []time.Time) float64 {
	growth, worst, from := 0.0, 0.0, 0
	for i := 1; i < len(dates); i++ {
		growth += math.Log1p(returns[i])
		for from+1 < i && yearsBetween(dates[from], dates[i]) > 1.01 {
			from++
			growth -= math.Log1p(returns[from])
		}
		worst = min(worst, growth)
	}
	return math.Expm1(worst)
}
