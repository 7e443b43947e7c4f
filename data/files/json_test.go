package files_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
)

const (
	twoRecords = `[{"date":"2024-01-30","A":10.5,"B":20},{"B":21.5,"A":11.25,"date":"2024-01-31"}]`
	threeBars  = "prices f; 2024-01-30 10.5; 2024-01-31 11.25; 2024-02-01 12"

	// chart has two opens in Sydney, which are the evenings before in UTC.
	chart = `{"chart":{"result":[{"meta":{"symbol":"A","exchangeTimezoneName":"Australia/Sydney","dataGranularity":"1d",
		"validRanges":["1d","5d"]},"timestamp":[1706569200,1706655600],
		"events":{"dividends":{"1706655600":{"amount":0.25,"date":1706655600}}},
		"indicators":{"quote":[{"volume":[5,6],"close":[10.75,11.25],"open":[10,11],"high":[12,12],"low":[9,9]}],
		"adjclose":[{"adjclose":[10.5,11.25]}]}}],"error":null}}`
)

// jsonFiles imitates what pandas and the services write, with made-up numbers. 1706572800 is
// 2024-01-30 in UTC.
var jsonFiles = []struct{ name, want, text, warning string }{
	{name: "columns", want: two, text: `{"A":{"1706572800000":10.5,"1706659200000":11.25},"B":{"1706659200000":21.5,"1706572800000":20}}`},
	{name: "columns with row numbers", want: two,
		text: `{"date":{"0":1706572800000,"1":1706659200000},"A":{"0":10.5,"1":11.25},"B":{"0":20,"1":21.5}}`},
	{name: "columns of numbered assets", want: "prices 7203; 2024-01-30 10.5; 2024-01-31 11.25",
		text: `{"7203":{"1706572800":10.5,"1706659200":11.25}}`},
	{name: "index", want: two, text: `{"2024-01-30T00:00:00.000":{"A":10.5,"B":20},"2024-01-31T00:00:00.000":{"A":11.25,"B":21.5}}`},
	{name: "milliseconds around 1970", want: "prices f; 1969-12-31 10; 1970-01-01 10.5; 1970-01-02 11",
		text: `{"-86400000":10,"0":10.5,"86400000":11}`},
	{name: "split", want: two, text: `{"columns":["A","B"],"index":[1706572800000000000,1706659200000000000],"data":[[10.5,20],[11.25,21.5]]}`},
	{name: "split series", want: solo, text: `{"name":"A","index":["2024-01-30","2024-01-31"],"data":[10.5,11.25]}`},
	{name: "split with levels", want: two, text: `{"columns":[["Close","A"],["Close","B"]],"index":["2024-01-30","2024-01-31"],"data":[[10.5,20],[11.25,21.5]]}`},
	{name: "an index of levels", want: two, text: `{"close":{"(Timestamp('2024-01-30 00:00:00'), 'A')":10.5,"(Timestamp('2024-01-30 00:00:00'), 'B')":20,
		"(Timestamp('2024-01-31 00:00:00'), 'A')":11.25,"(Timestamp('2024-01-31 00:00:00'), 'B')":21.5}}`},
	{name: "table with a zone", want: solo, text: `{"schema":{"fields":[{"name":"index","type":"datetime","tz":"Asia/Tokyo"},{"name":"A"}]},
		"data":[{"index":"2024-01-29T15:00:00.000Z","A":10.5},{"index":"2024-01-30T15:00:00.000Z","A":11.25}]}`},
	{name: "lines", want: two, text: "\ufeff{\"date\":1706572800000,\"A\":10.5,\"B\":20}\r\n\r\n{\"date\":1706659200000,\"A\":1.125e1,\"B\":21.5}\r\n"},
	{name: "lists with NaN", want: "prices NaNo|B; 2024-01-30 10.5 NaN; 2024-01-31 11.25 21.5",
		text: `{"date": ["2024-01-30", "2024-01-31"], "NaNo": [10.5, 11.25], "B": [NaN, 21.5]}`},
	{name: "rows under names", want: two, text: `[["date","A","B"],["2024-01-30",10.5,20],["2024-01-31",11.25,21.5]]`},
	{name: "tickers like the letters of a bar", want: "prices C|O|V; 2024-01-30 1 2 3; 2024-01-31 1.1 2.1 3.1",
		text: `[{"t":"2024-01-30","C":1,"O":2,"V":3},{"t":"2024-01-31","C":1.1,"O":2.1,"V":3.1}]`},
	{name: "a header in brackets is text", want: one, text: "[Date],[Close]\n2024-01-30,10.5\n2024-01-31,11.25\n"},
	{name: "JSON in a comment is text", want: one, text: "# {\"source\": 1}\nDate,Close\n2024-01-30,10.5\n2024-01-31,11.25\n"},
	{name: "Windows-1252", want: one, warning: "Windows-1252", text: "{\"Cl\xf4ture\":{\"2024-01-30\":10.5,\"2024-01-31\":11.25}}"},
	{name: "Shift JIS", want: one, warning: "not UTF-8",
		text: "{\"\x93\xfa\x95\x74\":[\"2024-01-30\",\"2024-01-31\"],\"\x8f\x49\x92\x6c\":[10.5,11.25]}"},
	{name: "Yahoo", want: solo, text: chart},
	{name: "Alpha Vantage", want: solo, text: `{"Meta Data":{"1. Information":"Daily","2. Symbol":"A","3. Last Refreshed":"2024-01-31","5. Time Zone":"US/Eastern"},
		"Time Series (Daily)":{"2024-01-31":{"1. open":"11","4. close":"11.250","5. adjusted close":"11.250","6. volume":"7","7. dividend amount":"0.2500","8. split coefficient":"1.0"},
		"2024-01-30":{"1. open":"10","4. close":"10.750","5. adjusted close":"10.500","6. volume":"7","7. dividend amount":"0.0000","8. split coefficient":"1.0"}}}`},
	{name: "Polygon", want: solo, warning: "next page", text: `{"ticker":"A","adjusted":true,"status":"OK","next_url":"more","results":[
		{"v":5,"vw":10.2,"o":10,"c":10.5,"h":11,"l":9,"t":1706590800000,"n":3},{"v":5,"vw":11.1,"o":11,"c":11.25,"h":12,"l":9,"t":1706677200000,"n":3}]}`},
	{name: "Tiingo", want: one, text: `[{"date":"2024-01-30T00:00:00.000Z","close":21,"open":20,"volume":4,"adjClose":10.5,"adjOpen":10,"divCash":0.0,"splitFactor":1.0},
		{"date":"2024-01-31T00:00:00.000Z","close":11.25,"open":11,"volume":4,"adjClose":11.25,"adjOpen":11,"divCash":0.0,"splitFactor":2.0}]`},
	{name: "EODHD", want: one, text: `[{"date":"2024-01-30","open":10,"high":12,"low":9,"close":10.75,"adjusted_close":10.5,"volume":3},
		{"date":"2024-01-31","open":11,"high":12,"low":9,"close":11.25,"adjusted_close":11.25,"volume":3}]`},
	{name: "FMP", want: two, text: `{"historicalStockList":[{"symbol":"A","historical":[
		{"date":"2024-01-31","close":11.25,"adjClose":11.25,"label":"January 31, 24"},{"date":"2024-01-30","close":11,"adjClose":10.5,"label":"January 30, 24"}]},
		{"symbol":"B","historical":[{"date":"2024-01-31","close":21.5,"adjClose":21.5,"label":"January 31, 24"},{"date":"2024-01-30","close":20,"adjClose":20,"label":"January 30, 24"}]}]}`},
	{name: "Twelve Data", want: two, text: `{"A":{"meta":{"symbol":"A"},"values":[{"datetime":"2024-01-31","close":"11.25000"},{"datetime":"2024-01-30","close":"10.50000"}],"status":"ok"},
		"B":{"meta":{"symbol":"B"},"values":[{"datetime":"2024-01-31","close":"21.50000"},{"datetime":"2024-01-30","close":"20.00000"}],"status":"ok"}}`},
	{name: "Nasdaq's data set", want: solo, text: `{"dataset":{"dataset_code":"A","description":"Prices","column_names":["Date","Value"],"data":[["2024-01-31",11.25],["2024-01-30",10.5]]}}`},
	{name: "Nasdaq's data table", want: solo, text: `{"datatable":{"data":[["A","2024-01-30",10.5],["A","2024-01-31",11.25]],
		"columns":[{"name":"ticker","type":"text"},{"name":"date","type":"Date"},{"name":"close","type":"double"}]},"meta":{"next_cursor_id":null}}`},
	{name: "FRED", want: "prices f; 2024-01-29 NaN; 2024-01-30 10.5; 2024-01-31 11.25", text: `{"realtime_start":"2024-03-01","units":"lin","count":3,"observations":[
		{"realtime_start":"2024-03-01","realtime_end":"2024-03-01","date":"2024-01-29","value":"."},
		{"realtime_start":"2024-03-01","realtime_end":"2024-03-01","date":"2024-01-30","value":"10.5"},
		{"realtime_start":"2024-03-01","realtime_end":"2024-03-01","date":"2024-01-31","value":"11.25"}]}`},
	{name: "lists of letters", want: one, text: `{"c":[10.5,11.25],"h":[12,12],"l":[9,9],"o":[10,11],"s":"ok","t":[1706572800,1706659200],"v":[1,2]}`},
	{name: "Binance", want: one, text: `[[1706572800000,"10.0","12.0","9.0","10.5","7.1",1706659199999,"70.2",3,"1.0","9.9","0"],
		[1706659200000,"10.5","12.0","9.0","11.25","7.1",1706745599999,"70.2",3,"1.0","9.9","0"]]`},
	{name: "bars", want: threeBars, text: `[[1706572800000,10,11,9,10.5],[1706659200000,10.5,12,10,11.25],[1706745600000,11.25,13,11,12]]`},
	{name: "bars with the low first, newest first", want: threeBars,
		text: `[[1706745600,11,13,11.25,12,5],[1706659200,10,12,10.5,11.25,5],[1706572800,9,11,10,10.5,5]]`},
	{name: "CoinGecko", want: one, warning: "live quote", text: `{"prices":[[1706572800000,10.5],[1706659200000,11.25],[1706690000000,11.5]],
		"market_caps":[[1706572800000,1050],[1706659200000,1125],[1706690000000,1150]],"total_volumes":[[1706572800000,70],[1706659200000,80],[1706690000000,75]]}`},
}

