package volatility

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/models"
)

func TestARegressorNamesItsMissingDates(t *testing.T) {
	h := models.History{Returns: [][]float64{make([]float64, 4)}}
	for day := range 4 {
		h.Dates = append(h.Dates, time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC))
	}
	nan := math.NaN()
	for want, values := range map[string][]float64{
		"2 of the 4 bars, from 2024-01-01 to 2024-01-02; start later, with --from 2024-01-03": {nan, nan, 1, 2},
		"from 2024-01-04 to 2024-01-04; end earlier, with --to 2024-01-03":                    {1, 2, 3, nan},
		"2 of the 4 bars, from 2024-01-01 to 2024-01-03; fill them in":                        {nan, 1, nan, 2},
		"leave it out of the model": {nan, nan, nan, nan},
	} {
		h.External = []models.Series{{Name: "X", Values: values}}
		_, err := External(h, "X")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
}
