package study_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

func sectorStudy(t *testing.T, sectors, groups string) string {
	t.Helper()
	text := indexStudy("", sectors, "[[strategy]]\ntype = \"min-risk\"\ngroups = ["+groups+"]\n[model.m]\ntype = \"sample\"\n")
	return writeStudy(t, text, "index.csv", indexFile(allDays),
		"sectors.csv", "Asset,Sector\nKO,Defensive\nJNJ,Defensive\nAA,Metals\n")
}

func TestSectorsOfAStudy(t *testing.T) {
	const bounds = ", bounds = [0, 0.4] }"
	listed := runStudy(t, sectorStudy(t, "", `{ assets = ["KO", "JNJ"]`+bounds), study.Options{})
	for sectors, groups := range map[string]string{
		`sectors = "sectors.csv"`:                           `{ sector = "Defensive"` + bounds + `, { sector = "Metals"` + bounds,
		`sectors = { KO = "Defensive", JNJ = "Defensive" }`: `{ name = "Defensive"` + bounds,
		`sectors = { Defensive = ["KO", "JNJ"] }`:           `{ sector = "Defensive"` + bounds,
	} {
		o := runStudy(t, sectorStudy(t, sectors, groups), study.Options{})
		if !bytes.Equal(o.file(t, "weights.csv"), listed.file(t, "weights.csv")) || !o.warns("no sector is given for MSFT") {
			t.Errorf("%s gives other weights, or the warnings %q", sectors, o.Warnings)
		}
		got := strategiesOf[struct {
			Sectors []struct {
				Sector    string
				Weight    float64
				RiskShare float64 `json:"risk_share"`
			}
		}](t, o)[1].Sectors
		if len(got) != 2 || got[0].Sector != "Defensive" || got[1].Sector != "Other" {
			t.Fatalf("got %+v", got)
		}
		approx.Check(t, "the mean weight", got[0].Weight, 0.4, 0.01)
		approx.Check(t, "the shares of risk", got[0].RiskShare+got[1].RiskShare, 1, 1e-12)
		checkRebuilds(t, o)
	}
}

func TestMistakesWithSectors(t *testing.T) {
	const file = `sectors = "sectors.csv"`
	for _, c := range [][3]string{
		{"", `{ sector = "Metals", bounds = [0, 1] }`, "the study has none"},
		{file, `{ sector = "Metal", bounds = [0, 1] }`, `did you mean "Metals"`},
		{file, `{ sector = "Metals", bounds = [0.1, 1] }`, "its bounds cannot be met"},
		{file, `{ sector = "Metals", assets = ["KO"], bounds = [0, 1] }`, "in place of the assets"},
		{`sectors = { KOO = "Food" }`, "", `"KO"`},
		{`sectors = { Food = ["KO"], Drinks = ["KO"] }`, "", "give it one sector"},
		{`sectors = 3`, "", "expected a file, or a table"},
	} {
		if _, err := study.Load(sectorStudy(t, c[0], c[1])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want %q", err, c[2])
		}
	}
}
