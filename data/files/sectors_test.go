package files_test

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ballast/ballast/data/files"
)

func readSectors(t *testing.T, text string) (*files.Sectors, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sectors.csv")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return files.ReadSectors(path, []string{"KO", "PEP", "BRK-B", "XOM"}, files.Options{})
}

func TestSectorsInManyLayouts(t *testing.T) {
	want := map[string]string{"KO": "Food sector", "PEP": "Food sector", "BRK-B": "Banks"}
	for _, text := range []string{
		"asset,sector\nKO,Food sector\nPEP,Food sector\nBRK-B,Banks\nAAPL,Tech\nXOM,N/A\n",
		"KO,Food sector\nPEP,food  Sector\nBRK-B,Banks\nKO,Food sector\n",
		"My sectors\n\nSECTOR;TICKER\nFood sector;ko\nFood sector;pep\nBanks;brk.b\n",
		"Symbol,Security,Industry,Sector code,GICS Sector\nKO,Cola,Drinks,30,Food sector\n" +
			"PEP,Pop,Drinks,30,Food sector\nBRK.B,Holding,Insurance,40,Banks\n",
		"KO,PEP,BRK-B\nFood sector,Food sector,Banks\n",
	} {
		if got, err := readSectors(t, text); err != nil || !maps.Equal(got.Of, want) {
			t.Errorf("%q gave %+v, %v", text, got, err)
		}
	}
}

func TestFaultySectors(t *testing.T) {
	for text, want := range map[string]string{
		"asset,sector\nKO,Food\nPEP,Food\nKO,Drinks\n": `KO is in "Drinks", but in "Food" on line 2`,
		"asset,sector\nAAPL,Tech\n":                    "no row names one of the assets",
		"KO,Cola,Food\nPEP,Pop,Food\nXOM,Oil,Energy\n": "no column plainly holds the sectors",
		"asset\nKO\nPEP\n":                             "no column plainly holds the sectors",
	} {
		if _, err := readSectors(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}