func TestJSON(t *testing.T) {
	for _, c := range jsonFiles {
		t.Run(c.name, func(t *testing.T) {
			d := mustRead(t, files.Options{}, save(t, "f.json", c.text))
			checkPanel(t, d.Panel, c.want)
			checkWarning(t, d.Warnings, c.warning)
		})
	}
}

var badJSON = []struct{ text, want string }{
	{`{"Error Message":"Invalid call"}`, `error reply, not data: "Invalid call"`},
	{`{"Information":"The daily limit is reached"}`, "error reply"},
	{`{"chart":{"result":null,"error":{"code":"Not Found","description":"No data"}}}`, `error reply, not data: "Not Found: No data"`},
	{`{"status":"NOT_AUTHORIZED","request_id":"1","message":"Upgrade"}`, "error reply"},
	{`{"detail":"Unknown ticker"}`, "error reply"},
	{`["Error: unknown ticker"]`, "error reply"},
	{`{"code":429,"message":"No credits","status":"error"}`, "error reply"},
	{`{"quandl_error":{"code":"Q1","message":"No such code"}}`, "error reply"},
	{`{"error_code":400,"error_message":"Bad request"}`, "error reply"},
	{`{"code":-1121,"msg":"Invalid symbol"}`, "error reply"},
	{`{"status":{"error_code":429,"error_message":"Too many"}}`, "error reply"},
	{`{"errors":[{"code":7,"title":"No key"}]}`, "error reply"},
	{`{"A":{"values":[{"date":"2024-01-30","close":1}]},"B":{"code":400,"message":"Unknown"}}`, `at "B", this JSON is a service's error reply`},
	{`{"ticker":"A","results":[]}`, "has no rows"},
	{`[{"error":"Limit reached"}]`, "error reply"},
	{`{"ticker":"A","resultsCount":0,"status":"OK"}`, "has no rows"},
	{"// prices\n" + twoRecords, "line 1: this is not valid JSON"},
	{`[{"date":"2024-01-30","A":1},{"date":"2024-01-31","A":"oops"}]`, "row 2: column 2 (A)"},
	{`[]`, "has no rows"},
	{"{\"date\":\"2024-01-30\",\"A\":1}\n{\"date\":\"2024-01-31\",\"A\":1,}\n", "line 2: this is not valid JSON"},
	{`[{"date":"2024-01-30","A":1,"A":2}]`, "name is repeated"},
	{`{"date":["2024-01-30","2024-01-31"],"A":[1]}`, `1 values for "A" but 2`},
	{`{"columns":["A","B"],"index":["2024-01-30"],"data":[[1]]}`, "row 1 of the JSON has"},
	{`{"A":{"boom":0.1,"bust":-0.1},"B":{"boom":0.2,"bust":-0.2}}`, "rows or columns"},
	// Four assets, of which the second is always the dearest and the third the cheapest.
	{`[[1706572800000,20,90,5,30],[1706659200000,21,91,6,29],[1706745600000,20,92,5,31]]`, "have no names"},
	// The close comes before the open.
	{`[[1706572800000,10.5,11,9,10],[1706659200000,11.25,12,10,10.5],[1706745600000,12,13,11,11.25]]`, "have no names"},
}

