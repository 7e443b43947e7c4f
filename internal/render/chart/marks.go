package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ballast/ballast/internal/render/table"
)

const (
	swatchWidth    = 20
	swatchHeight   = 10
	lineWidth      = 1.6
	denseLineWidth = 1.1
	mostTips       = 1000
	pointRadius    = 4
)

var _ plot.Plotter = (*drawing)(nil)

// Plot draws the data area.
func (d *drawing) Plot(c draw.Canvas, p *plot.Plot) {
	d.area = c.Rectangle
	d.plot = p
	if d.Heat != nil {
		d.heat(c)
		return
	}
	d.grid(c)
	keys := d.keys()
	for _, l := range d.layers {
		d.svg.openSeries(keys[l.Name])
		switch l.Kind {
		case Line, Curve:
			d.line(c, l)
		case Stack:
			d.band(c, l)
		case Points:
			d.points(c, l)
			if l.ShowLabels {
				d.pointLabels(c, l)
			}
		case Columns:
			d.columns(c, l)
		case Bars:
			d.bars(c, l)
		case Ranges:
			d.ranges(c, l)
		}
		d.svg.closeGroup()
	}
	d.across(c, d.X.Rules, d.Y.Rules, ruleGrey)
}

// keys numbers the names of the legend from 1.
func (c *Chart) keys() map[string]int {
	keys := map[string]int{}
	for i, s := range c.legend() {
		keys[s.Name] = i + 1
	}
	return keys
}

// at returns the place on the canvas of a point of the data.
func (d *drawing) at(x, y float64) vg.Point {
	size := d.area.Size()
	return d.area.Min.Add(vg.Point{
		X: size.X * vg.Length(d.plot.X.Norm(x)),
		Y: size.Y * vg.Length(d.plot.Y.Norm(y)),
	})
}

func (d *drawing) grid(c draw.Canvas) {
	values := func(a Axis, out plot.Axis) (values []float64) {
		for _, tick := range out.Tick.Marker.Ticks(out.Min, out.Max) {
			if len(a.Categories) == 0 {
				values = append(values, tick.Value)
			}
		}
		return values
	}
	d.across(c, values(d.X, d.plot.X), values(d.Y, d.plot.Y), gridGrey)
}

// across draws lines from edge to edge.
func (d *drawing) across(c draw.Canvas, xs, ys []float64, ink color.NRGBA) {
	var path vg.Path
	for _, x := range xs {
		if d.X.shows(x) {
			path.Move(d.at(x, d.plot.Y.Min))
			path.Line(d.at(x, d.plot.Y.Max))
		}
	}
	for _, y := range ys {
		if d.Y.shows(y) {
			path.Move(d.at(d.plot.X.Min, y))
			path.Line(d.at(d.plot.X.Max, y))
		}
	}
	stroke(c, path, Style{Color: ink}, 1)
}

func (d *drawing) line(c draw.Canvas, l layer) {
	buckets := int(d.width / 2)
	if l.Kind == Curve {
		buckets = max(len(l.Y), 1)
	}
	var path vg.Path
	joined := false
	for _, i := range thin(l.Y, buckets) {
		shown := d.X.shows(l.X[i]) && d.Y.shows(l.Y[i])
		switch {
		case !shown:
			if joined && d.Y.Log && l.Y[i] <= 0 {
				path.Line(d.at(l.X[i], d.plot.Y.Min))
			}
			joined = false
		case joined:
			path.Line(d.at(l.X[i], l.Y[i]))
		default:
			path.Move(d.at(l.X[i], l.Y[i]))
			joined = true
		}
	}
	if len(path) > buckets {
		stroke(c, path, l.Style, denseLineWidth)
	} else {
		stroke(c, path, l.Style, lineWidth)
	}
}

// band fills one layer of a stack as a step at each X, so that a value may change its sign.
func (d *drawing) band(c draw.Canvas, l layer) {
	kept := d.stackIndices()
	isNegative := func(k int) bool { return l.to[kept[k]] < l.from[kept[k]] }
	var path vg.Path
	for start := 0; start < len(kept)-1; {
		end := start + 1
		for end < len(kept)-1 && isNegative(end) == isNegative(start) {
			end++
		}
		outer := d.steps(l.X, l.to, kept[start:end+1])
		inner := d.steps(l.X, l.from, kept[start:end+1])
		slices.Reverse(inner)
		outline := slices.Concat(outer, inner)
		path = append(path, polygon(outline...)...)
		start = end
	}
	fill(c, path, l.Style.Color)
}

// stackIndices thins all layers alike, keeping the extremes of the gross height.
func (d *drawing) stackIndices() []int {
	var gross []float64
	for _, l := range d.layers {
		if l.Kind != Stack {
			continue
		}
		if gross == nil {
			gross = make([]float64, len(l.to))
		}
		for i := range gross {
			gross[i] += math.Abs(l.to[i] - l.from[i])
		}
	}
	return thin(gross, int(d.width/3))
}

