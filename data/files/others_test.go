package files_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
)

func days(texts ...string) []time.Time {
	dates := make([]time.Time, len(texts))
	for i, text := range texts {
		dates[i], _ = time.Parse(time.DateOnly, text)
	}
	return dates
}

func TestReadTable(t *testing.T) {
	for text, want := range map[string]string{
		"date,A,B\n2024-01-31,1,-2\n2024-02-29,0.5,0.5\n":                           "A|B; 2024-01-31 1 -2; 2024-02-29 0.5 0.5",
		"Datum;A;B\n31.01.2024;60%;40%\n":                                           "A|B; 2024-01-31 0.6 0.4",
		"date,asset,weight\n2024-01-31,A,1\n2024-02-29,B,1\n":                       "A|B; 2024-01-31 1 NaN; 2024-02-29 NaN 1",
		"date,ticker,Weight (%)\n2024-01-31,A,60\n2024-01-31,B,40\n":                "A|B; 2024-01-31 0.6 0.4",
		"date,LOW_LOW,B_LOW,B_B\n2024-01-30,4,-1,3\n2024-01-31,5,2,3\n":             "LOW_LOW|B_LOW|B_B; 2024-01-30 4 -1 3; 2024-01-31 5 2 3",
		"date,LOW_LOW,NAV_LOW,NAV_NAV\n2024-01-30,4,1,3\n2024-01-31,5,2,3\n":        "LOW_LOW|NAV_LOW|NAV_NAV; 2024-01-30 4 1 3; 2024-01-31 5 2 3",
		"Monthly returns\n,Mkt-RF,RF\n192607,2.96,0.22\n192608,-2.64,0.25\n":        "Mkt-RF|RF; 1926-07-31 0.0296 0.0022; 1926-08-31 -0.0264 0.0025",
		"date,Open,Close,Volume\n2024-01-30,5.2,5.25,0\n2024-01-31,5.25,5.3,0\n":    "f; 2024-01-30 5.25; 2024-01-31 5.3",
		"time,A\n2024-01-30T09:30:00.5-05:00,1\n2024-01-30T09:30:01.25-05:00,1.5\n": "A; 2024-01-30 09:30:00.500000000 1; 2024-01-30 09:30:01.250000000 1.5",
	} {
		d, err := files.ReadTable(save(t, "f.csv", text), files.Options{})
		check(t, err)
		checkPanel(t, d.Panel, want)
	}
}

func TestRiskFree(t *testing.T) {
	monthly := "date,A,RF\n2024-01-31,0.01,0.003\n2024-02-29,-0.01,0.004\n2024-03-31,0.02,0.005\n"
	for _, c := range []struct {
		name, text string
		quote      files.Quote
		dates      []time.Time
		want       []float64
	}{
		{"months by other days", monthly, "", days("2023-12-29", "2024-01-31", "2024-02-29", "2024-03-28"), []float64{0, 0.003, 0.004, 0.005}},
		{"months over days", monthly, "", days("2024-02-02", "2024-02-05"), []float64{0, math.Pow(1.004, 3.0/29) - 1}},
		{"months over a quarter", monthly, "", days("2023-12-31", "2024-03-31"), []float64{0, 1.003*1.004*1.005 - 1}},
		{"a yield", "DATE,DTB3\n2024-02-01,3.65\n2024-02-02,7.3\n2024-02-05,.\n2024-02-06,1\n", "",
			days("2024-02-01", "2024-02-02", "2024-02-05", "2024-02-06"), []float64{0, 0.0001, 0.0006, 0.0002}},
		{"a yield with a sign", "date,rate\n2024-02-01,3.65%\n2024-02-02,3.65%\n", "", days("2024-02-01", "2024-02-02"), []float64{0, 0.0001}},
		{"a declared yield", "date,rate\n2024-02-01,0.0365\n2024-02-02,0.0365\n", files.Yield, days("2024-02-01", "2024-02-02"), []float64{0, 0.0001}},
		{"declared percent", "date,RF\n2024-01-31,0.4\n2024-02-29,0.5\n", files.PercentReturn, days("2024-01-31", "2024-02-29"), []float64{0, 0.005}},
		{"an index", "date,BIL\n2024-02-01,100\n2024-02-02,100.02\n", "", days("2024-02-01", "2024-02-02"), []float64{0, 0.0002}},
	} {
		d, err := files.ReadTable(save(t, "f.csv", c.text), files.Options{})
		check(t, err)
		got, err := d.RiskFree("", c.quote, c.dates)
		if err != nil || !approx.Abs(1e-14).EqualAll(got, c.want) {
			t.Errorf("%s: %v, %v; want %v", c.name, got, err, c.want)
		}
	}
	d, err := files.ReadTable(save(t, "f.csv", "date,RF\n2024-01-31,0.4\n2024-02-29,0.5\n"), files.Options{})
	check(t, err)
	_, err = d.RiskFree("RF", "", days("2024-01-31", "2024-02-29"))
	checkError(t, err, "risk_free_quote")
	_, err = d.RiskFree("RF", files.Yield, days("2024-01-31", "2025-02-28"))
	checkError(t, err, "runs from 2024-01-31 to 2024-02-29")
	_, err = d.RiskFree("RFF", "", nil)
	checkError(t, err, `did you mean "RF"`)
}