func TestBadJSON(t *testing.T) {
	for _, c := range badJSON {
		_, err := files.Read([]string{save(t, "f.json", c.text)}, files.Options{})
		checkError(t, err, "f.json", c.want)
	}
}

func TestJSONOptions(t *testing.T) {
	values := save(t, "f.json", `[[1706572800000,10.5,20],[1706659200000,11.25,21.5]]`)
	checkPanel(t, mustRead(t, files.Options{Layout: "wide"}, values).Panel, strings.Replace(two, "A|B", "column 2|column 3", 1))

	several := save(t, "f.json", `{"first":[{"date":"2024-01-30","C":1},{"date":"2024-01-31","C":1.1}],"second":`+twoRecords+`}`)
	checkWarning(t, mustRead(t, files.Options{}, several).Warnings, `("second")`)
	checkPanel(t, mustRead(t, files.Options{Sheet: "second"}, several).Panel, two)

	raw := mustRead(t, files.Options{Raw: true}, save(t, "f.json", chart))
	checkPanel(t, raw.Market.Close, "prices A; 2024-01-30 10.75; 2024-01-31 11.25")
	if got := raw.Market.Dividend.At(1, 0); got != 0.25 {
		t.Errorf("the dividend is %v", got)
	}

	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(twoRecords)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	checkPanel(t, mustRead(t, files.Options{}, save(t, "f.json", wide)).Panel, two)
}

