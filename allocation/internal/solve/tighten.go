package solve

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// face is one side of a bound or a row: sign·(row·x − level) is its slack.
type face struct {
	row         Row
	sign, level float64
	// variable is the bounded one, or else -1 and place is the row's.
	variable, place int
}

func (f face) open(x []float64) bool {
	if f.variable >= 0 {
		return f.sign*(x[f.variable]-f.level) > feasibility
	}
	return f.sign*(kernel.Dot(f.row.Coefficients, x)-f.level) > feasibility
}

func (r Region) faces() []face {
	var faces []face
	add := func(row Row, variable, place int) {
		if row.Lower != row.Upper {
			lower := face{row, 1, row.Lower, variable, place}
			upper := face{row, -1, row.Upper, variable, place}
			faces = append(faces, lower, upper)
		}
	}
	for j, lower := range r.Lower {
		add(Row{Lower: lower, Upper: r.Upper[j]}, j, 0)
	}
	for i, row := range r.Rows {
		add(row.normalised(), -1, i)
	}
	return faces
}

// tightened returns the region with an equality for each limit that all of its points meet
// exactly, such as caps that total the budget. It then has an interior. X is one of the points.
func (r Region) tightened(x []float64) (Region, error) {
	point := slices.Clone(x)
	cost := make([]float64, len(x))
	closed := r.faces()
	before := len(closed) + 1
	for {
		closed = slices.DeleteFunc(closed, func(f face) bool { return f.open(point) })
		if len(closed) == 0 {
			return r, nil
		}
		if len(closed) == before {
			break
		}
		// If the total slack of the faces still closed cannot rise, none of them can open.
		before = len(closed)
		clear(cost)
		for _, f := range closed {
			if f.variable >= 0 {
				cost[f.variable] -= f.sign
			} else {
				kernel.Axpy(-f.sign, f.row.Coefficients, cost)
			}
		}
		if err := r.MinimizeLinear(cost, point); err != nil {
			return r, err
		}
	}
	r = Region{slices.Clone(r.Lower), slices.Clone(r.Upper), slices.Clone(r.Rows)}
	for _, f := range closed {
		if j := f.variable; j >= 0 {
			r.Lower[j], r.Upper[j] = x[j], x[j]
		} else {
			level := kernel.Dot(f.row.Coefficients, x)
			r.Rows[f.place] = Row{f.row.Coefficients, level, level}
		}
	}
	return r, nil
}
