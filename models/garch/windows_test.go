package garch_test

import (
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
)

var density = flag.Int("window-density", 1, "take this many times more windows of real returns; 503 takes all")

// realWindows returns every n-th window of 600 returns, of all the series in three files that hold
// crashes and stale prices.
func realWindows(t *testing.T, n int) []models.History {
	const rows = 600
	var windows []models.History
	count := 0
	every := max(n / *density, 1)
	for _, h := range []models.History{
		modelkit.Returns(t, "data/dji30ret.csv", 30, 5521), modelkit.Prices(t, "data/sp500-20.csv"), modelkit.Prices(t, "data/country-etfs.csv"),
	} {
		for i := range h.Assets {
			one := h.Select(i)
			for from := 0; from+rows <= h.Len(); from++ {
				count++
				if count%every == 0 {
					windows = append(windows, one.Slice(from, from+rows))
				}
			}
		}
	}
	return windows
}

// attempt fits a model, converged or not.
func attempt(t *testing.T, name string, h models.History) *garch.Fit {
	f, err := parse(t, name).Fit(t.Context(), h)
	if err != nil {
		t.Fatal(err)
	}
	return f.(*garch.Fit)
}

func logLik(f *garch.Fit) float64 {
	sum := 0.0
	for t, z := range f.Filtered().Z {
		sum += f.Next().Shock.LogProb(z) - math.Log(f.Filtered().Sigma[t])
	}
	return sum
}

func TestRealWindowsConverge(t *testing.T) {
	windows := realWindows(t, 503)
	failures := 0
	for _, h := range windows {
		f := attempt(t, "ar(1)-garch(1,1)-std", h)
		if status := f.Status(); !status.Converged {
			failures++
			t.Logf("%s from %v: %s", h.Assets[0], h.Dates[0], status.Message)
		}
		if sigma := f.Next().Sigma; !(sigma > 0) || math.IsInf(sigma, 0) || f.Status().Converged != (f.Status().Message == "") {
			t.Errorf("%s from %v: sigma %g, %+v", h.Assets[0], h.Dates[0], sigma, f.Status())
		}
	}
	t.Logf("%d of %d did not converge", failures, len(windows))
	if 200*failures > len(windows) {
		t.Fail()
	}
}

func TestNoFitEndsBelowOneThatItNests(t *testing.T) {
	for _, c := range []struct {
		every  int
		larger string
		nested []string
	}{
		{2003, "ar(1)-garch-std", []string{"garch-std", "ar(1)-igarch-std", "ar(1)-arch-std", "ar(1)-garch-std-target", "ar(1)-garch-std-fix(shape=5)"}},
		{4001, "ar(1)-gjr-norm", []string{"ar(1)-garch-norm", "gjr-norm"}},
		{9001, "ar(1)-gjr-sstd", []string{"ar(1)-gjr-std", "ar(1)-garch-sstd", "ar(1)-garch-std"}},
		{19001, "ar(1)-aparch-std", []string{"ar(1)-gjr-std", "ar(1)-garch-std", "aparch-std"}},
		{19003, "avgarch-std", []string{"tgarch-std"}},
		{19007, "ngarch-std", []string{"garch-std"}},
		{19009, "nagarch-std", []string{"garch-std"}},
		{19013, "garch-sged", []string{"garch-ged", "garch-snorm", "garch-norm"}},
		{19031, "garch-ghyp", []string{"garch-nig"}},
		{19037, "arma(1,1)-garch-std", []string{"ar(1)-garch-std", "ma(1)-garch-std"}},
		{19051, "ar(2)-garch(2,2)-std", []string{"ar(2)-garch(2,1)-std", "ar(2)-garch(1,2)-std", "ar(2)-garch(1,1)-std"}},
		{19069, "ar(1)-egarch-std", []string{"egarch-std", "ar(1)-egarch-std-fix(alpha1=0)"}},
		{19073, "ar(2)-egarch(2,1)-sstd", []string{"ar(2)-egarch(1,1)-sstd", "ar(2)-egarch(2,1)-std"}},
	} {
		t.Run(c.larger, func(t *testing.T) {
			windows := realWindows(t, c.every)
			failures := 0
			for _, h := range windows {
				larger := attempt(t, c.larger, h)
				if !larger.Status().Converged {
					failures++
					continue
				}
				for _, name := range c.nested {
					nested := attempt(t, name, h)
					if gap := logLik(nested) - logLik(larger); !(gap <= 0.01) && nested.Status().Converged {
						t.Errorf("%s from %v: %.3f below %s", h.Assets[0], h.Dates[0], gap, name)
					}
				}
			}
			t.Logf("%d of %d did not converge", failures, len(windows))
		})
	}
}

// Here a large shock is followed by calm, which only a negative size effect could describe.
func TestEGARCHSaysWhenItsSizeEffectIsHeld(t *testing.T) {
	clustered := modeltest.History(1, 1500, 1)
	contrary := models.History{Assets: []string{"A"}, Returns: [][]float64{make([]float64, 1500)}}
	random := rng.New(1)
	z := 0.0
	for bar := range contrary.Returns[0] {
		sigma := 0.01 * math.Exp(-0.3*math.Abs(z))
		z = random.NormFloat64()
		contrary.Returns[0][bar] = sigma * z
	}
	if f := attempt(t, "egarch", contrary); !strings.Contains(fmt.Sprint(f.Status().Warnings), "size effect") {
		t.Errorf("no warning: %+v", f.Status())
	}
	if f := attempt(t, "egarch", clustered); len(f.Status().Warnings) > 0 {
		t.Errorf("a needless warning: %+v", f.Status())
	}
}
