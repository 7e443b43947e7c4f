package performance

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/internal/num/moments"
)

// Window holds the annualised figures of the returns in one trailing window.
type Window struct {
	Sharpe     Figure `json:"sharpe"`
	Volatility Figure `json:"volatility"`
}

// Rolling returns, for each return, the figures of the window that ends with it. They are undefined
// until the first window is full.
func Rolling(s Series, window int) ([]Window, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	if window < 2 {
		return nil, fmt.Errorf("a rolling window needs at least 2 periods, not %d", window)
	}
	root := math.Sqrt(s.PeriodsPerYear)
	own := trailing(s.Returns, window)
	over := trailing(s.excess(), window)
	filling := fmt.Sprintf("the window of %d periods is not yet full", window)
	windows := make([]Window, len(s.Returns))
	for t := range windows {
		short := when(t < window-1, filling)
		riskless := when(over[t].Riskless(), reasonRiskless)
		windows[t] = Window{
			Sharpe:     figure(root*over[t].Sharpe(), short, riskless),
			Volatility: figure(root*deviation(own[t]), short),
		}
	}
	return windows, nil
}

// trailing returns the mean and variance of each trailing window in linear time. A window is pooled
// from the end of one block and the start of the next. Nothing is ever subtracted from a running
// sum, so a quiet spell after a wild one is still seen to be quiet.
func trailing(x []float64, window int) []moments.Sample {
	windows := make([]moments.Sample, len(x))
	for start := 0; start < len(x); start += window {
		var head, tail moments.Sample
		for t := start; t < min(start+window, len(x)); t++ {
			head = pool(head, moments.Sample{N: 1, Mean: x[t]})
			windows[t] = head
		}
		for t := start - 1; t > max(start-window, 0); t-- {
			tail = pool(tail, moments.Sample{N: 1, Mean: x[t]})
			if end := t + window - 1; end < len(x) {
				windows[end] = pool(windows[end], tail)
			}
		}
	}
	return windows
}

// pool joins the means and variances of two samples. With s the share of b in the whole,
//
//	mean = (1-s) mean(a) + s mean(b)
//	var  = (1-s) var(a) + s var(b) + s (1-s) (mean(b) - mean(a))²
func pool(a, b moments.Sample) moments.Sample {
	n := a.N + b.N
	gap := b.Mean - a.Mean
	share := b.N / n
	return moments.Sample{N: n, Mean: a.Mean + share*gap, M2: (1-share)*(a.M2+share*gap*gap) + share*b.M2}
}
