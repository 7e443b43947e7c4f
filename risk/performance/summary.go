package performance

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/risk/internal/hac"
)

const (
	reasonConstant = "the returns do not vary"
	reasonRiskless = "the excess returns do not vary"
	reasonNoLoss   = "no period lost money"
	// shortestInterval is the fewest returns for which a normal approximation is offered.
	shortestInterval = 12
)

// Series is a history of returns.
type Series struct {
	Returns []float64
	// RiskFree holds the risk-free return of each period. Nil means zero.
	RiskFree []float64
	// PeriodsPerYear annualises: 252, 52, 12. With 1, every figure is per period.
	PeriodsPerYear float64
}

func (s Series) validate() error {
	if !(s.PeriodsPerYear > 0) || math.IsInf(s.PeriodsPerYear, 0) {
		return fmt.Errorf("periods a year must be positive, such as 252 or 12, not %v", s.PeriodsPerYear)
	}
	if err := moments.Finite("returns", s.Returns); err != nil {
		return err
	}
	if len(s.RiskFree) == 0 {
		return nil
	}
	return moments.Aligned("risk-free returns", s.RiskFree, len(s.Returns))
}

func (s Series) excess() []float64 { return moments.Minus(s.Returns, s.RiskFree) }

// Summary holds the figures of one series, with f periods a year and T returns r.
type Summary struct {
	Observations int `json:"observations"`
	// TotalReturn is Π(1+r) - 1.
	TotalReturn Figure `json:"total_return"`
	// CAGR is Π(1+r)^(f/T) - 1. It counts periods, not calendar time.
	CAGR Figure `json:"cagr"`
	// Mean is f mean(r).
	Mean Figure `json:"mean"`
	// Volatility is √f sd(r), with divisor T-1.
	Volatility Figure `json:"volatility"`
	// Sharpe is √f mean(r-rf)/sd(r-rf).
	Sharpe Figure `json:"sharpe"`
	// SharpeError is its standard error, which allows for fat tails and serial dependence.
	SharpeError Figure `json:"sharpe_error"`
	// GeometricSharpe is the annual growth of r-rf over Volatility.
	GeometricSharpe Figure `json:"geometric_sharpe"`
	// DownsideDeviation is √mean(min(r,0)²) over all T returns, per period.
	DownsideDeviation Figure `json:"downside_deviation"`
	// Sortino is √f mean(r)/DownsideDeviation. Its target is zero, not the risk-free return.
	Sortino Figure `json:"sortino"`
	// MaxDrawdown is the deepest fall from a peak, as a positive share. The starting wealth is a peak.
	MaxDrawdown Figure `json:"max_drawdown"`
	// Calmar is CAGR/MaxDrawdown.
	Calmar Figure `json:"calmar"`
	// Omega is the sum of the gains over the sum of the losses.
	Omega Figure `json:"omega"`
	// Skewness is m₃/m₂^1.5, from central moments with divisor T.
	Skewness Figure `json:"skewness"`
	// ExcessKurtosis is m₄/m₂² - 3.
	ExcessKurtosis Figure `json:"excess_kurtosis"`
}

// Summarize computes the figures of a series.
func Summarize(s Series) (Summary, error) {
	if err := s.validate(); err != nil {
		return Summary{}, err
	}
	n := len(s.Returns)
	f := s.PeriodsPerYear
	root := math.Sqrt(f)
	empty, single := moments.Short(n, 1), moments.Short(n, 2)
	excess := s.excess()
	own := moments.Describe(s.Returns)
	over := moments.Describe(excess)
	constant := when(own.Riskless(), reasonConstant)
	riskless := when(over.Riskless(), reasonRiskless)
	gains, losses, downside := sides(s.Returns)
	noLoss := when(losses == 0, reasonNoLoss)
	cagr := growth(s.Returns, f)
	excessGrowth := growth(excess, f)
	deepest := 0.0
	for _, depth := range Drawdowns(s.Returns) {
		deepest = max(deepest, depth)
	}
	return Summary{
		Observations:      n,
		TotalReturn:       figure(finalWealth(s.Returns)-1, empty),
		CAGR:              cagr,
		Mean:              figure(f*own.Mean, empty),
		Volatility:        figure(root*deviation(own), single),
		Sharpe:            figure(root*over.Sharpe(), single, riskless),
		SharpeError:       figure(root*sharpeError(excess, over), moments.Short(n, shortestInterval), riskless),
		GeometricSharpe:   figure(excessGrowth.Value/(root*own.Deviation()), single, constant, excessGrowth.Reason),
		DownsideDeviation: figure(downside, empty),
		Sortino:           figure(root*own.Mean/downside, single, noLoss),
		MaxDrawdown:       figure(deepest, empty),
		Calmar:            figure(cagr.Value/deepest, cagr.Reason, when(deepest == 0, "wealth never fell")),
		Omega:             figure(gains/losses, empty, noLoss),
		Skewness:          figure(own.Skewness(), moments.Short(n, 3), constant),
		ExcessKurtosis:    figure(own.ExcessKurtosis(), moments.Short(n, 4), constant),
	}, nil
}

