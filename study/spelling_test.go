package study

import (
	"fmt"
	"testing"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/sweep/grid"
)

func TestASweepFindsADottedNameInEverySpelling(t *testing.T) {
	for _, base := range []string{"", "[costs.asset.BRK.B]\nbps = 1", "[costs.asset.\"BRK.B\"]\nbps = 1"} {
		for _, key := range []string{
			`costs.asset.BRK.B.bps`, `costs.asset."BRK.B".bps`, `"costs.asset.BRK.B.bps"`, `'costs.asset."BRK.B".bps'`,
		} {
			root, err := settings.Parse("study.toml", fmt.Appendf(nil, "%s\n[sweep]\n%s = [7]", base, key))
			if err != nil {
				t.Fatal(err)
			}
			cells, err := grid.Read(root)
			if err != nil {
				t.Fatal(err)
			}
			var costs costsTable
			err = cells.Study(0).Get("costs").Decode(&costs)
			if err != nil || len(costs.Asset) != 1 || costs.Asset["BRK.B"].given.BPS != 7 {
				t.Errorf("%q swept as %s: got %+v, %v", base, key, costs.Asset, err)
			}
		}
	}
}