func TestRiskFreeInDoubt(t *testing.T) {
	dates := days("2024-01-31", "2024-02-29")
	d, err := files.ReadTable(save(t, "f.csv", "date,steady,low\n2024-01-31,4.0,0.12\n2024-02-29,4.0,0.15\n"), files.Options{})
	check(t, err)
	_, err = d.RiskFree("steady", "", dates)
	checkError(t, err, "risk_free_quote")
	_, err = d.RiskFree("low", files.Yield, dates)
	check(t, err)
	checkWarning(t, d.Warnings, "percent-yield")
}

func TestRiskFreeBesideTheReturns(t *testing.T) {
	d := mustRead(t, files.Options{}, reference.Path(t, "data/industry10-monthly.csv"))
	m, err := d.Tradable([]string{"Mkt"}, time.Time{}, time.Time{})
	check(t, err)
	rates, err := d.RiskFree("RF", "", m.Close.Dates)
	if err != nil || !slices.Equal(rates[1:], reference.CSV(t, "data/industry10-monthly.csv").Column("RF")) {
		t.Errorf("the rates are not the column's: %v", err)
	}
}

func TestReadScenarios(t *testing.T) {
	for text, want := range map[string]string{
		"A,B\n0.01,-0.02\n0,0.03\n":                                "[A B] [0.01 -0.02 0 0.03]",
		"Draws\n\n\"\";\"A\";\"B\"\n\"1\";1%;-2%\n\"2\";0%;3,0%\n": "[A B] [0.01 -0.02 0 0.03]",
		"date,A,B\n2024-01-30,0.01,-0.02\n2024-01-31,0,0.03\n":     "[A B] [0.01 -0.02 0 0.03]",
		",0,1\n0,0.01,-0.02\n1,0,0.03\n":                           "[0 1] [0.01 -0.02 0 0.03]",
		"A B\n1 0.01 -0.02\n2 0 0.03\n":                            "[A B] [0.01 -0.02 0 0.03]",
		"A\n0.2\n-0.1\n":                                           "[A] [0.2 -0.1]",
		"X,Y\n0,1\n1,0\n":                                          "[X Y] [0 1 1 0]",
		"Value,Low,High\n0.1,0.2,0.3\n":                            "[Value Low High] [0.1 0.2 0.3]",
	} {
		s, err := files.ReadScenarios(save(t, "f.csv", text), files.Options{})
		if err != nil || fmt.Sprint(s.Assets, s.Values) != want {
			t.Errorf("%q: %v, %v; want %s", text, s, err, want)
		}
	}
	for text, want := range map[string]string{
		"A,B\n0.1,\n0.2,0.3\n": "line 2: column 2 (B) has no value", "A,B\n0.1,0.2\n0.1,x\n": "line 3", "A,B\n": "no row",
		"A\n0.1\noops\n0.2\n": "line 3", "A,B\n0.1,0.2\nx,y\n0.1,0.2\n": "line 3", "A,B\n0.1,0.2\nNA,NA\n0.1,0.2\n": "line 3",
	} {
		_, err := files.ReadScenarios(save(t, "f.csv", text), files.Options{})
		checkError(t, err, want)
	}
}

