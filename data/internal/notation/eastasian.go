package notation

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// minguoBase is the year before the first of Taiwan's calendar.
const minguoBase = 1911

// eraBases holds the year before the first of each era.
var eraBases = map[string]int{
	"令和": 2018, "平成": 1988, "昭和": 1925, "大正": 1911, "明治": 1867, "R": 2018, "H": 1988, "S": 1925,
	"民國": minguoBase, "民国": minguoBase,
}

var (
	eraYear    = regexp.MustCompile(`^(令和|平成|昭和|大正|明治|民國|民国|[RHS]) ?(\d{1,3}|元)( ?年.*|[./-] ?\d\d?[./-] ?\d.*)$`)
	minguoYear = regexp.MustCompile(`^1[0-3]\d(?: ?年|/\d\d?/\d|\.\d\d\.\d\d|-\d\d-\d\d)`)
	shortYear  = regexp.MustCompile(`^\d\d(?: ?年|[./-]\d\d?[./-]\d)`)

	markedDate    = regexp.MustCompile(`^(\d{4}|\d\d) ?[年년](?: ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일号號]?)?)?末?`)
	markedQuarter = regexp.MustCompile(`^(\d{4}) ?[年년] ?第? ?([1-4一二三四]) ?(?:季度?|분기)$`)
	markedClock   = regexp.MustCompile(`(\d\d?) ?[時时点시] ?(\d\d?) ?[分분](?: ?(\d\d?) ?[秒초])?`)
	markedHalfDay = regexp.MustCompile(`(午前|上午|오전|午後|下午|오후) ?(\d\d?:[\d:]+)`)
	markedWeekday = regexp.MustCompile(`\(?(?:[月火水木金土日]曜日?|(?:星期|周|週)[一二三四五六日天]|[월화수목금토일]요일)\)?` +
		`|\([月火水木金土日一二三四五六월화수목금토일]\)`)

	quarterDigits = strings.NewReplacer("一", "1", "二", "2", "三", "3", "四", "4")
)

// westernDate rewrites a Chinese, Japanese or Korean date as 2024-1-31 9:30 PM. Any other text
// stays as it is. The text must be in its plain forms.
func westernDate(text string) string {
	text = westernYear(text)
	if isASCII(text) || !strings.ContainsFunc(text, isEastAsian) {
		return text
	}
	if match := markedQuarter.FindStringSubmatch(text); match != nil {
		return match[1] + " Q" + quarterDigits.Replace(match[2])
	}
	text = markedWeekday.ReplaceAllString(text, " ")
	if match := markedDate.FindStringSubmatch(text); match != nil {
		text = joinDate(match[1], match[2], match[3]) + " " + text[len(match[0]):]
	}
	if match := markedClock.FindStringSubmatch(text); match != nil {
		clock := fmt.Sprintf("%s:%02d:%02d", match[1], atoi(match[2]), atoi(match[3]))
		text = strings.Replace(text, match[0], clock, 1)
	}
	if match := markedHalfDay.FindStringSubmatch(text); match != nil {
		half := " AM"
		if slices.Contains([]string{"午後", "下午", "오후"}, match[1]) {
			half = " PM"
		}
		text = strings.Replace(text, match[0], " "+match[2]+half, 1)
	}
	return strings.Join(strings.Fields(text), " ")
}

// joinDate dates a year alone by its last month. Years of two digits end by 2039.
func joinDate(year, month, day string) string {
	switch {
	case len(year) == 2 && year <= "39":
		year = "20" + year
	case len(year) == 2:
		year = "19" + year
	}
	if month == "" {
		month = "12"
	}
	return strings.TrimSuffix(year+"-"+month+"-"+day, "-")
}

// westernYear replaces the year of an era, as in 令和6年, R6.1.31 and Taiwan's 113/01/31.
func westernYear(text string) string {
	if hasMinguoYear(text) {
		return strconv.Itoa(minguoBase+atoi(text[:3])) + text[3:]
	}
	if text == "" || isDigit(text[0]) {
		return text
	}
	match := eraYear.FindStringSubmatch(text)
	if match == nil {
		return text
	}
	year := max(atoi(match[2]), 1) // 元 is the first
	return strconv.Itoa(eraBases[match[1]]+year) + match[3]
}

func hasMinguoYear(text string) bool {
	return len(text) > 3 && text[0] == '1' && !isDigit(text[3]) && minguoYear.MatchString(text)
}

// isCompactMinguo recognises 1130131.
func isCompactMinguo(digits string) bool {
	if len(digits) != 7 {
		return false
	}
	year := atoi(digits[:3])
	month := atoi(digits[3:5])
	day := atoi(digits[5:])
	return 100 <= year && year < 140 && 1 <= month && month <= 12 && 1 <= day && day <= 31
}

// markMinguo names the era of the years up to 99, in a column that goes on to Taiwan's year 100.
func markMinguo(texts []string) []string {
	if !slices.ContainsFunc(texts, hasMinguoYear) {
		return texts
	}
	marked := slices.Clone(texts)
	for i, text := range texts {
		if shortYear.MatchString(text) {
			marked[i] = "民國" + text
		}
	}
	return marked
}

func isEastAsian(r rune) bool {
	return unicode.In(r, unicode.Han, unicode.Hangul, unicode.Katakana, unicode.Hiragana)
}

// Endings returns a folded word and, if it is Chinese, Japanese or Korean, its endings of two or
// more characters. Those languages join words without spaces, and the last says what the whole is.
func Endings(word string) []string {
	endings := []string{word}
	if isASCII(word) {
		return endings
	}
	characters := []rune(norm.NFC.String(word))
	for i := 1; i < len(characters)-1; i++ {
		if isEastAsian(characters[i]) {
			endings = append(endings, norm.NFD.String(string(characters[i:])))
		}
	}
	return endings
}
