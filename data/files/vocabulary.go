package files

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ballast/ballast/data/internal/notation"
)

// role is what a column tells about its asset.
type role int

const (
	unknown role = iota
	chosen       // the asset's one series: a column of a wide table, or the declared field
	adjustedClose
	closing
	simpleReturn
	logReturn
	delisting
	opening
	adjustedOpen
	volume
	dividend
	split
	high
	low
	aside       // a usual field that is not kept
	adjustment  // a factor for splits or dividends, which vendors define in several ways
	withPayouts // a fund's value plus the sum of its payouts, which are not reinvested
	roleCount
)

// isSeries reports whether the role can be an asset's series of prices or returns.
func (r role) isSeries() bool { return chosen <= r && r <= logReturn }

func (r role) isReturn() bool { return simpleReturn <= r && r <= delisting }

// field is a known header word. Of two with one role, the lower rank is taken.
type field struct {
	role role
	rank int
}

// unadjustedWords name prices that are known to ignore splits.
const unadjustedWords = "prc dlyprc mthprc prccd prccm altprc unadjustedclose closeunadj clsprc mclsprc"

// vagueWords name a series without saying that it is a price.
const vagueWords = `value obsvalue level index valeur valor wert valore waarde wartość weight weights gewicht poids peso
	rate yield 值 数值 數值 値 값 权重 權重 比重 ウェイト ウエイト 비중`

