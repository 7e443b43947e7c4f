package files_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// dailyTable has a header and so many days from 1 January 2024, each with the cells that row gives.
func dailyTable(header string, days int, row func(day int) []any) string {
	text := "date," + header + "\n"
	for day := range days {
		text += time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		for _, cell := range row(day) {
			text += fmt.Sprint(",", cell)
		}
		text += "\n"
	}
	return text
}

// wave is a price that moves by up to 2% a day.
func wave(day int) float64 { return math.Round(1e4+200*math.Sin(float64(day))) / 100 }

// splitOn20 is the ratio of a raw price to the adjusted one, for a split of 6 for 5 on day 20.
func splitOn20(day int) float64 {
	if day < 20 {
		return 1.2
	}
	return 1
}

func waveReturn(day int) float64 { return wave(day)/wave(day-1) - 1 }

func TestHeadersAgainstValues(t *testing.T) {
	raw := func(day int) float64 { return wave(day) * splitOn20(day) }
	for _, c := range []struct {
		name, header string
		row          func(day int) []any
		// assets are those of the table, and want is the first one's value on each day.
		assets  string
		want    func(day int) float64
		warning string
	}{
		{"an unknown adjusted close", "Close,Volume,Justiert", func(d int) []any { return []any{raw(d), 9, wave(d)} },
			"f", wave, "taken as the adjusted close"},
		{"an unknown adjusted close alone", "Close,Justiert", func(d int) []any { return []any{raw(d), wave(d)} },
			"f", wave, "taken as the adjusted close"},
		{"an unknown raw close", "Close,Volume,Roh", func(d int) []any { return []any{wave(d), 9, raw(d)} },
			"f", wave, "not used: Roh"},
		{"a marked close", "Close,AdjustmentClose", func(d int) []any { return []any{raw(d), wave(d)} }, "f", wave, ""},
		{"a factor", "close,adj_factor", func(d int) []any { return []any{raw(d), splitOn20(d)} },
			"f", raw, "not used: adj_factor"},
		{"a factor headed as a close", "Close,Adj", func(d int) []any { return []any{raw(d), splitOn20(d)} },
			"f", raw, "hardly moves"},
		{"a factor headed as splits", "Close,Split", func(d int) []any { return []any{raw(d), splitOn20(d)} },
			"f", raw, "cumulative factor"},
		{"a close among unknown columns", "Close,K", func(d int) []any { return []any{raw(d), splitOn20(d)} },
			"Close|K", raw, "headed as a field"},
		{"raw opens", "Open,Close", func(d int) []any { return []any{raw(d), wave(d)} }, "f", wave, "the opens of f"},
		{"returns so far", "Close,Return", func(d int) []any { return []any{wave(d), wave(d)/wave(0) - 1} },
			"f", wave, "does not follow"},
		{"returns in percent beside a raw close", "Close,Return",
			func(d int) []any { return []any{raw(d), 100 * waveReturn(d)} }, "f", waveReturn, ""},
		{"fractions headed as percent", "A (%)", func(d int) []any { return []any{waveReturn(d)} },
			"A (%)", func(d int) float64 { return waveReturn(d) / 100 }, "small for that"},
		{"two units", "A,B,C (%)", func(d int) []any { return []any{waveReturn(d), waveReturn(d), 100 * waveReturn(d)} },
			"A|B|C (%)", waveReturn, "only some headers"},
		{"portfolios named as fields", "Value,Low,High",
			func(d int) []any { return []any{waveReturn(d), waveReturn(d + 1), waveReturn(d + 2)} },
			"Value|Low|High", waveReturn, ""},
		{"a counter", "t,A", func(d int) []any { return []any{d + 1, wave(d)} }, "A", wave, ""},
		{"a ticker that is a date word", "DAY,B", func(d int) []any { return []any{math.Round(wave(d)), wave(d)} },
			"DAY|B", func(d int) float64 { return math.Round(wave(d)) }, ""},
		{"a stock named RF", "RF,B", func(d int) []any { return []any{wave(d) * float64(2-d/20), wave(d)} },
			"RF|B", func(d int) float64 { return wave(d) * float64(2-d/20) }, "RF jumps"},
	} {
		t.Run(c.name, func(t *testing.T) {
			const days = 40
			d := mustRead(t, files.Options{}, save(t, "f.csv", dailyTable(c.header, days, c.row)))
			if got := strings.Join(d.Panel.Assets, "|"); got != c.assets {
				t.Fatalf("assets %s, want %s", got, c.assets)
			}
			for day := range days {
				approx.Check(t, fmt.Sprint("day ", day), d.Panel.At(day, 0), c.want(day), 1e-12)
			}
			checkWarning(t, d.Warnings, c.warning)
		})
	}
}

