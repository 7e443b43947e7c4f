// Package adjoint differentiates recursions over time.
//
// A model records the partial derivatives of its recursion on a Tape, as whole series. One backward
// sweep then gives the gradient in every parameter, and one forward sweep the derivative of every
// bar in one direction, which is what scores need. So each derivative is written down once.
package adjoint

import (
	"github.com/ballast/ballast/internal/num/kernel"
)

// Link says that for t ≥ Start, d To[t] includes Scale · Weights[t-Lag] · d From[t-Lag]. To and From
// hold derivatives, not values. Nil weights are ones, and bars before the first do not count.
type Link struct {
	To, From   []float64
	Lag, Start int
	Scale      float64
	Weights    []float64
}

// Input says that for t ≥ Start, d To[t] includes Scale · Values[t-Lag] · d parameter. Nil values
// are ones. To may be cut short to leave out the later bars.
type Input struct {
	To         []float64
	Parameter  int
	Lag, Start int
	Scale      float64
	Values     []float64
}

// Tape is a linearised recursion. The zero value is empty.
type Tape struct {
	// Interleaved makes all links advance together, bar by bar, for a recursion in which a series
	// recorded later feeds back into an earlier one.
	Interleaved bool

	inputs []Input
	links  []Link
	// loops marks the links that must advance bar by bar, together with their marked neighbours.
	loops []bool
}

// Reset empties the tape and keeps its memory.
func (t *Tape) Reset() {
	t.inputs = t.inputs[:0]
	t.links = t.links[:0]
	t.loops = t.loops[:0]
}

// Input records the direct effect of a parameter.
func (t *Tape) Input(in Input) {
	in.Start = max(in.Start, in.Lag)
	if in.Start < len(in.To) {
		t.inputs = append(t.inputs, in)
	}
}

// Feed records a link from a series that is complete. Links are recorded in the order of computation.
func (t *Tape) Feed(l Link) { t.record(l, t.Interleaved) }

// Loop records a link from a series that is still being computed, such as its own past.
func (t *Tape) Loop(l Link) { t.record(l, true) }

func (t *Tape) record(l Link, loop bool) {
	l.Start = max(l.Start, l.Lag)
	if l.Start < len(l.To) {
		t.links = append(t.links, l)
		t.loops = append(t.loops, loop)
	}
}

// Backward adds to gradient the derivative of an objective in each parameter. Each series must hold
// the objective's direct derivative in its values, and ends up holding the total one.
func (t *Tape) Backward(gradient []float64) {
	for end := len(t.links); end > 0; {
		start := end - 1
		if !t.loops[start] {
			l := &t.links[start]
			l.add(l.From[l.Start-l.Lag:len(l.To)-l.Lag], l.To[l.Start:])
		} else {
			for start > 0 && t.loops[start-1] {
				start--
			}
			loopBackward(t.links[start:end])
		}
		end = start
	}
	for _, in := range t.inputs {
		to := in.To[in.Start:]
		if in.Values == nil {
			gradient[in.Parameter] += in.Scale * kernel.Sum(to)
		} else {
			gradient[in.Parameter] += in.Scale * kernel.Dot(to, in.Values[in.Start-in.Lag:])
		}
	}
}

// Forward adds to each series, which the caller has cleared, its derivative in the given direction
// of the parameters.
func (t *Tape) Forward(direction []float64) {
	for _, in := range t.inputs {
		to := in.To[in.Start:]
		scale := in.Scale * direction[in.Parameter]
		switch {
		case scale == 0:
		case in.Values == nil:
			kernel.Affine(to, 1, to, scale)
		default:
			kernel.Axpy(scale, in.Values[in.Start-in.Lag:len(in.To)-in.Lag], to)
		}
	}
	for start := 0; start < len(t.links); {
		end := start + 1
		if !t.loops[start] {
			l := &t.links[start]
			l.add(l.To[l.Start:], l.From[l.Start-l.Lag:len(l.To)-l.Lag])
		} else {
			for end < len(t.links) && t.loops[end] {
				end++
			}
			loopForward(t.links[start:end])
		}
		start = end
	}
}

func (l *Link) add(dst, src []float64) {
	if l.Weights == nil {
		kernel.Axpy(l.Scale, src, dst)
	} else {
		kernel.AddProduct(dst, l.Scale, src, l.Weights[l.Start-l.Lag:])
	}
}
