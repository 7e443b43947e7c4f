package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ballast/ballast/internal/render/table"
)

// Sizes in pixels. A page holds a wide and a narrow drawing of each full-width chart, so that text
// is legible on a phone without a script.
const (
	wideWidth   = 900
	smallWidth  = 430
	narrowWidth = 370
	fontSize    = 12
	rowHeight   = 24
	gutter      = 34
)

// drawing is a chart laid out at one width on one canvas.
type drawing struct {
	*Chart
	width, height vg.Length
	// svg is the canvas if it can group shapes, and nil otherwise.
	svg *svgCanvas
	// layers holds the series with their stacked ends.
	layers []layer
	area   vg.Rectangle
	plot   *plot.Plot
}

// layer is a series with the values at which each of its areas or bars starts and ends.
type layer struct {
	Series
	from, to []float64
}

func (c *Chart) layOut(width vg.Length) *drawing {
	d := &drawing{Chart: c, width: width, height: vg.Length(c.Height), layers: stack(c.Series)}
	// A reference line goes on top of the lines that are judged against it.
	k := slices.IndexFunc(d.layers, func(l layer) bool { return l.Style == Ink && l.Kind == Line })
	if k >= 0 {
		d.layers = slices.Concat(d.layers[:k], d.layers[k+1:], d.layers[k:k+1])
	}
	switch {
	case c.Height > 0:
	case len(c.Y.Categories) > 0 && c.Heat != nil:
		d.height = vg.Length(min(len(c.Y.Categories)*(rowHeight+6), 600) + 50)
	case len(c.Y.Categories) > 0:
		d.height = vg.Length(len(c.Y.Categories)*rowHeight + 50)
	case width < wideWidth:
		d.height = 220
	default:
		d.height = 320
	}
	if width == narrowWidth && len(c.Y.Categories) == 0 {
		d.height = min(d.height, 260)
	}
	return d
}

// stack piles up Stack series by index and Bars series by category, each sign on its own side.
func stack(series []Series) []layer {
	type place struct {
		at       float64
		negative bool
	}
	piles := map[place]float64{}
	layers := make([]layer, len(series))
	for k, s := range series {
		layers[k].Series = s
		places, values := s.X, s.Y
		if s.Kind == Bars {
			places, values = s.Y, s.X
		} else if s.Kind != Stack {
			continue
		}
		from := make([]float64, len(values))
		to := make([]float64, len(values))
		for i, v := range values {
			if !(Axis{}).shows(v) {
				v = 0
			}
			pile := place{places[i], v < 0}
			from[i] = piles[pile]
			piles[pile] += v
			to[i] = piles[pile]
		}
		layers[k].from, layers[k].to = from, to
	}
	return layers
}

// draw paints axes and data.
func (d *drawing) draw(c draw.Canvas) {
	p := plot.New()
	p.BackgroundColor = nil
	xs, ys := d.extents()
	d.setAxis(&p.X, d.X, xs, false)
	d.setAxis(&p.Y, d.Y, ys, true)
	p.Add(d)
	// A gutter of one width lines up the dates of charts that stand above each other.
	indent := vg.Length(gutter)
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		indent = min(indent, gutter-p.Y.Tick.Label.Width(tick.Label))
	}
	if !d.X.Time {
		indent = 0
	}
	p.Draw(draw.Crop(c, max(indent, 1), -6, 1, -7))
}

// extents returns the values that each axis must reach.
func (d *drawing) extents() (xs, ys [][]float64) {
	xs = [][]float64{d.X.Include, d.X.Rules}
	ys = [][]float64{d.Y.Include, d.Y.Rules}
	for _, l := range d.layers {
		switch l.Kind {
		case Stack:
			xs = append(xs, l.X)
			ys = append(ys, l.from, l.to)
		case Bars:
			xs = append(xs, l.from, l.to)
		case Columns:
			half := columnWidth(l.X) / 2
			if len(l.X) > 0 {
				xs = append(xs, []float64{l.X[0] - half, l.X[len(l.X)-1] + half})
				ys = append(ys, l.Y, []float64{0})
			}
		default:
			xs = append(xs, l.X, l.Low, l.High)
			ys = append(ys, l.Y)
		}
	}
	return xs, ys
}