func TestOneBadCellMakesNoKey(t *testing.T) {
	table := func(cell string, bad func(day int) bool) string {
		return save(t, "f.csv", dailyTable("Fund,Benchmark", 900, func(day int) []any {
			if bad(day) {
				return []any{cell, waveReturn(day)}
			}
			return []any{waveReturn(day), waveReturn(day)}
		}))
	}
	once := func(day int) bool { return day == 7 }
	long := func(day int) bool { return day < 450 }
	for _, path := range []string{table("#DIV/0!", once), table("#VALUE!", long), table("Err:502", once), table("halted", once)} {
		d := mustRead(t, files.Options{Missing: []string{"halted"}}, path)
		if !slices.Equal(d.Panel.Assets, []string{"Fund", "Benchmark"}) || !math.IsNaN(d.Panel.At(7, 0)) {
			t.Errorf("%d assets, and %v for the bad cell", len(d.Panel.Assets), d.Panel.At(7, 0))
		}
	}
	whole := save(t, "f.csv", strings.Replace(dailyTable("Stock,Index", 60, func(day int) []any {
		return []any{math.Round(wave(day)), wave(day)}
	}), ",102,", ",oops,", 1))
	for _, path := range []string{table("oops", once), table("oops", long), whole} {
		_, err := files.Read([]string{path}, files.Options{})
		checkError(t, err, `"oops"`, "--missing")
	}
}

func TestLongTables(t *testing.T) {
	rows := func(format string, a, b any) string {
		return fmt.Sprintf(strings.Repeat(format+"\n", 4),
			a, "2024-01-30", 10.5, a, "2024-01-31", 11.25, b, "2024-01-30", 20, b, "2024-01-31", 21.5)
	}
	coded := strings.Replace(two, "A|B", "0651|7203", 1)
	stacked := rows("%v,%v,Adj Close,%v", "A", "B") + rows("%v,%v,Close,1%v", "A", "B") + rows("%v,%v,Beta,-%v", "A", "B")
	for _, c := range []struct{ text, field, want string }{
		{"kennung,tag,betrag\n" + rows("%v,%v,%v", "0651", 7203), "", coded},
		{"board,firm,when,Close\n" + rows("3,%v,%v,%v", "0651", 7203), "", coded},
		{rows("%v,%v,%v", "0651", 7203), "", coded},
		{"venue,sym,date,close\n" + rows("X,%v,%v,%v", "A", "B"), "", two},
		{"fund,name,date,close\n" + rows("X,%v,%v,%v", "A", "B"), "", two},
		{"kennung,tag,betrag\n0651,2024-01-30,10.5\n0651,2024-01-31,11.25\n", "", strings.Replace(solo, "A", "0651", 1)},
		{"ticker,date,field,value\n" + stacked, "", two},
		{"sym,date,style,x\nA,2024-01-30,Value,10.5\nA,2024-01-31,High,11.25\nB,2024-01-30,Low,20\nB,2024-01-31,Low,21.5\n", "", two},
		{"sec,when,what,x\n" + stacked, "", two},
		{"sec,date,item,value\n" + rows("%v,%v,mid,%v", "A", "B") + rows("%v,%v,size,9%v", "A", "B"), "mid", two},
		{"date,field,value\n2024-01-30,close,10.5\n2024-01-30,volume,7\n2024-01-31,close,11.25\n", "", one},
		{"variable,date,value\n" + rows("%v,%v,%v", "Value", "Low"), "", strings.Replace(two, "A|B", "Value|Low", 1)},
	} {
		d, err := files.Read([]string{save(t, "f.csv", c.text)}, files.Options{Field: c.field})
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
			continue
		}
		checkPanel(t, d.Panel, c.want)
		checkWarning(t, d.Warnings, "")
	}
	for text, want := range map[string]string{
		"sec,date,item,value\n" + rows("%v,%v,mid,%v", "A", "B") + rows("%v,%v,size,9%v", "A", "B"): "(mid, size)",
		"hour,date,price\n" + rows("%v,%v,%v", 9, 10):                                               "duplicate date",
	} {
		_, err := files.Read([]string{save(t, "f.csv", text)}, files.Options{})
		checkError(t, err, want)
	}
}

