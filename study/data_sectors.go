package study

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/render/lists"
)

// otherSector is that of an asset which has none.
const otherSector = "Other"

// readSectors gives each asset of the market its sector.
func (in *inputs) readSectors() error {
	if in.table.Sectors == nil {
		return nil
	}
	read, err := in.decodeSectors(in.table.Sectors)
	if err != nil {
		return settings.Blame("sectors", err)
	}
	in.sectorMembers = map[string][]string{}
	for _, sector := range read.Names {
		in.sectorMembers[sector] = nil
	}
	var without []string
	for _, asset := range in.market.Close.Assets {
		sector, known := read.Of[asset]
		if !known {
			sector = otherSector
			without = append(without, asset)
		}
		in.sectors = append(in.sectors, sector)
		in.sectorMembers[sector] = append(in.sectorMembers[sector], asset)
	}
	if without != nil {
		read.Warnings = append(read.Warnings, fmt.Sprintf("no sector is given for %s; such an asset counts as %q",
			lists.Some(without), otherSector))
	}
	in.others = append(in.others, &read.Provenance)
	return nil
}

// decodeSectors reads a file's name, or a table of each asset's sector or of each sector's assets.
func (in *inputs) decodeSectors(v *settings.Value) (*files.Sectors, error) {
	const forms = `expected a file, or a table such as { KO = "Staples" } or { Staples = ["KO", "PEP"] }`
	columns := in.dataset.Panel.Assets
	if v.Kind == settings.Text && v.String() != "" {
		return files.ReadSectors(in.path(v.String()), columns, in.sideOptions())
	}
	if v.Kind != settings.Table || len(v.Items) == 0 {
		return nil, v.Errorf(forms)
	}
	of := map[string]string{}
	for _, item := range v.Items {
		sector, assets, err := decodeSectorEntry(item)
		if err != nil {
			return nil, err
		}
		if err := checkNames(assets, columns); err != nil {
			return nil, item.Locate(err)
		}
		for _, asset := range assets {
			earlier := of[asset]
			if earlier != "" && earlier != sector {
				return nil, item.Errorf("%s is in both %q and %q; give it one sector", asset, earlier, sector)
			}
			of[asset] = sector
		}
	}
	names := slices.Compact(slices.Sorted(maps.Values(of)))
	return &files.Sectors{Of: of, Names: names}, nil
}

func decodeSectorEntry(item *settings.Value) (sector string, assets []string, err error) {
	switch {
	case item.Kind == settings.List:
		sector = item.Key
		err = item.Decode(&assets)
	case item.Kind == settings.Table && len(item.Items) > 0:
		err = item.Errorf(`put a name with a dot in quotes, as "%s.%s"`, item.Key, item.Items[0].Key)
	default:
		assets = []string{item.Key}
		err = item.Decode(&sector)
	}
	if err == nil && strings.TrimSpace(sector) == "" {
		err = item.Errorf("the sector has no name; give it one")
	}
	return sector, assets, err
}
