package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ballast/ballast/internal/num/finite"
)

// heat fills a cell for each value and writes the value in it where there is room.
func (d *drawing) heat(c draw.Canvas) {
	low, high := Axis{}.span(d.Heat.Values, false)
	for i, row := range d.Heat.Values {
		for j, value := range row {
			x, y := float64(j), float64(i)
			corner, opposite := d.at(x-0.5, y+0.5), d.at(x+0.5, y-0.5)
			style := Nth(0)
			depth := (value - low) / (high - low)
			if d.Heat.Diverging {
				depth = math.Abs(value) / max(-low, high)
				if value < 0 {
					style = Alarm
				}
			}
			if !finite.Is(value) {
				style, depth = Grey, 0.1
			}
			label := minus(d.Heat.Format.Text(value))
			d.svg.openTip(label, d.Y.caption(y), d.X.caption(x))
			gap := vg.Point{X: 0.5, Y: 0.5}
			fill(c, box(corner.Add(gap), opposite.Sub(gap)), style.Tint(0.94*(1-depth)).Color)
			text := d.textStyle(Ink.Color, fontSize-1)
			text.XAlign, text.YAlign = draw.XCenter, draw.YCenter
			if depth > 0.7 {
				text.Color = white
			}
			size := opposite.Sub(corner)
			if text.Width(label)+4 < size.X && fontSize < size.Y {
				c.FillText(text, d.at(x, y).Add(vg.Point{Y: 1}), label)
			}
			d.svg.closeGroup()
		}
	}
}
