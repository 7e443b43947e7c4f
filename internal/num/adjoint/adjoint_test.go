package adjoint

import (
	"math"
	"testing"
)

// With x[0] = x[1] = 0 and x[t] = c + a·x[t-1] + b·x[t-2] from the third bar on, the last of five is
// c·(1 + a + a² + b).
func TestBothSweepsMatchTheClosedForm(t *testing.T) {
	const a, b, c = 0.5, 0.2, 3.0
	x := []float64{0, 0, c, c * (1 + a), c * (1 + a + a*a + b)}
	ones := []float64{1, 1, 1, 1, 1}
	want := []float64{c * (1 + 2*a), c, 1 + a + a*a + b}
	for _, weights := range [][]float64{nil, ones} {
		for _, interleaved := range []bool{false, true} {
			dx, dy := make([]float64, 5), make([]float64, 5)
			tape := Tape{Interleaved: interleaved}
			tape.Input(Input{To: dx, Parameter: 0, Lag: 1, Start: 2, Scale: 1, Values: x})
			tape.Input(Input{To: dx, Parameter: 1, Lag: 2, Start: 2, Scale: 1, Values: x})
			tape.Input(Input{To: dx, Parameter: 2, Start: 2, Scale: 1})
			tape.Loop(Link{To: dx, From: dx, Lag: 1, Start: 2, Scale: a, Weights: weights})
			tape.Loop(Link{To: dx, From: dx, Lag: 2, Start: 2, Scale: b, Weights: weights})
			tape.Feed(Link{To: dy, From: dx, Scale: 1, Weights: weights})

			gradient := make([]float64, 3)
			dy[4] = 1
			tape.Backward(gradient)
			for i := range want {
				direction := make([]float64, 3)
				direction[i] = 1
				clear(dx)
				clear(dy)
				tape.Forward(direction)
				if !(math.Abs(gradient[i]-want[i])+math.Abs(dy[4]-want[i]) <= 1e-14) {
					t.Errorf("parameter %d: backward %g, forward %g, want %g", i, gradient[i], dy[4], want[i])
				}
			}
		}
	}
}