// fields holds the header words by their folded spelling. A word's rank is its place in its list.
var fields = func() map[string]field {
	known := map[string]field{}
	for role, words := range map[role]string{
		adjustedClose: `adjclose adjustedclose closeadj closeadjusted adjusted adjustedclosing adj adjprc
			adjustednav adjustedlast totalreturnindex totreturnindexgrossdvds totreturnindexnetdvds
			dividendadjustedclose dividendadjustedprice closetotalreturn totalreturnclose totalreturnprice
			pricetotalreturn navtotalreturn totalreturnnav navreinvested reinvestednav priceincldividends
			priceincludingdividends closeincldividends
			bereinigterschlusskurs adjschluss schlussbereinigt clôtureajustée coursajusté coursdeclôtureajusté
			cierreajustado fechamentoajustado chiusuraaggiustata chiusurarettificata aangepasteslotkoers adjprcwd
			考虑现金红利再投资的收盘价的可比价格 分配金再投資基準価額 基準価額分配金再投資 再投資基準価額
			税引前分配金再投資基準価額`,
		closing: `close closing closelast pxlast pxclose trdprc1 settle settlement pxsettle lasttraded schluss
			schlusskurs schlußkurs clôture fermeture cierre fechamento fecho chiusura slot slotkoers zamknięcie
			slutkurs stängningskurs sluttkurs lukkekurs kapanış закрытие 收盘 收盘价 收盘价格 日收盘价 月收盘价
			收盘点位 收盘指数 收市价 收盤 收盤價 收盤指數 收市 收市價 終値 引値 종가 last zuletzt letzter dernier
			último ultimo laatste ostatnio senaste siste sidste price prices px nav netassetvalue unitnav dwjz
			kurs preis rücknahmepreis cours prix valeurliquidative vl precio valorliquidativo preço cotação
			cotización prezzo koers prijs cena цена
			结算价 結算價 清算値 最新价 现价 价格 價格 股价 股價 单位净值 净值 單位淨值 淨值
			基準価額 基準価格 価格 株価 現在値 현재가 기준가 기준가격 가격 주가 ` + unadjustedWords + " " + vagueWords,
		simpleReturn: `ret dlyret mthret totalreturn totret trt1m return returns dailyreturn dailyreturns
			monthlyreturn monthlyreturns simplereturn rendite rendement rentabilidad rendimiento retorno
			rentabilidade rendimento stopazwrotu avkastning portret dretwd mretwd 考虑现金红利再投资的日个股回报率
			考虑现金红利再投资的月个股回报率 收益率 日收益率 月收益率 回报率 報酬率 日報酬率 月報酬率 収益率
			リターン 수익률 일간수익률 월간수익률 retx dretnd mretnd`,
		logReturn: "logreturn logreturns logret lret lnret logrendite 对数收益率 對數報酬率 対数収益率 対数リターン 로그수익률",
		delisting: "dlret delret delistingreturn",
		opening: `open opening pxopen openprc dlyopen prcod eröffnung eröffnungskurs eröffn erster ouverture ouv
			premier apertura abertura openingskoers otwarcie öppning öppningskurs öppen åpning åbning açılış откр
			открытие opnprc 开盘 开盘价 日开盘价 開盤 開盤價 開盤指數 開市 開市價 始値 寄付 시가`,
		adjustedOpen: "adjopen adjustedopen openadj",
		volume: `volume vol pxvolume dlyvol mthvol cshtrd totalvolume sharestraded numberofshares stücke stuecke
			stück volumen volumi wolumen wol volym volum hacim объём 成交量 成交股数 成交股數 出来高 売買高 거래량
			dnshrtrd tickvol adjvolume`,
		dividend: `dividend dividends div divcash divamt dividendamount exdividend cashdividend dividende dividenden
			dividendo dividendos dividendi dywidenda 分红 股息 股利 現金股利 配息 配当 配当金 分配金 배당금 분배금`,
		split: "split splits stocksplits stocksplit splitfactor splitcoefficient splitratio 拆股比例 分割比率 株式分割 분할비율",
		high: `high pxhigh adjhigh askhi hoch tageshoch höchst plushaut haut máximo máxima máx massimo hoog hoogste
			najwyższy högsta høy макс hiprc 最高 最高价 日最高价 最高價 最高指數 高 高値 고가`,
		low: `low pxlow adjlow bidlo tief tagestief tiefst plusbas bas mínimo mínima mín minimo laag laagste
			najniższy lägsta lav мин loprc 最低 最低价 日最低价 最低價 最低指數 低 安値 저가`,
		aside: `change chg changepercent pctchange variation variação variación variazione var veränderung zmiana
			bid ask pxbid pxask vwap openint openinterest capitalgains turnover umsatz trades marketcap prevclose
			previousclose shrout dlretx spread 涨跌 涨跌幅 涨跌额 涨幅 振幅 成交额 成交金额 成交笔数 交易量 换手率
			前收盘 前收盘价 昨收 总市值 流通市值 日增长率 持仓量 漲跌 漲跌幅 漲跌價差 成交額 成交金額 成交筆數
			週轉率 前日比 騰落率 変化率 売買代金 時価総額 純資産 純資産総額 대비 전일비 전일대비 등락률 변동
			거래대금 시가총액 상장주식수 순자산 순자산총액`,
		adjustment: `adjfactor adjustmentfactor adjustfactor cumadjfactor cfacpr dlycumfacpr ajexdi ajexm trfd 复权因子 復權因子
			還原因子 調整係数 修正係数 수정계수`,
		withPayouts: "累计净值 累计单位净值 单位累计净值 份额累计净值 累計淨值 累計單位淨值 ljjz accumnav accumulatednav cumulativenav",
	} {
		for rank, word := range strings.Fields(words) {
			known[notation.Fold(word)] = field{role, rank}
		}
	}
	return known
}()

var (
	unadjusted = notation.Set(unadjustedWords)
	vague      = notation.Set(vagueWords)
	bracketed  = regexp.MustCompile(`\([^()]*\)|\[[^\[\]]*\]`)
	// padding is what a field's name may hold besides its word.
	padding = notation.Set("price kurs cours precio preço prezzo de di in")
	// adjustedMarks and rawMarks stand before or after a field's word.
	adjustedMarks = notation.Set(`adj adjusted adjustment bereinigt bereinigter ajusté ajustée ajustado ajustada
		rettificato skorygowane justerad qfq hfq 复权 前复权 后复权 復權 前復權 後復權 还原 還原 调整后 調整後 調整
		調整済 調整済み 調整値 修正 수정`)
	rawMarks = notation.Set("raw unadj unadjusted 不复权 未复权 不復權 未調整 調整前")
)

