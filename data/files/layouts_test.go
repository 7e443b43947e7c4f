package files_test

import (
	"testing"

	"github.com/ballast/ballast/data/files"
)

const (
	one  = "prices f; 2024-01-30 10.5; 2024-01-31 11.25"
	two  = "prices A|B; 2024-01-30 10.5 20; 2024-01-31 11.25 21.5"
	solo = "prices A; 2024-01-30 10.5; 2024-01-31 11.25"
)

// exports imitates the shapes of real downloads, with made-up numbers.
var exports = []struct {
	name, text, want, warning string
	options                   files.Options
}{
	{name: "German portal", want: "prices f; 2024-01-30 1010.5; 2024-01-31 1011.25",
		text: "Datum;Erster;Hoch;Tief;Schlusskurs;Stuecke;Volumen\n31.01.2024;1.010,00;1.012,00;1.009,00;1.011,25;1.200;1.213.500\n30.01.2024;1.009,00;1.011,00;1.008,00;1.010,50;900;909.450\n"},
	{name: "Windows-1252 with a euro sign", want: one, text: "Date;Ouverture;Cl\xf4ture\r30/01/2024;10,00 \x80;10,50 \x80\r31/01/2024;11,00 \x80;11,25 \x80\r"},
	{name: "Polish in its own code page", want: one, text: "Data;Otwarcie;Zamkni\xeacie\n2024-01-30;10;10,5\n2024-01-31;11;11,25\n"},
	{name: "Spanish with three decimals", want: "prices f; 2024-01-30 10.074; 2024-01-31 10.125",
		text: `"Fecha","Último","Apertura","Vol.","% var."` + "\n" + `"31.01.2024","10,125","10,060","10,36M","0,51%"` + "\n" + `"30.01.2024","10,074","10,060","9,1K","-0,08%"` + "\n"},
	{name: "Italian", want: one, text: "DATA\tAPERTURA\tCHIUSURA\n30 gen 2024\t10\t10,5\n31 gen 2024\t11\t11,25\n"},
	{name: "angle brackets and a zero time", want: solo,
		text: "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\nA,D,20240130,000000,10,11,9,10.5,100,0\nA,D,20240131,000000,11,12,10,11.25,100,0\n"},
	{name: "a column of times", want: "prices A; 2024-01-30 09:30:00 10.5; 2024-01-30 09:35:00 11.25",
		text: "<TICKER>,<DATE>,<TIME>,<CLOSE>\nA,20240130,93000,10.5\nA,20240130,93500,11.25\n"},
	{name: "times with AM and PM", want: "prices A|B; 2024-01-30 11:30:00 10.5 20; 2024-01-30 12:30:00 11.25 21.5",
		text: "Date,Time,A,B\n1/30/2024,11:30 AM,10.5,20\n1/30/2024,12:30 PM,11.25,21.5\n"},
	{name: "a link above Unix times", want: "prices BTC/USD; 2024-01-30 10.5; 2024-01-31 11.25",
		text: "https://example.com\nunix,date,symbol,open,high,low,close,Volume BTC,Volume USD\n1706659200000,2024-01-31 00:00:00,BTC/USD,11,12,10,11.25,1,11\n1706572800000,2024-01-30 00:00:00,BTC/USD,10,11,9,10.5,1,10\n"},
	{name: "Unix times alone", want: one, text: "time,open,high,low,close\n1706625000,10,11,9,10.5\n1706711400,11,12,10,11.25\n"},
	{name: "bars without a header", want: "prices f; 2024-01-29 10.1; 2024-01-30 10.5; 2024-01-31 11.25", warning: "no header",
		text: "2024.01.29,00:00,10.2,10.3,9.9,10.1,50\n2024.01.30,00:00,10.1,11,10,10.5,60\n2024.01.31,00:00,11,12,10,11.25,70\n"},
	{name: "one column without a header", want: one, text: "2024-01-30,10.5\n2024-01-31,11.25\n"},
	{name: "numbered fields", want: one, text: "date,1. open,4. close,5. adjusted close,6. volume\n2024-01-30,20,21,10.5,5\n2024-01-31,22,22.5,11.25,5\n"},
	{name: "copied from a web page", want: one,
		text: "Date\tOpen\tClose*\tAdj Close**\tVolume\nJan 31, 2024\t22.00\t22.50\t11.25\t1,200\nJan 30, 2024\t20.00\t21.00\t10.50\t1,100\n*Close price adjusted for splits.\n"},
	{name: "a closing time of day", want: one, text: "Date,Close\n1/30/2024 16:00:00,10.5\n1/31/2024 13:00:00,11.25\n"},
	{name: "a ticker in the preamble", want: solo, text: "Ticker,A\nCurrency,USD\nExported,2024-02-01\n\nDate,Open,Close\n2024-01-30,10,10.5\n2024-01-31,11,11.25\n"},
	{name: "a preamble with a date and numbers", want: two, text: "Date,2024-02-01\nRows,2\n\nDate,A,B\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"},
	{name: "a title that starts with a date", want: two, text: "2024-02-01,Report,7\nDate,A,B\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"},
	{name: "a title with an odd quotation mark", want: two, text: "\"Prices\" of 5\" disks\n# a comment, with commas\nDate,A,B\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"},
	{name: "names, codes and currencies", want: two,
		text: "Start,2024-01-30,\nFrequency,D,\nName,Alpha Inc,Beta Inc\nCode,A,B\nCURRENCY,U$,U$\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"},
	{name: "currencies as assets", want: "prices USD|JPY; 2024-01-30 1.08 160; 2024-01-31 1.09 161", text: "Date,USD,JPY,\n2024-01-31,1.09,161,\n2024-01-30,1.08,160,\n"},
	{name: "series with their own dates", want: "prices A|B; 2024-01-29 NaN 19; 2024-01-30 10.5 20; 2024-01-31 11.25 21.5",
		text: "A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n2024-01-30,10.5,,2024-01-29,19\n2024-01-31,11.25,,2024-01-30,20\n,,,2024-01-31,21.5\n"},
	{name: "pairs of date and asset", want: two, text: "Date,A,Date,B\n2024-01-30,10.5,2024-01-31,21.5\n2024-01-31,11.25,2024-01-30,20\n"},
	{name: "merged cells over fields", want: two,
		text: ",A,,B,\n,Last Price,Volume,Last Price,Volume\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME\n2024-01-30,10.5,1,20,1\n2024-01-31,11.25,1,21.5,1\n"},
	{name: "one ticker under its fields", want: solo, text: "Price,Close,Open\nTicker,A,A\nDate,,\n2024-01-30,10.5,10\n2024-01-31,11.25,11\n"},
	{name: "tickers that are field or date words", want: "prices LOW|OPEN|DAY|X; 2024-01-30 200.5 3.1 5060.25 11; 2024-01-31 201 3.2 5061.5 12",
		text: ",LOW,OPEN,DAY,X\n2024-01-30,200.5,3.1,5060.25,11\n2024-01-31,201,3.2,5061.5,12\n"},
	{name: "a fund beside its index", want: "prices NAV|Index; 2024-01-30 100 200; 2024-01-31 101 202", text: "Date,NAV,Index\n2024-01-30,100,200\n2024-01-31,101,202\n"},
	{name: "whole prices under key words", want: "prices Stock|Index; 2024-01-30 100 200; 2024-01-31 101 202", text: "Date,Stock,Index\n2024-01-30,100,200\n2024-01-31,101,202\n"},
	{name: "numbers as names", want: "prices 7203|10145; 2024-01-30 10.5 20; 2024-01-31 11.25 21.5", text: ",7203,10145\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"},
	{name: "field before ticker", want: two, text: "Date,Close_A,Adj Close_A,Close_B,Adj Close_B\n2024-01-30,1,10.5,2,20\n2024-01-31,1,11.25,2,21.5\n"},
	{name: "tuples", want: two, text: `Date,"('Close', 'A')","('Close', 'B')"` + "\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"},
	{name: "dots in tickers", want: "prices BRK.B|B; 2024-01-30 10.5 20; 2024-01-31 11.25 21.5",
		text: "Index,BRK.B.Open,BRK.B.Close,B\n2024-01-30,10,10.5,20\n2024-01-31,11,11.25,21.5\n"},
	{name: "an adjusted close for one ticker only", want: two, warning: `"Adj Close" is empty for B`,
		text: "Price,Adj Close,Close,Close\nTicker,A,A,B\nDate,,,\n2024-01-30,10.5,21,20\n2024-01-31,11.25,22.5,21.5\n"},
	{name: "long with unknown headers", want: two, text: "when,what,how much\n2024-01-30,A,10.5\n2024-01-30,B,20\n2024-01-31,A,11.25\n2024-01-31,B,21.5\n"},
	{name: "a ticker in colour", want: solo, text: "date,ticker,close\n2024-01-30,\x1b[32mA\x1b[0m,10.5\n2024-01-31,A,11.25\n"},
	{name: "long without a header", want: two, text: "A,2024-01-30,10.5\nA,2024-01-31,11.25\nB,2024-01-30,20\nB,2024-01-31,21.5\n"},
	{name: "long by an unknown number", want: "returns 7|8; 2024-01-30 0.01 NaN; 2024-01-31 -0.02 0.03",
		text: "firm,date,ret\n7.0,30JAN2024,0.01\n7.0,31JAN2024,-0.02\n8.0,30JAN2024,-66\n8.0,31JAN2024,0.03\n"},
	{name: "prices that disagree with returns", want: "returns f; 2024-01-30 NaN; 2024-01-31 0.01", text: "date,close,return\n2024-01-30,100,\n2024-01-31,50.5,0.01\n"},
	{name: "prices that agree with returns", want: "prices f; 2024-01-30 100; 2024-01-31 101", text: "date,close,return\n2024-01-30,100,\n2024-01-31,101,0.01\n"},
	{name: "dates across the top", want: "prices A|B; 2024-01-29 10 19; 2024-01-30 10.5 20; 2024-01-31 11.25 21.5",
		text: "Prices\nTicker,2024-01-29,2024-01-30,2024-01-31\nA,10,10.5,11.25\nB,19,20,21.5\n"},
	{name: "year and month columns", want: "returns A|B; 2023-12-31 0.01 0.02; 2024-01-31 -0.01 0.03", text: "year,month,A,B\n2023,12,0.01,0.02\n2024,1,-0.01,0.03\n"},
	{name: "a month after a point", want: "prices P; 1871-09-30 4.8; 1871-10-31 4.6; 1871-11-30 4.7", text: "Date,P\n1871.09,4.8\n1871.1,4.6\n1871.11,4.7\n"},
	{name: "quarters", want: "prices A; 2023-12-31 10; 2024-03-31 11", text: "period,A\n2023Q4,10\nQ1 2024,11\n"},
	{name: "years", want: "returns A; 2022-12-31 -0.181; 2023-12-31 0.263", text: "Year,A\n2022,(18.1%)\n2023,26.3%\n"},
	{name: "first days of months", want: "prices A; 2023-10-01 10; 2023-11-01 11; 2023-12-01 12; 2024-01-01 13; 2024-02-01 14",
		text: "Date,A\n01/10/2023,10\n01/11/2023,11\n01/12/2023,12\n01/01/2024,13\n01/02/2024,14\n"},
	{name: "two-digit years across a century", want: "prices A; 1999-12-31 10; 2000-01-03 11", text: "Date,A\n12/31/99,10\n1/3/00,11\n"},
	{name: "serial numbers without a header", want: two, text: "Name,A,B\n45321,10.5,20\n45322,11.25,21.5\n"},
	{name: "R's write.table", want: two, text: "\"date\" \"A\" \"B\"\n\"1\" 2024-01-30 10.5 20\n\"2\" 2024-01-31 11.25 21.5\n"},
	{name: "R's row names", want: solo, text: "A\n2024-01-30 10.5\n2024-01-31 11.25\n"},
	{name: "aligned, with blanks and spaces in names", want: "prices US Bonds|Gold Spot; 2024-01-30 NaN 20; 2024-01-31 11.25 21.5",
		text: "Daily prices\n\nDate          US Bonds   Gold Spot\n----------    --------   ---------\n2024-01-30                   20.00\n2024-01-31       11.25       21.50\n"},
	{name: "printed by pandas", want: one,
		text: "            Open  Close  Adj Close  Volume\nDate                                      \n2024-01-30  20.0   21.0      10.50    1000\n2024-01-31  22.0   22.5      11.25    2000\n"},
	{name: "aligned percent under a title", warning: "SMB ends early", want: "returns Mkt-RF|SMB; 1926-07-31 0.0296 -0.0256; 1926-08-31 0.0264 NaN",
		text: "This file holds 2 monthly returns.\n\n        Mkt-RF     SMB\n192607    2.96   -2.56\n192608    2.64  -99.99\n"},
	{name: "aligned with spaced dates", want: "prices A|B; 2024-01-30 09:30:00 10.5 20; 2024-01-30 09:35:00 11.25 21.5",
		text: "time A B\n30 Jan 2024 09:30 10.5 20\n30 Jan 2024 09:35 11.25 21.5\n"},
	{name: "a last column without a name", want: one, warning: "more cells than the header",
		text: "\"Historical Data\"\n\"From 2024-01-30 to 2024-01-31\"\nXX0000000001\nDate;Open;Last;Close;\"Number of Shares\"\n31/01/2024;11;11.2;11.25;5;11.1\n30/01/2024;10;10.4;10.5;5;10.2\n"},
	{name: "a summary below the rows", want: one,
		text: "\"Date\",\"Price\",\"Open\"\n\"Jan 31, 2024\",\"11.25\",\"11\"\n\"Jan 30, 2024\",\"10.50\",\"10\"\n\"\"\n\"\",\"Highest:11.25\",\"Lowest:10.50\"\n"},
	{name: "Markdown", want: two, text: "| Date | A | B |\n|:--|--:|--:|\n| 2024-01-30 | 10.5 | 20 |\n| 2024-01-31 | 11.25 | 21.5 |\n"},
	{name: "files joined end to end", want: two, text: "Date,A,B\n2024-01-30,10.5,20\nDate,A,B\n2024-01-31,11.25,21.5\n"},
	{name: "a second table without a title", want: solo, warning: "--table N", text: "Date,A\n2024-01-30,10.5\n2024-01-31,11.25\n\nDate,B\n2024-01-30,1\n2024-01-31,2\n"},
	{name: "the second table", want: solo, options: files.Options{Table: 2}, text: "Date,B\n2024-01-30,1\n2024-01-31,2\n\nDate,A\n2024-01-30,10.5\n2024-01-31,11.25\n"},
	{name: "a row that is there twice", want: two, warning: "line 4 repeats", text: "Date,A,B\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n2024-01-31,11.25,21.5\n"},
	{name: "a thousand that only a later row shows", want: "prices A; 2024-01-30 1234; 2024-01-31 1235.5", text: "Date,A\n2024-01-30,\"1,234\"\n2024-01-31,\"1,235.5\"\n"},
	{name: "percent in the header", want: "returns A (%)|B (%); 2024-01-31 0.0045 0.002; 2024-02-29 -0.001 0.003", text: "Month,A (%),B (%)\n2024-01,0.45,0.2\n2024-02,-0.1,0.3\n"},
	{name: "log returns by name", want: "log-returns log_return; 2024-01-30 0.01; 2024-01-31 -0.02", text: "date,log_return\n2024-01-30,0.01\n2024-01-31,-0.02\n"},
	{name: "growth of 1 is no return", want: "prices Cumulative return; 2024-01-30 1; 2024-01-31 1.01", text: "date,Cumulative return\n2024-01-30,1\n2024-01-31,1.01\n"},
	{name: "returns under the name of a close", want: "returns f; 2024-01-30 0.01; 2024-01-31 -0.02", text: "Date,Adj Close\n2024-01-30,0.01\n2024-01-31,-0.02\n"},

	{name: "declared returns", want: "returns A; 2024-01-29 1.5; 2024-01-30 0.2; 2024-01-31 0.1", warning: "as written",
		options: files.Options{Kind: "returns"}, text: "date,A\n2024-01-29,1.5\n2024-01-30,0.2\n2024-01-31,0.1\n"},
	{name: "declared percent", want: "returns A; 2024-01-29 0.0045; 2024-01-30 NaN; 2024-01-31 0.001",
		options: files.Options{Percent: new(true)}, text: "date,A\n2024-01-29,0.45\n2024-01-30,-99.99\n2024-01-31,0.1\n"},
	{name: "denied percent", want: "returns A; 2024-01-30 2.5; 2024-01-31 -1.5", warning: "below -1", options: files.Options{Percent: new(false)}, text: "date,A\n2024-01-30,2.5\n2024-01-31,-1.5\n"},
	{name: "declared order", want: "prices A; 2024-02-01 10; 2024-02-02 11", options: files.Options{DateOrder: "dmy"}, text: "date,A\n01/02/2024,10\n02/02/2024,11\n"},
	{name: "declared compact order", want: solo, options: files.Options{DateOrder: "ymd"}, text: "date,A\n240130,10.5\n240131,11.25\n"},
	{name: "declared decimal", want: "prices A; 2024-01-30 1234; 2024-01-31 1235", options: files.Options{Decimal: ","}, text: "date,A\n2024-01-30,1.234\n2024-01-31,1.235\n"},
	{name: "declared field", want: one, options: files.Options{Field: "mid"}, text: "date,Bid,Mid,Ask\n2024-01-30,10,10.5,11\n2024-01-31,11,11.25,11.5\n"},
	{name: "declared wide", want: "prices Open|Close; 2024-01-30 10 10.5; 2024-01-31 11 11.25", options: files.Options{Layout: "wide"}, text: "date,Open,Close\n2024-01-30,10,10.5\n2024-01-31,11,11.25\n"},
	{name: "declared columns", want: two, options: files.Options{DateColumn: "priced", AssetColumn: "3"},
		text: "date,priced,who,price\n2020-01-01,2024-01-30,A,10.5\n2020-01-02,2024-01-31,A,11.25\n2020-01-03,2024-01-30,B,20\n2020-01-04,2024-01-31,B,21.5\n"},
	{name: "declared header", want: two, options: files.Options{HeaderLine: 1}, text: "Name,A,B\nCode,x1,x2\n2024-01-30,10.5,20\n2024-01-31,11.25,21.5\n"},
	{name: "declared separator and encoding", want: "prices Цена1; 2024-01-30 10.5; 2024-01-31 11.25", options: files.Options{Separator: "~", Encoding: "windows-1251"},
		text: "date~\xd6\xe5\xed\xe01\n2024-01-30~10.5\n2024-01-31~11.25\n"},
	{name: "declared missing values", want: "prices A; 2024-01-29 NaN; 2024-01-30 NaN; 2024-01-31 11.25", options: files.Options{Missing: []string{"halted", "0"}},
		text: "date,A\n2024-01-29,halted\n2024-01-30,0.00\n2024-01-31,11.25\n"},
	{name: "declared duplicates", want: solo, warning: "the last was kept", options: files.Options{Duplicates: "last"}, text: "date,A\n2024-01-30,10.5\n2024-01-31,9\n2024-01-31,11.25\n"},
}

