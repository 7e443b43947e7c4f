package chart

import (
	"bytes"
	"io"
	"regexp"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

var pdfDate = regexp.MustCompile(`(/(?:Creation|Mod)Date \(D:)\d{14}`)

// WritePDF writes the chart as vectors. The same chart always gives the same bytes.
func (c *Chart) WritePDF(w io.Writer) error {
	s := c.sheet()
	canvas := vgpdf.New(s.size.X, s.size.Y)
	s.drawOn(outlinedText{canvas})
	var pdf bytes.Buffer
	if _, err := canvas.WriteTo(&pdf); err != nil {
		return err
	}
	// A date of the same length leaves the file's offsets valid.
	_, err := w.Write(pdfDate.ReplaceAll(pdf.Bytes(), []byte("${1}20000101000000")))
	return err
}

// outlinedText draws text as shapes. vgpdf's own text garbles all but ASCII, minus signs included,
// and embeds a whole font in every file.
type outlinedText struct{ vg.Canvas }

func (c outlinedText) FillString(face font.Face, at vg.Point, text string) {
	em := fixed.Int26_6(face.Face.UnitsPerEm())
	scale := face.Font.Size / vg.Length(em)
	var buffer sfnt.Buffer
	var path vg.Path
	for i, r := range text {
		// A character that the font lacks has index 0, the glyph of an empty box.
		index, _ := face.Face.GlyphIndex(&buffer, r)
		segments, _ := face.Face.LoadGlyph(&buffer, index, em, nil)
		origin := at.Add(vg.Point{X: face.Width(text[:i]+string(r)) - face.Width(string(r))})
		var pen vg.Point
		for _, segment := range segments {
			var p [3]vg.Point
			for k, arg := range segment.Args {
				p[k] = origin.Add(vg.Point{X: vg.Length(arg.X), Y: -vg.Length(arg.Y)}.Scale(scale))
			}
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(p[0])
			case sfnt.SegmentOpLineTo:
				path.Line(p[0])
			case sfnt.SegmentOpQuadTo:
				// PDF has only cubic curves. Their controls lie two thirds of the way from each end to p[0].
				first := pen.Add(p[0].Scale(2)).Scale(1.0 / 3)
				second := p[1].Add(p[0].Scale(2)).Scale(1.0 / 3)
				path.CubeTo(first, second, p[1])
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(p[0], p[1], p[2])
			}
			pen = path[len(path)-1].Pos
		}
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}
