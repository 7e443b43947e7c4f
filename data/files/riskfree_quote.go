package files

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/internal/config/suggest"
)

// The rates a year that tell the quotes apart.
const (
	// highestRate is the most that cash ordinarily earns.
	highestRate = 0.25
	// lowestRate is twice as low as the franc's deposit rate at its lowest, -0.75%.
	lowestRate = -0.015
)

var (
	yieldWords       = notation.Set("yield yields yld ytm annual annualised annualized yearly pa")
	totalReturnWords = notation.Set("tr")
)

// quoteReading is the quote that a series is read by. A rival is another that could as well be meant.
type quoteReading struct{ quote, rival Quote }

// settleQuote checks a declared quote, or infers one from the size and the course of the values.
func (s rateSeries) settleQuote(declared Quote) (quoteReading, error) {
	if declared == Yield {
		return s.readYield(), nil
	}
	if declared != "" {
		return quoteReading{quote: declared}, suggest.Check(s.quoteKey, string(declared), quotes...)
	}
	var reading quoteReading
	switch {
	case s.kind == data.Returns || s.kind == data.LogReturns:
		reading = s.inferAmongReturns()
	case slices.Min(s.values) > 100*highestRate:
		reading = s.inferHighLevel()
	default:
		reading = s.inferLowLevel()
	}
	if reading.quote == "" {
		return reading, fmt.Errorf("the risk-free column %q, from %v to %v, could be a return a period, a rate a year "+
			"or an index, in percent or not; %s", s.name, slices.Min(s.values), slices.Max(s.values), s.remedy())
	}
	return reading, nil
}

// readYield tells a yield in percent from one that is a fraction.
func (s rateSeries) readYield() quoteReading {
	least := slices.Min(s.values)
	most := slices.Max(s.values)
	switch {
	case s.scaled:
		return quoteReading{quote: Yield}
	case most > highestRate && most <= 1 && least > 0.08: // the rates of a high inflation, or of none
		return quoteReading{PercentYield, FractionYield}
	case most > highestRate, s.typicalNegative() < lowestRate:
		return quoteReading{quote: PercentYield}
	case most > 0.1, least < lowestRate:
		return quoteReading{FractionYield, PercentYield}
	}
	return quoteReading{quote: Yield}
}

// inferAmongReturns takes a column in a file of returns for a return, unless it cannot be one.
func (s rateSeries) inferAmongReturns() quoteReading {
	const impossibleRate, unusualRate = 1.5, 0.1
	simpleRate := stat.Mean(s.values, nil) * s.perYear
	switch {
	case s.isNamedRF() && simpleRate > unusualRate && s.isPersistent():
		return quoteReading{PeriodReturn, s.readYield().quote}
	case s.isNamedRF():
		return quoteReading{quote: PeriodReturn}
	case simpleRate > impossibleRate, s.staysNegative() && s.typicalNegative()*s.perYear < -highestRate:
		return s.inferLowLevel()
	case simpleRate > unusualRate && hasWord(s.name, yieldWords):
		return quoteReading{s.readYield().quote, PeriodReturn}
	}
	return s.readReturn()
}

// readReturn doubts a return that moves as slowly as a yield does, and has the size of one.
func (s rateSeries) readReturn() quoteReading {
	const leastYield, highRate = 0.001, 0.06
	size := max(slices.Max(s.values), -slices.Min(s.values))
	sized := size >= leastYield || stat.Mean(s.values, nil)*s.perYear > highRate
	switch {
	case s.isNamedRF(), size == 0:
	case hasWord(s.name, yieldWords):
		return quoteReading{PeriodReturn, s.readYield().quote}
	case hasWord(s.name, returnWords), hasWord(s.name, totalReturnWords):
	case sized && s.isPersistent():
		return quoteReading{PeriodReturn, s.readYield().quote}
	}
	return quoteReading{quote: PeriodReturn}
}

// inferLowLevel reads a series that is at times 25 or less: as an index if it has the course of one.
func (s rateSeries) inferLowLevel() quoteReading {
	first := s.values[0]
	most := slices.Max(s.values)
	years := float64(len(s.values)) / s.perYear
	creeping := first >= 1 && slices.IsSorted(s.values) && most-first < highestRate*first*years
	distinct := len(slices.Compact(slices.Clone(s.values)))
	moving := len(s.values) > 12 && 10*distinct > 9*len(s.values)
	deposit := moving && slices.Min(s.values) > 0 && s.course().isCalm()
	fromBase := first == 1 || first == 10
	switch {
	case creeping && deposit && (fromBase || most > 100*highestRate):
		return quoteReading{quote: Index}
	case deposit && (creeping || fromBase && s.course().roughness < 0.005):
		return quoteReading{Index, PercentYield}
	case creeping: // a policy rate that only steps up, or a coarsely rounded index
		return quoteReading{}
	case deposit && slices.Min(s.values) > 8 && most <= 100: // the price of a money fund may be as low
		return quoteReading{PercentYield, Index}
	}
	return s.inferBySize()
}

