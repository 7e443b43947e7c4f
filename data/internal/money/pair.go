package money

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/notation"
)

// Pair names the price of one Base in Quote. Base is empty if the name gives only one currency.
type Pair struct{ Base, Quote string }

var (
	word = regexp.MustCompile(`[\pL\pN]+`)
	// yahooDollar is the price of a dollar, as JPY=X.
	yahooDollar = regexp.MustCompile(`^([A-Za-z]{3})[=._][Xx]$`)
	// ecbKey is a series of the ECB's data portal, as EXR.D.USD.EUR.SP00.A for dollars a euro.
	ecbKey = regexp.MustCompile(`\bEXR\.[A-Z]\.([A-Z]{3})\.([A-Z]{3})\.SP00\b`)
	// fredDaily is a daily series of FRED, as DEXUSEU for dollars a euro and DEXJPUS for yen a dollar.
	fredDaily = regexp.MustCompile(`^DEX([A-Z]{2})([A-Z]{2})$`)

	fredCountries = map[string]string{
		"US": "USD", "EU": "EUR", "UK": "GBP", "JP": "JPY", "SZ": "CHF", "CA": "CAD", "AL": "AUD", "NZ": "NZD",
		"CH": "CNY", "HK": "HKD", "SI": "SGD", "KO": "KRW", "TA": "TWD", "IN": "INR", "TH": "THB", "MA": "MYR",
		"SL": "LKR", "SD": "SEK", "NO": "NOK", "DN": "DKK", "BZ": "BRL", "MX": "MXN", "SF": "ZAR",
	}
	// padding are the words around a pair that leave it a spot rate, unlike "1M" or "vol".
	padding = notation.Set(`x d w m fx to curncy currency bgn cmpn cmpl historical history data daily weekly monthly
		exchange rate rates spot price px last mid close adj adjusted`)
)

// ParsePair reads a column's or a file's name, such as EURUSD, EUR/USD, EURUSD=X or "USD per EUR".
// One of the two codes may be unknown, as in BTC-USD.
func ParsePair(name string) (Pair, bool) {
	if pair, ok := parseVendorName(name); ok {
		return pair, true
	}
	words := slices.DeleteFunc(word.FindAllString(name, -1), func(w string) bool {
		return padding[strings.ToLower(w)] || notation.IsDigits(w)
	})
	switch {
	case len(words) == 1 && IsCode(tidy(words[0])):
		return Pair{Quote: tidy(words[0])}, true
	case len(words) == 1 && len(words[0]) == 6:
		return pairOf(words[0][:3], words[0][3:])
	case len(words) == 2:
		return pairOf(words[0], words[1])
	case len(words) == 3 && strings.EqualFold(words[1], "per"):
		return pairOf(words[2], words[0])
	}
	return Pair{}, false
}

func parseVendorName(name string) (Pair, bool) {
	if found := yahooDollar.FindStringSubmatch(name); found != nil {
		return pairOf("USD", found[1])
	}
	if found := ecbKey.FindStringSubmatch(strings.ToUpper(name)); found != nil {
		return pairOf(found[2], found[1])
	}
	if found := fredDaily.FindStringSubmatch(strings.ToUpper(name)); found != nil {
		return pairOf(fredCountries[found[2]], fredCountries[found[1]])
	}
	return Pair{}, false
}

func pairOf(base, quote string) (Pair, bool) {
	// An unknown code must be in capitals, or any short word would pass for one.
	couldBe := func(text string) bool {
		return IsCode(tidy(text)) || len(text) >= 3 && len(text) <= 4 && text == strings.ToUpper(text)
	}
	pair := Pair{tidy(base), tidy(quote)}
	return pair, couldBe(base) && couldBe(quote) && (IsCode(pair.Base) || IsCode(pair.Quote))
}

// tidy puts a code in capitals, unless its small letter marks a hundredth.
func tidy(code string) string {
	if IsCode(code) {
		return code
	}
	return strings.ToUpper(code)
}