func TestCodesThatFollowOneAnother(t *testing.T) {
	text := dailyTable("kennung,betrag", 40, func(day int) []any { return []any{11 + day/21, wave(day)} })
	text = strings.Replace(text, "2024-01-22,", "2024-01-21,12,55.5\n2024-01-22,", 1)
	p := mustRead(t, files.Options{}, save(t, "f.csv", text)).Panel
	if !slices.Equal(p.Assets, []string{"11", "12"}) || !slices.Equal(p.Row(20), []float64{wave(20), 55.5}) {
		t.Errorf("%q have %v on the date that they share", p.Assets, p.Row(20))
	}
}

func TestFieldsOfFurtherTables(t *testing.T) {
	read := func(text string) *files.Dataset {
		d, err := files.ReadTable(save(t, "f.csv", text), files.Options{})
		check(t, err)
		return d
	}
	const rows = "\n2024-01-31,A,50,0.6\n2024-01-31,B,70,0.4\n"
	checkPanel(t, read("date,ticker,price,weight"+rows).Panel, "A|B; 2024-01-31 0.6 0.4")
	checkWarning(t, read("date,ticker,price,score"+rows).Warnings, "not used: score")

	rates := read("date,Rate\n2024-02-01,3.65\n2024-02-02,7.3\n")
	earned, err := rates.RiskFree("rate", files.PercentYield, days("2024-02-01", "2024-02-02"))
	check(t, err)
	approx.Check(t, "a day at 3.65%", earned[1], 0.0001, 1e-14)
}

func TestScenarioRows(t *testing.T) {
	const want = "[A B] [0.01 -0.02 0.02 0.03 -0.03 0.01 0.04 0]"
	returns := []string{"0.01,-0.02", "0.02,0.03", "-0.03,0.01", "0.04,0"}
	table := func(header, labels string, order ...int) string {
		text := header + ",A,B\n"
		for _, row := range order {
			text += strings.Fields(labels)[row] + "," + returns[row] + "\n"
		}
		return text
	}
	const months = "2024-01-31 2024-02-29 2024-03-31 2024-04-30"
	for text, warning := range map[string]string{
		table("anything", "1 2 3 4", 0, 1, 2, 3):                                 "",
		table("kept", "3 17 18 240", 0, 1, 2, 3):                                 "",
		table("Scenario ID", "7 2 9 4", 0, 1, 2, 3):                              "",
		table("path,step", "1,1 1,2 2,1 2,2", 0, 1, 2, 3):                        "",
		table("date", months, 3, 2, 1, 0):                                        "",
		table("Stichtag", "202401 202402 202403 202404", 3, 2, 1, 0):             "",
		table("year,month", "2023,11 2023,12 2024,1 2024,2", 3, 2, 1, 0):         "",
		table("date", months, 2, 0, 3, 1):                                        "were sorted",
		table("date", "2024-01-31 2024-02-29 2024-01-31 2024-02-29", 0, 1, 2, 3): "keep the file's order",
	} {
		s, err := files.ReadScenarios(save(t, "f.csv", text), files.Options{})
		if err != nil || fmt.Sprint(s.Assets, s.Values) != want {
			t.Errorf("%q: %v, %v", text, s, err)
			continue
		}
		checkWarning(t, s.Warnings, warning)
	}
	for text, want := range map[string]string{
		table("regime", "2 1 3 1", 0, 1, 2, 3):       `"regime" is large`,
		table("prob", "0.1 0.2 0.3 0.4", 0, 1, 2, 3): `--probabilities "prob"`,
	} {
		_, err := files.ReadScenarios(save(t, "f.csv", text), files.Options{})
		checkError(t, err, want)
	}
	textbook, err := files.ReadScenarios(save(t, "f.csv", "Bond,Stock\n2,-10.5\n3,4\n4,12.5\n5,20\n"), files.Options{Percent: new(true)})
	if err != nil || len(textbook.Assets) != 2 {
		t.Errorf("whole percent that rise: %v, %v", textbook, err)
	}
	weighted := table("date,P", "2024-01-31,1 2024-02-29,2 2024-03-31,3 2024-04-30,4", 3, 2, 1, 0)
	s, err := files.ReadWeightedScenarios(save(t, "f.csv", weighted), "p", files.Options{})
	if err != nil || fmt.Sprint(s.Assets, s.Values) != want || !slices.Equal(s.Probabilities, []float64{1, 2, 3, 4}) {
		t.Errorf("with probabilities: %v, %v", s, err)
	}
}