// inferBySize chooses between a return and a yield, if the size of the values leaves one plausible.
func (s rateSeries) inferBySize() quoteReading {
	most := slices.Max(s.values)
	negative := s.typicalNegative()
	switch {
	case most*s.perYear <= 0.8*highestRate && !s.staysNegative():
		return s.readReturn()
	case s.scaled:
		return quoteReading{quote: Yield}
	case most > 100, most <= 1.5 && negative < 2*100*lowestRate: // implausible even in percent
		return quoteReading{}
	case most > 1.5, most*s.perYear > 100*highestRate && most > highestRate:
		return s.readYield()
	case s.staysNegative() && negative < lowestRate && negative*s.perYear < 100*lowestRate:
		return quoteReading{quote: PercentYield} // as a fraction, or as a return in percent, it is too low
	}
	return quoteReading{}
}

// inferHighLevel reads a series that is always over 25: an index, or the yield of a high inflation.
// A deposit's worth is calm, and a yield wanders.
func (s rateSeries) inferHighLevel() quoteReading {
	// An index that was based at 100 reaches this level, and a yield seldom does.
	const indexLevel = 95
	c := s.course()
	low := slices.Max(s.values) < indexLevel
	constant := slices.Min(s.values) == slices.Max(s.values)
	switch {
	case low && constant:
		return quoteReading{}
	case low && c.isCalm() && (c.drawdown > 0.005 || c.growth > 0.1*c.years):
		return quoteReading{Index, PercentYield}
	case c.isCalm():
		return quoteReading{quote: Index}
	case low && (c.drawdown > 0.15 || c.roughness > 0.1):
		return quoteReading{PercentYield, Index}
	case low, c.drawdown > 0.3, c.roughness > 0.1 && slices.Max(s.values) < 200:
		return quoteReading{}
	}
	return quoteReading{Index, PercentYield} // it moves like a fund of bonds
}

// course describes positive values as the worth of a deposit.
type course struct {
	// growth is the logarithm of the last value over the first, which lie so many years apart.
	growth, years float64
	// drawdown is the deepest fall from a peak, as a fraction.
	drawdown float64
	// roughness is the volatility a year about the local trend, √(Σ (gᵢ − gᵢ₋₁)² / (2 years)) for the
	// log changes g. It is near zero for a deposit, however high its rate.
	roughness float64
}

func (s rateSeries) course() course {
	last := len(s.values) - 1
	c := course{growth: math.Log(s.values[last] / s.values[0]), years: yearsBetween(s.dates[0], s.dates[last])}
	peak, squares := s.values[0], 0.0
	for i, value := range s.values {
		peak = max(peak, value)
		c.drawdown = max(c.drawdown, 1-value/peak)
		if i >= 2 {
			bend := math.Log(value/s.values[i-1]) - math.Log(s.values[i-1]/s.values[i-2])
			squares += bend * bend
		}
	}
	c.roughness = math.Sqrt(squares / (2 * c.years))
	return c
}

// isCalm allows for years of negative rates, for a fund of short bonds, and for the weekend's
// interest at a high rate.
func (c course) isCalm() bool {
	const mostDrawdown, mostRoughness, mostYearlyLoss, dip = 0.08, 0.05, 0.04, 0.02
	return c.drawdown <= mostDrawdown && c.roughness <= mostRoughness && -c.growth <= mostYearlyLoss*c.years+dip
}

func (s rateSeries) isNamedRF() bool { return notation.Fold(s.name) == "rf" }

// isPersistent is true of values that change little against their size, unlike a fund's returns.
func (s rateSeries) isPersistent() bool {
	size := typical(len(s.values), func(i int) float64 { return s.values[i] })
	step := typical(len(s.values)-1, func(i int) float64 { return s.values[i+1] - s.values[i] })
	return step <= 0.5*size
}

// typicalNegative returns the median of the negative values, or 0 if there are none.
func (s rateSeries) typicalNegative() float64 {
	negatives := slices.DeleteFunc(slices.Clone(s.values), func(value float64) bool { return value >= 0 })
	return -typical(len(negatives), func(i int) float64 { return negatives[i] })
}

// staysNegative reports whether, as returns, the values would lose more than cash ever did, period
// after period. A fund's bad days are scattered, and a negative yield's come in runs.
func (s rateSeries) staysNegative() bool {
	negatives, runs := 0, 0
	for i, value := range s.values {
		if value >= 0 {
			continue
		}
		negatives++
		if i == 0 || s.values[i-1] >= 0 {
			runs++
		}
	}
	lasting := negatives >= 6*runs || negatives == len(s.values)
	return lasting && s.typicalNegative()*s.perYear < lowestRate
}
