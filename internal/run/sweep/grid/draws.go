package grid

import (
	"strconv"
	"strings"

	"github.com/ballast/ballast/internal/config/settings"
)

// drawKey names the first axis of a resampled sweep.
const drawKey = "draw"

// Resample is the key resample of [sweep].
type Resample struct {
	Draws int `json:"draws"`
	// Assets is the number in each draw. Zero takes all.
	Assets int `json:"assets,omitempty"`
	// Years is the span of each draw. Zero takes all the time there is.
	Years float64 `json:"years,omitempty"`
}

// SetDefaults implements settings.Defaulter.
func (r *Resample) SetDefaults() { r.Draws = 200 }

// Draw is a sample of assets and dates, as a study spells them. What is empty stays as the study has it.
type Draw struct {
	Start  string   `json:"start"`
	To     string   `json:"to"`
	Assets []string `json:"assets"`
}

// readResample makes the draws the first axis, so that the cells of a draw lie together.
func (g *Grid) readResample(table *settings.Value) error {
	const longestSpan = 1000 // years
	r := new(Resample)
	if err := table.Decode(r); err != nil {
		return err
	}
	switch {
	case r.Draws < 1 || r.Draws > MostCells:
		return table.At("draws").Errorf("give a number from 1 to %d, such as 200", MostCells)
	case table.Get("assets") != nil && r.Assets < 1:
		return table.At("assets").Errorf("give the number of assets in a draw, such as 20, or remove it to take all")
	case table.Get("years") != nil && (r.Years <= 0 || r.Years > longestSpan):
		return table.At("years").Errorf("give the span of a draw, such as 5, or remove it to take all the dates")
	case r.Assets == 0 && r.Years == 0:
		return table.Errorf("every draw would be the same; write { draws = 200, assets = 20, years = 5 }, " +
			"with assets, years or both")
	}
	axis := Axis{Key: drawKey}
	for draw := range r.Draws {
		axis.Values = append(axis.Values, strconv.Itoa(draw+1))
	}
	g.Resample = r
	g.Axes = append(g.Axes, axis)
	g.keys = append(g.keys, key{path: []string{drawKey}})
	return nil
}

// checkBesideDraws refuses the keys that a draw sets, or from which it is drawn.
func (g *Grid) checkBesideDraws() error {
	if g.Resample == nil {
		return nil
	}
	for _, k := range g.keys {
		dotted := strings.Join(k.path, ".")
		setsStart := dotted == "backtest" || dotted == "backtest.start" || dotted == "backtest.enter"
		if k.path[0] == "data" || setsStart {
			return k.values.Errorf("resample chooses the data and the start of every cell; remove one of the two")
		}
	}
	return nil
}

// DrawOf returns the index of a cell's draw, in a resampled sweep.
func (axes Axes) DrawOf(cell int) int { return axes.Position(cell, 0) }

// Study returns a cell's own copy of the study.
func (g *Grid) Study(cell int) *settings.Value {
	if g.Resample == nil {
		return g.Undrawn(cell)
	}
	return g.Draws[g.DrawOf(cell)].Apply(g.Undrawn(cell))
}

// Apply puts the draw into a study, and returns that.
func (d Draw) Apply(root *settings.Value) *settings.Value {
	data, backtest := root.Table("data"), root.Table("backtest")
	if data.Kind != settings.Table || backtest.Kind != settings.Table {
		return root // reading the study says what is wrong
	}
	if d.Assets != nil {
		data.Delete("assets")
		data.Default("assets", d.Assets)
	}
	replace(data, "to", d.To)
	replace(backtest, "start", d.Start)
	replace(backtest, "enter", "at-once")
	return root
}

func replace(table *settings.Value, key, text string) {
	if text != "" {
		table.Delete(key)
		table.Default(key, text)
	}
}
