package star_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func TestTrendIsMadeOfPastPrices(t *testing.T) {
	const stocks, days = 10, 21
	prices, err := sample.Prices()
	if err != nil {
		t.Fatal(err)
	}
	market, err := files.ReadTable("market.csv", files.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for row, date := range market.Panel.Dates {
		bar := slices.IndexFunc(prices.Dates, date.Equal)
		want := 0.0
		for asset := range stocks {
			want += math.Log(prices.At(bar, asset)/prices.At(max(bar-days, 0), asset)) / stocks
		}
		if got := market.Panel.At(row, 0); !approx.Equal(got, want, 5.1e-5) {
			t.Errorf("the trend on %v is %g, want %g", date, got, want)
		}
	}
}
