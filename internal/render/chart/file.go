package chart

import (
	"fmt"
	"io"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

const (
	fileMargin   = 10
	titleHeight  = 28
	legendHeight = 18
	pngDPI       = 144
)

// sheet is a drawing with its title and legend, which in a page are HTML.
type sheet struct {
	*drawing
	// places holds where each entry of the legend starts, down from its top left corner.
	places []vg.Point
	names  []string
	size   vg.Point
}

func (c *Chart) sheet() sheet {
	width := vg.Length(wideWidth)
	if c.Small {
		width = smallWidth
	}
	s := sheet{drawing: c.layOut(width)}
	style := s.textStyle(Ink.Color, fontSize)
	var next vg.Point
	var height vg.Length
	for _, entry := range c.legend() {
		name := shorten(entry.Name, style, width-2*swatchWidth)
		length := swatchWidth + 5 + style.Width(name)
		if next.X+length > width {
			next = vg.Point{Y: next.Y - legendHeight}
		}
		s.places = append(s.places, next)
		s.names = append(s.names, name)
		next.X += length + 14
		height = legendHeight + 4 - next.Y
	}
	s.size = vg.Point{X: width + 2*fileMargin, Y: s.height + height + titleHeight + 2*fileMargin}
	return s
}

func (s sheet) drawOn(canvas vg.Canvas) {
	c := draw.NewCanvas(canvas, s.size.X, s.size.Y)
	fill(c, c.Path(), white)
	title := s.textStyle(Ink.Color, fontSize+2)
	title.Font.Weight = xfont.WeightBold
	title.YAlign = draw.YTop
	corner := vg.Point{X: fileMargin, Y: s.size.Y - fileMargin}
	c.FillText(title, corner, shorten(s.Title, title, s.width))
	label := s.textStyle(Ink.Color, fontSize)
	label.YAlign = draw.YCenter
	for i, entry := range s.legend() {
		at := corner.Add(s.places[i]).Sub(vg.Point{Y: titleHeight + 6})
		drawSwatch(c, entry.Kind, entry.Style, at)
		c.FillText(label, at.Add(vg.Point{X: swatchWidth + 5, Y: 1}), s.names[i])
	}
	s.draw(draw.Crop(c, fileMargin, -fileMargin, fileMargin, s.height+fileMargin-s.size.Y))
}

// WriteSVG writes the chart with its title and legend.
func (c *Chart) WriteSVG(w io.Writer) error {
	s := c.sheet()
	s.svg = &svgCanvas{height: s.size.Y}
	vg.Initialize(s.svg)
	s.drawOn(s.svg)
	attributes := fmt.Sprintf(`xmlns="http://www.w3.org/2000/svg" width="%g" height="%g"`, s.size.X, s.size.Y)
	_, err := io.WriteString(w, s.svg.element(s.size.X, attributes))
	return err
}

// WritePNG writes the chart at twice its size in a page.
func (c *Chart) WritePNG(w io.Writer) error {
	s := c.sheet()
	canvas := vgimg.NewWith(vgimg.UseWH(s.size.X, s.size.Y), vgimg.UseDPI(pngDPI))
	s.drawOn(canvas)
	_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
	return err
}