func TestReadHoldings(t *testing.T) {
	for text, want := range map[string]string{
		"asset,shares\nA,10\nB,-999\nA,5\ncash,100.5\n":                                                                    "shares [A B cash] [15 -999 100.5]",
		"Account,12345\n\nName,Symbol,Price,Quantity,Market Value\nAlpha,A,$2.50,\"1,000\",$2500\n,Cash,,,$40\nTotal,,,,9": "shares [A Cash] [1000 40]",
		"Titel;Gewicht\nA;60,5 %\nB;39,5 %\n":                                                                              "weights [A B] [0.605 0.395]",
		"ticker,Weight (%)\nA,60\nB,40\n":                                                                                  "weights [A B] [0.6 0.4]",
		"permno,value\n10145,500\n":                                                                                        "value [10145] [500]",
		"A,10\nB,20\n":                                                                                                     "shares [A B] [10 20]",
		"A,B\n10,20\n":                                                                                                     "shares [A B] [10 20]",
	} {
		h, err := files.ReadHoldings(save(t, "f.csv", text), files.Options{})
		if err != nil || fmt.Sprintf("%s %v %v", h.Unit, h.Assets, h.Amounts) != want {
			t.Errorf("%q: %v, %v; want %s", text, h, err, want)
		}
	}
	for text, want := range map[string]string{
		"asset,shares\nA,10\nB,ten\n": "line 3", "asset,shares\nA,ten\nB,10\n": "line 2", "asset,shares\nA,10\nB,\nC,5\n": "line 3", "asset,x,y\nA,1,2\n": "shares, value or weight",
	} {
		_, err := files.ReadHoldings(save(t, "f.csv", text), files.Options{})
		checkError(t, err, want)
	}
}

func TestReadMembership(t *testing.T) {
	like := data.NewPanel(data.Prices, days("2024-01-26", "2024-01-29", "2024-01-30", "2024-01-31"), []string{"A", "B"})
	for _, text := range []string{
		"asset,from,to\nA,2024-01-29,2024-01-30\nB,2024-01-31,\n",
		"asset,from,to\nA,2024-01-29,2024-01-30 23:59:59.999999999\nB,2024-01-31,9999-12-31 23:59:59.999999\n",
		"asset,from,to\nA,1706486400000,1706659199999\nB,1706659200000,9999999999999\n",
		"asset,from,to\nA,20240129,20240130\nB,20240131,99991231\n",
		"Members\n\nEnd date;Start date;Name;Ticker\n30.01.2024;27.01.2024;Alpha;A\n31.12.9999;31.01.2024;Beta;B\n",
		"date,A,B\n2024-01-28,1,0\n2024-01-31,0,1\n",
		"date,A,B\n2024-01-28,TRUE,FALSE\n2024-01-31,FALSE,TRUE\n",
		"date,ticker\n2024-01-29,A\n2024-01-31,B\n",
		"date,ticker,name\n2024-01-29,A,Alpha\n2024-01-31,B,Beta\n",
		"date,tickers\n2024-01-29,\"A,C\"\n2024-01-31,\"B,C\"\n",
		"date,ticker,member\n2024-01-29,A,1\n2024-01-31,A,0\n2024-01-31,B,1\n",
		"date,ticker,member\n2024-01-29,A,1\n2024-01-30,B,0\n2024-01-31,A,0\n2024-01-31,B,1\n",
	} {
		d, err := files.ReadMembership(save(t, "f.csv", text), like, files.Options{})
		if want := "A|B; 2024-01-26 0 0; 2024-01-29 1 0; 2024-01-30 1 0; 2024-01-31 0 1"; err != nil || show(d.Panel) != want {
			t.Errorf("%q: %v, %v", text, d, err)
		}
	}
	d, err := files.ReadMembership(save(t, "f.csv", "asset,from,to\nA,,\nGONE,,2024-01-29\n"), like, files.Options{})
	check(t, err)
	checkWarning(t, d.Warnings, "never members, so no strategy can hold them: B")
	checkWarning(t, d.Warnings, "survivorship bias may remain: GONE")
	for text, want := range map[string]string{
		"asset,from,to\nA,2024-01-31,2024-01-29\n": "line 2", "asset,from,to\nA,soon,\n": `line 2: "soon"`, "asset,from,to\nC,,\n": "spell the names alike",
	} {
		_, err := files.ReadMembership(save(t, "f.csv", text), like, files.Options{})
		checkError(t, err, want)
	}
}
