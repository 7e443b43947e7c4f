package grid

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

// legacyBytes is how much of a file its legacy encoding is judged on.
const legacyBytes = 64 << 10

// The letters that are usual in the dates, headers and names of financial tables. Each list is a
// small part of its character set, so text in another encoding seldom decodes to them.
const (
	usualSimplified = "年月日期时间分秒周星季度交易开盘收最高低价格成量额金涨跌幅振换手率股票证券代码名称简基净值单位累计增长复权前后" +
		"因子调整益回报红利派息拆市总流通持仓数重比例现余入出资产品种类型指标字段序号编情景概无风险汇美元人民币港欧英镑" +
		"上海深圳沪中国华东南西北京天广州江山河湖川苏浙安平银行招商工农业建设兴发展保寿太科技电力能源石油化学医药生物" +
		"材料汽车地房万方大小新老创板综合债货黄铜铁钢煤矿贵茅台五粮液酒食家器信网络传媒软件半导体光伏宁德集团公司有限" +
		"控实投管理混主动策略组多空超对冲的一二三四六七八九十百千亿是不在和为与及以下本月据来说明备注结算昨今均始束纳剔除"
	usualTraditional = "年月日期時間分秒週星季度交易開盤收最高低價格成量額金漲跌幅振差筆週轉率股票證券代碼號名稱簡基淨值單位累計增長復權前後" +
		"還原因子調整益報酬紅利配息除拆市總流通持倉數重比例現餘入出資產品種類型指標欄序編情境機無風險匯美元人民幣港歐英鎊" +
		"上海深圳臺台灣中國華東南西北京天廣州江山香恆加安平銀行商工農業建設興發展保壽太科技電力能源石油化學醫藥生物" +
		"材料汽車地房萬方大小新創板綜合債貨黃銅鐵鋼積鴻聯富邦泰兆豐塑統達碩寶玉永食家器信網路傳媒軟體半導光集團公司有限" +
		"控實投管理主動策略組多空超對沖的一二三四五六七八九十百千億張是不在和為與及以下本據來說明備註結算昨今均始束納剔"
	usualJapanese = "年月日付時間刻分秒週曜火水木金土期令和平成昭元始値高安終出来売買代調整後前比騰落率株式銘柄名称証券基準価額格純資産総" +
		"配当再投収益利回割引残数量保有評重構現入番号項目確為替円米国債無指標均経東京大阪本中小型先進新興世界全内外海" +
		"三菱井住友銀行商事物工業電気機自動車鉄鋼化学薬品製作所不建設通信情報運輸食料険野村任天堂立芝松下富士川崎田丸紅" +
		"伊藤忠船航空油力会社合計単位百万千億口取約定採用除開了上場市部託連続長短一二四五六七八九十対象備考注休"
	usualKorean = "년월일자날짜시간분초요화수목금토기준가격종고저현재거래량대전비등락률율변동정주식코드명단축표번호순산총액배당익" +
		"환원달러보유평중잔입출편작료항필값확나리오무위험국채권지피스닥선물삼성에이하닉엘차아네버카포홀딩셀트온신한은행" +
		"융우증생학공업건설통너텔레콤모바로직제약철강조해운미영본인도부장상합계천만억펀투탁형혼외내소치개별구사회그룹" +
		"케티디엔씨프롯데두마타크라메플랫폼테션임솔루글벌안의를을는과와및월말연적결매도세후실질목록"
)

// legacyEncoding is an East Asian encoding, whose name is also one that Options.Encoding takes.
type legacyEncoding struct {
	name     string
	encoding encoding.Encoding
	usual    string
}

var legacyEncodings = []legacyEncoding{
	{"GB18030", simplifiedchinese.GB18030, usualSimplified + usualTraditional},
	{"Shift-JIS", japanese.ShiftJIS, usualJapanese},
	{"Big5", traditionalchinese.Big5, usualTraditional},
	{"EUC-KR", korean.EUCKR, usualKorean},
	{"EUC-JP", japanese.EUCJP, usualJapanese},
}

// detectLegacy returns the encoding under which the lines that are not UTF-8 have the most usual
// letters, or nil if none has enough. It is sure unless another has over half as many.
func detectLegacy(head []byte) (best *legacyEncoding, sure bool) {
	const fewestUsual, leastShare = 2, 0.3
	foreign := linesNotUTF8(head)
	if len(foreign) == 0 {
		return nil, false
	}
	most, second := 0, 0
	for i, candidate := range legacyEncodings {
		usual, all := candidate.countLetters(foreign)
		switch {
		case usual < fewestUsual || float64(usual) < leastShare*float64(all):
		case usual > most:
			best = &legacyEncodings[i]
			second = most
			most = usual
		default:
			second = max(second, usual)
		}
	}
	return best, most > fewestUsual && most >= 2*second
}

// linesNotUTF8 joins them. It leaves out a last line that the end of a full head may have cut.
func linesNotUTF8(head []byte) []byte {
	if utf8.Valid(head) || bytes.HasPrefix(head, []byte("\ufeff")) {
		return nil
	}
	lines := bytes.FieldsFunc(head, func(r rune) bool { return r == '\n' || r == '\r' })
	if len(head) == legacyBytes {
		lines = lines[:len(lines)-1]
	}
	return bytes.Join(slices.DeleteFunc(lines, utf8.Valid), []byte("\n"))
}

// countLetters counts the distinct letters beyond ASCII, and the usual ones among them. Both are
// zero for text that breaks the rules of the encoding before its very end, where a file may be cut off.
func (e legacyEncoding) countLetters(text []byte) (usual, all int) {
	const firstWidthForm = 0xff00 // the bytes of any other encoding decode to half-width kana
	decoded, err := e.encoding.NewDecoder().Bytes(text)
	if err != nil || bytes.ContainsRune(bytes.TrimSuffix(decoded, []byte("\ufffd")), utf8.RuneError) {
		return 0, 0
	}
	seen := map[rune]bool{}
	for _, r := range string(decoded) {
		if r < utf8.RuneSelf || r >= firstWidthForm || !unicode.IsLetter(r) || seen[r] {
			continue
		}
		seen[r] = true
		kana := e.usual == usualJapanese && unicode.In(r, unicode.Hiragana, unicode.Katakana)
		if kana || strings.ContainsRune(e.usual, r) {
			usual++
		}
	}
	return usual, len(seen)
}
