package models

import (
	"slices"
	"time"
)

// History is a window of complete observations. Models read it and never change it.
type History struct {
	// Dates has an entry a bar. It may be nil for a model that does not use dates.
	Dates  []time.Time
	Assets []string
	// Returns holds the log returns of each asset, oldest first. Only the models of realized
	// matrices can do without.
	Returns [][]float64
	// Realized holds each bar's realized covariance matrix, row after row, in the squared units
	// of Returns. It is nil without such data. Off the diagonal, NaN means that only variances
	// were measured.
	Realized [][]float64
	// External holds other series, each value as it was known at that bar's close.
	External []Series
	// Factors holds the log returns, over each bar, of the factors that the model names. NaN marks a bar
	// that a factor's source lacks.
	Factors []Series
	// Own has an entry for each asset if their calendars differ, and is nil otherwise. Returns then
	// span the bars that the assets share, which a variance need not be limited to.
	Own []OwnReturns
	// Uncut has an entry for each asset if a late listing cut the history short, and is nil otherwise. Each is
	// the history of that asset alone, from its first bar in the window up to the same last bar. Their bars
	// coincide, counted from the end. Only some built-in models read it, and a study gives it to no other.
	Uncut []History
}

// OwnReturns are an asset's log returns between its own prices, over the time of a history.
type OwnReturns struct {
	Returns []float64
	// PerBar is the number of them in the time of one of the history's bars: about 365/252 for a
	// coin among stocks.
	PerBar float64
}

// Series is a named variable with a value a bar.
type Series struct {
	Name   string
	Values []float64
}

// Len returns the number of bars.
func (h History) Len() int {
	if len(h.Returns) == 0 {
		return len(h.Realized)
	}
	return len(h.Returns[0])
}

// Slice returns the bars from one index up to but not including another. It shares memory with h, and
// has neither Own nor Uncut.
func (h History) Slice(from, to int) History {
	part := History{Assets: h.Assets, Returns: make([][]float64, len(h.Returns))}
	for i, returns := range h.Returns {
		part.Returns[i] = returns[from:to:to]
	}
	if h.Dates != nil {
		part.Dates = h.Dates[from:to:to]
	}
	if h.Realized != nil {
		part.Realized = h.Realized[from:to:to]
	}
	for _, series := range h.External {
		part.External = append(part.External, Series{series.Name, series.Values[from:to:to]})
	}
	for _, series := range h.Factors {
		part.Factors = append(part.Factors, Series{series.Name, series.Values[from:to:to]})
	}
	return part
}

// Select returns the history of the given assets, in the given order.
func (h History) Select(assets ...int) History {
	part := History{Dates: h.Dates, External: h.External, Factors: h.Factors}
	part.Assets = slices.Grow(part.Assets, len(assets))
	part.Returns = slices.Grow(part.Returns, min(len(assets), len(h.Returns)))
	for _, i := range assets {
		part.Assets = append(part.Assets, h.Assets[i])
		if len(h.Returns) > 0 {
			part.Returns = append(part.Returns, h.Returns[i])
		}
		if h.Own != nil {
			part.Own = append(part.Own, h.Own[i])
		}
		if h.Uncut != nil {
			part.Uncut = append(part.Uncut, h.Uncut[i])
		}
	}
	if h.Realized == nil {
		return part
	}
	n := len(h.Assets)
	size := len(assets) * len(assets)
	flat := make([]float64, 0, len(h.Realized)*size)
	part.Realized = make([][]float64, len(h.Realized))
	for bar, matrix := range h.Realized {
		for _, i := range assets {
			for _, j := range assets {
				flat = append(flat, matrix[i*n+j])
			}
		}
		part.Realized[bar] = flat[bar*size : (bar+1)*size : (bar+1)*size]
	}
	return part
}
