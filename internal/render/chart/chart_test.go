package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/testkit/approx"
)

const markup = "<img src=x onerror=alert(1)>"

// everyKind returns charts of all kinds over the same values.
func everyKind(values []float64) []*Chart {
	places := make([]float64, len(values))
	names := make([]string, len(values))
	for i := range places {
		places[i], names[i] = float64(i), markup
	}
	across := func(kind Kind) []Series {
		return []Series{{Name: markup, Kind: kind, X: places, Y: values},
			{Name: "σ & more", Kind: kind, Style: Nth(11), X: places, Y: values}}
	}
	return []*Chart{
		{Title: markup, X: Axis{Time: true}, Y: Axis{Log: true, Label: markup}, Series: across(Line)},
		{Series: across(Stack)}, {Series: across(Points), Small: true}, {Series: across(Columns)}, {Series: across(Curve)},
		{Y: Axis{Categories: names}, Series: []Series{{Kind: Bars, X: values, Y: places}}},
		{Y: Axis{Categories: names}, Series: []Series{{Kind: Ranges, X: values, Low: values, High: values, Y: places}}},
		{X: Axis{Categories: names}, Y: Axis{Categories: []string{"a"}}, Heat: &Heat{Values: [][]float64{values}}},
	}
}

func TestAnyValuesGiveWellFormedSVG(t *testing.T) {
	nan := math.NaN()
	for _, values := range [][]float64{
		nil, {1}, {0, 0, 0}, {nan, nan}, {1, -2, nan, math.Inf(1), 3}, {1e-300, 1e300}, {1, 1 + 1e-15}, {1e-30, 1e30},
	} {
		for i, c := range everyKind(values) {
			var file strings.Builder
			if err := c.WriteSVG(&file); err != nil {
				t.Fatal(err)
			}
			for _, text := range []string{file.String(), c.HTML()} {
				decoder := xml.NewDecoder(strings.NewReader(text))
				var err error
				for err == nil {
					_, err = decoder.Token()
				}
				if !errors.Is(err, io.EOF) || strings.Contains(text, "<img") || strings.Contains(text, "NaN") ||
					strings.Contains(text, "92233720") {
					t.Errorf("chart %d of %v: %v\n%s", i, values, err, text)
				}
			}
		}
	}
}

func TestPictureShowsTheData(t *testing.T) {
	c := &Chart{Small: true, Series: []Series{{Kind: Columns, Style: Nth(0), X: []float64{0, 1}, Y: []float64{1, 3}}}}
	var file bytes.Buffer
	if err := c.WritePNG(&file); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	height := func(quarter int) (pixels float64) {
		for y := range picture.Bounds().Dy() {
			if color.NRGBAModel.Convert(picture.At(picture.Bounds().Dx()*quarter/4, y)) == Nth(0).Color {
				pixels++
			}
		}
		return pixels
	}
	if ratio := height(3) / height(1); !approx.Equal(ratio, 3, 0.1) {
		t.Errorf("the columns stand as 1 to %v", ratio)
	}
}

func TestPDFHasNoClock(t *testing.T) {
	var first, second bytes.Buffer
	c := everyKind([]float64{1, 2})[0]
	if err := errors.Join(c.WritePDF(&first), c.WritePDF(&second)); err != nil {
		t.Fatal(err)
	}
	if text := first.String(); !strings.HasPrefix(text, "%PDF") || text != second.String() ||
		strings.Contains(text, time.Now().Format("D:20060102")) {
		t.Error("want the same PDF twice, without today's date")
	}
}

func TestThinningKeepsExtremesAndGaps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := make([]float64, 100_000)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	values[777], values[778], values[50_001] = 40, -40, math.NaN()
	kept := thin(values, 400)
	for _, i := range []int{0, 777, 778, 50_000, 50_001, 50_002, 99_999} {
		if !slices.Contains(kept, i) {
			t.Errorf("index %d was dropped", i)
		}
	}
	if len(kept) > 805 || !slices.IsSorted(kept) {
		t.Errorf("kept %d, sorted %v", len(kept), slices.IsSorted(kept))
	}
}

