package files_test

import (
	"flag"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
)

var mutations = flag.Int("mutations", 300, "how many damaged files TestDamagedFiles reads")

func textSeeds() [][]byte {
	seeds := [][]byte{[]byte(events), []byte("asset,from,to\nA,2024-01-29,\n"), []byte("asset,shares\nA,10\n")}
	seeds = append(seeds, []byte("Price,Close,Open\nDate,,/\n2024-01-30,10.5,10\n")) // once gave an asset without a name
	for _, c := range exports {
		seeds = append(seeds, []byte(c.text))
	}
	for _, c := range badFiles {
		seeds = append(seeds, []byte(c.text))
	}
	for _, c := range jsonFiles {
		seeds = append(seeds, []byte(c.text))
	}
	for _, c := range badJSON {
		seeds = append(seeds, []byte(c.text))
	}
	return seeds
}

func packedSeeds(tb testing.TB) [][]byte {
	var seeds [][]byte
	packed := containers(tb)
	for _, name := range slices.Sorted(maps.Keys(packed)) {
		seeds = append(seeds, packed[name])
	}
	for _, name := range pagedFiles {
		content, err := os.ReadFile(name)
		check(tb, err)
		seeds = append(seeds, content)
	}
	return append(seeds, mergedWorkbook(tb))
}

func FuzzTable(f *testing.F) {
	for _, seed := range append(textSeeds(), packedSeeds(f)...) {
		f.Add(seed)
	}
	path := save(f, "f.csv", "")
	f.Fuzz(func(t *testing.T, content []byte) { checkReaders(t, path, content) })
}

// TestDamagedFiles needs no coverage counters, which slow the fuzzer down on these many packages.
func TestDamagedFiles(t *testing.T) {
	const marks = "\n\n,,;; \"-.019:/%\t"
	packed := packedSeeds(t)
	seeds := append(textSeeds(), packed...)
	path := save(t, "f.csv", "")
	random := rand.New(rand.NewPCG(1, 2))
	for _, seed := range seeds {
		checkReaders(t, path, seed)
	}
	for range *mutations {
		content := slices.Clone(seeds[random.IntN(len(seeds))])
		for n := random.IntN(4); n >= 0 && len(content) > 0; n-- {
			switch at, other := random.IntN(len(content)), seeds[random.IntN(len(seeds)-len(packed))]; random.IntN(4) {
			case 0:
				content[at] = marks[random.IntN(len(marks))]
			case 1:
				content = slices.Delete(content, at, min(len(content), at+random.IntN(16)))
			case 2:
				content = slices.Insert(content, at, marks[random.IntN(len(marks))])
			default:
				content = slices.Insert(content, at, other[random.IntN(len(other)+1):]...)
			}
		}
		checkReaders(t, path, content)
	}
}

// checkReaders wants every reader to refuse a file or return something valid.
func checkReaders(t *testing.T, path string, content []byte) {
	defer func() {
		if cause := recover(); cause != nil {
			t.Errorf("%v, on %q", cause, content)
		}
	}()
	check(t, os.WriteFile(path, content, 0o600))
	if d, err := files.Read([]string{path}, files.Options{}); err == nil {
		if err := d.Panel.Validate(); err != nil {
			t.Errorf("%v, on %q", err, content)
		}
		_, _ = d.Tradable(nil, time.Time{}, time.Time{})
		_, _ = d.RiskFree("", "", d.Panel.Dates)
	}
	if s, err := files.ReadScenarios(path, files.Options{}); err == nil && len(s.Values)%len(s.Assets) != 0 {
		t.Errorf("%d values of %d assets", len(s.Values), len(s.Assets))
	}
	if h, err := files.ReadHoldings(path, files.Options{}); err == nil && len(h.Assets) != len(h.Amounts) {
		t.Errorf("%d amounts of %d assets", len(h.Amounts), len(h.Assets))
	}
	if d, err := files.ReadMembership(path, data.NewPanel(data.Prices, days("2024-01-30"), []string{"A"}), files.Options{}); err == nil {
		check(t, d.Panel.Validate())
	}
}
