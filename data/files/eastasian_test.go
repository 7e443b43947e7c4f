package files_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"

	"github.com/ballast/ballast/data/files"
)

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	check(t, err)
	return encoded
}

func TestEastAsianTables(t *testing.T) {
	const bars = "\n2024-01-30,20,22,19,21,500,10.5\n2024-01-31,22,23,21,22.5,600,11.25\n"
	const pair = "\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"
	named := func(names string) string { return strings.Replace(two, "A|B", names, 1) }
	encodings := map[string]encoding.Encoding{
		"Shift-JIS": japanese.ShiftJIS, "EUC-JP": japanese.EUCJP, "GB18030": simplifiedchinese.GBK,
		"Big5": traditionalchinese.Big5, "EUC-KR": korean.EUCKR,
	}
	for _, c := range []struct{ encodings, text, want string }{
		{"Shift-JIS EUC-JP", "日付,始値,高値,安値,終値,出来高,調整後終値" + bars, one},
		{"Shift-JIS EUC-JP", "日付,始値,高値,安値,終値,売買高,終値（調整後）" + bars, one},
		{"Shift-JIS EUC-JP", "日付,トヨタ自動車,ソニー" + pair, named("トヨタ自動車|ソニー")},
		{"Shift-JIS EUC-JP", "年月日,基準価額（円）,純資産総額（百万円）\n20240130,10.5円,7\n20240131,11.25円,8\n", one},
		{"GB18030", "日期,开盘价,最高价,最低价,收盘价,成交量(手),收盘价(前复权)" + bars, one},
		{"GB18030", "交易日期,贵州茅台,招商银行" + pair, named("贵州茅台|招商银行")},
		{"GB18030", "证券代码,交易日期,收盘价\nA,2024年1月30日,10.5\nA,2024年1月31日,11.25\n", solo},
		{"Big5 GB18030", "日期,開盤價,最高價,最低價,收盤價,成交股數,還原收盤價" + bars, one},
		{"Big5", "日期,台積電,鴻海" + pair, named("台積電|鴻海")},
		{"EUC-KR", "일자,시가,고가,저가,종가,거래량,수정종가" + bars, one},
		{"EUC-KR", "날짜,삼성전자,현대차" + pair, named("삼성전자|현대차")},
	} {
		checkPanel(t, mustRead(t, files.Options{}, save(t, "f.csv", c.text)).Panel, c.want)
		for name := range strings.FieldsSeq(c.encodings) {
			d := mustRead(t, files.Options{}, save(t, "f.csv", encode(t, encodings[name], c.text)))
			checkPanel(t, d.Panel, c.want)
			checkWarning(t, d.Readings, name+" text")
			checkWarning(t, d.Warnings, "")
		}
	}
}

func TestOtherEncodingsAreNotTakenForEastAsian(t *testing.T) {
	const rows = "\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"
	western := mustRead(t, files.Options{}, save(t, "f.csv", encode(t, charmap.Windows1252, "Date,AÇÃO,SOCIÉTÉ"+rows)))
	checkPanel(t, western.Panel, strings.Replace(two, "A|B", "AÇÃO|SOCIÉTÉ", 1))
	russian := mustRead(t, files.Options{}, save(t, "f.csv", encode(t, charmap.Windows1251, "Дата,ГАЗПРОМ,Сбербанк"+rows)))
	checkWarning(t, russian.Warnings, "--encoding")

	dated := encode(t, charmap.Windows1251, "Дата,Цена\n30 января 2024,10.5\n31 января 2024,11.25\n")
	_, err := files.Read([]string{save(t, "f.csv", dated)}, files.Options{})
	checkError(t, err, "not UTF-8", "--encoding")
}

func TestEastAsianDates(t *testing.T) {
	for texts, want := range map[string]string{
		"2024年1月30日|2024年01月31日":        "2024-01-30|2024-01-31",
		"２０２４年１月３０日|２０２４／０１／３１":         "2024-01-30|2024-01-31",
		"24年1月2日|24年1月3日":               "2024-01-02|2024-01-03",
		"2024/1/30(火)|2024年1月31日 水曜日":   "2024-01-30|2024-01-31",
		"2024-01-30 星期二|2024年1月31日（周三）": "2024-01-30|2024-01-31",
		"2024년 1월 30일 (화)|2024. 1. 31.": "2024-01-30|2024-01-31",
		"平成31年4月26日|令和元年5月7日":           "2019-04-26|2019-05-07",
		"S64.1.6|H1.1.9":        "1989-01-06|1989-01-09",
		"R06/01/30|令和6.1.31":    "2024-01-30|2024-01-31",
		"民國113年1月30日|113/01/31": "2024-01-30|2024-01-31",
		"99/12/31|100/01/03":    "2010-12-31|2011-01-03",
		"1130130|1130131":       "2024-01-30|2024-01-31",
		"2024年1月|2024년 2월":      "2024-01-31|2024-02-29",
		"2023年第四季度|2024년 1분기":   "2023-12-31|2024-03-31",
		"2023年|令和6年":            "2023-12-31|2024-12-31",
		"2024年1月30日 9時5分|2024年1月30日 午後1時30分15秒":     "2024-01-30 09:05:00|2024-01-30 13:30:15",
		"2024. 1. 30. 오전 9:05:00|2024/1/30 下午 3:30": "2024-01-30 09:05:00|2024-01-30 15:30:00",
	} {
		first, second, _ := strings.Cut(texts, "|")
		d, err := files.Read([]string{save(t, "f.csv", fmt.Sprintf("日付,A\n%s,10\n%s,１１\n", first, second))}, files.Options{})
		if err != nil {
			t.Errorf("%s: %v", texts, err)
			continue
		}
		checkPanel(t, d.Panel, "prices A; "+strings.Replace(want, "|", " 10; ", 1)+" 11")
	}
}

func TestEastAsianHoldings(t *testing.T) {
	for text, want := range map[string]string{
		"銘柄コード,銘柄名,保有数量,評価額\n7203,甲,100,2500\n現金,,,40\n": "shares [7203 cash] [100 40]",
		"证券代码,持仓权重（％）\n000651,60\n600000,40\n":           "weights [000651 600000] [0.6 0.4]",
		"종목코드,평가금액\n005930,500\n":                        "value [005930] [500]",
	} {
		h, err := files.ReadHoldings(save(t, "f.csv", text), files.Options{})
		if err != nil || fmt.Sprintf("%s %v %v", h.Unit, h.Assets, h.Amounts) != want {
			t.Errorf("%q: %v, %v; want %s", text, h, err, want)
		}
	}
}
