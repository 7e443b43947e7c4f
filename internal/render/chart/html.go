package chart

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ballast/ballast/internal/render/table"
)

// HTML returns a figure element for a page styled by package page.
func (c *Chart) HTML() string {
	var b strings.Builder
	fmt.Fprintf(&b, `<figure class="chart" id="chart-%s"><figcaption>%s</figcaption>`, escape(c.Name), escape(c.Title))
	if legend := c.legend(); len(legend) > 0 {
		b.WriteString(`<div class="legend">`)
		for i, s := range legend {
			fmt.Fprintf(&b, `<button type="button" data-series="%d" aria-pressed="true">%s%s</button>`,
				i+1, s.Style.swatch(s.Kind), escape(s.Name))
		}
		b.WriteString("</div>\n")
	}
	var d *drawing
	if c.Small {
		d = c.inline(&b, smallWidth, "plot")
	} else {
		c.inline(&b, wideWidth, "plot wide")
		d = c.inline(&b, narrowWidth, "plot narrow")
	}
	if series := c.traced(); series != nil {
		// Strings and integers always encode, and the encoder escapes "<".
		trace, _ := json.Marshal(d.trace(series))
		fmt.Fprintf(&b, `<script type="application/json">%s</script>`, trace)
	}
	if c.Note != "" {
		fmt.Fprintf(&b, `<p class="note">%s</p>`, escape(c.Note))
	}
	b.WriteString("</figure>\n")
	return b.String()
}

// inline writes the chart as an svg element of that width and class, and returns its layout.
func (c *Chart) inline(b *strings.Builder, width vg.Length, class string) *drawing {
	d := c.layOut(width)
	d.svg = &svgCanvas{height: d.height, tips: true}
	vg.Initialize(d.svg)
	d.draw(draw.NewCanvas(d.svg, width, d.height))
	top := d.height - d.area.Max.Y
	bottom := d.height - d.area.Min.Y
	attributes := fmt.Sprintf(`class="%s" role="img" aria-label="%s" data-area="%.1f %.1f %.1f %.1f"`,
		class, escape(c.Title), d.area.Min.X, top, d.area.Max.X, bottom)
	b.WriteString(d.svg.element(width, attributes))
	return d
}

// traced returns the lines and stacks that share the first one's X: those whose values the page
// lists at the pointer.
func (c *Chart) traced() []Series {
	var traced []Series
	for _, s := range c.Series {
		isTraceable := (s.Kind == Line || s.Kind == Stack) && len(s.X) > 0
		if isTraceable && (traced == nil || slices.Equal(s.X, traced[0].X)) {
			traced = append(traced, s)
		}
	}
	return traced
}

// trace is what the script shows as the pointer crosses a chart. Lists of texts are joined by "|".
type trace struct {
	// At is in ten-thousandths of the plot's width.
	At     []int         `json:"at"`
	Labels string        `json:"labels"`
	Series []traceSeries `json:"series"`
}

type traceSeries struct {
	Key    int    `json:"key"`
	Name   string `json:"name"`
	Values string `json:"values"`
}

// trace samples evenly and adds each series' extremes, which a reader is likeliest to point at.
func (d *drawing) trace(series []Series) trace {
	xs := series[0].X
	most := 300
	if d.Small {
		most = 130
	}
	indices := spread(len(xs), most)
	for _, s := range series {
		extremes := thin(s.Y, 1)
		if len(extremes) <= 8 {
			indices = append(indices, extremes...)
		}
	}
	slices.Sort(indices)
	indices = slices.DeleteFunc(slices.Compact(indices), func(i int) bool { return !d.X.shows(xs[i]) })
	join := func(values []float64, text func(float64) string) string {
		texts := make([]string, len(indices))
		for k, i := range indices {
			texts[k] = strings.ReplaceAll(text(values[i]), "|", "¦")
		}
		return strings.Join(texts, "|")
	}
	t := trace{Labels: join(xs, d.X.caption)}
	for _, i := range indices {
		t.At = append(t.At, int(math.Round(1e4*d.plot.X.Norm(xs[i]))))
	}
	keys := d.keys()
	for _, s := range series {
		t.Series = append(t.Series, traceSeries{keys[s.Name], table.OneLine(s.Name), join(s.Y, d.Y.text)})
	}
	return t
}