// fieldOf recognises "Adj. Close", "4. close", "Close (USD)" and "Closing price".
func fieldOf(label string) field {
	if len(label) > 80 {
		return field{}
	}
	if known, ok := fields[notation.Fold(label)]; ok {
		return known
	}
	words := notation.Words(bracketed.ReplaceAllStringFunc(norm.NFKC.String(label), func(inner string) string {
		if isUnit(inner[1 : len(inner)-1]) {
			return " "
		}
		return inner
	}))
	if len(words) > 1 && len(words[0]) == 1 && strings.HasPrefix(label, words[0]+". ") {
		words = words[1:]
	}
	if len(words) > 1 && notation.IsCurrency(words[len(words)-1]) {
		words = words[:len(words)-1]
	}
	if known, ok := fields[strings.Join(words, "")]; ok {
		return known
	}
	word := strings.Join(slices.DeleteFunc(words, func(word string) bool { return padding[word] }), "")
	if known, ok := fields[word]; ok {
		return known
	}
	return markedField(word)
}

// isPlainSeries is true of the words for a price or a return that could not as well name an asset,
// as Value, NAV and PX could.
func isPlainSeries(label string) bool {
	const longestTicker = 4
	ticker := len(label) <= longestTicker && label == strings.ToUpper(label)
	return fieldOf(label).role.isSeries() && !vague[notation.Fold(label)] && !ticker
}

// isPlainClose is true of the words that mean a close and nothing else.
func isPlainClose(label string) bool {
	known := fieldOf(label)
	closes := known.role == adjustedClose || known.role == closing && known.rank < fields["last"].rank
	return closes && isPlainSeries(label) && !strings.Contains(notation.Fold(label), "index")
}

// markedField recognises a field's word beside a mark of adjustment, as in 調整後終値 and close_qfq.
func markedField(word string) field {
	const afterKnownWords = 1000
	adjusted := map[role]role{closing: adjustedClose, opening: adjustedOpen, high: high, low: low, volume: aside}
	for i := range word {
		for _, parts := range [][2]string{{word[:i], word[i:]}, {word[i:], word[:i]}} {
			mark, rest := parts[0], parts[1]
			switch {
			case vague[rest]:
			case adjustedMarks[mark] && adjusted[fields[rest].role] != unknown:
				return field{adjusted[fields[rest].role], afterKnownWords + fields[rest].rank}
			case rawMarks[mark] && fields[rest].role != unknown:
				return field{fields[rest].role, afterKnownWords + fields[rest].rank}
			}
		}
	}
	return field{}
}