func TestExports(t *testing.T) {
	for _, c := range exports {
		t.Run(c.name, func(t *testing.T) {
			d := mustRead(t, c.options, save(t, "f.csv", c.text))
			checkPanel(t, d.Panel, c.want)
			checkWarning(t, d.Warnings, c.warning)
		})
	}
}

var badFiles = []struct {
	name, text string
	want       []string
}{
	{"empty", "", []string{"f.csv", "empty"}},
	{"only a mark", "\xef\xbb\xbf\n", []string{"empty"}},
	{"only a header", "date,A\n", []string{"line 1", "no rows"}},
	{"web page", "<!DOCTYPE html>\n<html><head><title>403 Forbidden</title></head></html>", []string{"line 1", "web page", "403 Forbidden", "again"}},
	{"JSON", "{\n \"Note\": \"call limit reached\"\n}", []string{"JSON", "call limit"}},
	{"a message", "Exceeded the daily hits limit", []string{"line 1", "daily hits", "again"}},
	{"binary", "\x00\x01\x02\x03\x04\x05\x06\x07\x01\x02\x03", []string{"not text"}},
	{"old workbook", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", []string{".xlsx"}},
	{"text among numbers", "date,A,B\n2024-01-30,1,2\n2024-01-31,1,oops\n", []string{"f.csv, line 3", "column 3 (B)", `"oops"`, "--missing", "in a study"}},
	{"a magnitude in a price", "date,A\n2024-01-30,10\n2024-01-31,11M\n", []string{"line 3", `"11M"`}},
	{"a column in an unknown notation", "date,A,B\n2024-01-30,10,101-16\n2024-01-31,11,101-18\n", []string{"line 2", `"101-16"`}},
	{"conflicting dates", "date,A,B\n2024-01-30,100,50\n2024-01-31,101,51\n2024-01-31,102,51\n", []string{"line 4", "2024-01-31", "column 2 (A)", "102", "line 3", "101", "--duplicates"}},
	{"cut off in a row", "date,A,B\n2024-01-30,1.5,2.5\n2024-01-31,1.", []string{"line 3", "column 2", "cut off"}},
	{"cut off in a date", "date,A,B\n2024-01-30,1.5,2.5\n2024-01-31,1.5,2.5\n2024-0", []string{"line 4", `"2024-0"`, "cut off"}},
	{"cut off in quotes", "date,A\n2024-01-30,\"1.5\"\n2024-01-31,\"1.", []string{"line 3", "cut off"}},
	{"a short row", "date,A,B\n2024-01-29,1,2\n2024-01-30,1\n2024-01-31,1,2\n", []string{"line 3", "2 cells"}},
	{"a long row", "date,A,B\n2024-01-29,1.5,2.5\n2024-01-30,1,234.5,2.5\n", []string{"line 3", "4 cells", `"2.5"`}},
	{"unquoted decimal commas", "date,A\n2024-01-29,1,5\n2024-01-30,1,6\n", []string{"line 2", "3 cells"}},
	{"no such day", "date,A\n2024-02-28,1\n2024-02-30,1\n", []string{"line 3", "column 1 (date)", `"2024-02-30"`}},
	{"a lost date", "date,A\n2024-01-29,1.5\n2024-01-30,1.5\nsoon,1.6\n2024-02-01,1.7\n", []string{"line 4", `"soon"`}},
	{"a lost first date", "date,A\nsoon,1.5\n2024-01-30,1.6\n2024-01-31,1.7\n", []string{"line 2", `"soon"`}},
	{"a lost first date above whole numbers", "date,A\nsoon,15\n2024-01-30,16\n2024-01-31,17\n", []string{"line 2", `"soon"`}},
	{"a row of text", "date,A\n2024-01-29,1\n2024-01-30,1\nno,data\n2024-02-01,1\n", []string{"line 4", `"no"`}},
	{"day or month", "date,A\n01/02/2024,10\n01/03/2024,11\n01/04/2024,12\n", []string{"line 2", "day and month", "--date-order dmy", "date_order"}},
	{"dates that a spreadsheet half converted", "date,A\n45597,1\n45627,1\n15/01/2024,1\n16/01/2024,1\n", []string{"line 4", "swapped day and month"}},
	{"both orders", "date,A\n30/01/2024,10\n01/31/2024,11\n", []string{"line 3", "01/31/2024"}},
	{"decimal or thousands", "date,A\n2024-01-30,\"1,234\"\n2024-01-31,\"1,235\"\n", []string{"line 2", `"1,234"`, "--decimal"}},
	{"both decimal marks", "date;A\n2024-01-29;1.5\n2024-01-30;1,6\n2024-01-31;1.7\n", []string{"line 3", `"1,6"`, `"1.5"`}},
	{"some percent signs", "date,A\n2024-01-30,1%\n2024-01-31,-2\n", []string{"line 3", "percent sign"}},
	{"a name twice", "date,A,A\n2024-01-30,1,2\n2024-01-31,1,2\n", []string{"line 1", "columns 2 and 3"}},
	{"prices or returns", "date,A\n2024-01-29,0.01\n2024-01-30,0.05\n2024-01-31,0.002\n", []string{"--kind returns"}},
	{"prices and returns", "date,A,B\n2024-01-30,100,0.01\n2024-01-31,101,-0.01\n", []string{"(A)", "(B)", "--kind"}},
	{"no known field", "date,ticker,x,y\n2024-01-30,A,1.5,2\n2024-01-30,B,1.5,2\n", []string{"--field"}},
	{"no dates", "A,B\n0.1,0.2\n0.3,0.4\n", []string{"line 2", "--date-column"}},
	{"no values", "date,A\n2024-01-30,NA\n2024-01-31,NA\n", []string{"no row holds numbers"}},
}

func TestBadFiles(t *testing.T) {
	for _, c := range badFiles {
		t.Run(c.name, func(t *testing.T) {
			_, err := files.Read([]string{save(t, "f.csv", c.text)}, files.Options{})
			checkError(t, err, c.want...)
		})
	}
}