func TestStacksPileEachSignApart(t *testing.T) {
	var series []Series
	for _, v := range []float64{0.5, -0.25, 0.75, -0.5} {
		series = append(series, Series{Kind: Stack, X: []float64{0}, Y: []float64{v}})
	}
	for i, want := range [][2]float64{{0, 0.5}, {0, -0.25}, {0.5, 1.25}, {-0.25, -0.75}} {
		if l := stack(series)[i]; [2]float64{l.from[0], l.to[0]} != want {
			t.Errorf("layer %d spans %v to %v, want %v", i, l.from, l.to, want)
		}
	}
}

func TestTicks(t *testing.T) {
	date := func(year, month int) float64 {
		return float64(time.Date(year, time.Month(month), 5, 0, 0, 0, 0, time.UTC).Unix())
	}
	for _, c := range []struct {
		axis      Axis
		low, high float64
		want      string
	}{
		{Axis{Format: table.Percent}, -0.31, 0, "−30% −20% −10% 0%"},
		{Axis{}, 0.93, 1.12, "0.95 1.00 1.05 1.10"},
		{Axis{Format: table.Whole}, 0, 2.2e6, "0 0.5m 1.0m 1.5m 2.0m"},
		{Axis{Log: true}, 0.9, 30, "1 2 5 10 20"},
		{Axis{Time: true}, date(1993, 6), date(2001, 1), "1994 1996 1998 2000"},
		{Axis{Time: true}, date(2020, 2), date(2020, 12), "Apr 2020 Jul 2020 Oct 2020"},
	} {
		var labels []string
		for _, tick := range c.axis.ticks(c.low, c.high, 5) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

// seen returns a colour in CIELAB after a simulation of dichromacy, a matrix on linear RGB.
func seen(c color.NRGBA, vision [3][3]float64) [3]float64 {
	apply := func(m [3][3]float64, v [3]float64) (out [3]float64) {
		for i, row := range m {
			out[i] = min(max(row[0]*v[0]+row[1]*v[1]+row[2]*v[2], 0), 1)
		}
		return out
	}
	linear := func(v uint8) float64 { return math.Pow(float64(v)/255, 2.2) }
	toXYZ := [3][3]float64{{0.434, 0.376, 0.190}, {0.213, 0.715, 0.072}, {0.018, 0.109, 0.873}}
	xyz := apply(toXYZ, apply(vision, [3]float64{linear(c.R), linear(c.G), linear(c.B)}))
	x := math.Cbrt(xyz[0])
	y := math.Cbrt(xyz[1])
	z := math.Cbrt(xyz[2])
	return [3]float64{116*y - 16, 500 * (x - y), 200 * (y - z)}
}

func TestStylesStayDistinctForColourBlindReaders(t *testing.T) {
	styles := []Style{Ink}
	for i := range 20 {
		styles = append(styles, Nth(i))
	}
	for name, vision := range map[string][3][3]float64{
		"full":         {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
		"protanopia":   {{0.152, 1.053, -0.205}, {0.115, 0.786, 0.099}, {-0.004, -0.048, 1.052}},
		"deuteranopia": {{0.367, 0.861, -0.228}, {0.280, 0.673, 0.047}, {-0.012, 0.043, 0.969}},
		"tritanopia":   {{1.256, -0.077, -0.179}, {-0.078, 0.931, 0.148}, {0.005, 0.691, 0.304}},
	} {
		for i, first := range styles {
			for _, second := range styles[:i] {
				a := seen(first.Color, vision)
				b := seen(second.Color, vision)
				if distance := math.Hypot(a[0]-b[0], math.Hypot(a[1]-b[1], a[2]-b[2])); !(distance >= 15) &&
					first.Pattern == second.Pattern {
					t.Errorf("%s: %x and %x are %.1f apart", name, first.Color, second.Color, distance)
				}
			}
		}
	}
}