func TestStatedZoneOfJSON(t *testing.T) {
	path := save(t, "f.json", `{"Meta Data":{"2. Symbol":"A","6. Time Zone":"US/Eastern"},"Time Series (5min)":{
		"2024-01-30 09:35:00":{"4. close":"11.25"},"2024-01-30 09:30:00":{"4. close":"10.5"}}}`)
	const opening = 1706572800 + (14*60+30)*60
	if got := mustRead(t, files.Options{}, path).Panel.Dates[0]; got.Unix() != opening {
		t.Errorf("the first bar is at %v", got)
	}
}

func TestOtherFilesAsJSON(t *testing.T) {
	for _, text := range []string{
		`{"A":10,"LOW":5}`, `{"shares":{"A":10,"LOW":5}}`, `{"A":{"shares":10},"LOW":{"shares":5}}`,
		`[{"asset":"A","shares":10},{"asset":"LOW","shares":5}]`, `[["A",10],["LOW",5]]`,
	} {
		h, err := files.ReadHoldings(save(t, "f.json", text), files.Options{})
		if err != nil || !slices.Equal(h.Assets, []string{"A", "LOW"}) || !slices.Equal(h.Amounts, []float64{10, 5}) {
			t.Errorf("%s gave %v, %v", text, h, err)
		}
	}
	for _, text := range []string{
		`{"A":{"0":0.01,"1":-0.02},"B":{"0":0.03,"1":0.04}}`, `{"0":{"A":0.01,"B":0.03},"1":{"A":-0.02,"B":0.04}}`,
		`{"A":[0.01,-0.02],"B":[0.03,0.04]}`, `[[0.01,0.03],[-0.02,0.04]]`,
	} {
		s, err := files.ReadScenarios(save(t, "f.json", text), files.Options{})
		if err != nil || !slices.Equal(s.Values, []float64{0.01, 0.03, -0.02, 0.04}) {
			t.Errorf("%s gave %v, %v", text, s, err)
		}
	}
	spells := save(t, "f.json", `[{"asset":"A","from":1706659200000,"to":null},{"asset":"B","from":86400000000,"to":1706572800000}]`)
	like := data.NewPanel(data.Prices, days("2024-01-30", "2024-01-31"), []string{"A", "B"})
	members, err := files.ReadMembership(spells, like, files.Options{})
	check(t, err)
	checkPanel(t, members.Panel, "A|B; 2024-01-30 0 1; 2024-01-31 1 0")
}

// sparseRecords gives each record a name of its own.
func sparseRecords(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "{\"A%d\":1}\n", i)
	}
	return text.String()
}