// SharpeInterval returns the confidence interval of the Sharpe ratio at a confidence such as 0.95:
// Sharpe ± Φ⁻¹((1+confidence)/2) SharpeError.
func (s Summary) SharpeInterval(confidence float64) (low, high Figure) {
	if !(confidence > 0 && confidence < 1) {
		none := figure(0, fmt.Sprintf("confidence %v is not between 0 and 1", confidence))
		return none, none
	}
	half := distuv.UnitNormal.Quantile((1+confidence)/2) * s.SharpeError.Value
	return figure(s.Sharpe.Value-half, s.SharpeError.Reason), figure(s.Sharpe.Value+half, s.SharpeError.Reason)
}

// Turnover returns the value traded in a year as a multiple of wealth, given the share of wealth
// traded in each period. It counts what is passed in: sales plus purchases give two-way turnover.
func Turnover(traded []float64, periodsPerYear float64) (Figure, error) {
	if err := (Series{PeriodsPerYear: periodsPerYear}).validate(); err != nil {
		return Figure{}, err
	}
	if err := moments.Finite("traded shares", traded); err != nil {
		return Figure{}, err
	}
	return figure(periodsPerYear*moments.Mean(traded), moments.Short(len(traded), 1)), nil
}

// sharpeError is the delta method's standard error per period, √(Ω/(T-2)). Ω is the long-run variance
// of the ratio's influence values, by a Parzen kernel with Andrews's bandwidth.
func sharpeError(excess []float64, m moments.Sample) float64 {
	if len(excess) < shortestInterval || m.Riskless() {
		return math.NaN()
	}
	influence := moments.SharpeInfluence(excess, m)
	variance := hac.Parzen.Variance(influence, hac.Parzen.Bandwidth(influence))
	return math.Sqrt(max(variance, 0) / (m.N - 2)) // two moments were estimated
}

// deviation is the sample deviation, and exactly zero where it is only rounding.
func deviation(m moments.Sample) float64 {
	if m.Deviation() <= moments.Noise {
		return 0
	}
	return m.Deviation()
}

// sides returns the sums of the gains and of the losses, and the downside deviation.
func sides(returns []float64) (gains, losses, downside float64) {
	for _, r := range returns {
		if r > 0 {
			gains += r
		} else if r < -moments.Noise {
			losses -= r
			downside += r * r
		}
	}
	return gains, losses, math.Sqrt(downside / float64(len(returns)))
}

// compound grows wealth by one return. Ruin is final: wealth at or below zero stays where it is.
func compound(wealth, r float64) float64 {
	if wealth <= 0 {
		return wealth
	}
	return wealth * (1 + r)
}

func finalWealth(returns []float64) float64 {
	wealth := 1.0
	for _, r := range returns {
		wealth = compound(wealth, r)
	}
	return wealth
}

// growth is the compound annual growth rate.
func growth(returns []float64, periodsPerYear float64) Figure {
	wealth := finalWealth(returns)
	rate := math.Pow(wealth, periodsPerYear/float64(len(returns))) - 1
	return figure(rate, moments.Short(len(returns), 1), when(wealth < 0, "wealth fell below zero"))
}
