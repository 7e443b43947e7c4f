package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
)

// marker returns the shape of a point: by the style's pattern a circle, a diamond, a triangle or a pentagon.
func marker(at vg.Point, style Style) vg.Path {
	r := style.width(pointRadius)
	corners := []int{0, 4, 3, 5}[style.Pattern%4]
	if corners == 0 {
		var circle vg.Path
		circle.Move(at.Add(vg.Point{X: r}))
		circle.Arc(at, r, 0, 2*math.Pi)
		circle.Close()
		return circle
	}
	points := make([]vg.Point, corners)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(corners))
		points[i] = at.Add(vg.Point{X: vg.Length(sin), Y: vg.Length(cos)}.Scale(1.3 * r))
	}
	return polygon(points...)
}

func segment(from, to vg.Point) vg.Path {
	return vg.Path{{Type: vg.MoveComp, Pos: from}, {Type: vg.LineComp, Pos: to}}
}

func box(corner, opposite vg.Point) vg.Path {
	return vg.Rectangle{Min: corner, Max: opposite}.Path()
}

func polygon(points ...vg.Point) vg.Path {
	path := make(vg.Path, 0, len(points)+1)
	path.Move(points[0])
	for _, point := range points[1:] {
		path.Line(point)
	}
	path.Close()
	return path
}

func stroke(c vg.Canvas, path vg.Path, style Style, usual vg.Length) {
	if len(path) > 0 {
		c.SetColor(style.Color)
		c.SetLineWidth(style.width(usual))
		c.SetLineDash(style.dashes(), 0)
		c.Stroke(path)
	}
}

func fill(c vg.Canvas, path vg.Path, ink color.Color) {
	if len(path) > 0 {
		c.SetColor(ink)
		c.Fill(path)
	}
}
