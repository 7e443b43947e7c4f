package modelreport

import (
	"fmt"

	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/intraday"
	"github.com/ballast/ballast/models/star"
)

// This file reports what ACD, STAR and component models have beside a mean and a sigma.

// track is a further figure of each bar: a parameter of the law, or the probability of a state.
type track struct {
	Name string `json:"name"`
	// Ahead holds its forecast for each bar of the horizon.
	Ahead    []jsonout.Number `json:"ahead"`
	title    string
	filtered []float64
}

// movingLawFit has a skew and a shape that move.
type movingLawFit interface {
	Params() (skews, shapes []float64)
	ParamsAhead(r models.Request) (skews, shapes []float64, err error)
}

// stateFit moves between states.
type stateFit interface {
	Probabilities() [][]float64
	StepsAhead(r models.Request) ([]star.Step, error)
	Nonlinearity() (star.Nonlinearity, error)
}

// componentFit has a variance that is a product of factors.
type componentFit interface {
	Components(bars int) (window, ahead intraday.Components)
}

func (f *Fit) recordTracks() error {
	request := models.Request{
		Horizon:   f.options.Horizon,
		Scenarios: max(f.options.Paths, models.DefaultScenarios),
		Seed:      f.options.Seed,
	}
	switch fit := f.fit.(type) {
	case movingLawFit:
		return f.recordLaw(fit, request)
	case stateFit:
		return f.recordStates(fit, request)
	case componentFit:
		f.recordComponents(fit)
	}
	return nil
}

func (f *Fit) recordLaw(fit movingLawFit, request models.Request) error {
	skews, shapes := fit.Params()
	skewsAhead, shapesAhead, err := fit.ParamsAhead(request)
	add := func(t track, moves string, ahead []float64) {
		if _, moving := f.record.Coef[moves]; moving {
			for _, value := range ahead {
				t.Ahead = append(t.Ahead, jsonout.Number(value))
			}
			f.record.Tracks = append(f.record.Tracks, t)
		}
	}
	add(track{Name: "skew", title: "Skew", filtered: skews}, "skcons", skewsAhead)
	add(track{Name: "shape", title: "Shape", filtered: shapes}, "shcons", shapesAhead)
	return err
}

func (f *Fit) recordStates(fit stateFit, request models.Request) error {
	if test, err := fit.Nonlinearity(); err != nil {
		f.record.Warnings = append(f.record.Warnings, err.Error())
	} else {
		f.record.Nonlinearity = &test
	}
	steps, err := fit.StepsAhead(request)
	for i, filtered := range fit.Probabilities() {
		t := track{Name: fmt.Sprintf("state_%d", i+1), title: fmt.Sprintf("P(state %d)", i+1), filtered: filtered}
		for _, s := range steps {
			t.Ahead = append(t.Ahead, jsonout.Number(s.Probabilities[i]))
		}
		f.record.Tracks = append(f.record.Tracks, t)
	}
	return err
}

// trackCharts draws each track, but for the last state, whose probability is what the others leave.
func (f *Fit) trackCharts() []page.Block {
	tracks := f.record.Tracks
	axis := chart.Axis{Format: table.Precise}
	if _, states := f.fit.(stateFit); states {
		tracks = tracks[:len(tracks)-1]
		axis.Include = []float64{0, 1}
	}
	bars, places := f.barAxis()
	var charts []page.Block
	for i, t := range tracks {
		style := chart.Nth(i)
		style.Width = 0.7
		charts = append(charts, &chart.Chart{
			Name: t.Name, Title: t.title, Height: smallHeight, X: bars, Y: axis,
			Series: []chart.Series{{Style: style, X: places, Y: t.filtered}},
		})
	}
	return charts
}

func (f *Fit) nonlinearityTable() *table.Table {
	n := f.record.Nonlinearity
	if n == nil {
		return nil
	}
	t := &table.Table{
		Name: "nonlinearity", Title: fmt.Sprintf("Tests of linearity against a smooth transition, %d terms", n.Terms),
		Columns: precise("Test", "F", "p of F", "Chi-square", "p of chi-square"),
		Note: "A small p-value rejects a linear mean. " +
			"Only the robust test allows for a variance that changes, as that of returns does.",
	}
	add := func(name string, s star.Statistics) {
		t.Add(table.Text(name), table.Value(s.F), table.Value(s.FPValue).As(table.PValue),
			table.Value(s.ChiSquare), table.Value(s.ChiSquarePValue).As(table.PValue))
	}
	add("Plain", n.Plain)
	add("Robust", n.Robust)
	return t
}
