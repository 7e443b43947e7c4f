package adjoint

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

func (l *Link) weight(t int) float64 {
	if l.Weights == nil {
		return l.Scale
	}
	return l.Scale * l.Weights[t-l.Lag]
}

// firstOrder reports whether a loop is one series on its previous bar, which needs no memory traffic.
func firstOrder(links []Link) bool {
	return len(links) == 1 && links[0].Lag == 1 && &links[0].To[0] == &links[0].From[0]
}

// secondOrder reports whether a loop is one series on its two previous bars, with weights.
func secondOrder(links []Link) bool {
	if len(links) != 2 || !firstOrder(links[:1]) {
		return false
	}
	a, b := &links[0], &links[1]
	sameSeries := &b.To[0] == &a.To[0] && &b.From[0] == &a.To[0]
	weighted := a.Weights != nil && b.Weights != nil
	return b.Lag == 2 && b.Start == a.Start && sameSeries && weighted
}

// loopForward advances the links together, from the first bar to the last.
func loopForward(links []Link) {
	if firstOrder(links) {
		l := &links[0]
		x := l.To[l.Start-1:]
		if l.Weights == nil {
			kernel.Recur(x, l.Scale)
			return
		}
		carried := x[0]
		for t, weight := range l.Weights[l.Start-1 : len(l.To)-1] {
			carried = x[t+1] + l.Scale*weight*carried
			x[t+1] = carried
		}
		return
	}
	if secondOrder(links) {
		a, b := links[0], links[1]
		x := a.To
		last, before := x[a.Start-1], x[a.Start-2]
		for t := a.Start; t < len(x); t++ {
			current := x[t] + b.Scale*b.Weights[t-2]*before + a.Scale*a.Weights[t-1]*last
			x[t] = current
			before, last = last, current
		}
		return
	}
	for t := range links[0].To {
		for i := range links {
			if l := &links[i]; t >= l.Start {
				l.To[t] += l.weight(t) * l.From[t-l.Lag]
			}
		}
	}
}

// loopBackward is the transpose of loopForward.
func loopBackward(links []Link) {
	if firstOrder(links) {
		l := &links[0]
		x := l.To[l.Start-1:]
		if l.Weights == nil {
			kernel.RecurBack(x, l.Scale)
			return
		}
		carried := x[len(x)-1]
		for t, weight := range slices.Backward(l.Weights[l.Start-1 : len(l.To)-1]) {
			carried = x[t] + l.Scale*weight*carried
			x[t] = carried
		}
		return
	}
	if secondOrder(links) {
		a, b := links[0], links[1]
		x := a.To
		total, pending := x[len(x)-1], x[len(x)-2]
		for t := len(x) - 1; t >= a.Start; t-- {
			earlier := pending + a.Scale*a.Weights[t-1]*total
			pending = x[t-2] + b.Scale*b.Weights[t-2]*total
			total = earlier
			x[t-1] = total
		}
		x[a.Start-2] = pending
		return
	}
	for t := len(links[0].To) - 1; t >= 0; t-- {
		for i := len(links) - 1; i >= 0; i-- {
			if l := &links[i]; t >= l.Start {
				l.From[t-l.Lag] += l.weight(t) * l.To[t]
			}
		}
	}
}
