package chart

import (
	"fmt"
	"html"
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/ballast/ballast/internal/render/table"
)

// svgCanvas is a vg.Canvas for the shapes that this package draws: lines, polygons, whole circles
// and text. Unlike vgsvg it can group the shapes of a series, and its relative coordinates in
// tenths of a pixel keep a page of fifty charts small.
type svgCanvas struct {
	out    []byte
	height vg.Length
	// tips adds the attributes that a page's script reads.
	tips bool

	svgState
	saved []svgState
	// align is the share of the next text's width that lies left of its anchor.
	align float64
}

type svgState struct {
	ink       string
	lineWidth vg.Length
	dashes    []vg.Length
	rotation  float64
}

var _ vg.Canvas = (*svgCanvas)(nil)

func (c *svgCanvas) SetLineWidth(width vg.Length)                 { c.lineWidth = width }
func (c *svgCanvas) SetLineDash(pattern []vg.Length, _ vg.Length) { c.dashes = pattern }
func (c *svgCanvas) Rotate(radians float64)                       { c.rotation += radians }
func (c *svgCanvas) Push()                                        { c.saved = append(c.saved, c.svgState) }
func (c *svgCanvas) Translate(vg.Point)                           { panic("chart: SVG canvas cannot translate") }
func (c *svgCanvas) Scale(_, _ float64)                           { panic("chart: SVG canvas cannot scale") }
func (c *svgCanvas) DrawImage(vg.Rectangle, image.Image) {
	panic("chart: SVG canvas cannot draw images")
}

func (c *svgCanvas) Pop() {
	last := len(c.saved) - 1
	c.svgState = c.saved[last]
	c.saved = c.saved[:last]
}

func (c *svgCanvas) SetColor(ink color.Color) {
	r, g, b, _ := ink.RGBA()
	c.ink = fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
}

func (c *svgCanvas) Stroke(path vg.Path) {
	if c.lineWidth <= 0 {
		return
	}
	c.out = fmt.Appendf(c.out, `<path stroke="%s" stroke-width="%g"`, c.ink, c.lineWidth)
	if len(c.dashes) > 0 {
		c.out = fmt.Appendf(c.out, ` stroke-dasharray="%s"`, strings.Trim(fmt.Sprint(c.dashes), "[]"))
	}
	c.path(path)
}

func (c *svgCanvas) Fill(path vg.Path) {
	c.out = fmt.Appendf(c.out, `<path fill="%s"`, c.ink)
	c.path(path)
}

// path ends a path element with its data, in the fewest characters.
func (c *svgCanvas) path(path vg.Path) {
	c.out = append(c.out, ` d="`...)
	var x, y int
	var last byte
	command := func(letter byte, tenths ...int) {
		// A run of lines needs its letter once, and a minus sign parts two numbers as a space does.
		continuesLine := letter == 'l' && last == 'l'
		for i, n := range tenths {
			if i == 0 && !continuesLine {
				c.out = append(c.out, letter)
			} else if n >= 0 {
				c.out = append(c.out, ' ')
			}
			c.out = appendTenths(c.out, n)
		}
		last = letter
	}
	for _, part := range path {
		toX, toY := tenths(part.Pos.X), tenths(c.height-part.Pos.Y)
		switch {
		case part.Type == vg.CloseComp:
			c.out = append(c.out, 'z')
			last = 'z'
			continue
		case part.Type == vg.ArcComp:
			// A circle is two half arcs. The large-arc flag, 1, is 10 tenths.
			r := tenths(part.Radius)
			command('a', r, r, 0, 10, 0, -2*r, 0)
			command('a', r, r, 0, 10, 0, 2*r, 0)
			continue
		case part.Type == vg.MoveComp:
			command('M', toX, toY)
		case toY == y:
			command('h', toX-x)
		case toX == x:
			command('v', toY-y)
		default:
			command('l', toX-x, toY-y)
		}
		x, y = toX, toY
	}
	c.out = append(c.out, "\"/>\n"...)
}

func tenths(length vg.Length) int { return int(math.Round(10 * float64(length))) }

func appendTenths(out []byte, n int) []byte {
	if n < 0 {
		out = append(out, '-')
		n = -n
	}
	if n >= 10 || n == 0 {
		out = strconv.AppendInt(out, int64(n/10), 10)
	}
	if n%10 != 0 {
		out = append(out, '.', byte('0'+n%10))
	}
	return out
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, text string) {
	sin, cos := math.Sincos(c.rotation)
	u := float64(at.X) + c.align*float64(face.Width(text))
	v := float64(at.Y)
	x := u*cos - v*sin
	y := float64(c.height) - (u*sin + v*cos)
	c.out = fmt.Appendf(c.out, `<text x="%.1f" y="%.1f" fill="%s"`, x, y, c.ink)
	if c.align == 1 {
		c.out = append(c.out, ` text-anchor="end"`...)
	} else if c.align > 0 {
		c.out = append(c.out, ` text-anchor="middle"`...)
	}
	if face.Font.Size != fontSize {
		c.out = fmt.Appendf(c.out, ` font-size="%g"`, face.Font.Size)
	}
	if face.Font.Weight == xfont.WeightBold {
		c.out = append(c.out, ` font-weight="bold"`...)
	}
	if c.rotation != 0 {
		c.out = fmt.Appendf(c.out, ` transform="rotate(%.0f %.1f %.1f)"`, -c.rotation*180/math.Pi, x, y)
	}
	c.out = fmt.Appendf(c.out, ">%s</text>\n", escape(text))
}

// openSeries starts the group of the series with that key. Like openTip and closeGroup, it does
// nothing on a nil canvas.
func (c *svgCanvas) openSeries(key int) {
	if c != nil && c.tips {
		c.out = fmt.Appendf(c.out, `<g data-series="%d">`, key)
	}
}

// openTip starts a group that shows these lines to a reader who points at it.
func (c *svgCanvas) openTip(lines ...string) {
	if c != nil && c.tips {
		lines = slices.DeleteFunc(lines, func(line string) bool { return line == "" })
		for i, line := range lines {
			lines[i] = escape(line)
		}
		c.out = fmt.Appendf(c.out, `<g data-tip="%s">`, strings.Join(lines, "\n"))
	}
}

func (c *svgCanvas) closeGroup() {
	if c != nil && c.tips {
		c.out = append(c.out, "</g>"...)
	}
}

// element wraps what was drawn in an svg element with further attributes.
func (c *svgCanvas) element(width vg.Length, attributes string) string {
	return fmt.Sprintf(`<svg %s viewBox="0 0 %g %g" fill="none" stroke-linejoin="round" font-size="%d" `+
		`font-family="Helvetica,Arial,'Liberation Sans',sans-serif">`+"\n%s</svg>\n",
		attributes, width, c.height, fontSize, c.out)
}

// anchoredText passes a text's alignment on to the canvas, so that it holds in whichever font the
// reader has.
type anchoredText struct {
	text.Handler
	canvas *svgCanvas
}

func (h anchoredText) Draw(c vg.Canvas, words string, style text.Style, at vg.Point) {
	h.canvas.align = -float64(style.XAlign)
	h.Handler.Draw(c, words, style, at)
}

func escape(text string) string { return html.EscapeString(table.OneLine(text)) }
