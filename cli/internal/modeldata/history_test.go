package modeldata

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func TestReturnsSpanTheDatesThatAreLeftOut(t *testing.T) {
	nan := math.NaN()
	dates := make([]time.Time, 6)
	for bar := range dates {
		dates[bar] = time.Date(2024, 1, 4+bar, 0, 0, 0, 0, time.UTC)
	}
	returns := &data.Panel{Kind: data.LogReturns, Dates: dates, Assets: []string{"STOCK", "COIN"},
		Values: []float64{1, 2, 3, 4, nan, 5, nan, 6, 7, 8, nan, 9}}
	prices, err := returns.ToPrices()
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range []*data.Panel{returns, prices} {
		h := historyOf(p, p.Assets, observedRows(p))
		got := slices.Concat(h.Returns[0], h.Returns[1], h.Own[1].Returns)
		want := []float64{1, 3, 7, 2, 4, 19, 2, 4, 5, 6, 8}
		if !approx.Abs(1e-12).EqualAll(got, want) {
			t.Errorf("%s: got %v, want %v", p.Kind, got, want)
		}
	}
}
