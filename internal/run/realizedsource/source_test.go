package realizedsource

import (
	"testing"
	"time"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/realized"
)

func TestTheUnitOfCalmReturnsIsToldByTheirVariances(t *testing.T) {
	// A bond that moves by 0.05% a day, and a stock that moves by 1%.
	series := &realized.Series{Assets: []string{"stock", "bond"}, Matrices: [][]float64{{1e-4, 0, 0, 25e-8}}}
	for unit, want := range map[float64]bool{1: false, 100: true} {
		h := models.History{
			Dates:   make([]time.Time, 2),
			Assets:  []string{"BOND"},
			Returns: [][]float64{{0.0005 * unit, -0.0005 * unit}},
		}
		if got := InPercent(h, series); got != want {
			t.Errorf("returns times %v are in percent: %v, want %v", unit, got, want)
		}
	}
}
