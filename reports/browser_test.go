package reports

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/ballast/ballast/internal/render/table"
)

// tab is a browser tab that notes every complaint and request of its page.
type tab struct {
	*testing.T
	ctx context.Context

	mutex    sync.Mutex
	problems []string
	requests []string
}

func openBrowser(t *testing.T) context.Context {
	t.Helper()
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	k := slices.IndexFunc(names, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if k < 0 {
		t.Skip("needs a browser on the PATH: " + strings.Join(names, ", "))
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(names[k]), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stop)
	browser, quit := chromedp.NewContext(allocator)
	t.Cleanup(quit)
	if err := chromedp.Do(browser); err != nil {
		t.Fatal(err)
	}
	return browser
}

// visit opens the page of a run at a width, and fails the test if the page ever complains or asks for anything.
func visit(browser context.Context, t *testing.T, run *Run, width int64, scripts bool) *tab {
	t.Helper()
	return visitPage(browser, t, text(t, run.WriteHTML), width, scripts)
}

func visitPage(browser context.Context, t *testing.T, page string, width int64, scripts bool) *tab {
	t.Helper()
	dir := t.TempDir()
	put(t, dir, "report.html", page)
	address := (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(filepath.Join(dir, "report.html")), "/")}).String()
	ctx, closeTab := chromedp.NewContext(browser)
	b := &tab{T: t, ctx: ctx}
	b.do(chromedp.EmulateViewport(width, 900))
	if err := chromedp.Listen(ctx, b.note); err != nil {
		t.Fatal(err)
	}
	must(chromedp.Call(ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: !scripts}))(t)
	b.do(chromedp.Navigate(address))
	t.Cleanup(func() {
		closeTab()
		b.mutex.Lock()
		defer b.mutex.Unlock()
		if len(b.problems) > 0 || !slices.Equal(b.requests, []string{address}) {
			t.Errorf("problems: %q\nrequests: %q", b.problems, b.requests)
		}
	})
	return b
}

func (b *tab) note(event any) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if !strings.HasPrefix(e.Request.URL, "data:") {
			b.requests = append(b.requests, e.Request.URL)
		}
	case *log.EventEntryAdded:
		b.problems = append(b.problems, e.Entry.Text)
	case *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled:
		b.problems = append(b.problems, fmt.Sprintf("%+v", e))
	}
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func evaluate[T any](b *tab, script string) T {
	b.Helper()
	return must(chromedp.Run(b.ctx, chromedp.Evaluate[T](script)))(b)
}

