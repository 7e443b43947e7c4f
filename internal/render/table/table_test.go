package table

import (
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func awkward() *Table {
	t := &Table{Name: "t", Title: "A & B", Columns: []Column{{Title: "Name"}, {Title: "Growth", Format: Percent}, {Title: "Sharpe"}}}
	t.Add(Text("<img src=x onerror=alert(1)>"), Value(-0.12345), Undefined("the returns do not vary"))
	t.Add(Text("=1+1"), Value(math.NaN()), Value(1e16))
	t.Add(Text("50% & up_down"), Value(0.5), Value(-0.001))
	return t
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestFormats(t *testing.T) {
	for _, c := range []struct {
		format Format
		value  float64
		want   string
	}{
		{Number, -0.004, "0.00"}, {Number, -1234.567, "-1,234.57"}, {Whole, 999999.6, "1,000,000"}, {Whole, 123, "123"},
		{Percent, 0.126825, "12.68%"}, {Percent1, -0.1, "-10.0%"}, {PValue, 0.0004, "<0.001"}, {PValue, 0.025, "0.025"},
		{Precise, 1.23456e-7, "1.235e-07"}, {Number, 3e15, Dash}, {Whole, math.Inf(1), Dash}, {PValue, math.NaN(), Dash},
	} {
		if got := c.format.Text(c.value); got != c.want {
			t.Errorf("format %d of %v = %q, want %q", c.format, c.value, got, c.want)
		}
	}
}

func TestText(t *testing.T) {
	want := `Name                           Growth  Sharpe
<img src=x onerror=alert(1)>  -12.35%       –
=1+1                                –       –
50% & up_down                  50.00%    0.00
– Sharpe (<img src=x onerror=alert(1)>): the returns do not vary.
– Growth (=1+1): not defined for these data.
– Sharpe (=1+1): too large to mean anything.
`
	if got := written(t, awkward().WriteText); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTextAlignsWideLettersAndDropsEscapes(t *testing.T) {
	table := &Table{Columns: []Column{{Title: "Name"}, {Title: "N"}}}
	table.Add(Text("日経"), Count(1))
	table.Add(Text("\x1b[2J"), Count(2))
	if got, want := written(t, table.WriteText), "Name  N\n日経  1\n [2J  2\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCSV(t *testing.T) {
	want := `Name,Growth,Sharpe,Notes
<img src=x onerror=alert(1)>,-0.12345,,Sharpe: the returns do not vary
'=1+1,,,Growth: not defined for these data; Sharpe: too large to mean anything
50% & up_down,0.5,-0.001,
`
	if got := written(t, awkward().WriteCSV); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestNamesStayText(t *testing.T) {
	table := awkward()
	for text, wants := range map[string][]string{
		table.HTML():                    {"&lt;img src=x onerror=alert(1)&gt;", "50% &amp; up_down", `title="the returns do not vary"`},
		written(t, table.WriteMarkdown): {"&lt;img src=x onerror=alert(1)&gt;", `50% &amp; up\_down`, "|:---|---:|---:|"},
		written(t, table.WriteLaTeX):    {`\textless{}img`, `50\% \& up\_down & 50.00\%`, `$-$12.35\%`, "the returns do not vary"},
	} {
		for _, want := range wants {
			if !strings.Contains(text, want) || strings.Contains(text, "<img") || strings.Contains(text, "NaN") {
				t.Errorf("want %q and no markup or NaN in\n%s", want, text)
			}
		}
	}
}

func TestLaTeXCompiles(t *testing.T) {
	if _, err := exec.LookPath("pdflatex"); err != nil {
		t.Skip("needs pdflatex on the PATH")
	}
	table := awkward()
	for _, name := range []string{
		"[1cm]", "*", `\input{x} ^~#$ {`, "Société Générale ß", "日経 σ", "two\n\nlines", strings.Repeat("long ", 30),
	} {
		table.Add(Text(name), Value(1), Value(2))
	}
	for range 2 * latexRowsAPage {
		table.Add(Text("row"), Value(1), Value(2))
	}
	dir := t.TempDir()
	source := "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n" + written(t, table.WriteLaTeX) + "\\end{document}\n"
	if err := os.WriteFile(filepath.Join(dir, "t.tex"), []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	command := exec.Command("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex")
	command.Dir = dir
	if log, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
}
