package modeldata

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/run/realizedsource"
	"github.com/ballast/ballast/models"
)

// AddRealized gives a history its realized matrices. Without a unit, those of a file are taken to be in
// the squared units of the returns.
func AddRealized(h *models.History, source realizedsource.Source, o files.Options) (warnings []string, err error) {
	series, provenance, err := source.Read(files.Options{}.Beside(o))
	if err != nil {
		return nil, err
	}
	// Returns stay as written, so matrices of a known unit are brought to theirs.
	knownUnit := source.RealizedUnit != "" || source.Intraday != ""
	if knownUnit && realizedsource.InPercent(*h, series) {
		for _, matrix := range series.Matrices {
			floats.Scale(1e4, matrix)
		}
	}
	h.Realized, warnings, err = source.Align(series, *h)
	return slices.Concat(provenance.Warnings, warnings), err
}

// ReadRealized returns the history of a file of realized matrices, which has no returns.
func ReadRealized(r Request, source realizedsource.Source) (h models.History, warnings []string, err error) {
	source.Matrices = true
	series, provenance, err := source.Read(r.Options)
	if err == nil {
		series, err = series.Select(suggest.Respell(r.Columns, series.Assets), r.From, r.To)
		err = source.Blame(err)
	}
	if err != nil {
		return h, nil, err
	}
	if len(series.Dates) == 0 {
		return h, nil, source.Blame(errors.New("no date lies in the range; widen it"))
	}
	h = models.History{Dates: series.Dates, Assets: series.Assets, Realized: series.Matrices}
	return h, provenance.Warnings, nil
}
