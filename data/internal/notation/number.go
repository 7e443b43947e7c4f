package notation

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"unicode"
)

// Number is what one cell says.
type Number struct {
	// Value has had any percent sign or magnitude applied.
	Value float64
	// Mark is the decimal mark that the cell shows or implies: '.', ',' or 0 for neither.
	Mark byte
	// Doubtful is set for a cell like 1,234, where Mark might part thousands instead. Value takes
	// it as the decimal mark.
	Doubtful bool
	// Percent and Abbreviated are set for cells like 1.5% and 1.5M.
	Percent, Abbreviated bool
}

// longestNumber bounds the work spent on a cell that is plainly text.
const longestNumber = 400

var powersOfTen = [...]uint64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9,
	1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
}

// ParseNumber reads a finite number with either decimal mark, thousands marks, a currency, a
// percent sign, a magnitude, or a loss in brackets.
func ParseNumber(cell []byte) (Number, bool) {
	if len(cell) == 0 || len(cell) > longestNumber {
		return Number{}, false
	}
	value, length := ParsePlain(cell)
	if length < len(cell) {
		return parseDressed(string(cell))
	}
	number := Number{Value: value}
	digits := bytes.TrimPrefix(cell, []byte("-"))
	if point := bytes.IndexByte(digits, '.'); point >= 0 {
		number.Mark = '.'
		number.Doubtful = len(digits) == point+4 && 1 <= point && point <= 3 && digits[0] != '0'
	}
	return number, true
}

// ParsePlain reads the -123.45 that text starts with, in one pass, and returns its length or 0.
func ParsePlain(text []byte) (value float64, length int) {
	sign := 0
	if len(text) > 0 && text[0] == '-' {
		sign = 1
	}
	mantissa, whole := readDigits(0, text[sign:])
	decimals := 0
	length = sign + whole
	if length < len(text) && text[length] == '.' {
		mantissa, decimals = readDigits(mantissa, text[length+1:])
		length += 1 + decimals
	}
	digits := whole + decimals
	switch {
	case digits == 0:
		return 0, 0
	case digits >= len(powersOfTen) && (decimals >= len(powersOfTen) || whole > 1 || text[sign] != '0'):
		// The mantissa may have overflowed.
		value, err := strconv.ParseFloat(string(text[:length]), 64)
		if err != nil {
			return 0, 0
		}
		return value, length
	}
	value = quotient(mantissa, powersOfTen[decimals])
	// Setting the sign bit spares a branch, which the signs of returns would make unpredictable.
	return math.Float64frombits(math.Float64bits(value) | uint64(sign)<<63), length
}

// readDigits appends the leading digits of text to a number, which may overflow, and counts them.
func readDigits(number uint64, text []byte) (uint64, int) {
	for i, c := range text {
		c -= '0'
		if c > 9 {
			return number, i
		}
		number = number*10 + uint64(c)
	}
	return number, len(text)
}

// quotient returns the double nearest to a/b, for b a power of ten. Below 2^53 both are exact
// doubles. Above, a long division gives 62 bits or more, and its remainder breaks any tie.
func quotient(a, b uint64) float64 {
	if a < 1<<53 {
		return float64(int64(a)) / float64(b)
	}
	left := bits.LeadingZeros64(a)
	right := bits.LeadingZeros64(b)
	a <<= left
	b <<= right
	q, remainder := bits.Div64(a>>2, a<<62, b)                      // q = ⌊2⁶² a / b⌋
	scale := math.Float64frombits(uint64(1023-62-left+right) << 52) // 2^(right − left − 62)
	inexact := min(remainder, 1)
	return float64(int64(q|inexact)) * scale
}

var magnitudes = map[string]float64{
	"k": 1e3, "tsd": 1e3, "m": 1e6, "mn": 1e6, "mio": 1e6, "mln": 1e6,
	"b": 1e9, "bn": 1e9, "mrd": 1e9, "md": 1e9, "mld": 1e9, "t": 1e12,
	"千": 1e3, "천": 1e3, "万": 1e4, "萬": 1e4, "만": 1e4, "百万": 1e6, "백만": 1e6, "亿": 1e8, "億": 1e8, "억": 1e8,
}

var currencies = Set(`usd eur gbp gbx chf jpy cad aud nzd cny hkd sgd inr krw brl mxn zar sek nok dkk pln czk huf ron
	rub try usdt zł kr kč ft fr rs 円 元 원`)

// IsCurrency reports whether a folded word is the code or short name of a usual currency.
func IsCurrency(word string) bool { return currencies[word] }

// parseDressed reads a number that is more than -123.45.
func parseDressed(text string) (Number, bool) {
	text = plainForms(text)
	start := strings.IndexAny(text, "0123456789")
	if start < 0 {
		return Number{}, false
	}
	end := strings.LastIndexAny(text, "0123456789") + 1
	afterMark := start > 0 && (text[start-1] == '.' || text[start-1] == ',')
	if afterMark && (start == 1 || !unicode.IsLetter(rune(text[start-2]))) { // .5, but not Fr.5
		start--
	}
	number, ok := parseDigits(text[start:end])
	if !ok {
		return Number{}, false
	}
	if start > 0 || end < len(text) {
		ok = number.dress(text[:start], text[end:])
	}
	return number, ok && !math.IsInf(number.Value, 0)
}

