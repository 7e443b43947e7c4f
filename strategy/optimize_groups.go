package strategy

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/internal/config/suggest"
)

// groupOptions list the assets of a group, or name a sector.
type groupOptions struct {
	Name, Sector string
	Assets       []string
	Bounds       *interval
}

func (o limitOptions) addGroups(c *allocation.Constraints, setup Setup) error {
	for k, group := range o.Groups {
		_, isSector := setup.Sectors[group.Name]
		if isSector && group.Sector == "" && len(group.Assets) == 0 {
			group.Sector = group.Name
		}
		hasAssets := len(group.Assets) > 0
		hasSector := group.Sector != ""
		if hasAssets == hasSector || group.Bounds == nil {
			return fmt.Errorf(`group %d needs assets and bounds, as { assets = ["A", "B"], bounds = [0.2, 0.6] }, `+
				`or sector = "Energy" in place of the assets`, k+1)
		}
		assets, err := group.members(setup)
		if err != nil {
			return fmt.Errorf("group %d: %w", k+1, err)
		}
		if len(assets) > 0 {
			c.Groups = append(c.Groups, allocation.Group{
				Name:   cmp.Or(group.Name, group.Sector),
				Assets: assets,
				Range:  allocation.Range(*group.Bounds),
			})
		}
	}
	return nil
}

// members returns the group's assets. A sector may have none among the strategy's, if its bounds allow that.
func (g groupOptions) members(setup Setup) ([]string, error) {
	if g.Sector == "" {
		return g.Assets, nil
	}
	if setup.Sectors == nil {
		return nil, fmt.Errorf(`%q would be a sector, but the study has none; add sectors = "FILE" to [data]`, g.Sector)
	}
	if err := suggest.Check("sector", g.Sector, slices.Sorted(maps.Keys(setup.Sectors))...); err != nil {
		return nil, err
	}
	assets := slices.DeleteFunc(slices.Clone(setup.Sectors[g.Sector]), func(asset string) bool {
		return !slices.Contains(setup.Assets, asset)
	})
	if len(assets) == 0 && (g.Bounds.Lower > 0 || g.Bounds.Upper < 0) {
		return nil, fmt.Errorf("none of the strategy's assets is in %q, so its bounds cannot be met", g.Sector)
	}
	return assets, nil
}
