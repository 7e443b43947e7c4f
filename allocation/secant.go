package allocation

// secant seeks where a function of a positive number turns from positive to negative.
type secant struct {
	at, low, high   float64
	last, lastValue float64
}

// move takes the function's value and chooses the next place. The first is the one proposed.
func (s *secant) move(value, proposed float64) {
	if value > 0 {
		s.low = s.at
	} else {
		s.high = s.at
	}
	next := proposed
	if s.last > 0 {
		next = s.at - value*(s.at-s.last)/(value-s.lastValue)
	}
	if !(s.low < next && next < s.high) {
		next = min((s.low+s.high)/2, 4*s.low+s.at/2)
	}
	s.last, s.lastValue = s.at, value
	s.at = next
}