// setAxis gives an axis of the plot its look, its range and its ticks.
func (d *drawing) setAxis(out *plot.Axis, a Axis, values [][]float64, vertical bool) {
	out.Color, out.Tick.Color = color.Transparent, color.Transparent
	out.Width, out.Tick.Length = 0, 0
	out.Padding = 5
	for _, style := range []*text.Style{&out.Tick.Label, &out.Label.TextStyle} {
		label := d.textStyle(labelGrey, fontSize)
		label.XAlign, label.YAlign = style.XAlign, style.YAlign
		*style = label
	}
	out.Label.Text = table.OneLine(a.Label)
	out.Label.Padding = 6
	if len(a.Categories) > 0 {
		d.setCategories(out, a.Categories, vertical)
		return
	}
	scattered := slices.ContainsFunc(d.Series, func(s Series) bool { return s.Kind == Points || s.Kind == Ranges })
	needsMargin := vertical || (scattered && !a.Time)
	out.Min, out.Max = a.span(values, needsMargin)
	if a.Log {
		out.Scale = plot.LogScale{}
	}
	most := max(int(d.height/34), 4)
	if !vertical {
		most = max(int(d.width/78), 5)
	}
	out.Tick.Marker = plot.ConstantTicks(a.ticks(out.Min, out.Max, most))
}

// span returns the range of the values, never empty, and with a margin if asked.
func (a Axis) span(values [][]float64, margin bool) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, list := range values {
		for _, v := range list {
			if a.shows(v) {
				low = min(low, v)
				high = max(high, v)
			}
		}
	}
	if low > high {
		low, high = 1, 1
	}
	size := max(-low, high)
	flat := high-low <= 1e-9*size || size < 1e-13
	switch {
	case a.Time && low == high:
		const secondsADay = 60 * day
		return low - secondsADay, high + secondsADay
	case a.Time:
		return low, high
	case a.Log && flat:
		return low / 1.1, high * 1.1
	case a.Log:
		factor := math.Exp(0.03 * (math.Log(high) - math.Log(low)))
		return low / factor, high * factor
	case flat:
		return low - max(0.1*size, 0.01), high + max(0.1*size, 0.01)
	case !margin:
		return low, high
	}
	room := 0.04 * (high - low)
	if low != 0 {
		low -= room
	}
	if high != 0 {
		high += room
	}
	return low, high
}

// shows reports whether the axis can place the value. It cannot place NaN, a value so extreme that its
// arithmetic would overflow, or one that has no logarithm on a Log axis.
func (a Axis) shows(v float64) bool { return math.Abs(v) < 1e150 && (!a.Log || v > 1e-150) }

// setCategories labels as many categories as fit, shortened if need be.
func (d *drawing) setCategories(out *plot.Axis, names []string, vertical bool) {
	out.Min, out.Max = -0.5, float64(len(names))-0.5
	// A label may be as wide as room, and takes up need of the axis's length.
	room := d.width * 0.36
	length := d.height - 50
	need := vg.Length(fontSize + 2)
	if vertical {
		out.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
		out.Tick.Label.Color = Ink.Color
	} else {
		room = 110
		length = d.width * 0.75
		for _, name := range names {
			need = max(need, min(out.Tick.Label.Width(name), room)+8)
		}
		each := length / vg.Length(len(names))
		if each >= 48 {
			room = each - 6
			need = each
		}
	}
	var ticks []plot.Tick
	stride := max(int(math.Ceil(float64(need/length)*float64(len(names))-1e-9)), 1)
	for i := 0; i < len(names); i += stride {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: shorten(names[i], out.Tick.Label, room)})
	}
	out.Tick.Marker = plot.ConstantTicks(ticks)
}

// shorten drops the middle of a name that is too wide: names of a kind tend to differ at their ends.
func shorten(name string, style text.Style, room vg.Length) string {
	name = table.OneLine(name)
	runes := []rune(name)
	for keep := min(len(runes)-1, 200); keep > 1 && style.Width(name) > room; keep-- {
		tail := keep / 3
		name = string(runes[:keep-tail]) + "…" + string(runes[len(runes)-tail:])
	}
	return name
}

func (d *drawing) textStyle(ink color.Color, size vg.Length) text.Style {
	var handler text.Handler = text.Plain{Fonts: font.DefaultCache}
	if d.svg != nil {
		handler = anchoredText{handler, d.svg}
	}
	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	return text.Style{Color: ink, Font: sans, Handler: handler}
}

func columnWidth(xs []float64) float64 {
	if len(xs) < 2 {
		return 1
	}
	return xs[1] - xs[0]
}
