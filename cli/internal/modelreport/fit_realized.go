package modelreport

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/cli/internal/scoring"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/render/table"
)

// matrixStep is the forecast of one bar's realized matrix.
type matrixStep struct {
	Bar    int         `json:"bar"`
	Matrix [][]float64 `json:"matrix"`
}

// forecastMatrices adds the forecasts of the realized matrices, and those of the returns if there are any.
func (f *Fit) forecastMatrices(fit scoring.MatrixFit) error {
	f.record.Order = fit.Order()
	for i, mean := range fit.Ahead(f.options.Horizon) {
		step := matrixStep{Bar: i + 1}
		for row := range f.history.Assets {
			step.Matrix = append(step.Matrix, mat.Row(nil, row, mean))
		}
		f.record.Realized = append(f.record.Realized, step)
	}
	switch {
	case len(f.history.Returns) > 0:
		return f.forecastAssets()
	case f.options.Paths > 0:
		return errors.New("scenarios need returns: give the prices as FILE, and these matrices with --realized")
	}
	return nil
}

func (f *Fit) realizedTable() *table.Table {
	t := &table.Table{
		Name:    "realized",
		Title:   "Forecast of each bar's realized deviation",
		Note:    "results.json holds the whole matrices.",
		Columns: precise(append([]string{"Bars ahead"}, f.history.Assets...)...),
	}
	for _, step := range f.record.Realized {
		var deviations []jsonout.Number
		for i, row := range step.Matrix {
			deviations = append(deviations, jsonout.Number(math.Sqrt(row[i])))
		}
		t.Add(numbers(table.Count(step.Bar), deviations...)...)
	}
	return unlessEmpty(t)
}

// recordComponents adds the three factors of an intraday variance, if the model has them.
func (f *Fit) recordComponents(fit componentFit) {
	window, ahead := fit.Components(f.options.Horizon)
	add := func(t track, ahead []float64) {
		for _, value := range ahead {
			t.Ahead = append(t.Ahead, jsonout.Number(value))
		}
		f.record.Tracks = append(f.record.Tracks, t)
	}
	if window.Daily != nil {
		add(track{Name: "daily", title: "Daily variance", filtered: window.Daily}, ahead.Daily)
		add(track{Name: "diurnal", title: "Diurnal factor", filtered: window.Diurnal}, ahead.Diurnal)
		add(track{Name: "stochastic", title: "Stochastic factor", filtered: window.Stochastic}, ahead.Stochastic)
	}
}