// steps holds each value until the next X.
func (d *drawing) steps(xs, ys []float64, indices []int) []vg.Point {
	var points []vg.Point
	for k, i := range indices[:len(indices)-1] {
		from := d.at(xs[i], ys[i])
		to := d.at(xs[indices[k+1]], ys[i])
		last := len(points) - 1
		if last > 0 && math.Abs(float64(points[last].Y-from.Y)) < 0.05 {
			points[last].X = to.X
		} else {
			points = append(points, from, to)
		}
	}
	return points
}

// points gives each point a tip of its own, unless they are too many to point at.
func (d *drawing) points(c draw.Canvas, l layer) {
	tips := len(l.X) <= mostTips
	var all vg.Path
	for i, x := range l.X {
		if !d.X.shows(x) || !d.Y.shows(l.Y[i]) {
			continue
		}
		shape := marker(d.at(x, l.Y[i]), l.Style)
		if !tips {
			all = append(all, shape...)
			continue
		}
		d.svg.openTip(l.label(i), d.X.caption(x), d.Y.caption(l.Y[i]))
		fill(c, shape, l.Style.Color)
		d.svg.closeGroup()
	}
	fill(c, all, l.Style.Color)
}

// pointLabels sets each label to the right or left of its point, where it covers no point and no label.
func (d *drawing) pointLabels(c draw.Canvas, l layer) {
	around := func(at vg.Point, left, right vg.Length) vg.Rectangle {
		return vg.Rectangle{Min: at.Add(vg.Point{X: left, Y: -5}), Max: at.Add(vg.Point{X: right, Y: 5})}
	}
	var taken []vg.Rectangle
	for _, other := range d.layers {
		for i, x := range other.X {
			if other.Kind == Points && d.X.shows(x) && d.Y.shows(other.Y[i]) {
				taken = append(taken, around(d.at(x, other.Y[i]), -5, 5))
			}
		}
	}
	style := d.textStyle(labelGrey, fontSize-1)
	style.YAlign = draw.YCenter
	for i, x := range l.X {
		if !d.X.shows(x) || !d.Y.shows(l.Y[i]) {
			continue
		}
		at := d.at(x, l.Y[i])
		label := shorten(l.label(i), style, 120)
		width := style.Width(label)
		for _, r := range []vg.Rectangle{around(at, 6, 6+width), around(at, -6-width, -6)} {
			overlaps := func(o vg.Rectangle) bool {
				return r.Min.X < o.Max.X && o.Min.X < r.Max.X && r.Min.Y < o.Max.Y && o.Min.Y < r.Max.Y
			}
			inside := r.Min.X > d.area.Min.X && r.Max.X < d.area.Max.X
			if inside && !slices.ContainsFunc(taken, overlaps) {
				c.FillText(style, vg.Point{X: r.Min.X, Y: at.Y + 1}, label)
				taken = append(taken, r)
				break
			}
		}
	}
}

func (d *drawing) columns(c draw.Canvas, l layer) {
	half := 0.46 * columnWidth(l.X)
	for i, x := range l.X {
		if d.Y.shows(l.Y[i]) {
			d.svg.openTip(l.label(i), d.X.caption(x), d.Y.caption(l.Y[i]))
			fill(c, box(d.at(x-half, 0), d.at(x+half, l.Y[i])), l.Style.Color)
			d.svg.closeGroup()
		}
	}
}

func (d *drawing) bars(c draw.Canvas, l layer) {
	for i, y := range l.Y {
		if l.from[i] != l.to[i] {
			d.svg.openTip(d.Y.text(y), l.Name, d.X.text(l.X[i]))
			fill(c, box(d.at(l.from[i], y-0.34), d.at(l.to[i], y+0.34)), l.Style.Color)
			d.svg.closeGroup()
		}
	}
}

func (d *drawing) ranges(c draw.Canvas, l layer) {
	for i, y := range l.Y {
		if !d.X.shows(l.X[i]) {
			continue
		}
		d.svg.openTip(d.Y.text(y), d.X.text(l.X[i]), "from "+d.X.text(l.Low[i])+" to "+d.X.text(l.High[i]))
		if d.X.shows(l.Low[i]) && d.X.shows(l.High[i]) {
			stroke(c, segment(d.at(l.Low[i], y), d.at(l.High[i], y)), l.Style, 2)
		}
		fill(c, marker(d.at(l.X[i], y), l.Style), l.Style.Color)
		d.svg.closeGroup()
	}
}

func (s Series) label(i int) string {
	if i < len(s.Labels) {
		return s.Labels[i]
	}
	return s.Name
}

func (a Axis) caption(value float64) string {
	if a.Label == "" {
		return a.text(value)
	}
	return table.OneLine(a.Label) + ": " + a.text(value)
}

// drawSwatch draws a legend's sample, from its left middle.
func drawSwatch(c vg.Canvas, kind Kind, style Style, at vg.Point) {
	style.Width = 0
	switch kind {
	case Line, Curve:
		stroke(c, segment(at, at.Add(vg.Point{X: swatchWidth})), style, 2.5)
	case Points, Ranges:
		fill(c, marker(at.Add(vg.Point{X: swatchWidth - 6}), style), style.Color)
	default:
		corner := at.Add(vg.Point{X: swatchWidth - 11, Y: -5})
		opposite := at.Add(vg.Point{X: swatchWidth - 1, Y: 5})
		fill(c, box(corner, opposite), style.Color)
	}
}