var (
	dateWords = notation.Set(`date dates datetime timestamp time day datum data fecha dato jour tag día giorno
		datadate caldt dlycaldt mthcaldt dt ymd yyyymmdd yyyymm month monat mois mes mese maand period période
		periodo quarter week year jahr année año ano anno jaar rok zeit unix epoch opentime timeperiod tarih дата
		päivämäärä trddt trdmnt 日期 交易日期 交易日 净值日期 时间 時間 年月日 年月 年 年份 月份 日付 日時 基準日
		取引日 날짜 일자 일시 기준일 기준일자 거래일 연도 년도`)
	yearWords  = notation.Set("year yr yyyy jahr année año ano anno jaar rok 年 年份 년 연도 년도")
	monthWords = notation.Set("month mo mm monat mois mes mese maand miesiąc 月 月份 월")
	dayWords   = notation.Set("day dd tag jour día giorno dag dzień 日 일")
	clockWords = notation.Set("time zeit uhrzeit heure hora ora tijd czas godzina 时间 時間 時刻 시간 시각")

	// keyWords name the asset of a row, the surest first.
	keyWords = notation.Words(`permno lpermno ticker tic symbol asset instrument security ric isin symbole simbolo
		titre titulo titolo wertpapier activo ativo stock fund cusip sedol wkn gvkey secid permco stkcd 证券代码
		股票代码 基金代码 證券代號 證券代碼 股票代號 股票代碼 銘柄コード 証券コード ティッカー 銘柄 종목코드
		단축코드 티커 종목 id code codigo kod 代码 代碼 代號 コード 코드 name nom nombre nome naam nazwa 名称 简称
		名稱 簡稱 銘柄名 종목명 资产 資產 자산 series variable`)

	counterWords = notation.Set("index x x1 v1 no nr n row rowid obs id unnamed0 indexlevel0 level0 序号 序號 番号 번호 순번")
	totalWords   = notation.Set("total totals sum summe gesamt totale totaal razem suma average mean 合计 总计 合計 總計 합계 총계")
	returnWords  = notation.Set(`return returns ret rets rendite renditen rendement rendements rentabilidad retorno
		retornos rendimenti logret logreturns 收益率 回报率 報酬率 収益率 リターン 수익률`)
	priceWords = notation.Set(`price prices close closes nav kurs kurse cours prix precio precios preços prezzi
		价格 價格 価格 株価 가격 주가`)
	riskFreeName = notation.Set("rf rfr riskfree riskfreerate tbill 无风险利率 無風險利率 無リスク金利 무위험이자율 무위험수익률")
	unitWords    = notation.Set(`unit units shares percent pct points pts index decimal 股 手 张 張 株 口 주 点 千股 万股 千株 千元 万元
		亿元 千円 百万円 億円 천원 백만원 억원`)
)

// The scores of dateLabel. Any other header has 0.
const (
	holdsDateWord = 1 // as "Trade date" does
	isDateWord    = 2
)

// dateLabel scores how surely a header stands over dates.
func dateLabel(label string) int {
	const longest = 40
	if len(label) > longest {
		return 0
	}
	endsInDate := func(word string) bool {
		return endsIn(word, dateWords) || strings.HasSuffix(word, "date") || strings.HasSuffix(word, "datum")
	}
	words := notation.Words(label)
	switch {
	case dateWords[strings.Join(words, "")]:
		return isDateWord
	case slices.ContainsFunc(words, endsInDate):
		return holdsDateWord
	}
	return 0
}

// keyRank orders the headers that may name a row's asset; it is -1 for any other.
func keyRank(label string) int {
	words := notation.Words(label)
	if rank := slices.Index(keyWords, strings.Join(words, "")); rank >= 0 {
		return rank
	}
	if len(words) == 0 || len(words) > 3 {
		return -1
	}
	words = append(words, notation.Endings(words[len(words)-1])...)
	for rank, word := range keyWords {
		if slices.Contains(words, word) {
			return len(keyWords) + rank
		}
	}
	return -1
}

// isSureKey is true of the headers, such as "ticker", that name nothing but assets.
func isSureKey(rank int) bool { return 0 <= rank && rank < slices.Index(keyWords, "id") }

// isUnit reports whether a header cell is a unit, such as "USD", "%" or "(m)".
func isUnit(cell string) bool {
	word := strings.TrimPrefix(notation.Fold(cell), "in")
	known := notation.IsCurrency(word) || unitWords[word] || unitWords["in"+word]
	return word == "" || known || cell == bracketed.FindString(cell)
}

func hasWord(text string, set map[string]bool) bool {
	return slices.ContainsFunc(notation.Words(text), func(word string) bool { return endsIn(word, set) })
}

// endsIn reports whether a folded word, or the last part of a compound, is in a set.
func endsIn(word string, set map[string]bool) bool {
	return slices.ContainsFunc(notation.Endings(word), func(ending string) bool { return set[ending] })
}