func (b *tab) texts(selector string) []string {
	return evaluate[[]string](b, fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.textContent)`, selector))
}

// point moves the mouse to that share of an element's width, once scrolling has ended.
func (b *tab) point(selector string, share float64) {
	place := must(chromedp.Run(b.ctx, chromedp.Evaluate[[2]float64](fmt.Sprintf(`new Promise(done => {
		const e = document.querySelector(%q);
		e.scrollIntoView({block: "center"});
		const box = e.getBoundingClientRect();
		requestAnimationFrame(() => requestAnimationFrame(() => done([box.left + %g * box.width, box.top + box.height / 2])));
	})`, selector, share), chromedp.EvalAwaitPromise)))(b)
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, place[0], place[1]))
}

// layoutFaults lists what sticks out of the page, and the labels of a chart that overlap or are tiny.
// Tables may scroll inside their frames on a screen.
const layoutFaults = `(() => {
	document.querySelectorAll("details").forEach(fold => { fold.open = true; });
	const width = document.documentElement.clientWidth, faults = [];
	if (document.documentElement.scrollWidth > width) faults.push("the page is " + document.documentElement.scrollWidth + " wide");
	for (const plot of document.querySelectorAll(".plot")) {
		if (!plot.checkVisibility()) continue;
		const labels = [...plot.querySelectorAll("text")].map(e => [e.textContent, e.getBoundingClientRect()]);
		labels.forEach(([name, a], i) => {
			if (a.left < 0 || a.right > width || Math.max(a.width, a.height) < 9) faults.push(plot.parentNode.id + ": " + name + " is cut or tiny");
			for (const [other, b] of labels.slice(0, i))
				if (a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom) faults.push(plot.parentNode.id + ": " + name + " covers " + other);
		});
	}
	return faults;
})()`

func TestInABrowser(t *testing.T) {
	browser := openBrowser(t)
	in := backtested(t, simulated(600, 4), tenBps(), entries(4)...)
	run := reported(t, in)

	t.Run("sorting", func(t *testing.T) {
		b := visit(browser, t, run, 1200, true)
		want := run.comparison.names(run.comparison.ranked())
		for range 2 {
			b.do(chromedp.Click(chromedp.CSS("#table-summary thead th:nth-child(4)")))
			if got := b.texts("#table-summary tbody th"); !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
			slices.Reverse(want)
		}
	})
	t.Run("hovering and hiding", func(t *testing.T) {
		b := visit(browser, t, run, 1200, true)
		b.point("#chart-wealth .wide", 0.999)
		want := []string{in.Result.Dates[len(in.Result.Dates)-1].Format("2006-01-02")}
		for _, track := range in.Result.Tracks {
			want = append(want, track.Name+table.Number.Text(track.Equity[len(track.Equity)-1]/1e6))
		}
		if got := b.texts(".tip div"); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
		b.do(chromedp.Click(chromedp.CSS("#chart-wealth .legend button")))
		b.point("#chart-wealth .wide", 0.999)
		if got := b.texts(".tip div"); !slices.Equal(got, slices.Delete(want, 1, 2)) || len(b.texts("#chart-wealth g:not(.hidden):is(.wide *)")) != 3 {
			t.Errorf("after hiding the first series the tip shows %q", got)
		}
		b.point("#chart-pit-1-1-n [data-tip]", 0.5)
		contains(t, strings.Join(b.texts(".tip div"), "\n"), plural(run.coverage[0].Histogram[0], "bar"))
	})
	t.Run("factors and sectors", func(t *testing.T) {
		b := visit(browser, t, reported(t, explained(in, 2, false)), 1200, true)
		contains(t, strings.Join(b.texts("h2"), "\n"), "Factors", "Sectors")
		if rows := b.texts("#table-attribution tbody th"); len(rows) != 3 {
			t.Errorf("the attribution has the rows %q", rows)
		}
		b.point("#chart-rolling-loading-2-smb .plot", 0.9)
		contains(t, strings.Join(b.texts(".tip div"), "\n"), "Momentum 20")
	})
	t.Run("without a script", func(t *testing.T) {
		b := visit(browser, t, run, 390, false)
		if headings := b.texts("html:not(.script) h2"); len(headings) != 8 || len(b.texts("#chart-wealth .plot")) != 1 {
			t.Errorf("headings: %q", headings)
		}
	})

	crowded := backtested(t, simulated(130, 120), tenBps(), entries(20)...)
	crowded.Risk.CalibrateStep = 0.1
	crowded.Result.Tracks[1].Name = strings.Repeat("AVeryLongNameWithoutASpace", 4)
	for name, run := range map[string]*Run{
		"one":     reported(t, backtested(t, simulated(2000, 3), tenBps(), entries(1)...)),
		"awkward": reported(t, troubled(t)), "crowded": reported(t, crowded),
		"sectors":    reported(t, explained(backtested(t, simulated(400, 12), tenBps(), entries(3)...), 5, false)),
		"index":      reported(t, explained(backtested(t, simulated(130, 500), tenBps(), entries(2)...), 49, true)),
		"calibrated": reported(t, timid(t, backtested(t, simulated(600, 12), tenBps(), entries(5)...))),
	} {
		t.Run("layout of "+name, func(t *testing.T) {
			b := visit(browser, t, run, 390, true)
			b.checkLayout()
			if title := b.texts("h1"); title[0] != run.record.Title || len(b.texts("img")) > 0 {
				t.Errorf("the title reads %q", title)
			}
		})
	}
}

func (b *tab) checkLayout() {
	check := func(medium string, width int64) {
		must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: medium}))(b)
		b.do(chromedp.EmulateViewport(width, 900))
		if faults := evaluate[[]string](b, layoutFaults); len(faults) > 0 {
			b.Errorf("%s at %d px: %q", medium, width, faults)
		}
	}
	check("screen", 390)
	check("screen", 1200)
	check("print", 688) // A4 within its margins
}

// CheckInBrowser fails if a page has a fault of layout. It returns the visible text of the elements that a
// selector matches, before any fold is opened.
func CheckInBrowser(t *testing.T, page, selector string) []string {
	b := visitPage(openBrowser(t), t, page, 390, true)
	texts := b.texts(selector)
	b.checkLayout()
	return texts
}
