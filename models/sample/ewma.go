package sample

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/scenario"
)

// EWMA is the exponentially weighted moving average: the covariance is Σλᵏrr'/Σλᵏ, where r is the simple returns
// k bars back. Taking in a bar is the same as estimating again with it. A portfolio's one-bar law is normal, and
// the scenarios are lognormal with the forecast's moments.
//
// Where calendars differ, each mean and variance is that of the asset's own returns, as in Model. After a
// late listing, each asset counts with its own history; the correlations of a young one rest on regressions,
// which only a new estimate repeats.
type EWMA struct {
	// Lambda is the decay, between 0 and 1. Zero means 0.94.
	Lambda float64
	// Mean forecasts the weighted mean and measures the covariance about it. Without it the mean is
	// zero, as is usual for VaR.
	Mean bool
}

var _ models.Model = EWMA{}

// negligibleWeight is a weight that can no longer change a sum.
const negligibleWeight = 1e-17

// memory returns the number of bars whose weights are not negligible.
func (m EWMA) memory() int { return m.barsAbove(negligibleWeight) }

// barsAbove returns the number of bars that weigh more than the given share of the last.
func (m EWMA) barsAbove(weight float64) int {
	return int(min(math.Log(weight)/math.Log(m.decay())+1, math.MaxInt32))
}

func (m EWMA) decay() float64 { return cmp.Or(m.Lambda, 0.94) }

// Fit takes the weighted moments of the window.
func (m EWMA) Fit(_ context.Context, h models.History) (models.Fit, error) {
	m.Lambda = m.decay()
	if !(m.Lambda > 0 && m.Lambda < 1) {
		return nil, fmt.Errorf("lambda is %v: it must lie between 0 and 1, such as 0.94", m.Lambda)
	}
	if err := check.History(h, 2); err != nil {
		return nil, err
	}
	memory := min(m.memory(), h.Len())
	empty := ewmaFit{model: m, assets: h.Assets, bars: h.Len(), sum: make([]float64, len(h.Assets))}
	empty.calendars = ownEWMA{shared: make([]ownSums, len(h.Assets)), own: make([]ownSums, len(h.Assets))}
	if h.Uncut != nil && memory < m.memory() {
		return empty.addUncut(h), nil
	}
	return empty.add(h.Slice(h.Len()-memory, h.Len()), h.Own), nil
}

// ewmaFit keeps its latest bars as rows and folds them into a matrix only now and then, so that
// neither a new bar nor a new estimate has to write n² numbers. With so many assets that the rows
// of its whole memory are the smaller, it only drops the oldest.
type ewmaFit struct {
	direct
	model  EWMA
	assets []string
	bars   int
	// weight and sum are Σλᵏ and Σλᵏr over all bars.
	weight float64
	sum    []float64
	// folded is Σλᵏrr' as it stood before the recent rows, or nil.
	folded    *mat.SymDense
	recent    [][]float64
	calendars ownEWMA
	// unseen holds rows whose products, times unseenWeight, are what the predictions of young assets leave out.
	unseen       [][]float64
	unseenWeight float64
}

var _ models.Summarizer = (*ewmaFit)(nil)

func (f *ewmaFit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.assets, h); err != nil {
		return nil, err
	}
	return f.add(h, h.Own), nil
}

// add returns the fit after further bars.
func (f *ewmaFit) add(h models.History, own []models.OwnReturns) *ewmaFit {
	next := *f
	next.sum = slices.Clone(f.sum)
	next.recent = slices.Clip(f.recent)
	next.calendars = f.calendars.add(f.model.Lambda, h, own)
	for bar := range h.Len() {
		row := linalg.Gather(make([]float64, len(f.assets)), h.Returns, bar)
		kernel.Expm1(row, row)
		next.take(row)
	}
	return &next
}

// take adds a row of simple returns to a fit that is still being made.
func (f *ewmaFit) take(row []float64) {
	lambda := f.model.Lambda
	sum := f.sum[:len(row)]
	for i, x := range row {
		sum[i] = lambda*sum[i] + x
	}
	f.weight = lambda*f.weight + 1
	f.unseenWeight *= lambda
	f.recent = append(f.recent, row)
	if len(f.recent) > f.mostRows() {
		f.folded = f.products()
		f.recent = nil
	} else if f.dropsRows() && len(f.recent) > f.model.memory() {
		f.recent = f.recent[1:]
	}
}

// mostRows is the number of rows beyond which they are folded.
func (f *ewmaFit) mostRows() int { return 2*len(f.assets) + 32 }

// dropsRows reports whether rows are forgotten before they would be folded.
func (f *ewmaFit) dropsRows() bool {
	return len(f.assets) >= linalg.Large && f.model.memory() < f.mostRows()
}

// products returns Σλᵏrr' over all bars.
func (f *ewmaFit) products() *mat.SymDense {
	columns := linalg.Columns(len(f.assets), len(f.recent))
	weight := 1.0
	for bar, row := range slices.Backward(f.recent) {
		root := math.Sqrt(weight)
		for i, x := range row {
			columns[i][bar] = root * x
		}
		weight *= f.model.Lambda
	}
	products := linalg.Products(columns, 1)
	if f.folded != nil {
		folded := linalg.Rows(f.folded)
		for i, row := range linalg.Rows(products) {
			for j := i; j < len(row); j++ {
				row[j] += weight * folded[i][j]
			}
		}
	}
	return products
}

func (f *ewmaFit) mean() []float64 {
	if f.calendars.perBar == nil {
		return f.sharedMean()
	}
	mean, _ := f.calendars.moments(f.model.Mean)
	return mean
}

// rescale returns x with each entry multiplied by its asset's own deviation over its shared one.
func (f *ewmaFit) rescale(x []float64) []float64 {
	if f.calendars.perBar == nil {
		return x
	}
	_, ratios := f.calendars.moments(f.model.Mean)
	kernel.Mul(ratios, ratios, x)
	return ratios
}

func (f *ewmaFit) sharedMean() []float64 {
	mean := make([]float64, len(f.sum))
	if f.model.Mean {
		kernel.Axpy(1/f.weight, f.sum, mean)
	}
	return mean
}

func (f *ewmaFit) covariance() *mat.SymDense {
	products := f.products()
	mean := f.sharedMean()
	if f.unseen != nil {
		unseen := linalg.Products(linalg.Transpose(f.unseen), 1)
		unseen.ScaleSym(f.unseenWeight, unseen)
		products.AddSym(products, unseen)
	}
	scales := f.rescale(slices.Repeat([]float64{1}, len(mean)))
	for i, row := range linalg.Rows(products) {
		for j := i; j < len(row); j++ {
			row[j] = (row[j]/f.weight - mean[i]*mean[j]) * scales[i] * scales[j]
		}
		row[i] = max(row[i], 0)
	}
	return products
}

func (f *ewmaFit) Forecast(r models.Request) (models.Forecast, error) {
	r, err := check.Request(r)
	if err != nil {
		return nil, err
	}
	forecast := scenario.New(independentBars(r, f.mean(), f.covariance))
	if r.Horizon > 1 {
		return forecast, nil
	}
	if f.dropsRows() {
		return rowsForecast{ewmaForecast{forecast, f}}, nil
	}
	return ewmaForecast{forecast, f}, nil
}

func (f *ewmaFit) Summary() models.Summary {
	return momentSummary(fmt.Sprintf("ewma(%v)", f.model.Lambda), f.assets, f.bars, f.mean(), f.covariance())
}
