package store

import "github.com/ballast/ballast/internal/run/sweep/grid"

// Resampling says what the draws of a sweep are, and what they were drawn from.
type Resampling struct {
	grid.Resample
	// Pool counts the study's assets, and Always lists those that every draw has because the study names them.
	Pool   int      `json:"pool"`
	Always []string `json:"always,omitempty"`
	// History is the number of bars for which an asset must have been listed, to be drawn.
	History int `json:"history"`
	// Samples has an element for each draw.
	Samples []Sample `json:"samples"`
}

// Sample is a draw, and the dates between which its figures were taken. Those are empty if it has no valid cell.
type Sample struct {
	grid.Draw
	FirstDate string `json:"first_date"`
	LastDate  string `json:"last_date"`
}

func (r *Resampling) sound(axes grid.Axes) bool {
	if r == nil {
		return true
	}
	return len(axes) > 0 && len(axes[0].Values) == r.Draws && len(r.Samples) == r.Draws
}

// fill gives a cell that was read its series, and reports whether it has all that the plan calls for.
func (p *Plan) fill(c Cell, numbers []float64) bool {
	if p.Resampling == nil {
		return c.setNumbers(numbers, p.Period)
	}
	for _, o := range c.Outcomes {
		if o.Versus == nil {
			return false
		}
	}
	return len(numbers) == 0
}

// DropSeries keeps only the figures, which are all that the report of a resampled sweep needs.
func (c Cell) DropSeries() {
	for i := range c.Outcomes {
		o := &c.Outcomes[i]
		o.Returns, o.RiskFree, o.Holdings, o.Assets = nil, nil, nil, nil
	}
}
