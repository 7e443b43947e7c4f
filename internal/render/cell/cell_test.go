package cell

import (
	"math"
	"testing"
)

func TestEscape(t *testing.T) {
	for text, want := range map[string]string{
		"SPY": "SPY", "": "", "=1+1": "'=1+1", "-x": "'-x", "@a": "'@a", "'=a": "''=a", "'tis": "'tis", "1/N": "1/N",
	} {
		if got := Escape(text); got != want || Unescape(got) != text {
			t.Errorf("%q became %q and then %q, want %q", text, got, Unescape(got), want)
		}
	}
}

func TestNumber(t *testing.T) {
	for want, value := range map[string]float64{
		"": math.NaN(), "0": 0, "1000000": 1e6, "-0.00012": -0.00012, "1e-09": 1e-9, "0.3333333333333333": 1.0 / 3,
	} {
		if got := Number(value); got != want {
			t.Errorf("%v became %q, want %q", value, got, want)
		}
	}
}
