package files_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ballast/ballast/data/files"
)

func TestFurtherFilesBesidePrices(t *testing.T) {
	comma, point := files.Options{Decimal: ","}, files.Options{Decimal: "."}
	for _, c := range []struct {
		read                func(string, files.Options) (*files.Dataset, error)
		prices              files.Options
		text, want, warning string
	}{
		{files.ReadFlows, comma, "date;A\n2024-01-31;5.000\n", "A; 2024-01-31 5000", ""},
		{files.ReadFlows, comma, "date\tA\n2024-01-31\t5.000\n", "A; 2024-01-31 5000", ""},
		{files.ReadFlows, point, "date,A\n2024-01-31,\"5,000\"\n", "A; 2024-01-31 5000", ""},
		{files.ReadFlows, comma, "date;A\n2024-01-31;5.25\n", "A; 2024-01-31 5.25", ""},
		{files.ReadFlows, files.Options{}, "date\tA\n2024-01-31\t5.000\n", "A; 2024-01-31 5", "in [data]"},
		{files.ReadTable, comma, "date,A\n2024-01-31,5.125\n", "A; 2024-01-31 5.125", "three decimals"},
		{files.ReadTable, point, "date;A\n2024-01-31;5,125\n", "A; 2024-01-31 5.125", "three decimals"},
		{files.ReadTable, comma, "date;A\n2024-01-31;5,125\n", "A; 2024-01-31 5.125", ""},
		{files.ReadTable, point, "date,A\n2024-01-31,\"5,125\"\n", "A; 2024-01-31 5125", ""},

		{files.ReadTable, files.Options{Separator: "~"}, "date~A\n2024-01-31~2\n", "A; 2024-01-31 2", ""},
		{files.ReadTable, files.Options{Separator: ";"}, "date,A\n2024-01-31,2\n", "A; 2024-01-31 2", ""},
		{files.ReadTable, files.Options{Encoding: "windows-1250"}, "date,\xafy\n2024-01-31,2\n", "Ży; 2024-01-31 2", ""},
		{files.ReadTable, files.Options{Encoding: "windows-1250"}, "date,Ży\n2024-01-31,2\n", "Ży; 2024-01-31 2", ""},
		{files.ReadTable, files.Options{Encoding: "utf-16le"}, "date,\xe9\n2024-01-31,2\n", "é; 2024-01-31 2", ""},
		{files.ReadTable, files.Options{DateOrder: "dmy"}, "date,A\n01/02/2024,2\n", "A; 2024-02-01 2", ""},
		{files.ReadTable, files.Options{DateOrder: "dmy"}, "date,A\n01/31/2024,2\n", "A; 2024-01-31 2", "cannot be in"},

		{files.ReadWeights, files.Options{}, "date,A,B\n2024-01-31,#N/A,1\n", "A|B; 2024-01-31 NaN 1", "counts as zero"},
		{files.ReadWeights, files.Options{}, "date,A,B\n2024-01-31,,1\n", "A|B; 2024-01-31 NaN 1", ""},
		{files.ReadSignal, files.Options{}, "date,A,B\n2024-01-31,#N/A,1\n", "A|B; 2024-01-31 NaN 1", ""},
		{files.ReadSignal, files.Options{}, "date,ticker,alpha,close\n2024-01-31,A,0.5,9\n2024-01-31,B,0.1,20\n",
			"A|B; 2024-01-31 0.5 0.1", `"alpha" was taken`},
	} {
		d, err := c.read(save(t, "f.csv", c.text), files.Options{}.Beside(c.prices))
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		checkPanel(t, d.Panel, c.want)
		checkWarning(t, d.Warnings, c.warning)
	}
}

func TestOtherSpellingsOfAssets(t *testing.T) {
	const long = "date,ticker,weight\n2024-01-31,KO,0.6\n2024-01-31,BRK.B,0.4\n2024-02-29,ko,1\n"
	d, err := files.ReadWeights(save(t, "f.csv", long), files.Options{})
	check(t, err)
	d.MatchAssets([]string{"BRK_B", "KO"})
	checkPanel(t, d.Panel, "KO|BRK_B; 2024-01-31 0.6 0.4; 2024-02-29 1 NaN")
	checkWarning(t, d.Warnings, "")

	d, err = files.ReadWeights(save(t, "f.csv", long+"2024-02-29,KO,0.5\n"), files.Options{})
	check(t, err)
	d.MatchAssets([]string{"BRK_B", "BRK-B", "KO"})
	checkPanel(t, d.Panel, "KO|BRK.B|ko; 2024-01-31 0.6 0.4 NaN; 2024-02-29 0.5 NaN 1")
	checkWarning(t, d.Warnings, "two assets")

	path := save(t, "f.csv", "asset,sector\nBRK.B,Banks\nBF.B,Drinks\nA.B,Oil\nA_B,Gas\n")
	sectors, err := files.ReadSectors(path, []string{"BRK_B", "BF-B", "A_B"}, files.Options{})
	check(t, err)
	if got := fmt.Sprint(sectors.Of); got != "map[A_B:Gas BF-B:Drinks BRK_B:Banks]" {
		t.Errorf("the sectors are %s", got)
	}
}

func TestLongScenarios(t *testing.T) {
	const rows = "20240229,A,0.02\n20240229,B,0.03\n20240131,A,0.01\n20240131,B,-0.02\n"
	s, err := files.ReadScenarios(save(t, "f.csv", "date,ticker,ret\n"+rows), files.Options{})
	if err != nil || fmt.Sprint(s.Assets, s.Values) != "[A B] [0.01 -0.02 0.02 0.03]" {
		t.Errorf("%v, %v", s, err)
	}
	s, err = files.ReadScenarios(save(t, "f.csv", "date,ticker,logret\n"+rows), files.Options{})
	if err != nil || s.Values[0] != math.Expm1(0.01) {
		t.Errorf("log returns: %v, %v", s, err)
	}
	_, err = files.ReadScenarios(save(t, "f.csv", "date,ticker,ret\n"+rows+"20240331,A,0.1\n"), files.Options{})
	checkError(t, err, "B has no value on 2024-03-31")
}

func TestATransposedFrameInJSON(t *testing.T) {
	const text = `{"columns":[1706572800000,1706659200000,1706745600000],"index":["A","B"],
		"data":[[10,11,12],[20,21,22]]}`
	d := mustRead(t, files.Options{}, save(t, "f.json", text))
	checkPanel(t, d.Panel, "prices A|B; 2024-01-30 10 20; 2024-01-31 11 21; 2024-02-01 12 22")
}

func TestDatesThatWereUnmerged(t *testing.T) {
	const sparse = "date,ticker,close\n2024-01-30,A,10.5\n,B,20.5\n,C,30.5\n2024-01-31,A,11.5\n,B,21.5\n,C,31.5\n"
	const once = "date,ticker,close\n2024-01-29,A,9.5\n,B,20.5\n2024-01-30,A,10.5\n2024-01-31,A,11.5\n"
	for _, text := range []string{sparse, once} {
		_, err := files.Read([]string{save(t, "f.csv", text)}, files.Options{})
		checkError(t, err, "line 3", "fill the dates down")
	}
}
