package modelkit

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
)

// Named makes a history of the series, with assets A1, A2, ... and a bar a day.
func Named(returns [][]float64) models.History {
	h := models.History{Returns: returns}
	for i := range returns {
		h.Assets = append(h.Assets, fmt.Sprintf("A%d", i+1))
	}
	for bar := range h.Len() {
		h.Dates = append(h.Dates, time.Date(2000, 1, 3+bar, 0, 0, 0, 0, time.UTC))
	}
	return h
}

// Returns reads the first assets and last bars of a reference file of log returns, such as
// "data/dji30ret.csv".
func Returns(tb testing.TB, name string, assets, bars int) models.History {
	tb.Helper()
	table := reference.CSV(tb, name)
	h := models.History{Dates: table.Dates, Assets: table.Names[:assets], Returns: table.Columns[:assets]}
	return h.Slice(h.Len()-bars, h.Len())
}

// Prices reads a reference file of prices as log returns.
func Prices(tb testing.TB, name string) models.History {
	tb.Helper()
	table := reference.CSV(tb, name)
	h := models.History{Dates: table.Dates[1:], Assets: table.Names}
	for _, prices := range table.Columns {
		h.Returns = append(h.Returns, logReturns(prices))
	}
	return h
}

func logReturns(prices []float64) []float64 {
	returns := make([]float64, len(prices)-1)
	for bar := range returns {
		returns[bar] = math.Log(prices[bar+1] / prices[bar])
	}
	return returns
}

// Listed returns the history as a study gives it if each of the first assets lacks so many of its first bars.
func Listed(h models.History, lacking ...int) models.History {
	cut := h.Slice(slices.Max(lacking), h.Len())
	for i := range h.Assets {
		first := 0
		if i < len(lacking) {
			first = lacking[i]
		}
		cut.Uncut = append(cut.Uncut, h.Select(i).Slice(first, h.Len()))
	}
	return cut
}
