package ragged

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/render/lists"
)

const (
	// mostCandidates is the number of single series among which a regression chooses.
	mostCandidates = 30
	// barsPerRegressor is the fewest bars on which a coefficient may rest.
	barsPerRegressor = 10
	// collinear is the share of its variance below which a regressor adds nothing to those before it.
	collinear = 1e-10
)

// Complete brings columns that end together to the length of the longest. If they are equally long, the
// panel shares their memory.
//
// A series is regressed on all longer ones if they are at most 30 and it has ten bars for each. Otherwise
// it is regressed on their standardised mean, and then on single ones, the best first, while the squared
// t statistic exceeds twice the logarithm of their number. That finds a second share class or a close peer,
// and stays sound with more series than bars.
func Complete(columns [][]float64) Panel { return complete(columns, true) }

// CompleteByMarket is Complete with the standardised mean as the only regressor.
func CompleteByMarket(columns [][]float64) Panel { return complete(columns, false) }

func complete(columns [][]float64, seeksPeers bool) Panel {
	shortest, longest := Lengths(columns)
	if shortest == longest {
		return Panel{Columns: columns}
	}
	var p Panel
	order := completionOrder(columns)
	for _, i := range order {
		if len(columns[i]) < longest {
			p.lacking = append(p.lacking, longest-len(columns[i]))
		}
	}
	short := len(p.lacking)
	series := linalg.Columns(len(columns), short+longest)
	longer := completed{market: make([]float64, short+longest), seeksPeers: seeksPeers}
	for rank, i := range order {
		copy(Last(series[i], len(columns[i])), columns[i])
		if k := rank - (len(columns) - short); k >= 0 {
			r := longer.regress(columns[i])
			r.predict(series[i][:short+p.lacking[k]], short)
			series[i][k] = math.Sqrt(r.variance * float64(p.lacking[k]))
		}
		longer.add(series[i], stat.StdDev(columns[i], nil))
	}
	for _, whole := range series {
		p.unseen = append(p.unseen, whole[:short:short])
		p.Columns = append(p.Columns, whole[short:])
	}
	return p
}

// completionOrder is ByAge with the calmer of two equally long series first, so that no result depends on the
// order of the columns.
func completionOrder(columns [][]float64) []int {
	squares := make([]float64, len(columns))
	for i, column := range columns {
		squares[i] = kernel.Dot(column, column)
	}
	order := lists.Indices(len(columns))
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Or(len(columns[j])-len(columns[i]), cmp.Compare(squares[i], squares[j]))
	})
	return order
}

// completed holds the series that have their full length so far, each as its unseen loadings and then its bars.
type completed struct {
	series     [][]float64
	deviations []float64
	// market is the sum of the series over their deviations.
	market     []float64
	seeksPeers bool
}

func (c *completed) add(series []float64, deviation float64) {
	if !(deviation > 0) {
		return
	}
	c.series = append(c.series, series)
	c.deviations = append(c.deviations, deviation)
	kernel.Axpy(1/deviation, series, c.market)
}

// candidates returns the series that are most correlated with what the market leaves of y.
func (c *completed) candidates(y []float64) [][]float64 {
	if !c.seeksPeers {
		return nil
	}
	if len(c.series) <= mostCandidates {
		return c.series
	}
	centred, _ := linalg.Centre([][]float64{y, Last(c.market, len(y))})
	residual, market := centred[0], centred[1]
	if squares := kernel.Dot(market, market); squares > 0 {
		kernel.Axpy(-kernel.Dot(residual, market)/squares, market, residual)
	}
	scores := make([]float64, len(c.series))
	for j, series := range c.series {
		scores[j] = math.Abs(kernel.Dot(residual, Last(series, len(y)))) / c.deviations[j]
	}
	order := lists.Indices(len(scores))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(scores[j], scores[i]) })
	best := make([][]float64, mostCandidates)
	for k := range best {
		best[k] = c.series[order[k]]
	}
	return best
}

// regression predicts a series from longer ones.
type regression struct {
	regressors          [][]float64
	slopes              []float64
	intercept, variance float64
}

// regress chooses the regressors of y by forward selection, as Complete describes.
func (c *completed) regress(y []float64) regression {
	regressors := slices.Concat([][]float64{c.market}, c.candidates(y))
	centred, means := linalg.Centre(Shared(append(slices.Clip(regressors), y)))
	s := newStepwise(centred)
	most := len(y) / barsPerRegressor
	threshold := 2 * math.Log(float64(len(c.series)))
	if len(c.series) <= min(most, mostCandidates) {
		threshold = 0
	}
	if most > 0 && s.gain(0) > 0 {
		s.enter(0)
	}
	for len(s.entered) < most {
		best := s.best()
		freedom := float64(len(y) - 2 - len(s.entered))
		// The squared t statistic is gain·freedom/left.
		gain := s.gain(best)
		left := max(s.unexplained()-gain, 0)
		if !(gain*freedom > threshold*left) {
			break
		}
		s.enter(best)
	}
	r := regression{intercept: means[len(regressors)]}
	r.variance = s.unexplained() / float64(max(len(y)-1-len(s.entered), 1))
	for _, j := range s.entered {
		slope := s.table[j][len(regressors)]
		r.regressors = append(r.regressors, regressors[j])
		r.slopes = append(r.slopes, slope)
		r.intercept -= slope * means[j]
	}
	return r
}

// predict fills the front of a series, of which the first so many entries are unseen loadings.
func (r regression) predict(front []float64, unseen int) {
	floats.AddConst(r.intercept, front[unseen:])
	for j, regressor := range r.regressors {
		kernel.Axpy(r.slopes[j], regressor[:len(front)], front)
	}
}
