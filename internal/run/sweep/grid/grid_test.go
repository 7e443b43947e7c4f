package grid

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/config/settings"
)

func grid(t *testing.T, lines string) (*Grid, error) {
	t.Helper()
	root, err := settings.Parse("s.toml", []byte(`model."t.5" = { window = 3 }
strategy = [{ name = "v1" }, { name = "v1.5 a/b", weights = { "BRK.B" = 1 } }, { type = "fixed" }]
[sweep]
`+lines))
	if err != nil {
		t.Fatal(err)
	}
	return Read(root)
}

func TestKeysReachTheirPlace(t *testing.T) {
	g, err := grid(t, `costs.bps = [1, 2]
		"model.t.5.window" = [4, 5]
		"strategy.v1.5 a/b.weights.BRK.B" = [0.5]
		'strategy."v1".trend.rule' = ["x"]
		strategy.fixed.type = ["other"]`)
	if err != nil {
		t.Fatal(err)
	}
	const want = `{model = {t.5 = {window = 4}}, strategy = [{name = v1, trend = {rule = x}}, ` +
		`{name = v1.5 a/b, weights = {BRK.B = 0.5}}, {type = other, name = fixed}], costs = {bps = 2}}`
	if got := g.Study(2).String(); got != want || g.Cells() != 4 {
		t.Errorf("%d cells; the third is %s", g.Cells(), got)
	}
}

func TestBadGrids(t *testing.T) {
	fifty := strings.ReplaceAll(fmt.Sprint(indices(50)), " ", ",")
	for lines, want := range map[string]string{
		``:                              "nothing to sweep",
		`"cost.bps" = [1]`:              `s.toml:4: sweep.cost.bps: unknown key; did you mean "costs"?`,
		`"costs.bps" = []`:              "s.toml:4: sweep.costs.bps: the list is empty",
		`"costs.bps" = 5`:               "such as [5]",
		`seed = [1, 2, 1]`:              "1 stands twice",
		`"model.t.6.window" = [1]`:      `did you mean "t.5"?`,
		`"strategy.v1" = [1]`:           "write strategy.NAME.KEY",
		`"strategy.v1.name" = ["a"]`:    "keeps its name",
		`"model.t.5.window.x" = [1]`:    "has no keys",
		`"risk.levels" = [0.01]`:        "changes no backtest",
		"costs = [{}]\n'costs.bps'=[1]": `what "costs" sets too`,
		fmt.Sprintf("seed = %s\ncosts.bps = %[1]s\nbacktest.lag = %[1]s", fifty): "125000 cells, past the limit of 100000",
	} {
		if _, err := grid(t, lines); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", lines, err, want)
		}
	}
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func TestShardsShareNoFitsUnlessTheyOutnumberThem(t *testing.T) {
	g, err := grid(t, "costs.bps = [0, 1, 2]\n'model.t.5.window' = [4, 5, 6, 7]\nseed = [1, 2]")
	if err != nil {
		t.Fatal(err)
	}
	for shards := 1; shards <= 30; shards++ {
		used, pairs := map[int]bool{}, map[[2]int]bool{}
		for cell := range g.Cells() {
			shard := g.Shard(cell, shards)
			used[shard], pairs[[2]int{shard, g.Position(cell, 1)}] = true, true
			if shard < 1 || shard > shards {
				t.Fatalf("shard %d of %d", shard, shards)
			}
		}
		if len(used) != min(shards, 24) || len(pairs) != min(max(shards, 4), 24) {
			t.Errorf("%d shards: %d have work, and the windows are fitted %d times", shards, len(used), len(pairs))
		}
	}
}