func TestMatch(t *testing.T) {
	for text, want := range map[string]string{
		"date,Stock,B\n2024-01-31,True,FALSE\n2024-02-29,false,\n":             "Stock|B; 2024-01-31 1 0; 2024-02-29 0 NaN",
		"date,ticker,held\n2024-01-31,b,True\n2024-01-31,STOCK,False\n":        "B|Stock; 2024-01-31 1 0",
		"date,stock,B,note\n2024-01-31,0.5,True,True\n2024-02-29,1,False,No\n": "Stock|B; 2024-01-31 0.5 1; 2024-02-29 1 0",
		"date,b,B,ab\n2024-01-31,1,2,3\n":                                      "b|B|ab; 2024-01-31 1 2 3",
	} {
		d, err := files.ReadTable(save(t, "f.csv", text), files.Options{})
		check(t, err)
		d.MatchAssets([]string{"Stock", "B", "AB", "Ab"})
		checkPanel(t, d.Panel, want)
	}
	_, err := files.Read([]string{save(t, "f.csv", "date,A\n2024-01-31,True\n")}, files.Options{})
	checkError(t, err, "no row holds numbers", "True")

	like := data.NewPanel(data.Prices, days("2024-01-30", "2024-01-31"), []string{"A", "B"})
	members, err := files.ReadMembership(save(t, "f.csv", "ASSET,FROM,TO\na,2024-01-31,\nb,,\n"), like, files.Options{})
	check(t, err)
	checkPanel(t, members.Panel, "A|B; 2024-01-30 0 1; 2024-01-31 1 1")
}

func TestAmountsAgainstHeaders(t *testing.T) {
	flows, err := files.ReadFlows(save(t, "f.csv", "date,amount\n2024-01-30,-9999\n2024-01-31,\n"), files.Options{})
	check(t, err)
	checkPanel(t, flows.Panel, "amount; 2024-01-30 -9999; 2024-01-31 NaN")
	checkWarning(t, flows.Warnings, "line 3 has no amount")
	flows, err = files.ReadFlows(save(t, "f.csv", "date,type,amount\n2024-01-30,Deposit,9\n2024-01-31,Withdrawal,5\n"), files.Options{})
	check(t, err)
	checkWarning(t, flows.Warnings, "line 3 speaks of a withdrawal")

	h, err := files.ReadHoldings(save(t, "f.csv", "Position,Ticker,Weight\n1,A,0.5\n2,B,0.3\n3,C,0.2\n"), files.Options{})
	if err != nil || fmt.Sprintf("%s %v", h.Unit, h.Amounts) != "weights [0.5 0.3 0.2]" {
		t.Errorf("ranks headed as positions: %v, %v", h, err)
	}
	for text, warning := range map[string]string{
		"ticker,position\nA,0.6\nB,0.4\n":   "amounts total 1",
		"ticker,weight (%)\nA,0.6\nB,0.4\n": "totalled 1",
	} {
		h, err := files.ReadHoldings(save(t, "f.csv", text), files.Options{})
		check(t, err)
		checkWarning(t, h.Warnings, warning)
	}
}

func TestUnknownZoneInStamps(t *testing.T) {
	for _, c := range []struct{ written, declared, warning string }{
		{"Mars/Olympus", "", `"Mars/Olympus" in the stamps is unknown`},
		{"IST", "", "as written, without a zone"},
		{"IST", "America/New_York", "read in America/New_York"},
		{"IST", "Asia/Kolkata", ""},
		{"america/new_york", "", ""},
		{"Uhr", "", ""},
	} {
		text := fmt.Sprintf("time,A\n2024-01-30 09:30 %s,10\n2024-01-30 09:35 %[1]s,11\n", c.written)
		d := mustRead(t, files.Options{Timezone: c.declared}, save(t, "f.csv", text))
		checkWarning(t, d.Warnings, c.warning)
	}
}
