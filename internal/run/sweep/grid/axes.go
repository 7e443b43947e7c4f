package grid

import (
	"strings"
)

// Axis is one swept key, with its values as text.
type Axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// Axes span a grid. Its cells count from 0, with the last axis changing fastest.
type Axes []Axis

// Cells returns the size of the grid.
func (axes Axes) Cells() int { return axes.Stride(-1) }

// Stride is the distance between cells that are neighbours on an axis.
func (axes Axes) Stride(axis int) int {
	stride := 1
	for _, later := range axes[axis+1:] {
		stride *= len(later.Values)
	}
	return stride
}

// Position returns the index of a cell's value on an axis.
func (axes Axes) Position(cell, axis int) int {
	return cell / axes.Stride(axis) % len(axes[axis].Values)
}

// Settings returns a cell's value on each axis.
func (axes Axes) Settings(cell int) []string {
	values := make([]string, len(axes))
	for i, axis := range axes {
		values[i] = axis.Values[axes.Position(cell, i)]
	}
	return values
}

// Label lists a cell's settings.
func (axes Axes) Label(cell int) string {
	parts := axes.Settings(cell)
	for i, axis := range axes {
		parts[i] = axis.Key + " = " + parts[i]
	}
	return strings.Join(parts, ", ")
}