// dress applies what stands before and after the digits.
func (n *Number) dress(before, after string) bool {
	signs := strings.Count(before+after, "-")
	if strings.Contains(before, "(") && strings.Contains(after, ")") {
		before = strings.Replace(before, "(", "", 1)
		after = strings.Replace(after, ")", "", 1)
		signs++
	}
	if signs+strings.Count(before+after, "+") > 1 {
		return false
	}
	if signs == 1 {
		n.Value = -n.Value
	}
	if strings.Count(before+after, "%") == 1 {
		before = strings.Replace(before, "%", "", 1)
		after = strings.Replace(after, "%", "", 1)
		n.Value /= 100
		n.Percent = true
	}
	before = strings.ToLower(strings.Trim(before, "+-' "))
	after = strings.ToLower(strings.Trim(after, "+- "))
	if size, ok := magnitudes[strings.TrimSuffix(after, ".")]; ok {
		n.Value *= size
		n.Abbreviated = true
		after = ""
	}
	return isCurrencySign(before) && isCurrencySign(after)
}

// isCurrencySign accepts nothing, a symbol such as € or R$, or a code. The yen and the won of the
// legacy encodings decode to a backslash.
func isCurrencySign(text string) bool {
	if text == "" || text == `\` {
		return true
	}
	letters := strings.TrimRightFunc(text, func(r rune) bool { return unicode.Is(unicode.Sc, r) })
	if letters != text {
		return len(letters) <= 2 && strings.TrimFunc(letters, unicode.IsLetter) == ""
	}
	return strings.TrimFunc(strings.TrimSuffix(text, "."), unicode.IsLetter) == "" && currencies[Fold(text)]
}

// parseDigits reads digits with their marks and exponent.
func parseDigits(text string) (Number, bool) {
	exponent := ""
	if i := strings.IndexAny(text, "eE"); i >= 0 {
		text, exponent = text[:i], text[i:]
	}
	var number Number
	whole, fraction := text, ""
	if last := strings.LastIndexAny(text, ".,"); last >= 0 {
		number.Mark = text[last]
		if strings.IndexByte(text, number.Mark) < last { // a mark that repeats parts thousands
			number.Mark = otherMark(number.Mark)
		} else {
			whole, fraction = text[:last], text[last+1:]
			mayBeGroup := len(whole) <= 3 && IsDigits(whole) && whole[0] != '0'
			number.Doubtful = exponent == "" && len(fraction) == 3 && mayBeGroup
		}
	}
	whole, ok := ungroup(whole)
	if !ok || fraction != "" && !IsDigits(fraction) || strings.Contains(exponent, "_") {
		return Number{}, false
	}
	var err error
	number.Value, err = strconv.ParseFloat(whole+"."+fraction+exponent, 64)
	return number, err == nil
}

func otherMark(mark byte) byte {
	if mark == '.' {
		return ','
	}
	return '.'
}

// ungroup removes the marks between groups of three digits, or India's groups of two.
func ungroup(whole string) (string, bool) {
	i := strings.IndexAny(whole, ".,' ")
	if i < 0 {
		return whole, whole == "" || IsDigits(whole)
	}
	groups := strings.Split(whole, whole[i:i+1])
	for g, group := range groups {
		indian := len(group) == 2 && g < len(groups)-1 && whole[i] == ','
		fits := len(group) == 3 || g == 0 && len(group) < 3 || indian
		if !fits || !IsDigits(group) {
			return "", false
		}
	}
	return strings.Join(groups, ""), whole[0] != '0'
}

var (
	missingWords = Set("na nan nat null none nil nd nc nv nr ns ka missing novalue nodata bd sd fehlt 无 無 なし 없음 停牌")
	errorWords   = Set("div0 value ref name num error spill calc wert bezug zahl valeur valor nom nombre")
)

// IsMissing reports whether text is empty or a usual mark of a missing value.
func IsMissing(text string) bool {
	text = plainForms(text)
	switch {
	case strings.Trim(text, "-.:?_") == "", text == `\N`:
		return true
	case len(text) > 80:
		return false
	}
	upper := strings.ToUpper(text)
	return strings.HasPrefix(upper, "#N/A") || strings.HasPrefix(upper, "$$ER") || missingWords[Fold(text)]
}

// IsFormulaError reports whether text is what a spreadsheet shows for a failed formula.
func IsFormulaError(text string) bool {
	code, numbered := strings.CutPrefix(text, "Err:") // as LibreOffice writes them
	return numbered && IsDigits(code) || strings.HasPrefix(text, "#") && errorWords[Fold(text)]
}

// IsFailedLookup reports whether text is a spreadsheet's #N/A, in any of its languages.
func IsFailedLookup(text string) bool { return strings.HasPrefix(text, "#") && IsMissing(text) }
